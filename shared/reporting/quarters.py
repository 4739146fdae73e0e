"""The charts of quarters, groups and countries that several reports share."""

from collections.abc import Mapping

import polars as pl

from shared.model.arrays import dense
from shared.model.geo import EU
from shared.reporting.page import Chart, Series, bar_chart

_ESTIMATES = ("extrapolated", "nowcast", "estimated")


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
    return Chart(title, source, bars, changes["geo"].replace(EU, "EU").to_list(), unit=unit, bars=True)
