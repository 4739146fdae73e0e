"""EDGAR's sheet "IPCC 2006", in a workbook or saved as text."""

import re

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Publisher, Reading, of_no_use
from shared.io.validator import validate
from shared.model.errors import InputError, first_few
from shared.model.gases import POTENTIALS, UNIT
from shared.model.geo import geo_code
from shared.model.tables import EDGAR, Schema, place

_CATEGORY = "ipcc_code_2006_for_standard_report"
_ROWS = Schema("EDGAR", ("geo", "substance", "origin", "category", "period"), ("year",), own_codes=True)
# International bunkers, and two former countries that EDGAR still lists.
_OWN_AREAS = ("AIR", "SEA", "ANT", "SCG")
_SUM_OF_AREAS = r"(?i)^(w|wld|world|global|total|eu|eu ?2[78])\b|^eu27_"
_TONNES = {"gg": 1.0, "kt": 1.0, "kton": 1.0, "mg": 1e-3, "t": 1e-3, "tg": 1e3, "mt": 1e3}

# The accounts' gas for each of EDGAR's groups and species, with the species' AR5 potential.
_GROUPS = {"CO2": "CO2", "CH4": "CH4", "N2O": "N2O", "HFC": "HFC", "HCFC": "HFC", "PFC": "PFC"}
_GROUPS |= {"SF6": "NF3_SF6", "NF3": "NF3_SF6"}
_SPECIES = {
    "HFC": {
        **{"HFC-23": 12400, "HFC-32": 677, "HFC-41": 116, "HFC-125": 3170, "HFC-134": 1120, "HFC-134A": 1300},
        **{"HFC-143": 328, "HFC-143A": 4800, "HFC-152A": 138, "HFC-227EA": 3350, "HFC-236FA": 8060},
        **{"HFC-245FA": 858, "HFC-365MFC": 804, "HFC-43-10-MEE": 1650, "HCFC-141B": 782, "HCFC-142B": 1980},
    },
    "PFC": {"CF4": 6630, "C2F6": 11100, "C3F8": 8900, "C-C4F8": 9540, "C4F10": 9200, "C5F12": 8550, "C6F14": 7910},
    "NF3_SF6": {"SF6": 23500, "NF3": 16100},
}


def read_edgar(sheet: Sheet, context: Context) -> Reading | None:
    header = sheet.find_header(lambda cells: {"country_code_a3", _CATEGORY} <= set(cells))
    if header is None:
        return None
    series = _countries(_with_substance(sheet, header), context)
    if not series.height:
        raise InputError(sheet.name, "no country's row follows the header", "Download or save it again")
    if series["substance"].fill_null("").str.to_uppercase().str.ends_with("GHG").all():
        context.log.warning("unused_file", f"{sheet.name} holds the sum of all gases, and was not used")
        return Reading("EDGAR, all gases summed, not used")
    years = {name: name[2:] for name in series.columns if re.fullmatch(r"y_\d{4}", name)}
    if not years:
        raise InputError(f"{sheet.name}, line {header + 1}", "no column is a year", "Keep EDGAR's columns like Y_2020")
    rows = (
        series.rename({"country_code_a3": "geo", _CATEGORY: "category", **years})
        .with_columns(origin=pl.col("fossil_bio" if "fossil_bio" in series else "substance").fill_null("fossil"))
        .unpivot(list(years.values()), index=[*_ROWS.keys[:-1], "file", "line"], variable_name="period")
        .with_columns(unit=pl.lit(UNIT))
    )
    rows = _without_biogenic_co2(validate(_ROWS, decimal_points(sheet, rows)), context)
    return Reading("EDGAR", EDGAR, _by_gas(rows, _stated_unit(sheet, header), context))


def _title(sheet: Sheet, header: int, name: str) -> tuple[int, str] | None:
    """The line and the text of a title such as `Unit:` above the header."""
    for line, cells in enumerate(sheet.top[:header], start=1):
        key, _, text = ":".join(cell.rstrip(":") for cell in cells if cell).partition(":")
        if key.strip() == name and text:
            return line, text.partition(":")[0].strip()
    return None


def _with_substance(sheet: Sheet, header: int) -> pl.DataFrame:
    """A sheet without the column Substance names its one substance in the title."""
    series = sheet.below(header)
    if "substance" in series:
        return series
    if (compound := _title(sheet, header, "compound")) is None:
        cause = "neither a column Substance nor a title line Compound says which gas this is"
        raise InputError(f"{sheet.name}, line {header + 1}", cause, "Keep EDGAR's columns and title lines")
    return series.with_columns(substance=pl.lit(compound[1]))


