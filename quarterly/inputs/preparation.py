"""What a release rests on: the options as checked, the annual series, and the predictors up to its last quarter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from quarterly.forecast.drivers import Drivers
from quarterly.inputs.observations import annual_series, quarterly_series
from quarterly.inputs.plan import (
    completed_accounts,
    default_countries,
    finest_with_predictors,
    lacking_predictors,
    latest_quarter,
)
from quarterly.release.heating import heating_weights
from quarterly.release.overrides import Override, overridden
from quarterly.release.predictors import Predictors
from quarterly.release.recipes import Recipes
from quarterly.release.scheme import Scheme
from quarterly.release.targets import Accounts, Annual, annual_targets, gases_held
from shared.model.activities import INDEX, leaves
from shared.model.arrays import Floats, labels
from shared.model.errors import MissingDataError, first_few
from shared.model.geo import is_group
from shared.model.notes import Log
from shared.model.periods import IS_QUARTER, IS_YEAR, quarters
from shared.model.tables import PUBLISHERS_ESTIMATE, Source, Tables, files_of, last_year, missing
from shared.stats.faults import without_faults

# Predictors are read this many years before the accounts start, since gaps are filled from the year before.
_YEARS_BEFORE = 2


@dataclass(frozen=True)
class Settings:
    geos: Sequence[str] | None
    schemes: Sequence[Scheme]
    start: int | None
    recipes: Recipes
    drivers: Drivers
    uses_drivers: bool
    overrides: tuple[Override, ...] = ()

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.recipes.sources + self.drivers.sources


@dataclass(frozen=True, eq=False)
class ReleaseInputs:
    """`others` are the annual series of countries outside the release, which method `auto` also learns from."""

    scheme: Scheme
    annual: Mapping[str, Annual]
    others: Mapping[str, Annual]
    gases: Mapping[str, frozenset[str]]
    predictors: Predictors
    drivers: Drivers
    livestock: Mapping[str, Floats]
    own_quarters: pl.DataFrame
    verified: pl.DataFrame
    span: range
    overrides: tuple[Override, ...]

    @property
    def through(self) -> str:
        return self.predictors.periods[-1]


def prepare(tables: Tables, settings: Settings, through: str | None, log: Log) -> ReleaseInputs:
    """Nothing from after `through` is in it."""
    rows, recipes = annual_rows(tables, settings.start, through), settings.recipes
    schemes = _candidates(settings, rows)
    span = range(int(labels(rows, "period")[0]) - _YEARS_BEFORE, _last_year(tables, through) + 1)
    periods = [period for period in quarters(span) if period <= (through or "9999")]
    observed = {code: quarterly_series(tables, recipes[code], span, len(periods)) for code in _codes(schemes)}
    for code in {own.predictor for own in settings.overrides} & set(observed):
        observed[code] = overridden(
            observed[code], [own for own in settings.overrides if own.predictor == code], periods
        )
    geos = list(settings.geos or default_countries(rows, observed, log))
    if through is None:
        through = latest_quarter(schemes, geos, observed, recipes, periods, labels(rows, "period"))
        periods = periods[: periods.index(through) + 1]
    later = [year for year in labels(tables.accounts.filter(IS_YEAR), "period") if f"{year}-Q4" > through]
    log.fallback("accounts_cut", f"accounts for years that end after {through} were not used", later)

    years, rows = range(span[_YEARS_BEFORE], int(through[:4]) + 1), annual_rows(tables, settings.start, through)
    accounts = _accounts(tables, rows, geos, years, log)
    scheme, annual = finest_with_predictors(
        schemes,
        accounts,
        files_of(rows),
        lambda annual: lacking_predictors(tables, _needed_codes(annual, through), observed, recipes, span),
        log,
    )
    for code in settings.drivers.codes(scheme) - set(observed) if settings.uses_drivers else ():
        observed[code] = quarterly_series(tables, recipes[code], span, len(periods))
    span = range(span.start, years.stop)
    herds = annual_series(tables, recipes["LIVESTOCK"], span)
    return ReleaseInputs(
        scheme=scheme,
        annual={geo: _from_first_full_year(own, log.about(geo)) for geo, own in annual.items()},
        others=_others(rows, geos, years, scheme) if settings.uses_drivers else {},
        gases={geo: gases_held(accounts[geo].values, scheme) for geo in geos},
        predictors=_with_heating(Predictors(observed, periods, recipes, log), annual, accounts),
        drivers=settings.drivers,
        livestock={geo: herds[geo].values if geo in herds else np.full(len(span), np.nan) for geo in geos},
        own_quarters=_own_quarters(tables, geos, log),
        verified=tables.verified.filter(pl.col("period") + "-Q4" <= through),
        span=span,
        overrides=settings.overrides,
    )


def _with_heating(predictors: Predictors, annual: Mapping[str, Annual], accounts: Mapping[str, Accounts]) -> Predictors:
    weights = {}
    for geo, own in annual.items():
        for target, values in zip(own.targets, np.where(own.imputed, np.nan, own.values), strict=True):
            if target.heating_by_country:
                cells = accounts[geo].values.get(target.gas, np.full((len(INDEX), len(values)), np.nan))
                whole, heating, driving = (cells[INDEX[code]] for code in ("HH", "HH_HEAT", "HH_TRA"))
                heating = np.where(np.isnan(heating), whole - driving, heating)
                heating = heating if target.leaves == leaves("HH") else heating * np.nan
                weights[geo, target] = heating_weights(geo, target, own.years, values, heating, predictors)
    return replace(predictors, weights=weights)


def _candidates(settings: Settings, rows: pl.DataFrame) -> Sequence[Scheme]:
    """A last resort for all gases together is tried only if a country has nothing else."""
    rows = rows if settings.geos is None else rows.filter(pl.col("geo").is_in(list(settings.geos)))
    by_gas = rows.group_by("geo").agg(has_gases=(pl.col("gas") != "GHG").any())["has_gases"].all()
    return [own for at, own in enumerate(settings.schemes) if not (at and by_gas and own.targets[0].gas == "GHG")]


def _own_quarters(tables: Tables, geos: Sequence[str], log: Log) -> pl.DataFrame:
    rows = tables.accounts.filter(IS_QUARTER, pl.col("geo").is_in(geos))
    is_foreign = pl.col("flag").eq_missing(PUBLISHERS_ESTIMATE)
    if (others := rows.filter(is_foreign)).height:
        message = f"the quarters in {files_of(others)} are their publisher's estimates, and not a country's own totals"
        log.warning("unused_quarters", message)
    return without_faults(rows.filter(~is_foreign), log).drop_nulls("value")


def annual_rows(tables: Tables, start: int | None, through: str | None) -> pl.DataFrame:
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
    latest = last_year(tables, tables.accounts)
    if through is not None and int(through[:4]) > latest:
        cause = f"nothing in the inputs reaches {through[:4]}"
        raise MissingDataError("--through", cause, f"Add newer predictors, or end the release in {latest} or before")
    return latest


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


def _accounts(tables: Tables, rows: pl.DataFrame, geos: Sequence[str], years: range, log: Log) -> dict[str, Accounts]:
    found = labels(rows, "geo")
    absent = [geo for geo in geos if geo not in found]
    if absent or not geos:
        what = f"no annual accounts for {first_few(absent) or 'any single country'}"
        raise missing(tables, what, f"Add them to --data, or choose --geo among {first_few(found, most=40)}")
    return completed_accounts(rows, geos, years, log)


def _from_first_full_year(annual: Annual, log: Log) -> Annual:
    own = annual.from_first_full_year()
    skipped = len(annual.years) - len(own.years)
    partial = np.array(annual.years[:skipped])[~np.isnan(annual.values[:, :skipped]).all(axis=0)]
    log.warning("incomplete_years", "left out, since the accounts lack series in these first years", partial)
    return own


def _others(rows: pl.DataFrame, geos: Sequence[str], years: range, scheme: Scheme) -> dict[str, Annual]:
    """The other countries whose accounts support the scheme. A fault in theirs does not stop this release."""
    names, others = [geo for geo in labels(rows, "geo") if geo not in geos and not is_group(geo)], {}
    for geo, accounts in completed_accounts(rows, names, years, Log()).items() if names else ():
        others[geo] = annual_targets(accounts, scheme, Log()).from_first_full_year()
    return {geo: own for geo, own in others.items() if not own.unsupported}
