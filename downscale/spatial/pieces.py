"""Weights on small boxes, which go to the cells that they overlap."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import shapely

from downscale.inputs.geojson import Shapes
from downscale.inputs.grid import Grid
from shared.model.arrays import Floats, Ints, Mask, ratio


@dataclass(frozen=True, eq=False)
class Pieces:
    """Boxes around `x` and `y` in the grid's coordinates. Their sides are counted in cells, and are at most one."""

    x: Floats
    y: Floats
    width: Floats
    height: Floats
    weight: Floats

    def weighted(self, factors: Floats) -> "Pieces":
        return replace(self, weight=self.weight * factors)

    def only(self, kept: Mask) -> "Pieces":
        return Pieces(self.x[kept], self.y[kept], self.width[kept], self.height[kept], self.weight[kept])

    def on(self, grid: Grid) -> Floats:
        """By cell, with the outside of the grid last. A piece overlaps four cells at most."""
        sides = []
        for centre, side in zip(grid.in_cells(self.x, self.y), (self.width, self.height), strict=True):
            side = side.clip(1e-6, 1)
            first = np.floor(centre - side / 2 + 1e-9)
            share = ((first + 1 - (centre - side / 2)) / side).clip(0, 1).round(10)
            sides.append([(first, share), (first + 1, 1 - share)])
        overlaps = (
            grid.summed(grid.cell(column, row), self.weight * across * up)
            for column, across in sides[0]
            for row, up in sides[1]
        )
        return sum(overlaps, np.zeros(grid.size + 1))


def joined(parts: Sequence[Pieces]) -> Pieces:
    return Pieces(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Pieces)))


def cut_at_cells(shapes: Shapes, weights: Floats, grid: Grid) -> tuple[Pieces, Ints]:
    """Each polygon's weight shared among cells by its area in each, and the polygon that each piece is of."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts, owner = parts[shapely.area(parts) > 0], owner[shapely.area(parts) > 0]
    part, column, row = cells_around(parts, grid)
    left, bottom = grid.left + column * grid.width, grid.bottom + row * grid.height
    cut, spanning = parts[part], np.bincount(part, minlength=len(parts))[part] > 1
    boxes = shapely.box(left, bottom, left + grid.width, bottom + grid.height)
    cut[spanning] = shapely.intersection(cut[spanning], boxes[spanning])
    # Less than this is an edge that a polygon shares with a cell, give or take a rounding error.
    kept = shapely.area(cut) > 1e-11 * np.minimum(shapely.area(parts)[part], grid.width * grid.height)
    areas, owner = shapely.area(cut[kept]), owner[part[kept]]
    x, y = shapely.bounds(shapely.point_on_surface(cut[kept])).T[:2]
    weight = weights[owner] * ratio(areas, np.bincount(owner, areas, minlength=len(shapes))[owner], 0.0)
    return Pieces(x, y, np.zeros(len(x)), np.zeros(len(x)), weight), owner


def cells_around(shapes: Shapes, grid: Grid) -> tuple[Ints, Ints, Ints]:
    """The shape, column and row of each cell that a shape's bounds reach, on the grid or on its continuation."""
    left, bottom, right, top = shapely.bounds(shapes).T
    first = np.floor(grid.in_cells(left, bottom)).astype(np.int64)
    columns, rows = np.maximum(np.ceil(grid.in_cells(right, top)).astype(np.int64) - first, 1)
    shape = np.repeat(np.arange(len(shapes)), columns * rows)
    within = np.arange(len(shape)) - (np.cumsum(columns * rows) - columns * rows)[shape]
    return shape, first[0, shape] + within % columns[shape], first[1, shape] + within // columns[shape]
