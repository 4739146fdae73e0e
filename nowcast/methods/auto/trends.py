"""Emissions that no fuel explains: a damped trend, with the errors that it has made before."""

import numpy as np

from nowcast.methods.auto.priors import recency
from shared.model.arrays import Floats

_TREND_YEARS = 5
_KEPT = 0.7
_TRIED_YEARS = 12
# The relative error of a year ahead before any is seen, and the years of evidence that this is worth.
_USUAL_ERROR, _ITS_WORTH = 0.02, 2


def _slopes(values: Floats) -> Floats:
    """At each year, the yearly change since five years before, or since the earliest year after that which is known."""
    slopes = np.zeros(values.shape)
    for span in range(1, min(_TREND_YEARS, values.shape[-1] - 1) + 1):
        change = (values[..., span:] - values[..., :-span]) / span
        slopes[..., span:] = np.where(np.isnan(change), slopes[..., span:], change)
    return slopes


def trend(values: Floats, ahead: int) -> Floats:
    """Along the last axis, the value `ahead` years after the last. What is not negative does not become so."""
    last = values[..., -1]
    return np.asarray(np.maximum(last + ahead * _KEPT * _slopes(values)[..., -1], np.where(last < 0, -np.inf, 0)))


def trend_variance(values: Floats, ahead: int) -> Floats:
    errors = (values[..., ahead:] - (values + ahead * _KEPT * _slopes(values))[..., :-ahead])[..., -_TRIED_YEARS:]
    return past_variance(errors, ahead * (_USUAL_ERROR * values[..., -1]) ** 2)


def past_variance(errors: Floats, usual: Floats) -> Floats:
    """The mean square along the last axis, which is years, drawn towards the `usual` one."""
    weights = recency(errors.shape[-1]) * np.isfinite(errors)
    return np.asarray((np.nansum(weights * errors**2, axis=-1) + _ITS_WORTH * usual) / (weights.sum(-1) + _ITS_WORTH))
