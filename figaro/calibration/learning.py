"""The calibrated method: each category's split, learnt from the countries that report.

A category goes to households by a share, and to industries by weight times size. The weights and shares are those with
which the reporters' EDGAR categories best add up to their accounts. Many sets of reporters are fitted at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from figaro.allocation.categories import Allocation
from figaro.allocation.gap_filling import SUMS
from figaro.allocation.keys import Keys
from figaro.inputs.edgar import Edgar
from figaro.inputs.reported import CELLS
from figaro.inputs.settings import AIR, HOUSEHOLDS, WATER
from shared.model.activities import ACTIVITIES, INDEX
from shared.model.arrays import Floats, Ints, Mask, long, ratio

# With fewer reporters, the published key is the better guess.
FEWEST_REPORTERS = 5
_LATEST_YEARS = 5
_ROUNDS = 60
# The starting key counts as much as a category that holds this share of the reporters' emissions.
_PRIOR = 3e-4
# Households' shares are held more firmly, since too little from road and too much from heating would cancel unseen.
_HOUSEHOLDS_PRIOR = 1e-2
# A cell that is off by more than this share of its estimate pulls less and less.
_ROBUST = 0.3
# The starting share of the industries that the annex does not name.
_ALSO = 0.05
# In the starting key, an industry keeps at least this share of its emissions for the categories that it shares.
_LEAST_LEFT = 0.05
# For an industry with process CO2 of its own, the part of its size that is measured by that, and not by output.
_BY_PROCESS = 0.5
_TRANSPORT = [WATER, AIR]


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the reporters show, as means over their latest years. The first axis is the reporter.

    `together` says which cells are known only as one sum, and `actual` holds that sum for each of them. It is NaN where
    nothing is known or H50 or H51 is in it, since EDGAR's territorial figures say little about those.
    """

    regions: Ints
    years: Mask
    categories: Floats
    households: Floats
    actual: Floats
    together: Floats


@dataclass(frozen=True, eq=False)
class Learnt:
    """By fit: `weights` by category and industry, the factor on the households' `odds`, and each region's `sizes`."""

    weights: Floats
    odds: Floats
    sizes: Floats


def evidence(exact: Floats, edgar: Edgar, allocation: Allocation) -> Evidence:
    """`exact` is by activity (every level), region and year."""
    count = np.where(edgar.values.any(axis=1), (~np.isnan(exact)).sum(axis=0), 0)
    fullest = (count == count.max(axis=1, keepdims=True)) & (count > 0)
    years = fullest & (fullest[:, ::-1].cumsum(axis=1)[:, ::-1] <= _LATEST_YEARS)
    sums = {at: _known_sums(exact[:, at, years[at]].mean(axis=1)) for at in np.flatnonzero(years.any(axis=1))}
    # A total alone says nothing about its split.
    kept = np.array([at for at, (actual, _) in sums.items() if len(np.unique(actual[actual > 0])) > 1], dtype=np.int64)
    share = years[kept] / years[kept].sum(axis=1, keepdims=True)
    categories = np.einsum("ckt,ct->ck", np.maximum(edgar.values[kept], 0), share)
    households = np.einsum("kct,ct->ck", np.array([each.share[kept] for each in allocation.households]), share)
    actual, together = (np.array([sums[at][part] for at in kept]) for part in (0, 1))
    return Evidence(kept, years[kept], categories, households, actual, together)


def _known_sums(exact: Floats) -> tuple[Floats, Floats]:
    """For each cell, the smallest known sum that holds it, and the cells in that sum."""
    actual, together = exact[CELLS], np.eye(len(CELLS))
    for code, inside in SUMS.items():
        gaps = inside & np.isnan(actual)
        if gaps.any() and not np.isnan(exact[INDEX[code]]):
            known = np.nansum((actual / together.sum(axis=1))[inside])
            actual[gaps], together[np.ix_(gaps, gaps)] = max(exact[INDEX[code]] - known, 0), 1
    return np.where(together[:, _TRANSPORT].any(axis=1), np.nan, actual), together


def learn(seen: Evidence, edgar: Edgar, allocation: Allocation, keys: Sequence[Keys], heard: Mask) -> Learnt:
    """One fit for each of `keys`, its starting point, to the reporters that are `heard` in that row.

    Each round scales a weight by how far the cells that it feeds fall short of the accounts (expectation maximisation).
    A reporter's accounts are scaled to its EDGAR total first, and it counts with the square root of its emissions.
    """
    sizes = np.array([_sizes(seen, edgar, allocation, each, own) for each, own in zip(keys, heard, strict=True)])
    start = np.array([_start(seen, allocation, each, own) for each, own in zip(keys, heard, strict=True)])
    known, actual = ~np.isnan(seen.actual), np.nan_to_num(seen.actual)
    total = (actual / seen.together.sum(axis=2)).sum(axis=1)
    voice = heard / np.sqrt(total) / (heard * np.sqrt(total)).sum(axis=1, keepdims=True)
    free = ~np.array([each.own[seen.regions] for each in allocation.households]).T
    pooled = np.flatnonzero(seen.together.sum(axis=(1, 2)) > len(CELLS))

    size, weights, odds = sizes[:, seen.regions], start, np.ones(start.shape[:2])
    for _ in range(_ROUNDS):
        homes = seen.categories * np.where(free, _with_odds(seen.households, odds[:, None]), seen.households)
        per_weight = ratio(seen.categories - homes, size @ weights.mT, 0.0)
        estimate = np.concatenate([per_weight @ weights * size, homes.sum(axis=2, keepdims=True)], axis=2)
        level = (estimate * known).sum(axis=2, keepdims=True) / total[:, None]
        estimate[:, pooled] = (estimate[:, pooled].swapaxes(0, 1) @ seen.together[pooled]).swapaxes(0, 1)
        short = np.where(known, ratio(actual * level, estimate, 1.0), 1.0)
        trust = voice[..., None] / np.sqrt(1 + np.square((short - 1) / _ROBUST))
        pulls = (trust * short, trust)
        due, given = (weights * (per_weight.mT @ (size * each[..., :HOUSEHOLDS])) for each in pulls)
        homes_due, homes_given = ((homes * free * each[..., HOUSEHOLDS:]).sum(axis=1) for each in pulls)
        industries = ratio(due.sum(axis=2), given.sum(axis=2), 1.0)
        step = ratio(homes_due + _HOUSEHOLDS_PRIOR, homes_given * industries + _HOUSEHOLDS_PRIOR * odds, 1.0)
        odds = np.where(homes_given > 0, odds * step, 1.0)
        weights = _shares(weights * ratio(due + _PRIOR * start, given + _PRIOR * weights, 1.0))
    return Learnt(weights, odds, sizes)


