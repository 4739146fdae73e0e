"""A checked task solved, with its fallbacks recorded."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quarterly.disaggregation._checks import Task, check, check_met, warn_of_doubts
from quarterly.disaggregation.arguments import Presenter
from quarterly.disaggregation.method import Method, Solution
from quarterly.disaggregation.solve import solve
from shared.model.arrays import up_to_last
from shared.model.errors import InputError
from shared.model.notes import Log, Note
from shared.stats.balance import check_adds_up


@dataclass(frozen=True, eq=False)
class Fit:
    """What a disaggregation returns.

    The statistics are a regression's, and otherwise None. From `disaggregate_many`, each has the series on its
    first axis.

    Attributes
    ----------
    values : array or Series
        The high-frequency series.
    notes : tuple of Note
        Every fallback and warning.
    rho, truncated : float, bool
        The residuals' autocorrelation, and whether it lies at `truncated_rho`.
    coefficients, std_errors : array
        In the order intercept, indicators, truncation remainder.
    value_std_errors : array or Series
        Of the values, with rho taken as known.
    loglik, rss : float
        The log-likelihood, and the weighted residual sum of squares.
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


def of_one_series(fit: Fit) -> Fit:
    """The statistics as numbers, and without the coefficients that were left out."""
    if fit.rho is None:
        return fit
    used = ~np.isnan(fit.coefficients[0])
    numbers = {name: getattr(fit, name)[0].item() for name in ("rho", "truncated", "loglik", "rss")}
    return replace(fit, **numbers, coefficients=fit.coefficients[0, used], std_errors=fit.std_errors[0, used])


def fit_task(task: Task, method: Method, present: Presenter, log: Log) -> Fit:
    check(task, method)
    outcome = solve(task.low, task.indicators, task.calendar, method, task.total)
    if not outcome.determined.all():
        cause = f"the benchmarks do not fix a solution of {method.name}, since the indicator cancels out over them"
        where = task.place("indicators", int(outcome.determined.argmin()))
        raise InputError(where, cause, "Use the additive criterion, a lower h, or another indicator")
    if task.total is not None:
        check_met(task, task.total, outcome.values)
    sums = task.calendar.benchmarks_of(outcome.values)
    check_adds_up("disaggregate", sums, task.low, np.maximum(outcome.values.max(axis=0), -outcome.values.min(axis=0)))
    warn_of_doubts(task, method, log)
    _record(task, method, outcome, log)
    if (found := outcome.statistics) is None:
        return Fit(present(outcome.values), log.notes)
    found = found._replace(coefficients=found.coefficients.T, std_errors=found.std_errors.T)
    return Fit(present(outcome.values), log.notes, *found._replace(value_std_errors=present(found.value_std_errors)))


def _record(task: Task, method: Method, outcome: Solution, log: Log) -> None:
    known, calendar = ~np.isnan(task.low), task.calendar
    between = ~known & np.logical_or.accumulate(known) & up_to_last(known, axis=0)
    flat = "the indicator is zero throughout but the benchmark is not; held flat"
    bounded = f"{method.name} alone gives negative values; the best solution without one is used"
    for add, rule, message, marks, name in (
        (Log.gap_fill, "missing_benchmark", "estimated from the periods around", between, calendar.low_name),
        (Log.fallback, "zero_indicator", flat, outcome.zero_indicator, calendar.low_name),
        (Log.fallback, "nonnegative", bounded, outcome.negative, calendar.high_name),
    ):
        for series in np.flatnonzero(marks.any(axis=0)).tolist():
            periods = map(name, np.flatnonzero(marks[:, series]).tolist())
            add(log.about(series=task.name(series)), rule, message, periods)
