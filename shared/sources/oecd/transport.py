"""The OECD's CO2 from air and maritime transport, as the indicators AIR_CO2 and SEA_CO2."""

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Publisher, Reading
from shared.io.validator import validate
from shared.model.errors import InputError
from shared.model.tables import INDICATORS
from shared.sources.oecd._columns import coded_columns, column_names, of_countries, with_multiplier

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


def read_oecd(sheet: Sheet, context: Context) -> Reading | None:
    header = sheet.find_header(lambda cells: set(_COLUMNS) <= set(column_names(cells)))
    names = [] if header is None else column_names(sheet.top[header])
    kind = next((_KINDS[name] for name in _KINDS if name in names), None)
    if header is None or kind is None:
        return None
    indicator, read_as = kind
    rows = coded_columns(sheet, header, (*_COLUMNS, *_SELECTION, "unit_mult"))
    selection = {column: code for column, code in _SELECTION.items() if column in rows}
    rows = rows.filter(pl.col(column) == code for column, code in selection.items())
    if not rows.height:
        wanted = ", ".join(f"{column.upper()}={code}" for column, code in selection.items())
        raise InputError(sheet.name, "no row holds the residents' total", f"Download the rows with {wanted}")
    rows = of_countries(rows, "ref_area", context.log).with_columns(
        indicator=pl.lit(indicator), period="time_period", value="obs_value"
    )
    rows = rows.with_columns(unit=with_multiplier(pl.col("unit_measure").str.strip_suffix("_CO2E"), rows, "unit_mult"))
    return Reading(read_as, INDICATORS, validate(INDICATORS, decimal_points(sheet, rows)))


PUBLISHER = Publisher(read_sheet=read_oecd, tables=[INDICATORS])
