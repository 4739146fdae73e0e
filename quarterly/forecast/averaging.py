"""Each series' forecast: the average of its models, weighted by how they did in the years before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypedDict

import numpy as np

from quarterly.forecast import priors
from quarterly.forecast.drivers import Drivers, Model, driver_growth, growth
from quarterly.forecast.regression import rolling_forecasts
from quarterly.forecast.weather_errors import weather_errors
from quarterly.release.predictors import Predictors
from quarterly.release.scheme import Target
from quarterly.release.targets import Annual
from shared.model.arrays import Floats, Mask, ratio
from shared.model.notes import Log, Note
from shared.stats.evidence.industries import verified_series
from shared.stats.evidence.verified import AVIATION, Verified


class Choice(TypedDict):
    """For run.json: the weight of each model in each year that was forecast. Other years are Denton's alone."""

    geo: str
    series: str
    method: str
    forecasts: dict[str, dict[str, float]]


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A country's `annual` series with forecasts after their last years, and what each year was `expected` to be."""

    annual: Annual
    values: Floats
    expected: Floats
    # The same without verified emissions, and the years that have those.
    unverified: Floats
    is_verified: Mask
    choices: list[Choice]
    notes: tuple[Note, ...]
    # By series, earlier year and quarter: the relative change if that year's weather took the place of the normal.
    weather_errors: Floats


@dataclass(frozen=True, eq=False)
class _Average:
    """By model, country and year: its weight, and whether its drivers are incomplete. Then the growth factor."""

    models: Sequence[Model]
    weights: Floats
    partial: Mask
    factor: Floats
    # By driver, then country and year: the elasticity of the average.
    elasticities: Mapping[str, Floats]


def forecast(
    annual: Mapping[str, Annual], predictors: Predictors, drivers: Drivers, verified: Sequence[Mapping[str, Verified]]
) -> dict[str, Forecasts]:
    geos, count = sorted(annual), max(len(own.years) for own in annual.values())

    @cache
    def driver(name: str) -> tuple[Floats, Mask]:
        rates, partial = driver_growth(drivers.blend(name), predictors, geos)
        return rates[:, -count:], partial[:, -count:]

    averages = {}
    for target in dict.fromkeys(target for own in annual.values() for target in own.targets):
        levels = np.full((len(geos), count + 1), np.nan)
        for row, own in zip(levels, map(annual.__getitem__, geos), strict=True):
            if target in own.targets:
                row[-len(own.years) :] = own.values[own.targets.index(target)]
        actual, models = growth(levels[:, 1:], levels[:, :-1]), drivers.models_for(target)
        fits = [rolling_forecasts(own, actual, [driver(name)[0] for name in own.elasticities]) for own in models]
        rates = np.array([rates for rates, _ in fits])
        weights = model_weights(rates, actual, levels[:, :-1])
        rate = np.nansum(weights * rates, axis=0).clip(-priors.LARGEST_GROWTH, priors.LARGEST_GROWTH)
        partial = [sum((driver(name)[1] for name in own.elasticities), np.zeros(rate.shape)) > 0 for own in models]
        elasticities: dict[str, Floats] = {}
        for model, weight, (_, fitted) in zip(models, weights, fits, strict=True):
            for name, elasticity in zip(model.elasticities, fitted, strict=True):
                elasticities[name] = weight * elasticity + elasticities.get(name, 0.0)
        averages[target] = _Average(models, weights, np.array(partial), (2 + rate) / (2 - rate), elasticities)
    unrecorded = predictors.unrecorded()
    return {
        geo: _country(geo, row, annual[geo], averages, unrecorded, [own[geo] for own in verified if geo in own])
        for row, geo in enumerate(geos)
    }


