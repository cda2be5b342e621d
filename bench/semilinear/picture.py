"""The race as work-precision diagrams."""

import itertools
import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from curves import Run
from figures import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, save

LARGEST_ERROR, LEAST_ERROR = 1e-3, 3e-9


def draw_curve(axes: Axes, label: str, runs: list[Run], colour: str, style: str) -> None:
    shown = [run for run in runs if LEAST_ERROR / 10 < run.error < LARGEST_ERROR * 10]
    axes.plot([run.error for run in shown], [1e3 * run.seconds for run in shown], style,
              color=colour, label=label, markersize=2.5, linewidth=1.3)


def plot_race(path: Path,
              panels: dict[str, tuple[list[Run], list[list[Run]], dict[str, list[Run]]]]) -> None:
    """Seven panels, each of ETDRK4, the Adams methods and the pairs, and then the legend."""
    figure = Figure(figsize=(12, 5.8), layout="constrained")
    *places, corner = figure.subplots(2, 4).flat
    for axes, (title, (rival, adams, pairs)) in zip(places, panels.items(), strict=True):
        draw_curve(axes, "ETDRK4 by hand, fixed steps", rival, "black", "s--")
        for i, runs in enumerate(adams):
            draw_curve(axes, "_" if i else "Adams by hand, orders 5, 7, 9", runs, GREY, ":")
        colours = itertools.cycle((RED, BLUE, ORANGE, SKY, GREEN, PURPLE))
        for (name, runs), colour in zip(pairs.items(), colours):
            draw_curve(axes, f"{name}, adaptive", runs, colour, "o-")
        axes.set(title=title, xlabel="relative error", ylabel="milliseconds", xscale="log",
                 yscale="log", xlim=(LARGEST_ERROR, LEAST_ERROR))
        axes.xaxis.set_major_formatter(lambda value, _: f"1e{round(math.log10(value))}")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="#e4e4e4")
    corner.axis("off")
    corner.legend(*places[0].get_legend_handles_labels(), loc="center", frameon=False)
    save(figure, path)
