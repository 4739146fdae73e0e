"""A rectangle of text cells, in which readers look for their header."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from shared.io.cells.dialect import NO_OPTIONS, Dialect
from shared.model.errors import InputError

HEADER_SEARCH_ROWS = 40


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
    # A name in the header that is to be read as another.
    alias: tuple[str, str] | None = None

    @cached_property
    def top(self) -> list[list[str]]:
        """The first rows in lower case, where a header is looked for."""
        rows = [[cell.lower() if cell else "" for cell in row] for row in self.cells.head(HEADER_SEARCH_ROWS).rows()]
        return rows if self.alias is None else [[cell.replace(*self.alias) for cell in row] for row in rows]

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
