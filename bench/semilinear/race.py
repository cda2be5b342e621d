"""The steppers against hand-written ETDRK4 and Adams methods on FFTW, in time to reach an error.

Without arguments it races the catalogue's stiff W pairs and rewrites docs/semilinear-race.md.
"""

import argparse
import math
import statistics
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pages
from curves import (ERRORS, TITLES, Equation, Run, build, equation, geometric_mean, load,
                    step_counts, work_at)
from picture import plot_race
from programs import machine

# The first group chose epirkw54 and the controller's constants. The second had no part in that.
CHOOSING: tuple[str, ...] = ("allen-cahn", "kuramoto-sivashinsky", "kdv", "schrodinger",
                             "swift-hohenberg")
FRESH: tuple[str, ...] = ("burgers", "cahn-hilliard", "benjamin-ono", "kawahara",
                          "ginzburg-landau", "navier-stokes", "zakharov-kuznetsov")
PAIRS = ("epirkw54", "epirkw43")
ADAMS = ("adams5", "adams7", "adams9")


@dataclass(frozen=True)
class Effort:
    step_factor: float
    tolerance_factor: float
    repeats: int
    cap: float  # seconds for one run


LINE_EFFORT, SQUARE_EFFORT = Effort(1.25, 10 ** 0.25, 7, 0.1), Effort(1.4, 10 ** 0.5, 3, 2.5)


@dataclass
class Heat:
    etdrk4: list[Run]
    adams: list[list[Run]]
    pairs: dict[str, list[Run]]
    overhead: float  # the emitted etdrk4's time over the rival's, in equal steps

    def etdrk4_work(self, error: float, field: str = "seconds") -> float:
        return work_at(self.etdrk4, error, field, lasting=False)

    def adams_work(self, error: float, field: str = "seconds") -> float:
        return min(work_at(runs, error, field, lasting=False) for runs in self.adams)

    def work(self, pair: str, error: float, field: str = "seconds") -> float:
        return work_at(self.pairs[pair], error, field)

    def speed(self, pair: str, error: float, field: str = "seconds") -> float:
        return self.etdrk4_work(error, field) / self.work(pair, error, field)


def is_square(name: str) -> bool:
    return "²" in TITLES[name]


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
    errors = [math.inf, *(run.error for run in runs)]
    crossings = [i for i in range(len(runs))
                 if any((errors[i] > e) != (errors[i + 1] > e) for e in ERRORS)]
    return [run for i, run in enumerate(runs) if i in crossings or i + 1 in crossings]


def measure_overhead(problem: Equation, rival: list[Run], repeats: int) -> float:
    steps = round(work_at(rival, 1e-6, "steps", lasting=False))
    return statistics.median(problem.run(f"etdrk4 {steps} 0").seconds /
                             problem.run(f"by-hand {steps} 0").seconds for _ in range(repeats))


def run_heat(name: str, methods: dict[str, str]) -> Heat:
    effort = SQUARE_EFFORT if is_square(name) else LINE_EFFORT
    rungs = round(math.log(1e12) / math.log(effort.tolerance_factor))
    tolerances = [0.1 / effort.tolerance_factor ** i for i in range(rungs + 1)]
    with equation(name) as problem:
        def fixed(rival: str, cap: float) -> list[Run]:
            requests = (f"{rival} {steps} 0" for steps in step_counts(8, effort.step_factor))
            return climb(problem, requests, cap, 1)

        etdrk4 = fixed("by-hand", math.inf)
        adams = [fixed(rival, etdrk4[-1].seconds) for rival in ADAMS]
        pairs = {label: climb(problem, (f"{method} 0 {tolerance}" for tolerance in tolerances),
                              effort.cap, 2) for label, method in methods.items()}
        again = [run for runs in (etdrk4, *adams, *pairs.values())
                 for run in (decisive(runs) if is_square(name) else runs)]
        for run in again * (effort.repeats - 1):
            run.seconds = min(run.seconds, problem.run(run.request).seconds)
        return Heat(etdrk4, adams, pairs, measure_overhead(problem, etdrk4, 2 * effort.repeats + 1))


