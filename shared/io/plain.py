"""The plain tables, recognised by their columns."""

from collections.abc import Sequence

import polars as pl

from shared.io.categories import as_text
from shared.io.cells.sheet import Sheet
from shared.io.dates import daily_means, is_period, settled_periods
from shared.io.gas_parts import PART, checked_with_parts, note_empty_parts
from shared.io.names import check_names
from shared.io.numbers import decimal_points, with_notation_keys
from shared.io.reading import Context, Reading, meant_for
from shared.io.rows import named, period_columns, table_rows, unpivoted
from shared.io.validator import own_columns, validate
from shared.model.errors import InputError, first_few
from shared.model.notes import Log
from shared.model.result import without_apostrophes
from shared.model.tables import ACCOUNTS, BRIDGING, FLAGS, FUELS, INDICATORS, INVENTORY, OUTPUT, Schema, place

# The columns that tell a table from the others. Accounts have `activity` too, so they stand before output.
_MARKS = (
    ({"gas", "activity"}, ACCOUNTS),
    ({"sector"}, INVENTORY),
    ({"indicator"}, INDICATORS),
    ({"fuel"}, FUELS),
    ({"gas", "item"}, BRIDGING),
    ({"activity"}, OUTPUT),
)
_COMMON = {"geo", "period", "value", "unit"}
_UNADJUSTED = ("NSA", "N", "UNADJUSTED")


def read_plain(sheet: Sheet, context: Context) -> Reading | None:
    header = sheet.find_header(lambda cells: plain_schema(cells) is not None and (_is_long(cells) or _is_wide(cells)))
    schema = None if header is None else plain_schema(sheet.top[header])
    if header is None or schema is None:
        return None
    with meant_for([schema]):
        return _table(sheet, header, schema, context)


def _table(sheet: Sheet, header: int, schema: Schema, context: Context) -> Reading:
    names, log = sheet.top[header], context.log
    if {"basis", "status", "method"} <= set(names):
        log.warning("unused_file", f"{sheet.name} is the result of a run, and was not used as an input")
        return Reading("a result table, not used")
    _check_header(sheet, header, schema)
    wanted = (*schema.keys, "value", "unit", "s_adj", *FLAGS)
    columns = {name: column for name, column in sheet.columns(header).items() if name in wanted}
    cells = table_rows(sheet, header, log)
    rows = named(cells, columns)
    if _is_wide(names):
        periods = period_columns(sheet, header, cells, list(columns.values()))
        rows = unpivoted(rows, pl.DataFrame({"period": list(periods.values())}), cells, value=list(periods))
        rows = rows.cast({pl.Categorical: pl.String})
    rows = without_apostrophes(rows) if schema in (INDICATORS, INVENTORY) else rows
    if "unit" not in names:
        rows = rows.with_columns(unit=pl.lit(None, pl.String))
    if not rows.height:
        log.warning("empty_file", f"{sheet.name} has the header of {schema.name} and no rows")
    check_names(sheet, rows, ("indicator", "sector", "fuel", "item", "unit"), log)
    if schema == INDICATORS and sheet.separator == ",":
        _check_no_number_as_unit(rows)
    rows = decimal_points(sheet, with_notation_keys(rows, log), log)
    rows = settled_periods(daily_means(rows, log) if schema == INDICATORS else rows, schema, sheet.dialect, log)
    if "s_adj" in names:
        _check_adjustment(schema, rows, log)
    if "gas" not in schema.keys:
        return Reading(schema.name, schema, validate(schema, rows, context.gwp))
    rows = checked_with_parts(schema, rows, context)
    note_empty_parts(rows, context)
    return Reading(schema.name, schema, as_text(own_columns(schema, rows, *([PART] if PART in rows else []))))


def plain_schema(names: list[str]) -> Schema | None:
    return next((schema for mark, schema in _MARKS if mark <= set(names)), None)


def what_it_lacks(book: Sequence[Sheet]) -> str:
    """Why sheets are no plain table: what their most likely header lacks."""
    known = {*_COMMON, *(name for mark, _ in _MARKS for name in mark)}
    lines = [(sheet, at, names) for sheet in book for at, names in enumerate(sheet.top)]
    if not lines:
        return "it holds no table. A plain table has a header such as geo, indicator, period, value"
    sheet, at, names = max(lines, key=lambda line: (len(known & set(line[2])), sum(map(bool, line[2])) > 1))
    schema = plain_schema(names)
    wanted = dict.fromkeys(
        (*(schema or INDICATORS).keys, "value", *(["unit"] if schema not in (None, INDICATORS) else []))
    )
    absent = [name for name in wanted if name not in names]
    lacking = ("one of activity, sector, indicator and fuel" if name == "indicator" else name for name in absent)
    line = f"line {at + 1}" + (f" of sheet {sheet.title}" if len(book) > 1 and sheet.title else "")
    return f"as the header of a plain table, {line} lacks {'; '.join(lacking)}"


def _is_long(names: list[str]) -> bool:
    return len(_COMMON & set(names)) >= 3


def _is_wide(names: list[str]) -> bool:
    return "geo" in names and not {"period", "value"} & set(names) and any(map(is_period, names))


def _check_header(sheet: Sheet, header: int, schema: Schema) -> None:
    names = sheet.top[header]
    wanted = list(dict.fromkeys((*schema.keys, "value", *(() if schema == INDICATORS else ("unit",)))))
    for name in wanted:
        if names.count(name) != 1 and not (name in ("period", "value") and _is_wide(names)):
            raise InputError(
                f"{sheet.name}, line {header + 1}",
                f"the header has {'more than one' if name in names else 'no'} column {name}",
                f"A table of {schema.name} has each of the columns {', '.join(wanted)} once",
            )


def _check_no_number_as_unit(rows: pl.DataFrame) -> None:
    if (bad := rows.filter(pl.col("unit").str.contains(r"^\d*[2-9]\d*$"))).height:
        remedy = "Look for a decimal comma, and write numbers like 1234.5"
        raise InputError(f"{place(bad)}, column unit", f"{bad['unit'][0]!r} is a number", remedy)


def _check_adjustment(schema: Schema, rows: pl.DataFrame, log: Log) -> None:
    """`s_adj` is no key of a plain table, so its rows would run together into one series."""
    series = pl.concat_str((key for key in schema.keys if key != "period"), separator=" ").str.to_uppercase()
    rows = rows.drop_nulls(["s_adj", "value"]).with_columns(series=series, s_adj=pl.col("s_adj").str.to_uppercase())
    mixed = rows.filter(pl.col("s_adj") != pl.col("s_adj").first().over("series")).drop_nulls("series")
    if mixed.height:
        name = mixed["series"][0]
        kinds = " and ".join(rows.filter(series=name)["s_adj"].unique(maintain_order=True))
        cause = f"{name} mixes adjusted and unadjusted values ({kinds})"
        raise InputError(f"{place(mixed)}, column s_adj", cause, "Keep the unadjusted ones, NSA")
    adjusted = rows.filter(~pl.col("s_adj").is_in(_UNADJUSTED))
    if adjusted.height:
        names = first_few(adjusted["series"].unique(maintain_order=True))
        message = f"{names} are adjusted, but are used like unadjusted series, and so give no seasonal pattern"
        log.warning("adjusted_series", f"{place(adjusted)}: {message}")
