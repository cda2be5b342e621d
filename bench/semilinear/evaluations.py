"""Evaluations of N that fixed steps need to reach an error.

Without arguments it measures the catalogue's W methods and rewrites docs/semilinear-race.md.
"""

import argparse
import math
import tempfile
from pathlib import Path

import pages
from curves import (ERRORS, TITLES, Equation, Run, build, equation, geometric_mean, load,
                    step_counts, w_methods, work_at)

EQUATIONS = ("parabolic", "allen-cahn", "kuramoto-sivashinsky", "kdv", "schrodinger")
MOST_EVALUATIONS = 60000

Counts = dict[tuple[str, str, float], float]  # by method, equation and error


def climb(problem: Equation, method: str, least_error: float) -> list[Run]:
    """Until two runs in a row are under the least error."""
    runs: list[Run] = []
    for steps in step_counts(4, 1.6):
        runs.append(problem.run(f"{method} {steps} 0"))
        settled = len(runs) > 1 and max(runs[-1].error, runs[-2].error) <= least_error
        if settled or runs[-1].evaluations > MOST_EVALUATIONS or steps > MOST_EVALUATIONS:
            break
    return runs


def measure(methods: dict[str, str], names: list[str], errors: list[float]) -> Counts:
    counts = {}
    for name in names:
        with equation(name) as problem:
            for label, method in methods.items():
                runs = climb(problem, method, min(errors))
                for error in errors:
                    counts[label, name, error] = work_at(runs, error, "evaluations")
    return counts


def gain(counts: Counts, method: str, rival: str, error: float) -> float:
    return geometric_mean(counts[rival, name, error] / counts[method, name, error]
                          for name in EQUATIONS)


def worst_excess(counts: Counts, method: str) -> float:
    """The largest ratio to ETDRK4's evaluations, which count as at least 32."""
    return max(counts[method, name, error] / max(32, counts["etdrk4", name, error])
               for name in EQUATIONS for error in ERRORS)


def cell(values: list[float], digits: int) -> str:
    return " / ".join(f"{x:.{digits}f}" if 0 < x < math.inf else "–" for x in values)


def tables(counts: Counts, methods: list[str], names: list[str],
           errors: list[float]) -> dict[str, str]:
    levels = " / ".join(map(pages.power, errors))
    rivals = ("etdrk4", "exprk5s8")
    return {
        "evaluations": pages.table(
            [f"At {levels}", *(TITLES[name] for name in names)],
            ([f"`{method}`", *(cell([counts[method, name, error] for error in errors], 0)
                               for name in names)] for method in methods)),
        "evaluation-gains": pages.table(
            [f"At {levels}", *(f"Gain over `{rival}`" for rival in rivals), "Worst excess"],
            ([f"`{method}`", *(cell([gain(counts, method, rival, error) for error in errors], 2)
                               for rival in rivals), cell([worst_excess(counts, method)], 2)]
             for method in methods))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="files or catalogue names")
    parser.add_argument("--fine", action="store_true", help="add the error 1e-10")
    parser.add_argument("--nonlocal", action="store_true", dest="with_nonlocal",
                        help="add the nonlocal problem, outside the means")
    args = parser.parse_args()
    errors = [*ERRORS, *[1e-10] * args.fine]
    names = [*EQUATIONS, *["nonlocal"] * args.with_nonlocal]
    build()
    with tempfile.TemporaryDirectory() as scratch:
        methods = load(["etdrk4", "exprk5s8", *(args.methods or w_methods(4, False))],
                       Path(scratch))
        counts = measure(methods, names, errors)
    sections = tables(counts, list(methods), names, errors)
    pages.show(sections)
    if not (args.methods or args.fine or args.with_nonlocal):
        pages.refresh(pages.DOCS / "semilinear-race.md", sections)


if __name__ == "__main__":
    main()
