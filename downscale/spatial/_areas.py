"""Section 3.3: area sources, by a proxy raster or table, optionally through NUTS regions."""

from dataclasses import replace

import numpy as np
import shapely

from downscale.inputs.geojson import Shapes
from downscale.inputs.projection import transform, transform_shapes
from downscale.spatial._proxies import Proxy, ground, read_proxy
from downscale.spatial.land import region_at
from downscale.spatial.pieces import Pieces, cut_at_cells, joined
from downscale.spatial.placement import WEIGHT_KEYS, Placement, Territory
from shared.model.arrays import Floats, Ints, Mask, ratio
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.notes import Log
from shared.model.settings import Section

KEYS = (*WEIGHT_KEYS, "x", "y", "cell_id", "size", "anchor", "regions", "mainland")
# A proxy's cells on another map are cut until they are at most a fifth of a grid cell wide, as far as memory allows.
_PIECES_PER_CELL, _MOST_PIECES = 5, 4_000_000


def area(name: str, section: Section, territory: Territory) -> Placement:
    """Without a file, the proxy is the ground itself."""
    land, log, measured = territory.land, territory.log.about(series=name), "file" in section
    proxy = read_proxy(section, territory.files, log) if measured else ground(territory)
    proxy = replace(proxy, x=land.beside(proxy.x, proxy.crs))
    regions = section.section("regions", optional=True).only("file", "code", "value", "where", "level")
    codes, shapes = land.regions(regions.integer("level")) if "regions" in section else ([], np.array([land.outline]))
    pieces, region = _in_the_country(proxy, shapes, territory, log, measured=measured)
    if codes:
        totals = _regional_values(codes, regions, territory, log)
        held = np.bincount(region, pieces.weight, minlength=len(codes)).astype(float)
        if len(empty := np.flatnonzero((held == 0) & (totals > 0))):
            names = first_few(codes[at] for at in empty)
            log.fallback("region_without_proxy", f"the proxy has nothing in {names}; their share is spread evenly")
        evenly, _ = cut_at_cells(shapes[empty], totals[empty], territory.grid)
        pieces = joined([pieces.weighted(ratio(totals, held, 0.0)[region]), evenly])
    if section.flag("mainland"):
        low, high = np.reshape(land.mainland.bounds, (2, 2, 1))
        pieces = pieces.only((([pieces.x, pieces.y] >= low) & ([pieces.x, pieces.y] <= high)).all(axis=0))
    return Placement(pieces.on(territory.grid), pieces=pieces)


def _in_the_country(
    proxy: Proxy, regions: Shapes, territory: Territory, log: Log, *, measured: bool
) -> tuple[Pieces, Ints]:
    """The proxy in pieces, and the region of each. A cell that a border crosses is cut along it.

    What is `measured` in a coastal cell lies on its land, and so does not thin out.
    """
    grid, land = territory.grid, territory.land
    near, sides = _near(proxy, territory)
    x, y = transform(proxy.x[near], proxy.y[near], proxy.crs, grid.crs)
    proxy = replace(proxy, x=proxy.x[near], y=proxy.y[near], weight=proxy.weight[near])
    reach = float((sides * [[grid.width], [grid.height]]).max(initial=0))
    crossed, shapes = _crossed(proxy, x, y, reach, np.append(regions, land.outline), territory)
    country = land.country_at(x, y)
    own, on_land = country == land.geo, country != ""
    inside, areas = land.within(shapes), shapely.area(shapes)
    land_areas = shapely.area(inside) + land.areas_abroad(shapes)
    own[crossed], on_land[crossed] = shapely.area(inside) > 1e-9 * areas, land_areas > 1e-9 * areas
    if measured:
        if missing := int(np.isnan(proxy.weight[own]).sum()):
            message = f"{missing} cells of the proxy in the country have no value, and take no emissions"
            log.warning("no_weight", message)
        _report_offshore(proxy.weight, ~on_land, x, y, np.flatnonzero(own), territory, log)
    density = (ratio(np.nan_to_num(proxy.weight[crossed]), land_areas if measured else areas, 0.0))[own[crossed]]
    parts, cell, region = _by_region(inside[own[crossed]], regions)
    cut, part = cut_at_cells(parts, density[cell] * shapely.area(parts), grid)
    own[crossed] = False
    whole, cell = _whole_cells(proxy, own, sides, territory)
    return joined([whole, cut]), np.concatenate([region_at(x[own], y[own], regions)[cell], region[part]])


