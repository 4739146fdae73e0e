"""A file of any series at all, with no codes or units to check."""

import os
import re
from pathlib import Path

import polars as pl

from shared.io.categories import as_text, mapped
from shared.io.cells.dialect import Dialect
from shared.io.cells.not_data import not_data
from shared.io.cells.sheet import Sheet
from shared.io.cells.sheets import sheets_of
from shared.io.cells.unpack import members
from shared.io.dates import check_not_sparse, is_period, settled_periods
from shared.io.names import alike_message, check_names, look_alikes
from shared.io.numbers import decimal_points, with_notation_keys
from shared.io.reading import Context, Reading
from shared.io.rows import NUMBER, named, period_columns, table_rows, unpivoted
from shared.io.validator import MISSING, merge, validate
from shared.model.errors import InputError
from shared.model.geo import geo_code
from shared.model.notes import Log
from shared.model.tables import FLAGS, Schema, place
from shared.sources.eurostat.datasets import read_eurostat, read_jsonstat, read_workbook
from shared.sources.files import content_of

_SERIES = Schema("series", ("name", "period"), ("year", "quarter", "month", "week", "day"), own_codes=True)
_PERIOD_NAMES = ("period", "time_period", "date", "time", "quarter", "month", "day", "year")
_LABEL_NAMES = ("name", "series", "geo", "gas", "activity", "sector", "indicator", "fuel", "item")
_NO_SERIES = ("unit", "s_adj", *FLAGS)
_LAYOUT = "Give a column of periods and one or more columns of values, such as period,value"


def read_series(path: str | os.PathLike[str], dialect: Dialect, log: Log) -> pl.DataFrame:
    """`name, period, value`: the series in the order of the file, each by period. A missing value is null.

    The file has a column of periods and columns of values, each named by its header (`value` where there is none);
    or periods across and a series to a row; or it is a plain table or a download from Eurostat, whose series are named
    by their codes (`AT CO2 A`). Values stay in the file's unit, but Eurostat's emissions become THS_T_CO2E.
    """
    parts: list[pl.DataFrame | None] = []
    for member in members(str(path), content_of(Path(path))):
        if not member.incidental and (reply := not_data(member.content)):
            raise InputError(member.name, f"it is {reply[0]}", reply[1])
        book = sheets_of(member, dialect)
        # That no estimator takes a dataset is of no concern here.
        quiet = Context("AR5", Log())
        readings, book = read_workbook(book, quiet) or ([], book)
        parts += map(_of_reading, [*readings, read_jsonstat(member.name, member.content, quiet)])
        for sheet in book:
            reading = read_eurostat(sheet, quiet)
            parts.append(_of_sheet(sheet, log) if reading is None else _of_reading(reading))
        log.extend(note for note in quiet.log.notes if note.rule != "unused_file")
    rows = merge(_SERIES, [part for part in parts if part is not None])
    if not rows["value"].count():
        raise InputError(str(path), "no series with a value was found", _LAYOUT)
    for group in look_alikes(rows["name"].unique()):
        log.warning("similar_names", f"{path}: {alike_message(group)}")
    order = pl.col("name").cast(pl.Enum(rows["name"].unique(maintain_order=True)))
    return rows.sort(order, "period").select("name", "period", "value")


def _of_reading(reading: Reading | None) -> pl.DataFrame | None:
    if reading is None or reading.schema is None or reading.rows is None:
        return None
    name = pl.concat_str((key for key in reading.schema.keys if key != "period"), separator=" ")
    return as_text(reading.rows.with_columns(name=name).select(_SERIES.empty().columns))


def _of_sheet(sheet: Sheet, log: Log) -> pl.DataFrame | None:
    rows = _periods_down(sheet, log)
    rows = _periods_across(sheet, log) if rows is None else rows
    if rows is None:
        return None
    rows = rows.cast({pl.Categorical: pl.String})
    if "unit" not in rows:
        rows = rows.with_columns(unit=pl.lit(None, pl.String))
    given = rows.drop_nulls(["unit", "value"]).with_columns(pl.col("unit").str.to_uppercase())
    if (mixed := given.filter(pl.col("unit") != pl.col("unit").first().over("name"))).height:
        cause = f"{mixed['name'][0]} is in {mixed['unit'][0]} here and in another unit above"
        raise InputError(f"{place(mixed)}, column unit", cause, "Give the whole series in one unit")
    check_names(sheet, rows, ["name"], log)
    rows = settled_periods(decimal_points(sheet, with_notation_keys(rows, log), log), _SERIES, sheet.dialect, log)
    check_not_sparse(rows, sheet.dialect)
    # The validator puts codes in capitals, and these names are to stay as they are. So it gets each with its number.
    coded = (
        rows.with_columns(pl.format("{} (series {})", "name", pl.col("name").rank("dense")))
        if look_alikes(rows["name"].drop_nulls().unique())
        else rows
    )
    return validate(_SERIES, coded).with_columns(rows["name"]).select(_SERIES.empty().columns)


