"""The time an integrator needs to reach an error, found in the same way for every integrator."""

import math
from dataclasses import dataclass

from runs import Bench, Integrator, Problem, Run

RUNGS_PER_DECADE = 2
LOOSEST, TIGHTEST = 1 * RUNGS_PER_DECADE, 14 * RUNGS_PER_DECADE
RETIMINGS = 4


@dataclass(frozen=True)
class Reach:
    """The fastest run that meets an error, and the most accurate of the faster runs."""

    error: float
    meets: Run
    misses: Run | None

    def interpolate(self, field: str) -> float:
        """A run's figure at exactly the error, on the log-log line between the two runs."""
        after: float = getattr(self.meets, field)
        before: float = getattr(self.misses, field, 0)
        if self.misses is None or before == 0 or self.meets.error == 0:
            return after
        share = (math.log(self.misses.error / self.error)
                 / math.log(self.misses.error / self.meets.error))
        return before * math.pow(after / before, share)

    @property
    def seconds(self) -> float:
        return self.interpolate("seconds")


def read_off(runs: list[Run], error: float) -> Reach | None:
    meeting = [run for run in runs if run.error <= error]
    if not meeting:
        return None
    meets = min(meeting, key=lambda run: run.seconds)
    faster = [run for run in runs if run.seconds < meets.seconds and math.isfinite(run.error)]
    return Reach(error, meets, min(faster, key=lambda run: run.error) if faster else None)


class Ladder:
    """One integrator's runs on one problem, at tolerances half a decade apart."""

    def __init__(self, bench: Bench, problem: Problem, integrator: Integrator, cap: float) -> None:
        self.bench, self.problem, self.integrator, self.cap = bench, problem, integrator, cap
        self.runs: dict[int, Run] = {}

    def measure(self, tolerance: float) -> Run:
        return self.bench.run(self.problem, self.integrator, tolerance, self.cap)

    def at(self, rung: int) -> Run:
        if rung not in self.runs:
            self.runs[rung] = self.measure(math.pow(10, -rung / RUNGS_PER_DECADE))
        return self.runs[rung]

    def first_to_meet(self, error: float) -> int:
        """Closes in on neighbouring rungs of which the looser misses and the tighter does not."""
        loose, tight = LOOSEST - 1, TIGHTEST + 1
        rung = round(-RUNGS_PER_DECADE * math.log10(error))
        caps = 0
        while tight - loose > 1 and caps < 2:
            rung = min(max(rung, loose + 1), tight - 1)
            run = self.at(rung)
            if run.error <= error or run.status == "capped":
                tight = rung
            else:
                loose = rung
            if run.status == "capped":
                caps += 1
                rung -= 2 * RUNGS_PER_DECADE
            elif 0 < run.error < math.inf:
                rung += round(RUNGS_PER_DECADE * math.log10(run.error / error))
            else:
                rung += RUNGS_PER_DECADE
        return min(tight, TIGHTEST)

    def climb(self, error: float, thorough: bool = False) -> Reach | None:
        """A thorough climb allows for errors and times that do not follow the tolerance."""
        rung = self.first_to_meet(error)
        if self.at(rung).error > error:
            return None
        for looser in range(max(rung - (2 if thorough else 1), LOOSEST), rung):
            self.at(looser)
        while (thorough and rung < TIGHTEST
               and self.at(rung + 1).seconds < 0.99 * self.at(rung).seconds):
            rung += 1
        return self.reach(error)

    def survey(self, error: float) -> None:
        """For a plot: every decade of tolerance, from 1e-3 to a little past the error."""
        last = self.first_to_meet(error) + 2 * RUNGS_PER_DECADE
        for rung in range(3 * RUNGS_PER_DECADE, min(last, TIGHTEST) + 1, RUNGS_PER_DECADE):
            self.at(rung)

    def reach(self, error: float) -> Reach | None:
        return read_off(list(self.runs.values()), error)

    def seconds(self, error: float) -> float:
        reach = self.reach(error)
        return reach.seconds if reach else math.inf

    def retime(self, error: float) -> None:
        """Repeats the runs that decide the time, or would but for one slow timing."""
        reach = self.reach(error)
        if reach is None:
            return
        rivals = [run for run in self.runs.values()
                  if run.error <= error and run.tolerance > reach.meets.tolerance]
        for run in filter(None, (reach.meets, reach.misses, *rivals)):
            run.seconds = min(run.seconds, self.measure(run.tolerance).seconds)


def settle(ladders: list[Ladder], error: float) -> None:
    """Runs more tolerances, and times the deciding runs again, the integrators taking turns."""
    for ladder in ladders:
        ladder.climb(error, thorough=True)
    for ladder in ladders * RETIMINGS:
        ladder.retime(error)
