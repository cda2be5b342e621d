"""Races shift-and-invert steppers against CVODE on the Brusselator, with the same band solver.

The whole race refreshes docs/linear-solvers.md; with --method it only prints.
"""

import argparse

import pages
from ladder import Ladder, settle
from programs import machine
from runs import Bench, Integrator, Problem, named

ERROR = 1e-8
CAP = 5  # seconds
RACED = Problem("Brusselator", "brusselator", 5000)
SOLVERS = {"LAPACK": ("--lapack",), "SUNDIALS": ()}
STEPPERS = ["exprb53s3", "epirk5p1", "epirkk5", "epirkk6"]
CVODE_SETTINGS = {
    "defaults": (),
    "Newton share 1": ("--newton-share", "1"),
    "Newton share 1, 100 steps a set-up": ("--newton-share", "1", "--steps-per-setup", "100"),
    "Newton share 1, least growth 1.2": ("--newton-share", "1", "--least-growth", "1.2"),
}
GRID_TOLERANCE = 1e-6


def race_rows(bench: Bench, solver: str, steppers: list[str]) -> list[list[str]]:
    def enter(label: str, name: str, *options: str) -> Ladder:
        integrator = Integrator(label, named(name).options + options + SOLVERS[solver])
        return Ladder(bench, RACED, integrator, CAP)

    peers = [enter(f"CVODE, {note}", "cvode", *options) for note, options in CVODE_SETTINGS.items()]
    ours = [enter(f"`{name}`", name) for name in steppers]
    settle(peers + ours, ERROR)
    best = min(peers, key=lambda ladder: ladder.seconds(ERROR))
    rows = []
    for ladder in [best, *([] if best is peers[0] else peers[:1]), *ours]:
        reach = ladder.reach(ERROR)
        counts = [f"{reach.interpolate(field):.0f}" if reach else "–"
                  for field in ("steps", "factorisations", "solves")]
        seconds = ladder.seconds(ERROR)
        rows.append([solver, ladder.integrator.label, *counts, pages.milliseconds(seconds),
                     f"{best.seconds(ERROR) / seconds:.2f}"])
    return rows


def grid_rows(bench: Bench) -> list[list[str]]:
    rows = []
    for points in (100, 1000, 10000, 100000):
        run = bench.run(Problem("Brusselator", "brusselator", points), named("exprb53s3"),
                        GRID_TOLERANCE, 4 * CAP, with_error=False)
        counts = [run.steps, run.rhs_evals, run.jvp_evals, run.factorisations, run.solves]
        rows.append([f"{points:,}", *map(str, counts), str(sum(counts[1:]))])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", action="append", metavar="NAME", help="only these steppers")
    args = parser.parse_args()
    bench = Bench()
    steppers = args.method or STEPPERS
    race = pages.table(
        ["Band solver", "Integrator", "Steps", "Factorisations", "Solves", "ms", "Speed"],
        [row for solver in SOLVERS for row in race_rows(bench, solver, steppers)])
    grids = pages.table(["Points", "Steps", "`rhs`", "`jvp`", "`factor`", "`solve`", "All calls"],
                        grid_rows(bench))
    sections = {"banded-race": f"{race}\n\n{machine()}", "banded-grids": grids}
    pages.show(sections)
    if not args.method:
        pages.refresh(pages.DOCS / "linear-solvers.md", sections)


if __name__ == "__main__":
    main()
