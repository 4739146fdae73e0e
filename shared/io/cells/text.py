"""Delimited text, in any encoding and with any separator, cut into cells."""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from itertools import product

import numpy as np
import polars as pl

from shared.io.categories import mapped
from shared.io.cells.dialect import Dialect
from shared.io.cells.limits import MOST_COLUMNS, check_shape
from shared.io.cells.sheet import HEADER_SEARCH_ROWS, Sheet
from shared.model.errors import InputError

# A larger file comes from a machine. It is not tidied, since each tidying copies it.
BULK_BYTES = 1 << 24
# Beyond this size, the codes in an SDMX-CSV are read as categories.
PACKED_BYTES = 1 << 18
_TALL = 10_000
_SEPARATORS = "\t;|,"
_HEADER_WORDS = {
    *("geo", "period", "value", "values", "unit", "gas", "activity", "sector", "indicator", "fuel", "date", "year"),
    *("time", "time_period", "obs_value", "ref_area", "ipcc_annex", "country_code_a3", "substance"),
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NO_TABLE = re.compile(rb"[^\n\0]*\0|([^\0]*\0){12}|\s*[{<]|\s*\[\s*[{\[]|%PDF")
# Invisible marks, and the wide letters and digits of East Asian keyboards.
_ODD = re.compile("[\ufeff\u200b\u200e\u200f\u2060]|([\uff0d\uff0e\uff10-\uff19\uff21-\uff3a\uff41-\uff5a])")


def text_sheet(name: str, content: bytes, dialect: Dialect) -> Sheet:
    """The cells of a table; none for a file that is binary, markup or prose."""
    wide = _wide_encoding(content)
    if not wide and _NO_TABLE.match(content[:512].removeprefix(codecs.BOM_UTF8)):
        return Sheet(name, pl.DataFrame())
    content, guessed = _as_utf8(name, content, wide, dialect.encoding)
    lines = content[:1_000_000].decode("utf-8-sig", "ignore").split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    lines = [line.rstrip("\r") for line in lines]
    separator = header_separator(lines, dialect.columns)
    if separator is None and header_separator([_first_cell(line) for line in lines]):
        # A spreadsheet that expected another separator has put each line in one cell.
        return text_sheet(name, "\n".join(map(_first_cell, content.decode().split("\n"))).encode(), dialect)
    has_header, separator = separator is not None, separator or _steadiest_separator(lines)
    width = max(line.count(separator) for line in lines) + 1 if separator else 0
    if separator is None or (width > MOST_COLUMNS and not has_header):
        return Sheet(name, pl.DataFrame())
    check_shape(name, _line_count(content), width)
    last_line = content[content.rfind(b"\n") + 1 :].decode()
    open_end = len(_split(last_line, separator)) if last_line.strip() else None
    # Two spare columns catch a row that spills over the header.
    return Sheet(name, _cells(content, lines, separator, width + 2), separator, False, open_end, dialect, guessed)


def decoded(name: str, content: bytes) -> str:
    """Text in any of the encodings that a table may have, with plain line ends."""
    return _as_utf8(name, content, _wide_encoding(content), None)[0].decode("utf-8-sig")


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    if cells.height > _TALL:
        cells = cells.select(pl.all().str.strip_chars().replace("", None))
        return cells.rename({name: f"column {at}" for at, name in enumerate(cells.columns)})
    return side_by_side(pl.concat(cells.get_columns()), cells.width) if cells.width else cells


def side_by_side(cells: pl.Series, width: int) -> pl.DataFrame:
    """Columns laid end to end, trimmed and cut apart. Hundreds of short columns are far slower one by one."""
    cells, height = cells.rechunk().str.strip_chars().replace("", None), len(cells) // width
    return pl.DataFrame({f"column {at}": cells.slice(at * height, height) for at in range(width)})


def header_separator(lines: list[str], columns: Collection[str] = ()) -> str | None:
    """The separator that cuts the most names of known columns out of one line, and at least two."""
    for line in lines:
        # The first cell of Eurostat's TSV has commas of its own.
        if "\\" in line and re.search(r"\w\\(time|time_period|geo)\b", line, re.IGNORECASE):
            return next((separator for separator in _SEPARATORS if separator in line), None)
    best, most, known = None, 1, {*_HEADER_WORDS, *columns}
    for line, separator in product(lines, _SEPARATORS):
        if separator in line:
            names = sum(cell.strip().lower() in known for cell in _split(line[:2000], separator))
            best, most = (separator, names) if names > most else (best, most)
    return best


def _steadiest_separator(lines: list[str]) -> str | None:
    """The one that gives the most lines one length. Commas count least, since they are also in numbers and prose."""

    def steady_lines(separator: str) -> int:
        lengths = Counter(len(_split(line, separator)) for line in lines if separator in line)
        count = max((count for length, count in lengths.items() if length > 1), default=0)
        return count if separator == "," else 2 * count

    best = max(_SEPARATORS, key=steady_lines)
    return best if steady_lines(best) else None


def _line_count(content: bytes) -> int:
    """Three times as fast as `bytes.count`."""
    blocks = np.array_split(np.frombuffer(content, np.uint8), 1 + len(content) // 2**20)
    return sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line.rstrip("\r")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def _first_cell(line: str) -> str:
    line = line.rstrip(";\r")
    return line[1:-1].replace('""', '"') if re.fullmatch(r'"([^"]|"")*"', line) else line


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zero bytes between the first letters."""
    if marked := next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None):
        return marked
    if re.match(rb"([\t-~]\0){8}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t-~]){8}", content) else None


def _as_utf8(name: str, content: bytes, wide: str | None, encoding: str | None) -> tuple[bytes, bool]:
    """UTF-8 with one kind of line end, and whether the code page was a guess."""
    is_utf8, is_bulk = not wide and _is_utf8(content), len(content) > BULK_BYTES
    if is_utf8 and is_bulk and not re.search(rb"\r[^\n]", content[:1_000_000]):
        return content, False
    if not (is_utf8 and content.isascii()):
        text = _decoded(name, content, "utf-8" if is_utf8 else wide or encoding)
        text = _ODD.sub(lambda odd: unicodedata.normalize("NFKC", odd[1] or ""), text)
        content = unicodedata.normalize("NFC", text).encode(errors="replace")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a"), not (is_utf8 or wide or encoding)


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), BULK_BYTES):
            decoder.decode(content[start : start + BULK_BYTES], final=start + BULK_BYTES >= len(content))
    except UnicodeDecodeError:
        return False
    return True


def _decoded(name: str, content: bytes, encoding: str | None) -> str:
    if encoding is None:
        # Windows-1252, but for what is UTF-8: a file that was edited on two systems has both.
        text = content.decode("utf-8", "surrogateescape")
        return text.translate({0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)})
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        cause = f"the file is not {encoding}, or is cut short"
        raise InputError(name, cause, "Save it again as UTF-8, or name its code page with --encoding") from error


def _cells(content: bytes, lines: list[str], separator: str, width: int) -> pl.DataFrame:
    is_bulk = len(content) > BULK_BYTES
    # Polars takes a quote after a space for text.
    spaced = f'{separator} "'
    if any(spaced in line for line in lines) or (not is_bulk and b'"' in content and spaced.encode() in content):
        return _line_by_line(content, separator, width)
    header = _sdmx_header(lines, separator) if len(content) > PACKED_BYTES else []
    names = [f"column {at}" for at in range(width)]
    values = header.index("obs_value") if header else None
    schema = {name: pl.Categorical if header and at != values else pl.String for at, name in enumerate(names)}
    # The time stamp and the columns of labels are most of such a file, and nothing reads them.
    unread = [name for name, head in zip(names, header[:values], strict=False) if " " in head]
    try:
        lazy = pl.scan_csv(
            content,
            has_header=False,
            separator=separator,
            schema=schema,
            truncate_ragged_lines=True,
            missing_columns="insert",
        )
        cells = lazy.with_columns(pl.lit(None, pl.Categorical).alias(name) for name in unread).collect()
    except pl.exceptions.PolarsError:
        return _line_by_line(content, separator, width)
    if values is None:
        return trimmed(cells)
    return pl.DataFrame(
        _trimmed_numbers(column) if at == values else mapped(column, lambda text: text.strip() or None)
        for at, column in enumerate(cells)
    )


def _trimmed_numbers(column: pl.Series) -> pl.Series:
    """What parses as a number has no space around it, and that is far quicker to test than to trim."""
    body = column.slice(HEADER_SEARCH_ROWS)
    if body.cast(pl.Float64, strict=False).null_count() > body.null_count():
        return column.str.strip_chars().replace("", None)
    return column.head(HEADER_SEARCH_ROWS).str.strip_chars().replace("", None).append(body)


def _sdmx_header(lines: list[str], separator: str) -> list[str]:
    """The names of the columns, if the file is Eurostat's SDMX-CSV. There, all but the values repeat a few codes."""
    for line in (line for line in lines if "obs_value" in line.lower()):
        names = [cell.strip().lower() for cell in _split(line, separator)]
        if {"geo", "time_period", "obs_value"} <= set(names):
            return names
    return []


def _line_by_line(content: bytes, separator: str, width: int) -> pl.DataFrame:
    """The slow way, in which a stray quote cannot swallow the lines after it."""
    rows = [(_split(line, separator) + [""] * width)[:width] for line in content.decode("utf-8-sig").split("\n")]
    return side_by_side(pl.Series([row[at] for at in range(width) for row in rows], dtype=pl.String), width)
