"""Section 3.3: area sources, by a proxy raster or table, optionally through NUTS regions."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import shapely
from pyproj import CRS

from downscale.inputs.grid import Grid
from downscale.inputs.projection import crs_of, transform
from downscale.inputs.raster import is_raster, parse_raster
from downscale.spatial.land import containing
from downscale.spatial.placement import WEIGHT_KEYS, Placement, Territory, class_weights, weight_columns, weights
from shared.model.arrays import Floats, Ints, ratio
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.notes import Log
from shared.model.settings import Section

KEYS = (*WEIGHT_KEYS, "x", "y", "size", "anchor", "regions")
# A proxy's cells are cut until they are at most a fifth of a grid cell wide, as far as memory allows.
_PIECES_PER_CELL, _MOST_PIECES = 5, 4_000_000


@dataclass(frozen=True, eq=False)
class _Proxy:
    """Cells of one `size` around the centres `x` and `y`. A weight is NaN where it is missing."""

    x: Floats
    y: Floats
    weight: Floats
    size: tuple[float, float]
    crs: CRS


@dataclass(frozen=True, eq=False)
class _Pieces:
    """Small boxes in the grid's coordinates, with their sides counted in grid cells."""

    x: Floats
    y: Floats
    width: Floats
    height: Floats
    weight: Floats


def area(name: str, section: Section, territory: Territory) -> Placement:
    """Without a file, the proxy is the ground itself."""
    log = territory.log.about(series=name)
    proxy = _read(section, territory, log) if "file" in section else _ground(territory)
    proxy = replace(proxy, x=territory.land.beside(proxy.x, proxy.crs))
    pieces = _in_the_country(proxy, territory, log, measured="file" in section)
    if "regions" in section:
        pieces = _through_regions(pieces, section.section("regions"), territory, log)
    return Placement(_on_the_grid(pieces, territory.grid))


def _read(section: Section, territory: Territory, log: Log) -> _Proxy:
    files = territory.files
    if is_raster(section.text("file")):
        path = files.find(section)
        raster = files.read(path, "proxy raster", parse_raster, section.text("weight", ""))
        (x, y), values = np.meshgrid(raster.x, raster.y), raster.values.ravel()
        if "classes" in section:
            codes, position = np.unique(values, return_inverse=True)
            names = pl.Series([None if np.isnan(code) else f"{code:.15g}" for code in codes], dtype=pl.String)
            values = class_weights(names, section, log)[position]
        if (wrong := (values < 0) | np.isinf(values)).any():
            raise InputError(str(path), f"it holds {values[wrong][0]:g}", "Declare that as its value for no data")
        return _Proxy(x.ravel(), y.ravel(), values, raster.size, crs_of(section, raster.crs))
    place = (section.text("x", "x"), section.text("y", "y"))
    table = files.table(files.find(section), "proxy table", (*place, *weight_columns(section)))
    table = table.only(table.matching(section))
    if not (size := section.number("size")):
        raise section.error("size", "it is zero", "Give the side of a cell, in the units of `crs`")
    corner = section.text("anchor", among=("centre", "lower-left")) == "lower-left"
    x, y = table.matrix(place, signed=True).T + corner * size / 2
    if (lacking := np.isnan(x + y)).any():
        raise InputError(table.place(lacking.argmax()), "the cell has no coordinates", "Fill them in")
    return _Proxy(x, y, weights(table, section, log), (size, size), crs_of(section, None))


def _ground(territory: Territory) -> _Proxy:
    """Cells like the grid's over the whole country, which the grid need not cover."""
    grid = territory.grid
    left, bottom, right, top = territory.land.outline.bounds
    columns, rows = np.floor(grid.in_cells(np.array([left, right]), np.array([bottom, top])))
    shape = (int(rows[1] - rows[0]) + 1, int(columns[1] - columns[0]) + 1)
    corner = (grid.left + columns[0] * grid.width, grid.bottom + rows[0] * grid.height)
    cover = Grid(grid.crs, *corner, grid.width, grid.height, shape)
    x, y = np.meshgrid(cover.x, cover.y)
    return _Proxy(x.ravel(), y.ravel(), cover.areas.ravel(), (grid.width, grid.height), grid.crs)


def _in_the_country(proxy: _Proxy, territory: Territory, log: Log, *, measured: bool) -> _Pieces:
    """The proxy cut into pieces. What is `measured` in a coastal cell lies on its land, and so does not thin out."""
    grid, land = territory.grid, territory.land
    near, sides = _near(proxy, territory)
    cuts = int(np.ceil(_PIECES_PER_CELL * sides.max(initial=0) - 1e-6))
    cuts = max(1, min(cuts, int(np.sqrt(_MOST_PIECES / max(len(near), 1)))))
    east, north = (each.ravel() for each in np.meshgrid(*[(np.arange(cuts) + 0.5) / cuts - 0.5] * 2))
    x, y = proxy.x[near, None] + east * proxy.size[0], proxy.y[near, None] + north * proxy.size[1]
    x, y = transform(x.ravel(), y.ravel(), proxy.crs, grid.crs)
    country, cell = land.country_at(x, y), np.repeat(np.arange(len(near)), cuts**2)
    own, weight = country == land.geo, proxy.weight[near]
    on_land = np.bincount(cell, country != "", minlength=len(near)).astype(float)
    if measured:
        if missing := int(np.isnan(weight[np.unique(cell[own])]).sum()):
            log.warning(
                "no_weight", f"{missing} cells of the proxy in the country have no value, and take no emissions"
            )
        _report_offshore(weight, on_land == 0, x[:: cuts**2], y[:: cuts**2], np.unique(cell[own]), territory, log)
    each = ratio(np.nan_to_num(weight), on_land, 0.0) if measured else weight / cuts**2
    width, height = sides[:, cell[own]] / cuts
    return _Pieces(x[own], y[own], width, height, each[cell[own]])


