"""What the report and the terminal say about a quarterly release."""

import polars as pl

from shared.model.activities import ROOT
from shared.model.geo import EU
from shared.model.result import CAUSES, Result
from shared.reporting.page import (
    Chart,
    Listing,
    Page,
    Series,
    area_name,
    figures,
    gases_named,
    in_megatonnes,
    with_interval,
)
from shared.reporting.quarters import (
    country_chart,
    group_chart,
    in_years,
    leading_area,
    on_a_year_before,
    shares_by_status,
    totals_listing,
    with_estimates_set_off,
)

_MOST_REVISIONS = 10


def headline_area(result: Result) -> str:
    return leading_area(result.table.filter(gas="GHG", activity=ROOT))


def group_labels(result: Result) -> dict[str, str]:
    return {**dict(result.details["groups"].iter_rows()), ROOT: "All activities and households"}


def describe(result: Result) -> Page:
    area, labels = headline_area(result), group_labels(result)
    name, own = area_name(area), result.table.filter(geo=area, gas="GHG")
    total = own.filter(activity=ROOT).tail(4)
    last = total.row(-1, named=True)
    period, amount = last["period"], with_interval(last["value"], last["lower"], last["upper"])
    groups = own.filter(pl.col("activity").is_in(list(labels)), period=period)
    countries = result.table.filter(gas="GHG", activity=ROOT, period=period)
    now = result.table.filter(geo=area, period=period)
    verb = "emitted" if last["status"] in ("reported", "benchmarked") else "is estimated to have emitted"
    gases, series = gases_named(now["gas"]), now.join(result.details["series"], ["gas", "activity"], "semi")
    shares = shares_by_status(total.tail(1) if last["status"] == "reported" else series)
    return Page(
        title=f"Quarterly greenhouse-gas accounts to {period}",
        headline=f"{name} {verb} {amount} of {gases} in {period}{on_a_year_before(last['change_percent'])}. {shares}",
        summary=totals_listing(f"{name}, the latest quarters", "Quarter", total["period"], total, 2),
        charts=_charts(result, area, own, countries),
        listings=[
            totals_listing(f"{name} in {period}", "Group", groups["activity"].replace(labels), groups, 2),
            totals_listing(f"National totals in {period}", "Country", map(area_name, countries["geo"]), countries, 2),
            *([_revisions(result.details["revisions"])] if "revisions" in result.details else ()),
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


def _revisions(revisions: pl.DataFrame) -> Listing:
    totals = revisions.filter(gas="GHG", activity=ROOT)
    rows = totals.sort(pl.col("revision_percent").abs(), descending=True, maintain_order=True)
    rows = rows.unique("geo", maintain_order=True).sort(pl.col("geo") != EU, maintain_order=True).head(_MOST_REVISIONS)
    columns = {
        "Country": rows["geo"],
        "Quarter": rows["period"],
        **in_megatonnes(rows, {"previous": "Previous", "value": "Now"}, 2),
        "Revision, %": figures(rows["revision_percent"], signed=True),
        **{f"From {cause}": figures(rows[cause] / 1e3, 2, signed=True) for cause in CAUSES},
    }
    title = f"The largest revisions of national totals, in Mt ({revisions.height:,} cells in revisions.csv)"
    return Listing.of(title if revisions.height else "Nothing was revised", columns, labels=2)
