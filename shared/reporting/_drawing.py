"""Draws charts. It runs as a process of its own, because importing matplotlib takes as long as a whole estimate.

It reads the charts of `page` as JSON on standard input, and writes a JSON list of SVG texts.
"""

import io
import json
import sys
from itertools import count
from types import SimpleNamespace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart, and two greys.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555", "#BBBBBB")
_ESTIMATE, _GREY, _LEFT = 5, "#555555", 0.7


def _bars(axes: Axes, chart: SimpleNamespace) -> None:
    above, below = np.zeros((2, len(chart.categories)))
    width = 0.8 if chart.stacked else 0.8 / len(chart.series)
    for at, layer in enumerate(chart.series):
        x, y = np.array(layer.x, dtype=int), np.array(layer.y, dtype=float)
        colour = _COLOURS[(at if layer.colour is None else layer.colour) % len(_COLOURS)]
        if chart.stacked:
            axes.bar(x, y, width, bottom=np.where(y < 0, below[x], above[x]), label=layer.label, color=colour)
            above[x], below[x] = above[x] + np.fmax(y, 0), below[x] + np.fmin(y, 0)
        else:
            axes.bar(x - 0.4 + (at + 0.5) * width, y, width, label=layer.label, color=colour)


def _lines(axes: Axes, chart: SimpleNamespace) -> None:
    following = count()
    for line in chart.series:
        place = line.colour if line.colour is not None else _ESTIMATE if line.uncertain else next(following)
        colour, label = _COLOURS[place % len(_COLOURS)], line.label or None
        if line.points:
            axes.plot(line.x, line.y, "o", markersize=6 if len(line.x) < 60 else 2.5, color=colour, label=label)
            if line.lower:
                axes.vlines(line.x, line.lower, line.upper, color=colour)
            continue
        style = ("." if len(line.x) < 100 else "") + ("--" if line.uncertain else "-")
        width = 1.5 if len(line.x) < 300 else 0.8
        axes.plot(line.x, line.y, style, linewidth=width, color=colour, label=label, zorder=2 if line.uncertain else 3)
        if line.lower:
            axes.fill_between(line.x, line.lower, line.upper, color=colour, alpha=0.18, linewidth=0)
    if chart.parity:
        axes.set(xscale="log", yscale="log")
        axes.axline((1, 1), (10, 10), color=_GREY, linewidth=0.8)
        axes.xaxis.set_major_formatter("{x:,.10g}")
        return
    if chart.from_zero and axes.dataLim.ymin >= 0:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def _frame(
    width: float, height: float, below: float, labels: list[str], right: float = 0.15
) -> tuple[Figure, Axes, int]:
    """Axes of that size with room `below` for ticks and then for a legend, in inches; and the legend's columns."""
    columns = max(int(width / (0.62 + 0.075 * max(map(len, labels), default=0))), 1)
    below += 0.23 * -(-len(labels) // columns)
    whole = height + below + 0.35
    figure = Figure(figsize=(width, whole))
    return figure, figure.add_axes((_LEFT / width, below / whole, 1 - (_LEFT + right) / width, height / whole)), columns


def _legend(figure: Figure, columns: int, handles: list[Any]) -> None:
    if handles:
        style: dict[str, Any] = {"frameon": False, "borderaxespad": 0, "columnspacing": 1.2, "handlelength": 1.6}
        figure.legend(handles=handles, loc="lower left", ncols=columns, **style)


def _chart(chart: SimpleNamespace) -> Figure:
    """Narrow, so that its words can be read on a phone."""
    for series in chart.series:
        series.label = " ".join(series.label.split())
    longest, count = max(map(len, chart.categories), default=0), len(chart.categories)
    upright = count * (longest + 1) > 72 and not any(name[:4].isdigit() for name in chart.categories)
    below = 0.35 + 0.2 * bool(chart.x_label) + upright * 0.07 * longest
    figure, axes, columns = _frame(6.4, 2.5, below, [series.label for series in chart.series if series.label])
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e4e4")
    axes.set_axisbelow(True)
    for level in chart.levels:
        axes.axhline(level, color=_GREY, linewidth=0.8, linestyle=":")
    (_bars if chart.bars else _lines)(axes, chart)
    if chart.categories:
        step = 1 + (count // 55 if upright else count * (longest + 1) // 73)
        axes.set_xticks(range(0, count, step), chart.categories[::step], fontsize=9, rotation=90 * upright)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set_xlabel(chart.x_label, color=_GREY)
    _legend(figure, columns, axes.get_legend_handles_labels()[0])
    return figure


def _heatmap(chart: SimpleNamespace) -> Figure:
    values = np.array(chart.values, dtype=float)
    width, height = (6.4, 6.0) if chart.extent else (8.0, float(np.clip(0.13 * len(values), 1.5, 8)))
    below = 0.25 + 0.065 * max(map(len, chart.columns), default=0)
    figure, axes, columns = _frame(width, height, below, chart.classes, 0.15 if chart.classes else 1.1)
    style: dict[str, Any] = {"cmap": "YlOrBr", "norm": "log" if chart.logarithmic and (values > 0).any() else None}
    if chart.classes:
        style = {"cmap": ListedColormap(_COLOURS[: len(chart.classes)]), "vmin": -0.5, "vmax": len(chart.classes) - 0.5}
    shape = "equal" if chart.extent else "auto"
    image = axes.imshow(values, interpolation="none", extent=chart.extent or None, **{"aspect": shape, **style})
    for x, y in chart.outlines:
        axes.plot(x, y, color=_GREY, linewidth=0.5, scalex=False, scaley=False)
    axes.set_xticks(range(len(chart.columns)), chart.columns, fontsize=7, rotation=90)
    axes.set_yticks(range(len(chart.rows)), chart.rows, fontsize=7)
    axes.spines[:].set_visible(False)
    patches = [Patch(color=colour, label=name) for name, colour in zip(chart.classes, _COLOURS, strict=False)]
    _legend(figure, columns, patches)
    if not chart.classes:
        figure.colorbar(image, cax=figure.add_axes((1 - 0.95 / width, 0.3, 0.02, 0.45)), format="{x:,.10g}")
    return figure


def _svg(chart: SimpleNamespace) -> str:
    figure = _chart(chart) if hasattr(chart, "series") else _heatmap(chart)
    figure.text(0.005, 0.99, chart.unit, color=_GREY, va="top")
    picture = io.StringIO()
    figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")))
    return picture.getvalue()


if __name__ == "__main__":
    charts = json.loads(sys.stdin.read() or "[]", object_hook=lambda fields: SimpleNamespace(**fields))
    mpl.rcdefaults()
    # The fixed salt makes a picture the same on every run.
    with mpl.rc_context({"svg.hashsalt": "ghg", "svg.fonttype": "none", "text.parse_math": False}):
        json.dump([_svg(chart) for chart in charts], sys.stdout)
