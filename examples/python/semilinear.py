"""y' = L y + N(t, y) on NumPy arrays of any shape, with the installed libepirk through ctypes."""

import ctypes as c
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Vector = c.POINTER(c.c_double)
Nonlinear = c.CFUNCTYPE(c.c_int, c.c_double, Vector, Vector, c.c_void_p)
Visit = c.CFUNCTYPE(c.c_int, c.c_double, Vector, c.c_void_p)


class System(c.Structure):
    """epirk_system"""

    _fields_ = [("n", c.c_size_t), ("rhs", c.c_void_p), ("jvp", c.c_void_p),
                ("diagonal", c.c_void_p), ("user", c.c_void_p), ("autonomous", c.c_int),
                ("symmetric", c.c_int), ("dfdt", c.c_void_p), ("apply", c.c_void_p),
                ("apply_symmetric", c.c_int), ("phi", c.c_void_p), ("global_sum", c.c_void_p),
                ("nonlinear", Nonlinear), ("linear", Vector), ("complex_pairs", c.c_int),
                ("others", c.c_void_p * 5)]


class Options(c.Structure):
    """epirk_options, with room for the other members, whose defaults are zero."""

    _fields_ = [("rtol", c.c_double), ("atol", c.c_double), ("others", c.c_double * 32)]


def solve(method: str, linear: Array, nonlinear: Callable[[float, Array], Array], start: Array,
          times: Array, tolerance: float) -> Array:
    """The solution at each of `times`, from `start` at the first. It is complex if L or y is."""
    epirk = c.CDLL("libepirk.so.1")
    epirk.epirk_strerror.restype = epirk.epirk_check.restype = c.c_char_p
    is_complex = np.iscomplexobj(linear) or np.iscomplexobj(start)
    y = np.array(start, complex if is_complex else float, order="C")
    diagonal = np.array(np.broadcast_to(linear, y.shape), y.dtype, order="C")
    times = np.array(times, float)
    doubles = y.nbytes // 8
    states: list[Array] = []
    raised: list[BaseException] = []

    def view(pointer: Any) -> Array:
        return np.ctypeslib.as_array(pointer, (doubles,)).view(y.dtype).reshape(y.shape)

    def stopping(action: Callable[..., None]) -> Callable[..., int]:
        """An exception cannot pass through C, so it stops the solver and is raised afterwards."""
        def callback(*arguments: Any) -> int:
            try:
                action(*arguments)
            except BaseException as error:
                raised.append(error)
            return -len(raised)
        return callback

    evaluate = stopping(lambda t, at, n, _: np.copyto(view(n), nonlinear(t, view(at).copy())))
    visit = Visit(stopping(lambda t, at, _: states.append(view(at).copy())))
    system = System(n=doubles, nonlinear=Nonlinear(evaluate),
                    linear=diagonal.ctypes.data_as(Vector), complex_pairs=is_complex)
    arguments = (c.byref(c.c_char.in_dll(epirk, method)), c.byref(system),
                 c.byref(Options(tolerance, tolerance)))
    if fault := epirk.epirk_check(*arguments):
        raise ValueError(fault.decode())
    solver = c.c_void_p()
    status = epirk.epirk_create(c.byref(solver), *arguments) or epirk.epirk_sample(
        solver, c.byref(c.c_double(times[0])), y.ctypes.data_as(Vector),
        times.ctypes.data_as(Vector), c.c_size_t(len(times)), visit)
    epirk.epirk_free(solver)
    if status != 0:
        raise raised[0] if raised else RuntimeError(epirk.epirk_strerror(status).decode())
    return np.array(states)
