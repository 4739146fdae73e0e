"""The reported totals that come before the estimates."""

from collections.abc import Mapping

import polars as pl

from nowcast.inputs.inventory import Inventory
from shared.model.arrays import long
from shared.model.gases import UNIT
from shared.model.geo import MEMBERS
from shared.stats.members import sum_over_members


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
    tables = {"inventory_totals": totals, "inventory_gases": gases}
    return {name: table.with_columns(unit=pl.lit(UNIT)) for name, table in tables.items()}
