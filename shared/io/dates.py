"""What only a whole column of periods can tell: the order of day and month, and the period that a date stands for."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

import polars as pl

from shared.io.categories import distinct_texts, recoded
from shared.io.cells.dialect import Dialect
from shared.io.validator import MISSING
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.periods import MIDNIGHT, fiscal_years, frequency, ordinal, period_at, period_code, period_of
from shared.model.tables import Schema, place
from shared.stats.weather import TEMPERATURE

_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)" + MIDNIGHT, re.ASCII)
# Spreadsheets count days from this one. Smaller and larger numbers than these, 1954 to 2099, are no dates.
_DAY_ZERO = date(1899, 12, 30)
_SERIALS = range(20_000, 73_051)
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_STATED = {"A": "year", "Q": "quarter", "M": "month", "D": "day"}
_PERIOD = pl.col("period")


def is_period(text: str) -> bool:
    return any(_code(text, order) for order in ("dmy", "mdy"))


def settled_periods(rows: pl.DataFrame, schema: Schema, dialect: Dialect, log: Log) -> pl.DataFrame:
    """`period` in the product's spelling. What is no period is left for the validator to name.

    A column `freq` of Eurostat's codes says what the dates stand for. Without it, each series shows it by its steps.
    """
    texts = distinct_texts(rows["period"])
    _check_not_fiscal(rows, texts)
    order = _order(rows, texts, dialect, log)
    codes = {text: _code(text, order) for text in texts}
    rows = rows.with_columns(recoded(rows["period"], {text: code or text for text, code in codes.items()}))
    if dialect.dates_as in ("year", "quarter"):
        rows = _sparse_months_as(dialect.dates_as, rows, schema, log)
    days = sorted({code for code in codes.values() if code and frequency(code) == "day"})
    if not days or dialect.dates_as == "day":
        return rows
    rows = rows.with_columns(_PERIOD.cast(pl.String))
    if "freq" in rows and rows["freq"].is_in(list(_STATED)).fill_null(False).all():
        kinds = rows["freq"].replace_strict(_STATED, return_dtype=pl.String)
    else:
        kinds = _kinds(rows, days, schema, dialect, log)
    period = _PERIOD
    for kind in _MONTHS:
        period = (
            pl.when(kinds == kind).then(_PERIOD.replace({day: _within(day, kind) for day in days})).otherwise(period)
        )
    return rows.with_columns(period=period)


def _check_not_fiscal(rows: pl.DataFrame, texts: Sequence[str]) -> None:
    if spans := fiscal_years(texts):
        cause = f"{spans[0]} and {spans[1]} are years that are no calendar years"
        remedy = "Give calendar years. The library's `disaggregate` takes fiscal years as a pandas PeriodIndex"
        raise InputError(f"{place(rows.filter(period=spans[0]))}, column period", cause, remedy)


def _sparse_months(rows: pl.DataFrame, keys: Sequence[str], step: int) -> pl.Series:
    """Which rows are months of a series that has several, all a multiple of `step` months apart."""
    months = {
        text: ordinal(text) % step for text in distinct_texts(rows["period"]) if re.fullmatch(r"\d{4}-\d\d", text)
    }
    phase = _PERIOD.cast(pl.String).replace_strict(months, default=None, return_dtype=pl.Int64)
    is_sparse = ((phase.min() == phase.max()) & (phase.count() > 1)).over(keys) & phase.is_not_null()
    return rows.select(is_sparse.fill_null(False)).to_series()


def _sparse_months_as(kind: str, rows: pl.DataFrame, schema: Schema, log: Log) -> pl.DataFrame:
    """Mar-20 and Jun-20 as the quarters that they lie in."""
    is_sparse = _sparse_months(rows, [key for key in schema.keys if key != "period"], _MONTHS[kind])
    periods = {month: _within(month, kind) for month in distinct_texts(rows["period"].filter(is_sparse))}
    if not periods:
        return rows
    log.fallback(
        "dates_as_periods", f"{rows['file'][0]}: {min(periods)} and the like were read as {periods[min(periods)]}"
    )
    return rows.with_columns(
        period=pl.when(is_sparse).then(_PERIOD.cast(pl.String).replace(periods)).otherwise(_PERIOD.cast(pl.String))
    )


def check_not_sparse(rows: pl.DataFrame, dialect: Dialect) -> None:
    """Benchmarks that are three or twelve months apart more likely name quarters or years than months with gaps."""
    if dialect.dates_as != "month" and (sparse := rows.filter(_sparse_months(rows, ["name"], 3))).height:
        cause = (
            f"{sparse['period'][0]} and {sparse['period'][1]} could be months with gaps, or stand for longer periods"
        )
        raise InputError(f"{place(sparse)}, column period", cause, "Give --dates-as year, quarter or month")


def daily_means(rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """Temperatures by the hour, or every few hours, as the means of the days that have all their readings."""
    is_timed = (pl.col("indicator").str.to_uppercase() == TEMPERATURE) & _PERIOD.str.contains(
        r"^\d{4}-\d\d-\d\d[ T]\d\d"
    )
    day, number = _PERIOD.str.head(10), pl.col("value").cast(pl.Float64, strict=False)
    is_timed &= (number.is_not_null() | pl.col("value").is_in(MISSING)).fill_null(True) | pl.col("value").is_null()
    timed = rows.filter(is_timed)
    if not timed.select(pl.struct("geo", day).is_duplicated().any()).item():
        return rows
    days = timed.group_by("geo", day, maintain_order=True).agg(
        pl.exclude("value", "period").first(),
        value=number.fill_nan(None).mean(),
        readings=number.fill_nan(None).count(),
    )
    # The day on which the clocks go forward has an hour less.
    is_whole = pl.col("readings") >= 0.95 * pl.col("readings").median().over("geo")
    days = days.with_columns(pl.when(is_whole).then("value").cast(pl.String))
    log.fallback(
        "daily_means", f"{place(timed)}: temperatures were averaged by day, and a day that lacks one is missing"
    )
    return pl.concat([rows.filter(~is_timed.fill_null(False)), days.select(rows.columns)])


@lru_cache(maxsize=1 << 16)
def _code(text: str, order: str) -> str | None:
    if found := _EITHER_ORDER.fullmatch(text):
        day, month = (found[1], found[2]) if order == "dmy" else (found[2], found[1])
        return period_of(found[3], month=month, day=day)
    if found := re.fullmatch(r"(\d\d)[,. ]?(\d{3})(?:[.,]0+)?", text, re.ASCII):
        number = int(found[1] + found[2])
        return (_DAY_ZERO + timedelta(number)).isoformat() if number in _SERIALS else None
    return period_code(text)


def _order(rows: pl.DataFrame, texts: list[str], dialect: Dialect, log: Log) -> str:
    texts = sorted(text for text in texts if _EITHER_ORDER.fullmatch(text) and is_period(text))
    readings = {order: [_code(text, order) or "" for text in texts] for order in ("dmy", "mdy")}
    possible = [order for order, days in readings.items() if all(days)]
    if len(possible) == 1 or readings["dmy"] == readings["mdy"]:
        return possible[0]
    if not possible:
        first, second = (rows.filter(period=texts[readings[order].index("")]) for order in ("mdy", "dmy"))
        cause = (
            f"{first['period'][0]} has the day first, and {second['period'][0]} on line {second['line'][0]} the month"
        )
        raise InputError(f"{place(first)}, column period", cause, "Write all dates one way, best like 2023-01-31")
    if dialect.date_order is not None:
        return dialect.date_order
    one, other, text = next(each for each in zip(*readings.values(), texts, strict=True) if each[0] != each[1])
    where = place(rows.filter(period=text))
    for order, days in readings.items():
        # Read the other way, these would be a few days in January of each of several years.
        if all(day.endswith("-01") for day in days) and len({day[:4] for day in days}) > 1 and len(days) > 4:
            log.fallback(
                "date_order", f"{where}: {text} was read as {_code(text, order)}, since all dates start a month"
            )
            return order
    cause = f"{text} could be {one} or {other}"
    raise InputError(f"{where}, column period", cause, "Give --date-order dmy or --date-order mdy")


def _kinds(rows: pl.DataFrame, days: list[str], schema: Schema, dialect: Dialect, log: Log) -> pl.Series:
    """For each row, the frequency of the dates in its series."""
    keys = [pl.col(key).cast(pl.String).fill_null("").str.to_uppercase() for key in schema.keys if key != "period"]
    rows = rows.select("period", "file", "line", series=pl.concat_str(keys, separator=" "))
    dated = rows.filter(_PERIOD.is_in(days))
    dates = dict(dated.group_by("series", maintain_order=True).agg(_PERIOD.unique().sort()).iter_rows())
    shown = {name: _shown(tuple(own)) for name, own in dates.items()}
    kinds = {}
    for name, kind in shown.items():
        if kind is None or (kind == "day" and "day" not in schema.frequencies):
            kind = dialect.dates_as or kind or _only_choice(dates[name], set(shown.values()), schema.frequencies)
        if kind is None:
            cause = f"the dates of {name} do not show whether {dates[name][0]} stands for a year, a quarter or a month"
            remedy = "Give --dates-as year, quarter, month or day, or write periods like 2023, 2023-Q1 or 2023-01"
            raise InputError(f"{place(dated.filter(series=name))}, column period", cause, remedy)
        kinds[name] = kind
    for kind in _MONTHS:
        if names := [name for name in kinds if kinds[name] == kind]:
            day = dates[names[0]][0]
            message = f"the dates of {len(names)} series were read as {kind}s: {day} is {_within(day, kind)}"
            log.fallback("dates_as_periods", f"{rows['file'][0]}: {message}")
    return rows["series"].replace_strict(kinds, default=None, return_dtype=pl.String)


def _within(day: str, kind: str) -> str:
    return period_at(ordinal(day[:7]) // _MONTHS[kind], kind)


def _fitting(days: Sequence[str]) -> list[str]:
    """The frequencies, the longest first, of which all `days` are first days, or all last days."""
    if all(day.endswith("-01") for day in days):
        shift = 0
    elif all((date.fromisoformat(day) + timedelta(1)).day == 1 for day in days):
        shift = 1
    else:
        return []
    return [kind for kind, months in _MONTHS.items() if all((ordinal(day[:7]) + shift) % months == 0 for day in days)]


def _steps(days: Sequence[str]) -> set[int]:
    return {ordinal(later[:7]) - ordinal(day[:7]) for day, later in pairwise(days)}


@lru_cache(maxsize=64)
def _shown(days: tuple[str, ...]) -> str | None:
    """The frequency that sorted dates show by themselves."""
    fitting = _fitting(days)
    if not fitting:
        return "day"
    steps = _steps(days)
    return fitting[0] if steps and (fitting[0] == "year" or _MONTHS[fitting[0]] in steps) else None


def _only_choice(days: Sequence[str], others: Iterable[str | None], allowed: Sequence[str]) -> str | None:
    """For too few dates: the one frequency that fits them and that the file's other series, or else the table, have."""
    fitting = [kind for kind in (*_fitting(days), "day") if kind in allowed]
    if shown := [kind for kind in fitting if kind in others]:
        return shown[0] if len(shown) == 1 else None
    if "day" in allowed and len(days) == 1 and not days[0].endswith("-01"):
        return "day"
    longer = [kind for kind in fitting if kind != "day"]
    # 1 March, 1 June and 1 September may well be quarters.
    is_sparse = longer == ["month"] and len(days) > 1 and all(step % 3 == 0 for step in _steps(days))
    return longer[0] if len(longer) == 1 and not is_sparse else None
