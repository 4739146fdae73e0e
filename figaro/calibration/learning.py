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
from figaro.calibration import priors
from figaro.calibration.extraction import MINING, OWN_USE, signs_of_size, with_surplus_to_mining
from figaro.inputs.edgar import Edgar
from figaro.inputs.reported import CELLS
from figaro.inputs.settings import AIR, HOUSEHOLDS, WATER
from shared.model.activities import ACTIVITIES, INDEX
from shared.model.arrays import Floats, Ints, Mask, long, ratio

_TRANSPORT = [WATER, AIR]


@dataclass(frozen=True, eq=False)
class TrainingSet:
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
    """By fit: `weights` by category and industry, the factor on the households' `odds`, and each region's `sizes`.

    `mining` is a further factor on that industry in its own use of energy, by region. `trust` is the share in which the
    learnt keys are mixed with the published ones.
    """

    weights: Floats
    odds: Floats
    sizes: Floats
    mining: Floats
    trust: Floats


def training_set(exact: Floats, edgar: Edgar, allocation: Allocation) -> TrainingSet:
    """`exact` is by activity (every level), region and year."""
    count = np.where(edgar.values.any(axis=1), (~np.isnan(exact)).sum(axis=0), 0)
    fullest = (count == count.max(axis=1, keepdims=True)) & (count > 0)
    years = fullest & (fullest[:, ::-1].cumsum(axis=1)[:, ::-1] <= priors.TRAINING_YEARS)
    sums = {at: _known_sums(exact[:, at, years[at]].mean(axis=1)) for at in np.flatnonzero(years.any(axis=1))}
    # A total alone says nothing about its split.
    kept = np.array([at for at, (actual, _) in sums.items() if len(np.unique(actual[actual > 0])) > 1], dtype=np.int64)
    share = years[kept] / years[kept].sum(axis=1, keepdims=True)
    categories = np.einsum("ckt,ct->ck", np.maximum(edgar.values[kept], 0), share)
    households = np.einsum("kct,ct->ck", np.array([each.share[kept] for each in allocation.households]), share)
    actual, together = (np.array([sums[at][part] for at in kept]) for part in (0, 1))
    return TrainingSet(kept, years[kept], categories, households, actual, together)


def _known_sums(exact: Floats) -> tuple[Floats, Floats]:
    """For each cell, the smallest known sum that holds it, and the cells in that sum."""
    actual, together = exact[CELLS], np.eye(len(CELLS))
    for code, inside in SUMS.items():
        gaps = inside & np.isnan(actual)
        if gaps.any() and not np.isnan(exact[INDEX[code]]):
            known = np.nansum((actual / together.sum(axis=1))[inside])
            actual[gaps], together[np.ix_(gaps, gaps)] = max(exact[INDEX[code]] - known, 0), 1
    return np.where(together[:, _TRANSPORT].any(axis=1), np.nan, actual), together


