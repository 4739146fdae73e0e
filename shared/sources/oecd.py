"""The OECD's CO2 from air and maritime transport, as the indicators AIR_CO2 and SEA_CO2."""

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Publisher, Reading
from shared.io.validator import validate
from shared.model.errors import InputError, first_few
from shared.model.geo import WORLD, geo_code
from shared.model.tables import INDICATORS

# The residents' total. The files also hold its parts and the territorial figures, which would count a tonne twice.
_SELECTION = {
    "pollutant": "CO2",
    "adjustment": "N",
    "flight_type": "_T",
    "emissions_source": "RES_TOTAL",
    "vessel": "ALL_VESSELS",
    "vessel_emissions_source": "RES_TOTAL",
    "methodology": "EMISSIONS_SEEA",
}
_COLUMNS = ("ref_area", "time_period", "obs_value", "unit_measure")
_KINDS = {"flight_type": ("AIR_CO2", "OECD air transport"), "vessel": ("SEA_CO2", "OECD maritime transport")}
_SAMPLE = 1000
_GROUPS = ("OECD", "WXOECD", "W_O")


def read_oecd(sheet: Sheet, context: Context) -> Reading | None:
    header = sheet.find_header(lambda cells: set(_COLUMNS) <= set(_names(cells)))
    names = [] if header is None else _names(sheet.top[header])
    kind = next((_KINDS[name] for name in _KINDS if name in names), None)
    if header is None or kind is None:
        return None
    indicator, read_as = kind
    rows = _codes(sheet, header, names)
    selection = {column: code for column, code in _SELECTION.items() if column in rows}
    rows = rows.filter(pl.col(column) == code for column, code in selection.items())
    if not rows.height:
        wanted = ", ".join(f"{column.upper()}={code}" for column, code in selection.items())
        raise InputError(sheet.name, "no row holds the residents' total", f"Download the rows with {wanted}")
    areas = {area: WORLD if area == "W" else geo_code(area) for area in rows["ref_area"].drop_nulls().unique().sort()}
    if unknown := [area for area, geo in areas.items() if geo is None and area not in _GROUPS]:
        context.log.warning("unknown_area", f"{sheet.name}: the unknown areas {first_few(unknown)} were left out")
    rows = rows.filter(pl.col("ref_area").is_null() | pl.col("ref_area").replace(areas).is_not_null()).with_columns(
        geo=pl.col("ref_area").replace(areas),
        indicator=pl.lit(indicator),
        period="time_period",
        value="obs_value",
        unit=_unit(rows),
    )
    return Reading(read_as, INDICATORS, validate(INDICATORS, decimal_points(sheet, rows)))


def _names(cells: list[str]) -> list[str]:
    """A header may give the label after the code, as in `REF_AREA: Reference area`."""
    return [cell.partition(":")[0].strip() for cell in cells]


def _codes(sheet: Sheet, header: int, names: list[str]) -> pl.DataFrame:
    """The columns that we use. VESSEL and its labels differ in case only, so the cells tell which has the codes."""
    rows = sheet.below(header).select("file", "line")
    for name in (*_COLUMNS, *_SELECTION, "unit_mult"):
        found = [sheet.cells.to_series(at).gather(rows["line"] - 1) for at, own in enumerate(names) if own == name]
        if found:
            cells = max(found, key=lambda each: each.head(_SAMPLE).str.contains(r"^[A-Z\d_]+(:|$)").sum())
            code = cells if name == "obs_value" else cells.str.replace(r"^([\w-]+)\s*:.*", "${1}").str.to_uppercase()
            rows = rows.with_columns(code.alias(name))
    return rows


def _unit(rows: pl.DataFrame) -> pl.Expr:
    unit = pl.col("unit_measure").str.strip_suffix("_CO2E")
    if "unit_mult" not in rows:
        return unit
    power = pl.col("unit_mult").fill_null("0").str.strip_suffix(".0")
    return power.replace({"0": "", "3": "THS_", "6": "MIO_"}) + unit


PUBLISHER = Publisher(read_sheet=read_oecd)
