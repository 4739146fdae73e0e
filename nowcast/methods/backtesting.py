"""The backtest: the nowcast of past years from what was known after each month, against the inventory."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from nowcast.inputs.preset import Preset
from nowcast.methods.interface import Cut, Method, Sources
from nowcast.methods.registry import METHODS, anchored_on_edgar
from shared.model.errors import MissingDataError
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.progress import steps
from shared.model.result import LAST_YEAR, Result, backtest_table, result_table, with_normal_interval
from shared.model.sectors import TOTAL
from shared.model.tables import EDGAR, missing
from shared.stats.scores import COUNTRIES, scores

_YEARS_BY_DEFAULT = 5
_SCHEMA = pl.Schema({"geo": str, "year": int, "months": int, "method": str, "estimate": float, "sigma": float})
_Row = tuple[str, int, int, str, float, float | None]


def backtest_result(
    sources: Sources,
    presets: Mapping[str, Preset],
    calibration: Sequence[int] | None,
    named: Sequence[str] | None,
    asked: Sequence[int] | None,
    lag: int,
) -> Result:
    """`presets` are those of the methods to try, by the method's name."""
    log = Log.of(sources.tables.notes)
    methods = {name: METHODS[name](sources, own, calibration) for name, own in presets.items()}
    on_edgar = anchored_on_edgar(sources, presets)
    available = _available(methods, on_edgar, log)
    methods, presets = {name: methods[name] for name in available}, {name: presets[name] for name in available}
    first, geos = next(iter(presets)), named or sorted(set().union(*available.values()))
    actual = _actual_totals(geos, on_edgar, sources, presets[first], log, required=named is not None)
    cases = _cases(actual, asked, sources, log)

    rows: list[_Row] = []
    for year in steps("Backtest", cases):
        rows += _year(methods, cases[year], on_edgar, Cut(year, None, int(lag)), actual, log)
    _require_estimates(rows, methods, cases, named, int(lag))
    table = with_normal_interval(pl.DataFrame(rows, schema=_SCHEMA, orient="row"), "estimate")
    table = table.with_columns(period=pl.col("year").cast(str), actual=pl.Series([actual[row[:2]] for row in rows]))
    latest = table.filter(pl.col("method") != LAST_YEAR).sort("geo", "period", "method", -pl.col("months"))
    latest = latest.unique(["geo", "period"], keep="first", maintain_order=True)
    cells = latest.select(
        "geo", "period", "sigma", gas=pl.lit("GHG"), activity=pl.lit(TOTAL), value="estimate", status=pl.lit("nowcast")
    )
    return Result(
        table=result_table(cells, basis="territory", method=first).with_columns(latest["method"]),
        details={"backtest": backtest_table(table), "backtest_summary": _summary(table)},
        options={
            "geo": [code for code in table["geo"].unique().sort() if code != EU],
            "years": table["year"].unique().sort().to_list(),
            "lag": int(lag),
            "method": ",".join(presets),
            "preset": ",".join(dict.fromkeys(own.name for own in presets.values())),
            "calibrate": calibration,
        },
        notes=log.notes,
        _sources=sources.tables._sources + presets[first].sources,
        _command="nowcast backtest",
    )


def _available(methods: Mapping[str, Method], on_edgar: set[str], log: Log) -> dict[str, list[str]]:
    """Each method's countries. One that has none is left out if another can work on EDGAR."""
    found = {}
    for name, method in methods.items():
        try:
            found[name] = method.countries(log)
        except MissingDataError as error:
            if not on_edgar:
                raise
            log.warning("method_left_out", f"method {name} is left out: {error.cause}")
    return found


