"""What the report and the terminal say about a quarterly release."""

import polars as pl

from shared.model.activities import ROOT
from shared.model.geo import EU
from shared.model.result import CAUSES, Result
from shared.reporting.page import (
    MT,
    Chart,
    Listing,
    Page,
    Series,
    area_name,
    figure,
    interval,
    megatonnes,
    with_interval,
)
from shared.reporting.quarters import country_chart, group_chart, in_years, with_estimates_set_off

_LARGEST_REVISIONS = 10


def headline_area(result: Result) -> str:
    """The EU, or else the country that emits most."""
    totals = result.table.filter(pl.col("gas") == "GHG", pl.col("activity") == ROOT)
    return EU if EU in totals["geo"] else str(totals.sort("period", "value")["geo"][-1])


def group_labels(result: Result) -> dict[str, str]:
    return {**dict(result.details["groups"].iter_rows()), ROOT: "All activities and households"}


def describe(result: Result) -> Page:
    area, labels = headline_area(result), group_labels(result)
    name = area_name(area)
    all_gases = result.table.filter(pl.col("gas") == "GHG")
    own = all_gases.filter(pl.col("geo") == area)
    total = own.filter(pl.col("activity") == ROOT)
    last = total.row(-1, named=True)
    latest = all_gases.filter(pl.col("period") == last["period"])
    groups = latest.filter(pl.col("geo") == area, pl.col("activity").is_in(list(labels)))
    countries = latest.filter(pl.col("activity") == ROOT)
    amount = with_interval(last["value"], last["lower"], last["upper"])
    change = last["change_percent"]
    change = "" if change is None else f", {figure(change, signed=True)} % on a year before"
    return Page(
        title=f"Quarterly greenhouse-gas accounts to {last['period']}",
        headline=f"{name} emitted {amount} in {last['period']}{change} ({last['status']}).",
        summary=_listing(f"{name}, the latest quarters", "Quarter", total.tail(4).with_columns(name="period")),
        charts=_charts(result, area, own, countries),
        listings=[
            _listing(
                f"{name} in {last['period']}", "Group", groups.with_columns(name=pl.col("activity").replace(labels))
            ),
            _listing(
                f"National totals in {last['period']}",
                "Country",
                countries.with_columns(name=pl.Series(map(area_name, countries["geo"]))),
            ),
            *(_revisions(result.details["revisions"]) if "revisions" in result.details else ()),
        ],
    )


def _charts(result: Result, area: str, own: pl.DataFrame, countries: pl.DataFrame) -> list[Chart]:
    total, method = own.filter(activity=ROOT), result.options["method"]
    source = f"Source: annual air emissions accounts and quarterly predictors, method {method}."
    lines, adjustment = with_estimates_set_off(total), "Not seasonally adjusted."
    if "seasonal" in result.details and (adjusted := result.details["seasonal"].filter(geo=area)).height:
        lines.append(
            Series("Seasonally adjusted", in_years(adjusted["period"]), (adjusted["value"] / 1e3).to_list(), colour=2)
        )
        adjustment = "The adjustment is by STL, and keeps the annual sums."
    name, groups = area_name(area), dict(result.details["groups"].iter_rows())
    charts = [Chart(f"{name} by quarter", f"{source} {adjustment}", lines)]
    if groups:
        charts.append(group_chart(f"{name} by group", source, own, groups))
    if countries["change_percent"].count() > 1:
        unit = "Change on the same quarter a year before, %"
        charts.append(country_chart(f"Countries in {countries['period'][0]}", source, unit, countries))
    return charts


def _listing(title: str, first: str, rows: pl.DataFrame) -> Listing:
    columns = {
        first: rows["name"].to_list(),
        MT: [megatonnes(value, 2) for value in rows["value"]],
        "90 % interval": [interval(lower, upper, 2) for lower, upper in rows.select("lower", "upper").iter_rows()],
        "Tonnes per head": [figure(value, 2) for value in rows["tonnes_per_head"]],
        "On a year before, %": [figure(value, signed=True) for value in rows["change_percent"]],
        "Status": rows["status"].to_list(),
    }
    if not rows["lower"].count():
        del columns["90 % interval"]
    return Listing(title, list(columns), list(zip(*columns.values(), strict=True)))


def _revisions(revisions: pl.DataFrame) -> list[Listing]:
    totals = revisions.filter(gas="GHG", activity=ROOT)
    header = ("Country", "Quarter", "Previous", "Now", "Revision, %", *(f"From {cause}" for cause in CAUSES))
    largest = totals.sort(pl.col("revision_percent").abs(), descending=True, maintain_order=True)
    largest = largest.unique("geo", maintain_order=True).sort(pl.col("geo") != EU, maintain_order=True)
    rows = [
        (
            row["geo"],
            row["period"],
            *(megatonnes(row[name], 2) for name in ("previous", "value")),
            figure(row["revision_percent"], signed=True),
            *(figure(row[cause] / 1e3, 2, signed=True) for cause in CAUSES),
        )
        for row in largest.head(_LARGEST_REVISIONS).iter_rows(named=True)
    ]
    title = f"The largest revisions of national totals, in Mt ({revisions.height:,} cells in revisions.csv)"
    return [Listing(title if revisions.height else "Nothing was revised", header, rows, labels=2)]
