"""Gaps inside a predictor (4.4). The rule for a series that is missing altogether is in `predictors`."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from shared.model.arrays import Floats, hold_nearest, where
from shared.model.notes import Log

LONGEST_ISOLATED_GAP = 4


def fill_gaps(series: Floats, periods: Sequence[str], wanted_from: int, log: Log) -> Floats:
    """The quarterly series, which has at least one value, with no gap. Fills before `wanted_from` go unrecorded."""
    filled = series.copy()
    if not np.isnan(series).any():
        return filled
    by_growth = np.zeros(len(series), dtype=bool)
    for gap in _gaps(series):
        if len(gap) <= LONGEST_ISOLATED_GAP:
            isolated_gap(filled, gap)
            by_growth[gap] = ~np.isnan(filled[gap])
    filled = longer_gaps(filled)
    unreached = np.isnan(filled)
    wanted = np.isnan(series) & (np.arange(len(series)) >= wanted_from)
    message = "filled with the quarter-on-quarter growth of the previous or next year"
    log.gap_fill("isolated_gap", message, where(periods, wanted & by_growth))
    message = "filled with the same quarter of the previous or next year"
    log.gap_fill("long_gap", message, where(periods, wanted & ~by_growth & ~unreached))
    message = "no year has this quarter; filled with the nearest quarter"
    log.gap_fill("nearest_quarter", message, where(periods, wanted & unreached))
    return hold_nearest(filled)


def isolated_gap(series: Floats, gap: list[int]) -> None:
    """x[t] = x[t-1] * x[t-4] / x[t-5], or else * x[t+4] / x[t+3], in place. At the very start, the mirror image.

    A quarter stays missing where neither rate exists, or where the quarter beside it is zero and no rate can lift it.
    """
    step = 1 if gap[0] > 0 else -1
    for at in gap[::step]:
        for year in (-4, 4):
            beside, then, then_beside = (_at(series, index) for index in (at - step, at + year, at + year - step))
            if beside > 0 and then_beside > 0 and not np.isnan(then):
                series[at] = beside * then / then_beside
                break


def longer_gaps(series: Floats) -> Floats:
    """x[t] = x[t-4], or x[t+4] where there is no earlier year."""
    filled, gaps = series.copy(), np.flatnonzero(np.isnan(series)).tolist()
    for order, year in ((gaps, -4), (gaps[::-1], 4)):
        for at in order:
            if 0 <= at + year < len(series) and np.isnan(filled[at]):
                filled[at] = filled[at + year]
    return filled


def _at(series: Floats, index: int) -> float:
    return float(series[index]) if 0 <= index < len(series) else np.nan


def _gaps(series: Floats) -> list[list[int]]:
    runs = groupby(range(len(series)), key=np.isnan(series).__getitem__)
    return [list(run) for is_gap, run in runs if is_gap]
