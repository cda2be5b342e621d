"""The search against SciPy's least_squares, and the time that whole designs take."""

import os
import time
from collections.abc import Callable
from typing import Any

import numpy
import sympy
from scipy.optimize import least_squares

import peer
import program
from pages import table

SOLVED = 1e-11  # the 2-norm of the residuals, as in the program
SECONDS = 6  # for each of SciPy's settings
SETTINGS = [("lm", False, 100), ("lm", False, 400), ("trf", False, 100), ("trf", False, 400),
            ("trf", True, 400)]
DISCARD = "-o", os.devnull

Function = Callable[[Any], Any]


def lambdified() -> tuple[list[str], Function, Function]:
    """Unexpanded and with common subexpressions, which is far faster than the polynomials."""
    names = program.report("conditions", *program.shape("K", 4, 5))["unknowns"]
    symbols = sympy.symbols(names)
    trees = program.report("trees", "--family", "K", "--order", "5")
    system = sympy.Matrix(peer.conditions(trees, "K", 4, dict(zip(names, symbols)), sympy.Rational))
    values = sympy.lambdify([symbols], list(system), "math", cse=True)
    slopes = sympy.lambdify([symbols], list(system.jacobian(symbols)), "math", cse=True)
    return (names, lambda x: numpy.array(values(x.tolist())),
            lambda x: numpy.array(slopes(x.tolist())).reshape(len(trees), len(names)))


def scipy_rate(names: list[str], values: Function, jacobian: Function, method: str, bounded: bool,
               evaluations: int) -> tuple[float, float]:
    """Solutions a second, and the share of starts that converge."""
    unit = numpy.array([name[0] == "g" or (name[0] == "a" and name[-1] == "1") for name in names])
    bounds = (numpy.where(unit, 0, -4), numpy.where(unit, 1, 4))
    missing = len(names) - len(values(numpy.ones(len(names))))  # MINPACK needs as many rows
    rows, padding = numpy.zeros(missing), numpy.zeros((missing, len(names)))
    pair = (values, jacobian) if method != "lm" else (
        lambda x: numpy.concatenate([values(x), rows]),
        lambda x: numpy.concatenate([jacobian(x), padding]))
    generator = numpy.random.default_rng(1)
    began, starts, solved = time.perf_counter(), 0, 0
    while time.perf_counter() - began < SECONDS:
        x = generator.uniform(numpy.where(unit, 0, -1.5), numpy.where(unit, 1, 1.5))
        result = least_squares(pair[0], x, pair[1], method=method, max_nfev=evaluations,
                               bounds=bounds if bounded else (-numpy.inf, numpy.inf),
                               xtol=1e-12, ftol=1e-4, gtol=1e-15)
        starts += 1
        solved += int(numpy.linalg.norm(result.fun) <= SOLVED)
    return solved / (time.perf_counter() - began), solved / starts


def solver() -> str:
    system = lambdified()
    theirs = [scipy_rate(*system, *setting) for setting in SETTINGS]
    best = max(rate for rate, _ in theirs)
    rows = [[f"SciPy `{method}`, {'bounded' if bounded else 'no bounds'}, "
             f"up to {evaluations} evaluations",
             f"{share:.0%}", f"{rate:.1f}", f"{rate / best:.2f}"]
            for (method, bounded, evaluations), (rate, share) in zip(SETTINGS, theirs)]
    rates = []
    for threads in 1, 2:
        result, seconds = min((program.timed_report("solve", *program.shape("K", 4, 5), "--starts",
                                                    "40000", *DISCARD, threads=threads)
                               for _ in range(3)), key=lambda run: run[1])
        rates.append(result["solved"] / seconds)
        rows.append([f"`epirkgen`, bounded, {threads} thread{'s' * (threads > 1)}",
                     f"{result['solved'] / result['starts']:.0%}", f"{rates[-1]:.0f}",
                     f"**{rates[-1] / best:.0f}**" if threads == 1 else ""])
    return (table(["Solver", "Starts that converge", "Solutions a second", "Ratio"], rows)
            + f"\n\nTwo threads are {rates[1] / rates[0]:.2f} times one.")


def designs() -> str:
    jobs = [("W", 3, 3, "--minimize"), ("K", 3, 4, "--minimize"), ("W", 4, 4, "--minimize"),
            ("K", 4, 5, "--minimize"), ("W", 4, 4, "--exact"), ("K", 4, 5, "--exact"),
            ("W", 4, 4, "--digits=1000"), ("W", 6, 5, ""), ("K", 6, 6, "")]
    rows = []
    for family, stages, order, option in jobs:
        words = "solve", *program.shape(family, stages, order), *option.split(), *DISCARD
        runs = [program.timed_report(*words, "--seed", str(seed)) for seed in range(1, 6)]
        rows.append([f"{family} {order}", str(stages), f"`{option}`" if option else "",
                     f"{max(result['error_norm'] for result, _ in runs):.4g}",
                     f"{max(seconds for _, seconds in runs):.2f}"])
    return table(["Order", "Stages", "Option", "Largest error norm", "Longest time, s"], rows)


def stiff_designs() -> str:
    jobs = [("W", 5, 4), ("W", 8, 5), ("W", 12, 6), ("classical", 3, 5), ("classical", 6, 6),
            ("classical", 5, 6)]
    rows = []
    for family, stages, order in jobs:
        words = "solve", *program.shape(family, stages, order), "--stiff", str(order), *DISCARD
        runs = [program.timed_report(*words, "--seed", str(seed)) for seed in range(1, 12)]
        times = sorted(seconds for _, seconds in runs)
        rows.append(["any A" if family == "W" else "A = J", str(order), str(stages),
                     f"{times[len(times) // 2]:.2f}", f"{times[-1]:.2f}"])
    return table(["With", "Stiff order", "Stages", "Median time, s", "Longest time, s"], rows)
