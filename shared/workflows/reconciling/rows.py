"""The one set of results: quarters, their years, and the EU."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from shared.model.activities import ROOT
from shared.model.arrays import ratio
from shared.model.geo import EU, MEMBERS, has_all_members
from shared.model.notes import Log
from shared.model.periods import IS_QUARTER
from shared.model.result import BENCHMARKED, ESTIMATED, FILLED_SHARE, GAP_FILLED, REPORTED, keyed_rows, ordered_sum
from shared.stats.intervals import sigma_of_sum
from shared.stats.members import sum_over_members
from shared.workflows.reconciling.estimators import FIGARO, QUARTERLY, Estimators
from shared.workflows.reconciling.priors import PRIOR_MEMBER_CORRELATION
from shared.workflows.reconciling.series import Series
from shared.workflows.reconciling.totals import parts_of

CELL = ["gas", "activity", "period"]


def country_rows(geo: str, series: Series) -> pl.DataFrame:
    """`status` is still its rank. A year of benchmarked quarters is the reported year."""
    count, periods = len(series.keys), series.periods
    values, sigma = series.values.reshape(count, -1), series.sigma.reshape(count, -1)
    status = series.status.reshape(count, -1)
    if series.values.shape[2] > 1:
        firm, least_firm = series.status <= BENCHMARKED, series.status.max(axis=2)
        values, periods = np.hstack([values, series.values.sum(axis=2)]), [*periods, *map(str, series.years)]
        sigma = np.hstack([sigma, np.where(firm.all(axis=2), np.nan, np.where(firm, 0.0, series.sigma).sum(axis=2))])
        status = np.hstack([status, np.where(least_firm == BENCHMARKED, REPORTED, least_firm)])
    return keyed_rows(geo, series.keys, periods, value=values, sigma=sigma, status=status)


def between_members(estimators: Estimators) -> float | None:
    """The correlation that the runs' own intervals for the EU imply: the highest of them."""
    implied = []
    for run in estimators.runs:
        total = pl.when(basis="territory").then(pl.lit("TOTAL")).otherwise(pl.lit(ROOT))
        rows = run.table.filter(activity=total, gas="GHG").drop_nulls("sigma")
        union = rows.filter(pl.col("sigma") > 0, geo=EU).tail(1)
        members = rows.filter(pl.col("geo").is_in(MEMBERS)).join(union, on="period", how="semi")["sigma"].to_numpy()
        if len(members) == len(MEMBERS) and run.command != "figaro estimate":
            squares = (members**2).sum()
            implied.append(float(ratio(union["sigma"][0] ** 2 - squares, members.sum() ** 2 - squares, 0.0)))
    return float(np.clip(max(implied), 0, 1)) if implied else None


def european_union(
    rows: pl.DataFrame, countries: Mapping[str, Series], correlation: float | None, log: Log
) -> tuple[pl.DataFrame, float]:
    """The sums of the cells that all 27 members have, and the correlation that their sigmas were added with."""
    used = PRIOR_MEMBER_CORRELATION if correlation is None else correlation
    if not has_all_members(countries, log):
        return rows.clear(), used
    members = rows.filter(pl.col("geo").is_in(MEMBERS))
    if len({parts_of(gas for gas, _ in countries[geo].keys if gas != "GHG") for geo in MEMBERS}) > 1:
        log.warning("no_eu_total", "the members do not have the same gases, so no EU total of all gases is written")
        members = members.filter(pl.col("gas") != "GHG")
    # One member's filled cell does not cost the sum the interval of an imputed year.
    firm = pl.when((pl.col("status") == ESTIMATED).any().over(CELL)).then(GAP_FILLED).otherwise(BENCHMARKED)
    members = members.with_columns(
        sigma=pl.when(pl.col("status") <= firm).then(0.0).otherwise(pl.col("sigma").fill_null(np.nan))
    )
    union = sum_over_members(
        members, CELL, ordered_sum(pl.col("value")), sigma_of_sum("sigma", used).alias("sigma"), pl.max("status")
    )
    union = union.with_columns(sigma=pl.when(pl.col("sigma").fill_nan(None) > 0).then("sigma"))
    if correlation is None and union["sigma"].count():
        log.about(EU).fallback(
            "assumed_correlation", f"no run shows how members' errors are correlated; {used} is assumed"
        )
    return union.select(rows.columns), used


def with_filled_share(table: pl.DataFrame, estimators: Estimators) -> pl.DataFrame:
    """A row keeps the share that its run gave it. One that no run has, and that is not reported, is all borrowed."""
    cell, share, value = ["geo", *CELL], pl.col(FILLED_SHARE), pl.col("value")
    weighted = (ordered_sum(share * value) / ordered_sum(value)).fill_nan(0).alias(FILLED_SHARE)
    runs = [*estimators.of_role(QUARTERLY), *estimators.of_role(FIGARO)]
    if not all(FILLED_SHARE in run.table for run in runs):
        return table
    parts = [table.clear().select(*cell, value.alias(FILLED_SHARE))]
    for run in runs:
        rows = run.table.filter(pl.col("geo") != EU)
        years = (
            rows.filter(IS_QUARTER).with_columns(pl.col("period").str.head(4)).group_by(cell).agg(weighted, pl.len())
        )
        parts += [own.select(*cell, share) for own in (rows, years.filter(len=4))]
    table = table.join(pl.concat(parts).unique(cell, keep="first"), cell, "left", maintain_order="left")
    table = table.with_columns(pl.when(status="reported").then(0.0).otherwise(share.fill_null(1)).alias(FILLED_SHARE))
    union = sum_over_members(table, CELL, weighted)
    return table.update(union, on=cell)
