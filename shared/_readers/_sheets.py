"""From the bytes of a file to sheets of text cells, whatever the packing, format and encoding."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import fastexcel
import polars as pl

from shared._errors import InputError

HEADER_SEARCH_ROWS = 40
_MOST_UNPACKED_BYTES = 2 * 1024**3
_MOST_NESTING = 3
_EDGAR_SHEET = "IPCC 2006"
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError, csv.Error)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A rectangle of trimmed text, null where empty. Row i is line i + 1 of the file."""

    name: str
    cells: pl.DataFrame
    separator: str = ""
    # The sheet that documents a download, such as a readme in a zip, is no loss when it is not recognised.
    incidental: bool = False
    # The number of cells on a last line that has no line break.
    open_end: int | None = None

    @cached_property
    def top(self) -> list[list[str]]:
        """The first rows in lower case, where a header is looked for."""
        return [[(cell or "").lower() for cell in row] for row in self.cells.head(HEADER_SEARCH_ROWS).rows()]

    def find_header(self, test: Callable[[list[str]], bool]) -> int | None:
        return next((row for row, cells in enumerate(self.top) if test(cells)), None)

    def below(self, header: int) -> pl.DataFrame:
        """The filled rows under row `header`, named by it, with their `file` and `line`."""
        names = self.top[header]
        rows = self.cells.with_row_index("line", offset=1).slice(header + 1)
        rows = rows.filter(pl.any_horizontal(pl.col(self.cells.columns).is_not_null()))
        width = max(position for position, name in enumerate(names) if name) + 1
        if self.open_end is not None and self.open_end < width:
            where = f"{self.name}, line {self.cells.height}"
            raise InputError(where, "the file ends in the middle of a row", "Download or save it again")
        if self.separator and (beyond := self.cells.columns[width:]):
            spilled = rows.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))
            if spilled.height:
                raise InputError(
                    f"{self.name}, line {spilled['line'][0]}",
                    f"the row has more cells than the header's {width}",
                    f"Look for a stray {self.separator!r}, such as a decimal comma, and write numbers like 1234.5",
                )
        # Codes and labels may have one name: `sex` before `Sex` at Eurostat, VESSEL beside Vessel at the OECD.
        spelt = self.cells.row(header)
        codes_last = sorted(range(width), key=lambda at: ((spelt[at] or "").isupper(), -at))
        columns = {names[at]: self.cells.columns[at] for at in codes_last if names[at] not in ("", "line", "file")}
        return rows.select(
            *(pl.col(column).alias(name) for name, column in columns.items()),
            file=pl.lit(self.name),
            line=pl.col("line").cast(pl.Int64),
        )


