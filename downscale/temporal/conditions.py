"""What a country's profiles draw on: its calendar, its weather and its measured series, with their gaps filled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from downscale.inputs.files import Files
from downscale.inputs.series import Series, from_file, from_indicator
from downscale.inputs.times import Times
from downscale.temporal.calendar import Calendar, day_of_year
from downscale.temporal.equations import INERTIA, daily_mean_temperature
from shared.model.arrays import Floats, Mask, nearest_known
from shared.model.errors import InputError, MissingDataError, first_few, nearest_hint
from shared.model.notes import Log
from shared.model.settings import Section

_TEMPERATURE = "temperature"
MOST_MISSING = 0.1
_SHORT_GAP_HOURS = 3


@dataclass(frozen=True)
class AnnualCO2:
    """Thousand tonnes. The energy industries are `power` and the refineries."""

    power: float
    energy_industries: float
    national: float


@dataclass(frozen=True, eq=False)
class Conditions:
    """`fits` collects the coefficients that profiles fit."""

    geo: str
    calendar: Calendar
    files: Files
    defined: Mapping[str, Section]
    indicators: pl.DataFrame
    log: Log
    fits: list[dict[str, str | float]] = field(default_factory=list)
    _read: dict[str, Series | None] = field(default_factory=dict)
    co2: Callable[[], AnnualCO2] = lambda: AnnualCO2(0, 0, 0)

    def series(self, section: Section, key: str, name: str | None = None) -> Series:
        """The `[series.NAME]` or else the plain indicator that `key` names."""
        name = section.text(key) if name is None else name
        if (found := self._series(name)) is None:
            hint = nearest_hint(name, [*self.defined, *self.indicators["indicator"].unique()])
            cause = f"{self.geo} has no series and no indicator {name!r}{hint}"
            raise MissingDataError(f"{section.where}, key {key}", cause, f"Add [series.{name}], or add it to --data")
        return found

    def hourly(self, series: Series) -> Floats:
        """The year's hours. A short gap is bridged; a longer one takes the same hour of the nearest week."""
        if series.frequency != "hour":
            raise InputError(series.where, f"{series.name} is given by {series.frequency}", "Give it by hour")
        hours = self.calendar.hours
        values = series.on(hours)
        known = self._checked(series, hours, values)
        position = np.arange(len(hours))
        bridged = np.interp(position, position[known], values[known])
        edges = np.flatnonzero(np.diff(np.concatenate([[True], known, [True]]))).reshape(-1, 2)
        long = np.zeros(len(hours), dtype=bool)
        for start, stop in edges[np.diff(edges)[:, 0] > _SHORT_GAP_HOURS]:
            long[start:stop] = True
        weeks = np.concatenate([values, np.full(-len(values) % 168, np.nan)]).reshape(-1, 168).T
        like = np.take_along_axis(weeks, nearest_known(np.isfinite(weeks)), axis=1).T.ravel()[: len(values)]
        long &= np.isfinite(like)
        log = self.log.about(series=series.name)
        log.gap_fill("hours_interpolated", "interpolated, or held at an end of the year", hours[~known & ~long])
        log.gap_fill("hours_from_another_week", "taken from the same hour of the nearest week", hours[long])
        return np.where(long, like, bridged)

    @cached_property
    def temperature(self) -> Floats:
        """The mean of each of the calendar's days."""
        days, log = self.calendar.days, self.log.about(series=_TEMPERATURE)
        if self._daily_temperature is None:
            message = "none is given, so a smooth central European year stands in; add the daily indicator TEMPERATURE"
            log.warning("no_temperature", message)
            return np.asarray(9.5 - 9 * np.cos(2 * np.pi * (day_of_year(days) - 18) / 365.25))
        values = self._daily_temperature.on(days)
        known = self._checked(self._daily_temperature, days, values)
        log.gap_fill("days_interpolated", "interpolated, or held at an end of the year", days[~known])
        return np.interp(np.arange(len(days)), np.flatnonzero(known), values[known])

    def temperature_on(self, days: Times) -> Floats:
        """As `temperature` within the calendar; elsewhere what was measured, or NaN."""
        measured = np.full(len(days), np.nan) if self._daily_temperature is None else self._daily_temperature.on(days)
        at = (days - self.calendar.days[0]).astype(np.int64)
        inside = (at >= 0) & (at < len(self.temperature))
        return np.where(inside, self.temperature[np.where(inside, at, 0)], measured)

    def felt_temperature(self, days: Times) -> Floats:
        """The weighted mean of each day and of those of the three before it that are known."""
        lagged = np.array([self.temperature_on(days - lag) for lag in range(len(INERTIA))])
        weights = INERTIA[:, None] * np.isfinite(lagged)
        felt = np.nansum(weights * lagged, axis=0) / np.maximum(weights.sum(axis=0), INERTIA[-1])
        return np.where(np.isfinite(lagged[0]), felt, np.nan)

    def _series(self, name: str) -> Series | None:
        if name not in self._read:
            own = name in self.defined
            log = self.log.about(series=name)
            self._read[name] = from_file(name, self.defined[name], self.files, log) if own else self._indicator(name)
        return self._read[name]

    def _indicator(self, name: str) -> Series | None:
        rows = self.indicators.filter(indicator=name.upper()).drop_nulls("value")
        return from_indicator(name, rows) if rows.height else None

    @cached_property
    def _daily_temperature(self) -> Series | None:
        """The series `temperature`, and the indicator TEMPERATURE on the days that it lacks."""
        first = self._series(_TEMPERATURE)
        second = self._indicator(_TEMPERATURE) if _TEMPERATURE in self.defined else None
        if first is None:
            return None
        daily = self._by_day(first)
        if second is None:
            return daily
        spare = self._by_day(second)
        days = np.union1d(daily.at, spare.at)
        lacking = np.isnan(daily.on(days))
        message = "taken from the indicator TEMPERATURE"
        filled = np.intersect1d(days[lacking], self.calendar.days)
        self.log.about(series=_TEMPERATURE).gap_fill("temperature_from_indicator", message, filled)
        return Series(_TEMPERATURE, daily.where, "day", days, np.where(lacking, spare.on(days), daily.on(days)))

    def _by_day(self, series: Series) -> Series:
        if (wrong := np.abs(series.values) > 60).any():
            cause = f"the temperature at {series.at[wrong][0]} is {series.values[wrong][0]:g}"
            raise InputError(series.where, cause, "Give degrees Celsius, and leave a missing value empty")
        if series.frequency == "day":
            return series
        if series.frequency == "hour":
            local, first = np.unique(self.calendar.local(series.at), return_index=True)
            by_clock = Series(series.name, series.where, "hour", local, series.values[first])
            days = np.unique(local.astype("datetime64[D]"))
            means = daily_mean_temperature(*(by_clock.on(days + np.timedelta64(hour, "h")) for hour in (7, 14, 21)))
            if (known := np.isfinite(means)).any():
                return Series(series.name, series.where, "day", days[known], means[known])
        raise InputError(
            series.where,
            "it gives no day's temperature",
            "Give daily means, every six hours or less, or 7, 14 and 21 h local",
        )

    def _checked(self, series: Series, times: Times, values: Floats) -> Mask:
        known = np.isfinite(values)
        if (~known).mean() > MOST_MISSING:
            cause = (
                f"{series.name} lacks {(~known).sum()} of the {len(times)} {series.frequency}s of {self.calendar.year}"
                f" ({first_few(times[~known], most=2)}); it runs from {series.at[0]} to {series.at[-1]}"
            )
            raise MissingDataError(series.where, cause, "Give at least nine tenths of the year")
        return known
