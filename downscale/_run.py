"""From the inputs and a configuration to the result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl
import shapely

from downscale import _rows
from downscale._country import Country, Sector
from downscale._downscaled import Downscaled
from downscale._inputs import _series
from downscale._inputs._emissions import Given, gather
from downscale._output._cf import Cube, output_of
from downscale._output._field import Layer
from downscale._settings import Settings, load_settings, named, unused
from downscale._sources import sources_of
from downscale._space._grid import Grid, grid_crs, grid_of
from downscale._space._land import Land, land_of
from downscale._space._placement import UNPLACED, Territory
from downscale._space._spaces import Spaces, space_sections
from downscale._time._calendar import calendar_of, span
from downscale._time._conditions import Conditions
from downscale._time._profiles import profile_sections
from downscale._totals import as_rows, periods_of
from shared._arrays import labels
from shared._config import NameOrPath, Section
from shared._errors import MissingDataError, OptionError, first_few, nearest_hint
from shared._gases import PARTS, POTENTIALS, disjoint_gases
from shared._geo import chosen_countries, is_group
from shared._notes import Log
from shared._periods import IS_YEAR, years_option
from shared._progress import steps
from shared._result import Result, result_table
from shared._tables import Tables, missing

_Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Choices:
    """What to downscale. Each that is None comes from the configuration, or else from the data."""

    geo: _Names
    year: int | None
    gas: _Names
    sector: _Names
    period: str | None


def downscale(data: object, config: NameOrPath, choices: Choices, read: Callable[..., Tables], gwp: str) -> Downscaled:
    gwp, settings, log = gwp.upper(), load_settings(config), Log()
    if gwp not in POTENTIALS:
        raise OptionError("--gwp", f"unknown warming potentials {gwp!r}", f"Use {' or '.join(POTENTIALS)}")
    file = settings.file
    output, given = output_of(file.section("output", optional=True)), gather(data, settings, read, gwp)
    log.extend(given.tables.notes)
    geos, year = _subject(given, file, choices)
    period = choices.period or file.text("period", str(year))
    hours = span(period, year)
    grid, countries = _countries(given, settings, geos, year, gwp, log)
    gases = _gases(_names(choices.gas, file, "gas"), countries)
    names, whole = _sector_names(_names(choices.sector, file, "sector"), countries)
    sectors = [
        each for country in steps("Countries", countries) for gas in gases for each in country.sectors(gas, names)
    ]
    if not sectors:
        cause = f"{', '.join(geos)} has no {', '.join(gases)} from {', '.join(names)} in {year}"
        raise MissingDataError(str(config), cause, "Choose other gases or sectors")

    sources = (*given.tables._sources, *given.files.sources, *settings.sources)
    synthetic = given.synthetic or Result(pl.DataFrame(), {}, {}, (), sources).synthetic
    subject = f"{', '.join(geos)}, {period}" + (" (synthetic data)" if synthetic else "")
    cube = Cube(grid, year, hours, _layers(sectors, gases, names), output, gwp, subject)
    basis = _basis(countries, log)
    total = "TOTAL_HH" if basis == "residence" else "TOTAL"
    balance = _rows.balance(sectors, hours)
    _rows.warn_of_the_outside(balance, log)
    lands = [country.spaces.territory.land.outline for country in countries]
    unplaced = (rows for country in countries for rows in country.spaces.territory.unplaced)
    return Downscaled(
        table=result_table(_rows.results(sectors, year, total if whole else None), basis=basis, method="downscale"),
        details={
            "hourly": _rows.hourly(sectors, year, hours),
            "balance": balance,
            "allocation": _rows.allocation(sectors),
            "unplaced": pl.concat([pl.DataFrame(schema=UNPLACED), *unplaced]),
            "fits": pl.DataFrame([row for country in countries for row in country.conditions.fits], _rows.FITS),
        },
        options={
            "config": str(config),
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
        _record={
            "grid": _rows.grid_record(grid),
            "time_zones": {each.log.geo: each.conditions.calendar.zone.key for each in countries},
        },
        _cube=cube,
        _outlines=[shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(lands))],
        _synthetic=synthetic,
    )


def _names(option: _Names, file: Section, key: str) -> list[str]:
    texts = file.texts(key, ()) if option is None else [option] if isinstance(option, str) else option
    return list(dict.fromkeys(word.strip() for text in texts for word in text.split(",")))


def _subject(given: Given, file: Section, choices: Choices) -> tuple[tuple[str, ...], int]:
    """The countries and the year: by default all in the data, and the last year that all of them have whole."""
    cells = pl.concat(
        rows.drop_nulls("value").select("geo", "period") for rows in (given.tables.inventory, given.results)
    )
    asked = _names(choices.geo, file, "geo")
    geos = chosen_countries(asked) if asked else tuple(geo for geo in sorted(set(cells["geo"])) if not is_group(geo))
    remedy = "Add an inventory (geo, gas, sector, period, value, unit) or a run's results.csv to --data"
    if absent := [geo for geo in geos or ["any country"] if geo not in cells["geo"]]:
        raise missing(given.tables, f"no emissions of {first_few(absent)}", remedy)
    periods = {geo: set(cells.filter(geo=geo)["period"]) for geo in geos}
    if choices.year is not None or "year" in file:
        year = years_option("--year", file.integer("year") if choices.year is None else choices.year)[0]
    else:
        ends = [{int(each[:4]) for each in own if each[4:] in ("", "-Q4", "-12")} for own in periods.values()]
        year = max(set.intersection(*ends), default=int(max(periods[geos[0]])[:4]))
    for geo, own in periods.items():
        if own.isdisjoint(periods_of(year)):
            years = sorted({each[:4] for each in own})
            cause = f"it has no emissions for {year}, but for {first_few(years, most=20)}"
            raise MissingDataError(geo, cause, "Choose another year, or add this one to --data")
    return geos, year


def _countries(
    given: Given, settings: Settings, geos: Sequence[str], year: int, gwp: str, log: Log
) -> tuple[Grid, list[Country]]:
    layout, own = settings.file.section("grid", optional=True), {geo: settings.of(geo, year) for geo in geos}
    lands = [land_of(geo, own[geo].section("boundaries"), given.files, grid_crs(layout)) for geo in geos]
    grid = grid_of(layout, [land.outline for land in lands])
    idle = [set(unused(each)) for each in own.values()]
    for table in sorted(set.intersection(*idle)):
        log.warning("unused_table", f"nothing in {settings.file.where} refers to {table}, so it has no effect")

    def country(land: Land) -> Country:
        section, about = own[land.geo], log.about(land.geo)
        times, spaces = profile_sections(section), space_sections(section)
        series = {name: each.only(*_series.KEYS) for name, each in named(section, "series", {}).items()}
        calendar = calendar_of(land.geo, year, section.section("calendar", optional=True), about)
        return Country(
            *_emissions(given, year, about),
            sources_of(section, times, spaces),
            times,
            Conditions(calendar, given.files, series, given.tables.indicators.filter(geo=land.geo), about),
            Spaces(spaces, Territory(grid, land, geos, given.files, gwp, about)),
            about,
        )

    return grid, [country(land) for land in lands]


def _emissions(given: Given, year: int, log: Log) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows to share out, and those that only lend their periods.

    An inventory gives the year. A result beside it adds its quarters and months, code by code if they have the same.
    """
    inventory, results = (
        rows.filter(pl.col("period").is_in(periods_of(year)), geo=log.geo)
        for rows in (as_rows(given.tables.inventory), given.results)
    )
    known = pl.col("value").is_not_null().any().over("gas", "sector")
    for gas, codes in inventory.filter(~known).group_by("gas").agg(pl.col("sector").unique().sort()).sort("gas").rows():
        log.about(series=gas).warning("missing_value", f"the inventory has no value for {first_few(codes)}")
    inventory = inventory.drop_nulls("value")
    if not inventory.height:
        return results, results.clear()
    shorter = results.filter(~IS_YEAR)
    if results.height and not shorter.height:
        log.warning("result_not_used", f"{results['file'][0]} was not used, since the inventory has the year")
    if not set(shorter["sector"]) - {"TOTAL"} <= set(inventory["sector"]):
        return inventory, shorter
    added = shorter.join(inventory, ["gas", "sector"], "semi").join(inventory, ["gas", "sector", "period"], "anti")
    if shorter.height and not added.height and not set(shorter["gas"]) & set(inventory["gas"]):
        return inventory, shorter
    return pl.concat(
        [inventory, added.with_columns(basis=None).select(inventory.columns)], how="vertical_relaxed"
    ), shorter.clear()


