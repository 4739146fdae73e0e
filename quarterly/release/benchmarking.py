"""Many series of a release through the engine, in as few calls as their spans allow."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quarterly.disaggregation.calendar import Calendar
from quarterly.disaggregation.method import Method
from quarterly.disaggregation.solve import solve
from shared.model.arrays import Floats, where
from shared.model.notes import Log
from shared.model.periods import quarters

STANDARD = "denton-cholette"


@dataclass(frozen=True, eq=False)
class Job:
    """One series' `years`, of which some are NaN, and its predictor on all their quarters."""

    annual: Floats
    predictor: Floats | None
    years: range
    log: Log


def benchmarked(jobs: Sequence[Job], method: str) -> list[Floats]:
    """Each job's quarters, none of them negative. A job without a predictor is Boot-Feibes-Lisman's."""
    batches, results = defaultdict(list), [np.zeros(4 * len(job.years)) for job in jobs]
    for at, job in enumerate(jobs):
        if np.nansum(job.annual) > 0:
            batches[_method_for(job, method), len(job.years)].append(at)
    for (name, count), members in batches.items():
        chosen, ones = Method(name, nonnegative=True), np.ones(4 * count)
        predictors = np.array([ones if (own := jobs[at].predictor) is None else own for at in members]).T[:, None]
        if chosen.is_regression:
            predictors = np.concatenate([np.ones(predictors.shape), predictors], axis=1)
        annual = np.array([jobs[at].annual for at in members]).T
        outcome = solve(annual, predictors, Calendar(np.full(count, 4), 0, 4 * count), chosen)
        label = "plain Denton" if name == STANDARD else name
        message = f"{label} gives a negative quarter; the best solution without one is used"
        for at, values, negative in zip(members, outcome.values.T, outcome.negative.T, strict=True):
            results[at] = values.copy()
            if negative.any():
                jobs[at].log.fallback("nonnegative", message, where(quarters(jobs[at].years), negative))
    return results


def _method_for(job: Job, method: str) -> str:
    if job.predictor is None:
        return STANDARD
    if not Method(method).is_regression:
        return method
    sums, needed = job.predictor.reshape(-1, 4).sum(axis=1)[~np.isnan(job.annual)], 3 + Method(method).variant.dynamic
    if len(sums) >= needed and np.ptp(sums) > 1e-8 * sums.max():
        return method
    job.log.fallback("no_regression", f"{method} needs {needed} years over which the predictor varies; Denton is used")
    return STANDARD