def _actual_totals(
    geos: Sequence[str], on_edgar: set[str], sources: Sources, preset: Preset, log: Log, *, required: bool
) -> dict[tuple[str, int], float]:
    actual: dict[tuple[str, int], float] = {}
    failures = []
    for geo in geos:
        try:
            inventory = (
                sources.edgar.inventory(geo, len(sources.edgar.years))
                if geo in on_edgar
                else sources.inventory(geo, None, preset, Log())
            )
        except MissingDataError as error:
            failures.append(error)
            log.about(geo).warning("country_left_out", f"left out: {error.cause}")
        else:
            pairs = zip(inventory.years, inventory.totals.tolist(), strict=True)
            actual |= {(geo, year): value for year, value in pairs if np.isfinite(value)}
    if failures and (required or not actual):
        raise failures[0]
    for year in sorted({year for _, year in actual}):
        with suppress(KeyError):
            actual[EU, year] = sum(actual[geo, year] for geo in MEMBERS)
    return actual


def _cases(
    actual: Mapping[tuple[str, int], float], asked: Sequence[int] | None, sources: Sources, log: Log
) -> dict[int, list[str]]:
    """For each year, the countries that have an inventory to be compared with."""
    geos, known = sorted({geo for geo, _ in actual} - {EU}), sorted({year for _, year in actual})
    years = asked or known[-_YEARS_BY_DEFAULT:]
    cases = {year: [geo for geo in geos if (geo, year) in actual] for year in years if year in known}
    if not cases:
        what = f"no inventory of the --years to compare with, only of {known[0]} to {known[-1]}"
        raise missing(sources.tables, what, "Choose --years among those")
    for geo in geos:
        unknown = [year for year in years if (geo, year) not in actual]
        log.about(geo).warning("year_left_out", "left out, since there is no inventory to compare with", unknown)
    return cases


def _year(
    methods: Mapping[str, Method],
    cases: Sequence[str],
    on_edgar: set[str],
    cut: Cut,
    actual: Mapping[tuple[str, int], float],
    log: Log,
) -> list[_Row]:
    """The notes are those of the cut after December, which sees all the data that the earlier cuts see."""
    rows: list[_Row] = []
    for name, method in methods.items():
        failed: dict[tuple[str, str], list[str]] = {}
        if not (geos := [geo for geo in cases if geo not in on_edgar or EDGAR.name in method.further_tables]):
            continue
        for month in range(1, 13):
            through = f"{cut.year}-{month:02d}"
            outcome = method.estimate(geos, Cut(cut.year, through, cut.lag))
            # Where the data end within the year, a later cut would only repeat the last one.
            reached = [total for total in outcome.totals if total.year == cut.year and total.months == month]
            rows += [(total.geo, cut.year, month, name, total.value, total.sigma) for total in reached]
            for geo in sorted(set(geos) - {total.geo for total in reached}):
                cause = outcome.failures[geo].cause if geo in outcome.failures else "no fuel has the month"
                failed.setdefault((geo, cause.removesuffix(f" up to {through}")), []).append(through)
        log.extend(outcome.notes())
        for (geo, cause), periods in failed.items():
            log.about(geo, name).warning("case_left_out", f"no estimate: {cause}", periods)
    for geo, month in sorted({(row[0], row[2]) for row in rows}):
        if (geo, cut.year - cut.lag) in actual:
            rows.append((geo, cut.year, month, LAST_YEAR, actual[geo, cut.year - cut.lag], None))
    return rows


def _require_estimates(
    rows: Sequence[_Row],
    methods: Mapping[str, Method],
    cases: Mapping[int, Sequence[str]],
    named: Sequence[str] | None,
    lag: int,
) -> None:
    """With no estimate at all, or none for a country that was asked for, the reason of its last year is the error."""
    done = {row[0] for row in rows}
    for year in sorted(cases, reverse=True):
        if lacking := [geo for geo in cases[year] if geo not in done and (named or not done)]:
            outcome = next(iter(methods.values())).estimate(lacking, Cut(year, f"{year}-12", lag))
            raise outcome.failures[lacking[0]]


def _summary(rows: pl.DataFrame) -> pl.DataFrame:
    """The mean over countries and years, and apart from that the EU's mean over the years."""
    scope = pl.when(pl.col("geo") == EU).then("geo").otherwise(pl.lit(COUNTRIES)).alias("scope")
    summary = scores(rows, scope, "method", "months").with_columns(pl.col(pl.Float64).round(6))
    return summary.sort(pl.col("scope") == EU, "method", "months")
