"""How much of the disk the cells take."""

import shutil
from pathlib import Path

import numpy as np

from downscale.output.cf import Cube
from downscale.output.field import Field
from shared.model.errors import OptionError

_VALUE_BYTES = 4
# Compression leaves less than this share of the bytes of empty cells.
_EMPTY_SHARE = 0.01


def most_bytes(cube: Cube, file_format: str) -> float:
    """Exact but for the headers, or with compression an upper bound."""
    values = float(len(cube.fields) * cube.grid.size)
    if cube.output.compress or file_format == "zarr":
        values = min(values, _EMPTY_SHARE * values + sum(map(_emitting_cells, cube.fields)))
    return values * cube.shape[0] * _VALUE_BYTES + sum(each.values.nbytes for each in cube.variables)


def described(cube: Cube, file_format: str) -> str:
    hours, rows, columns = cube.shape
    bound = "at most " if cube.output.compress or file_format == "zarr" else ""
    size = _in_words(most_bytes(cube, file_format))
    return f"{len(cube.fields)} variables of {hours:,} hours and {columns} by {rows} cells take {bound}{size}"


def require_room(cube: Cube, file_format: str, folder: Path) -> None:
    if (free := shutil.disk_usage(folder).free) < most_bytes(cube, file_format):
        remedy = "Choose a --period, --gas or --sector, larger cells, or `sum_sectors` or `compress` in [output]"
        raise OptionError(
            "the output", f"{described(cube, file_format)}, and its disk has {_in_words(free)} free", remedy
        )


def _emitting_cells(field: Field) -> int:
    emitting = np.zeros(field.scale.shape, dtype=bool)
    for each in field.layers:
        emitting[each.window] |= each.cells.any(axis=0)
    return int(emitting.sum())


def _in_words(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"
