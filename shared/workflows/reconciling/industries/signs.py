"""What the runs and the inputs know of a country's years, sector by sector."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from shared.model.activities import ACTIVITIES
from shared.model.arrays import Floats, dense, labels, ratio
from shared.model.gases import PARTS
from shared.model.periods import IS_YEAR
from shared.model.result import ordered_sum
from shared.model.sectors import TOTAL, national_sectors
from shared.model.tables import Tables
from shared.stats.evidence.verified import AVIATION, Verified, verified_changes
from shared.workflows.reconciling.estimators import FIGARO, NOWCAST, Part

_AVIATION_BUNKERS = "1.D.1.a"
# A year counts if the sectors that it has are this share of all.
_LEAST_GIVEN = 0.97


@dataclass(frozen=True, eq=False)
class Signs:
    """Arrays are by year last, and NaN where nothing is known."""

    # By gas: the inventory's or the nowcast's national sectors, and their emissions.
    sectors: Mapping[str, tuple[list[str], Floats]]
    # The CO2 of flights and of shipping abroad, and their growth.
    flights: Floats
    shipping: Floats
    flights_growth: Floats
    shipping_growth: Floats
    verified: Verified | None
    airlines: Verified | None
    # By gas: FIGARO's cells, by activity.
    figaro: Mapping[str, Floats]


def signs_of(geo: str, parts: Mapping[str, Part], tables: Tables, years: range) -> Signs:
    """The nowcast's sectors serve unless the inventory of the inputs reaches as far."""
    inventory, indicators = (own.filter(IS_YEAR, geo=geo) for own in (tables.inventory, tables.indicators))
    sectors, bunkers = inventory.drop_nulls("value"), [inventory.filter(gas="CO2", sector=_AVIATION_BUNKERS)]
    if NOWCAST in parts and "inventory_sectors" in (details := parts[NOWCAST].run.details):
        bunkers.append(details["bunkers"].filter(geo=geo, sector=_AVIATION_BUNKERS))
        if str(parts[NOWCAST].rows["period"].max()) > str(sectors["period"].max() or ""):
            sectors = _of_the_nowcast(details["inventory_sectors"].filter(geo=geo), parts[NOWCAST].rows)
    air, sea = (dense(indicators.filter(indicator=code, unit="THS_T"), period=years) for code in ("AIR_CO2", "SEA_CO2"))
    sizes = [dense(rows, period=years) for rows in bunkers]
    growth = [_growth(own) for own in (air, *sizes)]
    verified = tables.verified.filter(geo=geo)
    # The country's airlines say more of its residents than the fuel that any airline takes on there.
    if airlines := verified_changes(verified, years, [AVIATION]).get(geo):
        sizes.append(np.append(airlines.before[0, 1:], np.nan))
        growth.insert(1, ratio(airlines.change[0], airlines.before[0]))
    cells = parts[FIGARO].rows if FIGARO in parts else sectors.clear()
    return Signs(
        _by_gas(sectors, years),
        np.where(np.isnan(air), np.fmax.reduce(sizes), air),
        sea,
        _first_known(growth),
        _growth(sea),
        verified_changes(verified, years).get(geo),
        airlines,
        {gas: dense(cells.filter(gas=gas), activity=ACTIVITIES, period=years) for gas in labels(cells, "gas")},
    )


def _of_the_nowcast(history: pl.DataFrame, results: pl.DataFrame) -> pl.DataFrame:
    """The inventory and the estimates after it, by gas where those are, and as one sector what they have as one."""
    estimates = results.select("gas", "period", "value", sector="activity").filter(pl.col("sector") != TOTAL)
    by_gas = estimates.filter(pl.col("gas") != "GHG")
    if not by_gas.height:
        sector = pl.when(pl.col("sector").is_in(estimates["sector"].unique().to_list())).then("sector")
        history = history.with_columns(gas=pl.lit("GHG"), sector=sector.otherwise(pl.lit("fuel_sectors")))
        history = history.group_by("gas", "period", "sector").agg(ordered_sum(pl.col("value")))
    return pl.concat([history.select(estimates.columns), by_gas if by_gas.height else estimates])


def _by_gas(rows: pl.DataFrame, years: range) -> dict[str, tuple[list[str], Floats]]:
    """The finest sectors that add up to the national total. One without a row in a year does not occur in it."""
    found = {}
    for gas in labels(rows, "gas"):
        given = [name for name in labels(rows.filter(gas=gas), "sector") if name != TOTAL and national_sectors([name])]
        if gas in PARTS and (names := [name for name in given if not any(own.startswith(f"{name}.") for own in given)]):
            values = dense(rows.filter(gas=gas), sector=names, period=years)
            usual = np.nansum(np.abs(values), axis=1)
            is_whole = usual @ np.isfinite(values) >= _LEAST_GIVEN * usual.sum()
            found[gas] = names, np.where(is_whole, np.nan_to_num(values), np.nan)
    return found


def _growth(values: Floats) -> Floats:
    return ratio(np.diff(values, prepend=np.nan), np.roll(values, 1))


def _first_known(series: list[Floats]) -> Floats:
    stacked = np.array(series)
    return np.asarray(stacked[np.isfinite(stacked).argmax(axis=0), np.arange(stacked.shape[1])])
