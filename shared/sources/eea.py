"""The European Environment Agency's file of the inventories that countries report to the UNFCCC."""

import re

import polars as pl

from shared.io.categories import as_text, mapped
from shared.io.cells.sheet import Sheet
from shared.io.gas_parts import PART, checked_with_parts
from shared.io.numbers import decimal_points, with_notation_keys
from shared.io.reading import Context, Publisher, Reading
from shared.io.rows import named, table_rows
from shared.io.validator import own_columns
from shared.model.errors import first_few
from shared.model.geo import geo_code
from shared.model.periods import period_code
from shared.model.sectors import INDIRECT_CO2, TOTAL, crf_code
from shared.model.tables import INVENTORY

_COLUMNS = {"country_code": "geo", "pollutant_name": "gas", "sector_code": "sector", "year": "period"}
_COLUMNS |= {"emissions": "value", "unit": "unit"}
_GASES = {
    **{name: name for name in ("CO2", "CH4", "N2O", "SF6", "NF3")},
    **{"HFCS": "HFC", "PFCS": "PFC", "UNSPECIFIED MIX OF HFCS AND PFCS": "HFC_PFC_NSP"},
    **{"FLUORINATED GASES": "FGAS", "ALL GREENHOUSE GASES": "GHG"},
}
# The total without land use and with indirect CO2, and the code that some editions have for 1.A.
_SECTORS = {"SECTORS/TOTALS_EXCL": TOTAL, "IND_CO2": INDIRECT_CO2, "1.AA": "1.A"}
# The file also has sums of countries, other totals, and base years such as 1985-1987.
_OTHER_ROWS = r"(?i)^(EU[A-Z\d_-]+|Sectors/Totals.*|ind_\w+|\d{4}-\d{4}|base year)$"


def read_eea(sheet: Sheet, context: Context) -> Reading | None:
    if (header := sheet.find_header(lambda cells: set(_COLUMNS) <= set(cells))) is None:
        return None
    columns = {
        _COLUMNS.get(name, name): own for name, own in sheet.columns(header).items() if name in (*_COLUMNS, "notation")
    }
    rows = named(table_rows(sheet, header, context.log), columns)
    if "notation" in rows:
        rows = rows.with_columns(value=pl.coalesce("value", "notation"))
    for column, code_of in (("geo", geo_code), ("gas", _gas), ("sector", _sector), ("period", period_code)):
        codes = mapped(rows[column], code_of)
        is_unknown = codes.is_null() & rows[column].is_not_null()
        if len(others := rows[column].filter(is_unknown).unique().sort()):
            message = f"{sheet.name}: the rows whose {column} is {first_few(others)} were left out"
            note = context.log.fallback if others.str.contains(_OTHER_ROWS).all() else context.log.warning
            note("rows_left_out", message)
        rows = rows.with_columns(codes).filter(~is_unknown)
    rows = with_notation_keys(rows, context.log, is_unfccc=True)
    rows = checked_with_parts(INVENTORY, decimal_points(sheet, rows, context.log), context)
    table = as_text(own_columns(INVENTORY, rows, *([PART] if PART in rows else [])))
    return Reading("EEA inventory", INVENTORY, table)


def _gas(name: str) -> str | None:
    return _GASES.get(re.sub(r"\s*-?\s*\(CO2 EQUIVALENT\)$", "", name.upper()))


def _sector(code: str) -> str | None:
    return _SECTORS.get(code.upper()) or crf_code(code)


PUBLISHER = Publisher(read_sheet=read_eea, tables=[INVENTORY])
