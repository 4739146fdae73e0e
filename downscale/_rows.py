"""The tables of a run."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from downscale.country import Sector
from downscale.inputs.grid import Grid
from downscale.inputs.times import hours_of
from shared.model.arrays import labelled
from shared.model.gases import UNIT
from shared.model.notes import Log
from shared.model.periods import months
from shared.model.result import ordered_sum, with_status_names
from shared.stats.balance import check_adds_up

FITS = pl.Schema(
    {"geo": str, "profile": str, "term": str, "coefficient": float, "share": float, "periods": int, "r2": float}
)


def results(sectors: Sequence[Sector], year: int, total: str | None) -> pl.DataFrame:
    """The year and its months by gas and sector, with GHG, and with the national `total` if there is one."""

    def of_sector(own: Sector) -> pl.DataFrame:
        status = np.max([[share.year_status, *share.status] for share in own.shares], axis=0)
        numbers = {"period": [str(year), *months([year])], "value": np.r_[own.months.sum(), own.months]}
        return pl.DataFrame({**_names(own), **numbers, "status": status, "national": own.national})

    def summed(terms: pl.DataFrame, **label: str) -> pl.DataFrame:
        sums = labelled(terms, **label).group_by(pl.exclude("value", "status"), maintain_order=True)
        return sums.agg(ordered_sum(pl.col("value")), pl.max("status")).select(terms.columns)

    rows = pl.concat(map(of_sector, sectors))
    if total is not None:
        rows = pl.concat([rows, summed(rows.filter("national"), activity=total)])
    if "GHG" not in rows["gas"]:
        rows = pl.concat([rows, summed(rows, gas="GHG")])
    return with_status_names(rows).drop("national").sort("geo", maintain_order=True)


def hourly(sectors: Sequence[Sector], year: int, hours: slice) -> pl.DataFrame:
    """National series, with what lies outside the grid."""
    times = pl.Series("time", np.datetime_as_string(hours_of(year)[hours], unit="m", timezone="UTC"))
    return pl.concat(
        pl.DataFrame({**_names(own), "time": times, "value": own.layer.hours[:, hours].sum(axis=0), "unit": UNIT})
        for own in sectors
    )


def _names(sector: Sector) -> dict[str, str]:
    return {"geo": sector.geo, "gas": sector.gas, "activity": sector.name}


def balance(sectors: Sequence[Sector], hours: slice) -> pl.DataFrame:
    """From each sector's total to what the file holds. Hours and cells that miss the total are a fault of ours."""
    rows = []
    for each in sectors:
        layer, total = each.layer, float(each.months.sum())
        on_grid, outside = float(layer.summed().sum()), float((layer.hours.sum(axis=1) * layer.outside).sum())
        found = np.array([layer.hours.sum(), on_grid + outside])
        check_adds_up(f"{each.geo} {each.gas} {each.name}", found, total, np.abs(each.months).sum())
        rows.append((each.geo, each.gas, each.name, total, on_grid, outside, float(layer.summed(hours).sum()), UNIT))
    columns = ["geo", "gas", "activity", "total", "on_grid", "outside_grid", "in_file", "unit"]
    return pl.DataFrame(rows, schema=columns, orient="row")


def warn_of_the_outside(balance: pl.DataFrame, log: Log) -> None:
    for (geo,), rows in balance.group_by("geo", maintain_order=True):
        if outside := rows["outside_grid"].abs().sum():
            share = 100 * float(outside) / float(rows["total"].abs().sum())
            message = f"{share:.3g} % of the emissions lie outside the grid, and are not in the file; see balance.csv"
            log.about(str(geo)).warning("emissions_outside_the_grid", message)


def allocation(sectors: Sequence[Sector]) -> pl.DataFrame:
    """Where each code went."""
    return pl.DataFrame(
        {
            "geo": each.geo,
            "gas": each.gas,
            "code": share.total.code,
            "share": share.share,
            "source": share.source.name,
            "activity": each.name,
            "time": "flat" if each.gas in share.source.flat_gases else share.source.time,
            "space": " + ".join(dict.fromkeys(share.source.spaces.values())),
            "value": float(share.months.sum()),
            "unit": UNIT,
        }
        for each in sectors
        for share in each.shares
    )


def grid_record(grid: Grid) -> dict[str, object]:
    return {
        "cell": [grid.width, grid.height],
        "bounds": [grid.left, grid.bottom, grid.x_edges[-1], grid.y_edges[-1]],
        "columns": grid.shape[1],
        "rows": grid.shape[0],
    }
