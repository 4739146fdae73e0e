"""Two estimates of one figure as one, by their uncertainty."""

import numpy as np

from shared.model.arrays import Floats, Mask, nearest_known, ratio
from shared.stats.imputed import typical_change
from shared.workflows.reconciling.totals import Figures


def combined(first: Figures, second: Figures, correlation: float) -> tuple[Figures, Floats]:
    """The mix with the least variance, and the weight of `second` in it.

    w = (s1^2 - r s1 s2) / (s1^2 + s2^2 - 2 r s1 s2), kept between 0 and 1: a negative weight would stake everything
    on a correlation that is only assumed.
    """
    covariance = correlation * first.sigma * second.sigma
    weight = ratio(first.sigma**2 - covariance, first.sigma**2 + second.sigma**2 - 2 * covariance, 0.0).clip(0, 1)
    weight = np.where(np.isnan(first.value), 1.0, np.where(np.isnan(second.value), 0.0, weight))
    (x1, s1), (x2, s2) = (np.nan_to_num([own.value, own.sigma]) for own in (first, second))
    variance = ((1 - weight) * s1) ** 2 + (weight * s2) ** 2 + 2 * weight * (1 - weight) * correlation * s1 * s2
    neither = np.where(np.isnan(first.value) & np.isnan(second.value), np.nan, 0.0)
    return Figures((1 - weight) * x1 + weight * x2 + neither, np.sqrt(variance) + neither), weight + neither


def naive_share(values: Floats, settled: Mask) -> Floats:
    """By year, along the last axis: the relative sigma of "same as the last settled year", from the years before."""
    ahead = np.maximum(np.abs(np.arange(values.shape[-1]) - nearest_known(settled, earlier_first=True)), 1)
    return np.asarray(np.sqrt(ahead) * typical_change(np.where(settled, values, np.nan)))


def with_some_sigma(figures: Figures) -> tuple[Figures, Mask]:
    """An estimate without a sigma gets that of "same as last year". Returns the years in which it did."""
    lacking = np.isnan(figures.sigma) & ~np.isnan(figures.value)
    naive = figures.value * naive_share(figures.value, figures.sigma == 0)
    return Figures(figures.value, np.where(lacking, naive, figures.sigma)), lacking
