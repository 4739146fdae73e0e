"""One look for every chart."""

import io
from collections.abc import Callable, Mapping, Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shared._arrays import Floats
from shared._writers._page import Chart

# Okabe and Ito's colours, which colour-blind readers can tell apart, and two greys.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555", "#BBBBBB")
MT = "Mt CO₂ equivalent"


def chart(title: str, caption: str, draw: Callable[[Axes], None], *, unit: str, synthetic: bool) -> Chart:
    """Call `draw` on fresh axes, and keep the picture. The fixed salt and empty date make it the same on every run."""
    with mpl.rc_context({"svg.hashsalt": "ghg", "svg.fonttype": "none", "text.parse_math": False, "font.size": 10}):
        figure = Figure(figsize=(8, 3.6))
        axes = figure.add_axes((0.085, 0.13, 0.70, 0.78))
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e4e4e4")
        axes.set_axisbelow(True)
        draw(axes)
        axes.yaxis.set_major_formatter("{x:,g}")
        figure.text(0.01, 0.95, unit + (", synthetic data" if synthetic else ""), color="#555555")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, fontsize=9)
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    return Chart(title, caption, picture.getvalue())


def stacked_bars(axes: Axes, labels: Sequence[str], layers: Mapping[str, Floats]) -> None:
    bottom = np.zeros(len(labels))
    for name, values in layers.items():
        axes.bar(range(len(labels)), values, bottom=bottom, label=name)
        bottom = bottom + values
    axes.set_xticks(range(len(labels)), labels, fontsize=8)
