"""Any table whose columns the configuration names."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from shared.io.cells.dialect import NO_OPTIONS, Dialect
from shared.io.cells.sheets import Sheet, sheets
from shared.io.cells.text import HEADER_SEARCH_ROWS
from shared.io.cells.unpack import ZIP
from shared.io.cells.workbooks import OLD_WORKBOOK
from shared.io.numbers import decimal_points
from shared.model.arrays import Floats, Mask
from shared.model.errors import InputError, first_few, nearest_hint
from shared.model.settings import Section

_BINARY = (ZIP, OLD_WORKBOOK, b"PAR1")
_MISSING = (":", "NA", "N/A", "NAN", "NULL")


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text, under lower-case names. Column `line` numbers the rows, which are lines or features."""

    name: str
    rows: pl.DataFrame
    separator: str = ""
    row_word: str = "line"
    dialect: Dialect = NO_OPTIONS

    def place(self, row: int | np.integer) -> str:
        return f"{self.name}, {self.row_word} {self.rows['line'][int(row)]}"

    def texts(self, column: str) -> pl.Series:
        if column.lower() not in self.rows:
            cause = f"there is no column {column}{nearest_hint(column, self.rows.columns)}"
            raise InputError(self.name, cause, f"Name one of {first_few(self.columns, most=12)}")
        return self.rows[column.lower()]

    @property
    def columns(self) -> list[str]:
        return [name for name in self.rows.columns if name not in ("file", "line")]

    def numbers(self, column: str, *, signed: bool = False) -> Floats:
        """NaN where a cell is empty."""
        return self.matrix([column], signed=signed)[:, 0]

    def matrix(self, columns: Sequence[str], *, signed: bool = False) -> Floats:
        """Several columns, which settle together whether a comma is a decimal mark."""
        cells = pl.concat(self.rows.select("line", value=self.texts(name)) for name in columns)
        text = decimal_points(Sheet(self.name, pl.DataFrame(), self.separator, dialect=self.dialect), cells)["value"]
        values = text.cast(pl.Float64, strict=False).to_numpy()
        filled = (~text.str.to_uppercase().is_in(_MISSING)).fill_null(False).to_numpy()
        for wrong, cause in ((filled & ~np.isfinite(values), "is not a number"), (values < 0, "is negative")):
            if wrong.any() and not (signed and cause == "is negative"):
                column, row = divmod(int(wrong.argmax()), self.rows.height)
                where = f"{self.place(row)}, column {columns[column]}"
                remedy = "Write it like 1234.5, or leave the cell empty if the value is missing"
                raise InputError(where, f"{text[int(wrong.argmax())]!r} {cause}", remedy)
        return np.array(values).reshape(len(columns), self.rows.height).T

    def first_filled(self, columns: Sequence[str]) -> Floats:
        values = self.matrix(columns)
        return np.asarray(values[np.arange(len(values)), np.isfinite(values).argmax(axis=1)])

    def only(self, kept: Mask) -> "Table":
        return replace(self, rows=self.rows.filter(pl.Series(kept, dtype=pl.Boolean)))

    def matching(self, section: Section) -> Mask:
        """The rows that the section's `where` selects. A value that no row has is taken for a slip."""
        kept, where = np.ones(self.rows.height, dtype=bool), section.section("where", optional=True)
        for column in where:
            cells, wanted = self.texts(column), where.texts(column)
            present = cells.drop_nulls().unique().sort().to_list()
            for value in sorted(set(wanted) - set(present)):
                cause = f"no row of {self.name} has {value!r}{nearest_hint(value, present)}"
                raise where.error(column, cause, f"The column has {first_few(present, most=12) or 'no values'}")
            kept &= cells.is_in(wanted).fill_null(False).to_numpy()
        return kept


def decoded(content: bytes) -> str:
    """Text in UTF-8, UTF-16 or, failing those, Windows' Latin-1, with plain line ends."""
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def parse_table(name: str, content: bytes, wanted: tuple[str, ...]) -> Table:
    """The rows under the first header that has all of `wanted`, in text, a workbook or a Parquet file."""
    names = {column.lower() for column in wanted}
    found = list(sheets(name, content)) if content.startswith(_BINARY) else [_text_sheet(name, content, names)]
    for sheet in found:
        if (header := sheet.find_header(lambda cells: names <= set(cells))) is not None:
            if twice := [column for column in wanted if sheet.top[header].count(column.lower()) > 1]:
                raise InputError(f"{sheet.name}, line {header + 1}", f"two columns are named {twice[0]}", "Rename one")
            return Table(sheet.name, sheet.below(header), sheet.separator)
    rows = [[cell for cell in row if cell] for sheet in found for row in sheet.top]
    closest = max(rows, key=lambda row: (len(names & set(row)), len(row)), default=[])
    absent = next(column for column in wanted if column.lower() not in closest)
    cause = f"no header has the column {absent}{nearest_hint(absent, closest)}"
    raise InputError(name, cause, f"It needs {first_few(wanted, most=12)}, and has {first_few(closest, 12) or 'none'}")


def _text_sheet(name: str, content: bytes, names: set[str]) -> Sheet:
    text = _without_eurostat_layout(decoded(content))
    top = text.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    try:
        splits = [(at, mark, _split(line, mark)) for at, line in enumerate(top) for mark in ",;\t|"]
        header, separator, cells = max(splits, key=lambda split: (len(names & set(split[2])), len(split[2])))
        width, body = len(cells) + 2, text.split("\n", header)[header]
        # Titles above the header are blanked, so that a stray quote in them swallows nothing.
        padded = separator.join(map(str, range(width))) + "\n" + f"{separator}\n" * header + body
        frame = pl.read_csv(padded.encode(), separator=separator, infer_schema=False, truncate_ragged_lines=True)
        last = text[text.rfind("\n") + 1 :]
        open_end = len(_split(last, separator)) if last.strip() else None
    except (csv.Error, pl.exceptions.PolarsError) as error:
        cause = f"it cannot be read as a table ({str(error).splitlines()[0][:120]})"
        raise InputError(name, cause, "Look for a stray quote, and save it as CSV") from error
    return Sheet(name, frame.select(pl.all().str.strip_chars().replace("", None)), separator, open_end=open_end)


def _split(line: str, separator: str) -> list[str]:
    return [cell.strip().lower() for cell in next(csv.reader([line], delimiter=separator), [])]


def _without_eurostat_layout(text: str) -> str:
    """Eurostat's TSV packs its dimensions into the first cell, and puts flags after the values."""
    if not re.match(r"[^\t\n]*\\time[^\t\n]*\t", text, re.IGNORECASE):
        return text
    text = re.sub(r"\\time[^\t]*", "", text, count=1, flags=re.IGNORECASE).replace(",", "\t")
    return re.sub(r" [a-zA-Z@]*(?=[\t\n]|\Z)", "", text)
