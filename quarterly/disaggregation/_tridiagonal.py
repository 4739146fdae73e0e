"""The usual case of Denton-Cholette in closed form: proportional, first differences, sums, a positive indicator."""

import numpy as np

from shared.model.arrays import Floats


def proportional_denton(low: Floats, indicator: Floats, offset: int, length: int) -> Floats:
    """`low` is by year and series, with none missing. Each year has `length` periods, from `offset` on.

    With c the share of a year's indicator that lies before a period, the ratio to the indicator steps by
    c m[b] + (1 - c) m[b - 1] in year b. The multipliers m solve a tridiagonal system, and are zero at both ends.
    """
    end = offset + len(low) * length
    by_year = indicator[offset:end].reshape(len(low), length, -1).swapaxes(0, 1)
    before = np.zeros(by_year.shape)
    for at in range(1, length):
        np.add(before[at - 1], by_year[at - 1], out=before[at])
    sums = before[-1] + by_year[-1]
    before /= sums
    first, second, ratios = before.sum(axis=0), np.einsum("tbs,tbs->bs", before, before), low / sums
    # The sums over a year of c (1 - c) and of (1 - c)^2.
    mixed, after = first - second, length - 2 * first + second
    multipliers = np.zeros((len(low) + 1, low.shape[1]))
    multipliers[1:-1] = _solved(second[:-1] + after[1:], mixed[1:-1], np.diff(ratios, axis=0))
    earlier, own = multipliers[:-1], multipliers[1:]
    level, slope = ratios - after * earlier - mixed * own, own - earlier
    values = np.empty(indicator.shape)
    for at in range(length):
        level += earlier + before[at] * slope
        values[offset + at : end : length] = level
    values[:offset], values[end:] = values[offset], values[end - 1]
    values *= indicator
    return values


def _solved(diagonal: Floats, beside: Floats, right: Floats) -> Floats:
    """Thomas's algorithm for a symmetric system along the first axis. `diagonal` and `right` are used up."""
    for at in range(1, len(right)):
        factor = beside[at - 1] / diagonal[at - 1]
        diagonal[at] -= factor * beside[at - 1]
        right[at] -= factor * right[at - 1]
    right /= diagonal
    for at in reversed(range(len(right) - 1)):
        right[at] -= beside[at] / diagonal[at] * right[at + 1]
    return right