def ratio(value: float) -> str:
    return f"{value:.2f}" if 0 < value < math.inf else "–"


def count(value: float) -> str:
    return f"{value:.0f}" if value < math.inf else "–"


def levels(show: Callable[[float], str], value: Callable[[float], float]) -> str:
    return " / ".join(show(value(error)) for error in ERRORS)


def mean_table(heats: list[Heat], pairs: list[str]) -> str:
    def cost(heat: Heat, pair: str, error: float) -> float:
        speed = heat.speed(pair, error)
        return heat.speed(pair, error, "evaluations") / speed if speed > 0 else math.inf

    figures: dict[str, Callable[[Heat, str, float], float]] = {
        "Speed over ETDRK4": lambda heat, pair, e: heat.speed(pair, e),
        "The same in evaluations of N": lambda heat, pair, e: heat.speed(pair, e, "evaluations"),
        "Time of an evaluation, over ETDRK4's": cost,
        "Speed over the best Adams method":
            lambda heat, pair, e: heat.adams_work(e) / heat.work(pair, e)}
    return pages.table(
        [f"At {levels(pages.power, float)}", *(f"`{pair}`" for pair in pairs)],
        ([title, *(levels(ratio, lambda e: geometric_mean(figure(heat, pair, e) for heat in heats))
                   for pair in pairs)] for title, figure in figures.items()))


def speed_table(heats: dict[str, Heat], pairs: list[str]) -> str:
    return pages.table(
        [f"At {levels(pages.power, float)}", "ETDRK4, ms", "Adams", *(f"`{p}`" for p in pairs),
         "Time of the emitted `etdrk4`"],
        ([TITLES[name], levels(pages.milliseconds, heat.etdrk4_work),
          levels(ratio, lambda e: heat.etdrk4_work(e) / heat.adams_work(e)),
          *(levels(ratio, lambda e: heat.speed(pair, e)) for pair in pairs), ratio(heat.overhead)]
         for name, heat in heats.items()))


def count_table(heats: dict[str, Heat], pairs: list[str]) -> str:
    return pages.table(
        [f"At {levels(pages.power, float)}", "ETDRK4", "Adams", *(f"`{p}`" for p in pairs)],
        ([TITLES[name], levels(count, lambda e: heat.etdrk4_work(e, "evaluations")),
          levels(count, lambda e: heat.adams_work(e, "evaluations")),
          *(levels(count, lambda e: heat.work(pair, e, "evaluations")) for pair in pairs)]
         for name, heat in heats.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="files or catalogue names")
    parser.add_argument("--quick", action="store_true", help="only the problems in one dimension")
    parser.add_argument("--choosing", action="store_true",
                        help="only the problems on which methods and constants are chosen")
    args = parser.parse_args()
    build()
    groups = [("fresh", FRESH), ("choosing", CHOOSING)][args.choosing:]
    sections, heats = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        methods = load(args.methods or list(PAIRS), Path(scratch))
        for group, names in groups:
            ran = {name: run_heat(name, methods) for name in names
                   if not (args.quick and is_square(name))}
            sections[f"{group}-means"] = mean_table(list(ran.values()), list(methods))
            sections[f"{group}-speeds"] = speed_table(ran, list(methods))
            heats.update(ran)
    sections.update({"race-counts": count_table(heats, list(methods)), "race-machine": machine()})
    pages.show(sections)
    if not (args.methods or args.quick or args.choosing):
        pages.refresh(pages.DOCS / "semilinear-race.md", sections)
        plot_race(pages.RESULTS / "semilinear-race.svg",
                  {TITLES[name]: (heats[name].etdrk4, heats[name].adams, heats[name].pairs)
                   for name in FRESH})


if __name__ == "__main__":
    main()
