"""Quantiles of 90 % intervals, and the errors of sums and differences."""

import numpy as np
import polars as pl

from shared.model.arrays import Floats
from shared.model.result import ordered_sum


def student_t_90(freedom: Floats) -> Floats:
    """The 95th percentile of Student's t, which bounds a 90 % interval."""
    # scipy takes a tenth of a second to import, and most runs do without.
    from scipy.special import stdtrit

    return np.asarray(stdtrit(freedom, 0.95))


def variance_of_sum(variances: Floats, correlation: float) -> Floats:
    """Over the first axis, with one correlation between every two terms."""
    return np.asarray((1 - correlation) * variances.sum(axis=0) + correlation * np.sqrt(variances).sum(axis=0) ** 2)


def sigma_of_sum(name: str, correlation: float) -> pl.Expr:
    """The root of `variance_of_sum` for a group of a table's rows."""
    sigma = pl.col(name)
    return ((1 - correlation) * ordered_sum(sigma**2) + correlation * ordered_sum(sigma) ** 2).sqrt()


def sigma_of_difference(first: Floats, second: Floats, correlation: float) -> Floats:
    return np.asarray(np.sqrt(np.maximum(first**2 + second**2 - 2 * correlation * first * second, 0.0)))
