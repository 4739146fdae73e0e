"""The world's monthly series on one grid of countries, series and months, and their growth from year to year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from nowcast.inputs.monthly import Monthly
from nowcast.methods.auto.completion import conditioned
from nowcast.methods.auto.panel import by_year
from nowcast.methods.auto.priors import FEWEST_MONTHS
from nowcast.methods.world import priors
from shared.model.arrays import Floats, Mask, dense, hold_nearest, ratio
from shared.model.periods import months
from shared.model.tables import GEN_COAL, GEN_GAS, GEN_OIL, GEN_TOTAL, WORLD_FUELS, Tables, dataset
from shared.stats.shrinkage import known_mean, known_median

_FUELS = priors.SERIES[2:]
_GASOLINE, _DIESEL, _JET = (priors.SERIES.index(name) for name in (priors.GASOLINE, priors.DIESEL, priors.JET))


@dataclass(frozen=True, eq=False)
class Series:
    """By country, series and month. `held` months of fossil generation lack a fuel, and `doubted` ones were removed."""

    values: Floats
    held: Mask
    doubted: Mask


def monthly_series(tables: Tables, flows: Mapping[str, Monthly], geos: Sequence[str], years: range) -> Series:
    """Each month depends on earlier ones only, so the series can be cut anywhere in the last year."""
    periods = months(years)
    generation = dense(tables.generation, geo=geos, indicator=[GEN_COAL, GEN_GAS, GEN_OIL, GEN_TOTAL], period=periods)
    plants, is_given = generation[:, :3], np.isfinite(generation[:, :3])
    has_begun = np.logical_or.accumulate(is_given, axis=2)
    carried = np.where(has_begun, hold_nearest(plants, earlier_first=True), 0.0)
    fossil = np.where(is_given.any(axis=1), np.tensordot(priors.PLANT_FACTORS, carried, (0, 1)), np.nan)
    values = np.concatenate([fossil[:, None], generation[:, 3:], _fuels(tables, flows, geos, years)], axis=1)
    held = np.zeros(values.shape, dtype=bool)
    held[:, 0] = (has_begun & ~is_given).any(axis=1) & is_given.any(axis=1)
    doubted = _implausible(values)
    return Series(np.where(doubted, np.nan, values), held, doubted)


def _fuels(tables: Tables, flows: Mapping[str, Monthly], geos: Sequence[str], years: range) -> Floats:
    """Of several versions, the first with the most months in the two years before the last. Units do not matter."""
    own = np.full((len(geos), len(_FUELS), 12 * len(years)), np.nan)
    for geo in set(geos) & set(flows):
        for at, name in enumerate(_FUELS):
            for given in flows[geo].flows.get(name, ())[:1]:
                known = dict(zip(months(flows[geo].years), given.values, strict=True))
                own[geos.index(geo), at] = [known.get(month, np.nan) for month in months(years)]
    gas = tables.indicators.filter(indicator="GAS").with_columns(fuel=pl.lit(priors.GAS))
    frames = [frame for frame in (tables.fuels, gas, dataset(tables, WORLD_FUELS.name)) if frame is not None]
    parts = [
        rows for frame in frames for _, rows in frame.sort("unit").group_by("unit", maintain_order=True) if rows.height
    ]
    versions = np.array([own, *(dense(rows, geo=geos, fuel=_FUELS, period=months(years)) for rows in parts)])
    best = (versions[..., -36:-12] > 0).sum(axis=3).argmax(axis=0)
    return np.asarray(np.take_along_axis(versions, best[None, ..., None], axis=0)[0])


def _implausible(values: Floats) -> Mask:
    years = by_year(np.where(values > 0, values, np.nan))
    before = np.pad(known_mean(years), ((0, 0), (0, 0), (1, 0)), constant_values=np.nan)[..., :-1, None]
    low, high = priors.PLAUSIBLE_MONTH
    outside = ((years < low * before) | (years > high * before)).reshape(values.shape)
    outside[:, _JET] = False
    return np.asarray(outside | (values <= 0))


def past_growth(values: Floats) -> Floats:
    """By country, series and step, over the months that both years have; NaN if those are too few."""
    years = by_year(values)
    both = np.isfinite(years[:, :, 1:] + years[:, :, :-1])
    now, before = (np.where(both, own, 0).sum(axis=3) for own in (years[:, :, 1:], years[:, :, :-1]))
    return np.where(both.sum(axis=3) >= FEWEST_MONTHS, ratio(now, before) - 1, np.nan)


def seasonal_factors(values: Floats) -> Floats:
    """By country, series and month of the year: the median share in whole years, without the growth within them."""
    years = by_year(values)[:, :, -priors.SEASONAL_YEARS :]
    means = years.mean(axis=3, keepdims=True)
    slope = known_median(np.diff(np.log(means[..., 0]), axis=2))[..., None, None]
    factors = known_median((years / means * np.exp(-slope * (np.arange(12) - 5.5) / 12)).swapaxes(2, 3))
    factors = np.where(factors > 0, factors, 1.0)
    return np.asarray(factors / factors.mean(axis=2, keepdims=True))


def completed_growth(values: Floats, seasons: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """The last year's growth with its missing months forecast, and the share of it that is forecast.

    A series counts if it has a month of that year, and most of the year before. `usual` is its growth in a calm year.
    """
    window = values[..., -12 * priors.WINDOW_YEARS :]
    observed, factors = np.isfinite(window), np.tile(seasons, priors.WINDOW_YEARS)
    active = observed[..., -12:].any(axis=2) & (observed[..., -24:-12].sum(axis=2) >= FEWEST_MONTHS)
    filled = np.full(window.shape, np.nan)
    levels = conditioned((window / factors)[active], observed[active], factors[active])[0]
    filled[active] = np.maximum(levels, 0) * factors[active]
    before, seen = filled[..., -24:-12], observed[..., -12:]
    forecast = priors.PROCESS_WEIGHT * filled[..., -12:] + (1 - priors.PROCESS_WEIGHT) * before * (1 + usual[..., None])
    now = np.where(seen, window[..., -12:], forecast)
    return now.sum(axis=2) / before.sum(axis=2) - 1, np.where(seen, 0, now).sum(axis=2) / now.sum(axis=2)


def believed(growth: Floats) -> Floats:
    """Without the breaks in road fuels, and with diesel, which has the most of them, held near gasoline."""
    growth, (low, high) = growth.clip(*priors.PLAUSIBLE_GROWTH), priors.PLAUSIBLE_ROAD_GROWTH
    for at in (_GASOLINE, _DIESEL):
        growth[:, at] = np.where((growth[:, at] < low) | (growth[:, at] > high), np.nan, growth[:, at])
    gasoline, diesel = growth[:, _GASOLINE], growth[:, _DIESEL]
    near = diesel.clip(gasoline - priors.DIESEL_MARGIN, gasoline + priors.DIESEL_MARGIN)
    growth[:, _DIESEL] = np.where(np.isnan(gasoline), diesel, near)
    return growth
