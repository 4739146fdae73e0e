"""What the report and the terminal say about a backtest."""

import polars as pl

from nowcast.reports._charts import MONTHS_AXIS
from shared.model.geo import EU
from shared.model.result import LAST_YEAR, Result
from shared.reporting.page import Chart, Listing, Page, Series, figure, figures, wide_listing
from shared.reporting.presentation import Presentation
from shared.stats.scores import COUNTRIES, ERROR_PERCENT

_MONTHS_SHOWN = (1, 3, 6, 9, 12)
# For each measure: its title, its caption, and the level that it should have.
_MEASURES = {
    "error_percent": ("Mean absolute error", "Of the national total, against the inventory.", ()),
    "bias_percent": ("Bias", "The mean error. Above zero, the estimates were too high.", (0,)),
    "coverage_percent": ("Coverage", "The share of inventories within the 90 % interval.", (90,)),
    "width_percent": ("Width of the 90 % interval", "From its lower to its upper bound.", ()),
}


def describe(result: Result) -> Page:
    summary, cases = result.details["backtest_summary"], result.details["backtest"].filter(pl.col("geo") != EU)
    countries, union = summary.filter(scope=COUNTRIES), summary.filter(scope=EU)
    geos, periods = cases["geo"].unique(), cases["period"].unique().sort()
    subject = geos[0] if len(geos) == 1 else f"{len(geos)} countries"
    span = " to ".join(dict.fromkeys((periods[0], periods[-1])))
    means = {method: countries.filter(method=method)["error_percent"].to_numpy() for method in _methods(cases)}
    errors = ", ".join(f"{figure(own.mean(), 2)} % for {method}" for method, own in means.items() if len(own))
    shown = countries.filter(pl.col("months").is_in(_MONTHS_SHOWN))
    return Page(
        title=f"Backtest of the nowcast, {span}",
        headline=f"{subject}, {span}, inventory lag {result.options['lag']}: the mean absolute error is {errors}.",
        summary=_measures("By months of data, %", shown),
        charts=[_chart(countries, measure) for measure in _MEASURES],
        listings=[
            _measures("Every month, %", countries),
            *([_measures("The EU's total, %", union)] if union.height else []),
            _errors(cases, "period", "Year"),
            *([_errors(cases, "geo", "Country")] if len(geos) > 1 else []),
        ],
    )


def _methods(rows: pl.DataFrame) -> list[str]:
    return sorted(rows["method"].unique(), key=lambda method: (method == LAST_YEAR, method))


def _chart(summary: pl.DataFrame, measure: str) -> Chart:
    title, caption, levels = _MEASURES[measure]
    series = [
        Series(method, rows["months"].to_list(), rows[measure].to_list(), colour=at)
        for at, method in enumerate(_methods(summary))
        if (rows := summary.filter(method=method).drop_nulls(measure)).height
    ]
    unit = "% of cases" if measure == "coverage_percent" else "% of the inventory"
    return Chart(title, caption, series, unit=unit, x_label=MONTHS_AXIS, levels=levels)


def _measures(title: str, rows: pl.DataFrame) -> Listing:
    error, bias, coverage, width = rows.select(*_MEASURES)
    columns = {"Method": rows["method"], "Months": rows["months"], "Cases": rows["cases"]}
    errors = {"Error": figures(error, 2), "Bias": figures(bias, 2, signed=True)}
    return Listing.of(title, {**columns, **errors, "Coverage": figures(coverage, 0), "Width": figures(width)})


def _errors(cases: pl.DataFrame, key: str, name: str) -> Listing:
    columns = [(method, months) for method in _methods(cases) for months in (6, 12)]
    means = cases.group_by(key).agg(
        ERROR_PERCENT.abs().filter(method=method, months=months).mean().alias(f"{method}, {months}")
        for method, months in columns
    )
    return wide_listing(f"Mean absolute error by {name.lower()}, from 6 and 12 months, %", name, means.sort(key), 2)


PRESENTATION = Presentation(describe)
