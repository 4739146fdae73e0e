"""Every series to the end of the target year: holes filled, late months bridged, and the rest of the year forecast.

Without season and weather, a series is a Gaussian process: a random walk, a damped slope, an AR(1) term and noise.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from nowcast.methods.auto import priors
from nowcast.methods.auto.panel import by_year, window_mean
from shared.model.arrays import Floats, Ints, Mask, ratio
from shared.stats.shrinkage import discount_weights, known_mean, shrunk_mean


@cache
def kernel(months: int) -> Floats:
    """The covariance of so many months, without their noise."""
    time = np.arange(months)
    apart = np.abs(np.subtract.outer(time, time))
    slope = (priors.SLOPE_VARIANCE * priors.SLOPE_PHI**apart).cumsum(axis=0).cumsum(axis=1)
    level = priors.DIFFUSE_VARIANCE + priors.LEVEL_VARIANCE * np.minimum.outer(time, time)
    return np.asarray(level + slope + priors.AR1_VARIANCE * priors.AR1_PHI**apart)


@dataclass(frozen=True, eq=False)
class ForecastErrors:
    """`values` is by country, series and month. `scale` is the standard deviation of each series' noise today."""

    values: Floats
    scale: Floats
    # By country, series and series.
    correlation: Floats


def forecast_errors(levels: Floats, ahead: int, behind: int) -> ForecastErrors:
    """At every past month, the mean of the `ahead` months from it less that of the `behind` months before it.

    Their size is taken to grow with the root of the level, so that a fuel on its way out is not held to its past.
    """
    count = levels.shape[2]
    after, before = window_mean(levels, 0, ahead, 0.75 * ahead), window_mean(levels, -behind, 0, 0.75 * behind)
    contrast = np.r_[np.full(behind, -1 / behind), np.full(ahead, 1 / ahead)]
    expected = contrast @ (kernel(len(contrast)) + np.eye(len(contrast))) @ contrast
    last = known_mean(levels[..., -12:])
    today = np.abs(np.nan_to_num(np.where(np.isnan(last), known_mean(levels), last)))[..., None]
    errors = (after - before) * np.sqrt(ratio(today, np.maximum(np.abs(before), np.abs(after)), 0.0) / expected)

    weights = np.repeat(discount_weights(count // 12, priors.DISCOUNT_FACTOR), 12) * np.isfinite(errors)
    squares, prior = (weights * np.nan_to_num(errors) ** 2).sum(axis=2), (priors.PRIOR_NOISE_SD * today[..., 0]) ** 2
    scale = np.sqrt(shrunk_mean(squares, weights.sum(axis=2), prior, priors.NOISE_PRIOR_SAMPLE_SIZE))
    scores = np.nan_to_num(ratio(errors, scale[..., None])) * np.sqrt(weights)
    # A Gram matrix with a heavier diagonal: shrunk towards no correlation, and valid whatever is missing.
    products = scores @ scores.swapaxes(1, 2) + priors.NOISE_PRIOR_SAMPLE_SIZE * np.eye(levels.shape[1])
    norms = np.sqrt(np.diagonal(products, axis1=1, axis2=2))
    return ForecastErrors(errors, scale, products / norms[:, :, None] / norms[:, None, :])


@dataclass(frozen=True, eq=False)
class Completed:
    """By country and series. `values` has every month, and is NaN for a series with none in the window."""

    values: Floats
    observed: Mask
    # By year and year: the covariance of the yearly sums, in multiples of the series' noise.
    covariance: Floats
    # By series again: the weight of each in bridging this one, in standard deviations.
    bridges: Floats


def last_months(observed: Mask) -> Ints:
    """The number of months up to the last that is there."""
    return np.asarray((observed * np.arange(1, observed.shape[-1] + 1)).max(axis=-1))


def complete(values: Floats, factors: Floats, recent: ForecastErrors) -> Completed:
    """The posterior mean of the Gaussian process, given the months that there are."""
    observed = np.isfinite(values)
    active = observed.any(axis=2)
    levels, covariance = np.full(values.shape, np.nan), np.zeros((*active.shape, *[values.shape[2] // 12] * 2))
    levels[active], covariance[active] = conditioned((values / factors)[active], observed[active], factors[active])

    last, bridges = last_months(observed), _bridges(observed, recent)
    if (late := np.asarray(bridges.any(axis=2))).any():
        # What the others did in the late months, beyond what could be foreseen from the months that this series has.
        scores = ratio(np.nan_to_num(levels), recent.scale[..., None], 0.0)
        guide = (bridges @ scores * recent.scale[..., None])[late]
        levels[late] += guide - conditioned(guide, observed[late], factors[late])[0]
        reach = np.take_along_axis(last, np.abs(bridges).argmax(axis=2), axis=1)[late]
        month = np.arange(values.shape[2])
        as_if_in = observed[late] | ((month >= last[late][:, None]) & (month < reach[:, None]))
        explained = (bridges * recent.correlation).sum(axis=2)[late][:, None, None]
        covariance[late] += explained * (conditioned(guide, as_if_in, factors[late])[1] - covariance[late])
    return Completed(np.where(observed, values, np.maximum(levels, 0) * factors), observed, covariance, bridges)


def conditioned(levels: Floats, observed: Mask, factors: Floats) -> tuple[Floats, Floats]:
    """For each row, the level of every month, and the covariance of the years' sums of the months not `observed`."""
    count = levels.shape[1]
    prior, noise = kernel(count), 1 / np.maximum(factors, priors.SMALLEST_NOISE_FACTOR)
    system = prior * (observed[:, :, None] & observed[:, None, :]) + noise[..., None] * np.eye(count)
    sums = (factors * ~observed)[..., None] * np.repeat(np.eye(count // 12), 12, axis=0)
    with_sums = prior @ sums
    seen = with_sums * observed[..., None]
    solved = np.linalg.solve(system, np.concatenate([np.where(observed, levels, 0.0)[..., None], seen], axis=2))
    covariance = sums.swapaxes(1, 2) @ (with_sums + noise[..., None] * sums) - seen.swapaxes(1, 2) @ solved[..., 1:]
    return np.where(observed, levels, solved[..., 0] @ prior), covariance


def _bridges(observed: Mask, recent: ForecastErrors) -> Floats:
    """Each series regressed on those of its country that go further, by the correlation of past forecast errors."""
    last = last_months(observed) * (recent.scale > 0)
    further = (last[:, None, :] > last[:, :, None]) & (last > 0)[:, :, None]
    weights = np.zeros(further.shape)
    country, series = np.nonzero(further.any(axis=2))
    guides, correlation = further[country, series], recent.correlation[country]
    system = correlation * (guides[:, :, None] & guides[:, None, :]) + priors.RIDGE_PENALTY * np.eye(last.shape[1])
    with_guides = recent.correlation[country, series] * guides
    weights[country, series] = np.linalg.solve(system, with_guides[..., None])[..., 0]
    return weights


def yearly_sums(values: Floats, factors: Floats, fewest: int) -> Floats:
    """Past years, with holes filled at the level of the year's other months; NaN with fewer than `fewest` months."""
    known = by_year(np.isfinite(values).astype(float))
    share = (by_year(factors) * known).sum(axis=3) / by_year(factors).sum(axis=3)
    return np.asarray(np.nansum(by_year(values), axis=3) / np.where(known.sum(axis=3) >= fewest, share, np.nan))
