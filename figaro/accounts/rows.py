"""The result's tables: cells and their sums over gases, activities and regions, and the balance."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from figaro.accounts.by_gas import Cells, GasAccounts
from figaro.calibration.priors import TOTALS_CORRELATION, UNMEASURED_SHARE
from figaro.calibration.uncertainty import LEVELS, with_totals
from figaro.inputs.edgar import Edgar
from figaro.inputs.settings import AIR, HOUSEHOLDS, WATER
from shared.model.activities import ACTIVITIES
from shared.model.arrays import Floats, Ints, labelled, long, ratio, where
from shared.model.gases import UNIT
from shared.model.geo import EU, MEMBERS, WORLD
from shared.model.notes import Log
from shared.model.result import ESTIMATED, FILLED_SHARE, REPORTED, cells
from shared.model.sectors import EDGAR_SECTORS, edgar_sector


def account_rows(
    gases: Mapping[str, Cells], wanted: Mapping[str, Sequence[int]], regions: Sequence[str], log: Log, *, groups: bool
) -> pl.DataFrame:
    """A sum is written only where all its terms are, except WORLD, which is all that the inputs speak for.

    The EU and WORLD are written with `groups`.
    """
    years = sorted({year for own in wanted.values() for year in own})
    shape = (len(regions), len(gases), len(ACTIVITIES), len(years))
    values, status = np.full(shape, np.nan), np.zeros(shape, dtype=np.int64)
    margins = np.zeros((3, *shape[:2], len(LEVELS), len(years)))
    for at, (gas, own) in enumerate(gases.items()):
        source, target = ([labels.index(year) for year in wanted[gas]] for labels in (list(own.years), years))
        values[:, at][..., target], status[:, at][..., target] = own.values[..., source], own.status[..., source]
        margins[:, :, at][..., target] = own.margins[..., source]
    short = [gas for gas in gases if len(wanted[gas]) < len(years)]
    message = f"no GHG total is written, since it would lack {', '.join(short)}"
    log.warning("no_ghg_total", message, where(years, np.isnan(values).all(axis=(0, 2)).any(axis=0)))

    status = np.where(np.isnan(values), 0, status)
    filled = np.where(status == REPORTED, 0.0, np.nan_to_num(values))
    areas = {WORLD: list(range(len(regions)))} if groups else {}
    if groups:
        world = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
        if set(MEMBERS) <= set(regions):
            areas = {EU: [regions.index(member) for member in MEMBERS], **areas}
            values, status = _with_sums(values, status, 0, areas[EU])
        values, status = np.concatenate([values, world[None]]), np.concatenate([status, status.max(axis=0)[None]])
    values, status = _with_sums(values, status, 1, range(len(gases)))
    values, status = _with_sums(values, status, 2, range(HOUSEHOLDS), range(len(ACTIVITIES)))
    filled = np.concatenate([filled, *(filled[own].sum(axis=0, keepdims=True) for own in areas.values())])
    filled = np.concatenate([filled, filled.sum(axis=1, keepdims=True)], axis=1)
    filled = with_totals(filled.swapaxes(1, 2)).swapaxes(1, 2)
    summed = _margins_of_sums(margins, values, list(areas.values()))
    sigma, down, up = np.where((status == ESTIMATED) | (summed[0] > 0), summed, np.nan)
    # An interval that reaches zero holds it, whichever way its margin was rounded.
    lower = np.where(down >= (1 - 1e-9) * values, np.minimum(values, 0), values - down)
    bounds = {"sigma": sigma, "lower": lower, "upper": values + up, FILLED_SHARE: ratio(filled, values, 0.0)}
    rows = cells(values, status, geo=[*regions, *areas], gas=[*gases, "GHG"], activity=LEVELS, period=years)
    return rows.with_columns(pl.Series(name, own[~np.isnan(values)], nan_to_null=True) for name, own in bounds.items())


def _margins_of_sums(margins: Floats, values: Floats, areas: Sequence[Sequence[int]]) -> Floats:
    """Regions' errors in a cell add up, since one key serves them all. Those of gases are taken as independent."""
    parts = values[: margins.shape[1], :-1]
    gaps = np.isnan(margins[0]) & ~np.isnan(parts)
    terms = np.array([*np.nan_to_num(margins), np.where(gaps, parts, 0.0), gaps])
    terms = np.concatenate([terms, *(_of_area(terms[:, list(area)]) for area in areas)], axis=1)
    of_gases = [np.sqrt(np.square(terms[:3]).sum(axis=2, keepdims=True)), terms[3:].sum(axis=2, keepdims=True)]
    terms = np.concatenate([terms, np.concatenate(of_gases)], axis=2)
    sigma, _, _, unmeasured, gaps = terms
    return np.where((gaps == 0) | ((sigma > 0) & (unmeasured <= UNMEASURED_SHARE * values)), terms[:3], np.nan)


def _of_area(terms: Floats) -> Floats:
    sums, squares = terms.sum(axis=1, keepdims=True), (terms[:3, ..., -2:, :] ** 2).sum(axis=1, keepdims=True)
    sums[:3, ..., -2:, :] = np.sqrt(
        TOTALS_CORRELATION * sums[:3, ..., -2:, :] ** 2 + (1 - TOTALS_CORRELATION) * squares
    )
    return np.asarray(sums)


def _with_sums(values: Floats, status: Ints, axis: int, *groups: Sequence[int]) -> tuple[Floats, Ints]:
    sums = [values.take(group, axis).sum(axis, keepdims=True) for group in groups]
    least_firm = [status.take(group, axis).max(axis, keepdims=True) for group in groups]
    return np.concatenate([values, *sums], axis), np.concatenate([status, *least_firm], axis)


def balance_rows(gases: Mapping[str, GasAccounts], wanted: Mapping[str, Sequence[int]]) -> pl.DataFrame:
    tables = []
    for gas, own in gases.items():
        values = np.array(list(own.balance.values())).T[[own.cells.years.index(year) for year in wanted[gas]]]
        tables.append(long(values[None] + 0.0, gas=[gas], period=wanted[gas], item=list(own.balance)))
    return labelled(pl.concat(tables), unit=UNIT)


def sector_shares(own: GasAccounts, edgar: Edgar, year: int) -> pl.DataFrame:
    """The share of each of EDGAR's sectors in a cell's estimate, by which `reconcile` carries it to later years."""
    flows = np.maximum(own.estimates.allocation.flows[..., list(edgar.years).index(year)], 0)
    inside = np.equal.outer([edgar_sector(code) for code in edgar.categories], EDGAR_SECTORS)
    by_sector = flows.swapaxes(1, 2) @ inside
    # These two are mostly bunkers, which EDGAR gives no country.
    for cell, sector in ((AIR, "aviation"), (WATER, "other_transport")):
        by_sector[:, cell] = np.equal(EDGAR_SECTORS, sector)
    shares = ratio(by_sector, by_sector.sum(axis=2, keepdims=True), 0.0)
    rows = long(shares[:, None], geo=edgar.regions, gas=[edgar.gas], activity=ACTIVITIES, sector=EDGAR_SECTORS)
    return rows.filter(pl.col("value") > 0)