def _crossed(
    proxy: Proxy, x: Floats, y: Floats, reach: float, areas: Shapes, territory: Territory
) -> tuple[Ints, Shapes]:
    """The cells that the borders of `areas` touch, and their shapes. No cell is wider than `reach`."""
    borders, side = shapely.multilinestrings(shapely.get_rings(_polygons(areas))), 1.25 * reach or 1.0
    # Squares that hold a corner of the borders, and those around them, spare us a shape for every cell.
    corners = np.floor(shapely.get_coordinates(shapely.segmentize(borders, side / 2) if reach else borders) / side)
    squares = np.unique(corners @ [1, 1j])[:, None] + [east + 1j * north for east in (-1, 0, 1) for north in (-1, 0, 1)]
    close = np.flatnonzero(np.isin(np.floor(x / side) + 1j * np.floor(y / side), squares))
    half, centres = np.array(proxy.size)[:, None] / 2, np.array([proxy.x[close], proxy.y[close]])
    shapes = shapely.box(*(centres - half), *(centres + half))
    if proxy.crs != territory.grid.crs:
        shapes = transform_shapes(shapely.segmentize(shapes, min(proxy.size) / 4), proxy.crs, territory.grid.crs)
    shapely.prepare(borders)
    touched = shapely.intersects(borders, shapes)
    return close[touched], shapes[touched]


def _polygons(shapes: Shapes) -> Shapes:
    """A mended outline may be a collection that holds several polygons as one part."""
    parts: Shapes = shapely.get_parts(shapely.get_parts(shapes))
    return parts


def _by_region(shapes: Shapes, regions: Shapes) -> tuple[Shapes, Ints, Ints]:
    """The shapes cut along the regions' borders, and the shape and the region of each part."""
    if len(regions) == 1:
        return shapes, np.arange(len(shapes)), np.zeros(len(shapes), dtype=np.int64)
    region, shape = shapely.STRtree(shapes).query(regions, predicate="intersects")
    parts = shapely.intersection(shapes[shape], regions[region])
    # Slivers between the regions and the country's own outline.
    short = np.flatnonzero(np.bincount(shape, shapely.area(parts), len(shapes)) < (1 - 1e-9) * shapely.area(shapes))
    slivers = np.array(
        [shapes[at].difference(shapely.union_all(regions[region[shape == at]])) for at in short], dtype=object
    )
    short, slivers = short[shapely.area(slivers) > 0], slivers[shapely.area(slivers) > 0]
    x, y = shapely.bounds(shapely.point_on_surface(slivers)).T[:2]
    return (
        np.concatenate([parts, slivers]),
        np.concatenate([shape, short]),
        np.concatenate([region, region_at(x, y, regions)]),
    )


def _whole_cells(proxy: Proxy, chosen: Mask, sides: Floats, territory: Territory) -> tuple[Pieces, Ints]:
    """The `chosen` cells in pieces, and which of them each piece is of."""
    grid, sides = territory.grid, sides[:, chosen]
    fineness = 1 if proxy.crs == grid.crs else _PIECES_PER_CELL
    cuts = int(np.ceil(fineness * sides.max(initial=0) - 1e-6))
    cuts = max(1, min(cuts, int(np.sqrt(_MOST_PIECES / max(chosen.sum(), 1)))))
    east, north = (each.ravel() for each in np.meshgrid(*[(np.arange(cuts) + 0.5) / cuts - 0.5] * 2))
    x, y = proxy.x[chosen, None] + east * proxy.size[0], proxy.y[chosen, None] + north * proxy.size[1]
    cell = np.repeat(np.arange(chosen.sum()), cuts**2)
    weight = np.nan_to_num(proxy.weight[chosen])[cell] / cuts**2
    width, height = sides[:, cell] / cuts
    return Pieces(*transform(x.ravel(), y.ravel(), proxy.crs, grid.crs), width, height, weight), cell


