"""What the report and the terminal say about a validation."""

import numpy as np
import polars as pl

from shared.model.activities import ACTIVITIES
from shared.model.arrays import dense, labels, ratio
from shared.model.geo import MEMBERS
from shared.model.result import Result
from shared.reporting.names import activity_name, area_name
from shared.reporting.page import MT, Chart, Heatmap, Listing, Page, Series, activity_map, bar_chart, figure, figures
from shared.reporting.presentation import Presentation

_SHOWN, _COUNTRIES_SHOWN = 12, 20
_IS_MEMBER = pl.col("geo").is_in(MEMBERS)
_MEASURE = "Misplaced: absolute errors over households and the industries other than H50 and H51, over their total."


def describe(result: Result) -> Page:
    scores, method = result.details["scores"].drop_nulls("misplaced_percent"), str(result.options["method"])
    compared = result.details["validation"]
    gas = (scores if scores.height else compared)["gas"][0]
    year = compared.filter(gas=gas)["period"].sort()[-1]
    latest, compared = scores.filter(gas=gas, period=year), compared.filter(gas=gas, period=year)
    source = f"{gas}, {year}. Source: reported accounts, and our estimates from EDGAR."
    own, members = latest.filter(method=method), latest.filter(_IS_MEMBER, method=method)
    among, who = (members, "EU members") if members.height else (own, "reporting countries")
    median = among.select(pl.median("misplaced_percent")).item()
    return Page(
        title="The estimates against reported accounts",
        headline=(
            f"With each country left out in turn, the {method} method misplaces "
            f"{figure(median)} % of {gas} in {year}, for the median of {among.height} {who}."
        ),
        summary=_summary(scores),
        charts=[
            *([_by_country(latest, f"{_MEASURE} {source}")] if latest.height else []),
            _parity(compared, f"One point for each country and activity of at least 1,000 tonnes. {source}"),
            _by_activity(compared, f"Sums over the countries, for the activities with the largest errors. {source}"),
            _map(compared, source),
        ],
        listings=[_countries(own, f"Countries, {gas} in {year}, {method}, per cent")],
    )


def _summary(scores: pl.DataFrame) -> Listing:
    misplaced = pl.col("misplaced_percent")
    rows = scores.group_by("gas", "method", maintain_order=True).agg(
        pl.n_unique("geo"), pl.mean("covered_percent"), misplaced.median(), eu=misplaced.filter(_IS_MEMBER).median()
    )
    columns = {"Gas": rows["gas"], "Method": rows["method"], "Countries": rows["geo"]}
    names = {"eu": "EU members", "misplaced_percent": "All", "covered_percent": "In the interval"}
    title = "Per cent misplaced in the median country and year, and cells in their 90 % interval"
    return Listing.of(title, {**columns, **{name: figures(rows[column]) for column, name in names.items()}}, labels=2)


def _countries(scores: pl.DataFrame, title: str) -> Listing:
    columns = ("geo", "cells", "misplaced_percent", "total_error_percent", "covered_percent")
    rows = [
        (area_name(geo), str(cells), figure(misplaced), figure(total, signed=True), figure(covered, 0))
        for geo, cells, misplaced, total, covered in scores.sort("misplaced_percent", "geo").select(columns).rows()
    ]
    return Listing(title, ("Country", "Cells", "Misplaced", "Error of their total", "In the interval"), rows)


def _by_country(scores: pl.DataFrame, caption: str) -> Chart:
    methods = scores["method"].unique(maintain_order=True).to_list()
    largest = scores.filter(method=methods[0]).sort("actual", "geo", descending=True).head(_COUNTRIES_SHOWN)
    geos = largest.sort("misplaced_percent", "geo")["geo"].to_list()
    values = dense(scores.with_columns(value="misplaced_percent"), method=methods, geo=geos)
    series = [Series(name, list(range(len(geos))), own) for name, own in zip(methods, values.tolist(), strict=True)]
    return Chart(
        "Misplaced, in the largest countries",
        caption,
        series,
        [*map(area_name, geos)],
        unit="Per cent",
        bars=True,
        stacked=False,
    )


def _parity(compared: pl.DataFrame, caption: str) -> Chart:
    shown = compared.filter(pl.min_horizontal("estimate", "actual") >= 1)
    is_households, is_transport = pl.col("activity") == "HH", pl.col("activity").is_in(["H50", "H51"])
    kinds = {"Industries": ~is_households & ~is_transport, "H50 and H51": is_transport, "Households": is_households}
    series = [
        Series(name, (own["actual"] / 1e3).to_list(), (own["estimate"] / 1e3).to_list(), points=True)
        for name, kind in kinds.items()
        for own in [shown.filter(kind)]
    ]
    return Chart("Every cell", caption, series, unit=f"Estimated, {MT}", x_label=f"Reported, {MT}", parity=True)


def _by_activity(compared: pl.DataFrame, caption: str) -> Chart:
    error = pl.col("estimate") - pl.col("actual")
    sums = compared.group_by("activity", maintain_order=True).agg(
        over=error.clip(0).sum(), under=error.clip(None, 0).sum()
    )
    sums = sums.sort(pl.col("under") - pl.col("over"), maintain_order=True).head(_SHOWN)
    values = sums.select("over", "under").to_numpy().T
    return bar_chart(
        "Errors by activity", caption, [*map(activity_name, sums["activity"])], ["Too high", "Too low"], values
    )


def _map(compared: pl.DataFrame, source: str) -> Heatmap:
    geos = labels(compared.with_columns(value="actual"), "geo")
    estimate, actual = (
        dense(compared.with_columns(value=name), geo=geos, activity=ACTIVITIES) for name in ("estimate", "actual")
    )
    shares = 100 * ratio(np.abs(estimate - actual), np.nansum(actual, axis=1, keepdims=True))
    caption, unit = f"Blank: under 0.05 %, or not reported. {source}", "Absolute error, per cent of the country's total"
    shown = np.where(shares >= 0.05, shares, np.nan)
    return activity_map("Errors by country and activity", caption, unit, geos, shown, logarithmic=True)


PRESENTATION = Presentation(describe)
