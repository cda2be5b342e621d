"""Ranks methods by the time they need to reach an error.

Example: bench/run steppers compare epirkk4 out/*.epirk --case lorenz96 --case allen-cahn-64:1e-6
A case is PROBLEM[:ERROR[:MATRIX]], as in lorenz96:1e-8:diagonal. A method may have a matrix of its
own, as in epirkk4:jacobian.
"""

import argparse
import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pages
from ladder import Ladder, settle
from programs import BUILD, build_candidate, output_of
from runs import PROBLEMS, STIFF_ERRORS, Bench, Integrator

COUNTS = ("steps", "rejected", "rhs_evals", "jvp_evals")
MATRICES = ("krylov", "jacobian", "diagonal", "identity", "zero")


@dataclass(frozen=True)
class Case:
    problem: str
    error: float = 1e-8
    matrix: str = "default"

    def __str__(self) -> str:
        return f"{self.problem}:{pages.power(self.error)}:{self.matrix}"


def parse_case(text: str) -> Case:
    problem, *rest = text.split(":", 2)
    if problem not in PROBLEMS:
        raise argparse.ArgumentTypeError(f"the problems are {', '.join(PROBLEMS)}")
    return Case(problem, float(rest[0]), *rest[1:]) if rest else Case(problem)


def load(method: str, folder: Path) -> Integrator:
    library = build_candidate(method, folder)
    return Integrator(Path(method).stem, ("--integrator", "candidate", "--library", str(library)))


def rank(bench: Bench, case: Case, methods: list[Integrator], cap: float,
         thorough: bool) -> list[float]:
    """Prints the case's table, and returns each method's speed over the first."""
    problem = PROBLEMS[case.problem]
    ladders = [Ladder(bench, problem, Integrator("", ("--matrix", case.matrix, *method.options)),
                      cap)
               for method in methods]
    for ladder in ladders:
        ladder.climb(case.error)
    if thorough:
        settle(ladders, case.error)
    speeds = [ladders[0].seconds(case.error) / ladder.seconds(case.error) for ladder in ladders]
    rows = []
    for method, ladder, speed in sorted(zip(methods, ladders, speeds),
                                        key=lambda row: row[1].seconds(case.error)):
        reach = ladder.reach(case.error)
        counts = [f"{reach.interpolate(count):.0f}" if reach else "–" for count in COUNTS]
        rows.append([method.label, pages.milliseconds(ladder.seconds(case.error)), f"{speed:.2f}",
                     *counts, pages.power(reach.meets.tolerance) if reach else "–"])
    header = ["Method", "ms", f"Speed over {methods[0].label}", "Steps", "Rejected", "f", "Jv",
              "Tolerance"]
    pages.show({str(case): pages.table(header, rows)})
    return speeds


def summary(cases: list[Case], methods: list[Integrator], speeds: list[list[float]]) -> str:
    rows = [(math.pow(math.prod(row), 1 / len(row)), method.label, row)
            for method, row in zip(methods, zip(*speeds))]
    return pages.table(["Method", "Geometric mean", *map(str, cases)],
                       ([label, *(f"{speed:.2f}" for speed in (mean, *row))]
                        for mean, label, row in sorted(rows, reverse=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("methods", nargs="+", metavar="METHOD",
                        help="files or catalogue names; speeds are over the first")
    parser.add_argument("--case", action="append", type=parse_case, dest="cases", metavar="CASE",
                        help="default: lorenz96, allen-cahn-64 and flame-64, each at 1e-8")
    parser.add_argument("--stiff", action="store_true", help="adds the race's stiff cases")
    parser.add_argument("--cap", type=float, default=2, help="seconds for one run (default: 2)")
    parser.add_argument("--quick", action="store_true", help="fewer tolerances, timed once")
    args = parser.parse_args()
    cases = (args.cases or []) + [Case(key, error) for key, errors in STIFF_ERRORS.items()
                                  for error in errors if args.stiff]
    cases = cases or [Case("lorenz96"), Case("allen-cahn-64"), Case("flame-64")]

    bench = Bench()
    output_of("ninja", "-C", BUILD, "cli/epirkgen")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        methods = list(pool.map(lambda i, method: load(method, Path(scratch, str(i))),
                                range(len(args.methods)), args.methods))
        speeds = [rank(bench, case, methods, args.cap, not args.quick) for case in cases]
    if len(cases) > 1:
        pages.show({f"Speed over {methods[0].label}": summary(cases, methods, speeds)})


if __name__ == "__main__":
    main()
