"""What a disaggregation cannot be done on, named by series and period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quarterly.disaggregation._gls import inverse_of, triangle
from quarterly.disaggregation.calendar import Calendar
from quarterly.disaggregation.method import Method
from shared.model.arrays import Floats, where
from shared.model.errors import InputError, MissingDataError, OptionError, first_few
from shared.model.notes import Log
from shared.stats.sentinels import SENTINEL_NOTE, sentinels

AGREEMENT = 1e-9


@dataclass(frozen=True, eq=False)
class Task:
    """`low` by period and series, and `indicators` by period, column and series, with names for messages."""

    low: Floats
    indicators: Floats
    calendar: Calendar
    columns: Sequence[str]
    series: Sequence[str] = ()
    total: Floats | None = None

    def name(self, series: int) -> str:
        """Nothing for a single series that has no name."""
        if self.series:
            return self.series[series]
        return f"series {series + 1}" if self.low.shape[1] > 1 else ""

    def place(self, what: str, series: int) -> str:
        return ", ".join(part for part in (what, self.name(series)) if part)


def check(task: Task, method: Method) -> None:
    _check_values(task, method)
    if method.coefficients:
        if len(method.coefficients) != len(task.columns):
            cause = f"{len(method.coefficients)} are given for {first_few(task.columns)}"
            raise OptionError("coefficients", cause, "Give one for each, with NaN or nothing for one to estimate")
        is_free = method.is_estimated(len(task.columns))
        task = replace(task, indicators=task.indicators[:, is_free], columns=where(task.columns, is_free))
    if method.is_regression:
        _check_collinearity(task, task.indicators, "")
    _check_count(task, method)
    if method.is_regression:
        converted = task.calendar.benchmarks_of(task.indicators)
        _check_collinearity(task, converted * ~np.isnan(task.low)[:, None], " over the benchmarked periods")
    elif len(task.columns) > 1:
        cause = f"{method.name} takes one indicator, and there are {len(task.columns)}"
        raise OptionError("method", cause, "Give one, or use a regression such as chow-lin-maxlog")
    if task.total is not None:
        _check_total(task, task.total, method)


def _check_values(task: Task, method: Method) -> None:
    if not np.isfinite(task.indicators).all():
        series, column, _ = np.argwhere(~np.isfinite(task.indicators.T))[0]
        gaps = np.flatnonzero(~np.isfinite(task.indicators[:, column, series]))
        cause = f"it has no finite value in {first_few(task.calendar.high_name(at) for at in gaps.tolist())}"
        raise MissingDataError(task.place(task.columns[column], series), cause, "Fill the gap, or shorten the series")
    if (bad := np.isinf(task.low) | (method.nonnegative & (task.low < 0))).any():
        series, at = np.argwhere(bad.T)[0]
        cause = f"the benchmark of {task.calendar.low_name(at)} is {task.low[at, series]:g}"
        remedy = "Correct it" + (", or allow negative values" if method.nonnegative else "")
        raise InputError(task.place("low", series), cause, remedy)


def _check_count(task: Task, method: Method) -> None:
    coefficients = len(task.columns) + method.variant.dynamic
    needed = coefficients + 1 if method.is_regression else max(method.free_start, 1)
    counts = (~np.isnan(task.low)).sum(axis=0)
    if counts.min() < needed:
        why = f" with {coefficients} coefficients" if method.is_regression else ""
        cause = f"{method.name}{why} needs at least {needed} benchmarks (such as years), and there are {counts.min()}"
        remedy = "Give a longer series" + (", fewer indicators, or use denton-cholette" if why else "")
        raise MissingDataError(task.place("low", int(counts.argmin())), cause, remedy)


def _check_collinearity(task: Task, columns: Floats, span: str) -> None:
    upper = triangle(np.pad(columns, ((0, 0), (0, 1), (0, 0))))[:-1, :-1]
    spare = np.einsum("ccs->sc", upper) == 0
    if not spare.any():
        return
    series, column = np.argwhere(spare)[0]
    lengths = np.linalg.norm(columns[:, :, series], axis=0)
    terms = np.abs(inverse_of(upper)[:, :, series] @ upper[:, column, series]) * lengths
    others = where(task.columns, terms > 1e-6 * lengths[column])
    if not others:
        cause = f"{task.columns[column]} is zero throughout{span}"
        raise InputError(task.place("indicators", series), cause, "Leave it out")
    cause = f"{', '.join(others)} and {task.columns[column]} are collinear{span}"
    raise InputError(task.place("indicators", series), cause, "Leave one of them out")


def _check_total(task: Task, total: Floats, method: Method) -> None:
    calendar = task.calendar
    if method.is_regression:
        raise OptionError("total", f"{method.name} cannot meet a total", "Use denton-cholette, denton or uniform")
    if (bad := np.isinf(total) | (method.nonnegative & (total < 0))).any():
        at = int(bad.argmax())
        raise InputError("total", f"it is {total[at]:g} in {calendar.high_name(at)}", "Correct it")
    given, parts = calendar.benchmarks_of(total), task.low.sum(axis=1)
    if (differs := np.abs(given - parts) > AGREEMENT * np.abs(task.low).sum(axis=1)).any():
        at = int(differs.argmax())
        cause = (
            f"it comes to {given[at]:.12g} in {calendar.low_name(at)}, and the parts' benchmarks to {parts[at]:.12g}"
        )
        raise InputError("total", cause, "Benchmark the total to the parts' sum first, or correct the parts")


def check_met(task: Task, total: Floats, values: Floats) -> None:
    """Zeros in the indicators, or the ban on negative values, can put a total out of reach."""
    missed = np.abs(values.sum(axis=1) - total) > 10 * AGREEMENT * np.abs(values).sum(axis=1).max()
    if missed.any():
        periods = first_few(task.calendar.high_name(at) for at in np.flatnonzero(missed).tolist())
        cause = f"the parts cannot meet both their benchmarks and the total of {periods}"
        raise InputError("total", cause, "Look for zeros in the indicators, or for a total below the parts' benchmarks")


def warn_of_doubts(task: Task, method: Method, log: Log) -> None:
    """Codes for a missing value, and an indicator whose sign changes under the proportional criterion."""
    calendar = task.calendar
    inputs = [("a benchmark", task.low, calendar.low_name)]
    inputs += [(name, task.indicators[:, at], calendar.high_name) for at, name in enumerate(task.columns)]
    for what, values, period in inputs:
        marks = sentinels(values)
        for series in np.flatnonzero(marks.any(axis=0)).tolist():
            at = np.flatnonzero(marks[:, series]).tolist()
            message = f"{what} is {values[at[0], series]:g}, which {SENTINEL_NOTE}"
            log.about(series=task.name(series)).warning("missing_value_code", message, map(period, at))
    if method.proportional and (indicator := task.indicators[:, 0]).min() < 0:
        for series in np.flatnonzero((indicator.min(axis=0) < 0) & (indicator.max(axis=0) > 0)).tolist():
            message = (
                "the indicator changes its sign, and so do values in proportion to it; consider the additive criterion"
            )
            negative = np.flatnonzero(indicator[:, series] < 0).tolist()
            log.about(series=task.name(series)).warning(
                "negative_indicator", message, map(calendar.high_name, negative)
            )
