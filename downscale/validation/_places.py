"""The year's map beside points or regions, and beside population alone."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from downscale.country import Country
from downscale.inputs.content.installations import KINDS, Installations
from downscale.inputs.projection import DEGREES, transform
from downscale.inputs.table import Table
from downscale.spatial.land import region_at
from downscale.spatial.placement import Placement
from downscale.spatial.spaces import GROUND
from downscale.validation.scores import Comparison
from shared.model.arrays import Floats, Mask, ratio
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.geo import geo_code
from shared.model.notes import Log

# By sector, the emissions in each cell and last outside the grid.
Maps = Mapping[str, Floats]
_YEARS, _SECTORS = ("year", "period"), ("sector", "activity")


def with_installations(sites: Installations, country: Country, maps: Maps, log: Log) -> Iterator[Comparison]:
    geo, year = country.conditions.geo, country.spaces.year
    if sites.last_year(geo, year) != year:
        return
    sectors = [name for name in KINDS if name in maps]
    own = np.any([sites.of(geo, name) for name in sectors], axis=0) & (sites.verified[year] > 0)
    if any(f"{year}" == str(rows["year"].max()) for rows in country.spaces.territory.plants):
        log.warning("reference_is_input", f"the run has verified emissions of {year} too, so this is no test of it")
    if own.any():
        yield _of_points(sites.lon[own], sites.lat[own], sites.verified[year][own], sectors, country, maps, log)


def with_points(
    table: Table, place: Sequence[str], value: str, country: Country, maps: Maps, log: Log
) -> Iterator[Comparison]:
    territory, (lon, lat), values = country.spaces.territory, table.matrix(place, signed=True).T, table.numbers(value)
    if "geo" in table.columns:
        own = np.array([geo_code(text or "") == territory.land.geo for text in table.texts("geo")], dtype=bool)
    else:
        x, y = transform(lon, lat, DEGREES, territory.grid.crs)
        own = np.isfinite(x + y)
        own[own] = territory.land.distance(x[own], y[own]) <= territory.land.tolerance
    for sectors, rows in _by_sector(table, own & (values > 0), maps):
        rows = _of_nearest_year(table, rows, country.spaces.year, log)
        yield _of_points(lon[rows], lat[rows], values[rows], sectors, country, maps, log)


def _of_points(
    lon: Floats, lat: Floats, values: Floats, sectors: Sequence[str], country: Country, maps: Maps, log: Log
) -> Comparison:
    """Among the grid's cells. All that is outside the grid counts as one more."""
    grid, land = country.spaces.territory.grid, country.spaces.territory.land
    if not (located := np.isfinite(lon + lat)).any():
        raise InputError("--reference", f"none of its points in {land.geo} has coordinates", "Fill them in")
    if not located.all():
        share = 100 * values[~located].sum() / values.sum()
        log.warning("reference_not_placed", f"{share:.2g} % of the reference has no coordinates, and was left out")
    x, y = transform(land.beside(lon[located], DEGREES), lat[located], DEGREES, grid.crs)
    reference, run = (
        grid.summed(grid.cell(*grid.in_cells(x, y)), values[located]),
        np.sum([maps[name] for name in sectors], axis=0),
    )
    people = _people(country, log)
    cells = np.flatnonzero(reference + np.abs(run) + (people.weights if people else 0))
    east, north = (np.ravel(each) for each in grid.degrees)
    labels = ["Outside the grid" if at == grid.size else f"{north[at]:.3f}° N, {east[at]:.3f}° E" for at in cells]
    plain = people.weights[cells] if people else None
    return Comparison(land.geo, "point", sectors, labels, reference[cells], run[cells], "population", plain)


