"""Dated pandas series: their frequencies, their calendar, and the index of the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import TypeAlias

import numpy as np
import pandas as pd

from quarterly.disaggregation.calendar import Calendar
from shared.model.arrays import Floats
from shared.model.errors import InputError, MissingDataError, OptionError
from shared.model.periods import fiscal_years, frequency, period_code

Dated: TypeAlias = pd.Series | pd.DataFrame

_CODES = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}
_FINER = {"Y": "Q", "Q": "M", "M": "D", "W": "D"}
# By the side that has dates and its frequency, the default ratio where it cannot be meant.
_NO_RATIOS = {"low": {"Q": (4,), "W": (4,)}, "indicators": {"M": (4,), "D": (4,), "Y": (4,)}}
_FROM_YEARS = {4: "Q", 12: "M", 365: "D", 366: "D"}


@dataclass(frozen=True, eq=False)
class Aligned:
    """Values by period and column. `index` labels the result, and `cut` names periods that not all indicators have."""

    low: Floats
    indicators: Floats | None
    calendar: Calendar
    periods: pd.PeriodIndex
    index: pd.Index
    cut: list[str]


def periods_of(given: Dated, what: str) -> pd.PeriodIndex | None:
    """The periods that the index stands for; None when it holds no dates."""
    index = given.index
    if isinstance(index, pd.PeriodIndex):
        periods = index
    elif isinstance(index, pd.DatetimeIndex):
        _check_times(index, what)
        periods = _of_dates(index if index.tz is None else index.tz_localize(None), what)
    else:
        if fiscal := fiscal_years(map(str, index)):
            cause = f"{fiscal[0]} and {fiscal[1]} are years that are no calendar years"
            raise InputError(what, cause, 'Give a pandas PeriodIndex that says when they end, such as freq="Y-MAR"')
        if len(index) and all(isinstance(label, datetime) for label in index):
            return periods_of(given.set_axis(pd.DatetimeIndex([label.replace(tzinfo=None) for label in index])), what)
        codes = [period_code(str(label)) or "" for label in index]
        if not any(codes) or (index.dtype.kind in "iu" and not all(codes)):
            return None
        kinds = {frequency(code) if code else "" for code in codes}
        if len(kinds) > 1:
            raise InputError(what, "its labels are not all periods of one frequency", "Write them like 2023 or 2023-Q1")
        code = _CODES[kinds.pop()]
        periods = _of_dates(pd.DatetimeIndex(codes), what) if code == "D" else as_periods(codes)
        if code == "M" and len(set(codes)) > 1 and not (np.diff(periods.asi8) % 3).any():
            cause = f"{index[0]} and {index[1]} could be months with gaps, or stand for longer periods"
            raise InputError(what, cause, "Write them like 2023 or 2023-Q1, or give a pandas PeriodIndex")
    if periods.hasnans or periods.has_duplicates:
        cause = (
            "a date is empty" if periods.hasnans else f"{period_names(periods[periods.duplicated()])[0]} is there twice"
        )
        raise InputError(what, cause, "Give one value for each year, quarter, month or day")
    return periods


def as_periods(codes: Sequence[str]) -> pd.PeriodIndex:
    """Periods of one frequency, in the product's spelling."""
    code = _CODES[frequency(codes[0])]
    return pd.PeriodIndex([str(date.fromisoformat(own)) for own in codes] if code == "W" else codes, freq=code)


def _check_times(dates: pd.DatetimeIndex, what: str) -> None:
    """Midnight east of Greenwich is the day before in UTC, which would move every value to the period before."""
    late = dates[(dates.hour >= 10) & ((dates.hour < 23) | (dates.minute < 59))]
    is_daily = len(dates) > 1 and np.diff(dates.sort_values().tz_localize(None)).min() < np.timedelta64(28, "D")
    if is_daily:
        late = late[(late.hour >= 21) | ((str(late.tz) == "UTC") & (late.hour != 12))]
    if len(late) and (is_daily or late.is_month_end.all()) and not dates.normalize().has_duplicates:
        cause = f"{late[0]} may be midnight of the next day in another time zone"
        raise InputError(what, cause, "Convert the dates to their own zone with tz_convert, or give a PeriodIndex")


