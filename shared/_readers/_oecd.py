"""The OECD's CO2 from air and maritime transport, as the indicators AIR_CO2 and SEA_CO2."""

import polars as pl

from shared._errors import InputError, first_few
from shared._geo import WORLD, geo_code
from shared._readers._reading import Context, Reading, decimal_points
from shared._readers._sheets import Sheet
from shared._tables import INDICATORS
from shared._validate import validate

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
_KINDS = {"flight_type": ("AIR_CO2", "OECD air transport"), "vessel": ("SEA_CO2", "OECD maritime transport")}
_GROUPS = ("OECD", "WXOECD", "W_O")


def read_oecd(sheet: Sheet, context: Context) -> Reading | None:
    header = sheet.find_header(lambda cells: {"ref_area", "time_period", "obs_value", "unit_measure"} <= set(cells))
    kind = None if header is None else next((_KINDS[name] for name in _KINDS if name in sheet.top[header]), None)
    if header is None or kind is None:
        return None
    indicator, read_as = kind
    rows = sheet.below(header)
    selection = {column: code for column, code in _SELECTION.items() if column in rows}
    rows = rows.filter(pl.col(column).str.to_uppercase() == code for column, code in selection.items())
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


def _unit(rows: pl.DataFrame) -> pl.Expr:
    unit = pl.col("unit_measure").str.to_uppercase().str.strip_suffix("_CO2E")
    if "unit_mult" not in rows:
        return unit
    power = pl.col("unit_mult").fill_null("0").str.strip_suffix(".0")
    return power.replace({"0": "", "3": "THS_", "6": "MIO_"}) + unit
