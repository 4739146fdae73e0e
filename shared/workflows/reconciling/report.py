"""What the report and the terminal say about the reconciled figures."""

import polars as pl

from shared.model.activities import ACTIVITIES, ROOT
from shared.model.arrays import dense
from shared.model.geo import EU, MEMBERS, is_group
from shared.model.periods import IS_QUARTER, IS_YEAR
from shared.model.result import Z_90, Result
from shared.reporting.names import area_name
from shared.reporting.page import (
    Chart,
    Heatmap,
    Listing,
    Page,
    Series,
    activity_map,
    gases_named,
    in_megatonnes,
    megatonnes,
    with_interval,
)
from shared.reporting.presentation import Presentation
from shared.reporting.quarters import (
    country_chart,
    group_chart,
    leading_area,
    on_a_year_before,
    shares_by_status,
    totals_listing,
    with_estimates_set_off,
)

_SOURCE = "Source: air emissions accounts, and the estimators' runs as reconciled. Residence basis."
_CUT_AXIS = "The axis does not start at zero."
_SIDES = {
    "quarterly": "Quarterly accounts",
    "figaro": "FIGARO",
    "inventory": "Inventory (territory)",
    "nowcast": "Nowcast (territory)",
    "ipcc": "IPCC quarters (territory)",
}
_STATES = {"reported": 0, "benchmarked": 0, "gap_filled": 1, "extrapolated": 2, "nowcast": 2, "estimated": 3}


def describe(result: Result) -> Page:
    totals = result.table.filter(gas="GHG", activity=ROOT)
    years = totals.filter(IS_YEAR).sort("geo", "period")
    before, follows = pl.col("value").shift().over("geo"), pl.col("period").cast(int).diff().over("geo") == 1
    years = years.with_columns(
        change_percent=pl.when(follows & (before > 0)).then(100 * (pl.col("value") / before - 1))
    )
    geo, comparison = leading_area(years), result.details["comparison"]
    own, name = years.filter(geo=geo), area_name(geo)
    last, recent = own.row(-1, named=True), own.tail(4)
    year, amount = last["period"], with_interval(last["value"], last["lower"], last["upper"])
    latest = years.filter(period=year).sort(pl.col("geo") != EU, maintain_order=True)
    verb = "emitted" if last["status"] == "reported" else "is estimated to have emitted"
    cells = result.table.filter(geo=geo, period=year)
    gases, shares = gases_named(cells["gas"]), shares_by_status(_apart(result, geo, year))
    return Page(
        title=f"Greenhouse-gas emissions to {year}, reconciled",
        headline=f"{name} {verb} {amount} of {gases} in {year}{on_a_year_before(last['change_percent'])}. {shares}",
        summary=totals_listing(f"{name}, the latest years ({gases})", "Year", recent["period"], recent, 1),
        charts=_charts(result, geo, own, latest),
        listings=[
            _side_by_side(f"{name}: why the sources differ, in Mt", comparison.filter(geo=geo).tail(5)),
            totals_listing(f"National totals in {year}", "Country", map(area_name, latest["geo"]), latest, 1),
            *_flagged(comparison),
        ],
        lead=geo,
    )


def _apart(result: Result, geo: str, year: str) -> pl.DataFrame:
    """Cells that make up the area's total once: each country's groups by gas, or else its total."""
    rows = result.table.filter(pl.col("geo").is_in(MEMBERS if geo == EU else [geo]), period=year)
    rows = rows.filter((pl.col("gas") != "GHG") | (pl.col("gas") == "GHG").all().over("geo"))
    groups = result.details["groups"]["activity"].to_list() if "groups" in result.details else []
    in_group = pl.col("activity").is_in(groups)
    return rows.filter(pl.when(in_group.any().over("geo")).then(in_group).otherwise(pl.col("activity") == ROOT))


