"""The two public functions of temporal disaggregation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quarterly._engine._arguments import Presenter, Timing, many_series, one_series, with_intercept
from quarterly._engine._checks import Task, check, check_met
from quarterly._engine._method import Method
from quarterly._engine._solve import Outcome, solve
from shared._arrays import up_to_last
from shared._errors import InputError
from shared._notes import Log, Note


@dataclass(frozen=True, eq=False)
class Fit:
    """The high-frequency `values`, every fallback in `notes`, and for a regression its statistics (otherwise None).

    `coefficients` and their `std_errors` are in the order intercept, indicators, truncation remainder.
    From `disaggregate_many`, each has the series on its first axis.
    """

    values: Any
    notes: tuple[Note, ...]
    rho: Any = None
    truncated: Any = None
    coefficients: Any = None
    std_errors: Any = None
    value_std_errors: Any = None
    loglik: Any = None
    rss: Any = None


def disaggregate(
    low: ArrayLike,
    indicators: ArrayLike | None = None,
    ratio: int = 4,
    method: str = "denton-cholette",
    conversion: str = "sum",
    h: int = 1,
    criterion: str = "proportional",
    fixed_rho: float = 0.5,
    truncated_rho: float = 0.0,
    intercept: bool = True,
    offset: int = 0,
    nonnegative: bool = False,
    *,
    rho_search: str = "local",
    to: str | None = None,
) -> Fit:
    """One series at a higher frequency, whose `conversion` over each low-frequency period is `low`.

    `indicators` is one series or an (n, k) array, with `ratio` periods for each benchmark and `offset` periods before
    the first. NaN in `low` is a missing benchmark. Dated pandas series bring their own calendar; without an indicator,
    `to` (Q, M or D) names their new frequency. A Series in gives a Series out.
    """
    chosen, log = Method(method, h, criterion, fixed_rho, truncated_rho, intercept, nonnegative, rho_search), Log()
    task, present = one_series(low, indicators, Timing(ratio, offset, conversion, to), log)
    fit = _fit(with_intercept(task, chosen, indicators is not None), chosen, present, log)
    if fit.rho is None:
        return fit
    used = ~np.isnan(fit.coefficients[0])
    return Fit(
        values=fit.values,
        notes=fit.notes,
        rho=float(fit.rho[0]),
        truncated=bool(fit.truncated[0]),
        coefficients=fit.coefficients[0, used],
        std_errors=fit.std_errors[0, used],
        value_std_errors=fit.value_std_errors,
        loglik=float(fit.loglik[0]),
        rss=float(fit.rss[0]),
    )


def disaggregate_many(
    low: ArrayLike,
    indicators: ArrayLike | None = None,
    ratio: int = 4,
    method: str = "denton-cholette",
    conversion: str = "sum",
    h: int = 1,
    criterion: str = "proportional",
    fixed_rho: float = 0.5,
    truncated_rho: float = 0.0,
    intercept: bool = True,
    offset: int = 0,
    nonnegative: bool = False,
    *,
    rho_search: str = "local",
    to: str | None = None,
    total: ArrayLike | None = None,
) -> Fit:
    """The same for an (S, N) array of series, on (S, n) or (S, n, k) indicators, all at once.

    With `total`, a Denton method also makes the series add up to it in every period where it is not NaN.
    """
    chosen, log = Method(method, h, criterion, fixed_rho, truncated_rho, intercept, nonnegative, rho_search), Log()
    task, present = many_series(low, indicators, total, Timing(ratio, offset, conversion, to), log)
    return _fit(with_intercept(task, chosen, indicators is not None), chosen, present, log)


def _fit(task: Task, method: Method, present: Presenter, log: Log) -> Fit:
    check(task, method)
    outcome = solve(task.low, task.indicators, task.calendar, method, task.total)
    if not outcome.determined.all():
        cause = f"the benchmarks do not fix a solution of {method.name}, since the indicator cancels out over them"
        where = task.place("indicators", int(outcome.determined.argmin()))
        raise InputError(where, cause, "Use the additive criterion, a lower h, or another indicator")
    if task.total is not None:
        check_met(task, task.total, outcome.values)
    _record(task, method, outcome, log)
    if (found := outcome.statistics) is None:
        return Fit(present(outcome.values), log.notes)
    return Fit(
        values=present(outcome.values),
        notes=log.notes,
        rho=found.rho,
        truncated=found.truncated,
        coefficients=found.coefficients.T,
        std_errors=found.std_errors.T,
        value_std_errors=present(found.value_std_errors),
        loglik=found.loglik,
        rss=found.rss,
    )


def _record(task: Task, method: Method, outcome: Outcome, log: Log) -> None:
    known, calendar = ~np.isnan(task.low), task.calendar
    between = ~known & np.logical_or.accumulate(known) & up_to_last(known, axis=0)
    flat = "the indicator is zero throughout but the benchmark is not; held flat"
    bounded = f"{method.name} alone gives negative values; the best solution without one is used"
    for add, rule, message, marks, name in (
        (Log.gap_fill, "missing_benchmark", "estimated from the periods around", between, calendar.low_name),
        (Log.fallback, "zero_indicator", flat, outcome.blind, calendar.low_name),
        (Log.fallback, "nonnegative", bounded, outcome.negative, calendar.high_name),
    ):
        for series in np.flatnonzero(marks.any(axis=0)).tolist():
            add(
                log.about(series=task.name(series)), rule, message, map(name, np.flatnonzero(marks[:, series]).tolist())
            )
