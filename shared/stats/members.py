"""The EU as the sum of its members."""

from collections.abc import Sequence

import polars as pl

from shared.model.geo import EU, MEMBERS
from shared.model.result import ordered_sum


def sum_over_members(
    rows: pl.DataFrame, keys: Sequence[str], *sums: pl.Expr, complete: Sequence[str] = ()
) -> pl.DataFrame:
    """The EU's rows: for each of `keys` that all members have, the `sums`, or by default the sum of `value`.

    Where a member without a row has nothing to add, `complete` names the keys for which it must have some row.
    """
    members = rows.filter(pl.col("geo").is_in(MEMBERS))
    members = members.filter(pl.col("geo").n_unique().over(complete or keys) == len(MEMBERS))
    union = members.group_by(keys, maintain_order=True).agg(sums or ordered_sum(pl.col("value")))
    return union.select(pl.lit(EU).alias("geo"), pl.all())
