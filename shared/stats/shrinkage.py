"""Means that are drawn towards a prior, and the weights of old and of outlying observations."""

import numpy as np

from shared.model.arrays import Floats, ratio

# From the median absolute value to the standard deviation of a normal distribution.
TO_SIGMA = 1.4826


def shrunk_mean(total: Floats | float, count: Floats | float, prior: Floats | float, prior_size: float) -> Floats:
    """The mean of `count` observations that sum to `total`, and of `prior_size` further ones that equal `prior`."""
    return np.asarray((total + prior_size * prior) / (count + prior_size))


def discount_weights(count: int, factor: float) -> Floats:
    """1 for the last of `count` periods, and `factor` times less for each period before."""
    return np.asarray(factor ** np.arange(count)[::-1], dtype=float)


def student_t_weights(squared_scores: Floats, freedom: float) -> Floats:
    """The weights with which reweighted least squares fits errors that follow Student's t."""
    return (freedom + 1) / (freedom + squared_scores)


def known_mean(values: Floats, axis: int = -1) -> Floats:
    """Of the values that are not NaN; NaN, without a warning, where there is none."""
    return ratio(np.nansum(values, axis=axis), np.isfinite(values).sum(axis=axis))


def known_median(values: Floats) -> Floats:
    """The same for the median along the last axis, but zero where there is none."""
    return np.asarray(np.nanmedian(np.where(np.isnan(values).all(axis=-1, keepdims=True), 0.0, values), axis=-1))
