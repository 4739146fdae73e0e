"""The tables of a quarterly IPCC estimate."""

from collections.abc import Sequence

import polars as pl

from quarterly.cbs._steps import Estimated
from shared.model.arrays import labelled
from shared.model.gases import UNIT
from shared.model.result import FILLED_SHARE, ordered_sum, with_status_names
from shared.model.sectors import TOTAL

_YEAR = pl.col("period").str.head(4)


def cluster_rows(geo: str, clusters: Sequence[Estimated], periods: list[str]) -> pl.DataFrame:
    def rows(own: Estimated) -> pl.DataFrame:
        names = {name: getattr(own.cluster, name) or None for name in ("gas", "sector", "carrier", "indicator")}
        numbers = {"indicator_group": own.group, "period": periods, "value": own.values, "unit": UNIT}
        return labelled(
            pl.DataFrame({"geo": geo, **names, **numbers, "status": own.status, FILLED_SHARE: 1.0 * own.filled}),
            **names,
        )

    return pl.concat(map(rows, clusters))


def sector_rows(clusters: pl.DataFrame) -> pl.DataFrame:
    """Each sector and the total, by gas and for all gases. A gas that is not split is in the total alone."""
    rows = clusters.with_columns(activity="sector")
    rows = pl.concat([rows.filter(pl.col("sector") != TOTAL), rows.with_columns(activity=pl.lit(TOTAL))])
    rows = pl.concat([rows.filter(pl.col("gas") != "GHG"), rows.with_columns(gas=pl.lit("GHG"))])
    cells = rows.group_by("geo", "gas", "activity", "period", maintain_order=True)
    size = pl.col("value").abs()
    filled = (ordered_sum(pl.col(FILLED_SHARE) * size) / ordered_sum(size)).fill_nan(0)
    return with_status_names(cells.agg(ordered_sum(pl.col("value")), pl.col("status").max(), filled))


def indicator_groups(clusters: pl.DataFrame) -> pl.DataFrame:
    """The share of emissions in each indicator group in the last four quarters, by gas and for all gases."""
    rows = clusters.filter(pl.col("period").rank("dense", descending=True).over("geo") <= 4)
    rows = pl.concat([rows.filter(pl.col("gas") != "GHG"), rows.with_columns(gas=pl.lit("GHG"))])
    sums = rows.group_by("geo", "gas", "indicator_group").agg(ordered_sum(pl.col("value"))).sort(pl.exclude("value"))
    share = 100 * pl.col("value") / pl.col("value").sum().over("geo", "gas")
    return sums.with_columns(unit=pl.lit(UNIT), share_percent=share.fill_nan(None))


def annual_sums(sectors: pl.DataFrame) -> pl.DataFrame:
    """The years, and whether each is the inventory's own."""
    years = sectors.group_by("geo", "gas", "activity", _YEAR, maintain_order=True)
    return years.agg(ordered_sum(pl.col("value")), official=(pl.col("status") == "benchmarked").all())


def average_deviation(rebasing: pl.DataFrame) -> pl.DataFrame:
    """Table 1: the mean absolute deviation of the four quarters' sum from the official figure, in per cent."""
    return rebasing.group_by("geo", "gas", "activity", maintain_order=True).agg(
        years=pl.len(), mean_absolute_percent=pl.col("error_percent").abs().mean()
    )
