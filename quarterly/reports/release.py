"""What the report and the terminal say about a quarterly release."""

import polars as pl

from quarterly.reports.public import public_part, sdmx_csv
from shared.model.activities import ROOT
from shared.model.arrays import labelled
from shared.model.errors import check_choice
from shared.model.geo import EU
from shared.model.result import CAUSES, FILLED_SHARE, Result
from shared.reporting.names import activity_name, area_name
from shared.reporting.page import (
    Chart,
    Listing,
    Page,
    Series,
    figures,
    gases_named,
    in_megatonnes,
    with_interval,
)
from shared.reporting.presentation import Attachments, Presentation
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
    totals = result.table.filter(gas="GHG", activity=ROOT)
    return leading_area(totals) if totals.height else ""


def group_labels(result: Result) -> dict[str, str]:
    return {**dict(result.details["groups"].iter_rows()), ROOT: "All activities and households"}


def describe(result: Result) -> Page:
    if not result.table.filter(gas="GHG", activity=ROOT).height:
        return Page("Quarterly greenhouse-gas accounts", "Every total is confidential.", Listing("", (), ()), ())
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
    shares = shares_by_status(total.tail(1) if last["status"] == "reported" or "withheld" in result.details else series)
    return Page(
        title=f"Quarterly greenhouse-gas accounts to {period}",
        headline=f"{name} {verb} {amount} of {gases} in {period}{on_a_year_before(last['change_percent'])}. {shares}",
        summary=totals_listing(f"{name}, the latest quarters", "Quarter", total["period"], total, 2),
        charts=_charts(result, area, own, countries),
        lead=area,
        names=_series_names(result),
        listings=[
            *([_overrides(result.details["overrides"])] if "overrides" in result.details else ()),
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
        "Country": map(area_name, rows["geo"]),
        "Quarter": rows["period"],
        **in_megatonnes(rows, {"previous": "Previous", "value": "Now"}, 2),
        "Revision, %": figures(rows["revision_percent"], signed=True),
        **{f"From {cause}": figures(rows[cause] / 1e3, 2, signed=True) for cause in CAUSES},
    }
    title = f"The largest revisions of national totals, in Mt ({revisions.height:,} cells in revisions.csv)"
    return Listing.of(title if revisions.height else "Nothing was revised", columns, labels=2)


def _series_names(result: Result) -> dict[str, str]:
    """A series that is no activity of NACE is named after what it covers."""
    names = {}
    for code, covers in result.details["series"].select("activity", "covers").rows():
        first, *others = covers.split()
        if activity_name(code) == code:
            names[code] = activity_name(first) + (f" and {len(others)} more" if others else "")
    return names


def _overrides(rows: pl.DataFrame) -> Listing:
    names = {"Country": map(area_name, rows["geo"]), "Series": rows["series"], "Quarter": rows["period"]}
    names |= {"Reason": rows["reason"], "Unit": rows["unit"].fill_null("")}
    numbers = {"Without it": figures(rows["before"], 2), "Fixed at": figures(rows["value"], 2)}
    return Listing.of("Overrides", {**names, **numbers}, labels=5)


def _stakes(result: Result) -> pl.DataFrame:
    """A predictor carries its weight of each series that it shapes."""
    weights, cell = result.details["predictor_weights"], ["geo", "gas", "activity"]
    rows = result.table.select(*cell, "period", "value").join(weights, cell, maintain_order="left_right")
    shaped = rows.select("geo", "period", series="predictor", value=pl.col("value") * pl.col("weight"))
    totals = labelled(result.table.filter(gas="GHG", activity=ROOT), series="heavy_gap_filling")
    return pl.concat([shaped, totals.select("geo", "period", "series", pl.col("value") * pl.col(FILLED_SHARE))])


def _attachments(export: str | None) -> Attachments:
    from quarterly.reports.workbook import release_workbook

    if export is not None:
        check_choice("--export", export.lower(), ["sdmx"])
    return {"release.xlsx": release_workbook, **({"release.sdmx.csv": sdmx_csv} if export else {})}


PRESENTATION = Presentation(describe, _attachments, _stakes, public_part)
