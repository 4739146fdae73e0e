"""What every layout's reader is given and gives back."""

from dataclasses import dataclass

import polars as pl

from shared._errors import InputError
from shared._notes import Log
from shared._readers._sheets import Sheet
from shared._tables import Schema


@dataclass(frozen=True)
class Context:
    gwp: str
    log: Log


@dataclass(frozen=True, eq=False)
class Reading:
    """A recognised sheet: what it was taken for, and its checked rows (no schema when no estimator uses it)."""

    read_as: str
    schema: Schema | None = None
    rows: pl.DataFrame | None = None


def decimal_points(sheet: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """`value` with points where the file proves that its commas are decimal; an error where they could be either."""
    if sheet.separator in ("", ","):
        return rows
    values = rows["value"].drop_nulls()
    commas, points = values.filter(values.str.contains(",")), values.filter(values.str.contains(".", literal=True))
    marked = commas if len(commas) else points
    grouped = marked.str.contains(r"^-?[1-9]\d{0,2}([.,]\d{3})+$")
    if len(marked) and grouped.all() and (len(commas) or sheet.separator == ";"):
        line = rows.filter(pl.col("value") == marked[0])["line"][0]
        raise InputError(
            f"{sheet.name}, line {line}",
            f"{marked[0]!r} could have a decimal mark or a thousands separator",
            "Save the file with commas between the cells and numbers like 1234.5",
        )
    if len(commas) and not len(points):
        return rows.with_columns(pl.col("value").str.replace(r"^(-?\d*),(\d+([eE][-+]?\d+)?)$", "${1}.${2}"))
    return rows
