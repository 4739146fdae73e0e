"""Cells of the accounts that cannot be right. Each is treated as missing, with a warning."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from shared.model.activities import CHILDREN, INDEX, NODES
from shared.model.arrays import Floats, Mask, dense, hold_nearest, labels
from shared.model.hierarchy import ROUNDING, known_sums
from shared.model.notes import Log
from shared.model.periods import IS_YEAR
from shared.model.tables import place

FAULTY_CELL = "faulty_cell"

# Where every part is given, a smaller excess than this share of their parent is left to the parts.
_MATERIAL = 0.01


def without_faults(accounts: pl.DataFrame, log: Log) -> pl.DataFrame:
    """The accounts with an empty value for each cell that is negative, or that makes parts exceed their parent."""
    rows = accounts.with_row_index("row")
    causes = {row: f"{value:.6g} THS_T_CO2E is negative" for row, value in _negative(rows)}
    annual = rows.filter(IS_YEAR).drop_nulls("value")
    if annual.height:
        axes = {"activity": NODES, **{name: labels(annual, name) for name in ("geo", "gas", "period")}}
        values, numbers = dense(annual, **axes), dense(annual.with_columns(value="row"), **axes)
        for (activity, geo, gas, year), parent, excess in _inconsistent(values):
            whole = f"{axes['geo'][geo]} {axes['gas'][gas]} {parent} in {axes['period'][year]}"
            cause = f"the parts of {whole} exceed it by {excess:.6g} THS_T_CO2E"
            causes[int(numbers[activity, geo, gas, year])] = cause
    is_faulty = pl.col("row").is_in(list(causes))
    faulty = rows.filter(is_faulty).sort("geo", "gas", "activity", "period")
    for (geo, gas, activity), own in faulty.group_by("geo", "gas", "activity", maintain_order=True):
        cell = f"{geo} {gas} {activity} {own['period'][0]}"
        message = f"{place(own)}: {cell} is treated as missing, since {causes[own['row'][0]]}"
        log.about(str(geo), f"{gas}_{activity}").warning(FAULTY_CELL, message, own["period"])
    return rows.with_columns(pl.when(~is_faulty).then("value")).drop("row")


def _negative(rows: pl.DataFrame) -> list[tuple[int, float]]:
    return rows.filter(pl.col("value") < 0).select("row", "value").rows()


def _inconsistent(given: Floats) -> Iterator[tuple[tuple[int, int, int, int], str, float]]:
    """Each cell to leave out (activity, country, gas, year), the parent that was exceeded, and by how much."""
    values = np.where(given < 0, np.nan, given)
    sums, is_open = known_sums(values)
    for parent, children in reversed(CHILDREN.items()):
        row, below = INDEX[parent], [INDEX[child] for child in children]
        for geo, gas, year in np.argwhere(sums[below].sum(axis=0) > (1 + ROUNDING) * values[row]).tolist():
            own = values[:, geo, gas]
            while (excess := sums[below, geo, gas, year].sum() - own[row, year]) > ROUNDING * own[row, year]:
                culprit = _culprit(own, given[:, geo, gas, year] < 0, parent, year, excess)
                # Parts that are all given need no parent, and prevail over it.
                if not is_open[below, geo, gas, year].any() and (culprit == row or excess < _MATERIAL * own[row, year]):
                    break
                own[culprit, year] = np.nan
                sums[:, geo, gas], is_open[:, geo, gas] = known_sums(own)
                yield (culprit, geo, gas, year), parent, excess


def _culprit(values: Floats, negative: Mask, parent: str, year: int, excess: float) -> int:
    """The part that has risen most against the nearest other year, if by more than its parent fell; else the parent.

    The rise must explain at least half of the excess. A parent that holds a negative cell is too small by it.
    """
    row, parts = INDEX[parent], _given_parts(values[:, year], parent)
    others = values.copy()
    others[:, year] = np.nan
    rise = np.nan_to_num(values[:, year] - hold_nearest(others)[:, year])
    part = max(parts, key=lambda at: rise[at])
    holds_negative = negative[_given_parts(np.where(negative, 0.0, values[:, year]), parent)].any()
    return part if rise[part] > max(-rise[row], excess / 2) and not holds_negative else row


def _given_parts(values: Floats, parent: str) -> list[int]:
    """The highest activities under `parent` that have a value."""
    return [
        row
        for child in CHILDREN.get(parent, ())
        for row in (_given_parts(values, child) if np.isnan(values[INDEX[child]]) else [INDEX[child]])
    ]