def calibrated(allocation: Allocation, edgar: Edgar, learnt: Learnt, fits: Ints) -> Allocation:
    """The allocation of each region by its one of the `fits`.

    H50 and H51 keep what the published method gives them, so each category's and each region's total stays.
    """
    flows = allocation.flows.copy()
    for at, fit in enumerate(fits):
        key = learnt.weights[fit] * learnt.sizes[fit, at]
        key[:, _TRANSPORT] = 0
        share = np.array([each.share[at] for each in allocation.households])
        own = np.array([each.own[at] for each in allocation.households])
        rest = edgar.values[at] - flows[at][:, _TRANSPORT].sum(axis=1)
        homes = edgar.values[at] * np.where(own[:, None], share, _with_odds(share, learnt.odds[fit, :, None]))
        homes = np.where(np.abs(homes) > np.abs(rest), rest, homes)
        split = np.concatenate([_shares(key)[..., None] * (rest - homes)[:, None], homes[:, None]], axis=1)
        split[:, _TRANSPORT] = flows[at][:, _TRANSPORT]
        flows[at] = np.where(key.sum(axis=1)[:, None, None] > 0, split, flows[at])
    return replace(allocation, flows=flows)


def learnt_rows(learnt: Learnt, edgar: Edgar) -> pl.DataFrame:
    """The fit to all reporters: the industries' weights in each category, and the factor on the households' odds."""
    odds = np.where(learnt.odds[0] == 1, 0.0, learnt.odds[0])
    values = np.column_stack([learnt.weights[0], odds]) * np.asarray(edgar.values.any(axis=(0, 2)))[:, None]
    rows = long(values[None], gas=[edgar.gas], category=edgar.categories, activity=ACTIVITIES)
    measure = pl.when(pl.col("activity") == "HH").then(pl.lit("odds_factor")).otherwise(pl.lit("weight"))
    return rows.filter(pl.col("value") > 0).select(pl.exclude("value"), measure.alias("measure"), "value")


def _shares(weights: Floats) -> Floats:
    return ratio(weights, weights.sum(axis=-1, keepdims=True), 0.0)


def _with_odds(share: Floats, factor: Floats) -> Floats:
    return ratio(share * factor, share * factor + 1 - share, 1.0)


def _sole(allocation: Allocation) -> Floats:
    """By category and industry, 1 where the industry has the category to itself."""
    return np.array([rule.industries * (rule.industries.sum() == 1) for rule in allocation.rules], dtype=float)


def _sizes(seen: Evidence, edgar: Edgar, allocation: Allocation, keys: Keys, heard: Mask) -> Floats:
    """By region and industry, output relative to the reporters'. Kilns and furnaces show in process CO2 too."""
    regions = seen.regions[heard]
    sizes = ratio(keys.output, keys.output[regions].sum(axis=0), 0.0)
    is_process = np.array([code.startswith("2.") and edgar.gas == "CO2" for code in edgar.categories])
    emitted = np.maximum(edgar.values[..., seen.years[heard].any(axis=0)].mean(axis=2), 0)
    process = (emitted * is_process) @ _sole(allocation)
    by_process = ratio(process, process[regions].sum(axis=0))
    return np.where(np.isnan(by_process), sizes, (1 - _BY_PROCESS) * sizes + _BY_PROCESS * by_process)


def _start(seen: Evidence, allocation: Allocation, keys: Keys, heard: Mask) -> Floats:
    """The published key, but for what an industry already has from categories of its own."""
    regions = seen.regions[heard]
    alone = ~np.isnan(seen.actual) & (seen.together.sum(axis=2) == 1) & heard[:, None]
    whole = np.where(alone, seen.actual, 0)[:, :HOUSEHOLDS].sum(axis=0)
    explained = (seen.categories @ _sole(allocation) * alone[:, :HOUSEHOLDS]).sum(axis=0)
    emissions = keys.emissions[regions].sum(axis=0) * np.maximum(1 - ratio(explained, whole, 0.0), _LEAST_LEFT)
    road = keys.road[regions].sum(axis=0)
    named = _shares(
        np.array([(road if rule.by_road_fuel else emissions) * rule.industries for rule in allocation.rules])
    )
    also = np.array([np.zeros(HOUSEHOLDS) if rule.also is None else 1.0 * rule.also for rule in allocation.rules])
    return _shares(named + _ALSO * _shares(also) * named.any(axis=1, keepdims=True))
