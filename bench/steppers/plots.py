"""Work-precision diagrams as SVG."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedLocator, LogLocator, NullFormatter

from figures import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, save
from runs import Run

Curves = dict[str, list[Run]]

EXPERIMENT_STYLES = [(SKY, "v:"), (SKY, "s--"), (BLUE, "^:"), (BLUE, "D--"), ("black", "o-"),
                     (GREEN, "o-"), (ORANGE, "s-"), (ORANGE, "x--"), (RED, "^-"), (PURPLE, "D-")]
RACE_STYLES = [(BLUE, "o-"), (RED, "s-"), (GREY, "^--")]


def draw(axes: Axes, curves: Curves, styles: list[tuple[str, str]], x: str, y: str) -> None:
    """Two fields of the finished runs against each other, in order of tolerance."""
    for (label, runs), (colour, style) in zip(curves.items(), styles, strict=True):
        done = sorted((run for run in runs if math.isfinite(run.error)), key=lambda r: r.tolerance)
        axes.plot([getattr(run, x) for run in done], [getattr(run, y) for run in done], style,
                  color=colour, label=label, markersize=3.5, linewidth=1.2)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(lambda value, _: f"1e{round(math.log10(value))}")
    axes.invert_xaxis()
    if y == "rejected":
        axes.set_yscale("symlog", linthresh=1, linscale=0.3)
        axes.set_ylim(bottom=-0.3)
        axes.yaxis.set_major_locator(FixedLocator([0, 1, 3, 10, 30, 100, 300, 1000]))
    else:
        axes.set_yscale("log", nonpositive="mask")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value * (1e3 if y == 'seconds' else 1):g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e4e4e4")


def plot_race(path: Path, panels: dict[str, Curves]) -> None:
    figure = Figure(figsize=(11, 3.8), layout=ConstrainedLayoutEngine(rect=(0, 0, 1, 0.91)))
    for axes, (title, curves) in zip(figure.subplots(1, len(panels)), panels.items()):
        draw(axes, curves, RACE_STYLES, "error", "seconds")
        axes.set(title=title, xlabel="relative error", ylabel="milliseconds")
    figure.legend(*axes.get_legend_handles_labels(), loc="upper center", ncols=3, frameon=False)
    save(figure, path)


def plot_experiment(path: Path, title: str, curves: Curves) -> None:
    figure = Figure(figsize=(11, 6.8), layout="constrained")
    figure.suptitle(title)
    (time, steps), (rejected, dimension) = figure.subplots(2, 2)
    for axes, x, y, label in ((time, "error", "seconds", "milliseconds"),
                              (steps, "error", "steps", "accepted steps"),
                              (rejected, "tolerance", "rejected", "rejected steps"),
                              (dimension, "tolerance", "krylov_rms", "RMS Krylov dimension")):
        draw(axes, curves, EXPERIMENT_STYLES, x, y)
        axes.set(xlabel="relative error" if x == "error" else x, ylabel=label)
    steps.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    save(figure, path)
