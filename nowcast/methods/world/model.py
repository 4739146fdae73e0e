"""The growth g of each group of sectors: its trend, and what the series' surprises add to it.

    g = trend + b1 own series + b2 the world's series, where it lacks its own + b3 its other groups + error

Arrays are by country first and by step last; step i leads from year i to year i + 1.
"""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto.priors import DISCOUNT_FACTOR, OUT_OF_SAMPLE_INFLATION, STUDENT_T_DF
from nowcast.methods.world import priors
from shared.model.arrays import Floats, ratio
from shared.stats.hierarchical import hierarchical_regression
from shared.stats.shrinkage import TO_SIGMA, discount_weights, known_median, shrunk_mean, student_t_weights


@dataclass(frozen=True, eq=False)
class Model:
    """By country and group: the `trends` after the last year, the `coefficients`, and the `scale` of the errors."""

    trends: Floats
    # By country and series: its growth in a calm year.
    usual: Floats
    coefficients: Floats
    scale: Floats
    # By country: the variance of the national error, as a multiple of what independent groups would give.
    national_scale: Floats


@dataclass(frozen=True, eq=False)
class Step:
    """By country and group: the `growth`, the variance of its regression, and the sigma from the months to come."""

    growth: Floats
    variance: Floats
    forecast_sigma: Floats


def trend(growth: Floats) -> Floats:
    """The winsorised mean of the last years' growth, shrunk towards none by its standard error."""
    recent = growth[..., -priors.TREND_YEARS :]
    if not recent.shape[-1]:
        return np.zeros(recent.shape[:-1])
    middle = known_median(recent)[..., None]
    spread = TO_SIGMA * known_median(np.abs(recent - middle))
    margin = priors.WINSOR_SCORE * spread[..., None]
    total, count = np.nansum(recent.clip(middle - margin, middle + margin), axis=-1), np.isfinite(recent).sum(axis=-1)
    return np.asarray(total / (count + (spread**2 + priors.SMALLEST_GROWTH_SD**2) / priors.TREND_PRIOR_SD**2))


def growth_of(levels: Floats) -> Floats:
    return ratio(levels[..., 1:], np.where(levels[..., :-1] > 0, levels[..., :-1], np.nan)) - 1


def _leads(series: Floats, groups: Floats) -> Floats:
    """By country and series: how much faster it usually grows than the emissions of its group."""
    apart = (series - groups[:, priors.HOME])[..., -priors.TREND_YEARS :]
    pooled = known_median(apart.swapaxes(0, 1).reshape(apart.shape[1], -1))
    apart = apart.clip(pooled[:, None] - priors.LEAD_MARGIN, pooled[:, None] + priors.LEAD_MARGIN)
    return shrunk_mean(np.nansum(apart, axis=2), np.isfinite(apart).sum(axis=2), pooled, priors.LEAD_PRIOR_SAMPLE_SIZE)


