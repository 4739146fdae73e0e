"""A country's emissions in one year, by gas and by code, with every tonne once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from downscale.inputs.codes import TOTALS, is_national, lineage
from shared.model.arrays import Floats, dense, labels
from shared.model.errors import InputError, first_few
from shared.model.notes import Log
from shared.model.periods import IS_YEAR, months, quarters
from shared.model.result import REPORTED, STATUSES
from shared.model.tables import files_of

# Where the year, its quarters and its months stand in `Total.values`.
YEAR, QUARTERS, MONTHS = 0, slice(1, 5), slice(5, 17)
# Parts that miss their whole by less than this share were rounded.
_ROUNDING = 1e-4
# And so were those that miss it by these thousand tonnes, however small it is: publishers round each cell to 0.01.
_ROUNDED = 0.05


@dataclass(frozen=True, eq=False)
class Total:
    """Thousand tonnes of CO2 equivalent for each of `periods_of`, or NaN. The codes `without` were taken out of it."""

    gas: str
    code: str
    values: Floats
    status: int
    where: str
    without: tuple[str, ...] = ()


def periods_of(year: int) -> list[str]:
    return [str(year), *quarters([year]), *months([year])]


def rows_and_guide(
    inventory: pl.DataFrame, results: pl.DataFrame, geo: str, year: int, log: Log
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A country's rows to share out, and the rows of a result that only lend their proportions.

    An inventory gives the year. A result beside it adds its quarters and months, cell by cell if it has the same codes.
    """
    inventory = inventory.with_columns(basis=pl.lit(None, pl.String), status=pl.lit(STATUSES[REPORTED]))
    inventory, results = (
        rows.filter(pl.col("period").is_in(periods_of(year)), geo=geo).select(results.columns)
        for rows in (inventory, results)
    )
    empty = pl.concat([inventory, results]).filter(pl.col("value").is_null().all().over("gas", "sector"))
    for gas, codes in empty.group_by("gas").agg(pl.col("sector").unique().sort()).sort("gas").rows():
        log.about(series=gas).warning("missing_value", f"there is no value for {first_few(codes)}, which is left out")
    inventory, results = inventory.drop_nulls("value"), results.drop_nulls("value")
    if not inventory.height:
        return results, results.clear()
    shorter, series = results.filter(~IS_YEAR), ["gas", "sector"]
    matched = shorter.join(inventory, series, "semi")
    if not set(shorter["sector"]) <= {*inventory["sector"], *TOTALS} or (shorter.height and not matched.height):
        return inventory, shorter
    both = results.join(inventory, [*series, "period"])
    if both.filter((pl.col("value") - pl.col("value_right")).abs() > 1e-6 * pl.col("value").abs()).height:
        log.warning("result_not_used", f"where {files_of(results)} and the inventory disagree, the inventory was used")
    elif results.height and not shorter.height:
        log.warning("result_not_used", f"{files_of(results)} was not used, since the inventory has the year")
    added = matched.join(inventory, [*series, "period"], "anti").with_columns(basis=pl.lit(None, pl.String))
    return pl.concat([inventory, added]), results.clear()


def totals_of(rows: pl.DataFrame, gas: str, year: int, named: Collection[str], log: Log) -> list[Total]:
    """The finest codes, and what each wider code holds beyond them. Land use and bunkers only if they are `named`."""
    rows, log = rows.filter(gas=gas), log.about(series=gas)
    codes = labels(rows, "sector")
    values = _completed(dense(rows, sector=codes, period=periods_of(year)), codes, rows, log)
    status = dict(rows.group_by("sector").agg(pl.col("status").cast(pl.Enum(STATUSES)).to_physical().max()).rows())
    where = f"{files_of(rows)} ({rows['geo'][0]})"
    given = {code: Total(gas, code, own, status[code], where) for code, own in zip(codes, values, strict=True)}
    parts = {code: total for code, total in given.items() if code not in TOTALS}
    inside = {code: total for code, total in parts.items() if is_national(code)}
    asked = {code: total for code, total in parts.items() if code not in inside and set(lineage(code)) & set(named)}
    whole = next((given[code] for code in TOTALS[::-1] if code in given), None)
    if whole is not None and not inside:
        return [whole]
    national = _finest(inside, log)
    if whole is not None:
        _check_total(whole, national, log, strict=rows["basis"].null_count() == 0)
    return national + _finest(asked, log)


