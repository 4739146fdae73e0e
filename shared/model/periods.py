"""Periods: `2023`, `2023-Q1`, `2023-01`, `2023-01-31`. Within one frequency they sort as text."""

import re
from collections.abc import Iterable
from datetime import date
from functools import cache, lru_cache

import polars as pl

from shared.model.arrays import labels
from shared.model.errors import OptionError

IS_YEAR = pl.col("period").str.len_bytes() == 4
IS_QUARTER = pl.col("period").str.contains("Q", literal=True)
IS_MONTH = (pl.col("period").str.len_bytes() == 7) & ~IS_QUARTER

FIRST_YEAR, LAST_YEAR = 1800, 2199
_YEAR = r"((?:18|19|20|21)\d\d)"
_OURS = re.compile(_YEAR + "(-Q[1-4]|-0[1-9]|-1[0-2])?", re.ASCII)
# English, German, French and Dutch, which a spreadsheet may cut to three or four letters.
_MONTH_NUMBERS = tuple(f"{month:02d}" for month in range(1, 13))
_MONTH_NAMES = (
    "JANUARY JANUAR JANVIER JANUARI JÄNNER",
    "FEBRUARY FEBRUAR FÉVRIER FEBRUARI",
    "MARCH MÄRZ MRZ MARS MAART MRT",
    "APRIL AVRIL",
    "MAY MAI MEI",
    "JUNE JUNI JUIN",
    "JULY JULI JUILLET",
    "AUGUST AOÛT AUGUSTUS",
    "SEPTEMBER SEPTEMBRE",
    "OCTOBER OKTOBER OCTOBRE",
    "NOVEMBER NOVEMBRE",
    "DECEMBER DEZEMBER DÉCEMBRE",
)
_MONTHS = {
    name[:length]: str(number)
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "JUI"
}
MIDNIGHT = r"(?:[ T]0?0:00(?::00(?:\.0+)?)?(?:Z| ?UTC|[-+]\d\d:?\d\d)?| 12:00(?::00)? AM)?"
_PARTS = {
    "{Y}": rf"(?P<year>{_YEAR})",
    "{YY}": rf"(?P<year>{_YEAR}|\d\d)",
    "{Q}": "(?P<quarter>[1-4])",
    "{M}": r"(?P<month>\d\d?)",
    "{MM}": r"(?P<month>\d\d)",
    "{NAME}": r"(?P<month>[^\W\d_]{3,9})\.?",
    "{D}": r"(?P<day>\d\d?)",
    "{DD}": r"(?P<day>\d\d)",
    "{W}": r"(?P<week>\d\d?)",
}
# R puts an X before a column's name that starts with a digit. JJ, KW and MM are Statistics Netherlands'.
_SPELLINGS = (
    r"X?{Y}(?:[.,]0+|JJ00)?",
    r"X?{Y}(?:-|-?M|/|MM){MM}",
    r"X?{Y}[-_./ ]?(?:Q|K|KW0){Q}",
    r"{Y}-{MM}-{DD}" + MIDNIGHT,
    r"X?{Y}[-_ ]?M{M}",
    r"{Y}{MM}(?:{DD})?",
    r"{Y}M{MM}D{DD}",
    r"Q{Q}[-_./ ]*{Y}",
    r"{Q}Q[-/ ]?{Y}",
    r"{M}[-/.]{Y}",
    r"{NAME}[-/ ,]*{YY}",
    r"{Y}[-/ ]?{NAME}",
    r"{Y}[-/.]{M}[-/.]{D}" + MIDNIGHT,
    r"{D}\.{M}\.{YY}" + MIDNIGHT,
    r"{D}\.?[- ]{NAME}[- ]{YY}",
    r"{NAME} {D},? {Y}",
    r"{Y}[-_ ]?K?W{W}",
)


