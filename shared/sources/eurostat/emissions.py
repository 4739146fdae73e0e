"""Eurostat's datasets of emissions, turned into the accounts, the inventory and the items that bridge them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from shared.io.categories import distinct_texts, groups, mapped, ranks
from shared.io.gas_parts import PART, by_part, checked_with_parts, note_empty_parts, summed_parts, with_part_column
from shared.io.reading import Context, Reading
from shared.io.validator import merge, own_columns
from shared.model.arrays import Ints
from shared.model.errors import InputError, first_few
from shared.model.gases import EMISSION_UNITS, PARTS, POTENTIALS, THOUSAND_TONNES
from shared.model.sectors import INDIRECT_CO2, TOTAL, crf_code
from shared.model.tables import ACCOUNTS, BRIDGING, INVENTORY, Schema

# The datasets also hold air pollutants, biogenic CO2, and figures per head.
_OTHER_SUBSTANCES = r"ACG|O3PR|CO|CO2_BIO|NH3|NOX|SOX|SO2|NMVOC|PM10|PM2_5|PM2_5_PM10|.+_(NMVOCE|SO2E)"
_OTHER_UNITS = r".*_HAB|PCH_.*"
# The national total without land use and memo items, in today's code and in that of 2016.
_TOTALS = ("TOTX4_MEMO", "CRF_1-6X1D_4")
_NAMED_SECTORS = {**dict.fromkeys(_TOTALS, TOTAL), "CRF_INDCO2": INDIRECT_CO2}
# The gas's own mass first, then the finest unit.
_PREFERRED = list(EMISSION_UNITS)
# Eurostat rounds to no fewer than two decimals of a unit.
LAST_DIGIT = 0.005
_GIVEN = ("given_unit", "factor", "same_potentials")
# The warming potentials of Eurostat's CO2 equivalents.
_PUBLISHED_GWP = "AR5"
# An empty cell of the inventory with one of these flags does not occur: `: m` today, `: z` in earlier downloads.
_NOT_OCCURRING = "[a-z]*[mz][a-z]*"
_ABSENT = "does_not_occur"
# Sums of divisions that the accounts had beside their parts until 2018.
_FORMER_SUMS = ("C16-C18", "C22_C23", "C24_C25", "C29_C30", "C31-C33", "J58-J60", "M69-M71", "M73-M75")
ESTIMATES = Schema("env_ac_aigg_q", ACCOUNTS.keys)


def read_accounts(rows: pl.DataFrame, context: Context) -> Reading:
    if any("Q" in period for period in distinct_texts(rows["period"])):
        return read_quarterly_estimates(rows, context)
    if sums := sorted(set(_FORMER_SUMS).intersection(distinct_texts(rows["nace_r2"]))):
        context.log.fallback("rows_left_out", f"{rows['file'][0]}: the sums {first_few(sums, 8)} were left out")
        rows = rows.filter(~pl.col("nace_r2").is_in(sums).fill_null(False))
    table = greenhouse_gases(ACCOUNTS, rows.rename({"nace_r2": "activity"}), context)
    return Reading("Eurostat env_ac_ainah_r2", ACCOUNTS, table)


def read_quarterly_estimates(rows: pl.DataFrame, context: Context) -> Reading:
    message = (
        f"{rows['file'].first()!s} holds Eurostat's own quarterly estimates, and was not used. "
        "A country's reported quarterly total goes in a plain accounts table"
    )
    adjustment = ("s_adj",) if "s_adj" in rows else ()
    schema = replace(ESTIMATES, keys=("geo", "gas", "activity", *adjustment, "period"))
    try:
        table = greenhouse_gases(schema, rows.rename({"nace_r2": "activity"}), context)
    except InputError as error:
        table, message = None, f"{message}. It could not be read either: {error}"
    context.log.warning("unused_file", message)
    return Reading("Eurostat env_ac_aigg_q, not used", schema, table, used=False)


def read_inventory(rows: pl.DataFrame, context: Context) -> Reading:
    codes = sorted(rows["src_crf"].drop_nulls().unique())
    sectors = {code: _NAMED_SECTORS.get(code) or crf_code(code) for code in codes}
    if others := [code for code, sector in sectors.items() if sector is None]:
        message = f"{rows['file'][0]}: sums and memo items that are no CRF category were left out ({first_few(others)})"
        context.log.fallback("rows_left_out", message)
        rows = rows.filter(~pl.col("src_crf").is_in(others).fill_null(False))
    table = greenhouse_gases(INVENTORY, rows.with_columns(sector=mapped(rows["src_crf"], sectors.get)), context)
    return Reading("Eurostat env_air_gge", INVENTORY, table)


def read_bridging(rows: pl.DataFrame, context: Context) -> Reading:
    table = greenhouse_gases(BRIDGING, rows.rename({"indic_env": "item"}), context)
    return Reading("Eurostat env_ac_aibrid_r2", BRIDGING, table)


def without_restatements(schema: Schema, parts: Sequence[pl.DataFrame]) -> list[pl.DataFrame]:
    """The parts with what only all files together can settle: units, `: m`, and gases that count in another.

    A cell goes if another part of the download gives it in a preferred unit, equal but for rounding.
    """
    cells = schema
    if any(PART in part for part in parts):
        parts = [with_part_column(part) for part in parts]
        cells = by_part(schema, parts[0])
    own = [part for part in parts if _GIVEN[0] in part]
    if len(own) > 1:
        rows = pl.concat(own, how="diagonal")
        if _has_restatements(rows):
            best = _preferred(cells, rows).select(*cells.keys, *_GIVEN, "value")
            own = [_not_in(part, best, cells) for part in own]
    parts = [part.drop(_GIVEN, strict=False) for part in (*own, *(part for part in parts if _GIVEN[0] not in part))]
    if cells == schema and not any(_ABSENT in part for part in parts):
        return parts
    rows = _with_zeros(merge(cells, [part.cast({pl.String: pl.Categorical}) for part in parts]))
    return [rows if cells == schema else summed_parts(schema, rows)]


def _with_zeros(rows: pl.DataFrame) -> pl.DataFrame:
    """What does not occur is zero, except in a year for which the country has reported nothing."""
    if _ABSENT not in rows:
        return rows
    value = pl.col("value")
    is_zero = pl.col(_ABSENT) & value.is_null() & value.is_not_null().any().over("geo", "period")
    return rows.with_columns(value=pl.when(is_zero).then(0.0).otherwise(value)).drop(_ABSENT)


def _not_in(part: pl.DataFrame, best: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    pairs = part.join(best, on=schema.keys, how="left", suffix="_best", maintain_order="left")
    is_close = (pl.col("value") - pl.col("value_best")).abs() <= LAST_DIGIT * (pl.col("factor") + pl.col("factor_best"))
    is_restated = is_close & (pl.col("given_unit") != pl.col("given_unit_best"))
    return pairs.filter(~is_restated.fill_null(False)).select(part.columns)


def _has_restatements(rows: pl.DataFrame) -> bool:
    """Whether any gas comes in more than one unit."""
    if len(distinct_texts(rows["given_unit"])) < 2:
        return False
    pairs = groups(ranks(rows[name]) for name in ("gas", "given_unit"))
    return bool(np.count_nonzero(np.bincount(pairs)) > rows["gas"].n_unique())


def _preferred(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """Of each cell, the row with the finest rounding in CO2 equivalents among those that agree with the gas's own mass.

    The mass is taken if the run has other warming potentials than Eurostat, or the download is of earlier ones.
    """
    last = len(_PREFERRED)
    rank = pl.col("given_unit").replace_strict(_PREFERRED, range(last), default=last, return_dtype=pl.Int64)
    order = rows.select(rank + last * pl.col("value").is_null()).to_series().to_numpy()
    cells = groups(ranks(rows[key]) for key in schema.keys)
    mass = _first_of_cell(cells, order)
    value, factor = rows["value"].to_numpy(), rows["factor"].to_numpy()
    # A mass in tonnes is fine enough.
    is_finer = (factor < factor[mass]) & (factor[mass] > 1) & np.isfinite(value)
    finer = np.flatnonzero(is_finer & rows["same_potentials"].to_numpy())
    excess, rounding = value[finer] - value[mass[finer]], LAST_DIGIT * (factor[finer] + factor[mass[finer]])
    agrees, gases = np.abs(excess) <= rounding * (1 + 1e-9), ranks(rows["gas"])[finer]
    # In a small cell the rounding hides other potentials, so a gas is also judged as a whole.
    mostly_agrees = np.bincount(gases, np.where(agrees, 1, -1) * np.abs(value[finer])) >= 0
    finer = finer[agrees & mostly_agrees[gases]]
    order = order + last
    order[finer] -= last
    return rows.filter(pl.Series(_first_of_cell(cells, order) == np.arange(rows.height)))


def _first_of_cell(cells: Ints, order: Ints) -> Ints:
    """For each row, the position of the row of its cell that is lowest in `order`. Of equals, the first."""
    own = order * len(order) + np.arange(len(order))
    best = np.full(cells.max() + 1, own.max())
    np.minimum.at(best, cells, own)
    return best[cells] % len(order)


def greenhouse_gases(schema: Schema, rows: pl.DataFrame, context: Context) -> pl.DataFrame:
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
    rows = checked_with_parts(replace(schema, keys=(*schema.keys, "given_unit")), rows, context)
    rows = rows.with_columns(same_potentials=pl.lit(context.gwp == _PUBLISHED_GWP))
    if _has_restatements(rows):
        rows = _preferred(by_part(schema, rows), rows)
        _note_other_potentials(rows, context)
    is_absent = pl.col("value").is_null() & matching("flag", _NOT_OCCURRING) & pl.lit(schema == INVENTORY)
    note_empty_parts(rows.filter(~is_absent) if PART in rows else rows, context)
    if count := rows.select(is_absent.sum()).item():
        message = f"{count} empty cell(s) are flagged as not occurring, and are zero in the years that were reported"
        context.log.fallback("flagged_not_occurring", f"{file!s}: {message}")
        rows = rows.with_columns(is_absent.alias(_ABSENT))
    return own_columns(schema, rows, *_GIVEN, *(name for name in (PART, _ABSENT) if name in rows))


def _note_other_potentials(rows: pl.DataFrame, context: Context) -> None:
    """Eurostat's sums of gases come in equivalents only."""
    if context.gwp != _PUBLISHED_GWP and "GHG" in distinct_texts(rows["gas"]):
        message = f"CH4 and N2O are converted with {context.gwp}, but GHG and the F-gases keep Eurostat's potentials"
        context.log.warning("mixed_potentials", f"{rows['file'][0]}: {message}")
