"""`--export`: the results in the forms that input-output tools and spreadsheets take."""

import io
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from shared.model.activities import ACTIVITIES
from shared.model.arrays import dense, labels
from shared.model.errors import OptionError, nearest_hint
from shared.model.gases import PARTS, UNIT
from shared.model.geo import REST_OF_WORLD, TO_ISO, is_group
from shared.model.result import Result
from shared.reporting.presentation import Attachments

_FORMATS = ("pymrio", "xlsx", "parquet")
_AREAS = {**TO_ISO, REST_OF_WORLD: "FIGW1"}
_CODES = {"D": "D35", "O": "O84", "P": "P85", "HH": "P3_S14"}
_WORDS = "thousand tonnes of CO2 equivalent"


def figaro_code(activity: str) -> str:
    """An activity as FIGARO's files spell it. Households' emissions stand under their consumption."""
    return _CODES.get(activity) or re.sub(r"-[A-U]", "T", re.sub(r"_[A-U]", "_", activity))


def exports_of_accounts(export: str | None) -> Attachments:
    formats = _formats(export)
    if "pymrio" in formats:
        cause = "pymrio matches an extension to a table by position, so it must be made for that table"
        raise OptionError("--export", cause, "Use `ghg figaro footprint --table FILE --export pymrio`")
    return _attachments(formats, _account_cells, lambda _: {})


def exports_of_footprints(export: str | None) -> Attachments:
    formats = _formats(export)
    matrices = _attachments(formats, lambda result: result.details["extension"], _footprint_sheets)
    return {**matrices, **({"pymrio": _pymrio} if "pymrio" in formats else {})}


def _formats(export: str | None) -> list[str]:
    words = [] if export is None else [word.strip().lower() for word in export.split(",")]
    if wrong := [word for word in words if word not in _FORMATS]:
        cause = f"unknown format {wrong[0]!r}{nearest_hint(wrong[0], _FORMATS)}"
        raise OptionError("--export", cause, f"Use {', '.join(_FORMATS)}, with commas between them")
    return words


def _attachments(
    formats: Sequence[str],
    cells: Callable[[Result], pl.DataFrame],
    further: Callable[[Result], Mapping[str, pl.DataFrame]],
) -> Attachments:
    """`cells` gives the rows `gas, region, code, period, value`."""
    writers: Attachments = {
        "xlsx": lambda result: _workbook({**further(result), **_by_gas(cells(result))}, result.synthetic),
        "parquet": lambda result: _parquet(cells(result), result.synthetic),
    }
    return {f"matrices.{name}": write for name, write in writers.items() if name in formats}


def _account_cells(result: Result) -> pl.DataFrame:
    groups = [geo for geo in result.table["geo"].unique() if is_group(geo)]
    rows = result.table.filter(~pl.col("geo").is_in(groups), pl.col("activity").is_in(ACTIVITIES))
    code = pl.col("activity").replace({each: figaro_code(each) for each in ACTIVITIES})
    return rows.select("gas", "period", "value", region=pl.col("geo").replace(_AREAS), code=code)


def _in_order(rows: pl.DataFrame, column: str) -> list[str]:
    return rows[column].unique(maintain_order=True).to_list()


def _parquet(cells: pl.DataFrame, synthetic: bool) -> bytes:
    """A row for each gas and year, and a column for each of the matrix's labels."""
    cells = cells.with_columns(label=pl.concat_str("region", "code", separator="_"))
    gases, periods, names = _in_order(cells, "gas"), labels(cells, "period"), _in_order(cells, "label")
    values = dense(cells, gas=gases, period=periods, label=names).reshape(-1, len(names))
    mark = {"data": "synthetic"} if synthetic else {}
    keys = pl.DataFrame([{"gas": gas, "period": year, "unit": UNIT, **mark} for gas in gases for year in periods])
    given = np.isfinite(values).sum(axis=1) > 0
    figures = [pl.Series(name, own, nan_to_null=True) for name, own in zip(names, values[given].T, strict=True)]
    content = io.BytesIO()
    keys.filter(given).hstack(figures).write_parquet(content)
    return content.getvalue()