def _near(proxy: _Proxy, territory: Territory) -> tuple[Ints, Floats]:
    """The proxy's cells that may touch the country and hold something, with their sides in grid cells."""
    grid, held = territory.grid, np.flatnonzero(proxy.weight != 0)
    centre = np.array(transform(proxy.x[held], proxy.y[held], proxy.crs, grid.crs))
    held, centre = held[np.isfinite(centre).all(axis=0)], centre[:, np.isfinite(centre).all(axis=0)]
    east = np.array(transform(proxy.x[held] + proxy.size[0] / 2, proxy.y[held], proxy.crs, grid.crs))
    north = np.array(transform(proxy.x[held], proxy.y[held] + proxy.size[1] / 2, proxy.crs, grid.crs))
    sides = 2 * np.array([np.hypot(*(east - centre)), np.hypot(*(north - centre))])
    low, high = np.reshape(territory.land.outline.bounds, (2, 2, 1))
    reach = sides.max(axis=0)
    near = ((centre >= low - reach) & (centre <= high + reach)).all(axis=0) & np.isfinite(reach)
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


def _through_regions(pieces: _Pieces, section: Section, territory: Territory, log: Log) -> _Pieces:
    """Each region gets its value in the table, and the proxy shares that out within it."""
    codes, shapes = territory.land.regions(section.only("file", "code", "value", "where", "level").integer("level"))
    totals = _regional_values(codes, section, territory, log)
    region = containing(shapes, pieces.x, pieces.y)
    # Slivers between the regions and the country's own outline.
    stray = np.flatnonzero(region < 0)
    nearest = shapely.STRtree(shapes).query_nearest(shapely.points(pieces.x[stray], pieces.y[stray]), all_matches=False)
    region[stray[nearest[0]]] = nearest[1]
    held = np.bincount(region, pieces.weight, minlength=len(codes)).astype(float)
    columns = [[pieces.x, pieces.y, pieces.width, pieces.height, pieces.weight * ratio(totals, held, 0.0)[region]]]
    empty = np.flatnonzero((held == 0) & (totals > 0))
    if len(empty):
        names = first_few(codes[at] for at in empty)
        log.fallback("region_without_proxy", f"the proxy has nothing in {names}; their share is spread evenly")
    steps = (np.arange(100) + 0.5) / 100
    for at in empty:
        left, bottom, right, top = shapes[at].bounds
        x, y = (each.ravel() for each in np.meshgrid(left + steps * (right - left), bottom + steps * (top - bottom)))
        inside = shapely.intersects_xy(shapes[at], x, y)
        x, y = (x[inside], y[inside]) if inside.any() else shapely.get_coordinates(shapes[at].representative_point()).T
        columns.append([x, y, np.zeros(len(x)), np.zeros(len(x)), np.full(len(x), totals[at] / len(x))])
    return _Pieces(*(np.concatenate(column) for column in zip(*columns, strict=True)))


def _regional_values(codes: list[str], section: Section, territory: Territory, log: Log) -> Floats:
    files, code, value = territory.files, section.text("code", "geo"), section.text("value", "value")
    wanted = (code, value, *section.section("where", optional=True))
    table = files.table(files.find(section), "regional table", wanted)
    labels = table.texts(code)
    level = (labels.str.starts_with(codes[0][:2]) & (labels.str.len_chars() == len(codes[0]))).fill_null(False)
    table = table.only(table.matching(section) & level.to_numpy())
    labels, values = table.texts(code), table.numbers(value)
    if (twice := labels.is_duplicated()).any():
        row = twice.arg_true()[0]
        raise InputError(table.place(row), f"{labels[row]} has several rows", "Select one for each region with `where`")
    given = {label: number for label, number in zip(labels, values, strict=True) if np.isfinite(number)}
    if absent := [each for each in codes if each not in given]:
        cause = f"it has no {value} for {first_few(absent)}"
        raise MissingDataError(table.name, cause, "Use boundaries of the same NUTS version, or another `level`")
    if unknown := [label for label, number in given.items() if label not in codes and number]:
        share = 100 * sum(given[label] for label in unknown) / sum(given.values())
        message = f"the boundaries lack {first_few(unknown)} of {table.name}, {share:.2g} % of its sum"
        log.warning("region_without_boundary", f"{message}; the others take their share")
    return np.array([given[each] for each in codes])


def _on_the_grid(pieces: _Pieces, grid: Grid) -> Floats:
    """Each piece is shared among the cells that it overlaps, which are four at most."""
    sides = []
    for centre, side in zip(grid.in_cells(pieces.x, pieces.y), (pieces.width, pieces.height), strict=True):
        side = side.clip(1e-6, 1)
        first = np.floor(centre - side / 2 + 1e-9)
        share = ((first + 1 - (centre - side / 2)) / side).clip(0, 1).round(7)
        sides.append([(first, share), (first + 1, 1 - share)])
    overlaps = (
        grid.summed(grid.cell(column, row), pieces.weight * across * up)
        for column, across in sides[0]
        for row, up in sides[1]
    )
    return sum(overlaps, np.zeros(grid.size + 1))
