"""Races the Rosenbrock steppers, and refreshes the tables of docs/rosenbrock.md.

`choose FILE...` only prints what each method costs on the two problems that are kept for choosing.
"""

import argparse
import math
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

import pages
from programs import BUILD, ROOT, build_candidate, machine, output_of

ERRORS = (1e-4, 1e-6, 1e-8)
RACED = {"allen-cahn": 64, "gray-scott": 40, "fitzhugh": 40}  # cells along a side
FOR_CHOOSING = {"nagumo": 32, "brusselator": 20}
CHOOSING_COST = 30  # of a factorisation in solves, as on the larger grids
NEVER_KEEP = "1e-9"
# The Newton share of the tolerance, the steps for each set-up, and the least growth of a step.
CVODE = [("0", "0", "0"), ("1", "100", "0"), ("1", "100", "2")]
PAGE = pages.DOCS / "rosenbrock.md"


class Run(NamedTuple):
    error: float
    seconds: float
    steps: float
    factorisations: float
    solves: float


def build(name: str) -> Path:
    output_of("ninja", "-C", BUILD, f"bench/rosenbrock/{name}")
    return BUILD / "bench/rosenbrock" / name


class Problem:
    def __init__(self, name: str, side: int, folder: Path) -> None:
        self.command = [build("patterns"), name, str(side), folder / name]
        self.run(1e-13, ("cvode", *CVODE[0]))

    def run(self, tolerance: float, integrator: tuple[str, ...]) -> Run:
        words = [str(word) for word in self.command]
        return Run(*map(float, output_of(*words, str(tolerance), *integrator).split()))

    def reach(self, integrator: tuple[str, ...]) -> list[Run]:
        """At each error, by a line in logarithms through the three runs that came nearest."""
        runs = [self.run(1e-3, integrator)]
        while runs[-1].error > ERRORS[-1] and len(runs) < 10:
            runs.append(self.run(1e-3 / 10 ** len(runs), integrator))
        return [interpolate(runs, error) for error in ERRORS]


def interpolate(runs: list[Run], error: float) -> Run:
    near = sorted(runs, key=lambda run: abs(math.log(run.error / error)))[:3]
    columns = [[math.log(value) for value in column] for column in zip(*near)]
    lines = [statistics.linear_regression(columns[0], column) for column in columns]
    return Run(*(math.exp(line.intercept + line.slope * math.log(error)) for line in lines))


def fastest(settings: list[list[Run]]) -> list[Run]:
    """At each error."""
    columns = [[runs[i] for runs in settings] for i in range(len(ERRORS))]
    return [min(column, key=lambda run: run.seconds) for column in columns]


def candidate(method: str | Path, folder: Path) -> str:
    return str(build_candidate(str(method), Path(tempfile.mkdtemp(dir=folder))))


def race_patterns(folder: Path) -> dict[str, str]:
    rodas4pw = candidate(ROOT / "tests/data/rosenbrock/rodas4pw.epirk", folder)
    entrants: dict[str, list[tuple[str, ...]]] = {
        "CVODE": [("cvode", *setting) for setting in CVODE],
        "`rodas5p`": [("rodas5p", "0")],
        "Rodas4PW": [(rodas4pw, "0"), (rodas4pw, NEVER_KEEP)],
        "`rosw43`": [("rosw43", "0")],
        "`rosw54`": [("rosw54", "0")]}
    rows = []
    speeds: dict[str, list[list[float]]] = {label: [] for label in entrants}
    for name, side in RACED.items():
        problem = Problem(name, side, folder)
        best = {label: fastest([problem.reach(setting) for setting in settings])
                for label, settings in entrants.items()}
        for label, runs in best.items():
            speeds[label].append([peer.seconds / run.seconds
                                  for peer, run in zip(best["CVODE"], runs)])
            rows.append([f"{name}, {side}²", label,
                         *(pages.milliseconds(run.seconds) for run in runs),
                         *(f"{count:.0f}" for count in runs[1][2:])])
    errors = [pages.power(error) for error in ERRORS]
    means = [[label, *(f"{statistics.geometric_mean(column):.2f}" for column in zip(*ratios))]
             for label, ratios in speeds.items() if label != "CVODE"]
    header = ["Problem", "Integrator", *(f"ms at {error}" for error in errors), "Steps at 1e-6",
              "Factorisations", "Solves"]
    return {"pattern-means": pages.table(["Speed against CVODE", *errors], means),
            "patterns": f"{pages.table(header, rows)}\n\n{machine()}"}


def race_small() -> dict[str, str]:
    rows, ratios = [], []
    for line in output_of(build("small")).splitlines():
        name, *fields = line.split("\t")
        rtol, ours, attempts, off, theirs, their_attempts, their_off = map(float, fields)
        ratios.append(ours / theirs)
        rows.append([name, pages.power(rtol), f"{attempts:.0f} / {their_attempts:.0f}",
                     f"{off:.2g} / {their_off:.2g}", f"{1e6 * ours:.0f} / {1e6 * theirs:.0f}",
                     f"{ratios[-1]:.2f}"])
    rows.append(["Geometric mean", "", "", "", "", f"{statistics.geometric_mean(ratios):.2f}"])
    return {"small": pages.table(
        ["Problem", "rtol", "Attempts", "Error in tolerances", "µs", "Ratio of times"], rows)}


def choose(methods: list[str], folder: Path) -> None:
    problems = [Problem(name, side, folder) for name, side in FOR_CHOOSING.items()]
    for method in ["cvode", *methods]:
        integrator = (("cvode", *CVODE[1]) if method == "cvode"
                      else (candidate(method, folder), str(CHOOSING_COST)))
        costs = [run.solves + CHOOSING_COST * run.factorisations
                 for problem in problems for run in problem.reach(integrator)]
        print(f"{statistics.geometric_mean(costs):6.0f} solves:",
              *(f"{cost:6.0f}" for cost in costs), method, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", nargs="?", choices=["small", "patterns", "choose"])
    parser.add_argument("methods", nargs="*", metavar="FILE")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if args.job == "choose":
            choose(args.methods, Path(scratch))
            return
        sections = {**(race_small() if args.job != "patterns" else {}),
                    **(race_patterns(Path(scratch)) if args.job != "small" else {})}
    pages.show(sections)
    pages.refresh(PAGE, sections)


if __name__ == "__main__":
    main()
