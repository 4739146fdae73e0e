"""The public functions. Each checks its options, reads its inputs and calls a method."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from figaro.accounts.by_gas import gas_accounts
from figaro.accounts.explanation import activity_option, explanation_result
from figaro.accounts.model import METHODS
from figaro.accounts.official import with_official
from figaro.accounts.plan import Plan, plan
from figaro.accounts.rows import account_rows, balance_rows, sector_shares
from figaro.accounts.validation import validation_result
from figaro.calibration.learning import learnt_rows
from figaro.inputs.alignment import with_all_reporters, with_later_regions
from figaro.inputs.footprint_files import Emissions, FilePath, read_emissions, read_table
from figaro.inputs.settings import gas_option
from figaro.inputs.settings_files import load_settings
from figaro.mrio.footprints import footprint_result
from figaro.reports import accounts, explanation, footprints, validation
from shared.io.cells.dialect import Dialect
from shared.model.errors import OptionError, nearest_hint
from shared.model.gases import PARTS, gwp_option
from shared.model.notes import Log
from shared.model.periods import period_option
from shared.model.progress import report, steps
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.model.tables import ACCOUNTS, EDGAR, INDICATORS, INVENTORY, OFFICIAL, OUTPUT, ROAD_FUEL, confidential_areas
from shared.reporting.presentation import marked_areas
from shared.sources.figaro.layouts import year_in_name
from shared.sources.reader import Data, as_tables

_USES = [own.name for own in (EDGAR, ACCOUNTS, INVENTORY, OUTPUT, INDICATORS, ROAD_FUEL, OFFICIAL)]


def estimate(
    data: Data,
    *,
    years: str | int | Iterable[int] | None = None,
    gas: str | Sequence[str] | None = None,
    method: str = "published",
    regions: NameOrPath = "regions",
    annexes: NameOrPath = "annexes",
    keys: NameOrPath = "keys",
) -> Result:
    """Emissions by region, 64 industries and households.

    A figure does not depend on which other years or gases are asked for.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    years : str, int or list of int, optional
        Such as `"2010-2023"`. By default from 2010, as far as the data go.
    gas : str or list of str, optional
        By default every gas that the inputs have.
    method : {"published", "calibrated"}
        Eurostat's keys, or keys learnt from the countries that report.
    regions, annexes, keys : str or path
        Edited copies of the tables that `ghg figaro show` prints.

    Returns
    -------
    Result
        On the residence basis. `details["balance"]` leads from EDGAR's total to ours.

    Examples
    --------
    >>> import figaro
    >>> figaro.estimate("ghg-demo/data", years=2022, gas="CO2").table["activity"].n_unique()
    67
    """
    run = _plan(data, years, gas, method, (regions, annexes, keys))
    done = with_official(run, {code: gas_accounts(run.models[code], method) for code in steps("Gases", run.models)})
    cells = {code: own.cells for code, own in done.items()}
    rows = account_rows(cells, run.wanted, run.settings.regions, run.log, groups=True)
    details = {"balance": balance_rows(done, run.wanted)}
    details["sector_shares"] = pl.concat(
        sector_shares(own, run.models[code].edgar, run.wanted[code][-1]) for code, own in done.items()
    )
    fits = [(METHODS[method](model), model.edgar) for model in run.models.values()]
    if learnt := [learnt_rows(fit, edgar) for fit, edgar in fits if fit is not None]:
        details["learnt_keys"] = pl.concat(learnt)
    return accounts.PRESENTATION.of(run.result("estimate", rows, details), _confidential(run))


def validate(
    data: Data,
    *,
    years: str | int | Iterable[int] | None = None,
    gas: str | Sequence[str] | None = None,
    method: str = "published",
    regions: NameOrPath = "regions",
    annexes: NameOrPath = "annexes",
    keys: NameOrPath = "keys",
) -> Result:
    """Estimate each reporting country with its accounts left out of the keys, and compare.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    years : str, int or list of int, optional
        By default the reported years from 2010.
    gas : str or list of str, optional
        By default every gas that the inputs have.
    method : {"published", "calibrated"}
        Eurostat's keys, or keys learnt from the countries that report.
    regions, annexes, keys : str or path
        Edited copies of the tables that `ghg figaro show` prints.

    Returns
    -------
    Result
        `details["validation"]` sets each estimate beside the reported cell. `details["scores"]` sums the errors up.

    Examples
    --------
    >>> import figaro
    >>> list(figaro.validate("ghg-demo/data", years=2020, gas="CO2").details)
    ['validation', 'scores']
    """
    run = _plan(data, years, gas, method, (regions, annexes, keys), of_all_reporters=True)
    return validation.PRESENTATION.of(validation_result(run), _confidential(run))


def explain(
    data: Data,
    *,
    geo: str,
    activity: str,
    year: int | str,
    gas: str = "GHG",
    method: str = "published",
    regions: NameOrPath = "regions",
    annexes: NameOrPath = "annexes",
    keys: NameOrPath = "keys",
) -> Result:
    """One figure of `estimate`, and the terms that add up to it.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    geo : str
        One region.
    activity : str
        An industry, `HH`, a section or a total.
    year : int or str
        One year.
    gas : str
        One gas, or a sum of those that are present.
    method : {"published", "calibrated"}
        Eurostat's keys, or keys learnt from the countries that report.
    regions, annexes, keys : str or path
        Edited copies of the tables that `ghg figaro show` prints.

    Returns
    -------
    Result
        One row, with its terms in `details["explanation"]`.

    Examples
    --------
    >>> import figaro
    >>> cell = figaro.explain("ghg-demo/data", geo="US", activity="C24", year=2022, gas="CO2")
    >>> round(cell.details["explanation"]["value"].sum() / cell.table["value"].item(), 9)
    1.0
    """
    code, cells = activity_option(activity)
    period, gas = period_option("--year", str(year), "2019"), gas.strip().upper()
    if gas not in PARTS:
        raise OptionError("--gas", f"unknown gas {gas!r}{nearest_hint(gas, PARTS)}", f"Use one of {', '.join(PARTS)}")
    tables = as_tables(data, _USES)
    present = [part for part in PARTS[gas] if part in tables.edgar["gas"]]
    run = _plan(tables, period, None if gas == "GHG" else present or gas, method, (regions, annexes, keys))
    result = explanation_result(run, geo, gas, code, cells, period)
    return explanation.PRESENTATION.of(result, _confidential(run) & set(result.table["geo"]))


def footprint(
    table: FilePath,
    emissions: Emissions,
    *,
    year: int | str | None = None,
    gas: str | Sequence[str] | None = None,
    gwp: str = "AR5",
    decimal: str | None = None,
) -> Result:
    """Each region's consumption footprint, by the Leontief model.

    Parameters
    ----------
    table : path
        FIGARO's industry-by-industry table, or another in its layout.
    emissions : Result, path or table
        A result of `estimate` or of `shared.reconcile`, its folder, or any table of accounts.
    year : int or str, optional
        That of the emissions. By default the table's own.
    gas : str or list of str, optional
        By default every gas that the inputs have.
    gwp, decimal : str
        As for `shared.read`.

    Returns
    -------
    Result
        With flows by origin and destination, product and final use in `details`.

    Examples
    --------
    >>> import figaro
    >>> result = figaro.footprint("ghg-demo/synthetic_matrix_ind-by-ind_2022.csv", "ghg-demo/reconcile", gas="CO2")
    >>> result.details["origin_destination"].columns[:3]
    ['origin', 'destination', 'gas']
    """
    gwp = gwp_option(gwp)
    asked = None if year is None else int(period_option("--year", str(year), "2019"))
    gases, log = None if gas is None else gas_option(gas), Log()
    report("Footprints", 0, 3)
    system, source = read_table(table, log, asked)
    own_year = system.year or year_in_name(system.name)
    report("Footprints", 1, 3)
    given = read_emissions(emissions, asked or own_year, gwp, Dialect(decimal).checked(), log)
    if own_year not in (None, given.year):
        message = f"the table is of {own_year}, and the emissions are of {given.year}"
        log.warning(
            "years_differ", f"{message}: trade and demand are as in {own_year}, and no interval holds that error"
        )
    result = footprint_result(replace(system, year=own_year), source, given, gases, gwp, log)
    return footprints.PRESENTATION.of(result, marked_areas(given.rows))


def _confidential(run: Plan) -> set[str]:
    return confidential_areas(run.tables, _USES)


def _plan(
    data: Data,
    years: str | int | Iterable[int] | None,
    gas: str | Sequence[str] | None,
    method: str,
    tabulated: tuple[NameOrPath, NameOrPath, NameOrPath],
    *,
    of_all_reporters: bool = False,
) -> Plan:
    """`tabulated` names the regions, the annexes and the fallback keys."""
    settings, tables = load_settings(*tabulated), as_tables(data, _USES)
    settings = with_later_regions(settings, tables) if tabulated[0] == "regions" else settings
    return plan(tables, years, gas, method, with_all_reporters(settings, tables) if of_all_reporters else settings)
