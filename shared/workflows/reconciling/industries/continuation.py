"""A country's finest series up to the last year that is wanted, before they are moved to its national totals."""

from dataclasses import dataclass

import numpy as np

from shared.model.arrays import Floats, Mask, hold_nearest, ratio, up_to_last
from shared.model.result import GAP_FILLED
from shared.workflows.reconciling import priors
from shared.workflows.reconciling.combine import naive_share
from shared.workflows.reconciling.industries.movement import Movement
from shared.workflows.reconciling.series import Series


@dataclass(frozen=True, eq=False)
class Continued:
    """By finest series, year and period. Cells that are `added` are in no run, and have a `relative_sigma`."""

    values: Floats
    added: Mask
    has_evidence: Mask
    relative_sigma: Floats


def continued(series: Series, moved: Movement, last_year: int, territory_sigma: Floats) -> Continued:
    """After each series' end, a period is that of a year before times the growth that the evidence gives.

    Cells that FIGARO has only carried on from earlier accounts give way to that too. `territory_sigma` is by year, as
    a share of the national estimate.
    """
    rows = series.rows
    given, settled = series.values[rows], series.settled[rows]
    is_carried = (series.status[rows] == GAP_FILLED) & ~up_to_last(settled)[..., None] & (given.shape[2] == 1)
    ended = ~up_to_last(~np.isnan(given).reshape(len(rows), -1)).reshape(given.shape)
    added = (ended | is_carried & np.isfinite(moved.growth)[..., None]) & (np.arange(given.shape[1]) <= last_year)[
        :, None
    ]
    values = given * moved.verified_factor[..., None]
    for year in range(1, last_year + 1):
        grown = values[:, year - 1] * (1 + np.nan_to_num(moved.growth[:, year, None]))
        values[:, year] = np.where(added[:, year], grown, values[:, year])

    added &= ~np.isnan(values)
    ahead = np.maximum(np.cumsum(~up_to_last(settled), axis=1), 1)
    step = np.where(np.isnan(moved.growth), naive_share(given.sum(axis=2), settled) / np.sqrt(ahead), moved.sigma)
    stated = np.where(added, np.nan, ratio(series.sigma[rows], given)).swapaxes(1, 2)
    start = np.nan_to_num(hold_nearest(stated, earlier_first=True)).swapaxes(1, 2) * ~settled[..., None]
    variance = np.cumsum(np.nan_to_num(step)[..., None] ** 2 * added, axis=1) + start**2
    variance += (priors.SECTOR_SIGMA_MULTIPLE * np.nan_to_num(territory_sigma))[:, None] ** 2
    return Continued(
        values, added, np.broadcast_to(np.isfinite(moved.growth)[..., None], added.shape), np.sqrt(variance)
    )


def scaled_to_totals(start: Continued, counted: Mask, totals: Floats) -> Floats:
    """A year that is in no run takes its total in proportion, since no series is known to be the one that is off."""
    values = start.values.copy()
    for year in np.flatnonzero(np.isfinite(totals) & start.added[counted].all(axis=(0, 2))):
        factor = ratio(totals[year], values[counted, year].sum(), 1.0)
        values[:, year:] *= np.where(start.added[:, year:] & counted[:, None, None], factor or 1.0, 1.0)
    return values
