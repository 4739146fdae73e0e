"""From annual series to quarters: the standard method (4.2) and the specific ones (4.3), for all countries at once."""

from collections.abc import Mapping

import numpy as np

from quarterly.release.aggregate import Published
from quarterly.release.benchmarking import Job, benchmarked
from quarterly.release.predictors import Predictors
from quarterly.release.scheme import Target
from quarterly.release.targets import Annual
from shared.model.arrays import Floats, where
from shared.model.notes import Log
from shared.model.periods import quarters
from shared.model.result import BENCHMARKED, EXTRAPOLATED, GAP_FILLED

# Accounts come up to two years late, and a release runs into the third.
_USUAL_QUARTERS_AHEAD = 12


def estimate(
    annual: Mapping[str, Annual], benchmarks: Mapping[str, Floats], predictors: Predictors, method: str, log: Log
) -> dict[str, Published]:
    """Every series up to the predictors' last quarter. `benchmarks` are the `annual` values and any forecasts."""
    periods = {geo: predictors.periods[predictors.periods.index(f"{own.years[0]}-Q1") :] for geo, own in annual.items()}
    series, jobs = {}, {}
    for geo, own in annual.items():
        for target, given, values in zip(own.targets, own.values, benchmarks[geo], strict=True):
            own_log = log.about(geo, target.name)
            gaps = where(own.years, np.isnan(given[: _last_known(given)]))
            own_log.gap_fill("missing_year", "no annual figure; estimated from the years around", gaps)
            series[geo, target] = equal = equal_quarters(values, target, own.years)[: len(periods[geo])]
            if np.isnan(equal).any():
                # The predictor starts with the first year that it must shape, or with the last known, as its anchor.
                start = min(int(np.isnan(equal).argmax()) // 4, _last_known(given))
                emits = np.nansum(values[start:]) > 0
                predictor = predictors.for_target(geo, target, own.years[start]) if emits else None
                jobs[geo, target] = _job(values[start:], predictor, own.years[start:], own_log)
    for (key, job), values in zip(jobs.items(), benchmarked(list(jobs.values()), method), strict=True):
        equal = series[key][4 * (job.years[0] - annual[key[0]].years[0]) :]
        shaped = (no_predictor if job.predictor is None else standard_method)(job, values, len(equal))
        np.copyto(equal, shaped, where=np.isnan(equal))
    return {
        geo: _quarters(own, periods[geo], np.array([series[geo, target] for target in own.targets]), log.about(geo))
        for geo, own in annual.items()
    }


def _quarters(annual: Annual, periods: list[str], values: Floats, log: Log) -> Published:
    by_year = np.select(
        [annual.years_ahead > 0, ~np.isnan(annual.values) & ~annual.filled], [EXTRAPOLATED, BENCHMARKED], GAP_FILLED
    )
    status = np.repeat(by_year, 4, axis=1)[:, : len(periods)]
    if (ahead := (status == EXTRAPOLATED).sum(axis=1).max()) > _USUAL_QUARTERS_AHEAD:
        log.warning("long_extrapolation", f"some series are extrapolated for {ahead} quarters; add newer accounts")
    return Published([target.key for target in annual.targets], periods, values, status)


def equal_quarters(annual: Floats, target: Target, years: range) -> Floats:
    """The air transport rule (4.3.3): early years are four equal parts. NaN is left to the predictor."""
    return np.repeat(np.where(np.array(years) <= target.equal_quarters_until, annual / 4, np.nan), 4)


def _job(annual: Floats, predictor: Floats | None, years: range, log: Log) -> Job:
    if predictor is None:
        return Job(annual, None, years, log)
    known = len(predictor) % 4
    by_year = np.pad(predictor, (0, -len(predictor) % 4)).reshape(-1, 4)
    if known and not np.isnan(annual[-1]):
        # A forecast is for the whole year, so the predictor must go on: as a year before, times its growth so far.
        so_far, before = by_year[-1].sum(), by_year[-2, :known].sum()
        by_year[-1, known:] = by_year[-2, known:] * (so_far / before if so_far and before else 1)
    blind = (by_year.sum(axis=1) == 0) & (annual > 0)
    message = "the predictor is zero all year but emissions are not; held flat"
    log.fallback("zero_predictor", message, where(years, blind))
    by_year[blind] = by_year[by_year > 0].mean()
    return Job(annual, by_year.ravel(), years, log)


def standard_method(job: Job, values: Floats, length: int) -> Floats:
    """The first `length` of the benchmarked and extrapolated `values`, mended where the last ratio is zero."""
    assert job.predictor is not None
    last, periods = _last_known(job.annual), quarters(job.years)
    end = 4 * last + 4
    if job.annual[last] > 0 and job.predictor[end:length].any() and not values[end:length].any():
        values[end:] = job.predictor[end:] * job.annual[last] / job.predictor[end - 4 : end].sum()
        message = "the last quarter's ratio to the predictor is zero; extrapolated with the last year's ratio"
        job.log.fallback("zero_ratio", message, periods[end:length])
    vanished = (values[end:length] == 0) & (values[end - 4 : max(length - 4, end - 4)] > 0)
    message = "extrapolated as zero because the predictor is zero, unlike a year before; check that it is not missing"
    job.log.warning("zero_extrapolation", message, where(periods[end:length], vanished))
    return values[:length]


def no_predictor(job: Job, values: Floats, length: int) -> Floats:
    """The `values` of Boot-Feibes-Lisman over the known years, then the 3/6, 2/6, 1/6 rule (4.3.1)."""
    last = _last_known(job.annual)
    values = values[: 4 * last + 4]
    steps = max(length - len(values), 0)
    if values[-4:].all():
        ahead = weighted_growth(values, steps)
    else:
        ahead = np.full(steps, job.annual[last] / 4)
        if job.annual[last] > 0:
            message = "a zero quarter leaves no growth rate; the last year's mean quarter is held"
            job.log.fallback("zero_ratio", message, quarters(job.years)[len(values) : length])
    return np.concatenate([values, ahead])[:length]


def weighted_growth(values: Floats, steps: int) -> Floats:
    """I[T] = I[T-1] * (3/6 I[T-1]/I[T-2] + 2/6 I[T-2]/I[T-3] + 1/6 I[T-3]/I[T-4]), for `steps` further quarters."""
    series = list(values[-4:])
    for _ in range(steps):
        fourth, third, second, last = series[-4:]
        series.append(last * (3 * last / second + 2 * second / third + third / fourth) / 6)
    return np.array(series[4:])


def extend_with_livestock(annual: Annual, livestock: Floats, log: Log) -> Floats:
    """The annual values, with one more year at the livestock's rate of change where the scheme says so (4.3.2)."""
    extended = annual.values.copy()
    for target, values in zip(annual.targets, extended, strict=True):
        last = _last_known(values)
        if target.livestock and livestock[last] > 0 and livestock[last + 1] > 0:
            values[last + 1] = values[last] * livestock[last + 1] / livestock[last]
        elif target.livestock:
            message = "no livestock figures for these two years; extrapolated without them"
            log.about(series=target.name).fallback("no_livestock", message, annual.years[last : last + 2])
    return extended


def _last_known(annual: Floats) -> int:
    return int(np.flatnonzero(~np.isnan(annual))[-1])