def _by_gas(cells: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """For each gas, a row for each year and region, and a column for each code."""
    return {
        gas: cells.filter(gas=gas)
        .pivot("code", index=["period", "region"], values="value")
        .sort("period", maintain_order=True)
        for gas in _in_order(cells, "gas")
    }


def _footprint_sheets(result: Result) -> dict[str, pl.DataFrame]:
    lead = _in_order(result.table, "gas")[-1]
    flows = result.details["origin_destination"].filter(gas=lead)
    return {
        "Footprints": result.table.pivot("activity", index=["geo", "gas", "period"], values="value"),
        "Trade balance": result.details["trade_balance"].drop("unit"),
        f"{lead}, origin x destination": flows.pivot("destination", index="origin", values="value"),
    }


def _workbook(sheets: Mapping[str, pl.DataFrame], synthetic: bool) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell
    from openpyxl.styles import Font

    book, bold = Workbook(write_only=True), Font(name="Calibri", size=11, bold=True)

    def texts(words: Iterable[str], font: Font | None = None) -> Iterable[Cell]:
        """Cells that stay text, even where the text starts like a formula."""
        for word in words:
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", word))
            cell.data_type = "s"
            if font is not None:
                cell.font = font
            yield cell

    for title, table in sheets.items():
        sheet, keys = book.create_sheet(title), table.dtypes.count(pl.String())
        sheet.freeze_panes = f"{chr(ord('A') + keys)}3"
        what = f"Emissions of {title} by the producer" if title in PARTS else title
        sheet.append(list(texts([f"{'SYNTHETIC DATA. ' * synthetic}{what}, {_WORDS}"], bold)))
        sheet.append(list(texts(table.columns, bold)))
        for row in table.iter_rows():
            sheet.append([*texts(row[:keys]), *row[keys:]])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _stressors(rows: pl.DataFrame) -> list[str]:
    """Modellers add the rows of an extension up, so a sum of gases is left out where its parts say all."""
    totals = {gas: float(rows.filter(gas=gas)["value"].sum()) for gas in _in_order(rows, "gas")}
    kept: list[str] = []
    for gas, total in totals.items():
        parts = [each for each in kept if set(PARTS[each]) < set(PARTS[gas])]
        if not (parts and np.isclose(sum(totals[each] for each in parts), total, rtol=1e-9)):
            kept.append(gas)
    return kept


def _pymrio(result: Result) -> Callable[[Path], None]:
    """A folder for `pymrio.load`: F by region and sector, F_Y by region and category, and the units."""
    rows = result.details["extension"]
    gases = _stressors(rows)

    def matrix(kind: str, level: str) -> list[list[str]]:
        own = [rows.filter(gas=gas, kind=kind) for gas in gases]
        head = [["region", *own[0]["region"]], [level, *own[0]["code"]], ["stressor", *[""] * own[0].height]]
        return head + [[gas, *map(repr, each["value"])] for gas, each in zip(gases, own, strict=True)]

    tables = {
        "F": matrix("industry", "sector"),
        "F_Y": matrix("final_use", "category"),
        "unit": [["stressor", "unit"], *([gas, UNIT] for gas in gases)],
    }
    files = {
        name: {"name": f"{name}.txt", "nr_index_col": "1", "nr_header": "1" if name == "unit" else "2"}
        for name in tables
    }
    parameters = {"files": files, "systemtype": "Extension", "name": "synthetic_ghg" if result.synthetic else "ghg"}

    def write(folder: Path) -> None:
        folder.mkdir()
        for name, lines in tables.items():
            (folder / f"{name}.txt").write_bytes("".join("\t".join(line) + "\n" for line in lines).encode())
        (folder / "file_parameters.json").write_bytes((json.dumps(parameters, indent=1) + "\n").encode())

    return write
