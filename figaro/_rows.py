"""The result's tables: cells and their sums over gases, activities and regions, and the balance."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from figaro._accounts import GasAccounts
from figaro._settings import ACTIVITIES, HOUSEHOLDS
from shared._activities import ROOT
from shared._arrays import Floats, Ints, long, where
from shared._gases import UNIT
from shared._geo import EU, MEMBERS, WORLD
from shared._notes import Log
from shared._result import cells


def account_rows(
    gases: Mapping[str, GasAccounts], wanted: Mapping[str, Sequence[int]], regions: Sequence[str], log: Log
) -> pl.DataFrame:
    """A sum is written only where all its terms are, except WORLD, which is all that the inputs speak for."""
    years = sorted({year for own in wanted.values() for year in own})
    shape = (len(regions), len(gases), len(ACTIVITIES), len(years))
    values, status = np.full(shape, np.nan), np.zeros(shape, dtype=np.int64)
    for at, (gas, accounts) in enumerate(gases.items()):
        source, target = ([labels.index(year) for year in wanted[gas]] for labels in (list(accounts.years), years))
        values[:, at][..., target], status[:, at][..., target] = (
            accounts.values[..., source],
            accounts.status[..., source],
        )
    short = [gas for gas in gases if len(wanted[gas]) < len(years)]
    message = f"no GHG total is written, since it would lack {', '.join(short)}"
    log.warning("no_ghg_total", message, where(years, np.isnan(values).all(axis=(0, 2)).any(axis=0)))

    status = np.where(np.isnan(values), 0, status)
    world = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    geos = list(regions)
    if set(MEMBERS) <= set(regions):
        values, status = _with_sums(values, status, 0, [regions.index(member) for member in MEMBERS])
        geos.append(EU)
    values, status = np.concatenate([values, world[None]]), np.concatenate([status, status.max(axis=0)[None]])
    values, status = _with_sums(values, status, 1, range(len(gases)))
    values, status = _with_sums(values, status, 2, range(HOUSEHOLDS), range(len(ACTIVITIES)))
    return cells(
        values, status, geo=[*geos, WORLD], gas=[*gases, "GHG"], activity=[*ACTIVITIES, "TOTAL", ROOT], period=years
    )


def _with_sums(values: Floats, status: Ints, axis: int, *groups: Sequence[int]) -> tuple[Floats, Ints]:
    sums = [values.take(group, axis).sum(axis, keepdims=True) for group in groups]
    least_firm = [status.take(group, axis).max(axis, keepdims=True) for group in groups]
    return np.concatenate([values, *sums], axis), np.concatenate([status, *least_firm], axis)


def balance_rows(gases: Mapping[str, GasAccounts], wanted: Mapping[str, Sequence[int]]) -> pl.DataFrame:
    tables = (
        long(
            np.array(list(own.balance.values())).T[None] + 0.0, gas=[gas], period=own.years, item=list(own.balance)
        ).filter(pl.col("period").cast(int).is_in(list(wanted[gas])))
        for gas, own in gases.items()
    )
    return pl.concat(tables).with_columns(unit=pl.lit(UNIT))
