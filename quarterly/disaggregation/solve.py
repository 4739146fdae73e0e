"""From checked arrays to values: a method, its fallback for zero indicators, and the further constraints."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from quarterly.disaggregation.calendar import Calendar
from quarterly.disaggregation.constrained import closed, constrained
from quarterly.disaggregation.families import denton, regression
from quarterly.disaggregation.method import Method, Statistics
from shared.model.arrays import Floats, Mask, ratio

# Taking so many series at a time bounds the memory, and is as fast as taking all. Denton does little work on each
# value, so its long series go faster in narrower batches, of so many values, which stay in the processor's cache.
_BATCH, _NARROWEST, _VALUES = 2048, 400, 200_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """`zero_indicator` marks benchmarks, and `negative` the values that the method alone made negative."""

    values: Floats
    zero_indicator: Mask
    negative: Mask
    determined: Mask
    statistics: Statistics | None


def solve(low: Floats, indicators: Floats, calendar: Calendar, method: Method, total: Floats | None = None) -> Outcome:
    """`low` is by low-frequency period and series, NaN where missing. `indicators` has the intercept, if any."""
    width = _BATCH if method.is_regression else min(max(_VALUES // calendar.size, _NARROWEST), _BATCH)
    cuts = -(-low.shape[1] // width)
    if total is not None or cuts == 1:
        return _batch(low, indicators, calendar, method, total)
    pieces = zip(np.array_split(low, cuts, axis=-1), np.array_split(indicators, cuts, axis=-1), strict=True)
    parts = [_batch(*piece, calendar, method, None) for piece in pieces]

    def joined(items: list[object], name: str) -> Any:
        return np.concatenate([getattr(item, name) for item in items], axis=-1)

    statistics = None
    if method.is_regression:
        statistics = Statistics(
            *(joined([part.statistics for part in parts], each.name) for each in fields(Statistics))
        )
    return Outcome(**{each.name: joined([*parts], each.name) for each in fields(Outcome)[:-1]}, statistics=statistics)


def _batch(low: Floats, indicators: Floats, calendar: Calendar, method: Method, total: Floats | None) -> Outcome:
    low, indicators = calendar.on_blocks(low), np.ascontiguousarray(indicators)
    zero_indicator = np.zeros(low.shape, dtype=bool)
    if method.is_regression:
        solution = regression(low, indicators, calendar, method)
    else:
        indicator = indicators[:, 0]
        if method.proportional:
            low, indicator, zero_indicator = _without_zero_periods(low, indicator, calendar)
        solution = denton(low, indicator, calendar, method)
    values, model = solution.values, solution.model
    negative = np.zeros(values.shape, dtype=bool)
    if method.nonnegative:
        negative = values < 0
    if total is not None:
        values = constrained(model, calendar, low, nonnegative=method.nonnegative, total=total)
    elif (chosen := np.any(negative, axis=0)).any():
        values[:, chosen] = constrained(model.of_series(chosen), calendar, low[:, chosen], nonnegative=True)
    values = closed(values, model.scale, calendar, low)
    if method.nonnegative:
        values = np.maximum(values, 0.0)
    determined = solution.determined | ~np.nan_to_num(low).any(axis=0)
    return Outcome(values, zero_indicator[calendar.benchmarked], negative, determined, solution.statistics)


def _without_zero_periods(low: Floats, indicator: Floats, calendar: Calendar) -> tuple[Floats, Floats, Mask]:
    """A benchmark cannot be shared in proportion to zeros. If it is zero too it binds nothing, and is dropped.

    Otherwise the indicator is held at the mean of its other values in that period.
    """
    if indicator.all():
        return low, indicator, np.zeros(low.shape, dtype=bool)
    empty = calendar.convert(np.abs(indicator)) == 0
    zero_indicator = empty & (np.nan_to_num(low) != 0)
    typical = ratio(np.abs(indicator).sum(axis=0), np.count_nonzero(indicator, axis=0), 1.0)
    held = zero_indicator[calendar.block_of] & (indicator == 0)
    return np.where(empty & ~zero_indicator, np.nan, low), np.where(held, typical, indicator), zero_indicator
