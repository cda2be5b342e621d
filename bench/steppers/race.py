"""Races every catalogue stepper against CVODE and Dormand-Prince, to a given relative error.

The whole race refreshes docs/race.md and docs/results/; a part of it only prints.
"""

import argparse
from dataclasses import dataclass, field

import pages
from ladder import Ladder, settle
from plots import plot_race
from runs import PROBLEMS, Bench, Integrator, Problem, named, write_csv

# For each problem, the errors to reach and the speed over CVODE to aim for (None: no target).
TARGETS: dict[str, dict[float, float | None]] = {
    "allen-cahn-256": {1e-8: 2, 1e-6: 1.5},
    "flame-200": {1e-7: 1},
    "lorenz96": {1e-6: 1},
    "shallow-water": {1e-6: None},
}
LEAST_CAP, PEER_CAP = 0.2, 30  # seconds
STEPPER_CAP = 3  # times the slowest of CVODE's times to beat

GRAM_SCHMIDT = {"classical": ("--classical-gram-schmidt",), "modified": ()}
DORMAND_PRINCE = Integrator("Dormand-Prince", named("dormand-prince").options)


def cvode(maxl: int, solver: str, *options: str) -> Integrator:
    return Integrator(f"CVODE, maxl {maxl}, {solver}",
                      (*named("cvode").options, "--krylov-dim", str(maxl), *options))


def fastest(ladders: list[Ladder], error: float) -> Ladder:
    return min(ladders, key=lambda ladder: ladder.seconds(error))


@dataclass
class Heat:
    """Everything that runs on one problem."""

    bench: Bench
    problem: Problem
    targets: dict[float, float | None]
    cvodes: list[Ladder] = field(default_factory=list)
    steppers: list[Ladder] = field(default_factory=list)
    others: list[Ladder] = field(default_factory=list)  # Dormand-Prince first

    def enter(self, integrator: Integrator, cap: float) -> Ladder:
        ladder = Ladder(self.bench, self.problem, integrator, cap)
        for error in sorted(self.targets, reverse=True):
            if not ladder.climb(error):
                break
        return ladder

    def qualify(self, steppers: list[Integrator], variants: dict[str, tuple[str, ...]]) -> None:
        self.cvodes = [self.enter(cvode(maxl, f"{name} Gram-Schmidt", *options), PEER_CAP)
                       for maxl in (5, 30) for name, options in variants.items()]
        to_beat = max(fastest(self.cvodes, error).seconds(error) for error in self.targets)
        self.steppers = [self.enter(stepper, max(STEPPER_CAP * to_beat, LEAST_CAP))
                         for stepper in steppers]

    def finish(self) -> None:
        """Settles the two fastest of each side, then any other entrant that comes close."""
        for error in self.targets:
            settle([ladder for side in (self.cvodes, self.steppers)
                    for ladder in sorted(side, key=lambda entry: entry.seconds(error))[:2]], error)
        best = fastest(self.steppers, min(self.targets))
        others = [DORMAND_PRINCE]
        if self.problem.symmetric:
            others += [cvode(30, "conjugate gradients", "--conjugate-gradients"),
                       best.integrator.variant("not told of symmetry", "--hide-symmetry")]
        self.others = [self.enter(other, PEER_CAP) for other in others]
        for error in self.targets:
            settle([ladder for ladder in self.others
                    if ladder.seconds(error) < 2 * best.seconds(error)], error)

    def ladders(self) -> list[Ladder]:
        return self.steppers + self.cvodes + self.others


def speed(peer: Ladder, stepper: Ladder, error: float) -> float:
    return peer.seconds(error) / stepper.seconds(error)


def headline(heats: list[Heat]) -> str:
    rows = []
    for heat in heats:
        for error, target in heat.targets.items():
            best, peer = fastest(heat.steppers, error), fastest(heat.cvodes, error)
            ratio = speed(peer, best, error)
            verdict = f"{target}: {'met' if ratio >= target else 'missed'}" if target else "none"
            rows.append([heat.problem.title, pages.power(error), best.integrator.label,
                         pages.milliseconds(best.seconds(error)),
                         pages.milliseconds(peer.seconds(error)), f"**{ratio:.2f}**", verdict,
                         f"{speed(heat.others[0], best, error):.2f}" if heat.others else "–"])
    return pages.table(["Problem", "Error", "Best stepper", "ms", "CVODE ms", "Speed over CVODE",
                        "Target", "Speed over Dormand-Prince"], rows)


