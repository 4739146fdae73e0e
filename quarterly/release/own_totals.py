"""A country's own quarterly total (chapter 5), which its series are made to add up to."""

from dataclasses import replace

import numpy as np
import polars as pl

from quarterly.release.aggregate import Published
from shared.model.activities import ROOT
from shared.model.arrays import Floats, Mask, dense, ratio, where
from shared.model.errors import InputError, first_few
from shared.model.gases import PARTS
from shared.model.notes import Log
from shared.model.result import EXTRAPOLATED
from shared.model.tables import place
from shared.stats.ras import ras

# An own total this far from the estimate is more likely in another unit than a fact.
_IMPLAUSIBLE_FACTOR = 5.0


def honour_own_totals(estimate: Published, given: pl.DataFrame, log: Log) -> tuple[Published, dict[str, Floats]]:
    """The series adjusted to the totals in `given`, a country's quarterly rows of the accounts, and those totals.

    The total of all gases is honoured; where there is none, the totals of the scheme's gases are.
    """
    totals = given.filter(pl.col("activity") == ROOT)
    gases = set(totals["gas"])
    usable = ["GHG"] if "GHG" in gases else sorted(gases & {gas for gas, _ in estimate.keys})
    unused = given.filter((pl.col("activity") != ROOT) | ~pl.col("gas").is_in(usable))
    if unused.height:
        names = first_few(sorted({f"{gas} {activity}" for gas, activity in unused.select("gas", "activity").rows()}))
        log.warning("unused_quarters", f"only national totals are honoured; the quarters of {names} were not used")
    values, honoured = estimate.values.copy(), {}
    for gas in usable:
        rows = [at for at, (part, _) in enumerate(estimate.keys) if set(PARTS[part]) <= set(PARTS[gas])]
        own = totals.filter(pl.col("gas") == gas)
        honoured[gas] = dense(own, period=estimate.periods)
        _check_plausible(honoured[gas], values[rows].sum(axis=0), estimate.periods, own)
        has_accounts = estimate.status[rows].max(axis=0) != EXTRAPOLATED
        values[rows] = _meet(values[rows], honoured[gas], has_accounts, estimate.periods, own, log.about(series=gas))
    return replace(estimate, values=values), honoured


def _check_plausible(own: Floats, estimated: Floats, periods: list[str], given: pl.DataFrame) -> None:
    far = (own > _IMPLAUSIBLE_FACTOR * estimated) | (own * _IMPLAUSIBLE_FACTOR < estimated)
    if far.any():
        at = int(far.argmax())
        cause = (
            f"the own total of {periods[at]} is {own[at]:.6g} THS_T_CO2E, and the accounts imply {estimated[at]:.6g}"
        )
        raise InputError(place(given.filter(pl.col("period") == periods[at])), cause, "Check its value and its unit")


def _meet(values: Floats, own: Floats, has_accounts: Mask, periods: list[str], given: pl.DataFrame, log: Log) -> Floats:
    met = values.copy()
    for start in range(0, len(periods), 4):
        year = slice(start, start + 4)
        block, known = values[:, year], ~np.isnan(own[year])
        if not known.any():
            continue
        totals = np.where(known, own[year], block.sum(axis=0))
        if not has_accounts[start]:
            met[:, year] = block * ratio(totals, block.sum(axis=0), 1.0)
            continue
        if not known.all():
            rest = block.sum() - totals[known].sum()
            if rest < 0:
                cause = f"the own totals of {first_few(where(periods[year], known))} exceed the whole year's accounts"
                raise InputError(place(given.filter(pl.col("period").is_in(periods[year]))), cause, "Correct either")
            totals[~known] *= ratio(np.array(rest), np.array(totals[~known].sum()), 0.0)
        met[:, year] = ras(block, block.sum(axis=1), totals)
        if (gap := np.abs(met[:, year].sum(axis=1) - block.sum(axis=1)).sum() / block.sum()) > 1e-9:
            message = (
                f"the own quarterly totals and the annual accounts differ by {100 * gap:.3g} %; the quarters prevail"
            )
            log.warning("own_total_differs", message, [periods[start][:4]])
    log.fallback("own_total", "the series were adjusted to the country's own total", where(periods, ~np.isnan(own)))
    return met
