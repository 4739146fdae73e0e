"""Folders, files and data frames in; checked long tables out."""

import os
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

import polars as pl

from shared.io.categories import as_text
from shared.io.cells.dialect import Dialect
from shared.io.plausibility.checks import check_plausibility
from shared.io.reading import Context
from shared.io.validator import merge
from shared.model.gases import gwp_option
from shared.model.notes import Log
from shared.model.tables import EDGAR, FLAGS, INPUT_OUTPUT_TABLE, OUTPUT, PLAIN, Schema, Tables
from shared.sources.eurostat.emissions import without_restatements
from shared.sources.figaro.layouts import newest_editions
from shared.sources.files import Input, ReadFile, each_input, read_file
from shared.sources.nasa_power import in_celsius, latest_downloads
from shared.stats.weather import TEMPERATURES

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
    return combined([read_file(name, given, context, dialect) for name, given in each_input(inputs)], inputs, context)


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


def combined(files: Sequence[ReadFile], inputs: Sequence[Input], context: Context) -> Tables:
    """The files' rows merged into one table of each kind, and checked against one another."""
    parts: defaultdict[Schema, list[pl.DataFrame]] = defaultdict(list)
    editions: list[pl.DataFrame] = []
    for reading in (reading for file in files for reading in file.readings):
        if reading.used and reading.schema is not None and reading.rows is not None:
            (editions if reading.read_as == INPUT_OUTPUT_TABLE else parts[reading.schema]).append(reading.rows)
    parts[OUTPUT] += newest_editions(editions, context.log)
    if TEMPERATURES in parts:
        parts[TEMPERATURES] = [latest_downloads(parts[TEMPERATURES], context.log)]
    tables = {schema: merged(schema, parts[schema]) for schema in dict.fromkeys((*PLAIN, EDGAR, *parts))}
    check_plausibility(tables, context.log)
    tables = {schema: _finished(schema, rows) for schema, rows in tables.items()}
    accounts, inventory, indicators, fuels, output, edgar = (tables.pop(schema) for schema in (*PLAIN, EDGAR))
    searched = (str(each) if isinstance(each, str | os.PathLike) else "the tables given" for each in inputs)
    return Tables(
        accounts=accounts,
        inventory=inventory,
        indicators=in_celsius(indicators, context.log),
        fuels=fuels,
        output=output,
        notes=context.log.notes,
        _edgar=edgar,
        _eurostat={schema.name: rows for schema, rows in tables.items()},
        _sources=tuple(file.source for file in files),
        _searched=tuple(dict.fromkeys(searched)),
    )