def _gases(asked: Sequence[str], countries: Sequence[Country]) -> tuple[str, ...]:
    """By default the finest gases that all countries have. No gas may be in two of them."""
    present = [set(labels(country.rows, "gas")) for country in countries]
    gases = tuple(gas.upper() for gas in asked) or disjoint_gases("GHG", set.intersection(*present))
    for country, own in zip(countries, present, strict=True):
        if absent := [gas for gas in gases or ["gas that all the others have"] if gas not in own]:
            raise MissingDataError(country.log.geo, f"it has no {absent[0]}", f"Choose among {', '.join(sorted(own))}")
        covered = {part for gas in gases for part in PARTS[gas]}
        if left := sorted(gas for gas in own - {"GHG", "NON_CO2"} if not set(PARTS[gas]) <= covered):
            country.log.warning("gases_left_out", f"{', '.join(left)} not downscaled; GHG is {' + '.join(gases)}")
    if len({part for gas in gases for part in PARTS[gas]}) < sum(len(PARTS[gas]) for gas in gases):
        raise OptionError("--gas", f"{', '.join(gases)} overlap", "Give each gas once")
    return tuple(gas for gas in PARTS if gas in gases)


def _sector_names(asked: Sequence[str], countries: Sequence[Country]) -> tuple[list[str], bool]:
    """The sectors, and whether they are all."""
    known = list(dict.fromkeys(source.sector for country in countries for source in country.sources))
    for name in asked:
        if name not in known:
            raise OptionError(
                "--sector", f"unknown sector {name!r}{nearest_hint(name, known)}", f"Use {', '.join(known)}"
            )
    names = [name for name in known if name in asked or not asked]
    return names, names == known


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
