"""The public functions. Each checks its options, reads its inputs and calls a method."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import polars as pl
from numpy.typing import ArrayLike

from quarterly.disaggregation.arguments import Timing, fixed_coefficients, many_series, one_series, with_intercept
from quarterly.disaggregation.fit import Fit, fit_task, of_one_series
from quarterly.disaggregation.method import Method
from quarterly.inputs import scheme_files
from quarterly.inputs.driver_files import load_drivers
from quarterly.inputs.observations import annual_series
from quarterly.inputs.override_files import read_overrides
from quarterly.inputs.preparation import ReleaseInputs, Settings, prepare
from quarterly.inputs.recipe_files import load_recipes
from quarterly.publication.backtesting import backtest_result
from quarterly.publication.confidentiality import CODES, confidential_cells
from quarterly.publication.filled import filled_shares, predictor_weights
from quarterly.publication.methods import METHODS
from quarterly.publication.override_list import override_rows
from quarterly.publication.population import persons
from quarterly.publication.quality import check_release
from quarterly.publication.revisions import revisions
from quarterly.publication.seasonal import seasonally_adjusted
from quarterly.release.aggregate import Published, three_units
from quarterly.release.recipes import Recipe
from quarterly.reports import backtests, release
from shared.model.errors import OptionError, check_choice
from shared.model.geo import chosen_countries
from shared.model.notes import Log
from shared.model.periods import IS_YEAR, period_option, years_option
from shared.model.result import CONF_STATUS, FILLED_SHARE, Result, Run, result_table
from shared.model.settings import NameOrPath
from shared.model.tables import (
    ACCOUNTS,
    EARLY_EVIDENCE,
    INVENTORY,
    IS_CONFIDENTIAL,
    Schema,
    Tables,
    confidential_areas,
    has_confidential,
)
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
    overrides: str | os.PathLike[str] | None = None,
) -> Result:
    """Quarterly accounts from annual ones and predictors.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    geo : str or list of str, optional
        Countries, such as `"AT,DE"`. By default all that the data have.
    scheme : str or path, optional
        `"eurostat46"`, `"sections"` or a TOML file. By default the finest that the accounts support.
    method : str
        `"denton"`, which here is Denton-Cholette as Eurostat uses it; our `"auto"`; or a method of `disaggregate`.
    through : str, optional
        The last quarter, such as `"2021-Q4"`. Accounts count only for years that are over by then.
    start : int, optional
        The first year.
    predictors, similar, drivers : str or path
        Edited copies of the tables that `ghg quarterly show` prints.
    previous : Result or path, optional
        An earlier release, to list the revisions since.
    seasonal : bool
        Whether to add seasonally adjusted totals.
    overrides : path, optional
        A table of `geo, period, value, reason`, with `gas` and `activity` to fix a result, or `indicator` to fix a
        predictor.

    Returns
    -------
    Result
        Each series, group and total by quarter.

    Examples
    --------
    >>> import quarterly
    >>> release = quarterly.run("ghg-demo/data", geo="PT", through="2024-Q4")
    >>> release.table["period"].max()
    '2024-Q4'
    """
    settings = _settings(geo, scheme, method, start, (predictors, similar, drivers))
    through = None if through is None else period_option("--through", through, "2021-Q4")
    earlier = None if previous is None else _open_previous(previous)
    tables = as_tables(data, _uses(ACCOUNTS, settings.recipes.by_code.values()), settings.geos)
    log = Log.of(tables.notes)

    if earlier is not None and METHODS[earlier.options["method"]].uses_drivers:
        settings = replace(settings, uses_drivers=True)
    fixed, source = ((), None) if overrides is None else read_overrides(overrides, log)
    inputs = prepare(tables, replace(settings, overrides=fixed), through, log)
    areas, choices = METHODS[method].estimate(inputs, log)
    check_release(inputs, areas, log)
    details = {"groups": inputs.scheme.group_table, "series": inputs.scheme.series_table}
    details["predictor_weights"] = predictor_weights(inputs)
    if fixed:
        plain = prepare(tables, replace(settings, geos=list(inputs.annual)), inputs.through, Log())
        details["overrides"] = override_rows(inputs, plain, METHODS[method].estimate(plain, Log())[0], log)
    # Unless the user has cut them off, `reconcile` is to have the years that the predictors do not reach.
    later = tables.accounts.filter(
        IS_YEAR, pl.col("period") + "-Q4" > inputs.through, pl.col("geo").is_in(list(inputs.annual))
    )
    if through is None and (later := later.drop_nulls("value")).height:
        marks = [pl.when(IS_CONFIDENTIAL).then(pl.lit("C")).alias(CONF_STATUS)] * bool(
            later.filter(IS_CONFIDENTIAL).height
        )
        details["later_accounts"] = later.select(*ACCOUNTS.keys, "value", "unit", "flag", *marks).sort(ACCOUNTS.keys)
    options = {"geo": list(inputs.annual), "scheme": inputs.scheme.name, "method": method, "start": start}
    if METHODS[method].uses_drivers and inputs.verified.height:
        options["verified"] = True
    if earlier is not None:
        details["revisions"] = revisions(earlier, areas, inputs, method, log)
    if seasonal:
        details["seasonal"] = seasonally_adjusted(areas, log)
    rows = _rows(tables, inputs, areas, log)
    sources = (
        *inputs.scheme.sources,
        *settings.sources,
        *(earlier.sources if earlier else ()),
        *filter(None, [source]),
    )
    result = Result(
        table=result_table(rows, basis="residence", method=method),
        details=details,
        options={**options, "through": inputs.through, **({"previous": earlier.name} if earlier else {})},
        notes=log.notes,
        _sources=tables._sources + sources,
        _record={"choices": choices} if choices else {},
        _command="quarterly run",
    )
    return release.PRESENTATION.of(result)


def _rows(tables: Tables, inputs: ReleaseInputs, areas: Mapping[str, Published], log: Log) -> pl.DataFrame:
    population = annual_series(tables, inputs.predictors.recipes["POPULATION"], inputs.span)
    if not population:
        log.warning("no_population", "no figures per head; add demo_pjan, tps00001 or an indicator POPULATION for them")
    further = {FILLED_SHARE: filled_shares(inputs, areas)}
    if has_confidential(tables) and (marks := confidential_cells(tables, inputs, areas, log)):
        further[CONF_STATUS] = marks
    rows = pl.concat(
        three_units(
            geo,
            area,
            persons(population, inputs.span, geo, area.periods, log),
            **{name: own[geo] for name, own in further.items()},
        )
        for geo, area in areas.items()
    )
    return rows.with_columns(pl.col(f"^{CONF_STATUS}$").replace_strict(CODES, default=None))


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
    coefficients: Sequence[float] | None = None,
) -> Fit:
    """One series at a higher frequency, which keeps its benchmarks.

    Parameters
    ----------
    low : array or Series
        The benchmarks. NaN is a missing one.
    indicators : array, Series or DataFrame, optional
        One series, or an (n, k) array.
    ratio : int
        The periods in each benchmark. Dated pandas series bring their own calendar.
    method : str
        `"denton-cholette"`, `"chow-lin-maxlog"`, `"fernandez"` or another of R's tempdisagg. Here `"denton"` is the
        original.
    conversion : {"sum", "average", "first", "last"}
        What a benchmark is of its periods.
    h : {0, 1, 2}
        Denton's order of differences.
    criterion : {"proportional", "additive"}
        Denton's measure of the gap to the indicator.
    fixed_rho : float
        For the methods that end in `-fixed`.
    truncated_rho : float
        The lowest rho that is estimated.
    intercept : bool
        Whether a regression has one.
    offset : int
        The indicators' periods before the first benchmark.
    nonnegative : bool
        Whether to allow no negative value.
    rho_search : {"local", "global"}
        R's search, or a wider one.
    to : {"Q", "M", "D"}, optional
        The new frequency of dated series without an indicator.
    coefficients : list of float, optional
        A regression's coefficients to hold fixed: the intercept's, then each indicator's. NaN is estimated.

    Returns
    -------
    Fit
        A Series in gives a Series out.

    Examples
    --------
    >>> from quarterly import disaggregate
    >>> disaggregate([100, 100], [4, 2, 1, 3, 4, 2, 1, 3, 8]).values.round(6).tolist()
    [40.0, 20.0, 10.0, 30.0, 40.0, 20.0, 10.0, 30.0, 80.0]
    """
    held, log = fixed_coefficients(coefficients), Log()
    chosen = Method(method, h, criterion, fixed_rho, truncated_rho, intercept, nonnegative, rho_search, held)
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
    coefficients: Sequence[float] | None = None,
) -> Fit:
    """Many series at a higher frequency, all at once.

    Parameters
    ----------
    low : array or DataFrame
        (S, N) benchmarks, or a dated table with a series in each column.
    indicators : array or DataFrame, optional
        (S, n), (S, n, k), or one series for all.
    ratio : int
        The periods in each benchmark. Dated pandas series bring their own calendar.
    method : str
        `"denton-cholette"`, `"chow-lin-maxlog"`, `"fernandez"` or another of R's tempdisagg. Here `"denton"` is the
        original.
    conversion : {"sum", "average", "first", "last"}
        What a benchmark is of its periods.
    h : {0, 1, 2}
        Denton's order of differences.
    criterion : {"proportional", "additive"}
        Denton's measure of the gap to the indicator.
    fixed_rho : float
        For the methods that end in `-fixed`.
    truncated_rho : float
        The lowest rho that is estimated.
    intercept : bool
        Whether a regression has one.
    offset : int
        The indicators' periods before the first benchmark.
    nonnegative : bool
        Whether to allow no negative value.
    rho_search : {"local", "global"}
        R's search, or a wider one.
    to : {"Q", "M", "D"}, optional
        The new frequency of dated series without an indicator.
    coefficients : list of float, optional
        A regression's coefficients to hold fixed: the intercept's, then each indicator's. NaN is estimated.
    total : array or Series, optional
        What a Denton method makes the series add up to, in every period where it is not NaN.

    Returns
    -------
    Fit
        With the series on the first axis.

    Examples
    --------
    >>> from quarterly import disaggregate_many
    >>> disaggregate_many([[10], [20]], [4, 2, 1, 3]).values.round(6).tolist()
    [[4.0, 2.0, 1.0, 3.0], [8.0, 4.0, 2.0, 6.0]]
    """
    held, log = fixed_coefficients(coefficients), Log()
    chosen = Method(method, h, criterion, fixed_rho, truncated_rho, intercept, nonnegative, rho_search, held)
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
    """Estimate past years without their accounts, and compare.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    years : str, int or list of int, optional
        Such as `"2016-2021"`. By default the last five with reported accounts and predictors.
    lag : int
        The years from the last accounts to the estimate: 1, 2 or 3.
    geo : str or list of str, optional
        Countries, such as `"AT,DE"`. By default all that the data have.
    scheme : str or path, optional
        `"eurostat46"`, `"sections"` or a TOML file. By default the finest that the accounts support.
    method : str
        `"denton"`, which here is Denton-Cholette as Eurostat uses it; our `"auto"`; or a method of `disaggregate`.
    through : str, optional
        The last quarter, such as `"2021-Q4"`. Accounts count only for years that are over by then.
    start : int, optional
        The first year.
    predictors, similar, drivers : str or path
        Edited copies of the tables that `ghg quarterly show` prints.

    Returns
    -------
    Result
        `details["backtest"]` has each total beside the outturn, for the method and for `last_year`.

    Examples
    --------
    >>> import quarterly
    >>> quarterly.backtest("ghg-demo/data", geo="PT", years=2022).details["backtest"]["method"].to_list()
    ['denton', 'last_year']
    """
    settings = _settings(geo, scheme, method, start, (predictors, similar, drivers))
    if lag not in (1, 2, 3):
        raise OptionError("--lag", f"{lag!r} is not 1, 2 or 3", "Give the years from the last accounts to the estimate")
    through = None if through is None else period_option("--through", through, "2021-Q4")
    asked = None if years is None else years_option("--years", years)
    tables = as_tables(data, uses := _uses(ACCOUNTS, settings.recipes.by_code.values()), settings.geos)
    result = backtest_result(tables, settings, method, asked, lag, through)
    return backtests.PRESENTATION.of(result, confidential_areas(tables, uses) & set(result.table["geo"].unique()))


def ipcc(
    data: Data,
    *,
    geo: str | Sequence[str] | None = None,
    scheme: NameOrPath = "cbs",
    through: str | None = None,
    years: str | int | Iterable[int] | None = None,
) -> Result:
    """Quarterly emissions by climate sector, from an inventory and indicators, by CBS's method.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    geo : str or list of str, optional
        Countries, such as `"AT,DE"`. By default all that the data have.
    scheme : str or path
        `"cbs"` gives way to `"cbs_sectors"` where the inventory has no carriers. Or a TOML file.
    through : str, optional
        The last quarter.
    years : str, int or list of int, optional
        Those to backtest. By default all that have an inventory and follow one.

    Returns
    -------
    Result
        On the territory basis.

    Examples
    --------
    >>> import pathlib, polars as pl, quarterly
    >>> _ = pathlib.Path("flat.toml").write_text('clusters = [{ gas = "CO2", sector = "waste" }]')
    >>> year = {"geo": "NL", "gas": "CO2", "sector": "waste", "period": "2023", "value": 365.0, "unit": "THS_T"}
    >>> quarterly.ipcc(pl.DataFrame([year]), scheme="flat.toml").table["value"].head(4).sum()
    365.0
    """
    # A release does without these.
    from quarterly.cbs.estimation import cbs_result
    from quarterly.cbs.indicators import codes_of
    from quarterly.inputs import cbs_files
    from quarterly.reports import cbs

    schemes = [cbs_files.load_scheme(name) for name in (cbs_files.BUILT_IN if scheme == "cbs" else [scheme])]
    through = None if through is None else period_option("--through", through, "2024-Q4")
    asked = None if years is None else years_option("--years", years)
    named = None if geo is None else chosen_countries(geo)
    recipes = load_recipes("predictors", "similar")
    used = [recipes[code] for own in schemes for code in codes_of(own)]
    tables = as_tables(data, uses := _uses(INVENTORY, used), named)
    result = cbs_result(tables, named, schemes, recipes, through, asked)
    return cbs.PRESENTATION.of(result, confidential_areas(tables, uses) & set(result.table["geo"].unique()))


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
