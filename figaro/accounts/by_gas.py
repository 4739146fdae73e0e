"""The world's accounts of one gas, and the balance from EDGAR's total to theirs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from figaro.accounts.model import Estimates, Model
from figaro.allocation.gap_filling import Filled, check_zeros, gap_fill, preparatory_step
from figaro.calibration.priors import FEWEST_ERRORS, HALF_VARIANCE_YEARS
from figaro.calibration.uncertainty import Errors, error_margins, with_totals
from figaro.inputs.reported import CELLS
from shared.model.arrays import Floats, Ints, Mask, ratio, where
from shared.model.hierarchy import complete
from shared.model.notes import Log
from shared.model.result import ESTIMATED, GAP_FILLED, REPORTED, Z_90
from shared.model.tables import files_of
from shared.stats.balance import check_adds_up
from shared.stats.imputed import IMPUTED_NOTE, imputation_sigma


@dataclass(frozen=True, eq=False)
class Cells:
    """`values` and `status` are by region, activity and year.

    `margins` are those of `error_margins`: 0 unless estimated or carried, and NaN where no error was measured.
    """

    years: Sequence[int]
    values: Floats
    status: Ints
    margins: Floats


@dataclass(frozen=True, eq=False)
class GasAccounts:
    """The `cells`, and what they were made of. `filled` is by reporting region, and each item of `balance` by year.

    Of the cells that are estimated, the `imputed` ones are their publisher's estimates and not ours.
    """

    cells: Cells
    estimates: Estimates
    filled: Mapping[int, Filled]
    balance: Mapping[str, Floats]
    imputed: Mask


def gas_accounts(model: Model, method: str) -> GasAccounts:
    """Estimate every region from EDGAR (3.3), then let the reported accounts take over, gap-filled (3.1, 3.2)."""
    estimates, settings = model.estimates(method), model.settings
    values, status, filled = estimates.values.copy(), np.full(estimates.values.shape, ESTIMATED), {}
    imputed, files = np.zeros(values.shape, dtype=bool), files_of(model.tables.accounts)
    for at in np.flatnonzero(~np.isnan(model.given).all(axis=(0, 2))).tolist():
        geo = settings.regions[at]
        together = [each for each in settings.reported_together if each.geo == geo and model.gas in each.gases]
        auxiliary, log = estimates.values[at], model.log.about(geo)
        prepared, pooled = preparatory_step(model.given[:, at], auxiliary, together, model.years, log)
        exact = complete(prepared) if together else model.exact[:, at]
        # Only for CO2 is the estimate of a single cell good enough to doubt a reported zero.
        if model.gas == "CO2":
            check_zeros(exact, auxiliary, pooled, model.years, log)
        own = gap_fill(exact, pooled, auxiliary, model.years, files, log)
        filled[at], values[at], status[at] = own, own.values, own.status
        imputed[at] = model.imputed[CELLS, at] & (own.base == np.arange(len(model.years))) & (own.status != ESTIMATED)
        log.fallback("imputed_year", IMPUTED_NOTE, where(model.years, imputed[at].any(axis=0)))
    errors = model.errors(method)
    margins = _margins(errors, estimates.values, status == ESTIMATED, model.log)
    if (distances := _years_carried(filled, status, model.years)).any():
        margins = np.hypot(margins, _carried_margins(errors, values, distances))
    for at in np.flatnonzero(imputed.any(axis=(1, 2))).tolist():
        margins[:, at] = np.hypot(margins[:, at], _imputed_margins(filled[at], imputed[at], model.years))
    cells = Cells(model.years, values, np.where(imputed, ESTIMATED, status), margins)
    return GasAccounts(cells, estimates, filled, _balance(model, estimates, cells, imputed), imputed)


def _years_carried(filled: Mapping[int, Filled], status: Ints, years: Sequence[int]) -> Ints:
    distances = np.zeros(status.shape, dtype=np.int64)
    for at, own in filled.items():
        distances[at] = np.abs(np.array(years) - np.array(years)[own.base]) * (status[at] == GAP_FILLED)
    return distances


def _carried_margins(errors: Errors, values: Floats, distances: Ints) -> Floats:
    """They grow with the years towards those of an estimate. A total's is the lesser of its cells' and its own."""
    shares = np.sqrt(distances / (distances + HALF_VARIANCE_YEARS))
    margins = error_margins(errors, np.nan_to_num(values), is_biased=False)
    cells = np.where(distances > 0, margins[:, :, :-2] * shares, 0.0)
    of_cells = np.sqrt([with_totals(own**2)[:, -2:] for own in cells])
    carried = ratio(with_totals(np.nan_to_num(values) * shares), with_totals(np.nan_to_num(values)), 0.0)[:, -2:]
    return np.concatenate([cells, np.where(carried > 0, np.fmin(of_cells, margins[:, :, -2:] * carried), 0.0)], axis=2)


def _imputed_margins(own: Filled, imputed: Mask, years: Sequence[int]) -> Floats:
    """As `error_margins`, for one region. Years that were carried from another show nothing of a cell's changes."""
    columns = np.array(years) - years[0]
    values = np.full((len(imputed), columns[-1] + 1), np.nan)
    flags = np.zeros(values.shape, dtype=bool)
    values[:, columns], flags[:, columns] = np.where(own.base == np.arange(len(years)), own.values, np.nan), imputed
    terms = with_totals(np.eye(len(imputed))).T > 0
    return np.multiply.outer([1, Z_90, Z_90], imputation_sigma(values, flags, terms)[:, columns])


def _margins(errors: Errors, estimates: Floats, is_estimated: Mask, log: Log) -> Floats:
    """A total has its own errors where all its cells are estimated; elsewhere theirs are added up."""
    margins = error_margins(errors, estimates)
    added = np.array([with_totals(np.where(is_estimated, each[:, :-2], 0.0)) for each in margins])
    margins = np.where(with_totals(np.where(is_estimated, 0.0, 1.0)) == 0, margins, added)
    if (is_estimated & np.isnan(margins[0, :, :-2]) & (estimates > 0)).any():
        message = f"estimates have no interval where fewer than {FEWEST_ERRORS} countries report the activity's gas"
        log.fallback("no_interval", message)
    return margins


def _balance(model: Model, estimates: Estimates, cells: Cells, imputed: Mask) -> dict[str, Floats]:
    def total(values: Floats, where: Mask) -> Floats:
        return np.asarray(np.nansum(np.where(where, values, 0.0), axis=(0, 1)))

    balance = {
        "edgar_world": model.edgar.world,
        "less_edgar_air_transport": -estimates.transport.edgar_air_removed.sum(axis=0),
        "plus_oecd_air_transport": estimates.transport.oecd_air_added.sum(axis=0),
        "less_estimates_for_reporters": -total(estimates.values, (cells.status != ESTIMATED) | imputed),
        "plus_reported": total(cells.values, cells.status == REPORTED),
        "plus_gap_filled": total(cells.values, (cells.status == GAP_FILLED) | imputed),
    }
    world = np.nansum(cells.values, axis=(0, 1))
    check_adds_up(f"the world's {model.gas}", world, np.sum(list(balance.values()), axis=0), model.edgar.world + 1)
    return {**balance, "accounts_world": world}
