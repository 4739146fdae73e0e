"""The Leontief model, by one factorisation of I - A and without its inverse."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from shared.model.arrays import Floats, Mask, ratio

# Output of at most this share of the largest industry's is no output.
_NEGLIGIBLE = 1e-12
# Final demand must call for each industry's whole output to this precision.
_CLOSURE = 1e-9


class UnsolvableError(ArithmeticError):
    """I - A is singular, or so nearly that output does not follow from final demand. `suspects` may be the cause."""

    def __init__(self, suspects: Mask) -> None:
        super().__init__()
        self.suspects = suspects


@dataclass(frozen=True, eq=False)
class Solution:
    """`multipliers` is by stressor and industry: the world's emissions per unit of final demand for its product.

    `serving` is by industry and region: the share of its output that serves the region's final demand. `stranded` is
    the same for what the region's `idle` industries buy, which have no output to pass it on with.
    """

    multipliers: Floats
    serving: Floats
    stranded: Floats
    idle: Mask


def solve(intermediate: Floats, demand: Floats, home: Floats, emissions: Floats) -> Solution:
    """x = A x + y with A = Z / x, and multipliers m = f + m A with f = emissions / x.

    `demand` is by industry and region, `home` is 1 where the industry lies in the region, and `emissions` is by
    stressor and industry.
    """
    output = intermediate.sum(axis=1) + demand.sum(axis=1)
    idle = output <= _NEGLIGIBLE * np.abs(output).max()
    per_unit = ratio(np.ones(len(output)), np.where(idle, 0, output), 0.0)
    system = np.multiply(intermediate, -per_unit, order="C")
    system[np.diag_indices_from(system)] += 1
    # The transpose is in LAPACK's order as it lies, so this one copy of the table is factorised in place.
    factors, pivots, singular = lapack.dgetrf(system.T, overwrite_a=True)
    if singular:
        raise UnsolvableError(~idle & (demand == 0).all(axis=1))
    wanted = np.hstack([demand, intermediate[:, idle] @ home[idle]]) if idle.any() else demand
    shares = lapack.dgetrs(factors, pivots, wanted, trans=1)[0] * per_unit[:, None]
    if (open_ended := ~idle & ~(np.abs(shares.sum(axis=1) - 1) <= _CLOSURE)).any():
        raise UnsolvableError(open_ended)
    multipliers = lapack.dgetrs(factors, pivots, (emissions * per_unit).T)[0].T
    serving = shares[:, : demand.shape[1]]
    return Solution(multipliers, serving, shares[:, demand.shape[1] :] if idle.any() else 0 * serving, idle)
