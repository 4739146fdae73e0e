"""A regular grid. Rows run from south to north, and a cell includes its western and southern edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS, Proj

from downscale.inputs.projection import DEGREES, crs_of, transform
from downscale.inputs.settings import numbers
from shared.model.arrays import Floats, Ints
from shared.model.settings import Section

_MOST_CELLS = 20_000_000
# The room left around the countries, for places that a generalised coast puts in the sea.
_MARGIN_METRES = 5000.0
_METRES_PER_DEGREE = 111_000.0


@dataclass(frozen=True, eq=False)
class Grid:
    crs: CRS
    left: float
    bottom: float
    width: float
    height: float
    shape: tuple[int, int]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def x_edges(self) -> Floats:
        return self.left + self.width * np.arange(self.shape[1] + 1.0)

    @cached_property
    def y_edges(self) -> Floats:
        return self.bottom + self.height * np.arange(self.shape[0] + 1.0)

    @property
    def x(self) -> Floats:
        return self.x_edges[:-1] + self.width / 2

    @property
    def y(self) -> Floats:
        return self.y_edges[:-1] + self.height / 2

    def in_cells(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Coordinates counted in cells from the south-western corner."""
        return (x - self.left) / self.width, (y - self.bottom) / self.height

    def cell(self, column: Floats, row: Floats) -> Ints:
        """The number of the cell at such coordinates, and `size` outside the grid. Longitudes go round."""
        # In degrees, a place on an edge is often a rounding error short of it.
        column, row = column + 1e-9, np.floor(row + 1e-9)
        with np.errstate(invalid="ignore"):
            column = np.floor(column % (360 / self.width) if self.crs.is_geographic else column)
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        return np.asarray(
            (np.where(inside, row, self.shape[0]) * self.shape[1] + np.where(inside, column, 0)).astype(np.int64)
        )

    def summed(self, cells: Ints, weights: Floats) -> Floats:
        """The weight in each cell, and last the weight outside the grid."""
        return np.bincount(cells, weights, minlength=self.size + 1).astype(float)

    @cached_property
    def degrees(self) -> tuple[Floats, Floats]:
        """The longitude and latitude of each cell's centre."""
        x, y = np.meshgrid(self.x, self.y)
        return transform(x, y, self.crs, DEGREES)

    @cached_property
    def areas(self) -> Floats:
        """Square metres on the ground, which differ from those on the map unless the projection keeps areas."""
        return self.areas_at(*np.meshgrid(self.x, self.y))

    def areas_at(self, x: Floats, y: Floats) -> Floats:
        """The same for cells around any centres."""
        if self.crs.is_projected:
            on_map = self.width * self.height * self.crs.axis_info[0].unit_conversion_factor ** 2
            scale = np.reshape(Proj(self.crs).get_factors(*transform(x, y, self.crs, DEGREES)).areal_scale, x.shape)
            # PROJ differentiates numerically, which leaves noise on an equal-area projection.
            return np.asarray(on_map / np.where(np.abs(scale - 1) < 1e-7, 1.0, scale))
        ellipsoid = self.crs.get_geod()
        assert ellipsoid is not None
        edges = np.array([y - self.height / 2, y + self.height / 2]).clip(-90, 90)
        e, sine = np.sqrt(ellipsoid.es), np.sin(np.radians(edges))
        zone = ellipsoid.b**2 / 2 * (sine / (1 - (e * sine) ** 2) + (np.arctanh(e * sine) / e if e else sine))
        return np.asarray((zone[1] - zone[0]) * np.radians(self.width))


def grid_crs(section: Section) -> CRS:
    return crs_of(section.only("crs", "cell", "bounds"), "EPSG:3035")


def grid_of(section: Section, countries: Sequence[shapely.Geometry]) -> Grid:
    """The grid of `[grid]`. Without `bounds` it holds the `countries`, with edges at whole multiples of the cell."""
    crs = grid_crs(section)
    unit = crs.axis_info[0].unit_conversion_factor if crs.is_projected else _METRES_PER_DEGREE
    if isinstance(section.entries.get("cell"), list):
        size = numbers(section, "cell", 2)
    else:
        size = np.full(2, section.number("cell", 10_000 / unit if crs.is_projected else 0.1))
    if not size.all() or (size * unit > 5e6).any():
        raise section.error("cell", "it does not fit", f"Give a size above zero in {crs.axis_info[0].unit_name}s")
    if "bounds" in section:
        low, high = numbers(section, "bounds", 4, signed=True).reshape(2, 2)
    else:
        low, high = shapely.total_bounds(countries).reshape(2, 2) + np.array([[-1], [1]]) * _MARGIN_METRES / unit
        low, high = np.floor(low / size) * size, np.ceil(high / size) * size
    counts = (high - low) / size
    if (counts < 0.5).any() or not np.allclose(counts, counts.round(), rtol=0, atol=1e-6):
        cause = f"they span {counts[0]:g} by {counts[1]:g} cells"
        raise section.error("bounds", cause, "Give [left, bottom, right, top], a whole number of cells apart")
    if crs.is_geographic and high[0] - low[0] > 360 + 1e-9:
        raise section.error("bounds", "they go more than once around the Earth", "Give at most 360 degrees")
    if counts.prod() > _MOST_CELLS:
        cause = f"the grid would have {counts[0]:,.0f} by {counts[1]:,.0f} cells"
        raise section.error("cell", cause, f"Give a larger size in {crs.axis_info[0].unit_name}s, or tighter bounds")
    grid = Grid(crs, low[0], low[1], size[0], size[1], (round(counts[1]), round(counts[0])))
    if not (np.isfinite(grid.degrees).all() and (np.abs(grid.degrees[1]) < 90).all()):
        raise section.error("bounds", "the grid reaches beyond the Earth", "Give bounds in the units of `crs`")
    return grid
