"""What a run works on: its gases and years, and a model of each gas."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from figaro.accounts.model import METHODS, Model
from figaro.allocation.keys import key_inputs
from figaro.allocation.transport import AIR_INDICATOR, oecd_years
from figaro.inputs.alignment import aligned, with_all_reporters
from figaro.inputs.settings import Settings, gas_option
from shared.model.errors import MissingDataError, OptionError, check_choice, first_few
from shared.model.gases import GASES, PARTS
from shared.model.notes import Log, Note
from shared.model.periods import IS_YEAR, years_of, years_option
from shared.model.result import Option, Result, result_table
from shared.model.tables import OFFICIAL, Tables, dataset, files_of, missing

# The first year of the note, and of FIGARO's tables.
_FIRST_YEAR = 2010


@dataclass(frozen=True, eq=False)
class Plan:
    """`wanted` holds the years of the results for each gas. A model may work on more."""

    tables: Tables
    settings: Settings
    method: str
    wanted: Mapping[str, Sequence[int]]
    models: Mapping[str, Model]
    log: Log

    def result(
        self, command: str, rows: pl.DataFrame, details: Mapping[str, pl.DataFrame], **options: Option
    ) -> Result:
        log = Log.of(self.log.notes)
        for gas, years in self.wanted.items():
            log.extend(_about_years(self.models[gas].log.notes, years))
        return Result(
            table=result_table(rows, basis="residence", method=self.method),
            details=details,
            options={
                **options,
                "years": sorted({year for own in self.wanted.values() for year in own}),
                "gas": list(self.wanted),
                "method": self.method,
                "regions": list(self.settings.regions),
                **{f"key_years_{gas}": self.models[gas].keys.years for gas in self.wanted},
            },
            notes=log.notes,
            _sources=self.tables._sources + self.settings.sources,
            _command=f"figaro {command}",
        )


def plan(
    tables: Tables,
    years: str | int | Iterable[int] | None,
    gas: str | Sequence[str] | None,
    method: str,
    settings: Settings,
) -> Plan:
    check_choice("--method", method, METHODS)
    asked = None if years is None else years_option("--years", years)
    named = None if gas is None else [code for code in GASES if any(code in PARTS[word] for word in gas_option(gas))]
    log = Log.of(tables.notes)
    given, tables = tables, aligned(tables, settings.regions, log)

    available = _edgar_years(tables, named, settings, log)
    wanted = _wanted_years(tables, available, asked, log)
    inputs = key_inputs(tables, settings.regions, log)
    spans = {code: _working_years(tables, code, own, available[code], log) for code, own in wanted.items()}
    wider = dict.fromkeys(spans)
    if (further := with_all_reporters(settings, given)).regions != settings.regions:
        own = aligned(given, further.regions, Log())
        keys = key_inputs(own, further.regions, Log())
        wider = {code: Model(own, code, span, keys, further, Log()) for code, span in spans.items()}
        names = first_few(further.regions[len(settings.regions) - 1 : -1], 20)
        log.fallback(
            "further_reporters", f"{names} are no regions; their accounts serve the learnt keys and the intervals"
        )
    models = {
        code: Model(tables, code, span, inputs, settings, Log().about(series=code), wider[code])
        for code, span in spans.items()
    }
    return Plan(tables, settings, method, wanted, models, log)


def _edgar_years(tables: Tables, named: Sequence[str] | None, settings: Settings, log: Log) -> dict[str, list[int]]:
    """For each gas to estimate, the years in which EDGAR has any value."""
    asked = named or GASES
    found = {code: own for code in asked if (own := years_of(tables.edgar.filter(gas=code)))}
    absent = [code for code in asked if code not in found]
    if (named and absent) or not found:
        remedy = "Add its workbook (IEA_EDGAR_CO2, EDGAR_CH4, EDGAR_N2O or EDGAR_AR5g_F-gases) to --data"
        raise missing(tables, f"no EDGAR data for {', '.join(absent)}", remedy)
    if left_out := [code for code in GASES if code not in found]:
        reason = "were not asked for" if named else "have no EDGAR file in the inputs"
        log.warning("gases_missing", f"GHG does not hold {', '.join(left_out)}, which {reason}")
    if no_annex := [code for code in found if code not in settings.annexes]:
        raise OptionError("--annexes", f"there is no table [{no_annex[0]}]", "Add it, or leave the gas out with --gas")
    _warn_of_sums(tables, list(found), log)
    return found


def _warn_of_sums(tables: Tables, gases: Sequence[str], log: Log) -> None:
    given = tables.accounts.filter(IS_YEAR).drop_nulls("value").select("geo", "gas").unique()
    for code in [code for code in PARTS if code not in GASES]:
        parts = PARTS[code]
        only_summed = set(given.filter(gas=code)["geo"]) - set(given.filter(pl.col("gas").is_in(parts))["geo"])
        if only_summed and not set(parts).isdisjoint(gases):
            log.warning(
                "accounts_unused",
                f"the accounts of {first_few(sorted(only_summed))} give {code} but not its gases, and were not used",
            )


def _wanted_years(
    tables: Tables, available: dict[str, list[int]], asked: Sequence[int] | None, log: Log
) -> dict[str, list[int]]:
    """The years asked for that each gas has. By default from 2010, until EDGAR or the OECD's air data ends."""
    every = sorted({year for own in available.values() for year in own})
    if asked is None:
        last = max(oecd_years(tables, AIR_INDICATOR), default=every[-1]) if "CO2" in available else every[-1]
        asked = [year for year in every if _FIRST_YEAR <= year <= last] or every
    if beyond := [year for year in asked if year not in every]:
        files = files_of(tables.edgar)
        found = (
            f"{every[0]} to {every[-1]}" if len(every) == every[-1] - every[0] + 1 > 1 else ", ".join(map(str, every))
        )
        raise MissingDataError(files, f"EDGAR has no {first_few(beyond)}; it has {found}", "Choose --years among those")
    for code, own in available.items():
        message = "not estimated, since EDGAR has no figures of the gas for these years"
        log.about(series=code).warning("years_missing", message, [year for year in asked if year not in own])
    wanted = {code: [year for year in asked if year in own] for code, own in available.items()}
    return {code: own for code, own in wanted.items() if own}


def _working_years(tables: Tables, gas: str, wanted: Sequence[int], available: Sequence[int], log: Log) -> list[int]:
    """The wanted years, and every year that they may be carried from."""
    reported = years_of(tables.accounts.filter(gas=gas))
    if reported and set(reported).isdisjoint(available):
        message = "EDGAR has none of the years of the reported accounts, which therefore set no level"
        log.about(series=gas).warning("accounts_unused", message)
    official = () if (rows := dataset(tables, OFFICIAL.name)) is None else years_of(rows)
    return sorted({*wanted, *reported, *official, *oecd_years(tables, AIR_INDICATOR)} & set(available))


def _about_years(notes: Iterable[Note], years: Sequence[int]) -> list[Note]:
    """The notes without the years outside the results. Warnings keep theirs, which may bear on those inside."""
    narrowed = [
        (note, note.periods if note.kind == "warning" else tuple(each for each in note.periods if int(each) in years))
        for note in notes
    ]
    return [replace(note, periods=periods) for note, periods in narrowed if periods or not note.periods]
