"""A method's outcomes for all countries, joined into the result."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from nowcast.inputs.preset import Preset
from nowcast.methods._bunkers import bunker_rows
from nowcast.methods._history import changes_on_the_inventory, history_tables
from nowcast.methods.filled import with_filled_share
from nowcast.methods.interface import Cut, Method, Outcome, Sources, Total, joined_tables
from nowcast.methods.registry import METHODS, anchored_on_edgar
from nowcast.methods.target import target_rows
from shared.model.arrays import labelled
from shared.model.errors import MissingDataError, first_few
from shared.model.gases import UNIT
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.result import Result, result_table, with_normal_interval
from shared.model.sectors import TOTAL
from shared.model.tables import VERIFIED
from shared.stats.balance import check_adds_up


def nowcast_result(
    sources: Sources,
    method: str,
    preset: Preset,
    calibration: Sequence[int] | None,
    named: Sequence[str] | None,
    asked: int | None,
    limit: tuple[float, str] | None,
    all_fuels: Preset,
) -> Result:
    """`all_fuels` has the jet fuel that `preset` may lack."""
    through, log = sources.through, Log.of(sources.tables.notes)
    estimator = METHODS[method](sources, preset, calibration)

    outcomes = _outcomes(estimator, named, asked or (int(through[:4]) if through else None), through, log)
    inventories = dict(sorted(pair for outcome in outcomes.values() for pair in outcome.inventories.items()))
    latest = [total for cut, outcome in outcomes.items() for total in outcome.totals if total.year == cut.year]
    parts = joined_tables([outcome.tables() for outcome in outcomes.values()])
    details = {name: _by_country(rows) for name, rows in parts.items()}
    on_edgar = sorted(anchored_on_edgar(sources, {method: preset}) & set(inventories))
    _note_what_is_left_aside(latest, sources, on_edgar, method, log)
    details |= history_tables(inventories, with_eu=any(total.geo == EU for total in latest))
    every = [total for outcome in outcomes.values() for total in outcome.totals]
    details["change_on_inventory"] = _by_country(changes_on_the_inventory(every, details["inventory_totals"]))
    ends = {geo: own.years[-1] for geo, own in inventories.items() if geo not in on_edgar}
    details["bunkers"] = bunker_rows(sources, all_fuels, ends, max(cut.year for cut in outcomes))
    details["estimate_by_month"] = _by_country(pl.concat(_by_month(estimator, *pair) for pair in outcomes.items()))
    if limit is not None:
        details["target"] = target_rows(limit, latest, log)
    rows = details.pop("results").with_columns(status=pl.lit("nowcast"))
    _check_sums(rows)
    return Result(
        table=result_table(with_filled_share(rows, details, inventories), basis="territory", method=method),
        details=details,
        options={
            "geo": list(inventories),
            "year": max(cut.year for cut in outcomes),
            "through": through,
            "method": method,
            "preset": preset.name,
            "calibrate": sorted({used for outcome in outcomes.values() for used in outcome.calibration}),
            **(
                {"verified": True}
                if VERIFIED.name in estimator.further_tables and sources.tables.verified.height
                else {}
            ),
            **({"on_edgar": on_edgar} if on_edgar else {}),
            **({} if limit is None else {"target": details["target"]["target"].item()}),
        },
        notes=log.notes,
        _sources=sources.tables._sources + preset.sources,
        _command="nowcast run",
        _record={} if limit is None else {"target": details["target"].row(0, named=True)},
    )


def _outcomes(
    estimator: Method, named: Sequence[str] | None, year: int | None, through: str | None, log: Log
) -> dict[Cut, Outcome]:
    """The countries by the year that they reach. One that was not asked for by name is left out if it lacks data."""
    available = estimator.countries(log)
    groups: dict[Cut, list[str]] = {}
    failures: dict[str, MissingDataError] = {}
    for geo in named or available:
        try:
            groups.setdefault(
                Cut(year or estimator.latest_year(geo, log.about(geo)), through, is_revised=True), []
            ).append(geo)
        except MissingDataError as error:
            failures[geo] = error
    outcomes = {cut: estimator.estimate(geos, cut) for cut, geos in groups.items()}
    log.extend(note for outcome in outcomes.values() for note in outcome.notes())
    failures |= {geo: error for outcome in outcomes.values() for geo, error in outcome.failures.items()}
    done = {cut: outcome for cut, outcome in outcomes.items() if outcome.totals}
    if failures and (named or not done):
        raise failures[min(failures)]
    for geo in sorted(failures):
        log.about(geo).warning("country_left_out", f"left out: {failures[geo].cause}")
    return done


def _note_what_is_left_aside(
    latest: Sequence[Total], sources: Sources, on_edgar: Sequence[str], method: str, log: Log
) -> None:
    years = {total.geo: total.year for total in latest}
    for geo, year in years.items():
        later = [] if geo in (EU, *on_edgar) else [each for each in sources.reported[geo].years_given if each >= year]
        log.about(geo).fallback("inventory_cut", f"the inventory of these years was not used to estimate {year}", later)
    if on_edgar:
        cut = range(years[on_edgar[0]], sources.edgar.years.stop)
        log.fallback("inventory_cut", f"EDGAR's figures of these years were not used to estimate {cut.start}", cut)
    if set(MEMBERS) <= set(years) and 0 < len(mixed := sorted(set(MEMBERS) & set(on_edgar))) < len(MEMBERS):
        log.about(EU).warning("no_eu_total", f"no EU total is written without inventories of {first_few(mixed)}")
    elif METHODS[method].has_eu_total and EU not in years and set(MEMBERS) <= set(years):
        common = min(years[geo] for geo in MEMBERS)
        log.about(EU).warning("no_eu_total", f"the members reach different years; give --year {common} for the EU")


def _check_sums(rows: pl.DataFrame) -> None:
    """A national total is the sum of its sectors and of its gases, where it has those."""
    totals, cell = rows.filter(gas="GHG", activity=TOTAL), ["geo", "period"]
    for parts in (
        rows.filter(pl.col("activity") != TOTAL, gas="GHG"),
        rows.filter(pl.col("gas") != "GHG", activity=TOTAL),
    ):
        both = totals.join(parts.group_by(cell).agg(parts=pl.sum("value"), size=pl.col("value").abs().sum()), cell)
        check_adds_up("the nowcast", *(both[name].to_numpy() for name in ("parts", "value", "size")))


def _by_country(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort(pl.col("geo") == EU, "geo", maintain_order=True)


def _by_month(estimator: Method, cut: Cut, outcome: Outcome) -> pl.DataFrame:
    """The estimate as it would have stood after each month of the year, and as it stands now."""
    now = [total for total in outcome.totals if total.year == cut.year]
    reached, path = {total.geo: total.months for total in now}, []
    for month in range(1, max(reached.values())):
        earlier = estimator.estimate(list(outcome.inventories), replace(cut, through=f"{cut.year}-{month:02d}"))
        path += [
            replace(total, months=month)
            for total in earlier.totals
            if total.year == cut.year and month < reached[total.geo]
        ]
    rows = labelled(with_normal_interval(pl.DataFrame(path + now)), unit=UNIT).rename({"value": "estimate"})
    return rows.select("geo", "year", "months", "estimate", "lower", "upper", "^sigma.*$", "unit")
