"""What several reports show of totals: their charts by period, group and country, and their listing."""

from collections.abc import Iterable, Mapping

import polars as pl

from shared.model.arrays import dense
from shared.model.errors import joined
from shared.model.geo import EU, WORLD
from shared.reporting.names import area_name
from shared.reporting.page import (
    MT,
    Chart,
    Listing,
    Series,
    bar_chart,
    figure,
    figures,
    in_megatonnes,
    interval,
    percentages,
)

_ESTIMATES = ("extrapolated", "nowcast", "estimated")

_STATUS_WORDS = {
    "reported": ["reported"],
    "a share of a reported year": ["benchmarked"],
    "carried on from reported figures": ["gap_filled", "extrapolated"],
    "estimated": ["estimated", "nowcast"],
}


def in_years(periods: pl.Series) -> list[float]:
    return [int(period[:4]) + (int(period[-1]) - 1) / 4 if "Q" in period else int(period) for period in periods]


def with_estimates_set_off(total: pl.DataFrame, firm: str = "Benchmarked", ahead: str = "Extrapolated") -> list[Series]:
    """One series' rows as a line whose estimated end is dashed, and lies in its interval where it has one."""
    time = in_years(total["period"])
    values, lower, upper = (
        (total[name].fill_null(total["value"]) / 1e3).to_list() for name in ("value", "lower", "upper")
    )
    first = next((at for at, status in enumerate(total["status"]) if status in _ESTIMATES), len(time))
    lines, joint = [Series(firm, time[:first], values[:first])] if first else [], max(first - 1, 0)
    if total["lower"].count():
        label = f"{ahead}, with 90 % interval"
        lines.append(Series(label, time[joint:], values[joint:], lower[joint:], upper[joint:], uncertain=True))
    elif first < len(time):
        lines.append(Series(ahead, time[joint:], values[joint:], uncertain=True))
    return lines


def group_chart(title: str, source: str, rows: pl.DataFrame, labels: Mapping[str, str]) -> Chart:
    """The last eight periods of one area's `rows`, stacked by the activities that `labels` names."""
    codes, periods = list(labels), rows["period"].unique().sort().tail(8).to_list()
    names = [label.split(",")[0] for label in labels.values()]
    names = names if len(set(names)) == len(names) else list(labels.values())
    return bar_chart(title, source, periods, names, dense(rows, activity=codes, period=periods))


def country_chart(title: str, source: str, unit: str, changes: pl.DataFrame) -> Chart:
    """`changes` has each `geo` with its `change_percent`."""
    changes = changes.drop_nulls("change_percent").sort("change_percent", "geo")
    bars = [Series("", list(range(changes.height)), changes["change_percent"].to_list())]
    return Chart(title, source, bars, [*map(area_name, changes["geo"])], unit=unit, bars=True)


def totals_listing(title: str, first: str, names: Iterable[str], rows: pl.DataFrame, decimals: int) -> Listing:
    """`rows` have `change_percent`, and may have `tonnes_per_head`. Without any interval, its column is left out."""
    columns = {first: list(names), **in_megatonnes(rows, {"value": MT}, decimals)}
    if rows["lower"].count():
        columns["90 % interval"] = [interval(low, high, decimals) for low, high in rows.select("lower", "upper").rows()]
    if "tonnes_per_head" in rows:
        columns["Tonnes per head"] = figures(rows["tonnes_per_head"], 2)
    columns["On a year before, %"] = figures(rows["change_percent"], signed=True)
    return Listing.of(title, {**columns, "Status": rows["status"]})


def on_a_year_before(change: float | None) -> str:
    """For a headline."""
    return "" if change is None else f", {figure(change, signed=True)} % on a year before"


def leading_area(totals: pl.DataFrame) -> str:
    """The world, or the EU, or else the country that emits most."""
    return next((geo for geo in (WORLD, EU) if geo in totals["geo"]), str(totals.sort("period", "value")["geo"][-1]))


def shares_by_status(cells: pl.DataFrame) -> str:
    """A sentence on cells that do not overlap."""
    sizes = [float(cells.filter(pl.col("status").is_in(own))["value"].sum()) for own in _STATUS_WORDS.values()]
    shares = zip(percentages(sizes), sizes, _STATUS_WORDS, strict=True)
    parts = [f"{share or 'under 1'} % is {words}" for share, size, words in shares if size > 0]
    return f"Of that, {joined(parts)}." if parts else ""