def all_times(heats: list[Heat]) -> str:
    columns = [(heat, error) for heat in heats for error in heat.targets]
    rows: dict[str, list[str]] = {}
    for column, (heat, error) in enumerate(columns):
        for ladder in heat.ladders():
            row = rows.setdefault(ladder.integrator.label, [""] * len(columns))
            row[column] = pages.milliseconds(ladder.seconds(error))
    titles = [f"{heat.problem.title}, {pages.power(error)}" for heat, error in columns]
    table = pages.table(["Time in ms", *titles], ([label, *row] for label, row in rows.items()))
    return (f"A dash means that the error was not reached within {STEPPER_CAP} times CVODE's time "
            f"(at least {LEAST_CAP} s).\n\n{table}")


def work(heats: list[Heat]) -> str:
    rows = []
    for heat in heats:
        for error in heat.targets:
            for ladder in (fastest(heat.steppers, error), fastest(heat.cvodes, error)):
                if reach := ladder.reach(error):
                    run = reach.meets
                    counts = (run.steps, run.rejected, run.rhs_evals, run.jvp_evals)
                    rows.append([heat.problem.title, ladder.integrator.label,
                                 pages.power(run.tolerance), pages.power(run.error),
                                 *map(str, counts)])
    return pages.table(["Problem", "Integrator", "Tolerance", "Error", "Steps", "Rejected", "f",
                        "Jv"], rows)


def kernel_effect(heats: list[Heat]) -> str:
    rows = []
    for heat in heats:
        error = max(heat.targets)
        peer = fastest(heat.cvodes, error)
        if reach := peer.reach(error):
            tuned = reach.meets
            stock = heat.bench.run(heat.problem, peer.integrator.variant("", "--stock-vectors"),
                                   tuned.tolerance, PEER_CAP)
            rows.append([heat.problem.title, pages.milliseconds(stock.seconds),
                         pages.milliseconds(tuned.seconds), f"{stock.seconds / tuned.seconds:.1f}"])
    return pages.table(["Problem", "CVODE as installed, ms", "With the kernels, ms", "Gain"], rows)


def publish(heats: list[Heat], sections: dict[str, str]) -> None:
    panels = {}
    for heat in heats:
        error = min(heat.targets)
        best = fastest(heat.steppers, error)
        shown = {"epirkgen": best, "CVODE (BDF, GMRES)": fastest(heat.cvodes, error),
                 "ERKStep (Dormand-Prince)": heat.others[0]}
        for ladder in shown.values():
            if ladder.seconds(error) < 1:
                ladder.survey(error)
        panels[f"{heat.problem.title}: {best.integrator.label}"] = {
            label: list(ladder.runs.values()) for label, ladder in shown.items()}
    write_csv(pages.RESULTS / "race.csv",
              ((heat.problem.title, ladder.integrator.label, ladder.runs[rung])
               for heat in heats for ladder in heat.ladders() for rung in sorted(ladder.runs)))
    plot_race(pages.RESULTS / "race.svg", panels)
    pages.refresh(pages.DOCS / "race.md", sections)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", action="append", choices=TARGETS, help="only these problems")
    parser.add_argument("--method", action="append", metavar="NAME[:MATRIX]",
                        help="only these steppers, as in epirkk4 or epirkk4:jacobian")
    parser.add_argument("--quick", action="store_true",
                        help="only CVODE with classical Gram-Schmidt as peer, and each run once")
    args = parser.parse_args()

    bench = Bench()
    steppers = []
    for text in args.method or bench.catalogue():
        name, _, matrix = text.partition(":")
        steppers.append(named(name).variant(matrix, "--matrix", matrix) if matrix else named(name))
    heats = [Heat(bench, PROBLEMS[key], TARGETS[key]) for key in args.problem or TARGETS]
    for heat in heats:
        heat.qualify(steppers, {"classical": GRAM_SCHMIDT["classical"]} if args.quick
                     else GRAM_SCHMIDT)
        if not args.quick:
            heat.finish()

    sections = {"Result": headline(heats), "Work": work(heats), "All times": all_times(heats)}
    if not args.quick:
        sections |= {"Kernels": kernel_effect(heats), "Machine": bench.machine()}
    pages.show(sections)
    if not (args.quick or args.problem or args.method):
        publish(heats, sections)


if __name__ == "__main__":
    main()
