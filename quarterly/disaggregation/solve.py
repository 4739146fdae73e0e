"""From checked arrays to values: a method, its fallback for zero indicators, and the further constraints."""

import numpy as np

from quarterly.disaggregation._constrained import closed, constrained
from quarterly.disaggregation._families import denton, regression
from quarterly.disaggregation._tridiagonal import proportional_denton
from quarterly.disaggregation.calendar import Calendar
from quarterly.disaggregation.method import Method, Solution, Statistics
from shared.model.arrays import Floats, Mask, ratio

# Taking so many series at a time bounds the memory, and is as fast as taking all. Denton does little work on each
# value, so its long series go faster in narrower batches, of so many values, which stay in the processor's cache.
_BATCH, _NARROWEST, _VALUES = 2048, 400, 200_000
_SMALLEST_PART = 1e-4


def solve(low: Floats, indicators: Floats, calendar: Calendar, method: Method, total: Floats | None = None) -> Solution:
    """`low` is by low-frequency period and series, NaN where missing. `indicators` has the intercept, if any."""
    count = int((~np.isnan(low).all(axis=1)).sum())
    is_usual = method.proportional and method.free_start == 1 and calendar.conversion == "sum" and total is None
    if not (is_usual and count and np.ptp(calendar.lengths) == 0):
        return _in_batches(low, indicators, calendar, method, total)
    indicator = np.ascontiguousarray(indicators[:, 0])
    # The closed form loses digits where one year is a tiny part of another, or is nothing.
    fits = (low[:count].min(axis=0) > _SMALLEST_PART * low[:count].max(axis=0)) & np.isnan(low[count:]).all(axis=0)
    fits &= indicator.min(axis=0) > _SMALLEST_PART * indicator.max(axis=0)
    with np.errstate(all="ignore"):
        values = proportional_denton(low[:count], indicator, calendar.offset, int(calendar.lengths[0]))
    others = ~(fits & (values.min(axis=0) >= 0))
    found = Solution(
        values, np.ones(len(fits), dtype=bool), np.zeros(low.shape, bool), np.zeros(values.shape, bool), None
    )
    if others.any():
        general = _in_batches(low[:, others], indicators[..., others], calendar, method, None)
        for whole, part in zip(found[:4], general[:4], strict=True):
            whole[..., others] = part
    return found


def _in_batches(low: Floats, indicators: Floats, calendar: Calendar, method: Method, total: Floats | None) -> Solution:
    width = _BATCH if method.is_regression else min(max(_VALUES // calendar.size, _NARROWEST), _BATCH)
    cuts = -(-low.shape[1] // width)
    if total is not None or cuts == 1:
        return _batch(low, indicators, calendar, method, total)
    pieces = zip(np.array_split(low, cuts, axis=-1), np.array_split(indicators, cuts, axis=-1), strict=True)
    *arrays, statistics = zip(*(_batch(*piece, calendar, method, None) for piece in pieces), strict=True)
    values, determined, zero_indicator, negative = map(np.hstack, arrays)
    joined = Statistics(*map(np.hstack, zip(*statistics, strict=True))) if method.is_regression else None
    return Solution(values, determined, zero_indicator, negative, joined)


def _batch(low: Floats, indicators: Floats, calendar: Calendar, method: Method, total: Floats | None) -> Solution:
    low, indicators = calendar.on_blocks(low), np.ascontiguousarray(indicators)
    zero_indicator, statistics = np.zeros(low.shape, dtype=bool), None
    if method.is_regression:
        values, model, determined, statistics = regression(low, indicators, calendar, method)
    else:
        indicator = indicators[:, 0]
        if method.proportional:
            low, indicator, zero_indicator = _without_zero_periods(low, indicator, calendar)
        values, model, determined = denton(low, indicator, calendar, method)
    negative = values < 0 if method.nonnegative else np.zeros(values.shape, dtype=bool)
    if total is not None:
        values = constrained(model, calendar, low, nonnegative=method.nonnegative, total=total)
    elif (chosen := np.any(negative, axis=0)).any():
        values[:, chosen] = constrained(model.of_series(chosen), calendar, low[:, chosen], nonnegative=True)
    values = closed(values, model.scale, calendar, low)
    if method.nonnegative:
        values = np.maximum(values, 0.0)
    determined |= ~np.nan_to_num(low).any(axis=0)
    return Solution(values, determined, zero_indicator[calendar.benchmarked], negative, statistics)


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
