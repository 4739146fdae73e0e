"""Emissions that no fuel explains: a damped trend, with the errors that it has made before."""

import numpy as np

from nowcast.methods.auto import priors
from shared.model.arrays import Floats
from shared.stats.shrinkage import discount_weights, shrunk_mean


def _extrapolated(values: Floats, ahead: int) -> Floats:
    """From each year, `ahead` years on. The slope is that since five years before, or since the first year known."""
    slopes = np.zeros(values.shape)
    for span in range(1, min(priors.TREND_YEARS, values.shape[-1] - 1) + 1):
        change = (values[..., span:] - values[..., :-span]) / span
        slopes[..., span:] = np.where(np.isnan(change), slopes[..., span:], change)
    return values + ahead * priors.TREND_DAMPING * slopes


def trend(values: Floats, ahead: int) -> Floats:
    """Along the last axis, the value `ahead` years after the last. What is not negative does not become so."""
    return np.asarray(np.maximum(_extrapolated(values, ahead)[..., -1], np.where(values[..., -1] < 0, -np.inf, 0)))


def trend_variance(values: Floats, ahead: int) -> Floats:
    errors = (values[..., ahead:] - _extrapolated(values, ahead)[..., :-ahead])[..., -priors.TREND_ERROR_YEARS :]
    return past_variance(errors, ahead * (priors.PRIOR_TREND_SD * values[..., -1]) ** 2)


def past_variance(errors: Floats, prior: Floats) -> Floats:
    """The mean square along the last axis, which is years, drawn towards the `prior` one."""
    weights = discount_weights(errors.shape[-1], priors.DISCOUNT_FACTOR) * np.isfinite(errors)
    return shrunk_mean(np.nansum(weights * errors**2, axis=-1), weights.sum(-1), prior, priors.TREND_PRIOR_SAMPLE_SIZE)
