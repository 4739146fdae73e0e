"""Gases that an inventory reports apart, and that the tables hold within another: SF6, NF3 and the HFC/PFC mix."""

from dataclasses import replace

import polars as pl

from shared.io.categories import distinct_texts, mapped
from shared.io.reading import Context
from shared.io.validator import checked
from shared.model.errors import first_few
from shared.model.geo import unaccented
from shared.model.tables import Schema

# The column that says which of them a row is; `_WHOLE` for every other row.
PART, _WHOLE = "gas_part", "ALL"
_COUNTED_IN = {"SF6": "NF3_SF6", "NF3": "NF3_SF6", "HFC_PFC_NSP": "HFC"}


def checked_with_parts(schema: Schema, rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """`checked`, with each such row under the gas that it counts in. They are added up once all files are read."""
    parts = {text: code for text in distinct_texts(rows["gas"]) if (code := unaccented(text).upper()) in _COUNTED_IN}
    if not parts:
        return checked(schema, rows, context.gwp)
    rows = rows.with_columns(
        mapped(rows["gas"], lambda text: parts.get(text, _WHOLE)).alias(PART),
        mapped(rows["gas"], lambda text: _COUNTED_IN[parts[text]] if text in parts else text),
    )
    rows = checked(by_part(schema, rows), rows, context.gwp)
    file, found = rows["file"].first(), sorted(set(parts.values()))
    rules = ", ".join(f"{part} in {_COUNTED_IN[part]}" for part in found)
    context.log.fallback("gases_combined", f"{file!s}: gases are counted in the nearest group ({rules})")
    return rows


def by_part(schema: Schema, rows: pl.DataFrame) -> Schema:
    """The schema in whose cells the `rows` are unique."""
    return replace(schema, keys=(*schema.keys, PART)) if PART in rows else schema


def with_part_column(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows if PART in rows else rows.with_columns(pl.lit(_WHOLE).alias(PART))
    return rows.cast({pl.String: pl.Categorical})


def note_empty_parts(rows: pl.DataFrame, context: Context) -> None:
    empty = rows.filter(pl.col(PART) != _WHOLE, pl.col("value").is_null()) if PART in rows else rows.clear()
    if empty.height:
        message = (
            f"{empty.height} cell(s) of {first_few(sorted(distinct_texts(empty[PART])))} are empty. Their group is "
            "missing there if the gas occurs in other years, and is otherwise the sum of its other gases"
        )
        context.log.fallback("gas_part_missing", f"{empty['file'][0]}: {message}")


def summed_parts(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """NF3_SF6 = SF6 + NF3 unless it is given itself, and HFC = HFC + the unspecified mix of HFCs and PFCs.

    A sum is missing where a part that occurs in other years is empty, or where its largest part has no row.
    """
    cell, value, part = list(schema.keys), pl.col("value"), pl.col(PART)
    series = [key for key in cell if key != "period"]
    is_grouped = pl.col("gas").is_in(set(_COUNTED_IN.values()))
    is_stated = (pl.col("gas") == "NF3_SF6") & (part == _WHOLE)
    has_statement = (is_stated & value.is_not_null()).any().over(cell)
    own = rows.filter(is_grouped).with_columns(stated=has_statement)
    stated = own.filter(is_stated, "stated")
    own = own.filter(~pl.col("stated")).with_columns(size=value.abs().mean().over(*series, PART).fill_null(0))
    own = own.with_columns(size=pl.when(is_stated).then(0).otherwise("size"))
    own = own.with_columns(largest=pl.col("size").max().over(series)).sort("size", PART, descending=True)
    size = pl.col("size")
    is_known = value.is_not_null().any() & ~(value.is_null() & (size > 0)).any() & (size == pl.col("largest")).any()
    sums = own.group_by(cell, maintain_order=True).agg(
        pl.exclude("value").first(), pl.when(is_known).then(value.sum()).alias("value")
    )
    columns = [name for name in rows.columns if name != PART]
    return pl.concat(each.select(columns) for each in (rows.filter(~is_grouped), stated, sums.sort(cell)))
