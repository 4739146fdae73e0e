"""The accounts that countries report (3.1), with all that follows exactly from them."""

from collections.abc import Sequence

import polars as pl

from shared.model.activities import ACTIVITIES, INDEX, NODES
from shared.model.arrays import Floats, dense
from shared.model.hierarchy import complete

# The rows of the 64 industries and households in an array of all activities.
CELLS = [INDEX[code] for code in ACTIVITIES]


def as_given(accounts: pl.DataFrame, gas: str, geos: Sequence[str], years: Sequence[int]) -> Floats:
    """By activity (every level), area and year."""
    return dense(accounts.filter(gas=gas), activity=NODES, geo=geos, period=years)


def reported_cells(accounts: pl.DataFrame, gas: str, geos: Sequence[str], years: Sequence[int]) -> Floats:
    """By area, the 65 activities and year; NaN where a cell is neither given nor exact."""
    return complete(as_given(accounts, gas, geos, years))[CELLS].transpose(1, 0, 2)
