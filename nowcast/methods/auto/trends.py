"""Emissions that no fuel explains: a damped trend, with the errors that it has made before."""

import numpy as np

from nowcast.methods.auto.priors import (
    DISCOUNT_FACTOR,
    PRIOR_TREND_SD,
    TREND_DAMPING,
    TREND_ERROR_YEARS,
    TREND_PRIOR_SAMPLE_SIZE,
    TREND_YEARS,
)
from shared.model.arrays import Floats
from shared.stats.shrinkage import discount_weights, shrunk_mean


def _slopes(values: Floats) -> Floats:
    """At each year, the yearly change since five years before, or since the earliest year after that which is known."""
    slopes = np.zeros(values.shape)
    for span in range(1, min(TREND_YEARS, values.shape[-1] - 1) + 1):
        change = (values[..., span:] - values[..., :-span]) / span
        slopes[..., span:] = np.where(np.isnan(change), slopes[..., span:], change)
    return slopes


def trend(values: Floats, ahead: int) -> Floats:
    """Along the last axis, the value `ahead` years after the last. What is not negative does not become so."""
    last = values[..., -1]
    return np.asarray(
        np.maximum(last + ahead * TREND_DAMPING * _slopes(values)[..., -1], np.where(last < 0, -np.inf, 0))
    )


def trend_variance(values: Floats, ahead: int) -> Floats:
    errors = (values[..., ahead:] - (values + ahead * TREND_DAMPING * _slopes(values))[..., :-ahead])[
        ..., -TREND_ERROR_YEARS:
    ]
    return past_variance(errors, ahead * (PRIOR_TREND_SD * values[..., -1]) ** 2)


def past_variance(errors: Floats, prior: Floats) -> Floats:
    """The mean square along the last axis, which is years, drawn towards the `prior` one."""
    weights = discount_weights(errors.shape[-1], DISCOUNT_FACTOR) * np.isfinite(errors)
    return shrunk_mean(np.nansum(weights * errors**2, axis=-1), weights.sum(-1), prior, TREND_PRIOR_SAMPLE_SIZE)
