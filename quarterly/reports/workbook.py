"""`release.xlsx`: the groups of the EU and the national totals, in the three units."""

import io
from collections.abc import Sequence

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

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
_LEGEND = "Not seasonally adjusted. Shaded: extrapolated or estimated. A colon: not available. See Notes."
# Rows and columns count from 0. Text is written with `write_string`, so that it stays text even if it starts with =.
_HEADER_ROW = 3


def release_workbook(result: Result) -> bytes:
    """XlsxWriter does this in a third of the time of openpyxl."""
    content, mark = io.BytesIO(), "SYNTHETIC DATA. " if result.synthetic else ""
    labels, area = group_labels(result), headline_area(result)
    rows = result.table.filter(
        pl.col("gas") == "GHG",
        (pl.col("activity") == ROOT) | ((pl.col("geo") == area) & pl.col("activity").is_in(list(labels))),
    ).sort(pl.col("geo") != area, pl.col("activity") != ROOT, maintain_order=True)
    rows = rows.with_columns(label=pl.col("activity").replace(labels))
    with Workbook(content, {"in_memory": True}) as book:
        for name, column, unit, number_format in (*_UNITS, *(_BOUNDS if rows["lower"].count() else ())):
            sheet = _sheet(book, name, f"{mark}Greenhouse-gas emissions by quarter, {unit}", _LEGEND)
            _fill(book, sheet, rows.with_columns(shown=column), number_format)
        if "seasonal" in result.details:
            sheet = _sheet(book, "Seasonally adjusted", f"{mark}Seasonally adjusted totals, {_UNITS[0][2]}", "")
            adjusted = result.details["seasonal"].select("geo", "activity", "period", shown="value")
            _fill(book, sheet, rows.join(adjusted, ["geo", "activity", "period"], maintain_order="left"), _UNITS[0][3])
        _notes(book, result, mark)
    return content.getvalue()


def _sheet(book: Workbook, name: str, title: str, subtitle: str) -> Worksheet:
    sheet = book.add_worksheet(name)
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 13}))
    sheet.write_string(1, 0, subtitle)
    return sheet


def _header(book: Workbook, sheet: Worksheet, names: Sequence[str], widths: Sequence[int], labels: int) -> None:
    style = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79"}
    left, right = (book.add_format({**style, "align": side}) for side in ("left", "right"))
    for column, (name, width) in enumerate(zip(names, widths, strict=True)):
        sheet.write_string(_HEADER_ROW, column, name, left if column < labels else right)
        sheet.set_column(column, column, width)


def _fill(book: Workbook, sheet: Worksheet, rows: pl.DataFrame, number_format: str) -> None:
    periods = rows["period"].unique().sort().to_list()
    _header(book, sheet, ["geo", "activity", "label", *periods], [12, 11, 42, *[11] * len(periods)], labels=3)
    sheet.freeze_panes(_HEADER_ROW + 1, 3)
    sheet.set_landscape()
    sheet.repeat_columns(0, 1)
    firm, bold = book.add_format({"num_format": number_format, "align": "right"}), book.add_format({"bold": True})
    estimated = book.add_format({"num_format": number_format, "italic": True, "bg_color": "#FFF3CD"})
    series: dict[tuple[str, ...], dict[str, tuple[float | None, str]]] = {}
    for *names, period, value, status in rows.select("geo", "activity", "label", "period", "shown", "status").rows():
        series.setdefault(tuple(names), {})[period] = value, status
    for line, (key, quarters) in enumerate(series.items(), start=_HEADER_ROW + 1):
        for column, name in enumerate(key):
            sheet.write_string(line, column, name, bold if line == _HEADER_ROW + 1 else None)
        for column, period in enumerate(periods, start=3):
            value, status = quarters.get(period, (None, ""))
            if value is None:
                sheet.write_string(line, column, ":", firm)
            else:
                sheet.write_number(line, column, value, estimated if status in ("extrapolated", "estimated") else firm)


def _notes(book: Workbook, result: Result, mark: str) -> None:
    options = f"Method {result.options['method']}, scheme {result.options['scheme']}"
    sheet = _sheet(book, "Notes", f"{mark}Warnings, fallbacks and gap fills", options)
    _header(book, sheet, ["kind", "geo", "series", "periods", "note"], [10, 12, 22, 38, 110], labels=5)
    notes = sorted(result.notes, key=lambda note: note.kind != "warning")
    for line, note in enumerate(notes, start=_HEADER_ROW + 1):
        for column, text in enumerate((note.kind.replace("_", " "), note.geo, note.series, note.span, note.message)):
            sheet.write_string(line, column, text)
