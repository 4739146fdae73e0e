"""The scores of a backtest, on rows of `estimate`, `lower`, `upper` and `actual`. All are in per cent."""

import polars as pl

# The scope of a mean over countries, as against the EU's own total.
COUNTRIES = "countries"

_ACTUAL = pl.col("actual")
ERROR_PERCENT = pl.when(_ACTUAL > 0).then(100 * (pl.col("estimate") / _ACTUAL - 1))


def scores(rows: pl.DataFrame, *by: str | pl.Expr) -> pl.DataFrame:
    """For each group: the mean absolute error, the bias, and the coverage and mean width of the intervals."""
    return rows.group_by(by, maintain_order=True).agg(
        cases=pl.len().cast(pl.Int64),
        error_percent=ERROR_PERCENT.abs().mean(),
        bias_percent=ERROR_PERCENT.mean(),
        coverage_percent=100 * _ACTUAL.is_between("lower", "upper").mean(),
        width_percent=100 * ((pl.col("upper") - pl.col("lower")) / _ACTUAL).mean(),
    )
