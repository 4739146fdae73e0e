"""Coordinate reference systems."""

from functools import cache

import numpy as np
import shapely
from pyproj import CRS, Transformer, network
from pyproj.exceptions import CRSError

from downscale.inputs.geojson import Shapes
from shared.model.arrays import Floats
from shared.model.settings import Section

DEGREES = CRS.from_epsg(4326)


def crs_of(section: Section, default: str | None) -> CRS:
    text = section.text("crs", default)
    try:
        crs = CRS.from_user_input(text)
    except CRSError as error:
        raise section.error("crs", f"unknown reference system {text!r}", "Write it like EPSG:3035") from error
    if not (crs.is_projected or crs.is_geographic):
        raise section.error("crs", f"{text} does not describe a map", "Write it like EPSG:3035")
    return crs


def transform(x: Floats, y: Floats, source: CRS, target: CRS) -> tuple[Floats, Floats]:
    """Easting or longitude first. A place that cannot be projected is infinite.

    PROJ's downloads of datum grids are held off, so that a result does not depend on the network.
    """
    if source == target:
        return x, y
    was_enabled = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        moved = _transformer(source, target).transform(x, y)
    finally:
        network.set_network_enabled(was_enabled)  # type: ignore[attr-defined]
    return np.reshape(moved[0], x.shape), np.reshape(moved[1], y.shape)


def transform_shapes(shapes: Shapes, source: CRS, target: CRS) -> Shapes:
    moved: Shapes = shapely.transform(shapes, lambda xy: np.column_stack(transform(xy[:, 0], xy[:, 1], source, target)))
    return moved


def metres(ends: Floats, crs: CRS) -> Floats:
    """The distance on the ellipsoid for each row of x0, y0, x1 and y1."""
    ellipsoid = DEGREES.get_geod()
    assert ellipsoid is not None
    degrees = (*transform(ends[:, 0], ends[:, 1], crs, DEGREES), *transform(ends[:, 2], ends[:, 3], crs, DEGREES))
    return np.array(ellipsoid.inv(*(each.tolist() for each in degrees))[2], dtype=float)


@cache
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)
