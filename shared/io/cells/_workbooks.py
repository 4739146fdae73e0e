"""The sheets of a workbook as text."""

import io
import re
import warnings
import zipfile

import fastexcel
import polars as pl

from shared.io.cells.limits import check_shape
from shared.io.cells.text import side_by_side, trimmed
from shared.io.cells.unpack import ZIP
from shared.model.errors import InputError

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_EDGAR_SHEET = "IPCC 2006"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c(?: [^<>]*?)? r="([^"]*)"[^>/]*>')
_FAR_CELL = re.compile(rb' r="(?![A-Z]{0,2}\d{1,5}")')
_LONG_NUMBER = (rb"\.\d{10}", rb"E-\d", rb"e-\d+<")
_NO_RESULT = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def workbook_cells(name: str, content: bytes) -> dict[str, pl.DataFrame]:
    """The cells by the sheet's title."""
    lacks_values, has_long_numbers = _survey(name, content) if content.startswith(ZIP) else (False, True)
    if lacks_values:
        return _slowly(content)
    if content.startswith(OLD_WORKBOOK) and "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(name, "the workbook has a password", "Save it without one")
    book = fastexcel.read_excel(content)
    # EDGAR's other sheets hold the same tonnes again.
    titles = [_EDGAR_SHEET] if _EDGAR_SHEET in book.sheet_names else book.sheet_names
    return {title: _cells(book, title, has_long_numbers) for title in titles}


def _cells(book: fastexcel.ExcelReader, title: str, has_long_numbers: bool) -> pl.DataFrame:
    text = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
    if not text.width or not has_long_numbers:
        return trimmed(text)
    # Read as text, a number is cut to nine decimals; so its digits are taken from a second, numeric reading.
    numbers = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="float").to_polars()
    cells, digits = pl.concat(text.get_columns()), pl.concat(numbers.get_columns()).cast(pl.String)
    # Fewer decimals are kept as they are: they are whole, or they are text such as 1.200 or 01.2023.
    is_cut = cells.str.contains(r"^-?(\d+\.\d+|0)$") & digits.is_not_null()
    is_whole = cells.cast(pl.Float64, strict=False) == digits.cast(pl.Float64)
    return side_by_side(digits.zip_with((is_cut & ~is_whole).fill_null(False), cells), text.width)


def _survey(name: str, content: bytes) -> tuple[bool, bool]:
    """Whether a cell holds an error or a formula without a result, and whether one may have more than nine decimals."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        paths = [path for path in archive.namelist() if path.startswith("xl/worksheets/") and path.endswith(".xml")]
        lacks_values, has_long_numbers = False, not paths
        for xml in map(archive.read, paths):
            _check_extent(name, xml)
            lacks_values |= b' t="e"' in xml or (b"</f>" in xml and _NO_RESULT.search(xml) is not None)
            has_long_numbers = has_long_numbers or any(re.search(pattern, xml) for pattern in _LONG_NUMBER)
    return lacks_values, has_long_numbers


def _check_extent(name: str, xml: bytes) -> None:
    """One stray cell in a far corner makes a small file a vast rectangle."""
    if not _FAR_CELL.search(xml):
        return
    rows, letters = 0, b""
    for cell in _FILLED_CELL.finditer(xml):
        if not (address := re.fullmatch(rb"([A-Z]{1,3})(\d{1,7})", cell[1].upper())):
            raise ValueError(f"{cell[1][:20].decode(errors='replace')!r} is no address of a cell")
        rows, letters = max(rows, int(address[2])), max(letters, address[1], key=lambda text: (len(text), text))
    columns = sum((letter - ord("@")) * 26**at for at, letter in enumerate(reversed(letters)))
    check_shape(name, rows, columns, workbook=True)


def _slowly(content: bytes) -> dict[str, pl.DataFrame]:
    """Keeps `#DIV/0!` and `=A1+B1` as text, where the fast reader would pass them off as empty cells."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        results, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
    found = {}
    for sheet, written in zip(results.worksheets, formulas.worksheets, strict=True):
        columns = [
            [
                formula.value if cell.value is None and cell.data_type == "n" else cell.value
                for cell, formula in zip(*pair, strict=True)
            ]
            for pair in zip(sheet.iter_cols(), written.iter_cols(), strict=True)
        ]
        texts = ([None if cell is None else str(cell) for cell in column] for column in columns)
        found[sheet.title] = trimmed(
            pl.DataFrame(pl.Series(str(at), cells, pl.String) for at, cells in enumerate(texts))
        )
    return {_EDGAR_SHEET: found[_EDGAR_SHEET]} if _EDGAR_SHEET in found else found
