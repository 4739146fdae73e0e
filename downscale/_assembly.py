"""From the inputs and a configuration to the result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import polars as pl
import shapely

from downscale import _rows
from downscale._amounts import annual_co2, by_space, of_the_fleet
from downscale._automatic import configuration, with_boundaries
from downscale._choices import Choices, chosen_countries_and_year, chosen_gases, chosen_sectors, listed
from downscale._sources import sources_of
from downscale.country import Country, Sector, Workings
from downscale.downscaled import Downscaled
from downscale.inputs.content.kinds import OTHER, TIME_FACTORS
from downscale.inputs.emissions import Given, gather
from downscale.inputs.grid import Grid, grid_crs, grid_of
from downscale.inputs.series import KEYS
from downscale.inputs.settings import Settings, named, unused
from downscale.inputs.totals import rows_and_guide
from downscale.output.cf import Cube, output_of
from downscale.output.field import Layer
from downscale.reports.page import PRESENTATION
from downscale.spatial.land import Land, land_of
from downscale.spatial.placement import UNPLACED, Territory
from downscale.spatial.spaces import Spaces, space_sections
from downscale.temporal.calendar import calendar_of, span
from downscale.temporal.conditions import Conditions
from downscale.temporal.profiles import profile_sections
from shared.io.cells.dialect import Dialect
from shared.model.errors import MissingDataError, OptionError, first_few
from shared.model.gases import gwp_option
from shared.model.notes import Log
from shared.model.progress import steps
from shared.model.result import is_synthetic, result_table
from shared.model.tables import INVENTORY, VERIFIED, Tables, confidential_areas, dataset, files_of


def downscale(
    data: object, settings: Settings, choices: Choices, read: Callable[..., Tables], gwp: str, dialect: Dialect
) -> Downscaled:
    file, gwp = settings.file, gwp_option(gwp)
    output, given = output_of(file.section("output", optional=True)), gather(data, settings, read, gwp, dialect)
    log = Log.of(given.tables.notes)
    geos, year = chosen_countries_and_year(given, file, choices)
    if settings.is_automatic and not listed(choices.geo, file, "geo"):
        geos = with_boundaries(given, geos, log)
    period = choices.period or file.text("period", str(year))
    hours = span(period, year)
    found = {geo: configuration(given, geo, geos, year, log) for geo in geos if settings.is_automatic}
    settings = replace(settings, found={geo: tables for geo, (tables, _) in found.items()})
    grid, countries = _countries(given, settings, geos, year, gwp, log)
    gases = chosen_gases(listed(choices.gas, file, "gas"), countries)
    names, whole = chosen_sectors(listed(choices.sector, file, "sector"), countries)
    sectors = [
        each for country in steps("Countries", countries) for gas in gases for each in country.sectors(gas, names)
    ]
    if not sectors:
        cause = f"{', '.join(geos)} has no {', '.join(gases)} from {', '.join(names)} in {year}"
        raise MissingDataError(file.where, cause, "Choose other gases or sectors")

    _idle_files(given, [own for _, own in found.values()], log)
    sources = (*given.tables._sources, *given.files.sources, *settings.sources)
    synthetic = given.synthetic or any(map(is_synthetic, sources))
    subject = f"{', '.join(geos)}, {period}" + (" (synthetic data)" if synthetic else "")
    cube = Cube(grid, year, hours, _layers(sectors, gases, names), output, gwp, subject)
    basis = _basis(countries, log)
    total = "TOTAL_HH" if basis == "residence" else "TOTAL"
    balance = _rows.balance(sectors, hours)
    _rows.warn_of_the_outside(balance, log)
    territories = [country.spaces.territory for country in countries]
    lands = [each.land.outline for each in territories]
    unplaced = (rows for each in territories for rows in each.unplaced)
    plants = [rows for each in territories for rows in each.plants]
    result = Downscaled(
        table=result_table(_rows.results(sectors, year, total if whole else None), basis=basis, method="downscale"),
        details={
            "hourly": _rows.hourly(sectors, year, hours),
            "balance": balance,
            "allocation": _rows.allocation(sectors),
            "unplaced": pl.concat([pl.DataFrame(schema=UNPLACED), *unplaced]),
            "fits": pl.DataFrame([row for country in countries for row in country.conditions.fits], _rows.FITS),
            **({"installations": pl.concat(plants)} if plants else {}),
            **({"inputs": pl.concat(own for _, own in found.values())} if found else {}),
        },
        options={
            "config": file.where if settings.sources else None,
            "geo": list(geos),
            "year": year,
            "period": period,
            "gas": list(gases),
            "sector": [name for name in names if any(each.name == name for each in sectors)],
            "gwp": gwp,
            "crs": grid.crs.srs,
            "unit": output.unit,
        },
        notes=log.notes,
        _sources=sources,
        _command="downscale run",
        _record={
            "grid": _rows.grid_record(grid),
            "time_zones": {each.conditions.geo: each.conditions.calendar.zone.key for each in countries},
        },
        _cube=cube,
        _outlines=[shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(lands))],
        _synthetic=synthetic,
        _configuration=settings.as_toml(geos, year) if found else "",
        _workings=Workings(countries, sectors),
    )
    return PRESENTATION.of(
        result, {*confidential_areas(given.tables, [INVENTORY.name]), *given.confidential} & set(geos)
    )


def _idle_files(given: Given, inputs: Sequence[pl.DataFrame], log: Log) -> None:
    """Record what was recognised, and is of no use to any country."""
    used = {name for rows in inputs for name in rows["file"]}
    idle = [each for each in given.recognised if given.files.name_of(each.path) not in used]
    for kind in dict.fromkeys(each.kind for each in idle):
        names = first_few(each.path.name for each in idle if each.kind == kind)
        is_spare = kind == TIME_FACTORS or any(each.kind == kind and each not in idle for each in given.recognised)
        if kind in (OTHER, TIME_FACTORS):
            why = "only a configuration can name it"
        elif is_spare:
            why = "another file serves"
        else:
            why = "it has none of the run's countries whole, for its year or before"
        (log.fallback if is_spare else log.warning)("unused_file", f"{names} ({kind}) was not used: {why}")
    if (verified := dataset(given.tables, VERIFIED.name)) is not None and verified.height:
        why = "it has no coordinates, or a configuration that names boundaries does not name it"
        log.warning("unused_file", f"the verified emissions of {files_of(verified)} were not used: {why}")
    for each in idle:
        given.files.record(each.path, f"{each.kind}, not used")


def _countries(
    given: Given, settings: Settings, geos: Sequence[str], year: int, gwp: str, log: Log
) -> tuple[Grid, list[Country]]:
    layout, own = settings.file.section("grid", optional=True), {geo: settings.of(geo, year) for geo in geos}
    lands = [land_of(geo, own[geo].section("boundaries"), given.files, grid_crs(layout)) for geo in geos]
    grid = grid_of(layout, [land.mainland for land in lands])
    covered = sum(land.mainland.area for land in lands) / (grid.width * grid.height)
    if "bounds" not in layout and covered < 0.05 * grid.size - 100:
        message = f"the grid has {grid.shape[1]} by {grid.shape[0]} cells to reach countries that lie far apart"
        log.warning("sparse_grid", f"{message}; a run for each is smaller")
    idle = [set(unused(each)) for each in own.values()]
    for table in sorted(set.intersection(*idle)):
        log.warning("unused_table", f"nothing in {settings.file.where} refers to {table}, so it has no effect")

    def country(land: Land) -> Country:
        section, about = own[land.geo], log.about(land.geo)
        times, spaces = profile_sections(section), space_sections(section)
        series = {name: each.only(*KEYS) for name, each in named(section, "series", {}).items()}
        calendar = calendar_of(land.geo, year, section.section("calendar", optional=True), about)
        sources = sources_of(section, times, spaces)
        co2 = cache(lambda of_year: annual_co2(given, land.geo, of_year, sources))
        indicators = given.indicators(land.geo, year, about)
        territory = Territory(grid, land, geos, given.files, gwp, about)
        return Country(
            *rows_and_guide(given.tables.inventory, given.results, land.geo, year, about),
            sources,
            times,
            Conditions(
                land.geo, calendar, given.files, series, indicators, about, co2=lambda: of_the_fleet(co2(year), times)
            ),
            Spaces(spaces, territory, year, lambda of_year: by_space(co2(of_year))),
            about,
        )

    return grid, [country(land) for land in lands]


def _layers(
    sectors: Sequence[Sector], gases: Sequence[str], names: Sequence[str]
) -> dict[tuple[str, str], list[Layer]]:
    layers: dict[tuple[str, str], list[Layer]] = {(gas, name): [] for gas in gases for name in names}
    for sector in sectors:
        layers[sector.gas, sector.name].append(sector.layer)
    return {key: own for key, own in layers.items() if own}


def _basis(countries: Sequence[Country], log: Log) -> str:
    bases = {basis or "territory" for country in countries for basis in country.rows["basis"].unique()}
    if len(bases) > 1:
        raise OptionError("--data", "it mixes the residence and the territory basis", "Downscale them in two runs")
    if bases == {"residence"}:
        message = "the totals are those of residents, and what they emit abroad is placed within the country too"
        log.warning("residence_basis", message)
    return bases.pop()