def _countries(series: pl.DataFrame, context: Context) -> pl.DataFrame:
    """The rows of single areas. A row for the world or the EU would count their tonnes again."""
    code, name = pl.col("country_code_a3"), pl.col("name" if "name" in series else "country_code_a3")
    is_sum = code.str.contains(_SUM_OF_AREAS).fill_null(False) | name.str.contains(_SUM_OF_AREAS).fill_null(False)
    sums, series = series.filter(is_sum), series.filter(~is_sum)
    if sums.height:
        context.log.warning(
            "rows_left_out", f"{place(sums)}: {sums.height} row(s) for the world or the EU were left out"
        )
    areas = series["country_code_a3"].drop_nulls().str.to_uppercase().unique().sort()
    if unknown := [area for area in areas if geo_code(area) is None and area not in _OWN_AREAS]:
        message = f"{series['file'][0]}: the unknown areas {first_few(unknown)} count as the rest of the world"
        context.log.warning("unknown_area", message)
    return series


def _without_biogenic_co2(rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    biogenic = pl.col("substance").str.starts_with("CO2") & (
        pl.col("substance").str.contains("BIO") | (pl.col("origin") == "BIO")
    )
    fossil = rows.filter(~biogenic)
    if rows.height and not fossil.height:
        cause = "this is EDGAR's biogenic CO2, which the accounts leave out"
        raise of_no_use(InputError(place(rows), cause, "Use the file IEA_EDGAR_CO2 for CO2"))
    if fossil.height < rows.height:
        context.log.fallback("biogenic_co2", f"{rows['file'][0]}: biogenic CO2 was left out")
    if (fossil["origin"] == "BIO").any():
        context.log.fallback("biogenic_kept", f"{rows['file'][0]}: biogenic CH4 and N2O are counted")
    return fossil


def _stated_unit(sheet: Sheet, header: int) -> tuple[float, bool]:
    """Thousand tonnes per unit, and whether in CO2 equivalents. Without the title lines, it is Gg of the substance."""
    line, unit = _title(sheet, header, "unit") or (0, "gg")
    mass = re.fullmatch(r"(\w+)(\s+co2[ -]?(?:eq?\.?|equivalents?))?(\s*/\s*(yr|year))?", unit)
    if mass is None or mass[1] not in _TONNES:
        raise InputError(f"{sheet.name}, line {line}", f"unknown unit {unit!r}", "Use Gg, kt or Gg CO2eq")
    return _TONNES[mass[1]], mass[2] is not None


def _gas_and_potential(substance: str, equivalents: bool, gwp: str) -> tuple[str, float] | None:
    name = re.sub(r"^GWP_100_AR\d_", "", substance)
    gas = _GROUPS.get(name) or next((gas for gas, species in _SPECIES.items() if name in species), None)
    if gas is None:
        return None
    potential = 1.0 if equivalents or name != substance else _SPECIES.get(gas, POTENTIALS[gwp]).get(name)
    return None if potential is None else (gas, float(potential))


def _by_gas(rows: pl.DataFrame, unit: tuple[float, bool], context: Context) -> pl.DataFrame:
    """Species and origins summed to the six gases, in THS_T_CO2E."""
    scale, equivalents = unit
    gases, factors = {}, {}
    for substance in rows["substance"].unique().sort():
        found = _gas_and_potential(substance, equivalents, context.gwp)
        if found is None:
            where = place(rows.filter(pl.col("substance") == substance)) + ", column Substance"
            error = InputError(
                where, f"unknown substance {substance!r}", "Use EDGAR's files of CO2, CH4, N2O and F-gases"
            )
            has_others = any(_gas_and_potential(own, equivalents, context.gwp) for own in rows["substance"].unique())
            raise error if has_others else of_no_use(error)
        gases[substance], factors[substance] = found[0], found[1] * scale
    if any("HCFC" in substance for substance in gases):
        context.log.fallback("hcfc_as_hfc", f"{rows['file'][0]}: HCFCs are counted as HFC")
    value = pl.col("value") * pl.col("substance").replace_strict(factors, return_dtype=pl.Float64)
    rows = rows.with_columns(value, gas=pl.col("substance").replace(gases))
    if len(gases) == rows["origin"].n_unique() == 1:
        return rows.select(EDGAR.empty().columns)
    grouped = (
        rows.group_by(EDGAR.keys, maintain_order=True)
        # Terms are put in order first, so that the sum has the same last digit whatever the order of the rows.
        .agg(pl.col("value").drop_nulls().sort(), pl.col("unit", "file", "line").first())
    )
    total = pl.when(pl.col("value").list.len() > 0).then(pl.col("value").list.sum())
    return grouped.with_columns(total).select(EDGAR.empty().columns)


PUBLISHER = Publisher(read_sheet=read_edgar, tables=[EDGAR])
