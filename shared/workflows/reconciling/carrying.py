"""The world's accounts past EDGAR's last year: each cell grows with the nowcast of the sectors that it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shared.model.activities import ACTIVITIES, ROOT
from shared.model.arrays import Floats, Mask, dense, labels, long, ratio, where
from shared.model.errors import first_few
from shared.model.geo import EU, MEMBERS, REST_OF_WORLD, WORLD, is_group
from shared.model.notes import Log
from shared.model.result import COLUMNS, Z_90, Run, result_table
from shared.model.sectors import EDGAR_SECTORS, TOTAL
from shared.stats.balance import check_adds_up
from shared.stats.intervals import variance_of_sum
from shared.stats.shrinkage import known_median
from shared.workflows.reconciling import priors

_LEVELS = (*ACTIVITIES, "TOTAL", ROOT)


@dataclass(frozen=True, eq=False)
class Carrier:
    """The nowcasts' `levels`, with the years before them, and the `shares` of the sectors in FIGARO's cells."""

    levels: pl.DataFrame
    shares: pl.DataFrame | None
    on_edgar: frozenset[str]

    @property
    def last_year(self) -> int:
        return int(str(self.levels.filter(pl.col("geo").is_in(self.on_edgar))["period"].max()))


def carrier_of(world: Run, nowcasts: Sequence[Run]) -> Carrier | None:
    """None where no nowcast is anchored on EDGAR."""
    if not (on_edgar := frozenset(geo for run in nowcasts for geo in run.options.get("on_edgar", ()))):
        return None
    tables = [run.table for run in nowcasts]
    for run in (run for run in nowcasts if "inventory_sectors" in run.details):
        tables.append(run.details["inventory_sectors"].rename({"sector": "activity"}))
        tables.append(run.details["inventory_gases"].with_columns(activity=pl.lit(TOTAL)))
    levels = pl.concat(tables, how="diagonal").select("geo", "gas", "activity", "period", "value", "sigma")
    return Carrier(levels, world.details.get("sector_shares"), on_edgar)


def carried(world: pl.DataFrame, carrier: Carrier, year: int, log: Log) -> pl.DataFrame:
    """The rows of `year` that `world` lacks. It has every gas of the year before."""
    regions = [geo for geo in world["geo"].unique(maintain_order=True) if not is_group(geo)]
    gases = [gas for gas in world["gas"].unique(maintain_order=True) if gas != "GHG"]
    groups = {geo: own for geo, own in ((EU, MEMBERS), (WORLD, regions)) if geo in world["geo"]}
    axes = {"geo": [*regions, *groups], "gas": [*gases, "GHG"], "activity": list(_LEVELS)}
    before, now = (world.filter(period=str(each)) for each in (year - 1, year))
    start, given = (dense(rows, geo=regions, gas=gases, activity=ACTIVITIES) for rows in (before, now))
    is_open = np.asarray(np.isnan(given).all(axis=(0, 2)))
    growth, sigma, has_evidence = _growth(world, carrier, regions, gases, year)
    for gas, own in zip(gases, ~has_evidence.T & is_open[:, None], strict=True):
        names = "every region" if own.all() else first_few(where(regions, own))
        log.about(series=gas).gap_fill("trend_only", f"only follows a trend in {names}", [year] * bool(own.any()))
    message = f"{first_few(where(gases, is_open), 6)} carried past the FIGARO run, sector by sector, by the nowcast"
    log.gap_fill("world_carried", message, [year] * bool(is_open.any()))
    cells = np.where(is_open[:, None], start * (1 + growth), given)
    sums = [[regions.index(geo) for geo in own] for own in groups.values()]
    values, step = _with_sums(cells, sums), _sigma_of_sums(cells, sigma * is_open, sums)
    check_adds_up("the carried accounts", np.nansum(values[: len(regions), -1, -1]), np.nansum(cells))
    # A year that EDGAR has and the FIGARO run has not is an estimate like the others.
    is_nowcast, is_estimate = (
        _with_sums(np.broadcast_to(own[..., None], cells.shape).astype(float), sums) > 0
        for own in (has_evidence & is_open & (sigma > 0), has_evidence | ~is_open)
    )
    rows = long(values, **axes).with_columns(
        *(pl.Series(name, own.ravel(), nan_to_null=True) for name, own in _bounds(values, step, before, axes).items()),
        status=pl.Series(np.select([is_nowcast, is_estimate], ["nowcast", "estimated"], "extrapolated").ravel()),
        period=pl.lit(str(year)),
    )
    rows = result_table(rows.drop_nulls("value"), basis="residence", method="reconciled").select(COLUMNS)
    return rows.join(now, ["geo", "gas", "activity"], "anti", maintain_order="left")


def _growth(
    world: pl.DataFrame, carrier: Carrier, regions: list[str], gases: list[str], year: int
) -> tuple[Floats, Floats, Mask]:
    """By region, gas and cell; and by region and gas its standard deviation, and whether the nowcast has evidence."""
    areas = labels(carrier.levels, "geo")
    axes = {"geo": areas, "gas": gases, "activity": [*EDGAR_SECTORS, TOTAL], "period": [year - 1, year]}
    levels, sigma = (dense(carrier.levels.with_columns(value=name), **axes) for name in ("value", "sigma"))  # type: ignore[arg-type]
    has_both = np.asarray(np.isfinite(levels[:, :, -1]).all(axis=2))
    rest = [geo in carrier.on_edgar and geo not in regions for geo in areas]
    inside = np.array([rest if geo == REST_OF_WORLD else np.equal(areas, geo) for geo in regions], dtype=float)
    summed = np.tensordot(inside, np.nan_to_num(levels) * has_both[..., None, None], 1)
    factors = ratio(summed[..., 1], summed[..., 0])
    steps = np.maximum(np.diff(np.nan_to_num(sigma[:, :, -1]) ** 2)[..., 0], 0) * has_both
    variance = np.array([variance_of_sum(steps[own > 0], priors.PRIOR_MEMBER_CORRELATION) for own in inside])
    past = dense(world, geo=regions, gas=gases, activity=[ROOT], period=range(year - priors.TREND_YEARS - 1, year))
    trend = priors.TREND_DAMPING * known_median(ratio(np.diff(past[:, :, 0]), past[:, :, 0, :-1]))
    is_known = np.isfinite(factors[..., -1])
    national = np.where(is_known, factors[..., -1] - 1, trend.clip(-priors.LARGEST_TREND, priors.LARGEST_TREND))
    by_sector = np.where(np.isnan(factors[..., :-1]), 0.0, factors[..., :-1] - factors[..., -1:])
    growth = np.repeat(national[..., None], len(ACTIVITIES), axis=2)
    if carrier.shares is not None:
        shares = dense(carrier.shares, geo=regions, gas=gases, activity=ACTIVITIES, sector=EDGAR_SECTORS)
        growth += (np.nan_to_num(shares) @ by_sector[..., None])[..., 0]
    relative = np.where(is_known, ratio(np.sqrt(variance), summed[:, :, -1, 1], 0.0), priors.TREND_SD)
    is_on_trend = np.array([geo in (*carrier.on_edgar, REST_OF_WORLD) for geo in regions])[:, None]
    return np.maximum(growth, -1), relative, is_known & ~(is_on_trend & np.not_equal(gases, "CO2"))


def _with_sums(cells: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    """With the groups of regions, the sum of the gases, and the two totals of the activities."""
    values = np.concatenate([cells, *(np.nansum(cells[list(own)], axis=0, keepdims=True) for own in groups)])
    of_gases = np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))
    values = np.concatenate([values, of_gases[:, None]], axis=1)
    return np.dstack([values, values[..., :-1].sum(axis=2), values.sum(axis=2)])


def _sigma_of_sums(cells: Floats, relative: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    """The error of one year's growth, in tonnes. A cell's is larger than the total's, and gases' are independent."""
    multiples = np.where(np.isin(_LEVELS, ACTIVITIES), priors.SECTOR_SIGMA_MULTIPLE, 1)
    variance = np.nan_to_num(_with_sums(cells, [])[:, :-1] * relative[..., None] * multiples) ** 2
    of_groups = [variance_of_sum(variance[list(own)], priors.PRIOR_MEMBER_CORRELATION)[None] for own in groups]
    variance = np.concatenate([variance, *of_groups])
    return np.asarray(np.sqrt(np.concatenate([variance, variance.sum(axis=1, keepdims=True)], axis=1)))


def _bounds(values: Floats, step: Floats, before: pl.DataFrame, axes: dict[str, list[str]]) -> dict[str, Floats]:
    """The year before's relative margins and the step's. An estimate whose error was not measured gets none."""
    none = pl.when(pl.col("status").is_in(["reported", "gap_filled"])).then(0.0)
    margins = {"sigma": pl.col("sigma"), "lower": pl.col("value") - pl.col("lower")}
    margins["upper"] = pl.col("upper") - pl.col("value")
    factor = ratio(values, dense(before, **axes), 1.0)
    sigma, down, up = (
        dense(before.with_columns(value=own.fill_null(none)), **axes) * factor for own in margins.values()
    )
    lower = np.maximum(values - np.hypot(down, Z_90 * step), 0)
    return {"sigma": np.hypot(sigma, step), "lower": lower, "upper": values + np.hypot(up, Z_90 * step)}
