"""From a run and a reference, known by its columns, to the result of a validation."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from downscale.country import Country, Sector, Workings
from downscale.downscaled import Downscaled
from downscale.inputs.content import hours, kinds
from downscale.inputs.files import Files
from downscale.inputs.series import from_file
from downscale.inputs.table import Table, headers
from downscale.reports.validation import PRESENTATION
from downscale.spatial.plants import installations_of
from downscale.validation import _hours, _places
from downscale.validation.scores import Comparison
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.notes import Log
from shared.model.result import Result
from shared.model.settings import Section

_PLACES = (("lon", "lat"), ("longitude", "latitude"))
_REGIONS = ("nuts_id", "nuts", "region", "state", "geo")
_LABELS = {
    *_REGIONS,
    *hours.TIMES,
    *hours.COUNTRIES,
    "id",
    "name",
    "sector",
    "activity",
    "year",
    "period",
    "unit",
    "gas",
}
_LAYOUTS = "Give lon, lat and value; or region and value; or time and value; or installations; or generation by fuel"
_Compare = Callable[[Country, Sequence[Sector], Log], Iterator[Comparison]]


def validated(run: Downscaled, reference: Path) -> Result:
    if not reference.is_file():
        raise MissingDataError(str(reference), "there is no such file", "Check the path of --reference")
    made = run._workings
    assert isinstance(made, Workings)
    files = Files([reference], reference.parent, made.countries[0].conditions.files.dialect)
    log, geos = Log.of(run.notes), [country.conditions.geo for country in made.countries]
    if any(path.samefile(reference) for path in made.countries[0].conditions.files.given if path.exists()):
        log.warning("reference_is_input", f"{reference.name} is also among the run's data, so this may be no test")
    has_co2, compare = any(each.gas == "CO2" for each in made.sectors), _reader(reference, files, geos)
    found: list[Comparison] = []
    for geo, country in zip(geos, made.countries, strict=True):
        sectors = [each for each in made.sectors if each.geo == geo and (each.gas == "CO2" or not has_co2)]
        found += compare(country, sectors, log.about(geo)) if sectors else ()
    if not found:
        names = first_few(dict.fromkeys(each.name for each in made.sectors), most=10)
        cause = f"it has nothing of {first_few(geos)} in {run.options['year']} for {names}"
        raise MissingDataError(str(reference), cause, "Check its codes, its years and the names of its sectors")
    if left := [geo for geo in geos if all(each.geo != geo for each in found)]:
        log.warning("not_validated", f"{reference.name} has nothing of {first_few(left)}")
    compared = {name for each in found for name in each.sectors}
    if others := [name for name in dict.fromkeys(each.name for each in made.sectors) if name not in compared]:
        log.fallback("not_validated", f"{reference.name} has nothing for {first_few(others, most=10)}")
    scores = pl.DataFrame([each.score() for each in found], schema_overrides={"baseline": pl.Float64})
    result = Result(
        run.table,
        {"validation": scores, "comparison": pl.concat(each.shares() for each in found)},
        {**run.options, "reference": str(reference)},
        log.notes,
        _sources=(*run._sources, *files.sources),
        _record=run._record,
        _command="downscale validate",
    )
    return PRESENTATION.of(result)


def _reader(path: Path, files: Files, geos: Sequence[str]) -> _Compare:
    known = kinds.recognised(path, files.dialect.encoding)
    if known and known.kind == kinds.INSTALLATIONS:
        sites = installations_of(Section("--reference", {"file": path.name}), files)
        return lambda country, sectors, log: _places.with_installations(sites, country, _maps(sectors, country), log)
    for header in files.read(path, "reference", headers, files.dialect.encoding):
        header = [cell for cell in header if cell]
        if place := next((each for each in _PLACES if set(each) <= set(header)), None):
            table, value = _table(path, files, header, place)
            return lambda country, sectors, log: _places.with_points(
                table, place, value, country, _maps(sectors, country), log
            )
        if any(name in header for name in hours.TIMES):
            return lambda country, sectors, log: _with_hours(path, files, header, geos, country, sectors, log)
        if code := next((name for name in _REGIONS if name in header), None):
            table, value = _table(path, files, header, (code,))
            return lambda country, sectors, log: _places.with_regions(
                table, code, value, country, _maps(sectors, country), log
            )
    raise InputError(str(path), "it is no reference by point, region or hour", _LAYOUTS)


def _table(path: Path, files: Files, header: Sequence[str], keys: Sequence[str]) -> tuple[Table, str]:
    value = _value(path, [name for name in header if name not in keys])
    return files.table(path, "reference", (*keys, value)), value


def _value(path: Path, header: Sequence[str]) -> str:
    """The column `value`, or the only one that is no label."""
    others = ["value"] if "value" in header else [name for name in header if name not in _LABELS]
    if len(others) != 1:
        cause = f"the amounts could be any of {first_few(others)}" if others else "it has no column of amounts"
        raise InputError(str(path), cause, "Name their column value")
    return others[0]


def _maps(sectors: Sequence[Sector], country: Country) -> _places.Maps:
    grid = country.spaces.territory.grid
    maps = {each.name: np.zeros(grid.size + 1) for each in sectors}
    for each in sectors:
        maps[each.name][:-1].reshape(grid.shape)[each.layer.window] += each.layer.summed()
        maps[each.name][-1] += each.layer.hours.sum(axis=1) @ each.layer.outside
    return maps


def _with_hours(
    path: Path,
    files: Files,
    header: Sequence[str],
    geos: Sequence[str],
    country: Country,
    sectors: Sequence[Sector],
    log: Log,
) -> Iterator[Comparison]:
    """Generation by fuel is compared with power, as the sum of its fossil megawatts."""
    geo, calendar = country.conditions.geo, country.conditions.calendar
    if keys := hours.series_keys(path, header, geo, geos, files).get(hours.FOSSIL):
        keys, sectors = (
            {key: keys[key] for key in keys if key != "factors"},
            [each for each in sectors if each.name == "power"],
        )
    elif (rows := hours.rows_of(path, header, geo, geos, files)) is not None:
        time = next(name for name in hours.TIMES if name in header)
        keys = {"file": path.name, "time": time, "value": [_value(path, header)], **rows}
    if keys and sectors:
        keys = hours.for_the_year(keys, calendar.year, calendar.zone.key, files, log)
        if keys["value"]:
            yield from _hours.with_series(
                from_file("reference", Section("--reference", keys), files, log), sectors, country
            )
