"""Section 3.2: line sources, by length and class."""

import numpy as np
import shapely
from pyproj import CRS

from downscale.inputs.files import Files
from downscale.inputs.geojson import Shapes, parse_geojson
from downscale.inputs.grid import Grid
from downscale.inputs.projection import crs_of, metres, transform_shapes
from downscale.inputs.table import Table
from downscale.spatial.pieces import Pieces
from downscale.spatial.placement import WEIGHT_KEYS, Placement, Territory, weights
from downscale.spatial.traffic import driven
from shared.model.arrays import Floats, Ints, Mask, ratio
from shared.model.errors import InputError
from shared.model.settings import Section

KEYS = (*WEIGHT_KEYS, "traffic", "reach_km")


def read_lines(section: Section, files: Files) -> tuple[Table, Shapes, CRS]:
    features = files.read(files.find(section), "lines", parse_geojson)
    table = features.table.only(features.table.matching(section))
    shapes = features.shapes(table, ("LineString", "MultiLineString"))
    return table, shapes, crs_of(section, features.crs or "EPSG:4326")


def lines(name: str, section: Section, territory: Territory, people: Pieces | None) -> Placement:
    """Each cell weighs the kilometres of line in it and in the country, times each line's weight.

    With `people`, it weighs their traffic on those lines.
    """
    grid, land = territory.grid, territory.land
    table, shapes, crs = read_lines(section, territory.files)
    shapes = shapely.transform(shapes, lambda xy: np.column_stack([land.beside(xy[:, 0], crs), xy[:, 1]]))
    shapes = transform_shapes(shapes, crs, grid.crs)
    if (lost := np.isinf(shapely.bounds(shapes)).any(axis=1)).any():
        raise InputError(table.place(lost.argmax()), "it cannot be put on the grid's map", "Check `crs`")
    weight = weights(table, section, territory.log.about(series=name))
    inside, crossing = land.within(shapes), ~shapely.covers(land.outline, shapes) & ~shapely.is_missing(shapes)
    # Traffic changes along a road, so its pieces must be short.
    kilometre = 1000 / grid.crs.axis_info[0].unit_conversion_factor if grid.crs.is_projected else 0.01
    line, middle, length = _pieces(inside if people is None else shapely.segmentize(inside, kilometre), grid)
    cell = grid.cell(*middle)

    ends, segment_line = _segments(shapes)
    whole = np.bincount(segment_line, metres(ends, grid.crs) / 1000, minlength=len(shapes)) * weight
    away = 1 - ratio(np.nan_to_num(shapely.length(inside)), shapely.length(shapes), 1.0)
    theirs = (away > 1e-9) & _in_another_country_of_the_run(shapes, crossing, territory)
    whole[theirs], away[theirs] = (whole * (1 - away))[theirs], 0
    off_grid = np.bincount(line, length * (cell == grid.size), minlength=len(shapes)) * weight
    outcome = "they take no emissions"
    territory.report(name, table, shapely.is_missing(shapes), whole, "no coordinates", outcome)
    territory.report(name, table, np.isnan(weight), whole, "no weight", outcome)
    beyond = (whole * away > 0) & (away > 1e-9)
    outcome = "only their parts within it take emissions"
    territory.report(name, table, beyond, whole * away, "outside the country", outcome, total=np.nansum(whole))
    outcome = "the emissions of those parts are not in the file"
    territory.report(name, table, off_grid > 0, off_grid, "outside the grid", outcome, total=np.nansum(whole))
    weighed = length * np.nan_to_num(weight)[line]
    if people is None:
        return Placement(grid.summed(cell, weighed))
    if not (reach := section.number("reach_km", 10)):
        raise section.error("reach_km", "it is zero", "Give how far people drive, such as 10")
    x, y, no_size = grid.left + middle[0] * grid.width, grid.bottom + middle[1] * grid.height, np.zeros(len(cell))
    on_roads, at_home = driven(Pieces(x, y, no_size, no_size, weighed), people, reach, territory)
    if at_home.weight.any():
        share = 100 * at_home.weight.sum() / people.weight.sum()
        message = f"{share:.3g} % of the people have no such road near them, and their traffic stays where they live"
        territory.log.about(series=name).fallback("people_without_road", message)
    return Placement(grid.summed(cell, on_roads.weight) + at_home.on(grid))


def _in_another_country_of_the_run(shapes: Shapes, crossing: Mask, territory: Territory) -> Mask:
    """The lines whose part abroad another country answers for."""
    land, found = territory.land, np.zeros(len(shapes), dtype=bool)
    if others := [geo for geo in territory.countries if geo != land.geo]:
        x, y = shapely.bounds(shapely.point_on_surface(shapely.difference(shapes[crossing], land.outline))).T[:2]
        found[crossing] = np.isin(land.country_at(x, y), others)
    return found


def _segments(shapes: Shapes) -> tuple[Floats, Ints]:
    """x0, y0, x1 and y1 of each straight segment, and the line that it belongs to."""
    parts, line = shapely.get_parts(shapes, return_index=True)
    corners, part = shapely.get_coordinates(parts, return_index=True)
    joined = part[:-1] == part[1:]
    return np.hstack([corners[:-1], corners[1:]])[joined], line[part[:-1][joined]]


def _pieces(shapes: Shapes, grid: Grid) -> tuple[Ints, Floats, Floats]:
    """The lines cut at every edge of a cell: each piece's line, its middle in cells, and its kilometres."""
    ends, line = _segments(shapes)
    start, end = np.array(grid.in_cells(ends[:, 0], ends[:, 1])), np.array(grid.in_cells(ends[:, 2], ends[:, 3]))
    every = np.arange(len(ends))
    segments, fractions = [every, every], [np.zeros(len(ends)), np.ones(len(ends))]
    for a, b, cells in zip(start, end, grid.shape[::-1], strict=True):
        # In degrees, what seems to lie beyond the grid may be on it one turn further.
        ends_at = (-np.inf, np.inf) if grid.crs.is_geographic else (0, cells + 1)
        first = (np.floor(np.minimum(a, b)) + 1).clip(*ends_at)
        count = (np.ceil(np.maximum(a, b)).clip(*ends_at) - first).clip(min=0).astype(np.int64)
        cut = np.repeat(every, count)
        edge = first[cut] + np.arange(len(cut)) - np.repeat(np.cumsum(count) - count, count)
        segments.append(cut)
        fractions.append((edge - a[cut]) / (b - a)[cut])
    segment, fraction = np.concatenate(segments), np.concatenate(fractions)
    order = np.lexsort((fraction, segment))
    segment, fraction = segment[order], fraction[order]
    same = segment[:-1] == segment[1:]
    segment, since, until = segment[:-1][same], fraction[:-1][same], fraction[1:][same]
    middle = start[:, segment] + (end - start)[:, segment] * (since + until) / 2
    kilometres = metres(ends, grid.crs) / 1000
    return line[segment], middle, kilometres[segment] * (until - since)
