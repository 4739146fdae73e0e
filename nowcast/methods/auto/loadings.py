"""What a year's change in each series should mean for the inventory, before any regression.

Arrays are by country, series and step; step i leads from year i of the panel to year i + 1.
"""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto import priors
from nowcast.methods.auto.panel import ALL_POWER, COAL_POWER, GAS_POWER, OIL_POWER, Panel
from shared.model.arrays import Floats, Mask, hold_nearest, ratio
from shared.stats.shrinkage import known_mean, shrunk_mean


@dataclass(frozen=True, eq=False)
class Loadings:
    # Thousand tonnes in the inventory for each unit of the series, and 0 where it is not used.
    weights: Floats
    changes: Floats
    # Whether the series has both years and no break between them, and whether it has a break.
    used: Mask
    breaks: Mask
    # By country and step: the fuel sectors at its start, the share of them that no series covers, and the multiple of
    # the covered change that this share is expected to add.
    base: Floats
    uncovered: Floats
    following: Floats
    # The share of each series that is taken to be marine bunkers.
    bunkers: Floats


def hard_coal_share(panel: Panel, history: Floats) -> Floats:
    """By country, the share of coal generation that burns hard coal, from how the two change on the year before."""
    coal = _sum(history, panel.of_kind("hard_coal"))
    power = priors.HARD_COAL_PLANT * _sum(history, panel.of_kind(COAL_POWER))
    most = np.clip(np.nan_to_num(ratio(known_mean(coal[:, -12:]), known_mean(power[:, -12:]))), 0, 1)
    moved, cause = (each[:, 12:] - each[:, :-12] for each in (coal, power))
    both = np.isfinite(moved + cause)
    slope = ratio(np.nansum(moved * cause, axis=1), np.where(both, cause**2, 0).sum(axis=1), 0.0)
    count = both.sum(axis=1)
    return np.clip(
        shrunk_mean(count * slope, count, priors.PRIOR_POWER_SHARE * most, priors.HARD_COAL_PRIOR_SAMPLE_SIZE), 0, most
    )


def loadings(panel: Panel, sums: Floats, hard_share: Floats) -> Loadings:
    """`sums` is by country, series and year, and NaN for a year that cannot be used."""
    base, energy, ships = (
        hold_nearest(each, earlier_first=True)[:, :-1]
        for each in (panel.fuel_sectors, panel.energy_industries, panel.marine_bunkers)
    )
    before, changes = sums[..., :-1], np.diff(sums, axis=2)
    low, high = np.array([kind.plausible_growth for kind in panel.assumed]).T[..., None]
    growth, size = ratio(sums[..., 1:], before, np.finfo(float).max), ratio(np.abs(changes), base[:, None])
    breaks = (((growth < low) | (growth > high)) & (size > priors.SMALLEST_BREAK)) | (size > priors.LARGEST_CHANGE)
    used = np.isfinite(changes) & ~breaks
    levels = np.where(used, np.maximum(before, 0), np.nan)

    bunkers = _bunker_shares(panel, np.maximum(before, 0), ships)
    weights = used * np.array([kind.weight for kind in panel.assumed])[:, None] * (1 - bunkers)
    weights = _with_stand_ins(panel, _within_room(panel, weights, levels, base), levels, bunkers, energy, hard_share)
    covered = np.nansum(weights * levels, axis=1)
    uncovered = np.clip(1 - ratio(covered, base, 0.0), 0, 1)
    following = priors.UNCOVERED_ELASTICITY * np.minimum(ratio(uncovered, 1 - uncovered, 0.0), 1)
    return Loadings(weights, np.where(used, changes, 0.0), used, breaks, base, uncovered, following, bunkers)


def _sum(values: Floats, chosen: Mask) -> Floats:
    """Over the chosen series; NaN where none of them is there."""
    return np.where(np.isfinite(values[:, chosen]).any(axis=1), np.nansum(values[:, chosen], axis=1), np.nan)


