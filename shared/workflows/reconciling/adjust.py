"""A country's series moved to its reconciled years, with the least change to their movement and no negative value."""

from dataclasses import dataclass

import numpy as np

from shared.model.arrays import Floats, Mask
from shared.workflows.reconciling.priors import SMALLEST_SIGMA


@dataclass(frozen=True, eq=False)
class Constraints:
    """Cells that are `fixed`, each series' own annual figure, and the annual `total` of the series that are `counted`.

    NaN asks nothing.
    """

    fixed: Mask
    annual: Floats
    counted: Mask
    total: Floats


def adjusted(prior: Floats, relative_sigma: Floats, constraints: Constraints) -> Floats:
    """`prior` times the ratios r that minimise the sum of ((r[t] - r[t-1]) / sigma)^2, from r = 1 before the first.

    The arrays are by series, year and period. A series takes a share of a year's change in proportion to its variance.
    """
    from scipy import sparse

    from shared.stats.quadratic import Problem, solve, sums

    asked = ~np.isnan(constraints.total) | ~np.isnan(constraints.annual).all(axis=0)
    if not asked.any():
        return prior
    years = slice(int(asked.argmax()), None)
    values, fixed = np.nan_to_num(prior[:, years]), constraints.fixed[:, years]
    annual, total = constraints.annual[:, years], constraints.total[years]
    # A figure cannot be reached from nothing by a ratio, so such a year starts from equal parts.
    is_empty = (values.sum(axis=2) == 0) & (annual > 0)
    values = np.where(is_empty[..., None], annual[..., None] / values.shape[2], values)
    series, year, _ = np.indices(values.shape)
    cell = np.arange(values.size).reshape(values.shape)
    equations = [
        sums(cell, np.ones(values.shape), fixed),
        sums(series * annual.shape[1] + year, values, ~np.isnan(annual)),
        sums(np.asarray(year), values * constraints.counted[:, None, None], ~np.isnan(total)),
    ]
    length, sigma = cell[0].size, np.maximum(relative_sigma, SMALLEST_SIGMA)
    steps = sparse.eye_array(length) - sparse.eye_array(length, k=-1)
    problem = Problem(
        root=sparse.kron(sparse.diags_array(sigma.min() / sigma), steps, format="csr"),
        centre=np.ones(cell.size),
        equations=sparse.vstack(equations, format="csr"),
        targets=np.concatenate([np.ones(fixed.sum()), annual[~np.isnan(annual)], total[~np.isnan(total)]]),
        signs=np.ones(cell.size),
        groups=np.zeros(cell.size, dtype=np.int64),
    )
    result = prior.copy()
    moved = values * solve(problem).reshape(values.shape)
    result[:, years] = np.where(fixed | np.isnan(prior[:, years]), prior[:, years], moved)
    return result
