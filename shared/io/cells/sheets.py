"""From the bytes of a file to sheets of text cells, whatever the packing, format and encoding."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from shared.io.cells.dialect import NO_OPTIONS, Dialect
from shared.io.cells.limits import check_shape
from shared.io.cells.text import HEADER_SEARCH_ROWS, cut, header_separator, trimmed
from shared.io.cells.unpack import ZIP, Member, damage_named, members
from shared.io.cells.workbooks import OLD_WORKBOOK, workbook_cells
from shared.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Sheet:
    """A rectangle of trimmed text, null where empty. Row i is line i + 1 of the file.

    The columns of codes of a large SDMX-CSV from Eurostat are categorical, which takes a quarter of the memory,
    and its columns of labels are empty.
    """

    name: str
    cells: pl.DataFrame
    separator: str = ""
    # The sheet that documents a download, such as a readme in a zip, is no loss when it is not recognised.
    incidental: bool = False
    # The number of cells on a last line that has no line break.
    open_end: int | None = None
    dialect: Dialect = NO_OPTIONS
    guessed_encoding: bool = False
    # The name on its tab in a workbook.
    title: str = ""

    @cached_property
    def top(self) -> list[list[str]]:
        """The first rows in lower case, where a header is looked for."""
        return [[cell.lower() if cell else "" for cell in row] for row in self.cells.head(HEADER_SEARCH_ROWS).rows()]

    def find_header(self, test: Callable[[list[str]], bool]) -> int | None:
        return next((row for row, cells in enumerate(self.top) if test(cells)), None)

    def filled_rows(self, first: int, width: int) -> pl.DataFrame:
        """The rows from `first` on that hold anything, with their `file` and `line`. None may exceed `width`."""
        rows = self.cells.with_row_index("line", offset=1).slice(first)
        if all(column.has_nulls() for column in rows.drop("line")):
            rows = rows.filter(pl.any_horizontal(pl.col(self.cells.columns).is_not_null()))
        if self.open_end is not None and self.open_end < width and rows.height:
            where = f"{self.name}, line {rows['line'][-1]}"
            raise InputError(where, "the file ends in the middle of a row", "Download or save it again")
        beyond = [column for column in self.cells.columns[width:] if rows[column].count()]
        if self.separator and beyond:
            raise InputError(
                f"{self.name}, line {rows.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))['line'][0]}",
                f"the row has more cells than the header's {width}",
                f"Look for a stray {self.separator!r}, such as a decimal comma, and write numbers like 1234.5",
            )
        return rows.with_columns(file=pl.lit(self.name), line=pl.col("line").cast(pl.Int64))

    def width(self, header: int) -> int:
        return max(position for position, name in enumerate(self.top[header]) if name) + 1

    def columns(self, header: int) -> dict[str, str]:
        """The column of `cells` that each name in row `header` stands for."""
        names, spelt = self.top[header], self.cells.row(header)
        # Codes and labels may have one name: `sex` before `Sex` at Eurostat, VESSEL beside Vessel at the OECD.
        codes_last = sorted(range(self.width(header)), key=lambda at: ((spelt[at] or "").isupper(), -at))
        own = self.cells.columns
        return {names[at]: own[at] for at in codes_last if names[at] not in ("", "line", "file")}

    def below(self, header: int) -> pl.DataFrame:
        """The filled rows under row `header`, named by it, with their `file` and `line`."""
        rows = self.filled_rows(header + 1, self.width(header))
        named = (rows[column].cast(pl.String).alias(name) for name, column in self.columns(header).items())
        return pl.DataFrame([*named, rows["file"], rows["line"]])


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
        return [_text_sheet(name, content, dialect)]


def frame_sheet(name: str, frame: pl.DataFrame, dialect: Dialect = NO_OPTIONS) -> Sheet:
    """A data frame as a sheet, with its column names on line 1."""
    flat = (column for column in frame if not (column.dtype.is_nested() or column.dtype == pl.Object))
    columns = {column.name: column.fill_nan(None) if column.dtype.is_float() else column for column in flat}
    text = (
        pl.concat([pl.Series([title]), column.cast(pl.String, strict=False)]).alias(str(at))
        for at, (title, column) in enumerate(columns.items())
    )
    return Sheet(name, trimmed(pl.DataFrame(text)), dialect=dialect)


def _text_sheet(name: str, content: bytes, dialect: Dialect) -> Sheet:
    text = cut(name, content, dialect.encoding)
    return Sheet(name, text.cells, text.separator, False, text.open_end, dialect, text.guessed_encoding)


def _workbook_sheet(name: str, title: str, cells: pl.DataFrame, dialect: Dialect) -> Sheet:
    """A CSV that a spreadsheet opened with the wrong separator lies in the first column, and is cut up here."""
    if cells.width == 1:
        lines = cells.to_series().fill_null("").to_list()
        if header_separator(lines[:HEADER_SEARCH_ROWS]):
            return replace(_text_sheet(name, "\n".join([*lines, ""]).encode(), dialect), title=title)
    return Sheet(name, cells, dialect=dialect, title=title)
