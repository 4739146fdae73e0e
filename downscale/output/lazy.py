"""The cube as an xarray dataset on Dask."""

import dask.array
import numpy as np
import xarray as xr
from dask.base import tokenize

from downscale.output.cf import Cube
from downscale.output.field import Field


def dataset(cube: Cube) -> xr.Dataset:
    variables = {each.name: xr.Variable(each.dimensions, each.values, dict(each.attributes)) for each in cube.variables}
    for field in cube.fields:
        variables[field.name] = xr.Variable(cube.dimensions, _array(field, cube), dict(field.attributes))
    decoded = xr.decode_cf(xr.Dataset(variables, attrs=cube.attributes))
    for variable in decoded.variables.values():
        variable.encoding["_FillValue"] = None
    return decoded


def _array(field: Field, cube: Cube) -> object:
    """One task for each block. The field is in the graph once, and not in every task."""
    name = f"{field.name}-{tokenize(field, cube.blocks)}"
    graph: dict[object, object] = {f"field-{name}": field}
    graph |= {(name, at, 0, 0): (Field.block, f"field-{name}", *block) for at, block in enumerate(cube.blocks)}
    chunks = (tuple(stop - start for start, stop in cube.blocks), *((size,) for size in cube.grid.shape))
    return dask.array.Array(graph, name, chunks, dtype=np.float64)  # type: ignore[no-untyped-call]