def _periods_down(sheet: Sheet, log: Log) -> pl.DataFrame | None:
    found = _period_column(sheet)
    if found is None:
        return None
    header, at, has_names = found
    own = sheet.cells.columns
    if not has_names:
        cells = table_rows(sheet, header, log, sheet.width(header + 1))
        others = [column for column in own if column != own[at] and cells[column].count()]
        heads = {column: "value" if len(others) == 1 else f"value {n}" for n, column in enumerate(others, start=1)}
    else:
        cells = table_rows(sheet, header, log)
        heads = {column: head for column, head in sheet.cells.row(header, named=True).items() if head}
        if len({head.lower() for head in heads.values()}) < len(heads):
            raise InputError(f"{sheet.name}, line {header + 1}", "two columns have one name", "Rename one of them")
    period = _period(cells, own[at], heads)
    heads = {column: head for column, head in heads.items() if column != own[at] and head.lower() not in _PERIOD_NAMES}
    labels = [column for column, head in heads.items() if _is_label(head, cells[column], heads)]
    texts = [column for column, head in heads.items() if _is_text(cells[column]) and head.lower() != "value"]
    values = [
        column for column, head in heads.items() if column not in (*texts, *labels) and head.lower() not in _NO_SERIES
    ]
    if not labels and period.is_duplicated().any():
        labels = [column for column in texts if heads[column].lower() not in _NO_SERIES]
    # Beside a table's keys and its `value`, further columns are ignored.
    values = [column for column in values if labels and heads[column].lower() == "value"] or values
    if not values:
        return None
    series = _labelled(cells, labels, heads).with_columns(period=period)
    rows = unpivoted(series, pl.DataFrame({"head": [heads[column] for column in values]}), cells, value=values)
    name = pl.concat_str("name", "head", separator=" ") if labels else pl.col("head")
    return rows if labels and len(values) == 1 else rows.with_columns(name=name)


def _period_column(sheet: Sheet) -> tuple[int, int, bool] | None:
    """The row above the figures, the position of the periods, and whether that row names the columns."""
    for row, cells in enumerate(sheet.top):
        following = next((later for later in sheet.top[row + 1 :] if any(later)), None)
        names = [name for name in _PERIOD_NAMES if name in cells]
        if names and sum(map(bool, cells)) > 1 and not any(map(is_period, cells)) and following:
            return row, cells.index(names[0]), True
    for row, cells in enumerate(sheet.top):
        filled = [at for at, cell in enumerate(cells) if cell]
        if (
            len(filled) > 1
            and is_period(cells[filled[0]])
            and not _is_text(pl.Series([cells[at] for at in filled[1:]]))
        ):
            header = max((above for above in range(row) if any(sheet.top[above])), default=-1)
            is_header = header >= 0 and any(sheet.top[header][filled[0] + 1 :])
            is_across = not is_header and len(filled) > 2 and all(is_period(cells[at]) for at in filled)
            if is_header and sheet.top[header][filled[0]] and re.match(NUMBER, sheet.top[header][filled[1]]):
                cause = f"unknown period {sheet.cells[header, filled[0]]!r}"
                raise InputError(f"{sheet.name}, line {header + 1}", cause, "Correct it, or head the column `period`")
            return None if is_across else (header if is_header else row - 1, filled[0], is_header)
    return None


def _period(cells: pl.DataFrame, column: str, heads: dict[str, str]) -> pl.Series:
    """The periods, put together where the year and the quarter or month are in two columns."""
    year = next((other for other, head in heads.items() if head.lower() == "year" and other != column), None)
    part = cells[column]
    if year is None or any(map(is_period, part.drop_nulls().unique())):
        return part
    letter = "Q" if heads[column].lower() == "quarter" else "M"
    return cells[year].forward_fill() + " " + part.str.replace(r"^(\d+)$", f"{letter}${{1}}")


def _periods_across(sheet: Sheet, log: Log) -> pl.DataFrame | None:
    header = sheet.find_header(lambda cells: sum(map(is_period, cells)) > 1)
    if header is None:
        return None
    cells = table_rows(sheet, header, log)
    first = next(at for at, cell in enumerate(sheet.top[header]) if is_period(cell))
    heads = {column: head or "" for column, head in sheet.cells.row(header, named=True).items()}
    before = [column for column in list(heads)[:first] if cells[column].count()]
    labels = [column for column in before if heads[column].lower() not in _NO_SERIES]
    periods = period_columns(sheet, header, cells, before)
    across = pl.DataFrame({"period": list(periods.values())})
    return unpivoted(_labelled(cells, labels, heads), across, cells, value=list(periods))


def _labelled(cells: pl.DataFrame, labels: list[str], heads: dict[str, str]) -> pl.DataFrame:
    """`name`, `file`, `line`, and `unit` if there is one."""
    words = [
        mapped(cells[column], lambda text: geo_code(text) or text) if heads[column].lower() == "geo" else cells[column]
        for column in labels
    ]
    name = pl.concat_str(map(pl.lit, words), separator=" ") if words else pl.lit("value")
    columns = {head.lower(): column for column, head in heads.items() if head.lower() == "unit"}
    return named(cells, columns).with_columns(name=name)


def _is_label(head: str, column: pl.Series, heads: dict[str, str]) -> bool:
    """`gas` may head the names of gases or the figures of natural gas, and the codes of a `sector` may be numbers."""
    return head.lower() in _LABEL_NAMES and (_is_text(column) or "value" in map(str.lower, heads.values()))


def _is_text(column: pl.Series) -> bool:
    """Whether a column holds words and not figures. One with a few words among figures is a faulty series."""
    filled = column.drop_nulls().cast(pl.String)
    filled = filled.filter(~filled.str.to_uppercase().is_in([*MISSING, "", "NO", "IE", "NE"]))
    return len(filled) > 2 * filled.str.contains(NUMBER).sum()
