"""A country's outline, its neighbours and its regions, in the grid's coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from downscale.inputs.files import Files
from downscale.inputs.geojson import Features, Shapes, parse_geojson
from downscale.inputs.projection import crs_of, metres, transform, transform_shapes
from shared.model.arrays import Floats, Ints, Mask
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.geo import geo_code
from shared.model.settings import Section

_POLYGONS = ("Polygon", "MultiPolygon")
# Corsica, Crete and the Balearics are nearer than this to other land of their countries. Madeira and Svalbard are not.
_CROSSING_METRES = 300_000


@dataclass(frozen=True, eq=False)
class Land:
    """`tolerance` is how many metres outside the outline a point may lie."""

    geo: str
    crs: CRS
    tolerance: float
    _features: Features
    _codes: np.ndarray
    _file_crs: CRS

    @cached_property
    def _own(self) -> Mask:
        named = self._countries == self.geo
        regions = [code.startswith(self.geo) and not geo_code(code) for code in self._codes]
        return named if named.any() else np.array(regions, dtype=bool)

    @property
    def is_known(self) -> bool:
        return bool(self._own.any())

    @property
    def levels(self) -> list[int]:
        """The NUTS levels below the country that the file has."""
        return [level for level in (1, 2, 3) if self.region_codes(level)]

    def region_codes(self, level: int) -> list[str]:
        return sorted({str(code) for code in self._codes if code.startswith(self.geo) and len(code) == 2 + level})

    def name_of(self, code: str) -> str:
        """A region's code, after its name where the file has GISCO's."""
        table = self._features.table
        name = table.texts("name_latn")[int((self._codes == code).argmax())] if "name_latn" in table.columns else None
        return f"{name} ({code})" if name else code

    @cached_property
    def outline(self) -> shapely.Geometry:
        """The feature that is named like the country, or else the union of its NUTS regions."""
        if not self.is_known:
            cause = f"no feature has the code {self.geo}; the codes are {first_few(self._codes)}"
            raise MissingDataError(self._features.table.name, cause, "Check `code` in [boundaries]")
        outline = shapely.union_all(self._shapes(self._own))
        if not outline.area:
            raise InputError(self._features.table.name, f"{self.geo} has no area", "Check `crs` in [boundaries]")
        shapely.prepare(outline)
        return outline

    @cached_property
    def groups(self) -> list[shapely.Geometry]:
        """The parts of the outline that chains of short sea crossings join, with the largest part's group first."""
        parts = shapely.get_parts(self.outline)
        parts, groups = parts[np.argsort(-shapely.area(parts), kind="stable")], []
        hulls = shapely.convex_hull(parts)
        while len(parts):
            taken = added = np.arange(len(parts)) == 0
            while added.any() and not taken.all():
                lines = shapely.shortest_line(hulls, shapely.geometrycollections(hulls[added]))
                added = ~taken & (metres(shapely.get_coordinates(lines).reshape(-1, 4), self.crs) <= _CROSSING_METRES)
                taken = taken | added
            groups.append(shapely.union_all(parts[taken]))
            parts, hulls = parts[~taken], hulls[~taken]
        return groups

    @property
    def mainland(self) -> shapely.Geometry:
        """With the islands near it."""
        return self.groups[0]

    def within(self, shapes: Shapes) -> Shapes:
        """The part of each shape that lies in the country."""
        inside, crossing = shapes.copy(), ~shapely.covers(self.outline, shapes) & ~shapely.is_missing(shapes)
        inside[crossing] = shapely.intersection(shapes[crossing], self.outline)
        return inside

    def areas_abroad(self, shapes: Shapes) -> Floats:
        """How much of each shape lies in the other countries of the file."""
        others = self._neighbours[1]
        other, shape = shapely.STRtree(shapes).query(others, predicate="intersects")
        areas = shapely.area(shapely.intersection(shapes[shape], others[other]))
        return np.bincount(shape, areas, minlength=len(shapes)).astype(float)

    @cached_property
    def _countries(self) -> np.ndarray:
        # Three letters are an ISO code, unless they are a NUTS 1 region of a country in the file, as FRA and DEU are.
        codes = set(self._codes)
        nuts = any(len(code) == 3 and code[2].isdigit() for code in codes)
        return np.array([("" if nuts and len(code) > 2 else geo_code(code) or "") for code in self._codes])

    @cached_property
    def _neighbours(self) -> tuple[np.ndarray, Shapes]:
        others = (self._countries != "") & (self._countries != self.geo)
        shapes = self._shapes(others, strict=False)
        shapely.prepare(shapes)
        return self._countries[others], shapes

    def country_at(self, x: Floats, y: Floats) -> np.ndarray:
        """The country in which each place lies; empty in the sea, and in countries that the file lacks."""
        codes, shapes = self._neighbours
        own = shapely.intersects_xy(self.outline, x, y)
        found = np.where(own, self.geo, "").astype("U9")
        found[~own] = np.append(codes, "")[containing(shapes, x[~own], y[~own])]
        return found

    def beside(self, x: Floats, crs: CRS) -> Floats:
        """Longitudes on the country's side of the Earth: 356 is -4 for France. Other coordinates stay."""
        if not crs.is_geographic:
            return x
        middle = shapely.get_coordinates(self.outline.centroid)
        centre = transform(middle[:, 0], middle[:, 1], self.crs, crs)[0][0]
        return np.where(np.abs(x) <= 360, x - 360 * np.round((x - centre) / 360), x)

    def distance(self, x: Floats, y: Floats) -> Floats:
        """Metres from the outline; 0 within it."""
        ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(x, y), self.outline)).reshape(-1, 4)
        return metres(ends, self.crs)

    def regions(self, level: int) -> tuple[list[str], Shapes]:
        """The codes and shapes of the NUTS regions of a level."""
        own = np.isin(self._codes, self.region_codes(level))
        if not own.any():
            cause = f"it has no NUTS {level} region of {self.geo}"
            raise MissingDataError(self._features.table.name, cause, "Use boundaries of all levels, or another `level`")
        codes, position = np.unique(self._codes[own], return_inverse=True)
        parts = self._shapes(own)
        shapes = np.array([shapely.union_all(parts[position == at]) for at in range(len(codes))], dtype=object)
        shapely.prepare(shapes)
        return codes.tolist(), shapes

    def _shapes(self, chosen: Mask, *, strict: bool = True) -> Shapes:
        rows = self._features.table.only(chosen)
        shapes = self._features.shapes(rows, _POLYGONS)
        shapes = transform_shapes(
            _from_greenwich(shapes) if self._file_crs.is_geographic else shapes, self._file_crs, self.crs
        )
        lost = ~np.isfinite(shapely.bounds(shapes)).all(axis=1)
        if strict and lost.any():
            cause = "it has no shape that can be put on the grid's map"
            raise InputError(rows.place(lost.argmax()), cause, "Check `crs` in [boundaries] and in [grid]")
        valid: Shapes = shapely.make_valid(np.where(lost, shapely.Polygon(), shapes))
        return valid


