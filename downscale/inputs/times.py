"""Hours, days and months as numpy times."""

import numpy as np
from numpy.typing import NDArray

from shared.model.arrays import Ints

Times = NDArray[np.datetime64]


def hours_of(year: int) -> Times:
    return np.arange(np.datetime64(f"{year}", "h"), np.datetime64(f"{year + 1}", "h"))


def month_of(times: Times) -> Ints:
    """0 for January."""
    return times.astype("datetime64[M]").astype(np.int64) % 12


def weekday(days: Times) -> Ints:
    """0 for Monday."""
    return (days.astype(np.int64) + 3) % 7