def model_weights(rates: Floats, actual: Floats, levels: Floats) -> Floats:
    """By model, country and year, from each model's absolute errors in earlier years beside the trend's in the same.

    The pool counts errors in tonnes, so the large emitters decide; each country's own errors then shift its weights.
    """

    def before(values: Floats) -> Floats:
        return np.cumsum(values, axis=-1) - values

    errors = np.abs(rates - actual)
    seen = ~np.isnan(errors)
    own, trend = before(np.where(seen, errors, 0.0)), before(np.where(seen, errors[0], 0.0))
    usual = ratio(own.sum(axis=0), before(seen * 1.0).sum(axis=0), 0.0) + priors.SMALLEST_MEAN_ERROR
    own, trend = own / usual, trend / usual
    known = np.where(np.isnan(levels), 0, np.arange(levels.shape[1]))
    size = np.nan_to_num(np.take_along_axis(levels, np.maximum.accumulate(known, axis=1), axis=1)) * usual
    size = ratio(size * np.count_nonzero(size, axis=0), size.sum(axis=0), 0.0)
    pooled = ((own * size).sum(axis=1) + priors.POOL_PRIOR_SAMPLE_SIZE) / (
        (trend * size).sum(axis=1) + priors.POOL_PRIOR_SAMPLE_SIZE
    )
    relative = (own + priors.COUNTRY_PRIOR_SAMPLE_SIZE * pooled[:, None]) / (trend + priors.COUNTRY_PRIOR_SAMPLE_SIZE)
    weights = np.where(np.isnan(rates), 0.0, relative**-priors.WEIGHT_EXPONENT)
    return np.asarray(weights / weights.sum(axis=0))


def _country(
    geo: str,
    row: int,
    annual: Annual,
    averages: Mapping[Target, _Average],
    predictors: Predictors,
    verified: Sequence[Verified],
) -> Forecasts:
    count, ahead, log = len(annual.years), annual.years_ahead > 0, Log(geo)
    factors = np.array([averages[target].factor[row, -count:] for target in annual.targets])
    values, expected = annual.values.copy(), np.full(factors.shape, np.nan)
    unverified, is_verified = expected.copy(), np.zeros(count, dtype=bool)
    series = [(target.gas, target.leaves) for target in annual.targets]
    for year in range(1, count):
        expected[:, year] = unverified[:, year] = (before := values[:, year - 1]) * factors[:, year]
        for own in verified:
            added, covered = verified_series(series, own, annual.years[year], before, unverified[:, year] - before)
            expected[:, year] = np.maximum(expected[:, year] + added, 0)
            is_verified[year] |= covered.any() and AVIATION not in own.groups
        values[:, year] = np.where(ahead[:, year], expected[:, year], values[:, year])
    for own in verified:
        own.record(np.isin(own.years, np.array(annual.years)[ahead.any(axis=0)]), log)
    choices, errors = [], []
    for target, forecast_years, emits in zip(annual.targets, ahead, values[:, -1] > 0, strict=True):
        average, own_log, years = averages[target], log.about(series=target.name), {}
        for at in np.flatnonzero(forecast_years).tolist():
            weights, partial, year = (
                average.weights[:, row, at - count],
                average.partial[:, row, at - count],
                annual.years[at],
            )
            years[str(year)] = {
                model.name: round(weight, 4)
                for model, weight in zip(average.models, weights.tolist(), strict=True)
                if weight
            }
            if emits and target.predictors and weights[0] == 1:
                own_log.fallback("trend_only", "the country has no driver for this year; the trend is used", [year])
            if emits and partial[weights > 0].any():
                own_log.fallback("partial_driver", "a driver's growth is that of the quarters which it has", [year])
        choices.append(Choice(geo=geo, series=target.name, method="denton-cholette", forecasts=years))
        elasticities = {name: own[row, -count:] for name, own in average.elasticities.items()}
        errors.append(weather_errors(geo, target, annual.years, elasticities, predictors, log))
    return Forecasts(annual, values, expected, unverified, is_verified, choices, log.notes, np.array(errors))
