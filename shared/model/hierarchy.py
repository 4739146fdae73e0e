"""What follows exactly from accounts given at mixed levels. Arrays have one row per activity of `NODES`."""

import numpy as np

from shared.model.activities import CHILDREN, INDEX
from shared.model.arrays import Floats, Mask

# A difference this small, relative to the parent, is floating-point noise.
_NOISE = 1e-12
# Parts may exceed their parent by this share, since publishers round each cell on its own.
ROUNDING = 1e-3


def remainder(whole: Floats, parts: Floats) -> Floats:
    """What `parts` leave of `whole`: zero within noise and rounding, and negative where they exceed it by more."""
    rest = whole - parts
    return np.where((rest <= _NOISE * whole) & (rest >= -ROUNDING * whole), 0.0, rest)


def known_sums(values: Floats) -> tuple[Floats, Mask]:
    """For each activity, the sum of what is known at or below it, and whether anything there is unknown."""
    sums, is_open = np.nan_to_num(values), np.isnan(values)
    for parent, children in reversed(CHILDREN.items()):
        row, below = INDEX[parent], [INDEX[child] for child in children]
        sums[row] = np.where(is_open[row], sums[below].sum(axis=0), sums[row])
        is_open[row] &= is_open[below].any(axis=0)
    return sums, is_open


def complete(values: Floats) -> Floats:
    """Derive every missing activity that is exact, and leave the others NaN.

    A parent is the sum of its parts; a single missing part is its parent less the others; and since no
    emission is negative, several missing parts are all zero when the others use up the parent.
    """
    sums, is_open = known_sums(values)
    done = np.where(is_open, np.nan, sums)
    for parent, children in CHILDREN.items():
        whole, below = done[INDEX[parent]], [INDEX[child] for child in children]
        gap = remainder(whole, sums[below].sum(axis=0))
        exact = (gap == 0) | ((gap > 0) & (is_open[below].sum(axis=0) == 1))
        done[below] = np.where(is_open[below] & exact, sums[below] + gap, done[below])
    return done
