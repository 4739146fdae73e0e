"""The share of each figure that rests on months which no statistic has yet, or on other countries' series."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from nowcast.inputs.inventory import Inventory
from nowcast.methods.world import priors
from nowcast.methods.world.estimation import MEMBERSHIP
from shared.model.arrays import dense, long, where
from shared.model.result import FILLED_SHARE, ordered_sum
from shared.model.sectors import EDGAR_SECTORS, TOTAL
from shared.stats.members import sum_over_members

_CELL = ["geo", "period", "activity"]


def with_filled_share(
    rows: pl.DataFrame, details: Mapping[str, pl.DataFrame], inventories: Mapping[str, Inventory]
) -> pl.DataFrame:
    """Only CO2 follows monthly series, so only it and GHG have such a share."""
    shares = [
        _of_fuels(details[name], inventories) for name in ("fuel_estimates", "fuel_projection") if name in details
    ]
    if "series_growth" in details:
        on_edgar = [geo for geo, own in inventories.items() if own.sectors == list(EDGAR_SECTORS)]
        shares.append(_of_series(details["series_growth"], on_edgar, sorted(map(int, rows["period"].unique()))))
    if not shares:
        return rows
    follows = pl.col("gas").is_in(["CO2", "GHG"])
    sectors = rows.filter(follows).sort("gas", maintain_order=True).unique(_CELL, keep="first", maintain_order=True)
    filled = sectors.join(pl.concat(shares), _CELL, maintain_order="left").select(
        *_CELL, value=pl.col("value") * pl.col("share")
    )
    totals = filled.group_by(_CELL[:2], maintain_order=True).agg(
        activity=pl.lit(TOTAL), value=ordered_sum(pl.col("value"))
    )
    filled = pl.concat([filled, totals])
    filled = pl.concat([filled, sum_over_members(filled, _CELL[1:], complete=["period"])]).rename({"value": "filled"})
    share = pl.when(follows & (pl.col("value") != 0)).then(pl.col("filled") / pl.col("value")).fill_null(0)
    return (
        rows.join(filled, _CELL, "left", maintain_order="left").with_columns(share.alias(FILLED_SHARE)).drop("filled")
    )


def _of_fuels(fuels: pl.DataFrame, inventories: Mapping[str, Inventory]) -> pl.DataFrame:
    """A fuel's months count by its CO2, and alike for every sector that burns fuel."""
    co2 = (pl.col("co2") * (pl.col("weight") if "weight" in fuels else 1)).clip(lower_bound=0)
    share = (ordered_sum(co2 * (1 - pl.col("months") / 12)) / ordered_sum(co2)).fill_nan(0)
    shares = fuels.group_by("geo", period=pl.col("year").cast(str), maintain_order=True).agg(share=share)
    burning = [
        (geo, name)
        for geo, own in inventories.items()
        for name in (*where(own.sectors, own.from_fuels), "fuel_sectors")
    ]
    return shares.join(pl.DataFrame(burning, ["geo", "activity"], orient="row"), "geo").select(*_CELL, "share")


def _of_series(growth: pl.DataFrame, geos: list[str], years: list[int]) -> pl.DataFrame:
    """A series' months count by its elasticity. One that is absent is the world's."""
    rows = growth.with_columns(pl.col("year").cast(str), value=pl.col("months").cast(float))
    lacking = 1 - np.nan_to_num(dense(rows, geo=geos, year=years, series=priors.SERIES)) / 12
    weights = priors.ELASTICITIES / priors.ELASTICITIES.sum(axis=1, keepdims=True)
    return long(lacking @ weights.T @ MEMBERSHIP, geo=geos, period=years, activity=EDGAR_SECTORS).rename(
        {"value": "share"}
    )
