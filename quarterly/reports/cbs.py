"""What the report and the terminal say about a quarterly IPCC estimate."""

import polars as pl

from shared.model.arrays import dense
from shared.model.result import Result
from shared.model.sectors import TOTAL
from shared.reporting.page import MT, Chart, Listing, Page, area_name, bar_chart, figure, megatonnes
from shared.reporting.quarters import with_estimates_set_off

_GROUPS = {1: "1 The activity itself", 2: "2 A large part of it", 3: "3 Correlated", 4: "4 Constant"}
_SOURCE = "Source: the annual inventory and quarterly indicators, by the method of CBS. Land use is left out."


def describe(result: Result) -> Page:
    geo = str(result.table.sort("period", "value")["geo"][-1])
    change = 100 * (pl.col("value") / pl.col("value").shift(4).over("activity") - 1)
    own = result.table.filter(geo=geo, gas="GHG").with_columns(change=pl.when(change.is_finite()).then(change))
    total = own.filter(activity=TOTAL)
    last, periods = total.row(-1, named=True), total["period"].tail(8).to_list()
    sectors = [name for name in own["activity"].unique(maintain_order=True) if name != TOTAL]
    on_last_year = "" if last["change"] is None else f", {figure(last['change'], signed=True)} % on a year before"
    latest = own.filter(period=last["period"]).select("activity", "value", "change", "status").iter_rows()
    deviations = result.details["average_deviation"].filter(geo=geo)
    groups = result.details["indicator_groups"].filter(geo=geo).sort("indicator_group", maintain_order=True)
    groups = groups.with_columns(activity=pl.col("indicator_group").replace_strict(_GROUPS))
    years = result.details["rebasing"].filter(geo=geo)["period"]
    listings = [
        _by_gas("Share of emissions by indicator group, last four quarters, %", "Group", groups, "share_percent")
    ]
    if deviations.height:
        title = f"Average deviation of the first estimate from the inventory, {years[0]} to {years[-1]}, %"
        listings.insert(0, _by_gas(title, "Sector", deviations, "mean_absolute_percent"))
    amount = f"{megatonnes(last['value'])} {MT}"
    return Page(
        title=f"Quarterly greenhouse-gas emissions on the IPCC basis to {last['period']}",
        headline=f"{area_name(geo)} emitted {amount} in {last['period']}{on_last_year} ({last['status']}).",
        summary=Listing(
            f"{area_name(geo)} in {last['period']}",
            ("Sector", MT, "On a year before, %", "Status"),
            [
                (_label(name), megatonnes(value, 2), figure(rate, signed=True), status)
                for name, value, rate, status in latest
            ],
        ),
        charts=[
            Chart(f"{area_name(geo)} by quarter", _SOURCE, with_estimates_set_off(total)),
            *(
                [
                    bar_chart(
                        f"{area_name(geo)} by sector",
                        _SOURCE,
                        periods,
                        [*map(_label, sectors)],
                        dense(own, activity=sectors, period=periods),
                    )
                ]
                if sectors
                else []
            ),
        ],
        listings=listings,
    )


def _label(sector: str) -> str:
    return sector if sector[0].isdigit() else sector.replace("_", " ").capitalize()


def _by_gas(title: str, first: str, rows: pl.DataFrame, column: str) -> Listing:
    wide = rows.pivot("gas", index="activity", values=column).select(pl.exclude("GHG"), "GHG")
    cells = [(_label(name), *(figure(value) for value in values)) for name, *values in wide.iter_rows()]
    return Listing(title, (first, *wide.columns[1:]), cells)