def sheets(name: str, content: bytes, depth: int = 0) -> Iterator[Sheet]:
    """Every sheet in a text file, a workbook, a Parquet file or an archive of them."""
    try:
        if content.startswith(b"\x1f\x8b") and depth < _MOST_NESTING:
            yield from sheets(name, _unpacked(name, gzip.GzipFile(fileobj=io.BytesIO(content))), depth + 1)
        elif content.startswith(b"PK\x03\x04") and depth < _MOST_NESTING:
            yield from _zipped(name, content, depth)
        elif content.startswith(b"\xd0\xcf\x11\xe0"):
            yield from _workbook(name, content)
        elif content.startswith(b"PAR1"):
            yield frame_sheet(name, pl.read_parquet(io.BytesIO(content)))
        else:
            yield _delimited(name, content)
    except (*_DAMAGE, fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        cause = f"the file is damaged or cut short ({str(error).splitlines()[0]})"
        raise InputError(name, cause, "Download or save it again") from error


def frame_sheet(name: str, frame: pl.DataFrame) -> Sheet:
    """A data frame as a sheet, with its column names on line 1."""
    frame = frame.select(name for name, kind in frame.schema.items() if not kind.is_nested())
    text = frame.with_columns(pl.selectors.float().fill_nan(None)).cast(pl.String)
    header = pl.DataFrame({column: [column] for column in frame.columns})
    return Sheet(name, _trimmed(pl.concat([header, text])))


def _trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    return _columns(pl.concat(cells.get_columns()), cells.width) if cells.width else cells


def _columns(cells: pl.Series, width: int) -> pl.DataFrame:
    """Columns laid end to end, trimmed and cut apart. Hundreds of short columns are far slower one by one."""
    cells, height = cells.rechunk().str.strip_chars().replace("", None), len(cells) // width
    return pl.DataFrame({f"column {at}": cells.slice(at * height, height) for at in range(width)})


def _unpacked(name: str, stream: gzip.GzipFile | io.BufferedIOBase) -> bytes:
    content = bytearray()
    while block := stream.read(1 << 24):
        content += block
        if len(content) > _MOST_UNPACKED_BYTES:
            raise InputError(name, "it unpacks to more than 2 GiB", "Download fewer countries or years")
    return bytes(content)


def _zipped(name: str, content: bytes, depth: int) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = sorted(archive.namelist())

    def member(path: str) -> bytes:
        with archive.open(path) as stream:
            assert isinstance(stream, io.BufferedIOBase)
            return _unpacked(name, stream)

    if "xl/workbook.xml" in members:
        has_errors = any(b' t="e"' in member(path) for path in members if path.startswith("xl/worksheets/"))
        yield from _workbook_with_errors(name, content) if has_errors else _workbook(name, content)
        return
    for path in members:
        if re.search(r"readme[^/]*$", path, re.IGNORECASE):
            yield Sheet(f"{name}/{path}", pl.DataFrame(), incidental=True)
        elif not path.endswith("/") and not path.startswith("__MACOSX/"):
            yield from sheets(f"{name}/{path}", member(path), depth + 1)


def _workbook(name: str, content: bytes) -> Iterator[Sheet]:
    book = fastexcel.read_excel(content)
    # EDGAR's other sheets hold the same tonnes again.
    titles = [_EDGAR_SHEET] if _EDGAR_SHEET in book.sheet_names else book.sheet_names
    for title in titles:
        text = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
        if not text.width:
            continue
        # Read as text, a number is cut to nine decimals; so its digits are taken from a second, numeric reading.
        numbers = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="float").to_polars()
        cells, digits = pl.concat(text.get_columns()), pl.concat(numbers.get_columns()).cast(pl.String)
        is_cut = cells.str.contains(r"^-?(\d+\.\d+|0)$") & digits.is_not_null()
        exact = _columns(digits.zip_with(is_cut.fill_null(False), cells), text.width)
        yield Sheet(name if len(titles) == 1 else f"{name}, sheet {title}", exact)


def _workbook_with_errors(name: str, content: bytes) -> Iterator[Sheet]:
    """The slow reader, which keeps `#DIV/0!` as text where the fast one would pass it off as an empty cell."""
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), data_only=True).worksheets:
        columns = [
            [None if cell is None else str(cell) for cell in column] for column in sheet.iter_cols(values_only=True)
        ]
        cells = pl.DataFrame([pl.Series(str(at), column, dtype=pl.String) for at, column in enumerate(columns)])
        yield Sheet(f"{name}, sheet {sheet.title}", _trimmed(cells))


def _decoded(content: bytes) -> str:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    for mark, encoding in marks.items():
        if content.startswith(mark):
            return content.decode(encoding)
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Codes and numbers are ASCII in every legacy code page, and a misread name is an unknown name.
        return content.decode("cp1252", errors="replace")


def _delimited(name: str, content: bytes) -> Sheet:
    text = _decoded(content).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    lines = text[:1_000_000].split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    separator = _separator(lines)
    if separator is None or "\0" in lines[0] or text.startswith(("{", "[", "<")):
        return Sheet(name, pl.DataFrame())
    # Two spare columns catch a row that spills over the header.
    width = max(line.count(separator) for line in lines) + 3
    header = separator.join(map(str, range(width)))
    body = f"{header}\n{text}".encode()
    try:
        cells = pl.read_csv(body, separator=separator, infer_schema=False, truncate_ragged_lines=True)
    except pl.exceptions.PolarsError:
        # Prose, JSON or a stray quote: without quoting it parses, and is either not recognised or refused by line.
        cells = pl.read_csv(body, separator=separator, infer_schema=False, truncate_ragged_lines=True, quote_char=None)
    last_line = text[text.rfind("\n") + 1 :]
    open_end = len(next(csv.reader([last_line], delimiter=separator))) if last_line.strip() else None
    return Sheet(name, _trimmed(cells), separator, open_end=open_end)


def _separator(lines: list[str]) -> str | None:
    """The separator on the first line that looks like the header of a table."""
    for line in lines:
        if re.search(r"\\time[^\t]*\t", line, re.IGNORECASE):
            return "\t"
        best = max("\t;,|", key=line.count)
        if line.count(best) >= 3 and re.search(r"period|time|ipcc_annex", line, re.IGNORECASE):
            return best
    return None