def _near(proxy: Proxy, territory: Territory) -> tuple[Ints, Floats]:
    """The proxy's cells that may touch the country and hold something, with their sides in grid cells."""
    grid, held = territory.grid, np.flatnonzero(proxy.weight != 0)
    centre = np.array(transform(proxy.x[held], proxy.y[held], proxy.crs, grid.crs))
    held, centre = held[np.isfinite(centre).all(axis=0)], centre[:, np.isfinite(centre).all(axis=0)]
    east = np.array(transform(proxy.x[held] + proxy.size[0] / 2, proxy.y[held], proxy.crs, grid.crs))
    north = np.array(transform(proxy.x[held], proxy.y[held] + proxy.size[1] / 2, proxy.crs, grid.crs))
    sides = 2 * np.array([np.hypot(*(east - centre)), np.hypot(*(north - centre))])
    reach, near = sides.max(axis=0), np.zeros(len(held), dtype=bool)
    for part in territory.land.groups:
        low, high = np.reshape(part.bounds, (2, 2, 1))
        near |= ((centre >= low - reach) & (centre <= high + reach)).all(axis=0) & np.isfinite(reach)
    return held[near], sides[:, near] / np.array([[grid.width], [grid.height]])


def _report_offshore(
    weight: Floats, in_no_country: np.ndarray, x: Floats, y: Floats, own: Ints, territory: Territory, log: Log
) -> None:
    """Islands and shores that the boundaries leave out."""
    lost = np.flatnonzero(in_no_country & (weight > 0))
    lost = lost[territory.land.distance(x[lost], y[lost]) <= territory.land.tolerance]
    if len(lost):
        share = 100 * weight[lost].sum() / (np.nansum(weight[own]) + weight[lost].sum())
        message = f"{len(lost)} cells of the proxy, {share:.2g} % of its weight, lie just outside the boundary"
        log.warning("outside_the_country", f"{message}; the others take their share")


def _regional_values(codes: list[str], section: Section, territory: Territory, log: Log) -> Floats:
    files, code, value = territory.files, section.text("code", "geo"), section.text("value", "value")
    wanted = (code, value, *section.section("where", optional=True))
    table = files.table(files.find(section), "regional table", wanted)
    labels = table.texts(code)
    level = (labels.str.starts_with(codes[0][:2]) & (labels.str.len_chars() == len(codes[0]))).fill_null(False)
    selected = table.matching(section)
    national = table.only(selected & labels.eq_missing(codes[0][:2]).to_numpy()).numbers(value)
    table = table.only(selected & level.to_numpy())
    labels, values = table.texts(code), table.numbers(value)
    if (twice := labels.is_duplicated()).any():
        row = twice.arg_true()[0]
        raise InputError(table.place(row), f"{labels[row]} has several rows", "Select one for each region with `where`")
    given = {label: number for label, number in zip(labels, values, strict=True) if np.isfinite(number)}
    if absent := [each for each in codes if each not in given]:
        cause = f"it has no {value} for {first_few(absent)}"
        raise MissingDataError(table.name, cause, "Use boundaries of the same NUTS version, or another `level`")
    # Eurostat's tables hold the regions of several NUTS versions side by side.
    is_whole = np.isclose(national, sum(given[each] for each in codes), rtol=1e-3).any()
    if not is_whole and (unknown := [label for label, number in given.items() if label not in codes and number]):
        share = 100 * sum(given[label] for label in unknown) / sum(given.values())
        message = f"the boundaries lack {first_few(unknown)} of {table.name}, {share:.2g} % of its sum"
        log.warning("region_without_boundary", f"{message}; the others take their share")
    return np.array([given[each] for each in codes])
