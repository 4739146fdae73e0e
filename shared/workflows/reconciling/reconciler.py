"""One set of figures from the runs of several estimators."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from shared.model.activities import INDEX, NODES, ROOT
from shared.model.arrays import Floats, Mask, dense, labelled, labels, up_to_last, where
from shared.model.errors import MissingDataError, OptionError, first_few
from shared.model.geo import EU, WORLD, is_group
from shared.model.hierarchy import complete
from shared.model.notes import Log
from shared.model.periods import IS_YEAR
from shared.model.progress import steps
from shared.model.result import Result, result_table, with_status_names
from shared.model.tables import ACCOUNTS, BRIDGING, INDICATORS, INVENTORY, VERIFIED, Tables, confidential_areas
from shared.reporting.presentation import marked_areas
from shared.reporting.runs import RunOrPath
from shared.sources.reader import Data, as_tables
from shared.stats.faults import without_faults
from shared.stats.imputed import IMPUTED_NOTE, imputed_cells
from shared.workflows.reconciling import totals
from shared.workflows.reconciling._comparison import comparison_rows, with_european_union
from shared.workflows.reconciling._country import Sources, evidence_on, reconciled, record_gases
from shared.workflows.reconciling._world import world_accounts
from shared.workflows.reconciling.carrying import carrier_of
from shared.workflows.reconciling.estimators import (
    FIGARO,
    NOWCAST,
    QUARTERLY,
    TERRITORY,
    Estimators,
    Part,
    open_estimators,
)
from shared.workflows.reconciling.gap import bridging_totals
from shared.workflows.reconciling.industries.movement import movement
from shared.workflows.reconciling.industries.signs import signs_of
from shared.workflows.reconciling.report import PRESENTATION
from shared.workflows.reconciling.rows import between_members, country_rows, european_union, with_filled_share
from shared.workflows.reconciling.series import Series, of_figaro, of_quarterly, of_totals, reported_years

METHOD = "reconciled"
_USES = [own.name for own in (ACCOUNTS, INVENTORY, BRIDGING, INDICATORS, VERIFIED)]


@dataclass(frozen=True, eq=False)
class _Country:
    series: Series | None
    rows: pl.DataFrame | None
    comparison: pl.DataFrame


def reconcile(runs: RunOrPath | Sequence[RunOrPath], data: Data = (), *, correlation: float = 0.5) -> Result:
    """Compare runs, and make of them one set on the residence basis that adds up in every direction.

    Parameters
    ----------
    runs : Result or path, or a list of those
        At most one of each estimator for a country.
    data : path, table, Tables, or a list of those, optional
        Accounts, inventories, bridging items, verified emissions and the OECD's transport.
    correlation : float
        That of two estimators' errors, from the statistics that both use.

    Returns
    -------
    Result
        `details["comparison"]` sets the runs side by side, and `details["figaro"]` has the world's accounts.

    Examples
    --------
    >>> import quarterly, shared
    >>> shared.reconcile(quarterly.run("ghg-demo/data", geo="PT")).table["method"][0]
    'reconciled'
    """
    if not 0 <= correlation < 1:
        raise OptionError("--correlation", f"{correlation} does not fit", "Give a number from 0 to below 1")
    log = Log()
    estimators = open_estimators([runs] if isinstance(runs, Result | str | os.PathLike) else runs, log)
    tables = as_tables(data, _USES, estimators.countries)
    log.extend(tables.notes)
    years = _years(estimators, tables)
    done = {
        geo: _country(geo, estimators.parts[geo], tables, years, correlation, log.about(geo))
        for geo in steps("Reconciling", estimators.countries)
    }
    series = {geo: own.series for geo, own in done.items() if own.series is not None}
    if not series:
        cause = f"no run and no input has {first_few(estimators.countries)} on the residence basis"
        raise MissingDataError(
            "RUN_DIR", cause, "Add a quarterly or a FIGARO run, or give accounts or bridging items as --data"
        )
    rows = pl.concat(own.rows for own in done.values() if own.rows is not None)
    union, between = european_union(rows, series, between_members(estimators), log)
    table = result_table(with_status_names(pl.concat([rows, union])), basis="residence", method=METHOD)
    details = {"comparison": with_european_union(pl.concat(own.comparison for own in done.values()), between)}
    if releases := estimators.of_role(QUARTERLY):
        details["groups"] = releases[0].details["groups"].select("activity", "label")
    if worlds := estimators.of_role(FIGARO):
        carrier = carrier_of(worlds[0], estimators.of_role(NOWCAST))
        details["figaro"] = world_accounts(worlds[0], carrier, series, log)
        table = table if carrier is None else _with_the_world(table, details["figaro"], estimators)
    result = Result(
        table=with_filled_share(table, estimators).with_columns(pl.col("lower").clip(lower_bound=0)),
        details=details,
        options={
            "runs": [run.name for run in estimators.runs],
            "geo": [geo for geo in table["geo"].unique().sort() if not is_group(geo)],
            "correlation": correlation,
        },
        notes=log.notes,
        _sources=tuple(dict.fromkeys((*(each for run in estimators.runs for each in run.sources), *tables._sources))),
        _command="reconcile",
    )
    marked = marked_areas(*(own for run in estimators.runs for own in (run.table, *run.details.values())))
    return PRESENTATION.of(result, marked | confidential_areas(tables, _USES))


def _with_the_world(table: pl.DataFrame, world: pl.DataFrame, estimators: Estimators) -> pl.DataFrame:
    """The regions that only FIGARO has are as in its accounts. So are the EU and the world, if all are such."""
    others = [geo for geo in estimators.countries if set(estimators.parts[geo]) != {FIGARO}]
    kept = [*others, EU, WORLD] if others else []
    is_kept = pl.col("geo").is_in(kept)
    return pl.concat([table.filter(is_kept), labelled(world.filter(~is_kept), method=METHOD)])


def _years(estimators: Estimators, tables: Tables) -> range:
    frames = [frame for run in estimators.runs for frame in (run.table, *run.details.values()) if "period" in frame]
    last = max(str(frame["period"].max()) for frame in frames if frame.height)
    frames += [tables.accounts, tables.inventory, tables.bridging]
    return range(int(min(str(frame["period"].min()) for frame in frames if frame.height)[:4]), int(last[:4]) + 1)


def _country(
    geo: str, parts: Mapping[str, Part], tables: Tables, years: range, correlation: float, log: Log
) -> _Country:
    given = without_faults(_accounts(geo, parts, tables), log)
    accounts = _completed(given, years)
    imputed = {gas: imputed_cells(given.filter(gas=gas), period=years) for gas in accounts}
    has_inventory = any(role in parts for role in TERRITORY)
    sources = Sources(
        years,
        {role: totals.of_run(part, years) for role, part in parts.items()},
        totals.reported(
            years,
            {gas: own[INDEX[ROOT]] for gas, own in accounts.items()},
            {gas: own[INDEX[ROOT]] for gas, own in imputed.items()},
        ),
        totals.of_inventory(tables.inventory.filter(IS_YEAR, geo=geo), years, Log() if has_inventory else log),
        bridging_totals(tables.bridging.filter(geo=geo), years),
        totals.of_run(parts[QUARTERLY], years, "H") if QUARTERLY in parts else totals.reported(years, {}),
        _imputed_years(parts, years),
        np.full(len(years), np.nan),
    )
    series, own = _residence(parts, sources)
    territory = [sources.runs[role] for role in TERRITORY if role in parts]
    nothing = np.full(len(years), np.nan)
    rows, weight, result = None, nothing, totals.Totals(years, {}, frozenset())
    if series is None:
        log.warning("no_residence", "left out of the results, since nothing has the country on the residence basis")
    else:
        gases = totals.common_gases([own, *territory])
        record_gases(own.held, gases, log)
        verified = {role for role, part in parts.items() if part.run.options.get("verified")}
        signs = signs_of(geo, parts, tables, years)
        moved = movement(series, signs, is_verified=QUARTERLY in verified)
        sources = replace(sources, abroad=moved.abroad)
        if NOWCAST in parts and NOWCAST not in verified:
            sources = replace(
                sources, runs={**sources.runs, NOWCAST: totals.with_added(sources.runs[NOWCAST], moved.verified)}
            )
        if signs.verified is not None:
            signs.verified.record(~up_to_last(np.asarray(series.settled.all(axis=0))), log)
        evidence = evidence_on(sources, gases, correlation, log)
        if territory and np.isnan(evidence.gap.value).all():
            log.warning("no_gap", "no year has both accounts and an inventory, so the territory estimate is not used")
        flagged = sources.imputed | ((evidence.stated.sigma > 0) & ~series.settled.all(axis=0))
        log.fallback("imputed_year", IMPUTED_NOTE, where(years, flagged))
        firm = {gas: np.where(imputed[gas], np.nan, own) for gas, own in accounts.items()}
        series, weight = reconciled(series, evidence, moved, _reported(series, firm, parts, years), correlation, log)
        rows = country_rows(geo, series)
        table = result_table(with_status_names(rows.filter(IS_YEAR)), basis="residence", method=METHOD)
        result = totals.of_run(Part(next(iter(parts.values())).run, table), years, with_history=False)
    shown = totals.common_gases([*sources.runs.values(), *([own] if series else [])])
    evidence = evidence_on(sources, shown, correlation, Log())
    return _Country(series, rows, comparison_rows(geo, years, evidence, result.on(shown), weight, correlation, log))


def _accounts(geo: str, parts: Mapping[str, Part], tables: Tables) -> pl.DataFrame:
    """Those of the inputs, and the years that the quarterly run had and did not reach."""
    given = tables.accounts.filter(IS_YEAR, geo=geo)
    if QUARTERLY not in parts or (later := parts[QUARTERLY].run.details.get("later_accounts")) is None:
        return given
    later = later.with_row_index("line", 2).filter(geo=geo).join(given.drop_nulls("value"), "period", "anti")
    later = later.with_columns(
        pl.col("line").cast(pl.Int64), file=pl.lit(f"{parts[QUARTERLY].run.name}/later_accounts.csv")
    )
    return pl.concat([given.join(later, "period", "anti"), later], how="diagonal").select(given.columns)


def _residence(parts: Mapping[str, Part], sources: Sources) -> tuple[Series | None, totals.Totals]:
    """The finest figures that the country has on the residence basis, and their totals."""
    if QUARTERLY in parts:
        return of_quarterly(parts[QUARTERLY], sources.years), sources.runs[QUARTERLY]
    if FIGARO in parts:
        return of_figaro(parts[FIGARO], sources.years), sources.runs[FIGARO]
    given = sources.accounts if sources.accounts.by_gas else sources.bridging["accounts"]
    return of_totals(given), given


def _imputed_years(parts: Mapping[str, Part], years: range) -> Mask:
    """The years in which the quarterly run rests on imputed accounts."""
    if QUARTERLY not in parts:
        return np.zeros(len(years), dtype=bool)
    periods = parts[QUARTERLY].rows.filter(status="estimated")["period"].unique()
    return np.isin(years, [int(period[:4]) for period in periods])


def _completed(rows: pl.DataFrame, years: range) -> dict[str, Floats]:
    return {gas: complete(dense(rows.filter(gas=gas), activity=NODES, period=years)) for gas in labels(rows, "gas")}


def _reported(series: Series, accounts: Mapping[str, Floats], parts: Mapping[str, Part], years: range) -> Floats:
    """What the inputs, or else the FIGARO run, report of each series."""
    found = reported_years(series, accounts)
    if QUARTERLY in parts and FIGARO in parts:
        cells = parts[FIGARO].rows.filter(pl.col("gas") != "GHG", status="reported")
        found = np.where(np.isnan(found), reported_years(series, _completed(cells, years)), found)
    return found
