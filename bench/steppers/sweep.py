"""Checks every catalogue stepper's error on the stiff set against its tolerance, beside CVODE's.

It refreshes docs/stiff-set.md, and fails if a promise of that page is broken.
"""

import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pages
from programs import BUILD, output_of
from runs import Bench

TARGET = "bench/steppers/sweep"
FAR_OFF = 100  # tolerances
RECOMMENDED = ("exprb53s3", "epirkk4c", "epirkk5", "epirkk6", "epirkw4", "epirkw43", "epirkw5",
               "epirkw54")
PADDED = ("exprb53s3", "epirkw43", "epirkw54", "epirkk4c")
PADDINGS = (17, 65)  # beyond the small system, and beyond the largest Krylov dimension
DEFAULT_STEPS, FEW_STEPS = 1_000_000, 10_000  # to one output time


@dataclass(frozen=True)
class Outcome:
    problem: str
    rtol: float
    jvp: int
    finished: int
    off: float
    steps: int
    calls: int


def must_finish(name: str) -> bool:
    return name in RECOMMENDED


def sweep(name: str, least_n: int = 0) -> list[Outcome]:
    steps = DEFAULT_STEPS if must_finish(name) or name == "cvode" else FEW_STEPS
    lines = output_of(BUILD / TARGET, name, str(steps), str(least_n)).splitlines()
    return [Outcome(**json.loads(line)) for line in lines]


def cell(runs: list[Outcome]) -> str:
    worst = max(run.off for run in runs)
    unfinished = sum(not run.finished for run in runs)
    figure = f"{worst:.0f}" if 10 <= worst < 1e5 else f"{worst:.2g}"
    return figure + (f" ({unfinished})" if unfinished else "")


def faults(name: str, runs: list[Outcome], peers: list[Outcome]) -> list[str]:
    found = []
    peer_of = {(peer.problem, peer.rtol, peer.jvp): peer for peer in peers}
    for run in runs:
        peer = peer_of[run.problem, run.rtol, run.jvp]
        where = (f"`{name}` on {run.problem} at {pages.power(run.rtol)} "
                 f"with{'' if run.jvp else 'out'} `jvp`")
        if run.off > FAR_OFF >= (peer.off if peer.finished else math.inf):
            found.append(f"- {where} is {run.off:.0f} tolerances off.")
        if must_finish(name) and not run.finished:
            found.append(f"- {where} does not finish.")
    return found


def main() -> None:
    names = Bench().catalogue()
    output_of("ninja", "-C", BUILD, TARGET)
    longest_first = sorted(["cvode", *names], key=must_finish, reverse=True)
    paddings = [(name, n) for name in PADDED for n in PADDINGS]
    with ThreadPoolExecutor(2) as pool:
        padded = dict(zip(paddings, pool.map(lambda job: sweep(*job), paddings)))
        results = dict(zip(longest_first, pool.map(sweep, longest_first)))
    problems = list(dict.fromkeys(run.problem for run in results["cvode"]))
    rows = [["CVODE" if name == "cvode" else f"**`{name}`**" if must_finish(name) else f"`{name}`",
             *(cell([run for run in results[name] if run.problem == problem])
               for problem in problems)] for name in ("cvode", *names)]
    broken = [line for name in names for line in faults(name, results[name], results["cvode"])]
    small = list(dict.fromkeys(run.problem for run in padded[paddings[0]]))
    padded_rows = [[f"`{name}`", str(n), *(cell([run for run in runs if run.problem == problem])
                                           for problem in small)]
                   for (name, n), runs in padded.items()]
    broken += [f"{line[:-1]}, padded to {n}." for (name, n), runs in padded.items()
               for line in faults(name, runs, results["cvode"])]
    verdict = "\n".join(broken) or "Both promises hold in every run."
    sections = {"Sweep": f"{pages.table(['Integrator', *problems], rows)}\n\n{verdict}",
                "Padded": pages.table(["Integrator", "Unknowns", *small], padded_rows)}
    pages.show(sections)
    pages.refresh(pages.DOCS / "stiff-set.md", sections)
    sys.exit(1 if broken else 0)


if __name__ == "__main__":
    main()
