"""The rows of a table that a person has laid out: with notes below it, or with its periods across the columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from shared.io.categories import mapped
from shared.io.cells.limits import check_shape
from shared.io.cells.sheet import Sheet
from shared.io.dates import is_period
from shared.model.errors import InputError, first_few
from shared.model.geo import geo_code
from shared.model.notes import Log

NUMBER = r"^[-+\u2212]?[\d.,' \u00a0\u202f]*\d[.,]?([eE][-+]?\d+)?$"
_NOTE = re.compile(r"[#*\u00a9`]|\(?\w\)|(foot)?notes?\b|(sources?|quellen?|bron)\b|[^\W\d]+( [^\W\d]+){0,3} ?:( |$)")
_MOST_NOTES = 200


def table_rows(sheet: Sheet, header: int, log: Log, width: int | None = None) -> pl.DataFrame:
    """`Sheet.filled_rows` under the header, without the notes below the table and without the header's repeats."""
    width = width or sheet.width(header)
    rows = _without_notes(sheet, header, width, log).filled_rows(header + 1, width)
    # Downloads that were joined end to end each bring their header.
    named = [(column, cell) for column, cell in sheet.cells.row(header, named=True).items() if cell][:8]
    if header >= 0 and len(named) > 1 and (rows[named[-1][0]] == named[-1][1]).any():
        rows = rows.filter(~pl.all_horizontal(pl.col(column).eq_missing(cell) for column, cell in named))
    if rows.height > 1 and not _has_figure(rows.drop("file", "line").row(0)):
        cause = "the line under the header has no period and no value"
        remedy = "If it is a row of units or a second header, delete it: a table has one line of names"
        if "period" in sheet.top[header] or "time_period" in sheet.top[header]:
            raise InputError(f"{sheet.name}, line {rows['line'][0]}", cause, remedy)
    return rows


def named(rows: pl.DataFrame, columns: Mapping[str, str]) -> pl.DataFrame:
    """The `columns` of `table_rows` under their names, with `file` and `line`."""
    return rows.select(*(pl.col(column).alias(name) for name, column in columns.items()), "file", "line")


def of_known_areas(sheet: Sheet, rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """With `geo` as our codes. The rows of other areas are left out, with a warning."""
    geos = mapped(rows["geo"], geo_code)
    if len(unknown := rows["geo"].filter(geos.is_null()).unique().sort()):
        log.warning("unknown_area", f"{sheet.name}: the unknown areas {first_few(unknown)} were left out")
    return rows.with_columns(geos).drop_nulls("geo")


def period_columns(sheet: Sheet, header: int, rows: pl.DataFrame, known: Sequence[str]) -> dict[str, str]:
    """The columns that are headed by a period, with it. One that may be meant for a period is not passed over."""
    where, own = f"{sheet.name}, line {header + 1}", sheet.cells.columns
    names = [cell or "" for cell in sheet.cells.row(header)]
    found = [at for at, name in enumerate(names) if is_period(name)]
    if not found:
        raise InputError(where, "no column is a period", "Head the columns like 2023, 2023-Q1 or 2023-01")
    for at in sorted(set(range(len(names))) - set(found)):
        if own[at] in known or names[at].lower().endswith("_flag") or not rows[own[at]].count():
            continue
        looks_like_one = re.match(r"\W*\w{0,3}\W?\d{4}", names[at]) or found[0] < at < found[-1] or not names[at]
        if (
            looks_like_one
            and at >= found[0] - bool(names[at])
            and rows[own[at]].cast(pl.String).str.contains(r"\d").any()
        ):
            cause = f"the column {names[at] or at + 1!r} is not a period"
            raise InputError(where, cause, "Head it like 2023, 2023-Q1 or 2023-01, or delete it")
    periods = [names[at] for at in found]
    if len(set(periods)) < len(periods):
        twice = next(period for period in periods if periods.count(period) > 1)
        raise InputError(where, f"the column {twice!r} is there twice", "Keep one column for each period")
    return {own[at]: names[at] for at in found}


def unpivoted(
    series: pl.DataFrame, across: pl.DataFrame, cells: pl.DataFrame, **columns: Sequence[str | None]
) -> pl.DataFrame:
    """Row by row, each of `series` beside each row of `across`, with the `cells` of the columns named for them."""
    check_shape(str(series["file"].first()), series.height * across.height, 1)
    down = np.repeat(np.arange(series.height, dtype=np.uint32), across.height)
    along = np.tile(np.arange(across.height, dtype=np.uint32), series.height)
    empty, order = pl.repeat(None, cells.height, dtype=pl.String, eager=True), along * series.height + down
    stacked = (
        pl.concat([cells[name].cast(pl.String) if name else empty for name in names], rechunk=True)[order].alias(column)
        for column, names in columns.items()
    )
    packed = (table.cast({pl.String: pl.Categorical}) for table in (series, across))
    return next(packed)[down].hstack([*next(packed)[along], *stacked])


def _has_figure(cells: Sequence[str | None]) -> bool:
    filled = [cell for cell in cells if cell]
    return any(re.match(NUMBER, cell) for cell in filled) or any(map(is_period, filled))


def _without_notes(sheet: Sheet, header: int, width: int, log: Log) -> Sheet:
    cells, end = sheet.cells, sheet.cells.height
    notes: list[int] = []
    while end > header + 1 and len(notes) < _MOST_NOTES:
        row = cells.row(end - 1)
        if not any(row):
            above = cells.head(end).select(pl.any_horizontal(pl.all().is_not_null()).arg_true().max()).item()
            end = (above or 0) + 1
        elif _is_note(sheet, row, width, cells.slice(header + 1, end - header - 2)):
            notes.append(end)
            end -= 1
        else:
            break
    if not notes:
        return sheet
    first = next(cell for cell in cells.row(notes[-1] - 1) if cell)
    message = f"{len(notes)} line(s) below the table were taken for notes ({first[:40]!r})"
    log.fallback("notes_skipped", f"{sheet.name}, line {notes[-1]}: {message}")
    return replace(sheet, cells=cells.head(end), open_end=None)


def _is_note(sheet: Sheet, row: Sequence[str | None], width: int, above: pl.DataFrame) -> bool:
    """When in doubt a line is data, so that a row with a fault is refused and not dropped."""
    at, first = next((at, cell) for at, cell in enumerate(row) if cell)
    filled = [cell for cell in row if cell]
    is_marked = _NOTE.match(first.lower()) is not None
    if _has_figure(filled) and (2 * len(filled) > width or " " not in first) and not is_marked:
        return False
    if is_marked and len(filled) >= max(width - 1, 3) and sum(_has_figure([cell]) for cell in filled) > 1:
        return False
    earlier = above[:, at].tail(10_000).cast(pl.String)
    is_cut_short = sheet.open_end is not None and (earlier.str.starts_with(first).any() or len(first) < 3)
    is_series = re.fullmatch(r"[\w-]+(,[\w-]*)+", first) or any(map(geo_code, filled))
    return is_marked or not (is_cut_short or first in earlier or is_series or is_period(first))
