"""Proportional first-difference Denton-Cholette from years to quarters (4.2).

With x = z * r for the predictor z, it minimises the sum of (r[t] - r[t-1])^2 while the quarters of each known year
add up to it. Solving for r never divides by z, so a predictor may be zero in some quarters.
"""

from functools import cache

import numpy as np

from shared._arrays import Floats, Mask

_TOLERANCE = 1e-12


def denton(annual: Floats, predictor: Floats) -> Floats:
    """4N quarters from N years, of which one must be known with a predictor that is not all zero.

    A year that is NaN binds nothing. After the last known year the ratio stays constant: that is the extrapolation.
    """
    return predictor * _minimum(annual, predictor, np.zeros(len(predictor), dtype=bool))[0]


def denton_nonnegative(annual: Floats, predictor: Floats) -> Floats:
    """The same minimum among the solutions with no negative quarter, by the active-set method from pro rata."""
    sums = predictor.reshape(-1, 4).sum(axis=1)
    binds = ~np.isnan(annual) & (sums > 0)
    current = np.repeat(np.where(binds, annual / np.where(binds, sums, 1.0), 0.0), 4)
    forced = np.repeat(binds & (annual == 0), 4) & (predictor > 0)
    held, slack = forced.copy(), _TOLERANCE * current.max()
    for _ in range(20 * len(predictor)):
        best, pressure = _minimum(annual, predictor, held)
        negative = best < -slack
        if negative.any():
            steps = np.where(negative, current / np.where(negative, current - best, 1.0), np.inf)
            current = np.maximum(current + steps.min() * (best - current), 0.0)
            held[steps.argmin()] = True
            continue
        current = np.maximum(best, 0.0)
        pressure = np.where(held & ~forced, pressure, 0.0)
        if pressure.min() >= -slack:
            return np.asarray(predictor * current)
        held[pressure.argmin()] = False
    raise ArithmeticError("the non-negative Denton solution was not found")


@cache
def _penalty(length: int) -> Floats:
    differences = np.diff(np.eye(length), axis=0)
    return differences.T @ differences


def _minimum(annual: Floats, predictor: Floats, held: Mask) -> tuple[Floats, Floats]:
    """The minimising ratios with those `held` at zero, and how the penalty would rise with each of those."""
    free = ~held
    constraints = np.eye(len(annual)).repeat(4, axis=1) * predictor
    sums = constraints[:, free].sum(axis=1)
    binds = ~np.isnan(annual) & (sums > 0)
    constraints = constraints[binds] / sums[binds, None]

    count, penalty = int(free.sum()), _penalty(len(predictor))
    system = np.zeros((count + len(constraints),) * 2)
    system[:count, :count] = penalty[free][:, free]
    system[count:, :count] = constraints[:, free]
    system[:count, count:] = constraints[:, free].T
    solution = np.linalg.solve(system, np.concatenate([np.zeros(count), annual[binds] / sums[binds]]))
    ratios = np.zeros(len(predictor))
    ratios[free] = solution[:count]
    return ratios, penalty @ ratios + solution[count:] @ constraints
