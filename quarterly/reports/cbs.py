"""What the report and the terminal say about a quarterly IPCC estimate."""

from collections.abc import Iterator, Mapping

import polars as pl

from shared.model.arrays import dense
from shared.model.result import Result
from shared.model.sectors import TOTAL
from shared.reporting.names import activity_name, area_name
from shared.reporting.page import MT, Chart, Listing, Page, bar_chart, megatonnes, wide_listing
from shared.reporting.presentation import Presentation
from shared.reporting.quarters import leading_area, on_a_year_before, totals_listing, with_estimates_set_off

_GROUPS = {1: "1 The activity itself", 2: "2 A large part of it", 3: "3 Correlated", 4: "4 Constant"}
_SOURCE = "Source: the annual inventory and quarterly indicators, by the method of CBS. Land use is left out."


def describe(result: Result) -> Page:
    geo = leading_area(result.table)
    change = 100 * (pl.col("value") / pl.col("value").shift(4).over("activity") - 1)
    own = result.table.filter(geo=geo, gas="GHG").with_columns(change_percent=pl.when(change.is_finite()).then(change))
    name, total = area_name(geo), own.filter(activity=TOTAL)
    last, periods = total.row(-1, named=True), total["period"].tail(8).to_list()
    charts = [Chart(f"{name} by quarter", _SOURCE, with_estimates_set_off(total))]
    if sectors := [sector for sector in own["activity"].unique(maintain_order=True) if sector != TOTAL]:
        values = dense(own, activity=sectors, period=periods)
        charts.append(bar_chart(f"{name} by sector", _SOURCE, periods, [*map(_label, sectors)], values))
    period, latest = periods[-1], own.filter(period=periods[-1])
    amount = f"{megatonnes(last['value'])} {MT}"
    return Page(
        title=f"Quarterly greenhouse-gas emissions on the IPCC basis to {period}",
        headline=f"{name} emitted {amount} in {period}{on_a_year_before(last['change_percent'])} ({last['status']}).",
        summary=totals_listing(f"{name} in {period}", "Sector", map(_label, latest["activity"]), latest, 2),
        charts=charts,
        listings=list(_listings({key: rows.filter(geo=geo) for key, rows in result.details.items()})),
    )


def _listings(details: Mapping[str, pl.DataFrame]) -> Iterator[Listing]:
    if len(years := details["rebasing"]["period"]):
        title = f"Average deviation of the first estimate from the inventory, {years[0]} to {years[-1]}, %"
        yield _by_gas(title, "Sector", details["average_deviation"], "mean_absolute_percent")
    groups = details["indicator_groups"].sort("indicator_group", maintain_order=True)
    groups = groups.with_columns(activity=pl.col("indicator_group").replace_strict(_GROUPS))
    yield _by_gas("Share of emissions by indicator group, last four quarters, %", "Group", groups, "share_percent")


def _label(sector: str) -> str:
    return activity_name(sector, "territory")


def _stakes(result: Result) -> pl.DataFrame:
    """Each cluster, under its own name and that of its indicator."""
    clusters = result.details["clusters"]
    names = pl.col("indicator"), pl.concat_str("gas", "sector", "carrier", separator="_", ignore_nulls=True)
    return pl.concat(clusters.select("geo", "period", "value", series=name) for name in names)


def _by_gas(title: str, first: str, rows: pl.DataFrame, column: str) -> Listing:
    wide = rows.pivot("gas", index="activity", values=column).select(pl.exclude("GHG"), "GHG")
    return wide_listing(title, first, wide.with_columns(activity=pl.Series(map(_label, wide["activity"]))))


PRESENTATION = Presentation(describe, stakes=_stakes)
