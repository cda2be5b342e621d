"""The steppers against a hand-written ETDRK4 on FFTW, in time to reach an error.

Without arguments it races the catalogue's W pairs and rewrites docs/semilinear-race.md.
"""

import argparse
import math
import statistics
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pages
from curves import (ERRORS, TITLES, Equation, Run, build, equation, geometric_mean, load,
                    step_counts, verdict, w_methods, work_at)
from picture import plot_race
from programs import machine

LINES = ("allen-cahn", "kuramoto-sivashinsky", "kdv", "schrodinger")
SQUARE = "swift-hohenberg"
TARGETS = {1e-6: 1.3, 1e-8: 2.0}
MOST_OVERHEAD = 1.15


@dataclass(frozen=True)
class Effort:
    step_factor: float
    tolerance_factor: float
    repeats: int
    cap: float  # seconds for one run


LINE_EFFORT, SQUARE_EFFORT = Effort(1.25, 10 ** 0.25, 7, 0.1), Effort(1.6, 10 ** 0.5, 2, 2.5)


@dataclass
class Heat:
    rival: list[Run]
    pairs: dict[str, list[Run]]
    overhead: float  # the emitted etdrk4's time over the rival's, in equal steps

    def rival_seconds(self, error: float) -> float:
        return work_at(self.rival, error, "seconds", lasting=False)

    def speed(self, pair: str, error: float) -> float:
        return self.rival_seconds(error) / work_at(self.pairs[pair], error, "seconds")


def climb(problem: Equation, requests: Iterable[str], cap: float, needed: int) -> list[Run]:
    """Until `needed` runs in a row are under the least error, or one takes too long."""
    runs: list[Run] = []
    for request in requests:
        runs.append(problem.run(request))
        if runs[-1].seconds > cap or all(run.error <= min(ERRORS) for run in runs[-needed:]):
            break
    return runs


def decisive(runs: list[Run]) -> list[Run]:
    """The runs on either side of an error that is reported."""
    crossings = [i for i in range(1, len(runs))
                 if any((runs[i - 1].error > e) != (runs[i].error > e) for e in ERRORS)]
    return [run for i, run in enumerate(runs) if i in crossings or i + 1 in crossings]


def measure_overhead(problem: Equation, rival: list[Run], repeats: int) -> float:
    steps = round(work_at(rival, 1e-6, "steps", lasting=False))
    return statistics.median(problem.run(f"etdrk4 {steps} 0").seconds /
                             problem.run(f"by-hand {steps} 0").seconds for _ in range(repeats))


def run_heat(name: str, methods: dict[str, str]) -> Heat:
    effort = SQUARE_EFFORT if name == SQUARE else LINE_EFFORT
    count = round(math.log(1e12) / math.log(effort.tolerance_factor))
    tolerances = [0.1 / effort.tolerance_factor ** i for i in range(count + 1)]
    with equation(name) as problem:
        rival = climb(problem, (f"by-hand {steps} 0" for steps in
                                step_counts(16, effort.step_factor)), math.inf, 1)
        pairs = {label: climb(problem, (f"{method} 0 {tolerance}" for tolerance in tolerances),
                              effort.cap, 2) for label, method in methods.items()}
        curves = [rival, *pairs.values()]
        again = [run for runs in curves for run in (decisive(runs) if name == SQUARE else runs)]
        for run in again * (effort.repeats - 1):
            run.seconds = min(run.seconds, problem.run(run.request).seconds)
        return Heat(rival, pairs, measure_overhead(problem, rival, 2 * effort.repeats + 1))


def mean_speed(heats: dict[str, Heat], pair: str, error: float) -> float:
    return geometric_mean(heat.speed(pair, error) for heat in heats.values())


def levels(values: Iterable[str]) -> str:
    return " / ".join(values)


def ratio(value: float) -> str:
    return f"{value:.2f}" if value > 0 else "–"


def speed_table(heats: dict[str, Heat], pairs: list[str]) -> str:
    rows = [["by hand, ms", *(levels(pages.milliseconds(heat.rival_seconds(e)) for e in ERRORS)
                              for heat in heats.values()), ""]]
    rows += [[f"`{pair}`", *(levels(ratio(heat.speed(pair, e)) for e in ERRORS)
                             for heat in heats.values()),
              levels(ratio(mean_speed(heats, pair, e)) for e in ERRORS)] for pair in pairs]
    return pages.table([f"At {levels(map(pages.power, ERRORS))}",
                        *(TITLES[name] for name in heats), "Geometric mean"], rows)


def count_table(heats: dict[str, Heat], pairs: list[str]) -> str:
    def counts(runs: list[Run], lasting: bool) -> str:
        work = [work_at(runs, error, "evaluations", lasting) for error in ERRORS]
        return levels(f"{count:.0f}" if count < math.inf else "–" for count in work)

    rows = [["by hand", *(counts(heat.rival, False) for heat in heats.values())]]
    rows += [[f"`{pair}`", *(counts(heat.pairs[pair], True) for heat in heats.values())]
             for pair in pairs]
    return pages.table([f"At {levels(map(pages.power, ERRORS))}",
                        *(TITLES[name] for name in heats)], rows)


def target_table(heats: dict[str, Heat], pairs: list[str]) -> str:
    rows = []
    for error, target in TARGETS.items():
        speed, best = max((mean_speed(heats, pair, error), pair) for pair in pairs)
        rows.append([f"Speed of `{best}` at {pages.power(error)}, geometric mean",
                     f"at least {target:g}", ratio(speed), verdict(speed >= target)])
    rows += [[f"Time of the emitted `etdrk4`, {TITLES[name]}", f"at most {MOST_OVERHEAD}",
              ratio(heat.overhead), verdict(heat.overhead <= MOST_OVERHEAD)]
             for name, heat in heats.items()]
    return pages.table(["Over the hand-written ETDRK4", "Target", "Measured", ""], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="files or catalogue names")
    parser.add_argument("--quick", action="store_true", help="only the problems in one dimension")
    args = parser.parse_args()
    build()
    with tempfile.TemporaryDirectory() as scratch:
        methods = load(args.methods or w_methods(4, True), Path(scratch))
        heats = {name: run_heat(name, methods) for name in (*LINES, *[SQUARE] * (not args.quick))}
    pairs = list(methods)
    sections = {"race-targets": f"{target_table(heats, pairs)}\n\n{machine()}",
                "race-speeds": speed_table(heats, pairs), "race-counts": count_table(heats, pairs)}
    pages.show(sections)
    if not (args.methods or args.quick):
        pages.refresh(pages.DOCS / "semilinear-race.md", sections)
        plot_race(pages.RESULTS / "semilinear-race.svg",
                  {TITLES[name]: (heat.rival, heat.pairs) for name, heat in heats.items()})


if __name__ == "__main__":
    main()
