"""Eurostat's layouts of text: one observation to a row, or one series to a row."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from shared.io.categories import distinct_texts, mapped
from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.plain import plain_schema
from shared.io.rows import named, period_columns, table_rows, unpivoted
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.tables import place

# The names of a column in SDMX-CSV, in the R client's table, in the former web export, and in our plain form.
_ROLES = {
    "period": ("time_period", "time", "period"),
    "value": ("obs_value", "values", "value"),
    "flag": ("obs_flag", "flags", "flag and footnotes", "flag"),
    "conf_status": ("conf_status",),
    "dataflow": ("dataflow", "structure_id"),
    "freq": ("freq",),
}
_NO_DIMENSIONS = {*(name for names in _ROLES.values() for name in names), "geo", "structure", "action", "obs_status"}
# The columns that the readers and the validator add.
_OWN_COLUMNS = ("file", "line", "value", "flag", "conf_status", "number", "factor", "given_unit", "at", "next")
_CORNER = re.compile(r"(.+)\\(time|time_period|geo)")
_FLAG_LETTERS = " abcdefghijklmnopqrstuvwxyz@CNP"


@dataclass(frozen=True, eq=False)
class Observations:
    """A dataset as text: its `dimensions`, `geo`, `period`, `value`, `file`, `line`, and maybe `freq` and flags."""

    sheet: Sheet
    rows: pl.DataFrame
    dimensions: tuple[str, ...]
    dataflow: str = ""


def is_dimension_name(name: str) -> bool:
    return re.fullmatch(r"[a-z][a-z\d_]*", name) is not None and name not in _OWN_COLUMNS


def long_header(sheet: Sheet, known: Collection[str]) -> int | None:
    def is_header(names: list[str]) -> bool:
        found = set(names)
        if "geo" not in found or not all(found.intersection(_ROLES[role]) for role in ("period", "value")):
            return False
        return {"time_period", "obs_value"} <= found or (
            plain_schema(names) is None and bool(found.intersection(known) - {"unit", "s_adj"})
        )

    return sheet.find_header(is_header)


def long_layout(sheet: Sheet, header: int, known: Collection[str], log: Log) -> Observations:
    """SDMX-CSV 1 and 2, the R client's table, and the former web export."""
    columns, names = sheet.columns(header), sheet.top[header]
    roles = {role: name for role, own in _ROLES.items() for name in reversed(own) if name in columns}
    for name in (roles["period"], roles["value"]):
        if [cell for cell in sheet.cells.row(header) if cell].count(sheet.cells[header, columns[name]]) > 1:
            cause = f"the header has more than one column {name}"
            raise InputError(f"{sheet.name}, line {header + 1}", cause, "Keep one of them")
    cells = table_rows(sheet, header, log)
    dimensions = _dimensions(cells, {name: columns[name] for name in names if name in columns}, known)
    kept = {role: columns[name] for role, name in roles.items()} | {
        name: columns[name] for name in ("geo", *dimensions)
    }
    rows = named(cells, kept).with_columns(pl.col("value").cast(pl.String))
    dataflow = ""
    if "dataflow" in rows:
        flows = {found[1].lower() for text in distinct_texts(rows["dataflow"]) if (found := re.search(r":(\w+)", text))}
        rows, dataflow = rows.drop("dataflow"), "+".join(sorted(flows))
    # The former web export wrote numbers in the manner of the language chosen.
    rows = decimal_points(sheet, rows, usual=roles.get("flag") != "flag and footnotes" or not sheet.separator)
    return Observations(sheet, rows, dimensions, dataflow)


def wide_header(sheet: Sheet) -> int | None:
    return sheet.find_header(lambda cells: any(_CORNER.fullmatch(cell) and "geo" in ",".join(cells) for cell in cells))


