"""Draws charts. It runs as a process of its own, because importing matplotlib takes as long as a whole estimate.

It reads the charts of `_page` as JSON on standard input, and writes a JSON list of SVG texts.
"""

import io
import json
import sys
from itertools import cycle
from types import SimpleNamespace

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart, and two greys.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555", "#BBBBBB")


def _bars(axes: Axes, chart: SimpleNamespace) -> None:
    bottom = np.zeros(len(chart.categories))
    for layer, colour in zip(chart.series, cycle(_COLOURS)):
        axes.bar(layer.x, layer.y, bottom=bottom, label=layer.label, color=colour)
        bottom = bottom + layer.y
    step = 1 + sum(map(len, chart.categories)) // 75
    axes.set_xticks(range(0, len(chart.categories), step), chart.categories[::step], fontsize=8)


def _lines(axes: Axes, chart: SimpleNamespace) -> None:
    for line in chart.series:
        colour = _COLOURS[5 if line.uncertain else 0]
        if line.spread:
            axes.errorbar(line.x, line.y, line.spread, fmt="o", capsize=4, color=colour, label=line.label)
        else:
            style = ".--" if line.uncertain else ".-"
            axes.plot(line.x, line.y, style, color=colour, label=line.label, zorder=2 if line.uncertain else 3)
    if chart.from_zero:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def _svg(chart: SimpleNamespace) -> str:
    figure = Figure(figsize=(8, 3.6))
    axes = figure.add_axes((0.085, 0.1, 0.70, 0.8))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e4e4")
    axes.set_axisbelow(True)
    (_bars if chart.categories else _lines)(axes, chart)
    axes.yaxis.set_major_formatter("{x:,g}")
    figure.text(0.01, 0.95, chart.unit, color="#555555")
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, fontsize=9, reverse=bool(chart.categories))
    picture = io.StringIO()
    figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")))
    return picture.getvalue()


if __name__ == "__main__":
    charts = json.loads(sys.stdin.read() or "[]", object_hook=lambda fields: SimpleNamespace(**fields))
    mpl.rcdefaults()
    # The fixed salt makes a picture the same on every run.
    with mpl.rc_context({"svg.hashsalt": "ghg", "svg.fonttype": "none", "text.parse_math": False}):
        json.dump([_svg(chart) for chart in charts], sys.stdout)
