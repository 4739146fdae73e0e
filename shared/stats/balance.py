"""The check that every estimator makes before anything is written: its output adds up to what it was given."""

import numpy as np

from shared.model.arrays import Floats
from shared.model.errors import BalanceError


def check_adds_up(what: str, found: Floats | float, given: Floats | float, size: Floats | float = 0.0) -> None:
    """Nothing is asked where `given` is NaN. `size` is that of the terms, if they may cancel."""
    found, given = np.broadcast_arrays(np.atleast_1d(found), np.atleast_1d(given))
    wrong = ~(np.abs(found - given) <= 1e-8 * (np.abs(given) + size) + 1e-300) & ~np.isnan(given)
    if wrong.any():
        raise BalanceError(what, f"the output adds up to {found[wrong][0]:.12g}, and not to {given[wrong][0]:.12g}")
