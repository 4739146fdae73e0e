"""Eurostat's datasets of emissions, turned into the accounts, the inventory and the items that bridge them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from shared._categories import distinct_texts, groups, mapped, ranks
from shared._errors import InputError, first_few
from shared._gases import EMISSION_UNITS, PARTS, POTENTIALS, THOUSAND_TONNES
from shared._readers._reading import Context, Reading
from shared._sectors import TOTAL, crf_code
from shared._tables import ACCOUNTS, BRIDGING, INVENTORY, Schema
from shared._validate import checked, own_columns

# The datasets also hold air pollutants, biogenic CO2, F-gases in other groupings and figures per head.
_OTHER_SUBSTANCES = (
    r"ACG|O3PR|CO|CO2_BIO|NH3|NOX|SOX|SO2|NMVOC|PM10|PM2_5|PM2_5_PM10|.+_(NMVOCE|SO2E)|(SF6|NF3|HFC_PFC_NSP)_CO2E"
)
_OTHER_UNITS = r".*_HAB|PCH_.*"
# The national total without land use and memo items, in today's code and in that of 2016.
_TOTALS = ("TOTX4_MEMO", "CRF_1-6X1D_4")
# The gas's own mass first, then the finest unit.
_PREFERRED = list(EMISSION_UNITS)
# Eurostat rounds to no fewer than two decimals of a unit.
_ROUNDING = 0.005
_GIVEN = ("given_unit", "factor")


def read_accounts(rows: pl.DataFrame, context: Context) -> Reading:
    if any("Q" in period for period in distinct_texts(rows["period"])):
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
        if _has_restatements(rows):
            best = _preferred(schema, rows).select(*schema.keys, *_GIVEN, "value")
            own = [_not_in(part, best, schema) for part in own]
    return [part.drop(_GIVEN, strict=False) for part in (*own, *(part for part in parts if _GIVEN[0] not in part))]


def _not_in(part: pl.DataFrame, best: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    pairs = part.join(best, on=schema.keys, how="left", suffix="_best", maintain_order="left")
    is_close = (pl.col("value") - pl.col("value_best")).abs() <= _ROUNDING * (pl.col("factor") + pl.col("factor_best"))
    is_restated = is_close & (pl.col("given_unit") != pl.col("given_unit_best"))
    return pairs.filter(~is_restated.fill_null(False)).select(part.columns)


def _has_restatements(rows: pl.DataFrame) -> bool:
    """Whether any gas comes in more than one unit."""
    if len(distinct_texts(rows["given_unit"])) < 2:
        return False
    pairs = groups(ranks(rows[name]) for name in ("gas", "given_unit"))
    return bool(np.count_nonzero(np.bincount(pairs)) > rows["gas"].n_unique())


def _preferred(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """Of each cell, the row in the most preferred unit that has a value. Of equals, the first."""
    last = len(_PREFERRED)
    rank = pl.col("given_unit").replace_strict(_PREFERRED, range(last), default=last, return_dtype=pl.Int64)
    order = rows.select((rank + last * pl.col("value").is_null()) * pl.len() + pl.int_range(pl.len()))
    cells, own = groups(ranks(rows[key]) for key in schema.keys), order.to_series().to_numpy()
    best = np.full(cells.max() + 1, own.max())
    np.minimum.at(best, cells, own)
    return rows.filter(pl.Series(own == best[cells]))


def _greenhouse_gases(schema: Schema, rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """One value for each cell of the several that Eurostat gives. The codes stay categories until they are merged."""

    def matching(column: str, pattern: str) -> pl.Expr:
        codes = [code for code in distinct_texts(rows[column]) if re.fullmatch(pattern, code)]
        return pl.col(column).is_in(codes).fill_null(False)

    file, height = rows["file"].first(), rows.height
    rows = rows.with_columns(pl.exclude("value", "line").cast(pl.Categorical))
    rows = rows.drop("freq", strict=False).filter(
        ~(matching("airpol", _OTHER_SUBSTANCES) | matching("unit", _OTHER_UNITS))
    )
    if height and not rows.height:
        context.log.warning("unused_file", f"{file!s} holds no greenhouse gas in tonnes, and was not used")
    mixtures = [code for code in PARTS if code not in POTENTIALS[context.gwp]]
    equivalents = mapped(rows["unit"], lambda unit: unit + "_CO2E" if unit in THOUSAND_TONNES else unit)
    unit = pl.when(matching("airpol", "|".join([".*_CO2E", *mixtures]))).then(equivalents).otherwise("unit")
    rows = rows.with_columns(
        gas=mapped(rows["airpol"], lambda code: code.removesuffix("_CO2E")), unit=unit, given_unit=unit
    )
    rows = checked(replace(schema, keys=(*schema.keys, "given_unit")), rows, context.gwp)
    if _has_restatements(rows):
        rows = _preferred(schema, rows)
    return own_columns(schema, rows, *_GIVEN)
