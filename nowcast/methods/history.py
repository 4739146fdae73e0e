"""The reported totals that come before the estimates."""

from collections.abc import Mapping

import polars as pl

from nowcast.inputs.inventory import Inventory
from shared.model.arrays import long
from shared.model.gases import UNIT
from shared.model.geo import EU, MEMBERS
from shared.model.result import ordered_sum


def history_tables(inventories: Mapping[str, Inventory], *, with_eu: bool) -> dict[str, pl.DataFrame]:
    totals = pl.concat(long(own.totals[None], geo=[geo], period=own.years) for geo, own in inventories.items())
    gases = pl.concat(
        long(own.by_gas.sum(axis=0)[None], geo=[geo], gas=own.gases, period=own.years)
        for geo, own in inventories.items()
    )
    totals, gases = totals.drop_nulls("value"), gases.drop_nulls("value")
    if with_eu:
        alike = len({inventories[geo].gases for geo in MEMBERS}) == 1
        union = _of_all_members(gases if alike else totals.with_columns(gas=pl.lit("GHG")).select(gases.columns))
        totals, gases = pl.concat([totals, _of_all_members(totals)]), pl.concat([gases, union])
    tables = {"inventory_totals": totals, "inventory_gases": gases}
    return {name: table.with_columns(unit=pl.lit(UNIT)) for name, table in tables.items()}


def _of_all_members(rows: pl.DataFrame) -> pl.DataFrame:
    keys = [name for name in rows.columns if name not in ("geo", "value")]
    members = rows.filter(pl.col("geo").is_in(MEMBERS))
    return union_sums(members.filter(pl.len().over(keys) == len(MEMBERS)), keys).select(rows.columns)


def union_sums(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """The EU's `value` for each of `keys`."""
    sums = rows.group_by(keys, maintain_order=True).agg(ordered_sum(pl.col("value")))
    return sums.with_columns(geo=pl.lit(EU))
