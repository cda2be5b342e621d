"""Races every catalogue stepper against CVODE and Dormand-Prince, to a given relative error.

The whole race refreshes docs/race.md and docs/results/; a part of it only prints.
"""

import argparse
from dataclasses import dataclass, field

import pages
from ladder import Ladder, settle
from plots import plot_race
from programs import machine
from runs import PROBLEMS, STIFF_ERRORS, Bench, Integrator, Problem, named, write_csv

ERRORS = STIFF_ERRORS | {"lorenz96": [1e-6], "shallow-water": [1e-6]}
LEAST_CAP, PEER_CAP = 0.05, 30  # seconds
STEPPER_CAP = 1.2  # times the slowest of CVODE's times to beat

GMRES = "GMRES"
DORMAND_PRINCE = Integrator("Dormand-Prince", named("dormand-prince").options)


def cvode_configurations(problem: Problem, quick: bool) -> list[Integrator]:
    """Every way of running CVODE that uses no more than the steppers are told."""
    solvers: dict[str, tuple[str, ...]] = {f"{GMRES} with modified Gram-Schmidt": ()}
    if not quick:
        solvers[f"{GMRES} with classical Gram-Schmidt"] = ("--classical-gram-schmidt",)
    if problem.symmetric:
        solvers["conjugate gradients"] = ("--conjugate-gradients",)
    cvode = Integrator("CVODE", named("cvode").options)
    entrants = [cvode.variant(f"{solver}, maxl {maxl}", "--krylov-dim", str(maxl), *options)
                for solver, options in solvers.items() for maxl in (5, 30)]
    if not problem.stiff:
        entrants += [cvode.variant("Adams, Newton's method", "--adams"),
                     cvode.variant("Adams, fixed-point iteration", "--adams", "--fixed-point")]
    return entrants


def fastest(ladders: list[Ladder], error: float) -> Ladder:
    return min(ladders, key=lambda ladder: ladder.seconds(error))


@dataclass
class Heat:
    """Everything that runs on one problem."""

    bench: Bench
    problem: Problem
    errors: list[float]
    cvodes: list[Ladder] = field(default_factory=list)
    steppers: list[Ladder] = field(default_factory=list)
    others: list[Ladder] = field(default_factory=list)  # Dormand-Prince first

    def enter(self, integrator: Integrator, cap: float) -> Ladder:
        ladder = Ladder(self.bench, self.problem, integrator, cap)
        for error in sorted(self.errors, reverse=True):
            if not ladder.climb(error):
                break
        return ladder

    def with_gmres(self) -> list[Ladder]:
        return [ladder for ladder in self.cvodes if GMRES in ladder.integrator.label]

    def qualify(self, steppers: list[Integrator], quick: bool) -> None:
        self.cvodes = [self.enter(configuration, PEER_CAP)
                       for configuration in cvode_configurations(self.problem, quick)]
        to_beat = max(fastest(self.cvodes, error).seconds(error) for error in self.errors)
        self.steppers = [self.enter(stepper, max(STEPPER_CAP * to_beat, LEAST_CAP))
                         for stepper in steppers]

    def finish(self) -> None:
        """Settles the two fastest of each side, then any other entrant that comes close."""
        for error in self.errors:
            leaders = [ladder for side in (self.cvodes, self.with_gmres(), self.steppers)
                       for ladder in sorted(side, key=lambda entry: entry.seconds(error))[:2]]
            settle(list(dict.fromkeys(leaders)), error)
        best = fastest(self.steppers, min(self.errors))
        others = [DORMAND_PRINCE]
        if self.problem.symmetric:
            others.append(best.integrator.variant("not told of symmetry", "--hide-symmetry"))
        self.others = [self.enter(other, PEER_CAP) for other in others]
        for error in self.errors:
            settle([ladder for ladder in self.others
                    if ladder.seconds(error) < 2 * best.seconds(error)], error)

    def ladders(self) -> list[Ladder]:
        return self.steppers + self.cvodes + self.others


def speed(peer: Ladder, stepper: Ladder, error: float) -> float:
    return peer.seconds(error) / stepper.seconds(error)


def floor(ladder: Ladder, error: float) -> str:
    """The time of the run that met the error, over that of its callbacks alone."""
    reach = ladder.reach(error)
    return f"{reach.meets.seconds / reach.meets.callback_seconds:.1f}" if reach else "–"


def results(heats: list[Heat], stiff: bool) -> str:
    rows = []
    for heat in (heat for heat in heats if heat.problem.stiff == stiff):
        for error in heat.errors:
            best, peer = fastest(heat.steppers, error), fastest(heat.cvodes, error)
            ratio = speed(peer, best, error)
            ratios = [f"{ratio:.2f}"] if not stiff else [
                f"**{ratio:.2f}**", f"{speed(fastest(heat.with_gmres(), error), best, error):.2f}"]
            rows.append([heat.problem.title, pages.power(error), best.integrator.label,
                         pages.milliseconds(best.seconds(error)), floor(best, error),
                         peer.integrator.label.removeprefix("CVODE, "),
                         pages.milliseconds(peer.seconds(error)), *ratios,
                         f"{speed(heat.others[0], best, error):.2f}" if heat.others else "–"])
    return pages.table(["Problem", "Error", "Best stepper", "ms", "Floor", "CVODE's best", "ms",
                        "Speed over that", *(["Over CVODE with GMRES"] if stiff else []),
                        "Over Dormand-Prince"], rows)


def all_times(heats: list[Heat]) -> str:
    columns = [(heat, error) for heat in heats for error in heat.errors]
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
        for error in heat.errors:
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
        error = max(heat.errors)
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
    for heat in (heat for heat in heats if heat.problem.stiff):
        error = min(heat.errors)
        best = fastest(heat.steppers, error)
        shown = {"epirkgen": best, "CVODE at its best": fastest(heat.cvodes, error),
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
    parser.add_argument("--problem", action="append", choices=ERRORS, help="only these problems")
    parser.add_argument("--method", action="append", metavar="NAME[:MATRIX]",
                        help="only these steppers, as in epirkk4 or epirkk4:jacobian")
    parser.add_argument("--quick", action="store_true",
                        help="fewer configurations of CVODE, and each run once")
    args = parser.parse_args()

    bench = Bench()
    steppers = []
    for text in args.method or bench.catalogue():
        name, _, matrix = text.partition(":")
        steppers.append(named(name).variant(matrix, "--matrix", matrix) if matrix else named(name))
    heats = [Heat(bench, PROBLEMS[key], ERRORS[key]) for key in args.problem or ERRORS]
    for heat in heats:
        heat.qualify(steppers, args.quick)
        if not args.quick:
            heat.finish()

    sections = {"Result": results(heats, stiff=True), "Not stiff": results(heats, stiff=False),
                "Work": work(heats), "All times": all_times(heats)}
    if not args.quick:
        sections |= {"Kernels": kernel_effect(heats), "Machine": machine()}
    pages.show(sections)
    if not (args.quick or args.problem or args.method):
        publish(heats, sections)


if __name__ == "__main__":
    main()
