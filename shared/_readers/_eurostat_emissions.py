"""Eurostat's datasets of emissions, turned into the accounts, the inventory and the items that bridge them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from shared._errors import InputError, first_few
from shared._gases import PARTS, POTENTIALS, THOUSAND_TONNES
from shared._readers._reading import Context, Reading
from shared._sectors import TOTAL, crf_code
from shared._tables import ACCOUNTS, BRIDGING, INVENTORY, Schema, mapped
from shared._validate import checked, finished

# The datasets also hold air pollutants, biogenic CO2, F-gases in other groupings and figures per head.
_OTHER_SUBSTANCES = (
    r"ACG|O3PR|CO|CO2_BIO|NH3|NOX|SOX|SO2|NMVOC|PM10|PM2_5|PM2_5_PM10|.+_(NMVOCE|SO2E)|(SF6|NF3|HFC_PFC_NSP)_CO2E"
)
_OTHER_UNITS = r".*_HAB|PCH_.*"
# The national total without land use and memo items, in today's code and in that of 2016.
_TOTALS = ("TOTX4_MEMO", "CRF_1-6X1D_4")
# The gas's own mass first, then the finest unit.
_PREFERRED = pl.Enum(["T", "THS_T", "MIO_T", "T_CO2E", "THS_T_CO2E", "MIO_T_CO2E"])
# Eurostat rounds to no fewer than two decimals of a unit.
_ROUNDING = 0.005
_GIVEN = ("given_unit", "factor")


def read_accounts(rows: pl.DataFrame, context: Context) -> Reading:
    if any("Q" in period for period in rows["period"].unique().drop_nulls()):
        return read_quarterly_estimates(rows, context)
    table = _greenhouse_gases(ACCOUNTS, rows.rename({"nace_r2": "activity"}), context)
    return Reading("Eurostat env_ac_ainah_r2", ACCOUNTS, table)


def read_quarterly_estimates(rows: pl.DataFrame, context: Context) -> Reading:
    message = (
        f"{rows['file'].first()!s} holds Eurostat's own quarterly estimates, and was not used. "
        "A country's reported quarterly total goes in a plain accounts table"
    )
    adjustment = ("s_adj",) if "s_adj" in rows else ()
    schema = Schema("env_ac_aigg_q", ("geo", "gas", "activity", *adjustment, "period"))
    try:
        table = _greenhouse_gases(schema, rows.rename({"nace_r2": "activity"}), context)
    except InputError as error:
        table, message = None, f"{message}. It could not be read either: {error}"
    context.log.warning("unused_file", message)
    return Reading("Eurostat env_ac_aigg_q, not used", schema, table, used=False)


def read_inventory(rows: pl.DataFrame, context: Context) -> Reading:
    codes = sorted(rows["src_crf"].drop_nulls().unique())
    sectors = {code: TOTAL if code in _TOTALS else crf_code(code) for code in codes}
    if others := [code for code, sector in sectors.items() if sector is None]:
        message = f"{rows['file'][0]}: sums and memo items that are no CRF category were left out ({first_few(others)})"
        context.log.fallback("rows_left_out", message)
        rows = rows.filter(~pl.col("src_crf").is_in(others).fill_null(False))
    table = _greenhouse_gases(INVENTORY, rows.with_columns(sector=mapped(rows["src_crf"], sectors.get)), context)
    return Reading("Eurostat env_air_gge", INVENTORY, table)


def read_bridging(rows: pl.DataFrame, context: Context) -> Reading:
    table = _greenhouse_gases(BRIDGING, rows.rename({"indic_env": "item"}), context)
    return Reading("Eurostat env_ac_aibrid_r2", BRIDGING, table)


def without_restatements(schema: Schema, parts: Sequence[pl.DataFrame]) -> list[pl.DataFrame]:
    """The parts, less each cell that another part of the download gives in a preferred unit, equal but for rounding."""
    own = [part for part in parts if _GIVEN[0] in part]
    if len(own) > 1:
        rows = pl.concat(own, how="diagonal")
        if rows.n_unique(["gas", "given_unit"]) > rows["gas"].n_unique():
            best = _preferred(schema, rows).select(*schema.keys, *_GIVEN, "value")
            own = [_not_in(part, best, schema) for part in own]
    return [part.drop(_GIVEN, strict=False) for part in (*own, *(part for part in parts if _GIVEN[0] not in part))]


def _not_in(part: pl.DataFrame, best: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    pairs = part.join(best, on=schema.keys, how="left", suffix="_best", maintain_order="left")
    is_close = (pl.col("value") - pl.col("value_best")).abs() <= _ROUNDING * (pl.col("factor") + pl.col("factor_best"))
    is_restated = is_close & (pl.col("given_unit") != pl.col("given_unit_best"))
    return pairs.filter(~is_restated.fill_null(False)).select(part.columns)


def _preferred(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """Of each cell, the row in the most preferred unit that has a value."""
    rank = pl.col("given_unit").to_physical().fill_null(9).cast(pl.UInt8) + 10 * pl.col("value").is_null().cast(
        pl.UInt8
    )
    order = rows.select(*schema.keys, rank=rank).with_row_index("row").sort("rank", maintain_order=True)
    return rows[order.unique(schema.keys, keep="first")["row"].sort()]


def _greenhouse_gases(schema: Schema, rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """One value for each cell of the several that Eurostat gives."""

    def matching(column: str, pattern: str) -> pl.Expr:
        codes = [code for code in rows[column].unique().drop_nulls() if re.fullmatch(pattern, code)]
        return pl.col(column).is_in(codes).fill_null(False)

    file, height = rows["file"].first(), rows.height
    rows = rows.filter(~(matching("airpol", _OTHER_SUBSTANCES) | matching("unit", _OTHER_UNITS)))
    if height and not rows.height:
        context.log.warning("unused_file", f"{file!s} holds no greenhouse gas in tonnes, and was not used")
    mixtures = [code for code in PARTS if code not in POTENTIALS[context.gwp]]
    equivalents = mapped(rows["unit"], lambda unit: unit + "_CO2E" if unit in THOUSAND_TONNES else unit)
    unit = pl.when(matching("airpol", "|".join([".*_CO2E", *mixtures]))).then(equivalents).otherwise("unit")
    rows = rows.with_columns(
        gas=mapped(rows["airpol"], lambda code: code.removesuffix("_CO2E")), unit=unit, given_unit=unit
    )
    rows = checked(replace(schema, keys=(*schema.keys, "given_unit")), rows, context.gwp)
    rows = rows.with_columns(pl.col("given_unit").cast(_PREFERRED, strict=False))
    if rows.n_unique(["gas", "given_unit"]) > rows["gas"].n_unique():
        rows = _preferred(schema, rows)
    return finished(schema, rows, *_GIVEN)
