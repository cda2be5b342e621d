"""Each catalogue method's time to reach an error of 1e-8, for docs/catalogue.md."""

import json
import math

import pages
from ladder import Ladder, settle
from programs import BUILD, machine, output_of
from runs import PROBLEMS, Bench, named

ERROR = 1e-8
CAP = 2  # seconds


def column(bench: Bench, problem: str, matrix: str, names: list[str], base: str) -> dict[str, str]:
    """Each method's time and its speed over `base`. Only quick runs are all timed again."""
    ladders = {name: Ladder(bench, PROBLEMS[problem], named(name).variant("", "--matrix", matrix),
                            CAP) for name in names}
    for ladder in ladders.values():
        ladder.climb(ERROR)
    settle([ladder for ladder in ladders.values() if ladder.reach(ERROR)], ERROR)
    cells = {}
    for name, ladder in ladders.items():
        speed = ladders[base].seconds(ERROR) / ladder.seconds(ERROR)
        note = f" ({speed:.2f})" if 0 < speed < math.inf else ""
        cells[name] = pages.milliseconds(ladder.seconds(ERROR)) + note
    return cells


def main() -> None:
    bench = Bench()
    methods = json.loads(output_of(BUILD / "cli/epirkgen", "list", "--format", "json"))
    methods = [method for method in methods if method["kind"] == "exponential"]
    names = [method["name"] for method in methods]
    w_names = [method["name"] for method in methods if method["family"] == "W"]
    columns = {PROBLEMS[key].title: column(bench, key, "default", names, "epirkk4")
               for key in ("lorenz96", "allen-cahn-256", "flame-200")}
    columns["Lorenz-96, A = diag J"] = column(bench, "lorenz96", "diagonal", w_names, "epirkw3b")
    table = pages.table(["Method", *columns],
                        ([f"`{name}`", *(cells.get(name, "") for cells in columns.values())]
                         for name in names))
    sections = {"catalogue-times": (
        f"{table}\n\nMilliseconds to reach a relative error of {pages.power(ERROR)} with default "
        "options. In brackets is the speed over `epirkk4`, or in the last column over `epirkw3b`. "
        f"A dash means more than {CAP} s. {machine()}")}
    pages.show(sections)
    pages.refresh(pages.DOCS / "catalogue.md", sections)


if __name__ == "__main__":
    main()
