"""Periods: `2023`, `2023-Q1`, `2023-01`, `2023-01-31`. Within one frequency they sort as text."""

import re
from collections.abc import Iterable
from datetime import date

import polars as pl

from shared._arrays import labels
from shared._errors import OptionError

IS_YEAR = pl.col("period").str.len_bytes() == 4
IS_QUARTER = pl.col("period").str.contains("Q", literal=True)
IS_MONTH = (pl.col("period").str.len_bytes() == 7) & ~IS_QUARTER

_YEAR = r"((?:18|19|20|21)\d\d)"


def period_code(text: str) -> str | None:
    """The product's spelling of a period; None when `text` is not one."""
    word = text.strip().upper()
    if found := re.fullmatch(_YEAR + r"(?:\.0)?", word):
        return found[1]
    if found := re.fullmatch(_YEAR + r"[- ]?Q([1-4])", word):
        return f"{found[1]}-Q{found[2]}"
    if found := re.fullmatch(_YEAR + r"(?:-|-?M)(0[1-9]|1[0-2])", word):
        return f"{found[1]}-{found[2]}"
    if found := re.fullmatch(_YEAR + r"(-\d\d-\d\d)(?:[ T]00:00:00)?", word):
        try:
            return date.fromisoformat(found[1] + found[2]).isoformat()
        except ValueError:
            return None
    return None


def frequency(period: str) -> str:
    """`year`, `quarter`, `month` or `day`."""
    return "quarter" if "Q" in period else {4: "year", 7: "month", 10: "day"}[len(period)]


def quarters(years: Iterable[int]) -> list[str]:
    return [f"{year}-Q{quarter}" for year in years for quarter in range(1, 5)]


def months(years: Iterable[int]) -> list[str]:
    return [f"{year}-{month:02d}" for year in years for month in range(1, 13)]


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