def _terms(group: int, surprises: Floats, earlier: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """By country, step and coefficient; and the prior variance of the error. `earlier` has the groups' surprises."""
    weights, absent = priors.ELASTICITIES[group][:, None], np.isnan(surprises)
    world = known_median(np.moveaxis(surprises, 0, -1))
    own, lacking = (np.nan_to_num(surprises) * weights).sum(axis=1), (absent * weights).sum(axis=1)
    following = np.tensordot(priors.FOLLOWING[group], earlier, (0, 1))
    following = following * lacking if priors.FOLLOWS_ONLY_WITHOUT_SERIES[group] else following
    of_size = np.minimum(priors.ERROR_OF_REFERENCE**2 * priors.REFERENCE_SIZE / np.maximum(sizes, 1), 1)
    variance = priors.ERROR_FLOOR**2 + of_size + (priors.ERROR_PER_SURPRISE * own) ** 2
    variance += (priors.ERROR_WITHOUT_SERIES * lacking) ** 2
    return np.dstack([own, (absent * world * weights).sum(axis=1), following]), variance


def fit(emissions: Floats, series_growth: Floats) -> Model:
    """`emissions` is the CO2 by country, group and year, and `series_growth` is of the same years' steps."""
    growth, sizes = growth_of(emissions), np.nan_to_num(emissions[..., :-1])
    trends = np.stack([trend(growth[..., :step]) for step in range(emissions.shape[2])], axis=2)
    usual = trends[:, priors.HOME] + _leads(series_growth, growth)[..., None]
    surprises, discount = series_growth - usual[..., :-1], discount_weights(growth.shape[2], DISCOUNT_FACTOR)
    fitted, variances = np.zeros((2, *growth.shape))
    coefficients, scales = [], []
    for group in range(len(priors.GROUPS)):
        terms, variance = _terms(group, surprises, fitted, sizes[:, group])
        own, scale = _regression(terms, growth[:, group] - trends[:, group, :-1], variance, discount)
        fitted[:, group], variances[:, group] = (terms @ own[..., None])[..., 0], variance * scale[:, None]
        coefficients.append(own)
        scales.append(scale)
    errors = np.nansum(sizes * (growth - trends[..., :-1] - fitted), axis=1)
    squares = ratio(errors**2, (sizes**2 * variances).sum(axis=1))
    national = _scale(squares, discount * np.isfinite(squares), np.ones(len(squares)))[0]
    return Model(trends[..., -1], usual[..., -1], np.stack(coefficients, axis=1), np.stack(scales, axis=1), national)


def _regression(terms: Floats, y: Floats, variance: Floats, discount: Floats) -> tuple[Floats, Floats]:
    """By reweighting, since the errors follow Student's t with a scale for each country."""
    weights, excess = discount * np.isfinite(y), np.nan_to_num(y - terms @ priors.PRIOR_MEANS)
    robust, scale, own_sd = np.ones(y.shape), np.ones(len(y)), np.tile(priors.OWN_SD, (len(y), 1))
    for _ in range(priors.REGRESSION_ITERATIONS):
        precision = weights * robust / (variance * scale[:, None])
        moves = hierarchical_regression(terms, excess, precision, priors.SHARED_SD, own_sd).coefficients
        scale, robust = _scale((excess - (terms @ moves[..., None])[..., 0]) ** 2 / variance, weights, scale)
    return priors.PRIOR_MEANS + moves, scale


def _scale(squares: Floats, weights: Floats, start: Floats) -> tuple[Floats, Floats]:
    robust = student_t_weights(np.nan_to_num(squares) / start[:, None], STUDENT_T_DF)
    total = (weights * robust * np.nan_to_num(squares)).sum(axis=1)
    return shrunk_mean(total, weights.sum(axis=1), 1.0, priors.SCALE_PRIOR_SAMPLE_SIZE), robust


def predict(model: Model, sizes: Floats, series_growth: Floats, forecast_share: Floats) -> Step:
    """One step on from the CO2 `sizes`, by country and group. The others are by country and series."""
    surprises = (series_growth - model.usual)[..., None]
    found, variances = np.zeros((2, *sizes.shape, 1))
    # A series that a country lacks has the world's in its place, and the error of that.
    shares = np.where(np.isnan(series_growth), known_median(forecast_share.T), forecast_share) * priors.FORECAST_SD
    sigma = np.zeros(sizes.shape)
    for group in range(len(priors.GROUPS)):
        terms, variances[:, group] = _terms(group, surprises, found, sizes[:, group, None])
        found[:, group] = (terms @ model.coefficients[:, group, :, None])[..., 0]
        sigma[:, group] = shares @ priors.ELASTICITIES[group] + sigma @ priors.FOLLOWING[group]
    growth = model.trends + found[..., 0]
    national = ratio((sizes * growth).sum(axis=1), sizes.sum(axis=1), 0.0)
    growth = np.maximum(growth + (towards_no_change(national) - national)[:, None], priors.LARGEST_FALL)
    variance = OUT_OF_SAMPLE_INFLATION**2 * variances[..., 0] * model.scale * model.national_scale[:, None]
    return Step(growth, variance, sigma)


def towards_no_change(change: Floats) -> Floats:
    return change * change**2 / (change**2 + priors.CALM_CHANGE**2)
