"""Runs of the `measure` program, and the work at which a curve of them reaches an error."""

import json
import math
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from programs import BUILD, build_candidate, output_of

PROGRAM = "bench/semilinear/measure"
ERRORS = (1e-4, 1e-6, 1e-8)
TITLES = {"parabolic": "parabolic", "nonlocal": "nonlocal", "allen-cahn": "Allen–Cahn",
          "kuramoto-sivashinsky": "Kuramoto–Sivashinsky", "kdv": "KdV",
          "schrodinger": "Schrödinger", "swift-hohenberg": "Swift–Hohenberg 256²",
          "burgers": "Burgers", "cahn-hilliard": "Cahn–Hilliard", "benjamin-ono": "Benjamin–Ono",
          "kawahara": "Kawahara", "ginzburg-landau": "Ginzburg–Landau 128²",
          "navier-stokes": "Navier–Stokes 128²", "zakharov-kuznetsov": "Zakharov–Kuznetsov 128²"}


@dataclass
class Run:
    request: str  # the line that repeats it
    error: float
    seconds: float
    evaluations: float
    steps: float
    rejected: float


class Equation:
    """A `measure` process, which holds one equation with its plans and its reference solution."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self.process = process

    def run(self, request: str) -> Run:
        assert self.process.stdin and self.process.stdout
        print(request, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline().split()
        if not answer:
            sys.exit(f"measure failed on '{request}'")
        return Run(request, *map(float, answer))


@contextmanager
def equation(name: str) -> Iterator[Equation]:
    with subprocess.Popen([BUILD / PROGRAM, name], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as process:
        yield Equation(process)


def build() -> None:
    output_of("ninja", "-C", BUILD, PROGRAM, "cli/epirkgen")


def w_methods(least_order: int, pairs_only: bool) -> list[str]:
    """The catalogue's exponential methods that keep at least this order with any A."""
    entries = json.loads(output_of(BUILD / "cli/epirkgen", "list", "--format", "json"))
    return [entry["name"] for entry in entries
            if entry["kind"] == "exponential" and entry["family"] == "W"
            and entry["order"] >= least_order and (entry["embedded_order"] or not pairs_only)]


def load(methods: list[str], folder: Path) -> dict[str, str]:
    """What `measure` calls each method, by its label. Files are emitted and compiled."""
    return {method: str(build_candidate(method, folder / str(i))) if Path(method).is_file()
            else method for i, method in enumerate(methods)}


def step_counts(first: float, factor: float) -> Iterator[int]:
    while True:
        yield round(first)
        first *= factor


def work_at(runs: list[Run], error: float, field: str, lasting: bool = True) -> float:
    """The work from which on the error stays under `error`, or else at which it first gets there.

    The runs go from coarse to fine, and are interpolated on logarithmic scales.
    """
    under = [run.error <= error for run in runs]
    reached = [i for i in range(len(runs)) if (all(under[i:]) if lasting else under[i])]
    if not reached:
        return math.inf
    fine, coarse = runs[reached[0]], runs[max(reached[0] - 1, 0)]
    work: float = getattr(fine, field)
    if coarse is fine or not math.isfinite(coarse.error) or fine.error == 0:
        return work
    share = math.log(error / fine.error) / math.log(coarse.error / fine.error)
    return work * math.pow(getattr(coarse, field) / work, share)


def geometric_mean(values: Iterable[float]) -> float:
    factors = list(values)
    return math.pow(math.prod(factors), 1 / len(factors))
