"""Integrates y' = y (1 - y) with the installed libepirk, through ctypes."""

import ctypes as c
import math
import sys

Vector = c.POINTER(c.c_double)
Rhs = c.CFUNCTYPE(c.c_int, c.c_double, Vector, Vector, c.c_void_p)


class System(c.Structure):
    """epirk_system, with room for the optional members, which stay zero."""

    _fields_ = [("n", c.c_size_t), ("rhs", Rhs), ("optional", c.c_void_p * 32)]


def rhs(t: float, y: "c._Pointer[c.c_double]", f: "c._Pointer[c.c_double]", user: int) -> int:
    f[0] = y[0] * (1 - y[0])
    return 0


epirk = c.CDLL("libepirk.so.1")
epirk.epirk_strerror.restype = c.c_char_p
method = c.c_char.in_dll(epirk, "epirkk4")  # only its address is needed

system = System(n=1, rhs=Rhs(rhs))
solver, t, y = c.c_void_p(), c.c_double(0), (c.c_double * 1)(0.5)
status = epirk.epirk_create(c.byref(solver), c.byref(method), c.byref(system), None)
if status == 0:
    status = epirk.epirk_advance(solver, c.byref(t), c.c_double(2), y)
epirk.epirk_free(solver)
if status != 0:
    sys.exit(epirk.epirk_strerror(status).decode())
print(f"y({t.value:g}) = {y[0]:.4f}, exactly {1 / (1 + math.exp(-t.value)):.4f}")
