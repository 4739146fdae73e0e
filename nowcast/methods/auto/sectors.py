"""From the national change to sectors and gases."""

import re
from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto import priors
from nowcast.methods.auto.model import Estimate
from nowcast.methods.auto.panel import COAL_POWER, GAS_POWER
from nowcast.methods.auto.trends import past_variance, trend, trend_variance
from shared.model.arrays import Floats, ratio, where
from shared.model.sectors import is_crf, lies_within
from shared.stats.ras import ras_shares

# For energy supply, industry, transport and buildings: their CRF categories, and words in their names.
_USES = (
    (("1.A.1",), "energy|power|electricity"),
    (("1.A.2", "2.B", "2.C"), "industry|manufactur"),
    (("1.A.3",), "transport|mobility|traffic"),
    (("1.A.4", "1.A.5"), "building|household|residential|heating|built"),
)


@dataclass(frozen=True, eq=False)
class Split:
    """One country's year by sector and gas, with a sigma for each sector and for each gas."""

    values: Floats
    sector_sigma: Floats
    gas_sigma: Floats


def split(estimate: Estimate, row: int, year: int) -> Split:
    panel = estimate.model.panel
    inventory = panel.countries[panel.geos[row]].inventory
    burning, ahead, column = inventory.from_fuels, year - inventory.years[-1], year - panel.years[-1] - 1
    totals, variance = _fuel_sectors(estimate, row, year)

    values = trend(inventory.by_gas, ahead)
    # A sector that was empty has no shares of its own, and burning fuel gives the first gas.
    mix = np.where(values[burning].sum(axis=1, keepdims=True) > 0, values[burning], np.eye(1, len(inventory.gases)))
    values[burning] = totals[:, None] * ratio(mix, mix.sum(axis=1, keepdims=True))
    sector_variance = trend_variance(inventory.values, ahead)
    sector_variance[burning] = variance

    of_fuels = estimate.fuel_variance + (estimate.weather_errors**2).mean(axis=1) + estimate.regression_variance
    of_fuels = of_fuels + estimate.common_shock**2
    shares = ratio(values[burning].sum(axis=0), totals.sum(), 0.0)
    trended = ~burning[:, None] | ~np.isin(inventory.gases, ("CO2", "GHG"))
    gas_variance = shares**2 * of_fuels[row, column]
    gas_variance += trend_variance(np.where(trended[..., None], inventory.by_gas, 0).sum(axis=0), ahead)
    return Split(values, np.sqrt(sector_variance), np.sqrt(gas_variance))


def _fuel_sectors(estimate: Estimate, row: int, year: int) -> tuple[Floats, Floats]:
    """Each fuel sector and its variance. They add up to the national estimate, and none turns negative."""
    model, panel, found = estimate.model, estimate.model.panel, estimate.loadings
    inventory = panel.countries[panel.geos[row]].inventory
    history, column = inventory.values[inventory.from_fuels], year - panel.years[-1] - 1
    direct, effects = estimate.direct[row], estimate.effects[row]
    shares, moved = _shares(estimate, row, direct[:, panel.anchors[row]], history[:, -1])

    # By sector, series and step: what a unit of the series adds.
    adds = shares[:, :-1, None] * direct + shares[:, -1:, None] * (effects - direct) + moved[..., None]
    by_size = ratio(np.abs(history[:, -1]), np.abs(history[:, -1]).sum())
    changes = (adds * found.changes[row]).sum(axis=1) + np.outer(by_size, model.regression.drift(found)[row])
    values = history[:, -1] + changes @ model.steps[row, column]
    if (lifted := np.maximum(values, np.minimum(history[:, -1], 0))).sum() > values.sum() > 0:
        values = lifted * values.sum() / lifted.sum()

    fitted = np.flatnonzero(model.regression.fitted[row])
    errors = np.diff(history, axis=1)[:, fitted + panel.years[0] - inventory.years[0]] - changes[:, fitted]
    of_regression = (year - inventory.years[-1]) * past_variance(errors, (priors.PRIOR_SECTOR_SD * history[:, -1]) ** 2)
    sigmas = adds[..., panel.years.index(year) - 1] * estimate.series_sigma[row, :, column]
    # The weather falls on the sectors as the series that answer to it do.
    heated = np.abs(adds[..., -1] * model.seasons.slopes[row, :, 0] * estimate.series_sigma[row, :, column]).sum(axis=1)
    of_weather = ratio(heated, heated.sum(), 0.0) ** 2 * (estimate.weather_errors[row, :, column] ** 2).mean()
    return values, of_regression + ((sigmas @ model.half_year.correlation[row]) * sigmas).sum(axis=1) + of_weather


def _shares(estimate: Estimate, row: int, weights: Floats, emitted: Floats) -> tuple[Floats, Floats]:
    """By sector and series, and last for what no series covers: the share that falls in the sector.

    They come from fitting the kinds' usual uses to the totals of series and sectors, in turn. The second array moves
    the gas and hard coal that a unit of generation burns to energy supply.
    """
    model, panel = estimate.model, estimate.model.panel
    inventory, anchor = panel.countries[panel.geos[row]].inventory, panel.anchors[row]
    serves = np.array([_uses(sector) for sector in where(inventory.sectors, inventory.from_fuels)])
    usual = (serves[:, None] * np.array([kind.uses for kind in panel.assumed])).max(axis=2)
    sums = np.maximum(np.nan_to_num(model.past_sums[row, :, anchor]), 0)
    levels, emitted = weights * sums, np.maximum(emitted, 0)
    table = np.c_[usual, np.where(serves.any(axis=1), priors.UNCOVERED_USE, 1)] + 1e-6
    totals = np.r_[levels, max(emitted.sum() - levels.sum(), priors.LEAST_UNCOVERED * emitted.sum())]
    shares = ras_shares(table * emitted[:, None], emitted, totals, priors.RAS_ITERATIONS)

    moved = np.zeros(usual.shape)
    plants = (
        (GAS_POWER, "gas", priors.GAS_PLANT),
        (COAL_POWER, "hard_coal", priors.HARD_COAL_PLANT * model.hard_share[row]),
    )
    for name, kind, factor in plants:
        power, fuels = panel.names.index(name), panel.of_kind(kind) & (levels > 0)
        if fuels.any() and sums[power] > 0 and estimate.loadings.used[row, power, anchor:].all():
            fuel = int(np.argmax(levels * fuels))
            burnt = min(factor * sums[power] * weights[fuel], levels[fuel])
            rest = np.maximum(levels[fuel] * shares[:, fuel] - burnt * shares[:, power], 0)
            shares[:, fuel] = rest / rest.sum() if rest.sum() > 0 else shares[:, fuel]
            moved[:, power] = burnt / sums[power] * (shares[:, power] - shares[:, fuel])
    return shares, moved


def _uses(sector: str) -> list[bool]:
    """A sector whose name tells nothing may burn any fuel."""
    if is_crf(sector):
        return [any(lies_within(code, sector) or lies_within(sector, code) for code in codes) for codes, _ in _USES]
    named = [bool(re.search(words, sector)) for _, words in _USES]
    return named if any(named) and sector != "energy" else [True] * len(_USES)
