"""`release.xlsx`: the groups of the EU and the national totals, in the three units."""

import io
from functools import partial

import polars as pl
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from quarterly.reports.release import group_labels, headline_area
from shared.model.activities import ROOT
from shared.model.result import Result

_UNITS = (
    ("Thousand tonnes", "value", "thousand tonnes of CO2 equivalent", "#,##0"),
    ("Per head", "tonnes_per_head", "tonnes of CO2 equivalent per head", "0.000"),
    ("Change", "change_percent", "per cent change on the same quarter a year before", "+0.0;-0.0;0.0"),
)
_BOUNDS = tuple(
    (f"{name.capitalize()} bound", name, f"{name} bound of the 90 % interval, {_UNITS[0][2]}", _UNITS[0][3])
    for name in ("lower", "upper")
)
_HEADER_ROW = 4
_font = partial(Font, name="Calibri", size=11)
_BOLD, _ITALIC, _WHITE = _font(bold=True), _font(italic=True), _font(bold=True, color="FFFFFF")
_BLUE, _AMBER = PatternFill("solid", fgColor="1F4E79"), PatternFill("solid", fgColor="FFF3CD")


def release_workbook(result: Result) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    mark = "SYNTHETIC DATA. " if result.synthetic else ""
    labels, area = group_labels(result), headline_area(result)
    rows = result.table.filter(
        pl.col("gas") == "GHG",
        (pl.col("activity") == ROOT) | ((pl.col("geo") == area) & pl.col("activity").is_in(list(labels))),
    ).sort(pl.col("geo") != area, pl.col("activity") != ROOT, maintain_order=True)
    for title, column, unit, number_format in (*_UNITS, *(_BOUNDS if rows["lower"].count() else ())):
        sheet = book.create_sheet(title)
        _text(sheet, 1, 1, f"{mark}Greenhouse-gas emissions by quarter, {unit}").font = _font(bold=True, size=13)
        _text(
            sheet,
            2,
            1,
            "Not seasonally adjusted. Shaded: extrapolated or estimated. A colon: not available. See Notes.",
        )
        _fill(sheet, rows.with_columns(shown=column, label=pl.col("activity").replace(labels)), number_format)
    if "seasonal" in result.details:
        sheet = book.create_sheet("Seasonally adjusted")
        _text(sheet, 1, 1, f"{mark}Seasonally adjusted totals, {_UNITS[0][2]}").font = _font(bold=True, size=13)
        adjusted = result.details["seasonal"].select("geo", "activity", "period", shown="value")
        adjusted = rows.join(adjusted, on=["geo", "activity", "period"], maintain_order="left")
        _fill(sheet, adjusted.with_columns(label=pl.lit(labels[ROOT])), _UNITS[0][3])
    _notes(book.create_sheet("Notes"), result, mark)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _text(sheet: Worksheet, row: int, column: int, text: str) -> Cell:
    """A cell that stays text, even where the text starts like a formula."""
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", text))
    assert isinstance(cell, Cell)
    cell.data_type = "s"
    return cell


def _header(sheet: Worksheet, names: list[str], widths: list[int], labels: int) -> None:
    for column, (name, width) in enumerate(zip(names, widths, strict=True), start=1):
        cell = _text(sheet, _HEADER_ROW, column, name)
        cell.font, cell.fill = _WHITE, _BLUE
        cell.alignment = Alignment(horizontal="left" if column <= labels else "right")
        sheet.column_dimensions[get_column_letter(column)].width = width


def _fill(sheet: Worksheet, rows: pl.DataFrame, number_format: str) -> None:
    periods = rows["period"].unique().sort().to_list()
    _header(sheet, ["geo", "activity", "label", *periods], [12, 11, 42, *[11] * len(periods)], labels=3)
    sheet.freeze_panes = f"D{_HEADER_ROW + 1}"
    sheet.page_setup.orientation, sheet.print_title_cols = "landscape", "A:B"
    series = rows.partition_by("geo", "activity", "label", as_dict=True, maintain_order=True)
    for line, (names, quarters) in enumerate(series.items(), start=_HEADER_ROW + 1):
        for column, name in enumerate(names, start=1):
            cell = _text(sheet, line, column, name)
            if line == _HEADER_ROW + 1:
                cell.font = _BOLD
        found = {period: rest for period, *rest in quarters.select("period", "shown", "status").iter_rows()}
        for column, period in enumerate(periods, start=4):
            value, status = found.get(period, (None, None))
            figure = sheet.cell(line, column, ":" if value is None else value)
            figure.number_format = number_format
            if value is None:
                figure.alignment = Alignment(horizontal="right")
            elif status in ("extrapolated", "estimated"):
                figure.font, figure.fill = _ITALIC, _AMBER


def _notes(sheet: Worksheet, result: Result, mark: str) -> None:
    _text(sheet, 1, 1, f"{mark}Warnings, fallbacks and gap fills").font = _font(bold=True, size=13)
    _text(sheet, 2, 1, f"Method {result.options['method']}, scheme {result.options['scheme']}")
    _header(sheet, ["kind", "geo", "series", "periods", "note"], [10, 12, 22, 38, 110], labels=5)
    notes = sorted(result.notes, key=lambda note: note.kind != "warning")
    for line, note in enumerate(notes, start=_HEADER_ROW + 1):
        for column, text in enumerate((note.kind.replace("_", " "), note.geo, note.series, note.span, note.message), 1):
            _text(sheet, line, column, text)