def _completed(values: Floats, codes: Sequence[str], rows: pl.DataFrame, log: Log) -> Floats:
    """Quarters from whole months, and years from whole quarters. Where both are given, the longer period prevails."""
    given = values.copy()
    summed = given[:, MONTHS].reshape(-1, 4, 3).sum(axis=2)
    values[:, QUARTERS] = np.where(np.isnan(given[:, QUARTERS]), summed, given[:, QUARTERS])
    years = values[:, QUARTERS].sum(axis=1)
    values[:, YEAR] = np.where(np.isnan(given[:, YEAR]), years, given[:, YEAR])
    wholes, parts = np.column_stack([values[:, YEAR], values[:, QUARTERS]]), np.column_stack([years, summed])
    for at, period in np.argwhere(np.abs(wholes - parts) > 1e-6 * np.abs(wholes)):
        whole, part = wholes[at, period], parts[at, period]
        if whole * part < 0 or not part:
            cause = f"the periods of {rows['gas'][0]} {codes[at]} add up to {part:g}, and their whole is {whole:g}"
            raise InputError(files_of(rows), cause, "Correct one of them")
        message = (
            f"the shorter periods of {codes[at]} add up to {part:.6g}, and were scaled to their whole, {whole:.6g}"
        )
        log.warning("periods_scaled", message)
    return values


def _finest(given: Mapping[str, Total], log: Log) -> list[Total]:
    parent = {code: next((wider for wider in lineage(code)[1:] if wider in given), None) for code in given}

    def split(whole: Total) -> list[Total]:
        parts = [given[code] for code in given if parent[code] == whole.code]
        if not parts:
            return [whole]
        rest = whole.values - np.sum([part.values for part in parts], axis=0)
        if (np.isfinite(whole.values) & np.isnan(rest)).any():
            log.fallback("parts_not_used", f"{whole.code} is taken whole, since its parts lack some of its periods")
            return [whole]
        is_rounded = (np.abs(rest) <= _ROUNDED) & (np.abs(rest) < np.abs(whole.values - rest))
        differs = (np.abs(rest) > _ROUNDING * np.abs(whole.values)) & ~is_rounded
        if is_national(whole.code) and (differs & (rest < 0)).any():
            cause = f"the parts of {whole.gas} {whole.code} add up to more than it"
            raise InputError(whole.where, cause, "Correct one of them, or give only the parts")
        try:
            finer = [each for part in parts for each in split(part)]
        except InputError as error:
            # A part that is too small shows twice: against its own parts, and as a rest here.
            if not differs.any():
                raise
            log.warning("parts_not_used", f"{whole.code} is taken whole, since {error.cause}")
            return [whole]
        if not differs.any():
            factor = np.divide(whole.values, whole.values - rest, out=np.ones(len(rest)), where=np.abs(rest) > 0)
            return [replace(each, values=each.values * factor) for each in finer]
        log.fallback("rest_of_code", f"what {whole.code} holds beyond its parts goes to its other sources")
        return [*finer, replace(whole, values=rest, without=tuple(part.code for part in parts))]

    return [each for code, total in given.items() if parent[code] is None for each in split(total)]


def _check_total(whole: Total, parts: Sequence[Total], log: Log, *, strict: bool) -> None:
    """A result's rows must make up its total. An inventory's total may be of another scope."""
    summed = np.sum([part.values for part in parts], axis=0)
    if (wrong := np.abs(summed - whole.values) > _ROUNDING * np.abs(whole.values)).any():
        at = wrong.argmax()
        cause = f"the sectors of {whole.gas} add up to {summed[at]:.6g}, and {whole.code} is {whole.values[at]:.6g}"
        if strict:
            raise InputError(whole.where, cause, "Keep rows that hold each tonne once")
        log.warning("total_differs", f"{cause}; the sectors were used")
