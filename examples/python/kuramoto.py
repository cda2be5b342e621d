"""The Kuramoto-Sivashinsky equation with NumPy, drawn to kuramoto.ppm as fftw/kuramoto.c does."""

from pathlib import Path

import numpy as np

from semilinear import Array, solve

x = np.linspace(0, 32 * np.pi, 512, endpoint=False)
k = np.arange(257) / 16


def nonlinear(t: float, y: Array) -> Array:
    return -1j * k * np.fft.rfft(np.fft.irfft(y, norm="forward") ** 2 / 2, norm="forward")


start = np.fft.rfft(np.cos(x / 16) * (1 + np.sin(x / 16)), norm="forward")
spectra = solve("epirkw54", k**2 - k**4, nonlinear, start, np.arange(301) / 2, tolerance=1e-10)
u = np.fft.irfft(spectra, norm="forward")

print(f"u(0, 30) = {u[60, 0]:.5f}")
pale = 255 * np.maximum(0, 1 - abs(u) / 3)
pixels = np.dstack([np.where(u > 0, 255, pale), pale, np.where(u > 0, pale, 255)])
Path("kuramoto.ppm").write_bytes(b"P6 512 301 255\n" + pixels.astype(np.uint8).tobytes())
