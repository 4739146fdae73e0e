"""RAS, or iterative proportional fitting: a table scaled to given sums of its rows and columns."""

import numpy as np

from shared.model.arrays import Floats, ratio

_TOLERANCE = 1e-13
_MOST_ITERATIONS = 5000


def ras_shares(table: Floats, rows: Floats, columns: Floats, iterations: int = _MOST_ITERATIONS) -> Floats:
    """Each column of the fitted table as shares of one, even where the column's sum is to be zero.

    The row sums are met in proportion, so they need not have the grand total of the column sums.
    """
    rows = rows * ratio(columns.sum(), rows.sum(), 1.0)
    shares = ratio(table, table.sum(axis=0), 0.0)
    for _ in range(iterations):
        if np.allclose(sums := shares @ columns, rows, rtol=_TOLERANCE, atol=0):
            break
        shares = shares * ratio(rows, sums, 1.0)[:, None]
        shares = ratio(shares, shares.sum(axis=0), 0.0)
    return shares


def ras(table: Floats, rows: Floats, columns: Floats) -> Floats:
    """diag(r) table diag(s) with these sums. Where zeros prevent both, the column sums prevail."""
    return np.asarray(ras_shares(table, rows, columns) * columns)