def _weeks(dates: pd.DatetimeIndex, what: str) -> pd.PeriodIndex:
    """A Monday starts its week and a Sunday ends it, as in ISO 8601. Another day ends it if pandas says so."""
    if dates[0].dayofweek in (0, 6):
        return dates.to_period("W-SUN")
    if not (dates.freqstr or "").startswith("W-"):
        cause = f"the dates are {dates[0].day_name()}s, which may start or end their weeks"
        raise InputError(what, cause, "Give Mondays, weeks like 2023-W01, or a pandas PeriodIndex")
    return dates.to_period(dates.freqstr)


def _of_dates(dates: pd.DatetimeIndex, what: str) -> pd.PeriodIndex:
    """Dates a year or a quarter apart stand for the calendar period that they begin or end."""
    months = dates.to_period("M")
    steps = np.diff(dates.to_period("D").sort_values().asi8)
    if not dates.hasnans and len(steps) and steps.min() == 7 and not (steps % 7).any():
        return _weeks(dates, what)
    if (
        dates.hasnans
        or months.has_duplicates
        or (len(dates) > 1 and np.diff(dates.sort_values()).min().astype("m8[D]") < 28)
    ):
        return dates.to_period("D")
    stated = {"Y": 12, "A": 12, "Q": 3, "M": 1}.get((dates.freqstr or " ")[0], 0)
    step = int(np.gcd.reduce(np.diff(months.asi8))) if len(dates) > 1 else stated
    if not step:
        raise InputError(
            what, "one date does not show how long its period is", "Give a period, such as 2023 or 2023-01"
        )
    code = "M" if step % 3 else "Q" if step % 12 else "Y"
    periods, days = dates.to_period(code), dates.to_period("D")
    if code != "M" and not ((days == periods.asfreq("D", "start")) | (days == periods.asfreq("D", "end"))).all():
        cause = f"{days[0]} neither begins nor ends a calendar {'quarter' if code == 'Q' else 'year'}"
        raise InputError(what, cause, "Give periods such as 2023 or 2023-Q1; for fiscal years, a pandas PeriodIndex")
    return periods


def period_names(periods: pd.Index) -> list[str]:
    if isinstance(periods, pd.PeriodIndex) and periods.freqstr.startswith("Q-") and periods.freqstr != "Q-DEC":
        # A fiscal quarter prints like a calendar quarter that it is not.
        return [f"{own.start_time:%Y-%m}/{own.end_time:%Y-%m}" for own in periods]
    return [name.replace("-Q", "Q").replace("Q", "-Q") for name in periods.astype(str)]


