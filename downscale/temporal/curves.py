"""Factors by month, day and hour: parametric curves, lists, TNO's files, or counts."""

import numpy as np

from downscale.inputs.series import Series
from downscale.inputs.settings import is_numbers, numbers
from downscale.inputs.times import Times, month_of, weekday
from downscale.temporal.calendar import SATURDAY, day_of_year
from downscale.temporal.conditions import Conditions
from downscale.temporal.equations import time_factors
from shared.model.arrays import Floats, Ints, ratio
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.settings import Section

WEEK_KEYS = ("days", "hours", "weekend_hours", "week")
_TNO_COLUMNS = {
    12: ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"),
    7: ("mon", "tue", "wed", "thu", "fri", "sat", "sun"),
    24: tuple(str(hour) for hour in range(1, 25)),
}
_CLOCK = np.arange(24) + 0.5


def bells(base: float, peaks: list[list[float]]) -> Floats:
    """24 hours of a base and of peaks, each an hour, a width and a height, on a clock that wraps at midnight."""
    curve = np.full(24, base)
    for hour, width, height in peaks:
        curve += height * np.exp(-0.5 * (((_CLOCK - hour + 12) % 24 - 12) / width) ** 2)
    return curve


def heating_hours(days: Times) -> Floats:
    """By day and hour: a night setback with a morning and an evening peak, which stand out more the milder it is."""
    winter = bells(0.6, [[7.5, 1.6, 0.65], [12.5, 3.0, 0.4], [18.8, 2.4, 0.55]])
    transit = bells(0.5, [[7.3, 1.5, 0.9], [12.5, 3.0, 0.35], [19.3, 2.2, 0.65]])
    summer = bells(0.45, [[7.3, 1.4, 1.0], [12.5, 2.5, 0.45], [19.8, 1.9, 0.75]])
    seasons = np.array([time_factors(curve) for curve in (winter, transit, summer)])
    return np.asarray(seasons[np.array([0, 0, 1, 1, 1, 2, 2, 2, 1, 0, 0, 0])[month_of(days)]])


def curve(section: Section, conditions: Conditions) -> Floats:
    """The year's hours: month x day of the week x hour of the day, in local time."""
    calendar = conditions.calendar
    season = _season(section, conditions)
    if "counts" in section:
        table, by_month = _counted(conditions.series(section, "counts"), conditions)
        season = season if by_month is None else by_month[month_of(calendar.days)]
    else:
        table = week(section, conditions)
    return calendar.by_hour(season[:, None] * (calendar.day_kinds @ table))


def week(section: Section, conditions: Conditions) -> Floats:
    """7 x 24 factors with a mean of 1."""
    if "week" in section:
        return _positive(section, "week", _hours_of_the_week(section.section("week"), conditions))
    workday = _hours(section, "hours", conditions)
    weekend = _hours(section, "weekend_hours", conditions) if "weekend_hours" in section else workday
    days = _listed(section, "days", 7, conditions)
    return days[:, None] * np.where(np.arange(7)[:, None] < SATURDAY, workday, weekend)


def _season(section: Section, conditions: Conditions) -> Floats:
    days = conditions.calendar.days
    if not _is_parametric(section, "months"):
        return _listed(section, "months", 12, conditions)[month_of(days)]
    wave = section.section("months").only("amplitude", "peak_day")
    phase = 2 * np.pi * (day_of_year(days) - wave.number("peak_day", most=366)) / 365.25
    return 1 + wave.number("amplitude", most=1) * np.cos(phase)


def _hours(section: Section, key: str, conditions: Conditions) -> Floats:
    if not _is_parametric(section, key):
        return _listed(section, key, 24, conditions)
    shape = section.section(key).only("base", "peaks", "closed")
    peaks = shape.entries.get("peaks", [])
    if not isinstance(peaks, list) or not all(is_numbers(peak, 3) and peak[1] > 0 for peak in peaks):
        raise shape.error("peaks", "it does not fit", "Give a list of [hour, width, height], with widths above zero")
    values = bells(shape.number("base"), peaks)
    if "closed" in shape:
        start, end = numbers(shape, "closed", 2)
        values[(_CLOCK - start) % 24 < (end - start) % 24] = 0
    return _positive(section, key, values)


