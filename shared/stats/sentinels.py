"""Figures like -999 that stand for a missing value."""

import numpy as np

from shared.model.arrays import Floats, Mask

_NINES = [10.0**digits - step for digits in range(2, 10) for step in (1, 0.1, 0.01)]
SENTINELS = np.array([*_NINES, *(-own for own in _NINES), -9.99, -888.0, -8888.0, -777.0, -7777.0, -32767.0, -32768.0])
SENTINEL_NOTE = "looks like a code for a missing value, and was used as a figure. If it is missing, leave it empty"
# Such a figure is believed unless it has another sign than the others, or is so many times the largest of them.
_MULTIPLE = 3


def sentinels(values: Floats) -> Mask:
    """Along the first axis, the values that are such a code and stand apart from the others."""
    found = np.zeros(values.shape, dtype=bool)
    # A code that stands apart is the lowest or the highest value, which spares most series the search.
    ends = np.array([np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)])
    if (suspect := np.equal.outer(SENTINELS, ends).any(axis=(0, 1))).any():
        own = values[:, suspect]
        is_code = np.isin(own, ends[:, suspect]) & np.isin(own, SENTINELS)
        others = np.where(is_code, np.nan, own)
        is_far = np.abs(own) > _MULTIPLE * np.fmax.reduce(np.abs(others), axis=0)
        found[:, suspect] = is_code & (is_far | ((own < 0) & (np.fmin.reduce(others, axis=0) >= 0)))
    return found
