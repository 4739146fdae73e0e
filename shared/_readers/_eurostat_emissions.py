"""Eurostat's two datasets of emissions, turned into the accounts and the inventory."""

import polars as pl

from shared._errors import first_few
from shared._gases import PARTS, POTENTIALS, THOUSAND_TONNES
from shared._readers._reading import Context, Reading
from shared._sectors import TOTAL, crf_code
from shared._tables import ACCOUNTS, INVENTORY, Schema
from shared._validate import validate

# The datasets also hold air pollutants, biogenic CO2, F-gases in other groupings and figures per head.
_OTHER_SUBSTANCES = (
    r"^(ACG|O3PR|CO|CO2_BIO|NH3|NOX|SOX|SO2|NMVOC|PM10|PM2_5|PM2_5_PM10|.+_(NMVOCE|SO2E)|(SF6|NF3|HFC_PFC_NSP)_CO2E)$"
)
_PER_HEAD = r"_HAB$"


def read_accounts(rows: pl.DataFrame, context: Context) -> Reading:
    table = _greenhouse_gases(ACCOUNTS, rows.with_columns(activity="nace_r2"), context)
    return Reading("Eurostat env_ac_ainah_r2", ACCOUNTS, table)


def read_inventory(rows: pl.DataFrame, context: Context) -> Reading:
    codes = rows["src_crf"].drop_nulls().unique().sort()
    sectors = {code: TOTAL if code == "TOTX4_MEMO" else crf_code(code) for code in codes}
    if others := [code for code, sector in sectors.items() if sector is None]:
        message = f"{rows['file'][0]}: sums and memo items that are no CRF category were left out ({first_few(others)})"
        context.log.fallback("rows_left_out", message)
    rows = rows.filter(~pl.col("src_crf").is_in(others).fill_null(False))
    table = _greenhouse_gases(INVENTORY, rows.with_columns(sector=pl.col("src_crf").replace(sectors)), context)
    return Reading("Eurostat env_air_gge", INVENTORY, table)


def _greenhouse_gases(schema: Schema, rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """One value for each cell of the several that Eurostat gives: the gas's own mass first, then the finest unit."""
    other = pl.col("airpol").str.contains(_OTHER_SUBSTANCES) | pl.col("unit").str.contains(_PER_HEAD)
    gas = pl.col("airpol").str.strip_suffix("_CO2E")
    mixtures = [code for code in PARTS if code not in POTENTIALS[context.gwp]]
    equivalents = pl.col("airpol").str.ends_with("_CO2E") | gas.is_in(mixtures)
    is_mass = pl.col("unit").is_in(list(THOUSAND_TONNES))
    rows = rows.filter(~other.fill_null(False)).with_columns(
        gas=gas,
        unit=pl.when(equivalents & is_mass).then(pl.col("unit") + "_CO2E").otherwise("unit"),
    )
    by_unit = rows.partition_by("unit", as_dict=True)
    preferred = sorted(
        by_unit, key=lambda key: (str(key[0]).endswith("_CO2E"), str(key[0])[:3] == "MIO", len(str(key)))
    )
    checked = pl.concat([schema.empty(), *(validate(schema, by_unit[key], context.gwp) for key in preferred)])
    given_first = checked.sort(pl.col("value").is_null(), maintain_order=True)
    return given_first.unique(schema.keys, keep="first", maintain_order=True)
