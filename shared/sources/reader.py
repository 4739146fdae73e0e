"""Folders, files and data frames in; checked long tables out."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

import polars as pl

from shared.io.categories import as_text, distinct_texts
from shared.io.cells.dialect import Dialect
from shared.io.code_systems import other_code_systems
from shared.io.meanings import with_fixed_meanings
from shared.io.plausibility.checks import check_plausibility
from shared.io.reading import Context, Parts
from shared.io.sector_totals import with_totals_marked
from shared.io.validator import merge
from shared.model.errors import InputError, as_one, check_choice
from shared.model.gases import gwp_option
from shared.model.notes import Log
from shared.model.tables import (
    EDGAR,
    FLAGS,
    INVENTORY,
    TYPED,
    Fault,
    Schema,
    Tables,
)
from shared.sources.eurostat.emissions import without_restatements
from shared.sources.files import Input, InputFile, read_files
from shared.sources.registry import PUBLISHERS
from shared.sources.vintages import PREFERENCES, Vintages

Data: TypeAlias = Tables | Input | Sequence[Input]


def read(
    *inputs: Input,
    gwp: str = "AR5",
    decimal: str | None = None,
    date_order: str | None = None,
    dates_as: str | None = None,
    encoding: str | None = None,
    prefer: str | None = None,
) -> Tables:
    """Recognise, check and merge inputs.

    Parameters
    ----------
    *inputs : path or table
        Folders, files, and polars or pandas tables. Each is recognised by its content.
    gwp : {"AR5", "AR4"}
        The warming potentials for CH4 and N2O that are given as their own mass.
    decimal : {"point", "comma"}, optional
        Settles a number like 1.234.
    date_order : {"dmy", "mdy"}, optional
        Settles a date like 01/02/2023.
    dates_as : {"year", "quarter", "month", "day"}, optional
        What a date stands for, where its series does not show it.
    encoding : str, optional
        The code page of text that is not Unicode.
    prefer : {"newest", "first"}, optional
        Where files disagree, whole series are taken from one of them.

    Returns
    -------
    Tables
        To pass to any estimator, so that the files are read once.

    Examples
    --------
    >>> import polars as pl, shared
    >>> cell = {"geo": "Portugal", "gas": "CH4", "activity": "A01", "period": 2023, "value": 2, "unit": "THS_T"}
    >>> shared.read(pl.DataFrame([cell])).accounts.select("geo", "value").row(0)
    ('PT', 56.0)
    """
    tables = read_with_faults(
        *inputs, gwp=gwp, decimal=decimal, date_order=date_order, dates_as=dates_as, encoding=encoding, prefer=prefer
    )
    if tables._faults:
        raise as_one([fault.error for fault in tables._faults])
    return tables


def read_with_faults(*inputs: Input, gwp: str = "AR5", prefer: str | None = None, **dialect: Any) -> Tables:
    """As `read`, but what has a fault is left out. `as_tables` decides whether a command can do without it."""
    context = new_context(gwp, prefer)
    return combined(read_files(inputs, context, Dialect(**dialect).checked()), inputs, context)


def as_tables(data: Data, uses: Collection[str], geos: Collection[str] | None = None) -> Tables:
    """What an estimator was given, read if it has not been. It `uses` these tables, for the countries `geos`."""
    tables = (
        data if isinstance(data, Tables) else read_with_faults(*(data if isinstance(data, list | tuple) else [data]))
    )

    def stops(fault: Fault) -> bool:
        is_used = fault.tables is None or not fault.tables.isdisjoint(uses)
        return is_used and (fault.geos is None or geos is None or not fault.geos.isdisjoint(geos))

    stopping = [fault.error for fault in tables._faults if stops(fault)]
    log = Log.of(tables.notes)
    for fault in (fault for fault in tables._faults if not stops(fault)):
        why = "which was left out" if fault.tables == frozenset() else "which this command can do without"
        log.warning("unreadable_file", f"there is a fault in an input, {why}. {fault.error}")
    if stopping:
        others = [fault.error for fault in tables._faults if not stops(fault)]
        raise as_one(
            [*stopping, *(InputError(own.where, own.cause, f"{own.remedy}, if you need it") for own in others)]
        )
    return replace(tables, notes=log.notes, _faults=())


def new_context(gwp: str, prefer: str | None) -> Context:
    if prefer is not None:
        check_choice("--prefer", prefer := prefer.lower(), PREFERENCES)
    return Context(gwp_option(gwp), Log(), prefer)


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


def settled_parts(
    files: Sequence[InputFile], context: Context, *, unused_too: bool = False
) -> tuple[Parts, list[Fault]]:
    """The files' rows by table, in our own tables and of one vintage."""
    parts, origins = Parts(list), dict[str, InputFile]()
    for file in files:
        for reading in file.readings:
            if (reading.used or unused_too) and reading.schema is not None and reading.rows is not None:
                parts[reading.schema].append(reading.rows)
                origins |= dict.fromkeys(distinct_texts(reading.rows["file"]), file)
    vintages, faults = Vintages(origins, context.prefer, context.log), [file.fault for file in files if file.fault]

    def settle(schemas: Iterable[Schema]) -> None:
        for schema in list(schemas):
            parts[schema], found = vintages.settled(schema, parts[schema])
            faults.extend(found)

    settle(schema for schema in parts if not any(schema in publisher.revised for publisher in PUBLISHERS))
    counts = {schema: len(own) for schema, own in parts.items()}
    for publisher in PUBLISHERS:
        with _as_fault(faults, None):
            publisher.convert(parts, context.log)
    settle(schema for schema, own in parts.items() if len(own) > counts.get(schema, 0))
    return parts, faults


@contextmanager
def _as_fault(faults: list[Fault], tables: frozenset[str] | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.append(Fault(error, tables))


def combined(files: Sequence[InputFile], inputs: Sequence[Input], context: Context) -> Tables:
    """The files' rows merged into one table of each kind, and checked against one another."""
    (parts, faults), log = settled_parts(files, context), context.log
    tables = {schema: schema.empty() for schema in (*TYPED, *parts)}
    for schema in tables:
        with _as_fault(faults, schema.tables):
            tables[schema] = merged(schema, parts[schema])
    plain = [
        own.rows for file in files for own in file.readings if own.read_as == INVENTORY.name and own.rows is not None
    ]
    tables[INVENTORY] = with_totals_marked(tables[INVENTORY], log)
    faults += other_code_systems(tables[INVENTORY], {name for rows in plain for name in rows["file"].unique()}, log)
    check_plausibility(tables, log)
    named = {schema.name: _finished(schema, rows) for schema, rows in tables.items()}
    named |= with_fixed_meanings(named, log)
    searched = (str(each) if isinstance(each, str | os.PathLike) else "the tables given" for each in inputs)
    return Tables(
        **{schema.name: named.pop(schema.name) for schema in TYPED},
        notes=log.notes,
        _datasets=named,
        _sources=tuple(file.source for file in files),
        _searched=tuple(dict.fromkeys(searched)),
        _faults=tuple(faults),
    )
