"""Averages of arrays with missing values, which warn of nothing, and what errors have in common."""

import numpy as np

from shared.model.arrays import Floats, ratio

# The weight of a year against the one after it, in everything that is fitted.
MEMORY = 0.88
# Errors have Student's t with these degrees of freedom, so that one odd month or year bends no fit.
TAILS = 4
# The correlation of two countries' errors before any is seen, and the years of evidence that this is worth.
_USUAL_CORRELATION, _ITS_WORTH = 0.3, 3


def by_year(monthly: Floats) -> Floats:
    return monthly.reshape(*monthly.shape[:-1], monthly.shape[-1] // 12, 12)


def mean(values: Floats, axis: int = -1) -> Floats:
    return ratio(np.nansum(values, axis=axis), np.isfinite(values).sum(axis=axis))


def window_mean(values: Floats, start: int, stop: int, fewest: float) -> Floats:
    """At each month t, the mean from t + start to before t + stop; NaN with fewer than `fewest` months."""
    apart = np.subtract.outer(*[np.arange(values.shape[-1])] * 2)
    inside = ((apart >= start) & (apart < stop)).astype(float)
    # Most series of most countries are empty.
    means, active = np.full(values.shape, np.nan), np.isfinite(values).any(axis=-1)
    there = np.isfinite(values[active])
    known = there.astype(float) @ inside
    means[active] = np.where(known >= fewest, ratio(np.where(there, values[active], 0) @ inside, known), np.nan)
    return means


def recency(years: int) -> Floats:
    return np.asarray(MEMORY ** np.arange(years)[::-1], dtype=float)


def robust_weights(squared_scores: Floats) -> Floats:
    return (TAILS + 1) / (TAILS + squared_scores)


def common_correlation(errors: Floats, per_year: int) -> float:
    """The mean correlation between the rows of `errors`, which are countries. Large ones count for more."""
    known = np.isfinite(errors) * np.sqrt(np.nan_to_num(mean(errors**2)))[:, None]
    errors = np.nan_to_num(errors)
    together, most = ((each.sum(axis=0) ** 2 - (each**2).sum(axis=0)).sum() for each in (errors, known))
    years = ((known > 0).sum(axis=0) > 1).sum() / per_year
    found = together / most if years else 0.0
    return float(np.clip((years * found + _ITS_WORTH * _USUAL_CORRELATION) / (years + _ITS_WORTH), 0, 1))


def variance_of_sum(variances: Floats, correlation: float) -> Floats:
    """Over the first axis, with one correlation between every two terms."""
    return np.asarray((1 - correlation) * variances.sum(axis=0) + correlation * np.sqrt(variances).sum(axis=0) ** 2)
