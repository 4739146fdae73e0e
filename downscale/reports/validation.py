"""The page of a validation."""

import polars as pl

from shared.model.result import Result
from shared.reporting.names import area_name
from shared.reporting.page import Chart, Listing, Page, Series, figure
from shared.reporting.presentation import Presentation

_SHOWN_PERIODS, _SHOWN_PLACES = 24 * 28, 16
_PLURALS = {"point": "cells", "region": "regions", "hour": "periods"}


def describe(result: Result) -> Page:
    scores = result.details["validation"]
    first, is_time = scores.row(0, named=True), scores["by"][0] == "hour"

    def shown(score: float | None) -> str:
        return "" if score is None else figure(score, 3) if is_time else figure(100 * score, 1)

    unit, subject = "" if is_time else " %", _subject(first["geo"], first["activity"])
    headline = f"{subject}: " + (f"R² is {shown(first['run'])}" if is_time else f"{shown(first['run'])} % is misplaced")
    headline += f" among {first['count']:,} {_PLURALS[first['by']]}"
    if first["baseline"] is not None:
        headline += f", against {shown(first['baseline'])}{unit} with {first['baseline_is']}"
    rows = [
        [
            _subject(row["geo"], row["activity"]),
            row["baseline_is"],
            f"{row['count']:,}",
            shown(row["run"]),
            shown(row["baseline"]),
        ]
        for row in scores.iter_rows(named=True)
    ]
    title = (
        "R², of series divided by their means" if is_time else "Misplaced, %: half the sum of the differences of shares"
    )
    return Page(
        f"Hours and cells beside a reference, {result.options['year']}",
        f"{headline}.",
        Listing(title, ["", "Baseline is", _PLURALS[first["by"]].capitalize(), "This run", "Baseline"], rows, labels=2),
        [_chart(own) for own in result.details["comparison"].partition_by("geo", "activity")],
    )


def _subject(geo: str, activity: str) -> str:
    return f"{area_name(geo)}, {activity.replace('_', ' ')}"


def _chart(rows: pl.DataFrame) -> Chart:
    geo, by, activity = rows.row(0)[:3]
    names = {
        "reference": "Reference",
        "run": "This run",
        **({"baseline": "Baseline"} if rows["baseline"].count() else {}),
    }
    scale = rows.height if by == "hour" else 100
    rows = rows.head(_SHOWN_PERIODS) if by == "hour" else rows.top_k(_SHOWN_PLACES, by=["reference", "at"])
    series = [Series(label, list(range(rows.height)), (scale * rows[name]).to_list()) for name, label in names.items()]
    if by == "hour":
        caption, label = "The first periods of the reference.", f"Periods from {rows['at'][0]}"
        return Chart(_subject(geo, activity), caption, series, unit="Multiples of the mean", x_label=label)
    caption = f"The {_PLURALS[by]} in which the reference has most."
    return Chart(
        _subject(geo, activity),
        caption,
        series,
        rows["at"].to_list(),
        unit="% of the country",
        bars=True,
        stacked=False,
    )


PRESENTATION = Presentation(describe)
