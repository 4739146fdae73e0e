"""The public functions. Each checks its options, reads its inputs and calls a method."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import polars as pl
from numpy.typing import ArrayLike

from quarterly.cbs.estimation import cbs_result
from quarterly.cbs.indicators import codes_of
from quarterly.disaggregation.arguments import Timing, many_series, one_series, with_intercept
from quarterly.disaggregation.fit import Fit, fit_task, of_one_series
from quarterly.disaggregation.method import Method
from quarterly.inputs import cbs_files, scheme_files
from quarterly.inputs.driver_files import load_drivers
from quarterly.inputs.observations import annual_series
from quarterly.inputs.preparation import ReleaseInputs, Settings, prepare
from quarterly.inputs.recipe_files import load_recipes
from quarterly.publication.backtesting import backtest_result
from quarterly.publication.methods import METHODS
from quarterly.publication.population import persons
from quarterly.publication.quality import check_release
from quarterly.publication.revisions import revisions
from quarterly.publication.seasonal import seasonally_adjusted
from quarterly.release.aggregate import Published, three_units
from quarterly.release.recipes import Recipe
from shared.model.errors import OptionError, check_choice
from shared.model.geo import chosen_countries
from shared.model.notes import Log
from shared.model.periods import IS_YEAR, period_option, years_option
from shared.model.result import Result, Run, result_table
from shared.model.settings import NameOrPath
from shared.model.tables import ACCOUNTS, EARLY_EVIDENCE, INVENTORY, Schema, Tables
from shared.reporting.runs import RunOrPath, open_run
from shared.sources.reader import Data, as_tables

__all__ = ["Fit", "backtest", "disaggregate", "disaggregate_many", "ipcc", "run"]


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
    drivers: NameOrPath = "drivers",
    previous: RunOrPath | None = None,
    seasonal: bool = False,
) -> Result:
    """Quarterly accounts from `start` to the quarter `through`.

    `data` is what `shared.read` takes or returns. Annual accounts count only for years that are over by `through`.
    `method` is Eurostat's `denton`, our `auto`, or a method of `disaggregate`. `scheme`, `predictors`, `similar` and
    `drivers` are built-in names or paths of TOML files. `previous` is an earlier release, as its folder or its result.
    """
    settings = _settings(geo, scheme, method, start, (predictors, similar, drivers))
    through = None if through is None else period_option("--through", through, "2021-Q4")
    earlier = None if previous is None else _open_previous(previous)
    tables = as_tables(data, _uses(ACCOUNTS, settings.recipes.by_code.values()), settings.geos)
    log = Log.of(tables.notes)

    if earlier is not None and METHODS[earlier.options["method"]].uses_drivers:
        settings = replace(settings, uses_drivers=True)
    inputs = prepare(tables, settings, through, log)
    areas, choices = METHODS[method].estimate(inputs, log)
    check_release(inputs, areas, log)
    details = {"groups": inputs.scheme.group_table, "series": inputs.scheme.series_table}
    # Unless the user has cut them off, `reconcile` is to have the years that the predictors do not reach.
    later = tables.accounts.filter(
        IS_YEAR, pl.col("period") + "-Q4" > inputs.through, pl.col("geo").is_in(list(inputs.annual))
    )
    if through is None and (later := later.drop_nulls("value")).height:
        details["later_accounts"] = later.select(*ACCOUNTS.keys, "value", "unit", "flag").sort(ACCOUNTS.keys)
    options = {"geo": list(inputs.annual), "scheme": inputs.scheme.name, "method": method, "start": start}
    if METHODS[method].uses_drivers and inputs.verified.height:
        options["verified"] = True
    if earlier is not None:
        details["revisions"] = revisions(earlier, areas, inputs, method, log)
    if seasonal:
        details["seasonal"] = seasonally_adjusted(areas, log)
    return Result(
        table=result_table(_rows(tables, inputs, areas, log), basis="residence", method=method),
        details=details,
        options={**options, "through": inputs.through, **({"previous": earlier.name} if earlier else {})},
        notes=log.notes,
        _sources=tables._sources + inputs.scheme.sources + settings.sources + (earlier.sources if earlier else ()),
        _record={"choices": choices} if choices else {},
        _command="quarterly run",
    )


def _rows(tables: Tables, inputs: ReleaseInputs, areas: Mapping[str, Published], log: Log) -> pl.DataFrame:
    population = annual_series(tables, inputs.predictors.recipes["POPULATION"], inputs.span)
    if not population:
        log.warning("no_population", "no figures per head; add demo_pjan, tps00001 or an indicator POPULATION for them")
    return pl.concat(
        three_units(geo, area, persons(population, inputs.span, geo, area.periods, log)) for geo, area in areas.items()
    )


def disaggregate(
    low: ArrayLike,
    indicators: ArrayLike | None = None,
    ratio: int = 4,
    method: str = "denton-cholette",
    conversion: str = "sum",
    h: int = 1,
    criterion: str = "proportional",
    fixed_rho: float = 0.5,
    truncated_rho: float = 0.0,
    intercept: bool = True,
    offset: int = 0,
    nonnegative: bool = False,
    *,
    rho_search: str = "local",
    to: str | None = None,
) -> Fit:
    """One series at a higher frequency, whose `conversion` over each low-frequency period is `low`.

    `indicators` is one series or an (n, k) array, with `ratio` periods for each benchmark and `offset` periods before
    the first. NaN in `low` is a missing benchmark. Dated pandas series bring their own calendar; without an indicator,
    `to` (Q, M or D) names their new frequency. A Series in gives a Series out.
    """
    chosen, log = Method(method, h, criterion, fixed_rho, truncated_rho, intercept, nonnegative, rho_search), Log()
    task, present = one_series(low, indicators, Timing(ratio, offset, conversion, to), log)
    return of_one_series(fit_task(with_intercept(task, chosen, indicators is not None), chosen, present, log))


def disaggregate_many(
    low: ArrayLike,
    indicators: ArrayLike | None = None,
    ratio: int = 4,
    method: str = "denton-cholette",
    conversion: str = "sum",
    h: int = 1,
    criterion: str = "proportional",
    fixed_rho: float = 0.5,
    truncated_rho: float = 0.0,
    intercept: bool = True,
    offset: int = 0,
    nonnegative: bool = False,
    *,
    rho_search: str = "local",
    to: str | None = None,
    total: ArrayLike | None = None,
) -> Fit:
    """The same for an (S, N) array of series, on (S, n) or (S, n, k) indicators, all at once.

    With `total`, a Denton method also makes the series add up to it in every period where it is not NaN.
    """
    chosen, log = Method(method, h, criterion, fixed_rho, truncated_rho, intercept, nonnegative, rho_search), Log()
    task, present = many_series(low, indicators, total, Timing(ratio, offset, conversion, to), log)
    return fit_task(with_intercept(task, chosen, indicators is not None), chosen, present, log)


def backtest(
    data: Data,
    *,
    years: str | int | Iterable[int] | None = None,
    lag: int = 1,
    geo: str | Sequence[str] | None = None,
    scheme: NameOrPath | None = None,
    method: str = "denton",
    through: str | None = None,
    start: int | None = None,
    predictors: NameOrPath = "predictors",
    similar: NameOrPath = "similar",
    drivers: NameOrPath = "drivers",
) -> Result:
    """Each of `years` as `run` estimates it from accounts that end `lag` years before, beside what was reported.

    The predictors end with that year. By default the years are the last five with reported accounts and predictors.
    Accounts of years that end after `through` do not count.
    """
    settings = _settings(geo, scheme, method, start, (predictors, similar, drivers))
    if lag not in (1, 2, 3):
        raise OptionError("--lag", f"{lag!r} is not 1, 2 or 3", "Give the years from the last accounts to the estimate")
    through = None if through is None else period_option("--through", through, "2021-Q4")
    asked = None if years is None else years_option("--years", years)
    tables = as_tables(data, _uses(ACCOUNTS, settings.recipes.by_code.values()), settings.geos)
    return backtest_result(tables, settings, method, asked, lag, through)


def ipcc(
    data: Data,
    *,
    geo: str | Sequence[str] | None = None,
    scheme: NameOrPath = "cbs",
    through: str | None = None,
    years: str | int | Iterable[int] | None = None,
) -> Result:
    """Quarterly emissions by climate sector up to the quarter `through`, from an inventory and indicators.

    Scheme `cbs` gives way to `cbs_sectors` where the inventory has no carriers. `years` are those of the backtest:
    by default all that have an inventory and follow one.
    """
    schemes = [cbs_files.load_scheme(name) for name in (cbs_files.BUILT_IN if scheme == "cbs" else [scheme])]
    through = None if through is None else period_option("--through", through, "2024-Q4")
    asked = None if years is None else years_option("--years", years)
    named = None if geo is None else chosen_countries(geo)
    recipes = load_recipes("predictors", "similar")
    used = [recipes[code] for own in schemes for code in codes_of(own)]
    return cbs_result(as_tables(data, _uses(INVENTORY, used), named), named, schemes, recipes, through, asked)


def _uses(emissions: Schema, recipes: Iterable[Recipe]) -> set[str]:
    datasets = (own.dataset for recipe in recipes for own in recipe.selections)
    return {emissions.name, *EARLY_EVIDENCE, *datasets}


def _settings(
    geo: str | Sequence[str] | None,
    scheme: NameOrPath | None,
    method: str,
    start: int | None,
    tables: tuple[NameOrPath, NameOrPath, NameOrPath],
) -> Settings:
    """`tables` are those of predictors, similar countries and drivers."""
    check_choice("--method", method, METHODS)
    geos = None if geo is None else chosen_countries(geo)
    schemes = scheme_files.load_schemes(scheme)
    return Settings(
        geos, schemes, start, load_recipes(*tables[:2]), load_drivers(tables[2]), METHODS[method].uses_drivers
    )


def _open_previous(previous: RunOrPath) -> Run:
    run = open_run(previous)
    if run.command != "quarterly run":
        raise OptionError("--previous", f"{run.name} is a run of {run.command}", "Give an earlier quarterly release")
    return run
