"""The reported figures that come before the estimates, and the change on the last of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from nowcast.inputs.inventory import Inventory
from nowcast.methods.interface import Total
from shared.model.arrays import long
from shared.model.gases import UNIT
from shared.model.geo import MEMBERS
from shared.model.result import with_normal_interval
from shared.stats.members import sum_over_members

# Sectors are kept for so many last years, which is enough for `reconcile` to see how the accounts move with them.
_SECTOR_YEARS = 12
_PERCENT = {"change": "value", "lower": "lower", "upper": "upper"}


def history_tables(inventories: Mapping[str, Inventory], *, with_eu: bool) -> dict[str, pl.DataFrame]:
    totals = pl.concat(long(own.totals[None], geo=[geo], period=own.years) for geo, own in inventories.items())
    gases = pl.concat(
        long(own.by_gas.sum(axis=0)[None], geo=[geo], gas=own.gases, period=own.years)
        for geo, own in inventories.items()
    )
    totals, gases = totals.drop_nulls("value"), gases.drop_nulls("value")
    if with_eu:
        alike = len({inventories[geo].gases for geo in MEMBERS}) == 1
        union = sum_over_members(gases if alike else totals.with_columns(gas=pl.lit("GHG")), ["gas", "period"])
        totals, gases = pl.concat([totals, sum_over_members(totals, ["period"])]), pl.concat([gases, union])
    sectors = pl.concat(_sectors(geo, own) for geo, own in inventories.items())
    tables = {"inventory_totals": totals, "inventory_gases": gases, "inventory_sectors": sectors}
    return {name: table.with_columns(unit=pl.lit(UNIT)) for name, table in tables.items()}


def _sectors(geo: str, own: Inventory) -> pl.DataFrame:
    values = own.by_gas[..., -_SECTOR_YEARS:].swapaxes(0, 1)
    values = np.where(np.nan_to_num(values).any(axis=2, keepdims=True), values, np.nan)
    years = own.years[-_SECTOR_YEARS:]
    return long(values[None], geo=[geo], gas=own.gases, sector=own.sectors, period=years).drop_nulls("value")


def changes_on_the_inventory(totals: Sequence[Total], history: pl.DataFrame) -> pl.DataFrame:
    """A revision moves both years alike, so the change is surer than the level."""
    rows = pl.DataFrame(totals).select(
        "geo", "year", "value", sigma=(pl.col("sigma") ** 2 - pl.col("sigma_revision") ** 2).sqrt()
    )
    past = history.select("geo", inventory_year=pl.col("period").cast(int), inventory="value")
    rows = rows.join(past, "geo", maintain_order="left_right").filter(pl.col("inventory_year") < pl.col("year"))
    rows = rows.unique(["geo", "year"], keep="last", maintain_order=True)
    rows = with_normal_interval(rows.with_columns(pl.col("value") - pl.col("inventory")))
    percent = {f"{name}_percent": 100 * pl.col(own) / pl.col("inventory") for name, own in _PERCENT.items()}
    return rows.select(
        "geo", "year", "inventory_year", "value", "sigma", "lower", "upper", unit=pl.lit(UNIT), **percent
    )
