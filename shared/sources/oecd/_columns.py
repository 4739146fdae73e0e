"""The columns of the OECD's CSV files, which hold codes, labels or both."""

from collections.abc import Iterable

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.model.errors import first_few
from shared.model.geo import WORLD, geo_code
from shared.model.notes import Log

_SAMPLE = 1000
_GROUPS = ("OECD", "OECDE", "WXOECD", "W_O")


def column_names(cells: list[str]) -> list[str]:
    """A header may give the label after the code, as in `REF_AREA: Reference area`."""
    return [cell.partition(":")[0].strip() for cell in cells]


def coded_columns(sheet: Sheet, header: int, wanted: Iterable[str]) -> pl.DataFrame:
    """The `wanted` columns. VESSEL and its labels differ in case only, so the cells tell which has the codes."""
    rows = sheet.filled_rows(header + 1, sheet.width(header)).select("file", "line")
    names = column_names(sheet.top[header])
    for name in wanted:
        found = [sheet.cells.to_series(at).gather(rows["line"] - 1) for at, own in enumerate(names) if own == name]
        if found:
            cells = max(
                found, key=lambda each: each.head(_SAMPLE).str.contains(r"^[A-Za-z\d_-]{1,3}$|^[A-Z\d_-]+(:|$)").sum()
            )
            code = cells if "value" in name else cells.str.replace(r"^([\w-]+)\s*:.*", "${1}").str.to_uppercase()
            rows = rows.with_columns(code.alias(name))
    return rows


def of_countries(rows: pl.DataFrame, column: str, log: Log) -> pl.DataFrame:
    """With `geo`, and without the OECD's own groups of countries."""
    areas = {area: WORLD if area == "W" else geo_code(area) for area in rows[column].drop_nulls().unique().sort()}
    if unknown := [area for area, geo in areas.items() if geo is None and area not in _GROUPS]:
        log.warning("unknown_area", f"{rows['file'][0]}: the unknown areas {first_few(unknown)} were left out")
    geo = pl.col(column).replace(areas)
    return rows.filter(pl.col(column).is_null() | geo.is_not_null()).with_columns(geo=geo)


def with_multiplier(unit: pl.Expr, rows: pl.DataFrame, column: str) -> pl.Expr:
    """`column` holds a power of ten."""
    if column not in rows:
        return unit
    power = pl.col(column).fill_null("0").str.strip_suffix(".0")
    return power.replace({"0": "", "3": "THS_", "6": "MIO_"}) + unit
