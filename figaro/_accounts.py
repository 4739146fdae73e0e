"""The world's accounts of one gas, and the balance from EDGAR's total to theirs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from figaro._allocation import allocate
from figaro._edgar import edgar_by_region
from figaro._gap_filling import gap_fill
from figaro._households import household_share
from figaro._keys import KeyInputs, distribution_keys
from figaro._reported import as_given
from figaro._settings import Rule, Settings
from figaro._transport import with_transport
from shared._arrays import Floats, Ints, Mask
from shared._notes import Log
from shared._result import ESTIMATED, GAP_FILLED, REPORTED
from shared._tables import Tables, files_of


@dataclass(frozen=True, eq=False)
class GasAccounts:
    """`values` and `status` are by region, activity and year; each item of `balance` is by year."""

    years: Sequence[int]
    values: Floats
    status: Ints
    balance: Mapping[str, Floats]
    key_years: Sequence[int]


def gas_accounts(
    tables: Tables, gas: str, years: Sequence[int], inputs: KeyInputs, settings: Settings, log: Log
) -> GasAccounts:
    """Estimate every region from EDGAR (3.3), then let the reported accounts take over, gap-filled (3.1, 3.2)."""
    regions = settings.regions
    edgar = edgar_by_region(tables._edgar.filter(gas=gas), gas, regions, years, log)
    keys = distribution_keys(inputs, tables, gas, settings, log)

    def households(rule: Rule) -> Floats:
        return household_share(rule, gas, keys.household_share, years, tables, settings, log)

    transport = with_transport(allocate(edgar, keys, households, settings, log), edgar, keys.output, tables, log)
    speaks_for = edgar.covered | (transport.values != 0).any(axis=1)
    estimates = np.where(speaks_for[:, None], transport.values, np.nan)

    values, status = estimates.copy(), np.full(estimates.shape, ESTIMATED)
    given = as_given(tables.accounts, gas, regions, years)
    files = files_of(tables.accounts)
    for at in np.flatnonzero(~np.isnan(given).all(axis=(0, 2))):
        together = [each for each in settings.reported_together if each.geo == regions[at] and gas in each.gases]
        values[at], status[at] = gap_fill(given[:, at], estimates[at], together, years, files, log.about(regions[at]))

    def total(cells: Floats, where: Mask) -> Floats:
        return np.asarray(np.nansum(np.where(where, cells, 0.0), axis=(0, 1)))

    balance = {
        "edgar_world": edgar.world,
        "less_edgar_air_transport": -transport.edgar_air_removed,
        "plus_oecd_air_transport": transport.oecd_air_added,
        "less_estimates_for_reporters": -total(estimates, status != ESTIMATED),
        "plus_reported": total(values, status == REPORTED),
        "plus_gap_filled": total(values, status == GAP_FILLED),
    }
    world = np.nansum(values, axis=(0, 1))
    if not np.allclose(sum(balance.values()), world, rtol=1e-9, atol=1e-9):
        raise ArithmeticError(f"the balance of {gas} does not close: tonnes were lost or invented")
    return GasAccounts(years, values, status, {**balance, "accounts_world": world}, keys.years)
