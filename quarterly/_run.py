"""The quarterly release, from tables to the result."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from quarterly import _plan
from quarterly._aggregate import Published, european_union, groups_and_totals, three_units
from quarterly._estimate import estimate
from quarterly._observations import annual_series, quarterly_series
from quarterly._own_totals import honour_own_totals
from quarterly._population import persons
from quarterly._predictors import Predictors
from quarterly._recipes import Recipes, load_recipes
from quarterly._scheme import Scheme
from quarterly._targets import Annual, gases_held
from shared._arrays import labels
from shared._config import NameOrPath, check_method
from shared._errors import MissingDataError, first_few
from shared._gases import GASES
from shared._geo import EU, chosen_countries
from shared._notes import Log
from shared._periods import IS_QUARTER, IS_YEAR, period_option, quarters
from shared._readers import Data, as_tables
from shared._result import Result, result_table
from shared._tables import Tables, files_of, missing

# Predictors are read this many years before the accounts start, since gaps are filled from the year before.
_YEARS_BEFORE = 2


def run(
    data: Data,
    *,
    geo: str | Sequence[str] | None = None,
    scheme: NameOrPath | None = None,
    method: str = "denton",
    through: str | None = None,
    start: int | None = None,
    predictors: NameOrPath = "predictors",
    similar: NameOrPath = "similar",
) -> Result:
    """Quarterly accounts by Eurostat's method, from `start` to the quarter `through`.

    `data` is what `shared.read` takes or returns. Annual accounts count only for years that are over by `through`.
    `scheme`, `predictors` and `similar` are built-in names or paths of TOML files.
    """
    check_method(method, "denton")
    through = None if through is None else period_option("--through", through, "2021-Q4")
    named = None if geo is None else chosen_countries(geo)
    schemes, recipes = _plan.candidate_schemes(scheme), load_recipes(predictors, similar)
    tables, log = as_tables(data), Log()
    log.extend(tables.notes)

    rows = _annual_rows(tables, start, through)
    span = range(int(labels(rows, "period")[0]) - _YEARS_BEFORE, _last_year(tables, through) + 1)
    periods = [period for period in quarters(span) if period <= (through or "9999")]
    observed = {code: quarterly_series(tables, recipes[code], span, len(periods)) for code in _codes(schemes)}
    geos = list(named or _plan.default_countries(rows, observed, log))
    if through is None:
        through = _plan.latest_quarter(schemes, geos, observed, recipes, periods, labels(rows, "period"))
        periods = periods[: periods.index(through) + 1]
    later = [year for year in labels(tables.accounts.filter(IS_YEAR), "period") if f"{year}-Q4" > through]
    log.fallback("accounts_cut", f"accounts for years that end after {through} were not used", later)

    years = range(span[_YEARS_BEFORE], int(through[:4]) + 1)
    accounts = _accounts(tables, _annual_rows(tables, start, through), geos, years)
    chosen, annual = _plan.finest_supported(schemes, accounts, log)
    _plan.require_predictors(tables, _needed_codes(annual, through), observed, recipes, span)
    series = Predictors(observed, periods, recipes, log)
    areas = _areas(tables, accounts, annual, chosen, series, log)
    return Result(
        table=result_table(
            _rows(tables, areas, recipes, range(span.start, years.stop), log), basis="residence", method=method
        ),
        details={"groups": pl.DataFrame({"activity": list(chosen.groups), "label": list(chosen.groups.values())})},
        options={"geo": geos, "scheme": chosen.name, "method": method, "start": start, "through": through},
        notes=log.notes,
        _sources=tables._sources + chosen.sources + recipes.sources,
    )


def _annual_rows(tables: Tables, start: int | None, through: str | None) -> pl.DataFrame:
    rows = tables.accounts.filter(IS_YEAR).drop_nulls("value")
    if not rows.height:
        remedy = (
            "Add Eurostat's env_ac_ainah_r2, or a plain table with geo, gas, activity, period, value, unit, to --data"
        )
        raise missing(tables, "no annual accounts", remedy)
    year = pl.col("period")
    inside = rows.filter(year >= str(start or 0), year + "-Q4" <= (through or "9999"))
    if not inside.height:
        found = ", ".join(labels(rows, "period"))
        cause = f"no whole year of accounts lies between --start and --through; they have {found}"
        raise MissingDataError(files_of(rows), cause, "Widen the span")
    return inside


def _last_year(tables: Tables, through: str | None) -> int:
    """The last year of any input."""
    frames = (tables.accounts, tables.indicators, *tables._eurostat.values())
    latest = max(str(frame["period"].max()) for frame in frames if frame.height)
    if through is not None and through[:4] > latest[:4]:
        cause = f"nothing in the inputs reaches {through[:4]}"
        raise MissingDataError(
            "--through", cause, f"Add newer predictors, or end the release in {latest[:4]} or before"
        )
    return int(latest[:4])


def _codes(schemes: Sequence[Scheme]) -> list[str]:
    return sorted({code for scheme in schemes for target in scheme.targets for code, _ in target.predictors})


def _needed_codes(annual: Mapping[str, Annual], through: str) -> list[str]:
    """The predictors that shape some quarter: not those of series that are zero, or all in equal parts."""
    return sorted(
        {
            code
            for own in annual.values()
            for target, values in zip(own.targets, own.values, strict=True)
            if np.nansum(values) > 0 and (int(through[:4]) > target.equal_quarters_until or np.isnan(values).any())
            for code, _ in target.predictors
        }
    )


def _accounts(tables: Tables, rows: pl.DataFrame, geos: Sequence[str], years: range) -> _plan.Accounts:
    found = labels(rows, "geo")
    absent = [geo for geo in geos if geo not in found]
    if absent or not geos:
        what = f"no annual accounts for {first_few(absent) or 'any single country'}"
        raise missing(tables, what, f"Add them to --data, or choose --geo among {first_few(found, most=40)}")
    return _plan.completed_accounts(rows, geos, years)


def _areas(
    tables: Tables, accounts: _plan.Accounts, annual: Mapping[str, Annual], scheme: Scheme, series: Predictors, log: Log
) -> dict[str, Published]:
    livestock = annual_series(tables, series.recipes["LIVESTOCK"], accounts.years)
    own_quarters = tables.accounts.filter(IS_QUARTER).drop_nulls("value")
    areas = {}
    for geo, all_years in annual.items():
        own, own_log = all_years.from_first_full_year(), log.about(geo)
        skipped = len(all_years.years) - len(own.years)
        partial = np.array(all_years.years[:skipped])[~np.isnan(all_years.values[:, :skipped]).all(axis=0)]
        own_log.warning("incomplete_years", "left out, since the accounts lack series in these first years", partial)
        herd = livestock[geo].values[skipped:] if geo in livestock else np.full(len(own.years), np.nan)
        given = own_quarters.filter(pl.col("geo") == geo)
        estimated, totals = honour_own_totals(estimate(own, series, herd, own_log), given, own_log)
        areas[geo] = groups_and_totals(estimated, scheme, gases_held(accounts.countries[geo], scheme), totals)
    for gases in sorted({area.gases for area in areas.values()} - {frozenset(GASES)}, key=sorted):
        names = first_few(geo for geo, area in areas.items() if area.gases == gases)
        lacking = ", ".join(gas for gas in GASES if gas not in gases)
        log.warning("gases_missing", f"GHG does not hold {lacking}, which the accounts or the scheme lack, for {names}")
    union = european_union(areas, log)
    return areas if union is None else {**areas, EU: union}


def _rows(tables: Tables, areas: Mapping[str, Published], recipes: Recipes, span: range, log: Log) -> pl.DataFrame:
    population = annual_series(tables, recipes["POPULATION"], span)
    if not population:
        log.warning("no_population", "no figures per head; add demo_pjan, tps00001 or an indicator POPULATION for them")
    return pl.concat(
        three_units(geo, area, persons(population, span, geo, area.periods, log)) for geo, area in areas.items()
    )
