"""FIGARO's accounts with the reconciled years in the place of the countries' own estimates."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import polars as pl

from shared.model.activities import ACTIVITIES, ROOT, leaves
from shared.model.arrays import Floats, Ints, dense, labelled, labels, long, where
from shared.model.gases import PARTS
from shared.model.geo import EU, MEMBERS, WORLD
from shared.model.notes import Log
from shared.model.periods import years_of
from shared.model.result import BENCHMARKED, COLUMNS, GAP_FILLED, REPORTED, STATUSES, Run, ordered_sum
from shared.stats.remainders import share_out
from shared.workflows.reconciling.carrying import Carrier, carried
from shared.workflows.reconciling.series import Series

_KEY = ["geo", "gas", "activity", "period"]
# Reported cells may exceed a reconciled series by this share, for rounding.
_ROUNDING = 1e-3


def world_accounts(run: Run, carrier: Carrier | None, countries: Mapping[str, Series], log: Log) -> pl.DataFrame:
    """Each further year is carried on from the one before as that was reconciled."""
    world = run.table.select(COLUMNS)
    last = min(years_of(rows)[-1] for rows in world.filter(pl.col("gas") != "GHG").partition_by("gas"))
    if carrier is None or carrier.last_year <= last:
        world = replaced(world, countries, log)
    else:
        given, world = world, replaced(world.filter(pl.col("period") <= str(last)), countries, log)
        for year in range(last + 1, max(carrier.last_year, years_of(given)[-1]) + 1):
            own = given.filter(period=str(year))
            own = pl.concat([own, carried(pl.concat([world, own]), carrier, year, log)])
            world = pl.concat([world, replaced(own, countries, log)])
        order = (pl.col(name).cast(pl.Enum(given[name].unique(maintain_order=True))) for name in _KEY[:-1])
        world = world.sort(*order, "period")
    reached = (where(own.years, ~np.isnan(own.values).any(axis=(0, 2))) for own in countries.values())
    message = "not in figaro.csv, since neither the FIGARO run nor a nowcast on EDGAR has the rest of the world then"
    log.fallback("world_years", message, range(years_of(world)[-1] + 1, int(max(chain(["0"], *reached))) + 1))
    return world


def replaced(world: pl.DataFrame, countries: Mapping[str, Series], log: Log) -> pl.DataFrame:
    """Reported cells stay. The others are scaled to each reconciled series, and every sum follows."""
    years, gases = years_of(world), [gas for gas in labels(world, "gas") if gas != "GHG"]
    parts = {geo: rows for (geo,), rows in world.partition_by("geo", as_dict=True).items()}
    changes = [
        _changes(geo, parts[geo], own, gases, years, log.about(geo)) for geo, own in countries.items() if geo in parts
    ]
    if not changes:
        return world.select(COLUMNS)
    rows = pl.concat(changes)
    rows = pl.concat([rows, labelled(rows.remove(activity="HH"), activity="TOTAL"), labelled(rows, activity=ROOT)])
    rows = pl.concat([rows, labelled(rows, gas="GHG")])
    rows = pl.concat([rows, labelled(rows.filter(pl.col("geo").is_in(MEMBERS)), geo=EU), labelled(rows, geo=WORLD)])
    sums = rows.group_by(_KEY).agg(change=ordered_sum(pl.col("value")), rank=pl.col("status").max())
    table = world.select(COLUMNS).join(sums, on=_KEY, how="left", maintain_order="left")
    moved, value = pl.col("change").is_not_null(), (pl.col("value") + pl.col("change")).clip(lower_bound=0)
    is_cell = pl.col("activity").is_in(ACTIVITIES) & (pl.col("gas") != "GHG") & ~pl.col("geo").is_in([EU, WORLD])
    old_rank = pl.col("status").replace_strict(STATUSES, range(len(STATUSES)))
    rank = pl.when(is_cell).then("rank").otherwise(pl.max_horizontal("rank", old_rank))
    factor = pl.when(pl.col("value") > 0).then(value / pl.col("value"))
    new = {name: pl.col(name) * factor for name in ("sigma", "lower", "upper")}
    new |= {"value": value, "method": pl.lit("reconciled")}
    new["status"] = rank.replace_strict(range(len(STATUSES)), STATUSES, default=None)
    return table.select(pl.when(moved).then(new.get(name, name)).otherwise(name).alias(name) for name in COLUMNS)


def _changes(
    geo: str, rows: pl.DataFrame, series: Series, gases: list[str], years: list[int], log: Log
) -> pl.DataFrame:
    axes: dict[str, Sequence[str]] = {"gas": gases, "activity": ACTIVITIES, "period": [str(year) for year in years]}
    before = dense(rows, **axes)
    is_reported = ~np.isnan(dense(rows.filter(status="reported"), **axes))
    after, rank = before.copy(), np.zeros(before.shape, dtype=np.int64)
    at = [series.years.index(year) for year in years]
    for gas, cells, totals, status in _blocks(series):
        if not set(PARTS[gas]) <= set(gases):
            continue
        block = np.ix_([gases.index(part) for part in PARTS[gas]], cells)
        free, own = ~is_reported[block], before[block]
        rest = totals[at] - np.where(free, 0.0, own).sum(axis=(0, 1))
        shares, is_equal = share_out(np.maximum(rest, 0), own.reshape(-1, len(at)), free.reshape(-1, len(at)))
        usable = ~np.isnan(rest + own.sum(axis=(0, 1))) & free.any(axis=(0, 1))
        own_log = log.about(series=f"{gas} {' to '.join(dict.fromkeys(ACTIVITIES[cells[end]] for end in (0, -1)))}")
        message = "FIGARO's reported cells exceed the reconciled series, so its other cells are zero"
        own_log.warning("cells_exceed_series", message, where(years, usable & (rest < -_ROUNDING * totals[at])))
        flat = usable & (rest > 0) & is_equal & (free.sum(axis=(0, 1)) > 1)
        message = "FIGARO has nothing to share the series by; shared equally"
        own_log.fallback("equal_shares", message, where(years, flat))
        after[block] = np.where(free & usable, shares.reshape(own.shape), own)
        of_reported_year = REPORTED if free[..., 0].size == 1 else GAP_FILLED
        rank[block] = np.where(status[at] <= BENCHMARKED, of_reported_year, status[at])
    change = np.where(np.abs(after - before) > 1e-12 * before, after - before, np.nan)
    return long(change, **axes).with_columns(geo=pl.lit(geo), status=rank.ravel()).drop_nulls("value")


def _blocks(series: Series) -> list[tuple[str, list[int], Floats, Ints]]:
    """Each gas and set of FIGARO's cells with its years. Series within one cell, such as HH, are joined."""
    blocks: dict[tuple[str, tuple[int, ...]], list[int]] = {}
    for row, held in series.finest.items():
        gas, cells, rows = series.keys[row][0], {at for at, cell in enumerate(ACTIVITIES) if leaves(cell) & held}, [row]
        for other in [key for key in blocks if key[0] == gas and cells & set(key[1])]:
            cells, rows = cells | set(other[1]), rows + blocks.pop(other)
        blocks[gas, tuple(sorted(cells))] = rows
    return [
        (gas, list(cells), series.values[rows].sum(axis=(0, 2)), series.status[rows].max(axis=(0, 2)))
        for (gas, cells), rows in blocks.items()
    ]
