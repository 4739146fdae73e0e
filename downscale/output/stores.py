"""Writing the cube, block by block, as NetCDF or Zarr. Each variable is checked against its total as it is written."""

import errno
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from downscale.output._workers import Workers, workers_at
from downscale.output.cf import Cube
from downscale.output.field import Field
from downscale.output.size import require_room
from shared.model.progress import steps

_TILE = 64
NAMES = {"netcdf": "emissions.nc", "zarr": "emissions.zarr"}


def write(cube: Cube, path: Path, file_format: str, scheduler: str | None) -> None:
    require_room(cube, file_format, path.absolute().parent)
    with workers_at(scheduler) as workers:
        (_zarr if file_format == "zarr" else _netcdf)(cube, path.absolute(), workers)


def _single_precision(field: Field, start: int, stop: int) -> np.ndarray:
    return field.block(start, stop, np.float32)


def _netcdf(cube: Cube, path: Path, workers: Workers) -> None:
    """Workers compute, and this process writes, since a NetCDF file takes one writer."""
    import netCDF4

    try:
        with netCDF4.Dataset(path, "w") as file:
            file.set_fill_off()
            file.setncatts(cube.attributes)
            for name, size in (*zip(cube.dimensions, cube.shape, strict=True), ("side", 2)):
                file.createDimension(name, size)
            for each in cube.variables:
                variable = file.createVariable(each.name, each.values.dtype, each.dimensions)
                variable.setncatts(dict(each.attributes))
                variable[...] = each.values
            for field in steps("Writing", cube.fields):
                _netcdf_field(file, cube, field, workers)
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        # This is how the library tells of a full disk.
        raise OSError(errno.EIO, str(error)) from error


def _netcdf_field(file: Any, cube: Cube, field: Field, workers: Workers) -> None:
    packing: dict[str, object] = {"contiguous": True}
    if cube.output.compress:
        # In small tiles, zlib sees that a map is the same as an hour before.
        chunk = (min(cube.block_hours, 24), *(min(size, _TILE) for size in cube.grid.shape))
        packing = {"compression": "zlib", "complevel": 1, "chunksizes": chunk, "chunk_cache": 1}
    variable = file.createVariable(field.name, np.float32, cube.dimensions, **packing)
    variable.setncatts(field.attributes)
    variable.set_auto_maskandscale(False)
    mass, at = 0.0, 0
    for block in workers.each_block(_single_precision, field, cube.blocks):
        variable[at : at + len(block)] = block
        mass, at = mass + field.mass(block), at + len(block)
    field.check(mass, cube.hours)


def _zarr(cube: Cube, path: Path, workers: Workers) -> None:
    """Each block is a chunk, which the worker that computes it writes. Format 2 is what most readers know."""
    import zarr

    group = zarr.create_group(str(path), zarr_format=2, attributes=cube.attributes)
    workers.require_folder(path)
    for each in cube.variables:
        attributes = {**each.attributes, "_ARRAY_DIMENSIONS": list(each.dimensions)}
        shape, kind = each.values.shape, each.values.dtype
        array = group.create_array(each.name, shape=shape, dtype=kind, fill_value=None, attributes=attributes)
        array.with_config({"write_empty_chunks": True})[...] = each.values
    for field in steps("Writing", cube.fields):
        group.create_array(
            field.name,
            shape=cube.shape,
            chunks=(cube.block_hours, *cube.grid.shape),
            dtype=np.float32,
            # A chunk that is lost then reads as missing, and not as no emissions.
            fill_value=np.nan,
            attributes={**field.attributes, "_ARRAY_DIMENSIONS": list(cube.dimensions)},
        )
        job = partial(_zarr_block, str(path / field.name), cube.hours.start)
        field.check(sum(workers.each_block(job, field, cube.blocks)), cube.hours)
    zarr.consolidate_metadata(str(path), zarr_format=2)


def _zarr_block(array: str, first_hour: int, field: Field, start: int, stop: int) -> float:
    import zarr

    block = _single_precision(field, start, stop)
    zarr.open_array(array, mode="r+", zarr_format=2)[start - first_hour : stop - first_hour] = block
    return field.mass(block)
