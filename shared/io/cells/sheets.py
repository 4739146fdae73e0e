"""From the bytes of a file to sheets of text cells, whatever the packing, format and encoding."""

import io
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from shared.io.cells._workbooks import OLD_WORKBOOK, workbook_cells
from shared.io.cells.dialect import NO_OPTIONS, Dialect
from shared.io.cells.limits import check_shape
from shared.io.cells.sheet import HEADER_SEARCH_ROWS, Sheet
from shared.io.cells.text import header_separator, text_sheet, trimmed
from shared.io.cells.unpack import ZIP, Member, damage_named, members


def sheets(name: str, content: bytes, dialect: Dialect = NO_OPTIONS) -> Iterator[Sheet]:
    """Every sheet in a text file, a workbook, a Parquet file or an archive of them."""
    for member in members(name, content):
        yield from sheets_of(member, dialect)


def sheets_of(member: Member, dialect: Dialect) -> list[Sheet]:
    name, content = member.name, member.content
    if member.incidental:
        return [Sheet(name, pl.DataFrame(), incidental=True)]
    with damage_named(name):
        if content.startswith((ZIP, OLD_WORKBOOK)):
            found = workbook_cells(name, content)
            return [
                _workbook_sheet(name if len(found) == 1 else f"{name}, sheet {title}", title, cells, dialect)
                for title, cells in found.items()
                if cells.width
            ]
        if content.startswith(b"PAR1"):
            frame = pl.scan_parquet(io.BytesIO(content))
            check_shape(name, frame.select(pl.len()).collect().item(), len(frame.collect_schema()))
            return [frame_sheet(name, frame.collect(), dialect)]
        return [text_sheet(name, content, dialect)]


def frame_sheet(name: str, frame: pl.DataFrame, dialect: Dialect = NO_OPTIONS) -> Sheet:
    """A data frame as a sheet, with its column names on line 1."""
    flat = (column for column in frame if not (column.dtype.is_nested() or column.dtype == pl.Object))
    columns = {column.name: column.fill_nan(None) if column.dtype.is_float() else column for column in flat}
    text = (
        pl.concat([pl.Series([title]), column.cast(pl.String, strict=False)]).alias(str(at))
        for at, (title, column) in enumerate(columns.items())
    )
    return Sheet(name, trimmed(pl.DataFrame(text)), dialect=dialect)


def _workbook_sheet(name: str, title: str, cells: pl.DataFrame, dialect: Dialect) -> Sheet:
    """A CSV that a spreadsheet opened with the wrong separator lies in the first column, and is cut up here."""
    if cells.width == 1:
        lines = cells.to_series().fill_null("").to_list()
        if header_separator(lines[:HEADER_SEARCH_ROWS]):
            return replace(text_sheet(name, "\n".join([*lines, ""]).encode(), dialect), title=title)
    return Sheet(name, cells, dialect=dialect, title=title)
