"""Least squares under equations and signs, on sparse matrices."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from shared.model.arrays import Floats, Ints, Mask

# This much slack lets equations repeat one another, as row and column totals do. Refinement takes it out again.
_SLACK = 1e-11
_REFINEMENTS = 4
_TOLERANCE = 1e-12
# Rounds without progress in which all wrong guesses are still changed at once.
_PATIENCE = 10
# After so many rounds the guess is taken from an interior-point method. If as many again do not settle it, the zeros
# hang on rounding errors, and that method's solution stands.
_ROUNDS_OF_GUESSING = 12
_MOST_NEWTON_STEPS, _DUALITY_GAP, _TO_THE_BOUNDARY = 100, 1e-10, 0.995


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
    changes one at a time, by Murty's rule, which cannot cycle. Long and smooth series would need a round for each
    period by which a zero moves, so an interior-point method, whose steps hardly grow with the length, takes over.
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
    interior = None
    for rounds in range(1000 + 100 * np.bincount(groups).max()):
        if rounds == _ROUNDS_OF_GUESSING and (interior := _interior_point(system, right, problem)) is not None:
            held, fewest[:] = interior == 0, size + 1
        if rounds == 2 * _ROUNDS_OF_GUESSING and interior is not None:
            return interior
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
    factors = _factorised(exact + slack)
    solution = np.zeros(len(right))
    for _ in range(_REFINEMENTS):
        solution[free] += factors.solve(right[free] - exact @ solution[free])
    return solution


def _factorised(matrix: sparse.csr_array) -> SuperLU:
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-4, options={"SymmetricMode": True})


def _interior_point(system: sparse.csr_array, right: Floats, problem: Problem) -> Floats | None:
    """Mehrotra's predictor-corrector method; None if it does not converge, as when the equations cannot be met."""
    size, at = len(problem.centre), np.flatnonzero(problem.signs)
    signs, slack = problem.signs[at], np.where(np.arange(len(right)) < size, _SLACK**1.5, -_SLACK)
    point, duals = np.zeros(len(right)), np.full(len(at), 1 / len(at))
    point[at] = signs
    for _ in range(_MOST_NEWTON_STEPS):
        margins, residuals = signs * point[at], right - system @ point
        gap, objective = float(margins @ duals), float(np.square(problem.root @ (point[:size] - problem.centre)).sum())
        if gap <= _DUALITY_GAP * objective and np.abs(residuals[size:]).max(initial=0) < 1e-10:
            point[at[margins < 1e-9]] = 0
            return point[:size]
        if not (gap < 1e30 and margins.min() > 1e-200):
            break
        barrier = np.zeros(len(right))
        barrier[at] = duals / margins
        factors, aim = _factorised(system + sparse.diags_array(barrier + slack)), np.zeros(len(at))
        for is_corrector in (False, True):
            pull = residuals.copy()
            pull[at] += signs * aim / margins
            step = factors.solve(pull)
            moves = signs * step[at]
            dual_moves = (aim - duals * moves) / margins - duals
            length = 1 / max(
                1.0, *((-d / x).max() / _TO_THE_BOUNDARY for x, d in ((margins, moves), (duals, dual_moves)))
            )
            if not is_corrector:
                centring = ((margins + length * moves) @ (duals + length * dual_moves) / gap) ** 3
                aim = centring * gap / len(at) - moves * dual_moves
        point, duals = point + length * step, duals + length * dual_moves
    return None