def with_regions(table: Table, code: str, value: str, country: Country, maps: Maps, log: Log) -> Iterator[Comparison]:
    land, codes, values = country.spaces.territory.land, table.texts(code).fill_null(""), table.numbers(value)
    levels = {level: codes.is_in(land.region_codes(level)).to_numpy() & np.isfinite(values) for level in land.levels}
    if not (level := max((level for level, rows in levels.items() if rows.any()), default=0)):
        return
    regions, people = land.region_codes(level), _people(country, log)
    shares = _cells_by_region(country, level, people)
    for sectors, rows in _by_sector(table, levels[level], maps):
        own = _of_nearest_year(
            table, rows, country.spaces.year, log, lambda own: set(codes.filter(own)) == set(regions)
        )
        if not own.any():
            absent = first_few(sorted(set(regions) - set(codes.filter(rows)))) or "some in each year"
            raise MissingDataError(
                table.name, f"of the NUTS {level} regions, it lacks {absent}", "Give them all for one year"
            )
        if (twice := codes.filter(own).is_duplicated()).any():
            row = np.flatnonzero(own)[twice.arg_true()[-1]]
            raise InputError(
                table.place(row), f"{codes[int(row)]} has several rows", "Keep one for each sector and year"
            )
        if not (reference := values[own][np.argsort(codes.filter(own).to_numpy())]).any():
            raise InputError(table.name, f"{' + '.join(sectors)} adds up to zero", "Leave those rows out")
        run = shares @ np.sum([maps[name] for name in sectors], axis=0)
        plain = shares @ people.weights if people else None
        yield Comparison(
            land.geo, "region", sectors, list(map(land.name_of, regions)), reference, run, "population", plain
        )


def _cells_by_region(country: Country, level: int, people: Placement | None) -> csr_array:
    """The share of each cell that is each region's: by its people, or by its land where it has none."""

    grid, shapes = country.spaces.territory.grid, country.spaces.territory.land.regions(level)[1]

    def amounts(placement: Placement) -> csr_array:
        pieces = placement.pieces
        assert pieces is not None
        region = region_at(pieces.x, pieces.y, shapes)
        return vstack([csr_array(pieces.only(region == at).on(grid)[None]) for at in range(len(shapes))])

    weights = amounts(country.spaces.placement(GROUND))
    if people:
        weights = amounts(people) + weights * (people.weights == 0)
    held = np.asarray(weights.sum(axis=0))
    return weights * ratio(np.ones(len(held)), held, 0.0)


def _people(country: Country, log: Log) -> Placement | None:
    """The space `population`, or else the first area that has a file."""
    sections = country.spaces.sections
    areas = [name for name, own in sections.items() if own.text("kind") == "area" and {"file", "regions"} & set(own)]
    if name := min(areas, key=lambda name: name != "population", default=None):
        if name != "population":
            log.fallback("no_baseline", f"the space {name} is taken for the population")
        return country.spaces.placement(name)
    log.warning("no_baseline", "the run has no population to be compared with")
    return None


def _by_sector(table: Table, rows: Mask, maps: Maps) -> Iterator[tuple[list[str], Mask]]:
    """Without a column of sectors, the reference is of all that the run has."""
    column = next((name for name in _SECTORS if name in table.columns), None)
    groups = (
        [([name], rows & table.texts(column).eq_missing(name).to_numpy()) for name in maps]
        if column
        else [(list(maps), rows)]
    )
    return ((sectors, own) for sectors, own in groups if own.any())


def _of_nearest_year(table: Table, rows: Mask, year: int, log: Log, is_whole: Callable[[Mask], bool] = np.any) -> Mask:
    """The rows of the nearest whole year. No row, where no year is whole."""
    column = next((name for name in _YEARS if name in table.columns), None)
    years = np.nan_to_num(table.numbers(column), nan=year) if column else np.full(len(rows), year)
    for each in sorted(np.unique(years[rows]), key=lambda each: (abs(each - year), each)):
        own: Mask = rows & (years == each)
        if is_whole(own):
            if each != year:
                log.warning("reference_year", f"the reference is of {each:.0f}, the nearest year that it has whole")
            return own
    return np.zeros_like(rows)
