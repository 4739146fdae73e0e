"""The quarterly release, from tables to the result."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from quarterly._aggregate import three_units
from quarterly._basis import Basis, prepare, settings_from
from quarterly._observations import annual_series
from quarterly._population import persons
from quarterly._quality import check_release
from quarterly._release import Release, release
from quarterly._revisions import open_previous, revisions
from quarterly._seasonal import seasonally_adjusted
from shared._config import NameOrPath
from shared._notes import Log
from shared._periods import period_option
from shared._readers import Data, as_tables
from shared._result import Result, result_table
from shared._runs import RunOrPath
from shared._tables import Tables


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
    settings = settings_from(geo, scheme, method, start, (predictors, similar, drivers))
    through = None if through is None else period_option("--through", through, "2021-Q4")
    earlier = None if previous is None else open_previous(previous)
    tables, log = as_tables(data), Log()
    log.extend(tables.notes)

    needs_drivers = earlier is not None and earlier.options["method"] == "auto"
    basis = prepare(tables, replace(settings, method="auto") if needs_drivers else settings, through, log)
    done = release(basis, settings, log)
    check_release(basis, done, log)
    details = {"groups": basis.scheme.group_table, "series": basis.scheme.series_table}
    options = {"geo": list(basis.annual), "scheme": basis.scheme.name, "method": method, "start": start}
    if earlier is not None:
        details["revisions"] = revisions(earlier, done, basis, settings, log)
    if seasonal:
        details["seasonal"] = seasonally_adjusted(done.areas, log)
    return Result(
        table=result_table(_rows(tables, basis, done, log), basis="residence", method=method),
        details=details,
        options={**options, "through": basis.through, **({"previous": earlier.name} if earlier else {})},
        notes=log.notes,
        _sources=tables._sources + basis.scheme.sources + settings.sources + (earlier.sources if earlier else ()),
        _record={"choices": done.choices} if method == "auto" else {},
        _command="quarterly run",
    )


def _rows(tables: Tables, basis: Basis, done: Release, log: Log) -> pl.DataFrame:
    population = annual_series(tables, basis.predictors.recipes["POPULATION"], basis.span)
    if not population:
        log.warning("no_population", "no figures per head; add demo_pjan, tps00001 or an indicator POPULATION for them")
    return pl.concat(
        three_units(geo, area, persons(population, basis.span, geo, area.periods, log))
        for geo, area in done.areas.items()
    )
