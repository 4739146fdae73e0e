"""Measured series, by hour, day, month or quarter, from a file or from the plain indicators."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from downscale.inputs.files import Files
from downscale.inputs.settings import numbers
from downscale.inputs.table import Table
from downscale.inputs.times import Times
from shared.model.arrays import Floats
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.periods import frequency, period_code
from shared.model.settings import Section
from shared.model.tables import files_of

KEYS = ("file", "time", "value", "where", "format", "time_zone", "hour_ending", "factors")
_LONGEST_STEP = 6
_UNITS = {"hour": "h", "day": "D", "month": "M", "quarter": "3M"}


@dataclass(frozen=True, eq=False)
class Series:
    """`values` at the sorted starts `at` of their periods, with no missing one. Hours are UTC; days are local."""

    name: str
    where: str
    frequency: str
    at: Times
    values: Floats

    def periods(self, times: Times) -> Times:
        """The periods of this series in which `times` fall."""
        return times.astype(f"datetime64[{_UNITS[self.frequency]}]")

    def on(self, times: Times) -> Floats:
        """The value of the period of each of `times`, or NaN."""
        wanted = self.periods(times)
        found = np.searchsorted(self.at, wanted).clip(max=len(self.at) - 1)
        return np.where(self.at[found] == wanted, self.values[found], np.nan)


def time_zone(section: Section, name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise section.error("time_zone", f"unknown time zone {name!r}", "Write it like Europe/Berlin or UTC") from error


def from_indicator(name: str, rows: pl.DataFrame) -> Series:
    """The finest periods of a plain indicator."""
    kinds = rows["period"].map_elements(frequency, return_dtype=pl.String)
    finest = next((kind for kind in _UNITS if kind in kinds), None)
    if finest is None:
        raise InputError(files_of(rows), f"{name} is given by year", "Give it by quarter, month or day")
    rows = rows.filter(kinds == finest).sort("period")
    return Series(name, files_of(rows), finest, _starts(rows["period"].to_list(), finest), rows["value"].to_numpy())


def from_file(name: str, section: Section, files: Files, log: Log) -> Series:
    """The sum of the `value` columns, each times its number in `factors`. Values within one hour are averaged."""
    columns, stamp = section.texts("value"), section.text("time")
    if not columns:
        raise section.error("value", "no column is named", "Name at least one")
    table = files.table(files.find(section), "series", (stamp, *columns))
    table = table.only(table.matching(section))
    terms = table.matrix(columns, signed=True)
    for own in terms.T:
        table.warn_of_codes(own, log)
    values = (terms * numbers(section, "factors", len(columns)) if "factors" in section else terms).sum(axis=1)
    if not np.isfinite(values).any():
        raise InputError(table.name, f"it has no value of {', '.join(columns)}", "Check `value` and `where`")
    kind, at = _times(table, section)
    log.warning("no_such_hour", "left out, since the clocks skip it", table.texts(stamp).filter(np.isnat(at)))
    _, first, counts = np.unique(at, return_index=True, return_counts=True, equal_nan=False)
    if (counts > 1).any():
        rows = np.flatnonzero(at == at[first[counts.argmax()]])
        cause = f"{table.texts(stamp)[int(rows[1])]} is also on line {table.rows['line'][int(rows[0])]}"
        raise InputError(table.place(rows[1]), cause, "Keep one row for each time, or select rows with `where`")
    known = np.isfinite(values) & ~np.isnat(at)
    at, values = at[known], values[known]
    if kind == "hour":
        at, values = _in_quarter_hours(at, values)
    periods, position = np.unique(at.astype(f"datetime64[{_UNITS[kind]}]"), return_inverse=True)
    series = Series(name, table.name, kind, periods, np.bincount(position, values) / np.bincount(position))
    return _every_hour(series, log) if kind == "hour" else series


def _in_quarter_hours(at: Times, values: Floats) -> tuple[Times, Floats]:
    """Hours of a clock that is not whole hours from UTC, cut so that each part counts in its own UTC hour."""
    seconds = np.sort(at.astype("datetime64[s]").astype(np.int64))
    if len(at) < 2 or set(seconds % 3600) not in ({900}, {1800}, {2700}) or np.median(np.diff(seconds)) != 3600:
        return at, values
    return np.ravel(at[:, None] + np.arange(0, 60, 15).astype("timedelta64[m]")), np.repeat(values, 4)


def _every_hour(series: Series, log: Log) -> Series:
    """Readings that come every few hours, joined by straight lines. Longer gaps stay gaps."""
    hours = series.at.astype(np.int64)
    steps = np.diff(hours)
    step = int(np.median(steps)) if len(steps) else 1
    if not 1 < step <= _LONGEST_STEP:
        return series
    # A step of the local clock is an hour longer in autumn.
    every = np.unique(
        np.concatenate([hours, *(hours[:-1][(at < steps) & (steps <= step + 1)] + at for at in range(step + 1))])
    )
    log.fallback("readings_interpolated", f"given every {step} hours, and interpolated to each hour")
    return replace(series, at=every.astype("datetime64[h]"), values=np.interp(every, hours, series.values))


def _starts(periods: Sequence[str], kind: str) -> Times:
    months = [f"{each[:4]}-{3 * int(each[-1]) - 2:02d}" for each in periods] if kind == "quarter" else periods
    return np.array(months, dtype="datetime64").astype(f"datetime64[{_UNITS[kind]}]")


def _times(table: Table, section: Section) -> tuple[str, Times]:
    texts, pattern = table.texts(section.text("time")).fill_null("").to_list(), section.text("format", "")
    if not pattern and "hour_ending" not in section and period_code(texts[0]):
        codes = [period_code(text) or "" for text in texts]
        kinds = {frequency(code) if code else "" for code in codes}
        if len(kinds) == 1 and (kind := kinds.pop()) in _UNITS:
            return kind, _starts(codes, kind)
    stamps = [_stamp(text, pattern, table, row) for row, text in enumerate(texts)]
    if "hour_ending" in section:
        hours = table.numbers(section.text("hour_ending"))
        if (wrong := ~np.isin(hours, np.arange(1, 25))).any():
            raise InputError(table.place(wrong.argmax()), "the hour is not one of 1 to 24", "Check `hour_ending`")
        stamps = [stamp + timedelta(hours=hour - 1) for stamp, hour in zip(stamps, hours, strict=True)]
    elif not any(stamp.hour or stamp.minute for stamp in stamps):
        kind = "month" if pattern and not re.search("%[dj]", pattern) else "day"
        return kind, _starts([stamp.date().isoformat() for stamp in stamps], kind)
    return "hour", _in_utc(stamps, section, table)


def _stamp(text: str, pattern: str, table: Table, row: int) -> datetime:
    try:
        return datetime.strptime(text, pattern) if pattern else datetime.fromisoformat(text)
    except (ValueError, re.error) as error:
        remedy = "Write all like 2019-01-31T23:00Z, 2019-01-31, 2019-01 or 2019-Q1, or give a `format` like %d.%m.%Y"
        raise InputError(table.place(row), f"{text!r} is not a time like the others", remedy) from error


def _in_utc(stamps: Sequence[datetime], section: Section, table: Table) -> Times:
    """A local time that comes twice is summer time first. One that the clocks skip is NaT."""
    if all(stamp.tzinfo for stamp in stamps):
        return np.array([int(stamp.timestamp()) for stamp in stamps], dtype="datetime64[s]")
    if "time_zone" not in section:
        raise section.error("time_zone", f"the times of {table.name} have no offset", "Give UTC or the local zone")
    zone, seen = time_zone(section, section.text("time_zone")), set[datetime]()
    seconds: list[int | None] = []
    for stamp in stamps:
        local = stamp if stamp.tzinfo else stamp.replace(tzinfo=zone, fold=int(stamp in seen))
        seen.add(stamp)
        exists = stamp.tzinfo or local.astimezone(UTC).astimezone(zone).replace(tzinfo=None) == stamp
        seconds.append(int(local.timestamp()) if exists else None)
    return np.array(seconds, dtype="datetime64[s]")
