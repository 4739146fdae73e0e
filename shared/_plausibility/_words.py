"""The parts of a check's message."""

import polars as pl

from shared._tables import Schema


def series_keys(schema: Schema) -> list[str]:
    return [key for key in schema.keys if key != "period"]


def cell_name(schema: Schema) -> pl.Expr:
    return pl.concat_str(schema.keys, separator=" ")


def figure(column: str) -> pl.Expr:
    return pl.col(column).round_sig_figs(6).cast(pl.String).str.strip_suffix(".0")
