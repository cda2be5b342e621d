"""The work-precision experiments of the EPIRK-W and EPIRK-K paper, and the cost of a larger grid.

The whole set refreshes docs/experiments.md and docs/results/; a part of it only prints.
"""

import argparse
import math

import pages
from ladder import read_off
from plots import Curves, plot_experiment
from programs import machine
from runs import PROBLEMS, Bench, Integrator, Problem, Run, named, write_csv

PAPER_PROBLEMS = ("lorenz96", "shallow-water", "allen-cahn-64", "allen-cahn-256")
TOLERANCES = [math.pow(10, -k) for k in range(1, 9)]
ERRORS = (1e-3, 1e-5, 1e-7)
CAP = 3  # seconds
TENFOLD_SIDES = (256, 810)


def as_in_paper(name: str, note: str, *options: str) -> Integrator:
    return named(name).variant(note, "--own-estimate", *options)


ADAPTIVE = named("epirkk4").variant("adaptive M")
INTEGRATORS = [
    *(as_in_paper("epirkk4", f"M = {m}", "--krylov-dim", str(m)) for m in (4, 8, 16, 32)),
    ADAPTIVE,
    as_in_paper("epirkk4", "A = J", "--matrix", "jacobian"),
    as_in_paper("epirkw3b", "A = J", "--matrix", "jacobian"),
    as_in_paper("epirkw3b", "A = diag J", "--matrix", "diagonal"),
    as_in_paper("erow4", "A = J"),
    as_in_paper("epirk5p1", "A = J"),
]


def sweep(bench: Bench, problem: Problem, integrator: Integrator) -> list[Run]:
    """After two capped runs in a row, the tighter tolerances are skipped."""
    runs: list[Run] = []
    for tolerance in TOLERANCES:
        hopeless = len(runs) >= 2 and all(run.status in ("capped", "skipped") for run in runs[-2:])
        runs.append(Run(tolerance, "skipped") if hopeless
                    else bench.run(problem, integrator, tolerance, CAP))
    return runs


def summary(curves: Curves) -> str:
    rows = []
    for label, runs in curves.items():
        reaches = (read_off(runs, error) for error in ERRORS)
        middle = runs[TOLERANCES.index(1e-6)]
        counts = [str(middle.steps), str(middle.rejected), f"{middle.krylov_rms:.0f}"]
        rows.append([label, *(pages.milliseconds(r.seconds if r else math.inf) for r in reaches),
                     *(counts if middle.status == "ok" else ["–"] * 3),
                     f"{sum(run.status == 'ok' for run in runs)} of {len(runs)}"])
    return pages.table(["Integrator", *(f"ms to {pages.power(error)}" for error in ERRORS),
                        "Steps", "Rejected", "RMS M", "Runs finished"], rows)


def tenfold(bench: Bench) -> str:
    """Allen-Cahn on two grids, over times in which both are equally stiff."""
    rows = []
    for integrator in (INTEGRATORS[2], ADAPTIVE, INTEGRATORS[5], INTEGRATORS[7]):
        for side in TENFOLD_SIDES:
            brief = integrator.variant("", "--t-end", repr(0.1 * (TENFOLD_SIDES[0] / side) ** 2))
            run = bench.run(Problem("", "allen-cahn", side), brief, 1e-6, 30, with_error=False)
            tries = max(run.steps + run.rejected, 1)
            rows.append([integrator.label, f"{run.states:,}", f"{run.krylov_rms:.0f}",
                         pages.milliseconds(run.seconds / tries),
                         f"{1e9 * run.seconds / run.states / (run.rhs_evals + run.jvp_evals):.1f}",
                         f"{run.memory_bytes / 1e6:.0f}",
                         f"{run.memory_bytes / 8 / run.states:.0f}"])
    return pages.table(["Integrator", "N", "RMS M", "ms a step", "ns per state and f or Jv",
                        "Memory, MB", "In vectors"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", action="append", choices=PROBLEMS, help="only these problems")
    args = parser.parse_args()

    bench = Bench()
    results = {key: {entry.label: sweep(bench, PROBLEMS[key], entry) for entry in INTEGRATORS}
               for key in args.problem or PAPER_PROBLEMS}
    sections = {PROBLEMS[key].title: summary(curves) for key, curves in results.items()}
    if not args.problem:
        sections |= {"Ten times the size": tenfold(bench), "Machine": machine()}
        write_csv(pages.RESULTS / "experiments.csv",
                  ((PROBLEMS[key].title, label, run) for key, curves in results.items()
                   for label, runs in curves.items() for run in runs))
        for key, curves in results.items():
            plot_experiment(pages.RESULTS / f"{key}.svg", PROBLEMS[key].title, curves)
        pages.refresh(pages.DOCS / "experiments.md", sections)
    pages.show(sections)


if __name__ == "__main__":
    main()
