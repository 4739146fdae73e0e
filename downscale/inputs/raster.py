"""Rasters: GeoTIFF, NetCDF and Esri's ASCII grid."""

import io
import re
import warnings
from dataclasses import dataclass

import numpy as np

from shared.io.cells.text import decoded
from shared.model.arrays import Floats
from shared.model.errors import InputError

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _NO_DATA = 33550, 33922, 34735, 42113
_RASTER_TYPE, _GEOGRAPHIC_CRS, _PROJECTED_CRS, _USER_DEFINED, _PIXEL_IS_POINT = 1025, 2048, 3072, 32767, 2


@dataclass(frozen=True, eq=False)
class Raster:
    """`values` by `y` and `x`, the centres of evenly spaced cells. NaN is no data. `crs` is the one the file states."""

    x: Floats
    y: Floats
    size: tuple[float, float]
    values: Floats
    crs: str | None = None


def is_raster(file_name: str) -> bool:
    return re.search(r"\.(asc|tiff?|nc4?)(\.gz|\.zip)?$", file_name, re.IGNORECASE) is not None


def parse_raster(name: str, content: bytes, variable: str) -> Raster:
    try:
        if content.startswith((b"II", b"MM")):
            return _geotiff(name, content)
        if content.startswith((b"CDF", b"\x89HDF")):
            return _netcdf(name, content, variable)
        return _ascii_grid(decoded(name, content))
    except (OSError, ValueError, KeyError, IndexError, RuntimeError) as error:
        cause = f"it cannot be read as a raster ({type(error).__name__}: {error})"
        raise InputError(name, cause, "Save it as a north-up GeoTIFF of one band, NetCDF or an ASCII grid") from error


def _north_up(left: float, top: float, size: tuple[float, float], values: Floats, crs: str | None) -> Raster:
    rows, columns = values.shape
    x, y = left + (np.arange(columns) + 0.5) * size[0], top - (np.arange(rows) + 0.5) * size[1]
    return Raster(x, y, size, values, crs)


def _ascii_grid(text: str) -> Raster:
    words, header = text.split(), {}
    while words[0][0].isalpha() and words[0].lower() != "nan":
        header[words[0].lower()] = float(words[1])
        del words[:2]
    size, rows = header["cellsize"], int(header["nrows"])
    left, bottom = (
        header[f"{a}llcorner"] if f"{a}llcorner" in header else header[f"{a}llcenter"] - size / 2 for a in "xy"
    )
    values = np.array(words, dtype=float).reshape(rows, int(header["ncols"]))
    values[values == header.get("nodata_value", -9999)] = np.nan
    return _north_up(left, bottom + rows * size, (size, size), values, None)


def _geotiff(name: str, content: bytes) -> Raster:
    from PIL import Image, TiffImagePlugin

    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image = Image.open(io.BytesIO(content))
            stored = np.asarray(image)
    except Image.DecompressionBombError as error:
        raise InputError(name, "it has too many pixels", "Cut it to your countries, or coarsen it") from error
    assert isinstance(image, TiffImagePlugin.TiffImageFile)
    tags, values = image.tag_v2, stored.astype(float)
    if tags.get(TiffImagePlugin.SAMPLEFORMAT) == (2,) and stored.dtype == np.uint8:
        values = stored.view(np.int8).astype(float)
    if _NO_DATA in tags:
        empty = float(tags[_NO_DATA])
        values[np.isclose(values, empty, rtol=1e-6, atol=0) if stored.dtype.kind == "f" else values == empty] = np.nan
    directory = tags.get(_GEO_KEYS, ())
    keys = dict(zip(directory[4::4], directory[7::4], strict=True))
    code = keys.get(_PROJECTED_CRS, keys.get(_GEOGRAPHIC_CRS, _USER_DEFINED))
    (width, height, _), (column, row, _, x, y, _) = tags[_PIXEL_SCALE], tags[_TIE_POINT]
    half = 0.5 if keys.get(_RASTER_TYPE) == _PIXEL_IS_POINT else 0.0
    crs = None if code == _USER_DEFINED else f"EPSG:{code}"
    return _north_up(x - (column + half) * width, y + (row + half) * height, (width, height), values, crs)


def _netcdf(name: str, content: bytes, variable: str) -> Raster:
    import netCDF4
    from pyproj import CRS

    with netCDF4.Dataset("raster", memory=content) as file:
        maps = [key for key, each in file.variables.items() if sum(size > 1 for size in each.shape) == 2]
        if variable not in maps:
            raise InputError(name, f"it has no map {variable!r}", f"Give one of {', '.join(maps)} as `weight`")
        field = file[variable]
        axes = [axis for axis, size in zip(field.dimensions, field.shape, strict=True) if size > 1]
        values = np.ma.filled(field[:].astype(float), np.nan).squeeze()
        if axes[0].lower() in ("x", "lon", "longitude", "rlon"):
            axes, values = axes[::-1], values.T
        y, x = (np.asarray(file[axis][:], dtype=float) for axis in axes)
        mapping = getattr(field, "grid_mapping", None)
        crs = None if mapping is None else CRS.from_cf(vars(file[mapping])).to_wkt()
    if not all(np.allclose(np.diff(axis), np.diff(axis).mean(), rtol=1e-2) for axis in (x, y)):
        raise InputError(name, f"the cells of {variable} are not evenly spaced", "Regrid it to a regular grid")
    return Raster(x, y, (abs(float(np.diff(x).mean())), abs(float(np.diff(y).mean()))), values, crs)
