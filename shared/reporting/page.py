"""What an estimator has to say about its result, before it is drawn on a page or a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import polars as pl

from shared.model.activities import ACTIVITIES
from shared.model.arrays import Floats
from shared.model.errors import joined
from shared.model.gases import GASES, PARTS
from shared.reporting.names import activity_name, area_name

MT = "Mt CO₂ equivalent"


@dataclass(frozen=True)
class Series:
    """A line, or separate `points`. NaN is a gap.

    With `lower` and `upper`, a line lies in a band and a point on a bar. `colour` is a place in the palette; by default
    each series takes the next, and an `uncertain` one, which is dashed, takes the colour of estimates.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    lower: Sequence[float] = ()
    upper: Sequence[float] = ()
    uncertain: bool = False
    points: bool = False
    colour: int | None = None


@dataclass(frozen=True)
class Chart:
    """Lines and points, or bars, which are `stacked` or side by side. `categories` name the x positions 0, 1, 2...

    `levels` are horizontal lines to read against. A `parity` chart has logarithmic axes and the line y = x.
    """

    title: str
    caption: str
    series: Sequence[Series]
    categories: Sequence[str] = ()
    from_zero: bool = True
    unit: str = MT
    bars: bool = False
    stacked: bool = True
    x_label: str = ""
    levels: Sequence[float] = ()
    parity: bool = False


@dataclass(frozen=True)
class Heatmap:
    """`values` by row, the first on top, and column; NaN is blank. With `classes`, a value is a place among those.

    With an `extent` (left, right, bottom, top) it is a map, and each of `outlines` is the x and the y of a line on it.
    """

    title: str
    caption: str
    values: Sequence[Sequence[float]]
    unit: str
    rows: Sequence[str] = ()
    columns: Sequence[str] = ()
    classes: Sequence[str] = ()
    logarithmic: bool = False
    extent: Sequence[float] = ()
    outlines: Sequence[tuple[Sequence[float], Sequence[float]]] = ()
    # The codes of the columns and rows, where a click is to choose that cell.
    geos: Sequence[str] = ()
    activities: Sequence[str] = ()


def activity_map(title: str, caption: str, unit: str, geos: Sequence[str], values: Floats, **style: Any) -> Heatmap:
    """`values` is by country and each of the 65 activities."""
    names = [*map(activity_name, ACTIVITIES)], [*map(area_name, geos)]
    return Heatmap(title, caption, values.T.tolist(), unit, *names, geos=geos, activities=ACTIVITIES, **style)


@dataclass(frozen=True, eq=False)
class Breakdown:
    """Bars for what a reader has chosen. `rows` have `period`, `part`, `value`, and any of `geo`, `gas`, `activity`.

    With `summed`, the rows are of single cells, and a choice of a sum adds them up.
    """

    title: str
    caption: str
    rows: pl.DataFrame
    waterfall: bool = False
    summed: bool = False


def bar_chart(
    title: str, caption: str, categories: Sequence[str], names: Sequence[str], thousand_tonnes: Floats
) -> Chart:
    """`thousand_tonnes` has a row for each name and a column for each category."""
    positions, layers = list(range(len(categories))), (thousand_tonnes / 1e3).tolist()
    series = [Series(name, positions, row) for name, row in zip(names, layers, strict=True)]
    return Chart(title, caption, series, categories, bars=True)


@dataclass(frozen=True)
class Listing:
    """A table of texts. The first `labels` columns name a row; the others are figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1

    @classmethod
    def of(cls, title: str, columns: Mapping[str, Any], labels: int = 1) -> "Listing":
        return cls(title, list(columns), [list(map(str, row)) for row in zip(*columns.values(), strict=True)], labels)


@dataclass(frozen=True)
class Page:
    """`summary` is short enough for the terminal; `charts` and `listings` are for the report."""

    title: str
    headline: str
    summary: Listing
    charts: Sequence[Chart | Heatmap]
    listings: Sequence[Listing] = ()
    # For the part to explore: the area to start with, names of activities, earlier rows that are no results, and a
    # command that explains the cell, with its `{geo}`, `{gas}`, `{activity}` and `{period}`.
    lead: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    history: pl.DataFrame | None = None
    breakdowns: Sequence[Breakdown] = ()
    command: str = ""


def wide_listing(title: str, first: str, rows: pl.DataFrame, decimals: int = 1, *, signed: bool = False) -> Listing:
    """A column of labels, headed `first`, and then columns of numbers under their own names."""
    labels, *numbers = rows
    return Listing.of(title, {first: labels, **{own.name: figures(own, decimals, signed=signed) for own in numbers}})


def figure(value: float | None, decimals: int = 1, *, signed: bool = False) -> str:
    """A number for reading, and a colon for a missing one."""
    return ":" if value is None else f"{value:{'+' if signed else ''}z,.{decimals}f}"


def megatonnes(thousand_tonnes: float | None, decimals: int = 1) -> str:
    return figure(None if thousand_tonnes is None else thousand_tonnes / 1e3, decimals)


def figures(values: Iterable[float | None], decimals: int = 1, *, signed: bool = False) -> list[str]:
    return [figure(value, decimals, signed=signed) for value in values]


def in_megatonnes(rows: pl.DataFrame, names: Mapping[str, str], decimals: int = 1) -> dict[str, list[str]]:
    """Columns of thousand tonnes for a listing, under new `names`."""
    return {name: [megatonnes(value, decimals) for value in rows[column]] for column, name in names.items()}


def interval(lower: float | None, upper: float | None, decimals: int = 1) -> str:
    """Bounds in thousand tonnes, for reading in Mt."""
    return ":" if lower is None else f"{megatonnes(lower, decimals)} to {megatonnes(upper, decimals)}"


def with_interval(value: float, lower: float | None, upper: float | None) -> str:
    """A headline's figure."""
    return f"{megatonnes(value)} {MT}" + ("" if lower is None else f" (90 % interval {interval(lower, upper)})")


def gases_named(codes: Iterable[str]) -> str:
    """What a total holds. GHG stands for the single gases beside it, and for all where there are none."""
    held = {part for code in set(codes) - {"GHG"} for part in PARTS[code]}
    if not held or held == set(GASES):
        return "all greenhouse gases"
    has_f_gases = set(PARTS["FGAS"]) <= held
    names = [gas for gas in GASES if gas in held and not (has_f_gases and gas in PARTS["FGAS"])] + [
        "F-gases"
    ] * has_f_gases
    return joined(names) + " alone" * (len(names) == 1)


def percentages(parts: Sequence[float]) -> list[int]:
    """Whole numbers that add up to 100."""
    bounds = [round(100 * sum(parts[:end]) / (sum(parts) or 1)) for end in range(len(parts) + 1)]
    return [high - low for low, high in pairwise(bounds)]