def _is_parametric(section: Section, key: str) -> bool:
    return isinstance(section.entries.get(key), dict) and "file" not in section.section(key)


def _listed(section: Section, key: str, count: int, conditions: Conditions) -> Floats:
    if key not in section:
        return np.ones(count)
    if isinstance(section.entries[key], dict):
        return _positive(section, key, _tno_row(section.section(key), _TNO_COLUMNS[count], conditions))
    return _positive(section, key, numbers(section, key, count))


def _positive(section: Section, key: str, factors: Floats) -> Floats:
    if not factors.any():
        raise section.error(key, "all factors are zero", "Give at least one above zero")
    return time_factors(factors)


def _tno_row(section: Section, columns: tuple[str, ...], conditions: Conditions) -> Floats:
    """The factors on the row that has the code or the name `row`. Hour 1 runs from 0 to 1 o'clock."""
    files, label = conditions.files, section.only("file", "row").text("row")
    table = files.table(files.find(section), "time factors", columns)
    labels = [table.texts(name) for name in table.columns if name not in columns]
    rows = sorted({row for cells in labels for row in (cells.str.to_lowercase() == label.lower()).arg_true()})
    if len(rows) != 1:
        known = first_few(labels[0].drop_nulls().unique(maintain_order=True), most=20) if labels else "none"
        raise section.error("row", f"{len(rows)} rows of {table.name} are labelled {label!r}", f"Use one of {known}")
    factors: Floats = table.matrix(columns)[rows[0]]
    if np.isnan(factors).any():
        raise InputError(table.place(rows[0]), f"{columns[np.isnan(factors).argmax()]} is empty", "Fill it in")
    return factors


def _hours_of_the_week(section: Section, conditions: Conditions) -> Floats:
    """BASt's layout: day 0 is Monday, and `count` is a sum over `n_counts` readings where that column is there."""
    files = conditions.files
    table = files.table(files.find(section.only("file")), "traffic counts", ("day", "hour", "count"))
    day, hour, counts = table.matrix(["day", "hour", "count"]).T
    values = ratio(counts, table.numbers("n_counts")) if "n_counts" in table.rows else counts
    order = np.lexsort((hour, day))
    if not np.array_equal([day[order], hour[order]], np.divmod(np.arange(168), 24)):
        cause = "it does not have each hour of the week once"
        raise InputError(table.name, cause, "Give 168 rows, with days 0 (Monday) to 6 and hours 0 to 23")
    if np.isnan(values).any():
        raise InputError(table.place(np.isnan(values).argmax()), "the hour has no count", "Fill it in")
    return values[order].reshape(7, 24)


def _counted(series: Series, conditions: Conditions) -> tuple[Floats, Floats | None]:
    """The mean week of the ordinary days in hourly counts of any year, and their months if they have all twelve."""
    if series.frequency != "hour" or (series.values < 0).any() or not series.values.any():
        raise InputError(series.where, f"{series.name} is not a count by hour", "Give hourly values, none negative")
    local = conditions.calendar.local(conditions.calendar.in_steps(series.at))
    days, day = np.unique(local.astype("datetime64[D]"), return_inverse=True)
    ordinary = (conditions.calendar.kinds(days)[np.arange(len(days)), weekday(days)] == 1)[day]
    slot = (weekday(days)[day] * 24 + local.astype(np.int64) % 24)[ordinary]
    month, counts = month_of(local)[ordinary], np.repeat(series.values, conditions.calendar.steps)[ordinary]

    def means(group: Ints, size: int, expected: Floats) -> Floats:
        found, due = (np.bincount(group, each, minlength=size).astype(float) for each in (counts, expected))
        return ratio(found, due)

    table = means(slot, 168, np.ones(len(counts)))
    if np.isnan(table).any():
        cause = f"{series.name} has no count for {np.isnan(table).sum()} hours of the week"
        raise MissingDataError(series.where, cause, "Give at least one whole week without a holiday")
    months = means(month, 12, table[slot])
    if np.isnan(months).any():
        message = "the counts do not have all twelve months, so the profile's own months are used"
        conditions.log.about(series=series.name).fallback("months_not_counted", message)
    return time_factors(table).reshape(7, 24), None if np.isnan(months).any() else months
