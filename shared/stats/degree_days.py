"""Degree days from daily temperatures, their calibration to a published series, and normal weather.

A series runs over whole years of `per_year` seasons (12 months or 4 quarters), and NaN is missing.
"""

from dataclasses import dataclass

import numpy as np

from shared.model.arrays import Floats, Ints

NORMAL_YEARS = 10
# A season gets an offset of its own from this many shared years.
_FEWEST_OFFSET_YEARS = 3
# A ratio of fewer degree days than this is noise, as for cooling in the north.
_FEWEST_DEGREE_DAYS = 100


def heating_degree_days(temperature: Floats) -> Floats:
    """18 - T on a day whose mean T is at most 15 degrees Celsius, and else 0."""
    return np.where(temperature > 15, 0.0, 18 - temperature)


def cooling_degree_days(temperature: Floats) -> Floats:
    """T - 21 on a day whose mean T is at least 24 degrees Celsius, and else 0."""
    return np.where(temperature < 24, 0.0, temperature - 21)


def monthly_sums(daily: Floats, years: range) -> Floats:
    """Along the last axis, which has every day of `years`. A month that lacks a day is missing."""
    starts = (np.datetime64(f"{years[0]}-01") + np.arange(12 * len(years))).astype("datetime64[D]")
    return np.add.reduceat(daily, (starts - starts[0]).astype(int), axis=-1)


@dataclass(frozen=True, eq=False)
class Calibration:
    """reference = factor * computed + the season's offset, fitted on `count` periods. `error` is in degree days."""

    factor: float
    offsets: Floats
    count: int
    error: float

    def applied(self, computed: Floats) -> Floats:
        return np.maximum(self.factor * computed + np.resize(self.offsets, len(computed)), 0.0)


def calibrate(computed: Floats, reference: Floats, per_year: int) -> Calibration | None:
    """On the periods that both have; None if those are less than a year's.

    The factor is the ratio of their sums, an offset is the season's mean residual, and the error is the residual
    standard deviation. The offsets hold what a few towns miss, such as the mountains' heating in summer.
    """
    shared = ~np.isnan(computed + reference)
    if (count := int(shared.sum())) < per_year:
        return None
    total = computed[shared].sum()
    factor = float(reference[shared].sum() / total) if total >= _FEWEST_DEGREE_DAYS else 1.0
    residuals = (reference - factor * computed).reshape(-1, per_year)
    years = shared.reshape(-1, per_year).sum(axis=0)
    fitted = years >= _FEWEST_OFFSET_YEARS
    offsets = np.where(fitted, np.nansum(residuals, axis=0) / np.maximum(years, 1), 0.0)
    error = np.sqrt(np.nansum((residuals - offsets) ** 2) / (count - 1 - fitted.sum()))
    return Calibration(factor, offsets, count, float(error))


def normal_weather(series: Floats, per_year: int) -> tuple[Floats, Floats]:
    """The series with each gap as the mean of the same season in the last ten earlier years that have it.

    Also those years' anomalies from that mean, by year (the latest first) and period, divided by sqrt(n - 1). The sum
    of their squares is the variance of a filled period, and they can be added over periods and countries before that.
    """
    filled, anomalies = series.copy(), np.zeros((NORMAL_YEARS, len(series)))
    known: Ints = np.flatnonzero(~np.isnan(series))
    for at in np.flatnonzero(np.isnan(series)).tolist():
        earlier = series[known[(known < at) & (known % per_year == at % per_year)]][::-1][:NORMAL_YEARS]
        if len(earlier):
            filled[at] = earlier.mean()
            anomalies[: len(earlier), at] = (earlier - filled[at]) / np.sqrt(max(len(earlier) - 1, 1))
    return filled, anomalies
