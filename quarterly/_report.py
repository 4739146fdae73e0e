"""What the report and the terminal say about a quarterly release."""

import polars as pl

from shared._activities import ROOT
from shared._arrays import dense
from shared._geo import EU
from shared._result import Result
from shared._writers._page import MT, Chart, Listing, Page, Series, bar_chart, figure, megatonnes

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
    charts = [Chart(f"{area} by quarter", source, _lines(total))]
    if codes := [code for code in labels if code != ROOT]:
        key, periods = "; ".join(f"{code}: {labels[code]}" for code in codes) + ".", total["period"].tail(8).to_list()
        charts.append(bar_chart(f"{area} by group", key, periods, codes, dense(own, activity=codes, period=periods)))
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


def _lines(total: pl.DataFrame) -> list[Series]:
    time = [int(period[:4]) + (int(period[-1]) - 1) / 4 for period in total["period"]]
    values, statuses = (total["value"] / 1e3).to_list(), total["status"].to_list()
    first = statuses.index("extrapolated") if "extrapolated" in statuses else len(time)
    joint = max(first - 1, 0)
    ahead = [Series("Extrapolated", time[joint:], values[joint:], uncertain=True)] if first < len(time) else []
    return [Series("Benchmarked", time[:first], values[:first]), *ahead]
