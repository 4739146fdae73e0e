"""Least squares under equations and signs, on sparse matrices."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from shared.model.arrays import Floats, Ints, Mask

# This much slack lets equations repeat one another, as row and column totals do. Refinement takes it out again.
_SLACK = 1e-11
_REFINEMENTS = 4
_TOLERANCE = 1e-12
# Rounds without progress in which all wrong guesses are still changed at once.
_PATIENCE = 10


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise |root (q - centre)|^2 with equations q = targets, and signs * q >= 0.

    Unknowns of different `groups` share no row of either matrix. The solution should be of the order of one.
    """

    root: sparse.csr_array
    centre: Floats
    equations: sparse.csr_array
    targets: Floats
    signs: Floats
    groups: Ints


def sums(rows: Ints, terms: Floats, wanted: Mask) -> sparse.csr_array:
    """Equations in which each unknown, times its one of `terms`, is added to its one of `rows`. Only those `wanted`."""
    cells = (terms.ravel(), (np.broadcast_to(rows, terms.shape).ravel(), np.arange(terms.size)))
    return sparse.csr_array(cells, shape=(wanted.size, terms.size))[wanted.ravel()]


def solve(problem: Problem) -> Floats:
    """The exact minimum, by block principal pivoting. Where the equations cannot all be met, their best fit.

    It guesses which unknowns are zero, and changes every wrong guess at once. A group in which that stops helping
    changes one at a time, by Murty's rule, which cannot cycle.
    """
    penalty = (problem.root.T @ problem.root).tocsr()
    sizes = abs(problem.equations).sum(axis=1)
    scales = 1 / np.where(sizes > 0, sizes, 1.0)
    equations, targets = (sparse.diags_array(scales) @ problem.equations).tocsr(), scales * problem.targets
    system = sparse.block_array([[penalty, equations.T], [equations, None]], format="csr")
    right = np.concatenate([penalty @ problem.centre, targets])
    size, groups = len(problem.centre), problem.groups
    held = np.zeros(size, dtype=bool)
    fewest, patience = np.full(groups.max() + 1, size + 1), np.zeros(groups.max() + 1, dtype=int)
    for _ in range(1000 + 100 * np.bincount(groups).max()):
        solution = _stationary_point(system, right, held)
        values, multipliers = solution[:size], (system @ solution - right)[:size]
        wrong = problem.signs * np.where(held, multipliers, values) < -_TOLERANCE
        if not wrong.any():
            return np.where(problem.signs * values < 0, 0.0, values)
        counts = np.bincount(groups[wrong], minlength=len(fewest))
        patience, fewest = np.where(counts < fewest, _PATIENCE, patience - 1), np.minimum(counts, fewest)
        last = np.zeros(len(fewest), dtype=int)
        last[groups[wrong]] = np.flatnonzero(wrong)
        held ^= wrong & ((patience > 0)[groups] | (np.arange(size) == last[groups]))
    raise ArithmeticError("the solution without negative values was not found")


def _stationary_point(system: sparse.csr_array, right: Floats, held: Mask) -> Floats:
    """The unknowns, of which those `held` are zero, and then the equations' multipliers."""
    free = np.concatenate([~held, np.ones(len(right) - len(held), dtype=bool)])
    exact = system[free][:, free]
    slack = sparse.diags_array(np.where(np.flatnonzero(free) < len(held), _SLACK**1.5, -_SLACK))
    factors = splu(
        (exact + slack).tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-4, options={"SymmetricMode": True}
    )
    solution = np.zeros(len(right))
    for _ in range(_REFINEMENTS):
        solution[free] += factors.solve(right[free] - exact @ solution[free])
    return solution
