"""Timed integrations through the `measure` program, one process each."""

import csv
import hashlib
import json
import math
import signal
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from programs import BUILD, ROOT, output_of


@dataclass(frozen=True)
class Problem:
    title: str
    kind: str
    side: int = 0
    symmetric: bool = False
    stiff: bool = True

    @property
    def options(self) -> list[str]:
        return ["--problem", self.kind, "--side", str(self.side)]


PROBLEMS = {
    "lorenz96": Problem("Lorenz-96", "lorenz96", stiff=False),
    "shallow-water": Problem("Shallow water", "shallow-water", stiff=False),
    "allen-cahn-64": Problem("Allen-Cahn 64²", "allen-cahn", 64, symmetric=True),
    "allen-cahn-256": Problem("Allen-Cahn 256²", "allen-cahn", 256, symmetric=True),
    "flame-64": Problem("Stirred flame 64²", "flame", 64),
    "flame-200": Problem("Stirred flame 200²", "flame", 200),
    "front-1000": Problem("Viscous front 1000", "front", 1000),
}

# The race's stiff problems, and the errors to reach.
STIFF_ERRORS: dict[str, list[float]] = {
    "allen-cahn-256": [1e-8, 1e-6],
    "flame-200": [1e-7],
    "front-1000": [1e-7],
}


@dataclass(frozen=True)
class Integrator:
    label: str
    options: tuple[str, ...]

    def variant(self, note: str, *options: str) -> "Integrator":
        return Integrator(f"{self.label}, {note}", self.options + options)


def named(name: str) -> Integrator:
    """A catalogue stepper, `cvode` or `dormand-prince`, with its defaults."""
    return Integrator(name, ("--integrator", name))


@dataclass
class Run:
    tolerance: float
    status: str  # "ok", "capped", or why the integrator gave up
    error: float = math.inf
    seconds: float = math.inf
    steps: int = 0
    rejected: int = 0
    rhs_evals: int = 0
    jvp_evals: int = 0
    krylov_rms: float = 0
    states: int = 0
    memory_bytes: int = 0
    callback_seconds: float = 0  # of its calls of f and Jv alone, on warm memory
    factorisations: int = 0
    solves: int = 0


def write_csv(path: Path, rows: Iterable[tuple[str, str, Run]]) -> None:
    """One line for each (problem, integrator, run)."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["problem", "integrator", *(field.name for field in fields(Run))])
        for problem, integrator, run in rows:
            cells = (f"{cell:.4g}" if isinstance(cell, float) else cell for cell in astuple(run))
            writer.writerow([problem, integrator, *cells])


class Bench:
    """Builds `measure`, and keeps reference solutions beside it until problems/ changes."""

    def __init__(self) -> None:
        target = "bench/steppers/measure"
        output_of("ninja", "-C", BUILD, target)
        self.program = BUILD / target
        sources = b"".join(path.read_bytes() for path in sorted(ROOT.glob("problems/*.[ch]")))
        self.version = hashlib.sha256(sources).hexdigest()[:12]

    def catalogue(self) -> list[str]:
        return output_of(self.program, "--list").split()

    def reference(self, problem: Problem) -> Path:
        path = self.program.with_name(f"{problem.kind}-{problem.side}-{self.version}.reference")
        if not path.exists():
            draft = path.with_suffix(".draft")
            output_of(self.program, *problem.options, "--write-reference", draft)
            draft.replace(path)
        return path

    def run(self, problem: Problem, integrator: Integrator, tolerance: float, cap: float,
            with_error: bool = True) -> Run:
        """One measurement, stopped after `cap` seconds of processor time."""
        command = [str(self.program), *problem.options, *integrator.options,
                   "--tolerance", repr(tolerance), "--cap", repr(cap)]
        if with_error:
            command += ["--reference", str(self.reference(problem))]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode == -signal.SIGPROF:
            return Run(tolerance, "capped")
        if done.returncode:
            sys.exit(f"{' '.join(command)} ended with status {done.returncode}:\n{done.stderr}")
        return Run(tolerance, **json.loads(done.stdout))
