"""What the report and the terminal say about a backtest."""

import polars as pl

from quarterly.reports.release import group_labels
from shared.model.activities import ROOT
from shared.model.geo import EU
from shared.model.result import LAST_YEAR, Result
from shared.reporting.names import area_name
from shared.reporting.page import Chart, Listing, Page, Series, figure, wide_listing
from shared.reporting.presentation import Presentation
from shared.stats.scores import ERROR_PERCENT, scores

_SHOWN_SERIES = 15
_TITLES = {
    "error_percent": "Mean absolute error, %",
    "bias_percent": "Bias, %",
    "coverage_percent": "Within the 90 % interval, %",
    "naive": "Same as last year, %",
}


def describe(result: Result) -> Page:
    method, lag = str(result.options["method"]), result.options["lag"]
    rows, labels = result.details["backtest_series"], group_labels(result)
    totals = rows.filter(gas="GHG", activity=ROOT)
    countries = totals.filter(pl.col("geo") != EU)
    ours, naive = (
        countries.filter(method=name).select(ERROR_PERCENT.abs().mean()).item() for name in (method, LAST_YEAR)
    )
    years = f"{totals['period'].min()!s} to {totals['period'].max()!s}"
    overall = totals.with_columns(name=pl.when(geo=EU).then(pl.lit(EU)).otherwise(pl.lit("Countries")))
    parts = rows.filter(pl.col("geo") != EU)
    groups = parts.filter(pl.col("activity").is_in(list(labels)), gas="GHG")
    series = parts.filter(pl.col("gas") != "GHG", ~pl.col("activity").is_in([ROOT, "G-U_X_H"]))
    series = series.with_columns(name=pl.concat_str("gas", "activity", separator=" "))
    tonnes = (pl.col("estimate") - pl.col("actual")).abs().filter(method=method).sum().over("name")
    worst = series.filter(tonnes.rank("dense", descending=True) <= _SHOWN_SERIES).sort(-tonnes)
    return Page(
        title=f"Backtest of the quarterly accounts, {years}",
        headline=(
            f"From accounts that end {lag} year{'s' * (lag != 1)} before, method {method} misses a country's annual "
            f'total by {figure(ours, 2)} % on average; "same as last year" misses it by {figure(naive, 2)} %.'
        ),
        summary=_scores("National totals", "Area", overall, method),
        charts=[
            _bars("By year", countries, "period", method),
            _bars(
                "By country",
                totals.with_columns(pl.col("geo").replace({geo: area_name(geo) for geo in totals["geo"].unique()})),
                "geo",
                method,
            ),
        ],
        listings=[
            _signed(totals.filter(method=method)),
            _scores("By country", "Country", totals.with_columns(name="geo"), method),
            _scores(
                "By group, all countries", "Group", groups.with_columns(name=pl.col("activity").replace(labels)), method
            ),
            _scores("The series that miss most tonnes, all countries", "Series", worst, method),
        ],
    )


def _scores(title: str, first: str, rows: pl.DataFrame, method: str) -> Listing:
    naive = scores(rows.filter(method=LAST_YEAR), "name").select("name", naive="error_percent")
    table = scores(rows.filter(method=method), "name").join(naive, "name", maintain_order="left")
    table = table.select("name", *_TITLES).rename(_TITLES)
    return wide_listing(title, first, table.select(own for own in table if own.count() or own.name == "name"), 2)


def _signed(totals: pl.DataFrame) -> Listing:
    wide = totals.sort("period").pivot("period", index="geo", values="error_percent").sort("geo")
    return wide_listing("Estimation error, estimate / outturn - 1, in %", "Country", wide, signed=True)


def _bars(title: str, totals: pl.DataFrame, column: str, method: str) -> Chart:
    names = {method: method, LAST_YEAR: "Same as last year"}
    errors = (ERROR_PERCENT.filter(method=name).abs().mean().fill_null(float("nan")).alias(name) for name in names)
    means = totals.group_by(column).agg(errors).sort(column)
    series = [Series(label, list(range(means.height)), means[name].to_list()) for name, label in names.items()]
    caption, unit = "Source: estimates against the annual accounts as reported.", "Mean absolute error of the total, %"
    return Chart(title, caption, series, means[column].to_list(), unit=unit, bars=True, stacked=False)


PRESENTATION = Presentation(describe)
