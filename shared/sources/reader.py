"""Folders, files and data frames in; checked long tables out."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import polars as pl

from shared.io.categories import as_text
from shared.io.cells.dialect import Dialect
from shared.io.meanings import with_fixed_meanings
from shared.io.plausibility.checks import check_plausibility
from shared.io.reading import Context, Parts, Reading
from shared.io.validator import merge
from shared.model.gases import gwp_option
from shared.model.notes import Log
from shared.model.tables import (
    EDGAR,
    FLAGS,
    TYPED,
    Schema,
    Source,
    Tables,
)
from shared.sources.eurostat.emissions import without_restatements
from shared.sources.files import Input, each_input, read_file
from shared.sources.registry import PUBLISHERS

Data: TypeAlias = Tables | Input | Sequence[Input]


def read(
    *inputs: Input,
    gwp: str = "AR5",
    decimal: str | None = None,
    date_order: str | None = None,
    dates_as: str | None = None,
    encoding: str | None = None,
) -> Tables:
    """Recognise, check and merge folders, files, and polars or pandas tables.

    `gwp` names the warming potentials (AR5 or AR4) for CH4 and N2O that are given as their own mass. The others settle
    what a file leaves open: `decimal` (point or comma) a number like 1.234, `date_order` (dmy or mdy) a date like
    01/02/2023, `dates_as` (year, quarter, month or day) what a date stands for, and `encoding` the code page.
    """
    context, dialect = new_context(gwp), Dialect(decimal, date_order, dates_as, encoding).checked()
    return combined(dict(read_file(*each, context, dialect) for each in each_input(inputs)), inputs, context)


def as_tables(data: Data) -> Tables:
    """What an estimator was given, read if it has not been."""
    if isinstance(data, Tables):
        return data
    return read(*data) if isinstance(data, list | tuple) else read(data)


def new_context(gwp: str) -> Context:
    return Context(gwp_option(gwp), Log())


def merged(schema: Schema, parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The rows that several readings have of one table. Its text may be categories."""
    parts = without_restatements(schema, parts)
    if len(parts) > 1 and any(pl.Categorical in part.dtypes for part in parts):
        parts = [part.cast({pl.String: pl.Categorical}) for part in parts]
    return merge(schema, parts)


def _finished(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """Every table but EDGAR's has the columns of flags, whether or not any file had them."""
    if schema != EDGAR:
        rows = rows.with_columns(pl.lit(None, pl.String).alias(name) for name in FLAGS if name not in rows)
        rows = rows.select(pl.exclude(FLAGS), *FLAGS)
    return as_text(rows)


def combined(files: Mapping[Source, Sequence[Reading]], inputs: Sequence[Input], context: Context) -> Tables:
    """The files' rows merged into one table of each kind, and checked against one another."""
    parts, log = Parts(list), context.log
    for reading in (reading for readings in files.values() for reading in readings):
        if reading.used and reading.schema is not None and reading.rows is not None:
            parts[reading.schema].append(reading.rows)
    for publisher in PUBLISHERS:
        publisher.convert(parts, log)
    tables = {schema: merged(schema, parts[schema]) for schema in dict.fromkeys((*TYPED, *parts))}
    check_plausibility(tables, log)
    named = {schema.name: _finished(schema, rows) for schema, rows in tables.items()}
    named |= with_fixed_meanings(named, log)
    searched = (str(each) if isinstance(each, str | os.PathLike) else "the tables given" for each in inputs)
    return Tables(
        **{schema.name: named.pop(schema.name) for schema in TYPED},
        notes=log.notes,
        _datasets=named,
        _sources=tuple(files),
        _searched=tuple(dict.fromkeys(searched)),
    )
