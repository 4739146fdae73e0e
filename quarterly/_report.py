"""What the report and the terminal say about a quarterly release."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from shared._activities import ROOT
from shared._arrays import dense
from shared._geo import EU
from shared._result import Result
from shared._writers._charts import COLOURS, MT, chart, stacked_bars
from shared._writers._page import Listing, Page, figure, megatonnes

_COLUMNS = (MT, "Tonnes per head", "On a year before, %", "Status")


def headline_area(result: Result) -> str:
    """The EU, or else the country that emits most."""
    totals = result.table.filter(pl.col("gas") == "GHG", pl.col("activity") == ROOT)
    return EU if EU in totals["geo"] else str(totals.sort("period", "value")["geo"][-1])


def group_labels(result: Result) -> dict[str, str]:
    return {**dict(result.details["groups"].iter_rows()), ROOT: "All activities and households"}


def describe(result: Result) -> Page:
    area, labels = headline_area(result), group_labels(result)
    all_gases = result.table.filter(pl.col("gas") == "GHG")
    own = all_gases.filter(pl.col("geo") == area)
    total = own.filter(pl.col("activity") == ROOT)
    last = total.row(-1, named=True)
    latest = all_gases.filter(pl.col("period") == last["period"])
    change = (
        "" if last["change_percent"] is None else f", {figure(last['change_percent'], signed=True)} % on a year before"
    )
    groups = latest.filter(pl.col("geo") == area, pl.col("activity").is_in(list(labels)))
    source = (
        "Source: annual air emissions accounts and quarterly predictors, by Eurostat's method. Not seasonally adjusted."
    )
    charts = [chart(f"{area} by quarter", source, lambda axes: _line(axes, total), unit=MT, synthetic=result.synthetic)]
    if codes := [code for code in labels if code != ROOT]:
        key = "; ".join(f"{code}: {labels[code]}" for code in codes) + "."
        charts.append(
            chart(f"{area} by group", key, lambda axes: _groups(axes, own, codes), unit=MT, synthetic=result.synthetic)
        )
    return Page(
        title=f"Quarterly greenhouse-gas accounts to {last['period']}",
        headline=f"{area} emitted {megatonnes(last['value'])} {MT} in {last['period']}{change} ({last['status']}).",
        summary=_listing(f"{area}, the latest quarters", "Quarter", total.tail(4).with_columns(name="period")),
        charts=charts,
        listings=[
            _listing(
                f"{area} in {last['period']}", "Group", groups.with_columns(name=pl.col("activity").replace(labels))
            ),
            _listing(
                f"National totals in {last['period']}",
                "Country",
                latest.filter(pl.col("activity") == ROOT).with_columns(name="geo"),
            ),
        ],
    )


def _listing(title: str, first: str, rows: pl.DataFrame) -> Listing:
    figures = rows.select("name", "value", "tonnes_per_head", "change_percent", "status").iter_rows()
    return Listing(
        title,
        (first, *_COLUMNS),
        [
            (name, megatonnes(value, 2), figure(per_head, 2), figure(change, signed=True), status)
            for name, value, per_head, change, status in figures
        ],
    )


def _line(axes: Axes, total: pl.DataFrame) -> None:
    time = np.array([int(period[:4]) + (int(period[-1]) - 1) / 4 for period in total["period"]])
    values, ahead = total["value"].to_numpy() / 1e3, (total["status"] == "extrapolated").to_numpy()
    axes.plot(time, np.where(ahead, np.nan, values), color=COLOURS[0], marker=".", label="Benchmarked")
    if ahead.any():
        joined = ahead | np.append(ahead[1:], False)
        style = {"color": COLOURS[5], "linestyle": "--", "marker": ".", "markevery": list(ahead)}
        axes.plot(time, np.where(joined, values, np.nan), label="Extrapolated")[0].set(**style)
    axes.set_ylim(0, 1.08 * values.max() or 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def _groups(axes: Axes, rows: pl.DataFrame, codes: list[str]) -> None:
    periods = rows["period"].unique().sort().to_list()[-8:]
    stacked_bars(axes, periods, dict(zip(codes, dense(rows, activity=codes, period=periods) / 1e3, strict=True)))