def _bunker_shares(panel: Panel, levels: Floats, ships: Floats) -> Floats:
    """A plain table holds the inventory's marine bunkers if its fuel oil is at least half of them."""
    heavy, light = panel.of_kind("fuel_oil"), panel.of_kind("gas_oil")
    fuel_oil = _sum(levels, heavy)
    plain = np.array([country.may_hold_bunkers for country in panel.countries.values()])[:, None]
    ships = np.where(plain & (fuel_oil >= ships / 2), ships, 0.0)
    shares = np.zeros(levels.shape)
    shares[:, heavy] = ratio(ships, fuel_oil, 0.0)[:, None]
    shares[:, light] = ratio(ships - fuel_oil, _sum(levels, light), 0.0)[:, None]
    return np.clip(np.nan_to_num(shares), 0, 1)


def _within_room(panel: Panel, weights: Floats, levels: Floats, base: Floats) -> Floats:
    """The fuels whose size is most in doubt count for no more than the others leave of the inventory."""
    doubtful = panel.of_kind("fuel_oil", "lignite", "peat_or_shale")
    sure, unsure = (np.nansum((weights * levels)[:, chosen], axis=1) for chosen in (~doubtful, doubtful))
    fitting = np.clip(ratio(base - sure, unsure, 1.0), 0, 1)
    return np.where(doubtful[:, None], weights * fitting[:, None], weights)


def _with_stand_ins(
    panel: Panel, weights: Floats, levels: Floats, bunkers: Floats, energy: Floats, hard_share: Floats
) -> Floats:
    """Generation counts for the fuel of power stations that no series of fuel holds."""
    weights = weights.copy()
    coal, gas, oil, combustible = (panel.names.index(name) for name in (COAL_POWER, GAS_POWER, OIL_POWER, ALL_POWER))
    hard, heavy = panel.of_kind("hard_coal"), panel.of_kind("fuel_oil")

    def has(*kinds: str) -> Mask:
        return np.isfinite(_sum(levels, panel.of_kind(*kinds)))

    brown = np.nan_to_num(
        ratio(_sum(levels, panel.of_kind("lignite", "peat_or_shale")), priors.LIGNITE_PLANT * levels[:, coal])
    )
    share = np.where(has("hard_coal"), hard_share[:, None], 0.0)
    counted = weights[:, hard].max(axis=1, initial=0)
    plant = np.where(has("hard_coal"), priors.LIGNITE_PLANT, (priors.HARD_COAL_PLANT + priors.LIGNITE_PLANT) / 2)
    rest = plant * np.maximum(1 - share - brown, 0) + priors.HARD_COAL_PLANT * share * (1 - counted)
    weights[:, coal] = np.where(has("hard_coal") & has("lignite"), 0.0, rest)
    weights[:, gas] = priors.GAS_PLANT * ~has("gas")

    # Where power stations burn most of the fuel oil that ships do not, their output is the better measure of it.
    inland = np.nan_to_num(_sum(levels * (1 - bunkers), heavy))
    in_place = (priors.OIL_PLANT * levels[:, oil] > inland / 2) & (bunkers[:, heavy].any(axis=1) | ~has("fuel_oil"))
    weights[:, oil] = priors.OIL_PLANT * in_place
    left = np.clip(1 - ratio(priors.OIL_PLANT * levels[:, oil], inland, 1.0), 0, 1)
    weights[:, heavy] *= np.where(in_place, left, 1.0)[:, None]

    could_burn = panel.of_kind("gas", "fuel_oil", "hard_coal", "lignite", "peat_or_shale", "refinery") | ~panel.is_fuel
    unexplained = energy - np.nansum((weights * levels)[:, could_burn], axis=1)
    factor = np.clip(np.nan_to_num(ratio(unexplained, levels[:, combustible])), 0, priors.LIGNITE_PLANT)
    weights[:, combustible] = np.where(
        levels[:, coal] > priors.SMALLEST_COAL_SHARE * levels[:, combustible], 0.0, factor
    )
    return np.where(np.isfinite(levels), weights, 0.0)
