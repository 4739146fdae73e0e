"""From what a caller gives (lists, arrays, pandas or polars series) to a task, and back to the caller's kind."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from quarterly.disaggregation._checks import Task
from quarterly.disaggregation.calendar import CONVERSIONS, Calendar
from quarterly.disaggregation.method import Method
from shared.model.arrays import Floats
from shared.model.errors import InputError, MissingDataError, OptionError, check_choice, first_few
from shared.model.notes import Log

# Turns values by period and series into what the caller gets.
Presenter = Callable[[Floats], Any]


@dataclass(frozen=True)
class Timing:
    ratio: int
    offset: int
    conversion: str
    to: str | None

    def __post_init__(self) -> None:
        check_choice("conversion", self.conversion, CONVERSIONS)
        if self.to is not None:
            check_choice("to", self.to, ("Q", "M", "D"))
        for name, value, least in (("ratio", self.ratio, 1), ("offset", self.offset, 0)):
            if not isinstance(value, Integral) or value < least:
                raise OptionError(name, f"{value!r} does not fit", f"Give a whole number of at least {least}")


def one_series(low: Any, indicators: Any, timing: Timing, log: Log) -> tuple[Task, Presenter]:
    if isinstance(indicators, list | tuple) and indicators and all(_is_pandas(each) for each in indicators):
        if any(each.index.has_duplicates for each in indicators):
            raise InputError("indicators", "a label of an index is there twice", "Give one value for each period")
        indicators = sys.modules["pandas"].concat(indicators, axis=1)
    _numbers(low, "low", "one series", 1)
    low, indicators = _one_side_dated(low, indicators, timing, log)
    high = None if indicators is None else _numbers(indicators, "indicators", "one series or an (n, k) array", 1, 2)
    columns = [] if high is None else _column_names(indicators, 1 if high.ndim == 1 else high.shape[1])
    if _is_dated(low, "low") and (indicators is None or _is_dated(indicators, "indicators")):
        from quarterly.disaggregation.dates import align

        aligned = align(low, indicators, timing.ratio, timing.to, timing.conversion)
        log.warning("indicators_cut", "not estimated, since an indicator has no value there", aligned.cut)
        high = None if aligned.indicators is None else aligned.indicators[:, :, None]
        task, index = _task(aligned.low, high, aligned.calendar, columns), aligned.index
    else:
        high = None if high is None else high.reshape(len(high), -1, 1)
        task = _undated(_numbers(low, "low", "one series", 1)[:, None], high, timing, columns)
        index = indicators.index if _is_pandas(indicators) else None
    if _is_pandas(low) or _is_pandas(indicators):
        return task, lambda values: sys.modules["pandas"].Series(values[:, 0], index, name=getattr(low, "name", None))
    return task, lambda values: values[:, 0]


def many_series(low: Any, indicators: Any, total: Any, timing: Timing, log: Log) -> tuple[Task, Presenter]:
    values = _numbers(low, "low", "an (S, N) array", 2)
    if _is_dated(low, "low"):
        return _dated_table(low, indicators, total, timing, log)
    for what, table in (("low", low), ("indicators", indicators)):
        if _is_pandas(table) and table.ndim == 2 and _is_dated(table.T, what):
            from quarterly.disaggregation.dates import in_order

            if not in_order(table.T, what).index.equals(table.columns):
                raise InputError(
                    what, "its columns are periods out of order, or with a gap", "Put the periods down its index"
                )
    indicators = _one_side_dated(values[0], indicators, timing, log)[1]
    high, columns = None, []
    if indicators is not None:
        high = _numbers(indicators, "indicators", "an (S, n) or (S, n, k) array, or one series for all", 1, 2, 3)
        high = np.broadcast_to(high, (len(values), len(high))) if high.ndim == 1 else high
        if len(high) != len(values):
            cause = f"there are indicators for {len(high)} series, and benchmarks for {len(values)}"
            raise InputError("indicators", cause, "Give each series a row in both")
        high = np.ascontiguousarray(np.moveaxis(np.atleast_3d(high), 0, -1))
        columns = _column_names(None, high.shape[1])
    return _with_total(
        _undated(np.ascontiguousarray(values.T), high, timing, columns), total
    ), lambda values: np.ascontiguousarray(values.T)


def _one_side_dated(low: Any, indicators: Any, timing: Timing, log: Log) -> tuple[Any, Any]:
    """Where only the benchmarks or only the indicators have dates, those dates still count."""
    if indicators is None or (has_dates := _is_dated(low, "low")) == _is_dated(indicators, "indicators"):
        return low, indicators
    from quarterly.disaggregation.dates import check_ratio, in_order

    if not has_dates:
        check_ratio(None, indicators := in_order(indicators, "indicators"), timing.ratio, timing.offset)
        return low, indicators
    check_ratio(low := in_order(low, "low"), None, timing.ratio, timing.offset)
    if timing.ratio == 4 and len(indicators) >= 12 * len(low):
        log.warning("ratio", "the indicator has no dates and is taken for quarters, but is long enough to be months")
    return low, indicators


def fixed_coefficients(given: Any) -> tuple[float, ...]:
    values = np.empty(0) if given is None else _numbers(given, "coefficients", "a list of numbers", 1)
    if np.isinf(values).any():
        raise OptionError("coefficients", "one is infinite", "Give numbers, with NaN for one to estimate")
    return tuple(values.tolist())


def with_intercept(task: Task, method: Method, has_indicators: bool) -> Task:
    if not (method.is_regression and method.intercept and has_indicators):
        return task
    columns = np.pad(task.indicators, ((0, 0), (1, 0), (0, 0)), constant_values=1.0)
    return replace(task, indicators=columns, columns=["the intercept", *task.columns])


def _dated_table(low: Any, indicators: Any, total: Any, timing: Timing, log: Log) -> tuple[Task, Presenter]:
    """A pandas table with dates down its index has a series in each column."""
    from quarterly.disaggregation.dates import align, on_periods, periods_of

    if indicators is not None and not _is_dated(indicators, "indicators"):
        raise InputError(
            "indicators", "the benchmarks have dates, and these have none", "Give dates to both or neither"
        )
    for what, table in (("low", low), ("indicators", indicators)):
        if table is not None and table.ndim == 2 and table.columns.has_duplicates:
            cause = f"the column {table.columns[table.columns.duplicated()][0]} is there twice"
            raise InputError(what, cause, "Give each series a name of its own")
    if indicators is not None and indicators.ndim == 2:
        if absent := [name for name in low.columns if name not in indicators.columns]:
            raise MissingDataError("indicators", f"no column {first_few(absent)}", "Name each as its series is named")
        indicators = indicators[low.columns]
    aligned = align(low, indicators, timing.ratio, timing.to, timing.conversion)
    log.warning("indicators_cut", "not estimated, since an indicator has no value there", aligned.cut)
    high = aligned.indicators
    high = None if high is None else np.broadcast_to(high[:, None], (len(high), 1, low.shape[1]))
    task = replace(
        _task(aligned.low, high, aligned.calendar, ["indicator"]), series=[str(name) for name in low.columns]
    )
    if _is_pandas(total) and (periods := periods_of(total, "total")) is not None:
        total = on_periods(total, periods, aligned.periods, "total")[:, 0]
    return _with_total(task, total), lambda values: type(low)(values, aligned.index, low.columns)


def _with_total(task: Task, total: Any) -> Task:
    if total is None:
        return task
    values = _numbers(total, "total", "one series", 1)
    if len(values) != task.calendar.size:
        cause = f"it has {len(values)} periods, and the parts have {task.calendar.size}"
        raise InputError("total", cause, "Give every period, with NaN where there is no total")
    return replace(task, total=values)


def _undated(low: Floats, indicators: Floats | None, timing: Timing, columns: Sequence[str]) -> Task:
    ratio, offset = timing.ratio, timing.offset
    if timing.to is not None:
        raise OptionError("to", "it needs pandas series with dates", "Give `ratio` in its place")
    size = offset + len(low) * ratio if indicators is None else len(indicators)
    low = low[: max(np.flatnonzero(~np.isnan(low).all(axis=1)), default=0) + 1]
    if (needed := offset + len(low) * ratio) > size:
        after = f" after an offset of {offset}" if offset else ""
        cause = f"they have {size} periods, and {len(low)} benchmarks of {ratio} periods{after} span {needed}"
        raise MissingDataError("indicators", cause, "Extend the indicators, or drop the benchmarks beyond them")
    return _task(low, indicators, Calendar(np.full(len(low), ratio), offset, size, timing.conversion), columns)


def _task(low: Floats, indicators: Floats | None, calendar: Calendar, columns: Sequence[str]) -> Task:
    if indicators is None:
        return Task(low, np.ones((calendar.size, 1, low.shape[1])), calendar, ["the intercept"])
    return Task(low, indicators, calendar, columns)


def _is_pandas(given: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, pandas.Series | pandas.DataFrame)


def _is_dated(given: object, what: str) -> bool:
    if not _is_pandas(given):
        return False
    from quarterly.disaggregation.dates import periods_of

    return periods_of(given, what) is not None


def _column_names(indicators: object, count: int) -> list[str]:
    names = list(getattr(indicators, "columns", [getattr(indicators, "name", None)] * count))
    return [
        f"indicator {name}" if name and isinstance(name, str) else f"indicator {at + 1}" if count > 1 else "indicator"
        for at, name in enumerate(names)
    ]


def _numbers(given: Any, what: str, wanted: str, *dimensions: int) -> Floats:
    try:
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        values = given.to_numpy(np.float64, na_value=np.nan) if _is_pandas(given) else np.asarray(given, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(what, f"it is no array of numbers ({error})", f"Give {wanted}, with NaN for gaps") from error
    if values.ndim not in dimensions or not values.size:
        raise InputError(what, f"its shape is {values.shape}", f"Give {wanted}")
    return np.asarray(values)