def _charts(result: Result, geo: str, years: pl.DataFrame, latest: pl.DataFrame) -> list[Chart | Heatmap]:
    name, own = area_name(geo), result.table.filter(geo=geo, gas="GHG")
    caption = f"{_SOURCE} {_CUT_AXIS}"
    charts: list[Chart | Heatmap] = [
        Chart(f"{name} by year", caption, with_estimates_set_off(years, "Reported", "Estimated"), from_zero=False)
    ]
    if (quarters := own.filter(IS_QUARTER)).height:
        lines = with_estimates_set_off(quarters.filter(activity=ROOT).tail(28), ahead="Estimated")
        charts.append(Chart(f"{name} by quarter", f"{_SOURCE} Not seasonally adjusted.", lines))
        if labels := {code: label for code, label in result.details["groups"].iter_rows() if code in own["activity"]}:
            charts.append(group_chart(f"{name} by group", _SOURCE, quarters, labels))
    if latest["change_percent"].count() > 1:
        charts.append(
            country_chart(f"Countries in {latest['period'][0]}", _SOURCE, "Change on the year before, %", latest)
        )
    if (comparison := result.details["comparison"].filter(geo=geo)).height:
        charts.append(_sources(name, comparison))
    if "figaro" in result.details:
        charts.append(_what_is_reported(result.details["figaro"]))
    return charts


def _sources(name: str, rows: pl.DataFrame) -> Chart:
    series = []
    for column, label in _SIDES.items():
        own = rows.drop_nulls(column)
        values, sigma = own[column] / 1e3, own.get_column(f"{column}_sigma", default=own[column] * 0).fill_null(0) / 1e3
        lower, upper = ((values + sign * Z_90 * sigma).to_list() for sign in (-1, 1))
        if years := own["period"].cast(int).to_list():
            series.append(Series(label, years, values.to_list(), lower, upper, points=column == "nowcast"))
    caption = f"Source: each run's own totals, with 90 % intervals. Gases: {rows['gases'][0]}. {_CUT_AXIS}"
    return Chart(f"{name} in each estimator", caption, series, from_zero=False)


def _what_is_reported(world: pl.DataFrame) -> Heatmap:
    rows = world.filter(gas=world["gas"][0])
    rows = rows.filter(period=rows["period"].max()).with_columns(
        value=pl.col("status").replace_strict(_STATES, return_dtype=pl.Float64)
    )
    geos = [geo for geo in rows["geo"].unique(maintain_order=True) if not is_group(geo)]
    return activity_map(
        f"The world accounts for footprints: {rows['gas'][0]} in {rows['period'][0]}",
        "Source: figaro.csv. Each cell is one region's industry or its households.",
        "What each figure rests on",
        geos,
        dense(rows, geo=geos, activity=ACTIVITIES),
        classes=("Reported", "Gap-filled", "Reconciled estimate", "Imputed, or estimated from EDGAR"),
    )


def _side_by_side(title: str, rows: pl.DataFrame) -> Listing:
    labels = {
        **_SIDES,
        "gap": "Residence less territory",
        "residents_abroad": "Residents abroad (+)",
        "non_residents": "Non-residents on the territory (-)",
        "other_adjustments": "Other adjustments (+)",
        "gap_unexplained": "Unexplained (+)",
        "reconciled": "Reconciled",
    }
    cells = [(label, *map(megatonnes, rows[column])) for column, label in labels.items() if rows[column].count()]
    cells.append(("The gap is", *(source or ":" for source in rows["gap_source"])))
    return Listing(title, (rows["gases"][0] if rows.height else "", *rows["period"]), cells)


def _flagged(comparison: pl.DataFrame) -> list[Listing]:
    rows = comparison.drop_nulls("flag")
    masses = in_megatonnes(rows, {column: column.capitalize() for column in (*_SIDES, "gap") if rows[column].count()})
    columns = {"Country": map(area_name, rows["geo"]), "Year": rows["period"], "Between": rows["flag"], **masses}
    return [Listing.of("Differences beyond the intervals, in Mt", columns, labels=3)] if rows.height else []


PRESENTATION = Presentation(describe)