def learn(
    training: TrainingSet, edgar: Edgar, allocation: Allocation, keys: Sequence[Keys], in_training_set: Mask
) -> Learnt:
    """One fit for each of `keys`, its starting point, to the reporters `in_training_set` of that row.

    Each round scales a weight by how far the cells that it feeds fall short of the accounts (expectation maximisation).
    A reporter's accounts are scaled to its EDGAR total first, and it counts with the square root of its emissions.
    """
    fits = list(zip(keys, in_training_set, strict=True))
    sizes = np.array([_sizes(training, edgar, allocation, *fit) for fit in fits])
    start = np.array([_start(training, allocation, *fit) for fit in fits])
    known, actual = ~np.isnan(training.actual), np.nan_to_num(training.actual)
    total = (actual / training.together.sum(axis=2)).sum(axis=1)
    reporter_weight = in_training_set / np.sqrt(total) / (in_training_set * np.sqrt(total)).sum(axis=1, keepdims=True)
    free = ~np.array([each.own[training.regions] for each in allocation.households]).T
    pooled = np.flatnonzero(training.together.sum(axis=(1, 2)) > len(CELLS))

    size, weights, odds = sizes[:, training.regions], start, np.ones(start.shape[:2])
    published = training.households
    for _ in range(priors.EM_ITERATIONS):
        homes = training.categories * np.where(free, _with_odds(published, odds[:, None]), published)
        per_weight = ratio(training.categories - homes, size @ weights.mT, 0.0)
        estimate = np.concatenate([per_weight @ weights * size, homes.sum(axis=2, keepdims=True)], axis=2)
        level = (estimate * known).sum(axis=2, keepdims=True) / total[:, None]
        estimate[:, pooled] = (estimate[:, pooled].swapaxes(0, 1) @ training.together[pooled]).swapaxes(0, 1)
        actual_over_fitted = np.where(known, ratio(actual * level, estimate, 1.0), 1.0)
        robust_weight = reporter_weight[..., None] / np.hypot(1, (actual_over_fitted - 1) / priors.HUBER_SCALE)
        cell_weights = np.array([robust_weight * actual_over_fitted, robust_weight])
        target_mass, fitted_mass = weights * (per_weight.mT @ (size * cell_weights[..., :HOUSEHOLDS]))
        household_target, household_fitted = (homes * free * cell_weights[..., HOUSEHOLDS:]).sum(axis=2)
        industries = ratio(target_mass.sum(axis=2), fitted_mass.sum(axis=2), 1.0)
        step = _step(household_target, household_fitted * industries, 1.0, odds, priors.HOUSEHOLD_PRIOR_MASS)
        odds = np.where(household_fitted > 0, odds * step, 1.0)
        weights = _shares(weights * _step(target_mass, fitted_mass, start, weights, priors.WEIGHT_PRIOR_MASS))
    mining = [_mining(training, edgar, *fit) for fit in zip(weights, sizes, in_training_set, strict=True)]
    return Learnt(weights, odds, sizes, np.array(mining), np.ones(len(fits)))


def _mining(training: TrainingSet, edgar: Edgar, weights: Floats, sizes: Floats, in_training_set: Mask) -> Floats:
    if edgar.gas != "CO2" or OWN_USE not in edgar.categories:
        return np.ones(len(sizes))
    at = edgar.categories.index(OWN_USE)
    emitted = _emitted(training, edgar, in_training_set)[:, at]
    return with_surplus_to_mining(weights[at] * sizes * emitted[training.regions[in_training_set]].sum(), emitted)


def _emitted(training: TrainingSet, edgar: Edgar, in_training_set: Mask) -> Floats:
    """By region and category, the mean over the years of training."""
    return np.asarray(np.maximum(edgar.values[..., training.years[in_training_set].any(axis=0)].mean(axis=2), 0))


def _step(target: Floats, fitted: Floats, start: Floats | float, current: Floats, prior_mass: float) -> Floats:
    """The factor by which a parameter moves. The prior is further mass, whose target is the parameter's start."""
    return ratio(target + prior_mass * start, fitted + prior_mass * current, 1.0)


def calibrated(allocation: Allocation, edgar: Edgar, learnt: Learnt, fits: Ints) -> Allocation:
    """The allocation of each region by its one of the `fits`.

    H50 and H51 keep what the published method gives them, so each category's and each region's total stays.
    """
    flows = allocation.flows.copy()
    for at, fit in enumerate(fits):
        key = learnt.weights[fit] * learnt.sizes[fit, at]
        key[:, _TRANSPORT] = 0
        key[np.array(edgar.categories) == OWN_USE, MINING] *= learnt.mining[fit, at]
        share = np.array([each.share[at] for each in allocation.households])
        own = np.array([each.own[at] for each in allocation.households])
        rest = edgar.values[at] - flows[at][:, _TRANSPORT].sum(axis=1)
        homes = edgar.values[at] * np.where(own[:, None], share, _with_odds(share, learnt.odds[fit, :, None]))
        homes = np.where(np.abs(homes) > np.abs(rest), rest, homes)
        split = np.concatenate([_shares(key)[..., None] * (rest - homes)[:, None], homes[:, None]], axis=1)
        split[:, _TRANSPORT] = flows[at][:, _TRANSPORT]
        split = learnt.trust[fit] * split + (1 - learnt.trust[fit]) * flows[at]
        flows[at] = np.where(key.sum(axis=1)[:, None, None] > 0, split, flows[at])
    return replace(allocation, flows=flows)


