"""From a country's annual series to its quarters: the standard method (4.2) and the specific ones (4.3)."""

from dataclasses import dataclass

import numpy as np

from quarterly._denton import denton, denton_nonnegative
from quarterly._predictors import Predictors
from quarterly._scheme import Target
from quarterly._targets import Annual
from shared._arrays import Floats, Ints, where
from shared._notes import Log
from shared._periods import quarters
from shared._result import BENCHMARKED, EXTRAPOLATED, GAP_FILLED

# Accounts come up to two years late, and a release runs into the third.
_USUAL_QUARTERS_AHEAD = 12


@dataclass(frozen=True, eq=False)
class Quarters:
    """A country's series (rows) by quarter."""

    targets: tuple[Target, ...]
    periods: list[str]
    values: Floats
    status: Ints


def estimate(annual: Annual, predictors: Predictors, livestock: Floats, log: Log) -> Quarters:
    """Every series up to the predictors' last quarter. `livestock` is on the years of `annual`, which reach as far."""
    periods = [period for period in quarters(annual.years) if period <= predictors.periods[-1]]
    rows = []
    for target, values in zip(annual.targets, annual.values, strict=True):
        own_log = log.about(series=target.name)
        gaps = np.isnan(values[: _last_known(values)])
        own_log.gap_fill("missing_year", "no annual figure; estimated from the years around", where(annual.years, gaps))
        if target.livestock and periods[-1][-1] in "12":
            values = extend_with_livestock(values, livestock, annual.years, own_log)
        rows.append(_series(values, target, annual.years, len(periods), predictors, own_log))
    status = _status(annual)[:, : len(periods)]
    if (ahead := (status == EXTRAPOLATED).sum(axis=1).max()) > _USUAL_QUARTERS_AHEAD:
        log.warning("long_extrapolation", f"some series are extrapolated for {ahead} quarters; add newer accounts")
    return Quarters(annual.targets, periods, np.array(rows), status)


def _series(annual: Floats, target: Target, years: range, length: int, predictors: Predictors, log: Log) -> Floats:
    """The air transport rule (4.3.3) around the standard method: equal quarters first, the predictor afterwards."""
    equal = np.repeat(np.where(np.array(years) <= target.equal_quarters_until, annual / 4, np.nan), 4)[:length]
    if not np.isnan(equal).any():
        return equal
    # The predictor starts with the first year that it must shape, or with the last known year, to be anchored on it.
    start = min(int(np.isnan(equal).argmax()) // 4, _last_known(annual))
    predictor = predictors.for_target(log.geo, target, years[start]) if np.nansum(annual[start:]) > 0 else None
    if predictor is None:
        shaped = no_predictor(annual[start:], length - 4 * start, years[start:], log)
    else:
        shaped = standard_method(annual[start:], predictor, years[start:], log)
    return np.where(np.isnan(equal), np.concatenate([equal[: 4 * start], shaped]), equal)


def standard_method(annual: Floats, predictor: Floats, years: range, log: Log) -> Floats:
    """Denton-Cholette with extrapolation, on as many quarters as the predictor has."""
    length, periods = len(predictor), quarters(years)
    predictor = np.pad(predictor, (0, 4 * len(annual) - length)).reshape(-1, 4)
    blind = (predictor.sum(axis=1) == 0) & (annual > 0)
    log.fallback(
        "zero_predictor", "the predictor is zero all year but emissions are not; held flat", where(years, blind)
    )
    predictor[blind] = predictor[predictor > 0].mean()
    values = _benchmarked(annual, predictor.ravel(), years, log)

    last = _last_known(annual)
    end, flat = 4 * last + 4, predictor.ravel()
    if annual[last] > 0 and flat[end:length].any() and not values[end:length].any():
        values[end:] = flat[end:] * annual[last] / predictor[last].sum()
        message = "the last quarter's ratio to the predictor is zero; extrapolated with the last year's ratio"
        log.fallback("zero_ratio", message, periods[end:length])
    vanished = (values[end:length] == 0) & (values[end - 4 : max(length - 4, end - 4)] > 0)
    message = "extrapolated as zero because the predictor is zero, unlike a year before; check that it is not missing"
    log.warning("zero_extrapolation", message, where(periods[end:length], vanished))
    return values[:length]


def no_predictor(annual: Floats, length: int, years: range, log: Log) -> Floats:
    """Boot-Feibes-Lisman over the known years, then the 3/6, 2/6, 1/6 rule (4.3.1)."""
    annual = annual[: _last_known(annual) + 1]
    values = _benchmarked(annual, np.ones(4 * len(annual)), years, log)
    steps = max(length - len(values), 0)
    if values[-4:].all():
        ahead = weighted_growth(values, steps)
    else:
        ahead = np.full(steps, annual[-1] / 4)
        if annual[-1] > 0:
            message = "a zero quarter leaves no growth rate; the last year's mean quarter is held"
            log.fallback("zero_ratio", message, quarters(years)[len(values) : length])
    return np.concatenate([values, ahead])[:length]


def weighted_growth(values: Floats, steps: int) -> Floats:
    """I[T] = I[T-1] * (3/6 I[T-1]/I[T-2] + 2/6 I[T-2]/I[T-3] + 1/6 I[T-3]/I[T-4]), for `steps` further quarters."""
    series = list(values[-4:])
    for _ in range(steps):
        fourth, third, second, last = series[-4:]
        series.append(last * (3 * last / second + 2 * second / third + third / fourth) / 6)
    return np.array(series[4:])


def extend_with_livestock(annual: Floats, livestock: Floats, years: range, log: Log) -> Floats:
    """One more year, at the livestock's rate of change (4.3.2)."""
    last = _last_known(annual)
    extended = annual.copy()
    if livestock[last] > 0 and livestock[last + 1] > 0:
        extended[last + 1] = annual[last] * livestock[last + 1] / livestock[last]
    else:
        message = "no livestock figures for these two years; extrapolated without them"
        log.fallback("no_livestock", message, years[last : last + 2])
    return extended


def _last_known(annual: Floats) -> int:
    return int(np.flatnonzero(~np.isnan(annual))[-1])


def _benchmarked(annual: Floats, predictor: Floats, years: range, log: Log) -> Floats:
    if np.nansum(annual) == 0:
        return np.zeros(len(predictor))
    values = denton(annual, predictor)
    negative = values < 0
    if not negative.any():
        return values + 0.0
    message = "plain Denton gives a negative quarter; the best solution without one is used"
    log.fallback("nonnegative", message, where(quarters(years), negative))
    return denton_nonnegative(annual, predictor)


def _status(annual: Annual) -> Ints:
    known = ~np.isnan(annual.values)
    past_the_last = ~np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    by_year = np.select([past_the_last, known & ~annual.filled], [EXTRAPOLATED, BENCHMARKED], GAP_FILLED)
    return np.repeat(by_year, 4, axis=1)