def _from_greenwich(shapes: Shapes) -> Shapes:
    """Longitudes from 180 to 360 as western ones, unless that would tear a shape apart at the date line."""
    left, _, right, _ = shapely.bounds(shapes).T
    if not ((right > 180) & (right <= 360)).any():
        return shapes
    west = shapely.transform(shapes, lambda xy: xy - [360, 0] * (xy[:, :1] > 180))
    return np.where(np.diff(shapely.bounds(west)[:, ::2])[:, 0] <= right - left + 1e-9, west, shapes)


def land_of(geo: str, section: Section, files: Files, crs: CRS) -> Land:
    section.only("file", "code", "crs", "tolerance_km")
    features = files.read(files.find(section), "boundaries", parse_geojson)
    codes = features.table.texts(section.text("code", "NUTS_ID")).fill_null("").to_numpy().astype(str)
    file_crs = crs_of(section, features.crs or "EPSG:4326")
    return Land(geo, crs, 1000 * section.number("tolerance_km", 5), features, codes, file_crs)


def containing(shapes: Shapes, x: Floats, y: Floats) -> Ints:
    """The position of a shape that holds each place, or -1."""
    found, order = np.full(len(x), -1), np.argsort(x)
    sorted_x = x[order]
    for at, (left, bottom, right, top) in enumerate(shapely.bounds(shapes)):
        near = order[np.searchsorted(sorted_x, left) : np.searchsorted(sorted_x, right, side="right")]
        near = near[(y[near] >= bottom) & (y[near] <= top) & (found[near] < 0)]
        found[near[shapely.intersects_xy(shapes[at], x[near], y[near])]] = at
    return found


def region_at(x: Floats, y: Floats, regions: Shapes) -> Ints:
    """The region that holds each place, or else the nearest."""
    region = containing(regions, x, y)
    stray = np.flatnonzero(region < 0)
    nearest = shapely.STRtree(regions).query_nearest(shapely.points(x[stray], y[stray]), all_matches=False)
    region[stray[nearest[0]]] = nearest[1]
    return region