def wide_layout(sheet: Sheet, header: int, known: Collection[str], log: Log) -> Observations:
    """The TSV, whose first cell holds all codes of a series, and the Python client's table, which has them apart."""
    columns = sheet.columns(header)
    corner = next(found for name in columns if (found := _CORNER.fullmatch(name)))
    packed = [re.sub(r"^time(_period)?$", "period", name.strip()) for name in corner[1].split(",")]
    along = "geo" if corner[2] == "geo" else "period"
    names = (*packed, along)
    if len(set(names)) < len(names) or "period" not in names or not all(map(is_dimension_name, names)):
        cause = f"{corner[0]!r} does not name the dimensions"
        raise InputError(f"{sheet.name}, line {header + 1}", cause, "Use the file as Eurostat serves it")
    cells = table_rows(sheet, header, log)
    others = {name: column for name, column in columns.items() if name not in (corner[0], *names)}
    apart = [*_dimensions(cells, others, known, guess=along != "geo"), *({"freq", "geo"} & set(others))]
    series = named(cells, {name: columns[name] for name in apart}).hstack(_unpacked(cells, columns[corner[0]], packed))
    if "geo" not in (*series.columns, along):
        raise InputError(f"{sheet.name}, line {header + 1}", "no column is geo", "Use the file as Eurostat serves it")
    heads, flags = _across(sheet, header, cells, [columns[name] for name in (corner[0], *apart)], along)
    rows = unpivoted(series, pl.DataFrame({along: list(heads.values())}), cells, value=list(heads), **flags)
    if corner[2] != "time_period":
        # Until 2020, EU27 was the Union before Croatia joined.
        rows = rows.with_columns(mapped(rows["geo"], lambda geo: "EU27_2007" if geo == "EU27" else geo))
    rows = rows if flags else flags_apart(rows)
    if not (len(packed) > 1 and sheet.separator == "\t") or rows["value"].str.contains(",", literal=True).any():
        rows = decimal_points(sheet, rows)
    return Observations(sheet, rows, tuple(name for name in (*apart, *packed) if name not in _NO_DIMENSIONS))


def flags_apart(rows: pl.DataFrame) -> pl.DataFrame:
    """A cell is a value, then flags such as `bep`, then a status of confidentiality such as `@C`."""
    cells = rows["value"]
    at = (cells.cast(pl.Float64, strict=False).is_null() & cells.is_not_null()).arg_true()
    cell = cells[at]
    number = cell.str.strip_chars_end(_FLAG_LETTERS)
    tail = cell.str.slice(number.str.len_chars()).cast(pl.Categorical)
    tails = [text for text in distinct_texts(tail) if re.fullmatch(r" *[a-z]{0,6} *(@[CNP])?", text)]
    is_flagged = tail.is_in([text for text in tails if text.startswith(" ")]) | ((number == ":") & tail.is_in(tails))
    at = at.filter(is_flagged)
    flags = pl.repeat(None, rows.height, dtype=pl.UInt32, eager=True).scatter(at, is_flagged.arg_true())
    return rows.with_columns(value=cells.clone().scatter(at, number.filter(is_flagged)), flag=tail[flags])


def _across(
    sheet: Sheet, header: int, cells: pl.DataFrame, known: list[str], along: str
) -> tuple[dict[str, str], dict[str, list[str | None]]]:
    """The columns of values with their heads and, from the Python client, the columns of flags that go with them."""
    heads = {column: head for column, head in sheet.cells.row(header, named=True).items() if head}
    columns = sheet.columns(header)
    if values := {column: head[:-6] for column, head in heads.items() if head.lower().endswith("_value")}:
        return values, {"flag": [columns.get(f"{head.lower()}_flag") for head in values.values()]}
    if along == "geo":
        return {column: head for column, head in heads.items() if column not in known}, {}
    return period_columns(sheet, header, cells, known), {}


def _unpacked(cells: pl.DataFrame, column: str, names: list[str]) -> list[pl.Series]:
    if len(names) == 1:
        return [cells[column].alias(names[0])]
    wrong = cells.filter(pl.col(column).fill_null("").str.count_matches(",", literal=True) != len(names) - 1)
    if wrong.height:
        cause = f"{wrong[column][0] or ''!r} is not one code each of {', '.join(names)}"
        raise InputError(place(wrong), cause, "Use the file as Eurostat serves it")
    codes = cells[column].str.split_exact(",", len(names) - 1).struct.unnest()
    return [code.str.strip_chars().replace("", None).alias(name) for code, name in zip(codes, names, strict=True)]


def _dimensions(
    cells: pl.DataFrame, columns: dict[str, str], known: Collection[str], *, guess: bool = True
) -> tuple[str, ...]:
    """The known dimensions, and other columns that are full of codes. The rest are labels, or a user's own."""

    def holds_codes(name: str) -> bool:
        if not guess or name in _NO_DIMENSIONS or not re.fullmatch(r"[a-z][a-z\d_]{2,}(?<!_label)(?<!_flag)", name):
            return False
        column = cells[columns[name]]
        texts = column.unique().cast(pl.String)
        is_code = texts.str.contains(r"^[A-Z\d][A-Z\d_-]*(:.*)?$|\[[A-Z\d_-]+\]$")
        return not column.has_nulls() and is_code.all() and texts.str.contains("[A-Z]").any()

    return tuple(name for name in columns if name in known or holds_codes(name))
