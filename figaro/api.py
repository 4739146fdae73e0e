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
from shared.io.cells.dialect import Dialect
from shared.model.errors import OptionError, nearest_hint
from shared.model.gases import PARTS, gwp_option
from shared.model.notes import Log
from shared.model.periods import period_option
from shared.model.progress import report, steps
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.model.tables import ACCOUNTS, EDGAR, INDICATORS, INVENTORY, OFFICIAL, OUTPUT, ROAD_FUEL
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
    """Emissions by region, 64 industries and households, by Eurostat's `published` method or the `calibrated` one.

    `data` is what `shared.read` takes or returns. `years` is like `"2010-2023"`, or numbers. A figure does not depend
    on which other years or gases are asked for. `regions`, `annexes` and `keys` are paths of edited built-in tables.
    """
    run = _plan(data, years, gas, method, (regions, annexes, keys))
    accounts = with_official(run, {code: gas_accounts(run.models[code], method) for code in steps("Gases", run.models)})
    cells = {code: own.cells for code, own in accounts.items()}
    rows = account_rows(cells, run.wanted, run.settings.regions, run.log, groups=True)
    details = {"balance": balance_rows(accounts, run.wanted)}
    details["sector_shares"] = pl.concat(
        sector_shares(own, run.models[code].edgar, run.wanted[code][-1]) for code, own in accounts.items()
    )
    fits = [(METHODS[method](model), model.edgar) for model in run.models.values()]
    if learnt := [learnt_rows(fit, edgar) for fit, edgar in fits if fit is not None]:
        details["learnt_keys"] = pl.concat(learnt)
    return run.result("estimate", rows, details)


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
    """Estimate each reporting country with its accounts left out of the keys. The arguments are those of `estimate`.

    The table holds those estimates. `details["validation"]` sets each beside the reported cell, and `details["scores"]`
    sums the errors up by country, for the published method too.
    """
    return validation_result(_plan(data, years, gas, method, (regions, annexes, keys), of_all_reporters=True))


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
    """One figure of `estimate` as the table's one row, and its terms in `details["explanation"]`, which add up to it.

    `activity` may be a section or a total, and `gas` a sum such as GHG, which holds the gases present.
    """
    code, cells = activity_option(activity)
    period, gas = period_option("--year", str(year), "2019"), gas.strip().upper()
    if gas not in PARTS:
        raise OptionError("--gas", f"unknown gas {gas!r}{nearest_hint(gas, PARTS)}", f"Use one of {', '.join(PARTS)}")
    tables = as_tables(data, _USES)
    present = [part for part in PARTS[gas] if part in tables.edgar["gas"]]
    run = _plan(tables, period, None if gas == "GHG" else present or gas, method, (regions, annexes, keys))
    return explanation_result(run, geo, gas, code, cells, period)


def footprint(
    table: FilePath,
    emissions: Emissions,
    *,
    year: int | str | None = None,
    gas: str | Sequence[str] | None = None,
    gwp: str = "AR5",
    decimal: str | None = None,
) -> Result:
    """Each region's footprint by the Leontief model, in the industry-by-industry `table` of FIGARO at that path.

    `emissions` is a result of `estimate` or of `shared.reconcile`, its folder, or any table of accounts.
    The `year` is by default the table's own. `gwp` serves for CH4 and N2O that are given as their own mass, and
    `decimal` is as for `shared.read`.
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
    return footprint_result(replace(system, year=own_year), source, given, gases, gwp, log)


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
