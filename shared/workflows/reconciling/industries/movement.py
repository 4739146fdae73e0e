"""Each series' change from year to year as the signs give it, and how far that has been off in the past."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shared.model.activities import ACTIVITIES, leaves
from shared.model.arrays import Floats, hold_nearest, ratio
from shared.model.gases import PARTS, disjoint_gases
from shared.model.result import EXTRAPOLATED, REPORTED
from shared.stats.evidence.industries import Key, verified_series
from shared.stats.evidence.verified import Verified
from shared.stats.shrinkage import shrunk_mean
from shared.workflows.reconciling import priors
from shared.workflows.reconciling.industries.allocation import parts_of_sectors
from shared.workflows.reconciling.industries.signs import Signs
from shared.workflows.reconciling.series import Series


@dataclass(frozen=True, eq=False)
class Movement:
    """By finest series and year, NaN without evidence: the `growth` on the year before, and its standard deviation."""

    growth: Floats
    sigma: Floats
    # What verified emissions make of the years that the quarterly run has extrapolated without them.
    verified_factor: Floats
    # By year: the change that happens abroad, and what verified emissions add to the sectors' changes.
    abroad: Floats
    verified: Floats


def movement(series: Series, signs: Signs, *, is_verified: bool) -> Movement:
    """`is_verified` says that the series have taken in the verified emissions already."""
    keys = [(series.keys[at][0], held) for at, held in series.finest.items()]
    given, settled = series.values[series.rows].sum(axis=2), series.settled[series.rows]
    reported = np.where(settled, given, np.nan)
    changes = _of_sectors(keys, reported, signs)
    abroad = _abroad(keys, reported, changes, signs)
    changes = _sum_of_known(np.array([changes, abroad]))
    levels, growth, verified = reported.copy(), np.full(given.shape, np.nan), np.zeros(len(series.years))
    of_figaro = _of_figaro(keys, signs, len(series.years))
    for at in range(1, len(series.years)):
        before = levels[:, at - 1]
        change = np.where(np.isnan(changes[:, at]), before * of_figaro[:, at], changes[:, at])
        if signs.verified is not None:
            added, covered = verified_series(keys, signs.verified, series.years[at], before, change)
            change, verified[at] = np.where(covered > 0, np.nan_to_num(change) + added, change), added.sum()
        growth[:, at] = np.maximum(ratio(change, before), priors.LARGEST_FALL)
        levels[:, at] = np.where(settled[:, at], given[:, at], before * (1 + np.nan_to_num(growth[:, at])))
    errors = np.abs(ratio(np.diff(reported, prepend=np.nan), np.roll(reported, 1, axis=1)) - growth)
    prior = priors.GROWTH_PRIOR_ERROR, priors.GROWTH_PRIOR_SAMPLE_SIZE
    size = shrunk_mean(np.nansum(errors, axis=1), np.isfinite(errors).sum(axis=1), *prior)
    sigma = np.hypot(np.sqrt(np.pi / 2) * size[:, None], priors.ERROR_PER_GROWTH * growth)
    factor = _verified_factor(
        series, keys, [own for own in (signs.verified, signs.airlines) if own and not is_verified]
    )
    return Movement(growth, sigma, factor, _sum_of_known(abroad), verified)


def _sum_of_known(values: Floats) -> Floats:
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def _verified_factor(series: Series, keys: list[Key], verified: Sequence[Verified]) -> Floats:
    given = series.values[series.rows].sum(axis=2)
    is_open, factor = (series.status[series.rows] == EXTRAPOLATED).all(axis=2), np.ones(given.shape)
    is_open &= (series.status != REPORTED).all(axis=(0, 2))
    for at in np.flatnonzero(is_open.any(axis=0) * len(verified)).tolist():
        before, now = (given[:, each] * factor[:, at - 1] for each in (at - 1, at))
        added = sum(verified_series(keys, own, series.years[at], before, now - before)[0] for own in verified)
        factor[:, at] = np.where(is_open[:, at], ratio(np.maximum(now + added, 0), given[:, at], 1.0), 1.0)
    return np.nan_to_num(factor, nan=1.0)


def _of_sectors(keys: list[Key], reported: Floats, signs: Signs) -> Floats:
    """The changes that the sectors bring, split as in the last year that has both."""
    changes = np.full(reported.shape, np.nan)
    for gas in dict.fromkeys(gas for gas, _ in keys):
        rows = [at for at, key in enumerate(keys) if key[0] == gas]
        codes: Sequence[str] = disjoint_gases(gas, set(signs.sectors))
        # Sectors of all gases together are split among the series of all gases.
        among = rows if codes else list(range(len(keys)))
        if not (found := [signs.sectors[code] for code in codes or ["GHG"] if code in signs.sectors]):
            continue
        names, values = [name for own, _ in found for name in own], np.vstack([own for _, own in found])
        if len(both := np.flatnonzero(np.isfinite(reported[among]).all(axis=0) & np.isfinite(values).all(axis=0))):
            parts = parts_of_sectors(
                names, values[:, both[-1]], [keys[at][1] for at in among], reported[among, both[-1]]
            )
            moved = np.where(np.any(parts, axis=1, keepdims=True), parts @ np.diff(values, prepend=np.nan), np.nan)
            changes[rows] = moved[[among.index(at) for at in rows]]
    return changes


def _abroad(keys: list[Key], reported: Floats, at_home: Floats, signs: Signs) -> Floats:
    """The change in flights and shipping abroad, in the series that hold them."""
    changes = np.full(reported.shape, np.nan)
    modes = {"H51": (signs.flights, signs.flights_growth), "H50": (signs.shipping, signs.shipping_growth)}
    for code, (sizes, growth) in modes.items():
        row = next((at for at, (gas, held) in enumerate(keys) if "CO2" in PARTS[gas] and code in held), None)
        if row is None or np.isnan(growth).all() or np.isnan(reported[row]).all():
            continue
        base = int(np.flatnonzero(np.isfinite(reported[row]))[-1])
        index = np.cumprod(1 + np.nan_to_num(growth).clip(priors.LARGEST_FALL))
        index = index / index[base]
        steps = np.where(np.isnan(growth), np.nan, np.diff(index, prepend=np.nan))
        known = np.nan_to_num(at_home[row]) + np.nan_to_num(changes[row])
        prior = reported[row, base] if keys[row][1] == {code} else hold_nearest((sizes / index)[: base + 1])[-1]
        size = size_abroad(
            np.nan_to_num(prior), reported[row, base], steps, np.diff(reported[row], prepend=np.nan) - known
        )
        changes[row] = _sum_of_known(np.array([changes[row], size * steps]))
    return changes


def size_abroad(prior: float, whole: float, steps: Floats, unexplained: Floats) -> float:
    """The tonnes of a series that move with an index: a posterior mean, from a prior as unsure as it is large."""
    prior, seen = min(prior, whole), np.isfinite(steps + unexplained)
    if prior <= 0:
        return 0.0
    x, y = steps[seen], unexplained[seen]
    squares = ((y - x * ratio(x @ y, x @ x, 0.0)) ** 2).sum()
    noise = shrunk_mean(
        squares, max(len(x) - 1, 0), (priors.GROWTH_PRIOR_ERROR * whole) ** 2, priors.GROWTH_PRIOR_SAMPLE_SIZE
    )
    return float(np.clip((x @ y + noise / prior) / (x @ x + noise / prior**2), 0, whole))


def _of_figaro(keys: list[Key], signs: Signs, count: int) -> Floats:
    """The growth of FIGARO's cells that overlap each series. One that stands still is carried, and no evidence."""
    growth = np.full((len(keys), count), np.nan)
    for row, (gas, held) in enumerate(keys):
        if codes := disjoint_gases(gas, set(signs.figaro)):
            cells = [not held.isdisjoint(leaves(code)) for code in ACTIVITIES]
            sums = np.sum([signs.figaro[code][cells] for code in codes], axis=(0, 1))
            growth[row, 1:] = ratio(np.diff(sums), sums[:-1])
    return np.where(np.abs(growth) > 1e-9, growth, np.nan)
