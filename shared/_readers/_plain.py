"""The five plain tables, recognised by their columns."""

import polars as pl

from shared._errors import InputError
from shared._readers._reading import Context, Reading, decimal_points
from shared._readers._sheets import Sheet
from shared._tables import ACCOUNTS, FUELS, INDICATORS, INVENTORY, OUTPUT, Schema
from shared._validate import validate

# The column that tells a table from the others. Accounts have `activity` too, so they stand before output.
_MARKS = (({"gas", "activity"}, ACCOUNTS), ({"sector"}, INVENTORY), ({"indicator"}, INDICATORS), ({"fuel"}, FUELS))


def read_plain(sheet: Sheet, context: Context) -> Reading | None:
    header = sheet.find_header(lambda cells: len({"geo", "period", "value", "unit"} & set(cells)) >= 3)
    schema = None if header is None else _schema(set(sheet.top[header]))
    if header is None or schema is None:
        return None
    names, where = sheet.top[header], f"{sheet.name}, line {header + 1}"
    if {"basis", "status", "method"} <= set(names):
        context.log.warning("unused_file", f"{sheet.name} is the result of a run, and was not used as an input")
        return Reading("a result table, not used")
    wanted = list(dict.fromkeys((*schema.keys, "value", *(() if schema == INDICATORS else ("unit",)))))
    remedy = f"A table of {schema.name} has each of the columns {', '.join(wanted)} once"
    for name in wanted:
        if names.count(name) != 1:
            raise InputError(
                where, f"the header has {'more than one' if name in names else 'no'} column {name}", remedy
            )
    rows = sheet.below(header)
    if "unit" not in names:
        rows = rows.with_columns(unit=pl.lit(None, pl.String))
    return Reading(schema.name, schema, validate(schema, decimal_points(sheet, rows), context.gwp))


def _schema(names: set[str]) -> Schema | None:
    return next((schema for mark, schema in (*_MARKS, ({"activity"}, OUTPUT)) if mark <= names), None)
