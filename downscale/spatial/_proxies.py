"""The cells of a proxy: a raster, a table, or the ground itself."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely
from pyproj import CRS

from downscale.inputs.files import Files
from downscale.inputs.projection import crs_of
from downscale.inputs.raster import is_raster, parse_raster
from downscale.spatial.pieces import cells_around
from downscale.spatial.placement import Territory, class_weights, weight_columns, weights
from shared.model.arrays import Floats
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.settings import Section


@dataclass(frozen=True, eq=False)
class Proxy:
    """Cells of one `size` around the centres `x` and `y`. A weight is NaN where it is missing."""

    x: Floats
    y: Floats
    weight: Floats
    size: tuple[float, float]
    crs: CRS


def read_proxy(section: Section, files: Files, log: Log) -> Proxy:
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
        return Proxy(x.ravel(), y.ravel(), values, raster.size, crs_of(section, raster.crs))
    place = (section.text("cell_id"),) if "cell_id" in section else (section.text("x", "x"), section.text("y", "y"))
    table = files.table(files.find(section), "proxy table", (*place, *weight_columns(section)), narrow=True)
    table = table.only(table.matching(section))
    if not (size := section.number("size")):
        raise section.error("size", "it is zero", "Give the side of a cell, in the units of `crs`")
    corner = section.text("anchor", among=("centre", "lower-left")) == "lower-left"
    x, y = table.cell_coordinates(place) + corner * size / 2
    if (lacking := np.isnan(x + y)).any():
        raise InputError(table.place(lacking.argmax()), "the cell has no coordinates", "Fill them in")
    return Proxy(x, y, weights(table, section, log), (size, size), crs_of(section, None))


def ground(territory: Territory) -> Proxy:
    """Cells like the grid's over the whole country, which the grid need not cover."""
    grid = territory.grid
    column, row = np.unique(cells_around(shapely.get_parts(territory.land.outline), grid)[1:], axis=1)
    x, y = grid.left + (column + 0.5) * grid.width, grid.bottom + (row + 0.5) * grid.height
    return Proxy(x, y, grid.areas_at(x, y), (grid.width, grid.height), grid.crs)
