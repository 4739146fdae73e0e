"""What a table covers, and where its series have gaps."""

from collections.abc import Iterator

import polars as pl

from shared.model.periods import frequency, ordinal, period_at
from shared.model.tables import FLAGS, Schema

COVERAGE = {
    **dict.fromkeys(("file", "table", "frequency", "first", "last"), pl.String),
    **dict.fromkeys(("series", "values", "missing", "confidential", "flagged"), pl.Int64),
}
CODES = dict.fromkeys(("file", "table", "column", "code"), pl.String)
GAPS = {**dict.fromkeys(("file", "table", "series", "kind", "first", "last"), pl.String), "periods": pl.Int64}

_AT = pl.col("at")


def codes(file: str, schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """The codes of each column that have a value."""
    given = rows.drop_nulls("value")
    found = [(file, schema.name, key, code) for key in _keys(schema) for code in given[key].unique().sort()]
    return pl.DataFrame(found, schema=CODES, orient="row")


def coverage(file: str, schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """One row for each frequency."""
    found = []
    for kind, own in _by_frequency(rows):
        given = own.drop_nulls("value")
        flagged, confidential = (own[name].count() if name in own else 0 for name in FLAGS)
        counts = (given.n_unique(_keys(schema)), given.height, own.height - given.height, confidential, flagged)
        found.append((file, schema.name, kind, given["period"].min(), given["period"].max(), *counts))
    return pl.DataFrame(found, schema=COVERAGE, orient="row")


def gaps(file: str, schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """Each run of periods that a series lacks: `inside` it, or at its `end` before the table's last period."""
    found, keys = [pl.DataFrame(schema=GAPS)], _keys(schema)
    for kind, own in _by_frequency(rows.drop_nulls("value")):
        numbers = {period: ordinal(period) for period in own["period"].unique()}
        end = max(numbers.values()) + 1
        series = own.group_by(keys).agg(at=pl.col("period").replace_strict(numbers, return_dtype=pl.Int64).sort())
        series = series.filter(_AT.list.len() < end - _AT.list.first())
        following = pl.concat_list(_AT.list.slice(1), pl.lit(end, pl.Int64))
        runs = series.with_columns(next=following).explode("at", "next").filter(pl.col("next") > _AT + 1)
        names = {number: period_at(number, kind) for number in range(min(numbers.values()), end)}
        runs = runs.select(
            file=pl.lit(file),
            table=pl.lit(schema.name),
            series=pl.concat_str(keys, separator=" "),
            kind=pl.when(pl.col("next") == end).then(pl.lit("end")).otherwise(pl.lit("inside")),
            first=(_AT + 1).replace_strict(names, return_dtype=pl.String),
            last=(pl.col("next") - 1).replace_strict(names, return_dtype=pl.String),
            periods=pl.col("next") - _AT - 1,
        )
        found.append(runs.sort("series", "first"))
    return pl.concat(found)


def _keys(schema: Schema) -> list[str]:
    return [key for key in schema.keys if key != "period"]


def _by_frequency(rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    periods = rows["period"].unique().to_list()
    for kind in ("year", "quarter", "month", "day"):
        if own := [period for period in periods if frequency(period) == kind]:
            yield kind, rows.filter(pl.col("period").is_in(own))
