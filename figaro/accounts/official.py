"""Eurostat's own accounts in the place of our estimates, with our growth chained onto them in other years."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from figaro.accounts.by_gas import GasAccounts
from figaro.accounts.plan import Plan
from figaro.calibration.uncertainty import with_totals
from shared.model.activities import ACTIVITIES
from shared.model.arrays import Floats, dense, nearest_known, ratio, where
from shared.model.gases import GASES, POTENTIALS
from shared.model.notes import Log
from shared.model.result import REPORTED
from shared.model.tables import OFFICIAL, dataset


def with_official(run: Plan, accounts: Mapping[str, GasAccounts]) -> dict[str, GasAccounts]:
    """What a country reports stays. A gas has its own official figures, or else its share of those of all gases."""
    if (rows := dataset(run.tables, OFFICIAL.name)) is None:
        return dict(accounts)
    if "GHG" in rows["gas"] and not set(GASES) <= {*accounts} and not set(accounts) <= set(rows["gas"]):
        message = "Eurostat's accounts of all gases together can be used only if all six are estimated"
        run.log.warning("official_unused", message)
    done = {}
    for gas, own in accounts.items():
        log = run.models[gas].log
        given = _in_equivalents(_laid(rows, gas, run, own), own, gas, log)
        if np.isnan(given).all() and set(accounts) == set(GASES):
            given = _laid(rows, "GHG", run, own) * ratio(
                own.cells.values, _all_gases(accounts, own), float(gas == "CO2")
            )
        done[gas] = own if np.isnan(given).all() else _chained(own, given, log)
    return done


def _laid(rows: pl.DataFrame, gas: str, run: Plan, own: GasAccounts) -> Floats:
    """Regions that this run has within the rest of the world are added to it."""
    rows, regions = rows.filter(gas=gas), run.settings.regions
    values = dense(rows, geo=regions, activity=ACTIVITIES, period=own.cells.years)
    others = sorted(set(rows["geo"]) - set(regions))
    values[-1] += np.nansum(dense(rows, geo=others, activity=ACTIVITIES, period=own.cells.years), axis=0)
    return values


def _in_equivalents(given: Floats, own: GasAccounts, gas: str, log: Log) -> Floats:
    """The unit does not say whether CH4 and N2O are in their own mass. Their size does."""
    potential = POTENTIALS["AR5"].get(gas, 1)
    if np.nansum(given) * np.sqrt(potential) < np.nansum(own.cells.values[np.isfinite(given)]) and potential > 1:
        log.fallback("official_mass", "Eurostat's figures are of the gas's own mass, and were converted")
        return given * potential
    return given


def _all_gases(accounts: Mapping[str, GasAccounts], like: GasAccounts) -> Floats:
    total = np.zeros(like.cells.values.shape)
    for own in accounts.values():
        padded = np.pad(own.cells.values, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
        years = list(own.cells.years)
        total += padded[..., [years.index(year) if year in years else -1 for year in like.cells.years]]
    return total


def _chained(own: GasAccounts, given: Floats, log: Log) -> GasAccounts:
    cells = own.cells
    is_reported = cells.status == REPORTED
    anchors = np.where(is_reported, cells.values, given)
    base = nearest_known(~np.isnan(anchors), earlier_first=True)
    start, ours = (np.take_along_axis(each, base, axis=2) for each in (anchors, cells.values))
    values = np.where(
        np.isnan(start), cells.values, np.where(np.isnan(anchors), start * ratio(cells.values, ours, 1.0), anchors)
    )
    is_used = ~is_reported & ~np.isnan(given)
    log.fallback(
        "official",
        "Eurostat's own accounts take the place of our estimates",
        where(cells.years, is_used.any(axis=(0, 1))),
    )
    is_chained = (values != cells.values) & np.isnan(anchors) & ~np.isnan(values)
    log.gap_fill(
        "official_chained",
        "our growth is chained onto Eurostat's accounts",
        where(cells.years, is_chained.any(axis=(0, 1))),
    )
    change = np.nansum(values, axis=(0, 1)) - np.nansum(cells.values, axis=(0, 1))
    *steps, (last, world) = own.balance.items()
    margins = cells.margins * ratio(with_totals(values), with_totals(cells.values), 1.0)
    balance = {**dict(steps), "plus_official_difference": change, last: world + change}
    return replace(own, cells=replace(cells, values=values, margins=margins), balance=balance)