def on_periods(given: Dated, own: pd.PeriodIndex, wanted: pd.PeriodIndex, what: str) -> Floats:
    """The values by period and column, NaN where a period is absent."""
    if own.freq != wanted.freq:
        raise InputError(what, f"its frequency is {own.freqstr}, not {wanted.freqstr}", "Give all in one frequency")
    try:
        return np.asarray(pd.DataFrame(given).set_axis(own).reindex(wanted).to_numpy(np.float64, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(what, f"it holds something that is no number ({error})", "Give numbers, or NaN") from error


def align(low: Dated, indicators: Dated | None, ratio: int, to: str | None, conversion: str) -> Aligned:
    """`low` has dates, and so have the `indicators`."""
    own = periods_of(low, "low")
    assert own is not None
    lows = pd.period_range(own.min(), own.max())
    values, cut, high = on_periods(low, own, lows, "low"), [], None
    if indicators is None:
        code = to or _finer(lows.freqstr[0], ratio)
        if code == "Q" and lows.freqstr.startswith("Y-"):
            # The quarters of a fiscal year end with it, and need not be the calendar's.
            code += lows.freqstr[1:] * bool(lows[0].end_time.month % 3)
        periods = pd.period_range(lows[0].asfreq(code, "start"), lows[-1].asfreq(code, "end"))
        index = _styled(periods, low.index)
    else:
        given = periods_of(indicators, "indicators")
        assert given is not None
        if to not in (None, given.freqstr[0]):
            raise OptionError("to", f"it is {to}, but the indicator is by {given.freqstr[0]}", "Leave the option out")
        periods = pd.period_range(given.min(), given.max())
        high = on_periods(indicators, given, periods, "indicators")
        whole = np.flatnonzero(~np.isnan(high).any(axis=1))
        kept = slice(whole[0], whole[-1] + 1) if len(whole) else slice(0, len(periods))
        cut = period_names(periods.delete(range(kept.start, kept.stop)))
        periods, high = periods[kept], high[kept]
        rows = given.get_indexer(periods)
        index = indicators.index[rows] if rows.min() >= 0 else periods
    if not (known := np.flatnonzero(~np.isnan(values).all(axis=1))).size:
        raise MissingDataError("low", "it has no value", "Give at least one benchmark")
    used = slice(known[0], known[-1] + 1)
    return Aligned(values[used], high, _calendar(lows[used], periods, conversion), periods, index, cut)


def _finer(code: str, ratio: int) -> str:
    finer = _FROM_YEARS.get(ratio) if code == "Y" else _FINER.get(code)
    if finer is None or (code == "Q" and ratio not in (3, 4)):
        raise OptionError("to", "the dates and the ratio give no finer frequency", "Name it: Q, M or D")
    return finer


def _styled(periods: pd.PeriodIndex, like: pd.Index) -> pd.Index:
    """Dates for dates, at the same end of the period; and otherwise periods."""
    if not isinstance(like, pd.DatetimeIndex):
        return periods
    return (
        periods.to_timestamp(how="end" if like.is_month_end.all() else "start")
        .normalize()
        .tz_localize(like.tz, ambiguous=np.ones(len(periods), dtype=bool), nonexistent="shift_forward")
    )


def _calendar(lows: pd.PeriodIndex, periods: pd.PeriodIndex, conversion: str) -> Calendar:
    firsts, lasts = (lows.asfreq(periods.freq, end) for end in ("start", "end"))
    nested = (firsts.start_time == lows.start_time).all() and (lasts.end_time == lows.end_time).all()
    if not nested or lows.freq == periods.freq:
        cause = f"periods of frequency {lows.freqstr} cannot be split into periods of frequency {periods.freqstr}"
        raise InputError("low", cause, "Go from years, quarters, months or weeks to finer quarters, months or days")
    low_names, names = period_names(lows), period_names(periods)
    if firsts[0] < periods[0] or lasts[-1] > periods[-1]:
        cause = f"they span {names[0]} to {names[-1]}, and the benchmarks {low_names[0]} to {low_names[-1]}"
        raise MissingDataError("indicators", cause, "Extend the indicators, or drop the benchmarks beyond them")
    offset = int(firsts.asi8[0] - periods.asi8[0])
    return Calendar(lasts.asi8 - firsts.asi8 + 1, offset, len(periods), conversion, low_names, names)


def in_order(given: Dated, what: str) -> Dated:
    """A dated series beside an undated one: from its first period to its last, with NaN where one is absent."""
    own = periods_of(given, what)
    assert own is not None
    periods = pd.period_range(own.min(), own.max())
    if own.equals(periods):
        return given
    return given.iloc[np.argsort(own.asi8)] if len(own) == len(periods) else given.set_axis(own).reindex(periods)


def check_ratio(low: Dated | None, indicators: Dated | None, ratio: int, offset: int) -> None:
    """Only one side has dates, and `ratio` and `offset` must not contradict them."""
    what, given = ("low", low) if indicators is None else ("indicators", indicators)
    periods = None if given is None else periods_of(given, what)
    assert periods is not None
    code = periods.freqstr[0]
    if ratio in _NO_RATIOS[what].get(code, ()):
        name = {own: name for name, own in _CODES.items()}[code]
        cause = f"{what} is by {name}, and the other side has no dates, which a ratio of {ratio} does not fit"
        raise OptionError("ratio", cause, "Give dates to both, or give the number of periods in each benchmark")
    if what == "indicators" and (code, ratio) in (("Q", 4), ("M", 12), ("M", 3)) and (periods.asi8[0] + offset) % ratio:
        cause = f"the first benchmark would start in {period_names(periods[:1] + offset)[0]}, within a calendar period"
        raise OptionError("offset", cause, "Give the periods before the first benchmark, or dates to both or neither")
