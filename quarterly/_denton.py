"""Proportional first-difference Denton-Cholette for many series at once (4.2).

With x = z * r for the predictor z, it minimises the sum of (r[t] - r[t-1])^2 while the quarters of each known year
add up to it. Each year's four ratios are followed by its Lagrange multiplier, which keeps the system within five
bands; the systems of all series are solved as one.
"""

import numpy as np
from scipy.linalg import solve_banded

from shared._arrays import Floats, Ints, Mask

_BANDS = 4
_TOLERANCE = 1e-12


def denton(annual: Floats, predictor: Floats) -> Floats:
    """Quarters (S, 4N) from years (S, N) and predictors (S, 4N). A year that is NaN binds nothing.

    After the last known year the ratio stays constant: that is the extrapolation.
    Each series needs one known year whose predictor is not all zero.
    """
    return predictor * _ratios(annual, predictor, np.zeros(predictor.shape, dtype=bool))


def denton_nonnegative(annual: Floats, predictor: Floats) -> Floats:
    """The same minimum for one series among the solutions with no negative quarter, by the active-set method."""
    sums = predictor.reshape(-1, 4).sum(axis=1)
    binds = ~np.isnan(annual) & (sums > 0)
    per_year = np.where(binds, annual / np.where(binds, sums, 1.0), np.nanmean(annual) / sums.mean())
    current = np.repeat(per_year, 4)
    forced = np.repeat(binds & (annual == 0), 4) & (predictor > 0)
    held = forced.copy()
    for _ in range(20 * len(predictor)):
        best = _ratios(annual[None], predictor[None], held[None])[0]
        negative = ~held & (best < -_TOLERANCE * current.max())
        if negative.any():
            steps = np.where(negative, current / np.where(negative, current - best, 1.0), np.inf)
            current = np.maximum(current + steps.min() * (best - current), 0.0)
            held[steps.argmin()] = True
            continue
        current = np.maximum(best, 0.0)
        pressure = np.where(held & ~forced, _bound_multipliers(current, predictor, held, binds), 0.0)
        if pressure.min() >= -_TOLERANCE * current.max():
            return np.asarray(predictor * current)
        held[pressure.argmin()] = False
    raise ArithmeticError("the non-negative Denton solution was not found")


def _bound_multipliers(ratios: Floats, predictor: Floats, held: Mask, binds: Mask) -> Floats:
    """How much the penalty rises as each ratio rises and its year is kept. Negative where a bound should be freed."""
    gradient = -np.diff(np.diff(ratios), prepend=0.0, append=0.0).reshape(-1, 4)
    weights = predictor.reshape(-1, 4)
    free = np.where(held.reshape(-1, 4), 0.0, weights)
    norm = (free**2).sum(axis=1)
    price = np.where(binds & (norm > 0), (gradient * free).sum(axis=1) / np.where(norm > 0, norm, 1.0), 0.0)
    return np.ravel(gradient - price[:, None] * weights)


def _ratios(annual: Floats, predictor: Floats, held: Mask) -> Floats:
    """The minimising ratios, with those that are `held` at zero."""
    series, years = annual.shape
    weights = np.where(held, 0.0, predictor).reshape(series, years, 4)
    sums = weights.sum(axis=2)
    binds = ~np.isnan(annual) & (sums > 0)
    sums = np.where(binds, sums, 1.0)
    weights = np.where(binds[..., None], weights / sums[..., None], 0.0)

    position = np.arange(series * years * 5).reshape(series, years, 5)
    ratio_at, multiplier_at = position[..., :4].reshape(series, -1), position[..., 4]
    bands = np.zeros((2 * _BANDS + 1, position.size))

    def put(rows: Ints, columns: Ints, values: Floats) -> None:
        bands[_BANDS + rows - columns, columns] = values
        bands[_BANDS + columns - rows, rows] = values

    neighbours = np.full(predictor.shape, 2.0)
    neighbours[:, [0, -1]] = 1.0
    put(ratio_at, ratio_at, np.where(held, 1.0, neighbours))
    put(ratio_at[:, :-1], ratio_at[:, 1:], np.where(held[:, :-1] | held[:, 1:], 0.0, -1.0))
    put(position[..., :4], np.repeat(multiplier_at[..., None], 4, axis=2), weights)
    put(multiplier_at, multiplier_at, np.where(binds, 0.0, 1.0))
    right = np.zeros(position.size)
    right[multiplier_at] = np.where(binds, annual / sums, 0.0)
    solution: Floats = solve_banded((_BANDS, _BANDS), bands, right, overwrite_ab=True)
    return solution[ratio_at]
