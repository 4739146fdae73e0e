"""How late each publisher is, and so which periods of the synthetic world have been published on a given day."""

from datetime import date

import polars as pl

# The whole months that pass between the end of a period and the first month in which it is published.
DELAYS = {
    "verified": 3,
    "ember": 1,
    "accounts": 12,
    "accounts as GHG only": 5,
    "inventory": 16,
    "energy accounts": 24,
    "national accounts": 2,
    "energy": 2,
    "degree days": 3,
    "cattle": 2,
    # The population of 1 January is published in July, before its year has ended.
    "population": -6,
    "EDGAR": 8,
    "FIGARO": 18,
    "OECD air": 3,
    "OECD maritime": 6,
}
# NASA POWER writes the last days as missing.
DAYS_WITHOUT_TEMPERATURE = 3


def last_month(today: date, source: str) -> int:
    """The latest month that is old enough to be published, counted from January of the year 0."""
    return 12 * today.year + today.month - 2 - DELAYS[source]


def last_year(today: date, source: str) -> int:
    return (last_month(today, source) + 1) // 12 - 1


def is_published(today: date, source: str, further_months: int | pl.Expr = 0) -> pl.Expr:
    """Whether the year, quarter or month in the column `period` has been published."""
    period = pl.col("period")
    number = period.str.extract(r"-Q?(\d+)").cast(pl.Int64)
    month = pl.when(period.str.contains("Q")).then(3 * number).otherwise(number).fill_null(12)
    return 12 * period.str.head(4).cast(pl.Int64) + month - 1 <= last_month(today, source) - further_months
