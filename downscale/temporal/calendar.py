"""The hours of a UTC year, as a country's clocks and calendars show them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from importlib import resources
from pathlib import Path
from zoneinfo import TZPATH, ZoneInfo

import holidays
import numpy as np

from downscale.inputs.series import time_zone
from downscale.inputs.times import Times, hours_of, month_of, weekday
from shared.model.arrays import Floats, Ints, ratio
from shared.model.errors import OptionError
from shared.model.geo import TO_ISO
from shared.model.notes import Log
from shared.model.periods import frequency, period_code
from shared.model.settings import Section

SATURDAY, SUNDAY = 5, 6


def day_of_year(days: Times) -> Ints:
    """1 for the first of January."""
    return np.asarray((days - days.astype("datetime64[Y]")).astype(np.int64) + 1)


def span(period: str, year: int) -> slice:
    """The hours of a period, or of `first/last`, among those of the year."""
    codes = [period_code(text) for text in period.split("/")]
    if len(codes) > 2 or not all(code and code.startswith(str(year)) for code in codes):
        remedy = f"Write it like {year}-01, {year}-Q1, {year}-01-31 or {year}-01-10/{year}-02"
        raise OptionError("--period", f"{period!r} is not a part of {year}", remedy)
    start, stop = _hour_numbers(str(codes[0]))[0], _hour_numbers(str(codes[-1]))[1]
    if stop <= start:
        raise OptionError("--period", f"{period!r} ends before it starts", "Put the first period first")
    return slice(start, stop)


def _hour_numbers(period: str) -> tuple[int, int]:
    quarter = frequency(period) == "quarter"
    first = np.datetime64(f"{period[:4]}-{3 * int(period[-1]) - 2:02d}" if quarter else period)
    edges = np.array([first, first + (3 if quarter else 1)]).astype("datetime64[h]") - np.datetime64(period[:4], "h")
    return int(edges[0].astype(int)), int(edges[1].astype(int))


@dataclass(frozen=True, eq=False)
class Calendar:
    """`days` are the local days that the year's hours touch.

    Where the clocks are not whole hours from UTC, an hour lies in two local ones, and is counted in `steps` of a
    quarter of an hour. `day` and `clock` place each step among the days.
    """

    year: int
    zone: ZoneInfo
    public_holidays: holidays.HolidayBase
    bridge_days: bool

    @cached_property
    def hours(self) -> Times:
        return hours_of(self.year)

    @cached_property
    def steps(self) -> int:
        offsets = [self.zone.utcoffset(datetime(self.year, month, 1)) for month in range(1, 13)]
        return 4 if any(offset and offset.seconds % 3600 for offset in offsets) else 1

    @cached_property
    def _local(self) -> Times:
        return self.local(self.in_steps(self.hours))

    def in_steps(self, hours: Times) -> Times:
        return np.ravel(hours[:, None] + np.arange(0, 60, 60 // self.steps).astype("timedelta64[m]"))

    @cached_property
    def days(self) -> Times:
        return np.unique(self._local.astype("datetime64[D]"))

    @cached_property
    def day(self) -> Ints:
        return np.asarray((self._local.astype("datetime64[D]") - self.days[0]).astype(np.int64))

    @cached_property
    def clock(self) -> Ints:
        return self._local.astype(np.int64) % 24

    @cached_property
    def month(self) -> Ints:
        """The UTC month of each hour."""
        return month_of(self.hours)

    def local(self, hours: Times) -> Times:
        """The local hour in which each UTC time lies."""
        seconds = hours.astype("datetime64[s]")
        offsets = [datetime.fromtimestamp(at, self.zone).utcoffset() for at in seconds.astype(np.int64).tolist()]
        shift = np.array([int(offset.total_seconds()) if offset else 0 for offset in offsets], dtype="timedelta64[s]")
        return np.asarray(seconds + shift, dtype="datetime64[h]")

    def kinds(self, days: Times) -> Floats:
        """How much each day is like each day of the week. A holiday is a Sunday, and a bridge day half a Saturday.

        A bridge day is a working day between two free days, or one from 24 to 31 December where the 25th is free.
        """

        def is_holiday(dates: Times) -> np.ndarray:
            return np.array([each in self.public_holidays for each in dates.tolist()], dtype=bool)

        def is_free(dates: Times) -> np.ndarray:
            return np.asarray(is_holiday(dates) | (weekday(dates) >= SATURDAY))

        week = np.eye(7)
        kinds = week[np.where(is_holiday(days), SUNDAY, weekday(days))]
        if self.bridge_days:
            christmas = (days.astype("datetime64[Y]") + 1).astype("datetime64[D]") - 7
            between = (is_free(days - 1) & is_free(days + 1)) | ((days >= christmas - 1) & is_holiday(christmas))
            bridge = between & ~is_free(days)
            kinds[bridge] = (kinds[bridge] + week[SATURDAY]) / 2
        return kinds

    @cached_property
    def day_kinds(self) -> Floats:
        return self.kinds(self.days)

    def by_hour(self, by_day_and_clock: Floats) -> Floats:
        return self.hourly_means(by_day_and_clock[self.day, self.clock])

    def by_day(self, daily: Floats) -> Floats:
        """The hours, from a value for each of `days`."""
        return self.hourly_means(daily[self.day])

    def hourly_means(self, by_step: Floats) -> Floats:
        return np.asarray(by_step.reshape(-1, self.steps).mean(axis=1))

    def daily_means(self, hourly: Floats) -> Floats:
        return np.bincount(self.day, np.repeat(hourly, self.steps)) / np.bincount(self.day)

    def month_sums(self, hourly: Floats) -> Floats:
        return np.bincount(self.month, hourly, minlength=12).astype(float)

    def to_months(self, hourly: Floats, months: Floats) -> Floats:
        """`hourly` scaled to the sums `months`. A month in which it is zero throughout is spread evenly."""
        shape = np.where(self.month_sums(hourly)[self.month] == 0, 1.0, hourly)
        return shape * ratio(months, self.month_sums(shape))[self.month]


def calendar_of(geo: str, year: int, section: Section, log: Log) -> Calendar:
    section.only("time_zone", "subdivision", "holidays", "bridge_days")
    zone = time_zone(section, section.text("time_zone")) if "time_zone" in section else _zone(geo, year, section, log)
    country = TO_ISO.get(geo, geo)
    try:
        subdivisions = holidays.country_holidays(country).subdivisions
    except NotImplementedError:
        log.warning("no_holidays", "no public holidays are known; list them as `holidays` in [calendar]")
        public = holidays.HolidayBase()
    else:
        subdivision = section.text("subdivision", "", among=subdivisions or ("",))
        public = holidays.country_holidays(country, subdiv=subdivision or None)
    for text in section.texts("holidays", ()):
        if not re.fullmatch(r"\d{4}-\d\d-\d\d", period_code(text) or ""):
            raise section.error("holidays", f"{text!r} is not a day", 'Write it like "2019-12-24"')
        public[date.fromisoformat(str(period_code(text)))] = "own holiday"
    return Calendar(year, zone, public, section.flag("bridge_days") or "bridge_days" not in section)


def _zone(geo: str, year: int, section: Section, log: Log) -> ZoneInfo:
    """The first of the country's zones in the time zone database, which is as a rule that of most of its people."""
    rows = (line.split("\t") for line in next(_zone_tables(), "").splitlines())
    zones = [ZoneInfo(row[2]) for row in rows if row[0] == TO_ISO.get(geo, geo)]
    if not zones:
        raise section.error("time_zone", f"the time zone of {geo} is not known", "Give it like Europe/Berlin")
    if len({tuple(zone.utcoffset(datetime(year, month, 1)) for month in (1, 7)) for zone in zones}) > 1:
        log.warning("time_zone", f"of several time zones, {zones[0]} was taken; `time_zone` in [calendar] sets it")
    return zones[0]


def _zone_tables() -> Iterator[str]:
    for folder in TZPATH:
        with suppress(OSError):
            yield (Path(folder) / "zone.tab").read_text(encoding="utf-8")
    with suppress(ImportError, OSError):
        yield (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