def learnt_rows(learnt: Learnt, edgar: Edgar) -> pl.DataFrame:
    """The fit to all reporters: the industries' weights in each category, and the factor on the households' odds."""
    odds = np.where(learnt.odds[0] == 1, 0.0, learnt.odds[0])
    values = np.column_stack([learnt.weights[0], odds]) * np.asarray(edgar.values.any(axis=(0, 2)))[:, None]
    rows = long(values[None], gas=[edgar.gas], category=edgar.categories, activity=ACTIVITIES)
    measure = pl.when(pl.col("activity") == "HH").then(pl.lit("odds_factor")).otherwise(pl.lit("weight"))
    rows = rows.filter(pl.col("value") > 0).select(pl.exclude("value"), measure.alias("measure"), "value")
    return pl.concat(
        [rows, pl.DataFrame({"gas": [edgar.gas], "measure": "trust", "value": learnt.trust[0]})], how="diagonal"
    )


def _shares(weights: Floats) -> Floats:
    return ratio(weights, weights.sum(axis=-1, keepdims=True), 0.0)


def _with_odds(share: Floats, factor: Floats) -> Floats:
    return ratio(share * factor, share * factor + 1 - share, 1.0)


def _sole(allocation: Allocation) -> Floats:
    """By category and industry, 1 where the industry has the category to itself."""
    return np.array([rule.industries * (rule.industries.sum() == 1) for rule in allocation.rules], dtype=float)


def _sizes(training: TrainingSet, edgar: Edgar, allocation: Allocation, keys: Keys, in_training_set: Mask) -> Floats:
    """By region and industry, output relative to the reporters'. Kilns and furnaces show in process CO2 too."""
    regions = training.regions[in_training_set]
    sizes = ratio(keys.output, keys.output[regions].sum(axis=0), 0.0)
    is_process = np.array([code.startswith("2.") and edgar.gas == "CO2" for code in edgar.categories])
    emitted = _emitted(training, edgar, in_training_set)
    process = (emitted * is_process) @ _sole(allocation)
    by_process = ratio(process, process[regions].sum(axis=0))
    by_process = np.where(np.isnan(by_process), signs_of_size(edgar, emitted, regions), by_process)
    # Little venting does not show little mining.
    by_process[:, MINING] = np.maximum(by_process[:, MINING], sizes[:, MINING])
    return np.where(
        np.isnan(by_process), sizes, (1 - priors.PROCESS_WEIGHT) * sizes + priors.PROCESS_WEIGHT * by_process
    )


def _start(training: TrainingSet, allocation: Allocation, keys: Keys, in_training_set: Mask) -> Floats:
    """The published key, but for what an industry already has from categories of its own."""
    regions = training.regions[in_training_set]
    alone = ~np.isnan(training.actual) & (training.together.sum(axis=2) == 1) & in_training_set[:, None]
    whole = np.where(alone, training.actual, 0)[:, :HOUSEHOLDS].sum(axis=0)
    explained = (training.categories @ _sole(allocation) * alone[:, :HOUSEHOLDS]).sum(axis=0)
    emissions = keys.emissions[regions].sum(axis=0) * np.maximum(
        1 - ratio(explained, whole, 0.0), priors.SMALLEST_SHARED_PART
    )
    road = keys.road[regions].sum(axis=0)
    named = _shares(
        np.array([(road if rule.by_road_fuel else emissions) * rule.industries for rule in allocation.rules])
    )
    also = np.array([np.zeros(HOUSEHOLDS) if rule.also is None else 1.0 * rule.also for rule in allocation.rules])
    return _shares(named + priors.UNNAMED_SHARE * _shares(also) * named.any(axis=1, keepdims=True))