@cache
def _pattern(spelling: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\{[A-Z]+\}", lambda part: _PARTS[part[0]], spelling))


@lru_cache(maxsize=1 << 16)
def period_code(text: str) -> str | None:
    """The product's spelling of a period; None when `text` is not one, or could be two, as 01/02/2023 could."""
    if _OURS.fullmatch(text):
        return text
    # A year that was formatted as a number has a thousands separator or an exponent.
    word = re.sub(r"^([12])[,. '](\d{3})(?:[.,]0+)?$", r"\1\2", " ".join(text.upper().split()))
    word = re.sub(r"^([12])[.,](\d{3})0*E\+?0*3$", r"\1\2", word)
    if re.sub(r"\D", "", word).isascii() and re.search(r"\d\d", word):
        for spelling in _SPELLINGS:
            if found := _pattern(spelling).fullmatch(word):
                return (
                    _week(found["year"], found["week"])
                    if "week" in found.re.groupindex
                    else period_of(**found.groupdict())
                )
    return None


def _week(year: str, week: str) -> str | None:
    """Weeks are ISO's, which start on Monday."""
    try:
        date.fromisocalendar(int(year), int(week), 1)
    except ValueError:
        return None
    return f"{year}-W{int(week):02d}"


def period_of(year: str, quarter: str | None = None, month: str | None = None, day: str | None = None) -> str | None:
    """None where there is no such month or day. A year of two digits lies from 1950 to 2049."""
    if len(year) == 2:
        year = ("20" if year < "50" else "19") + year
    if month is None:
        return year if quarter is None else f"{year}-Q{quarter}"
    try:
        whole = date(int(year), int(_MONTHS.get(month, month)), int(day or 1))
    except ValueError:
        return None
    return whole.isoformat()[: 10 if day else 7] if FIRST_YEAR <= whole.year <= LAST_YEAR else None


def ordinal(period: str) -> int:
    """A number that is one more for the next period of the same frequency."""
    kind = frequency(period)
    if kind == "day":
        return date.fromisoformat(period).toordinal()
    per_year = {"year": 1, "quarter": 4, "month": 12}[kind]
    return int(period[:4]) * per_year + int(period[5:].lstrip("Q") or 1) - 1


def period_at(number: int, kind: str) -> str:
    """The period of frequency `kind` that has this `ordinal`."""
    if kind == "quarter":
        return f"{number // 4}-Q{number % 4 + 1}"
    if kind == "month":
        return f"{number // 12}-{number % 12 + 1:02d}"
    return str(number) if kind == "year" else date.fromordinal(number).isoformat()


def frequency(period: str) -> str:
    """`year`, `quarter`, `month`, `week` or `day`."""
    return "quarter" if "Q" in period else {4: "year", 7: "month", 8: "week", 10: "day"}[len(period)]


def quarters(years: Iterable[int]) -> list[str]:
    return [f"{year}-Q{quarter}" for year in years for quarter in range(1, 5)]


def months(years: Iterable[int]) -> list[str]:
    return [f"{year}-{month}" for year in years for month in _MONTH_NUMBERS]


def years_of(table: pl.DataFrame) -> list[int]:
    """The sorted years for which the table has an annual value."""
    return [int(year) for year in labels(table.filter(IS_YEAR), "period")]


def period_option(option: str, text: str, example: str) -> str:
    """The period given as an option, which must have the frequency of `example`."""
    period = period_code(text)
    if period is None or frequency(period) != frequency(example):
        raise OptionError(option, f"{text!r} is not a {frequency(example)}", f"Write it like {example}")
    return period


def years_option(option: str, years: str | int | Iterable[int]) -> tuple[int, ...]:
    """The sorted years of `2015`, `2010-2023` or `2010,2015-2017`, or of a collection of numbers."""
    text = str(years) if isinstance(years, str | int) else ",".join(str(year) for year in years)
    chosen: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(rf"\s*{_YEAR}\s*(?:-\s*{_YEAR}\s*)?", part)
        if found is None or (found[2] or found[1]) < found[1]:
            raise OptionError(option, f"{text!r} is not a year or a range of years", "Write it like 2019-2023")
        chosen.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return tuple(sorted(chosen))


def fiscal_years(texts: Iterable[str]) -> list[str]:
    """Those like 2008/09 and 2009/10, if there are several. One could be a month, but not all."""
    spans = sorted({text for text in texts if re.fullmatch(r"\d{4}[-/\u2013](\d\d|\d{4})", text)})
    return spans if len(spans) > 1 and all((int(text[:4]) + 1 - int(text[5:])) % 100 == 0 for text in spans) else []
