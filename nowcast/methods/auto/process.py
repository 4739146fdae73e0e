"""How a series moves once season and weather are taken out, and how its past surprises went together.

It is a level that wanders, a slope that fades, a passing swing, and noise. Variances are multiples of the noise's.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from nowcast.methods.auto.priors import mean, recency, window_mean
from shared.model.arrays import Floats, ratio

_WANDER = 0.03
_SLOPE, _SLOPE_KEPT = 0.003, 0.97
_SWING, _SWING_KEPT = 1.4, 0.8
_UNKNOWN_LEVEL = 1e5
# The relative noise of a series before any is seen, and the months that this, and no correlation, are worth.
_USUAL_NOISE, _ITS_WORTH = 0.05, 6


@cache
def kernel(months: int) -> Floats:
    """The covariance of so many months, without their noise."""
    time = np.arange(months)
    apart = np.abs(np.subtract.outer(time, time))
    slope = (_SLOPE * _SLOPE_KEPT**apart).cumsum(axis=0).cumsum(axis=1)
    return np.asarray(_UNKNOWN_LEVEL + _WANDER * np.minimum.outer(time, time) + slope + _SWING * _SWING_KEPT**apart)


@dataclass(frozen=True, eq=False)
class Surprises:
    """`values` is by country, series and month. `scale` is the standard deviation of each series' noise today."""

    values: Floats
    scale: Floats
    # By country, series and series.
    correlation: Floats


def surprises(levels: Floats, ahead: int, behind: int) -> Surprises:
    """At every past month, the mean of the `ahead` months from it less that of the `behind` months before it.

    Their size is taken to grow with the root of the level, so that a fuel on its way out is not held to its past.
    """
    count = levels.shape[2]
    after, before = window_mean(levels, 0, ahead, 0.75 * ahead), window_mean(levels, -behind, 0, 0.75 * behind)
    contrast = np.r_[np.full(behind, -1 / behind), np.full(ahead, 1 / ahead)]
    expected = contrast @ (kernel(len(contrast)) + np.eye(len(contrast))) @ contrast
    today = np.abs(np.nan_to_num(np.where(np.isnan(last := mean(levels[..., -12:])), mean(levels), last)))[..., None]
    errors = (after - before) * np.sqrt(ratio(today, np.maximum(np.abs(before), np.abs(after)), 0.0) / expected)

    weights = np.repeat(recency(count // 12), 12) * np.isfinite(errors)
    squares = (weights * np.nan_to_num(errors) ** 2).sum(axis=2) + _ITS_WORTH * (_USUAL_NOISE * today[..., 0]) ** 2
    scale = np.sqrt(squares / (weights.sum(axis=2) + _ITS_WORTH))
    scores = np.nan_to_num(ratio(errors, scale[..., None])) * np.sqrt(weights)
    # A Gram matrix with a heavier diagonal: shrunk towards no correlation, and valid whatever is missing.
    products = scores @ scores.swapaxes(1, 2) + _ITS_WORTH * np.eye(levels.shape[1])
    norms = np.sqrt(np.diagonal(products, axis1=1, axis2=2))
    return Surprises(errors, scale, products / norms[:, :, None] / norms[:, None, :])
