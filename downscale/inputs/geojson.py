"""GeoJSON features: their properties as a table, and their shapes."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from downscale.inputs.table import Table, column_key
from shared.io.cells.text import decoded
from shared.model.errors import InputError

Shapes = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Features:
    """`crs` is the one that the file states, if any."""

    table: Table
    crs: str | None
    _geometries: list[Any]

    def shapes(self, rows: Table, kinds: tuple[str, ...]) -> Shapes:
        """The shapes of some rows of the table; None for a feature that has none."""
        shapes = np.full(rows.rows.height, None, dtype=object)
        for row, number in enumerate(rows.rows["line"]):
            if (geometry := self._geometries[number - 1]) is None:
                continue
            try:
                shapes[row] = shapely.geometry.shape(geometry)
            except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError) as error:
                raise InputError(rows.place(row), f"its geometry is broken ({error})", "Export it again") from error
            if shapes[row].geom_type not in kinds:
                remedy = f"Select the features of type {' or '.join(kinds)} with `where`"
                raise InputError(rows.place(row), f"it is a {shapes[row].geom_type}", remedy)
        return shapes


def parse_geojson(name: str, content: bytes) -> Features:
    try:
        document = json.loads(decoded(name, content))
        features = document["features"] if document["type"] != "Feature" else [document]
        properties = [{"id": feature.get("id"), **(feature.get("properties") or {})} for feature in features]
        geometries = [feature["geometry"] for feature in features]
        stated = ((document.get("crs") or {}).get("properties") or {}).get("name")
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it is not a GeoJSON collection of features ({type(error).__name__}: {error})"
        raise InputError(name, cause, "Export it as GeoJSON") from error
    columns = {
        column_key(key): pl.Series(
            [None if row.get(key) is None else str(row[key]) for row in properties], dtype=pl.String
        )
        for key in dict.fromkeys(key for row in properties for key in row)
    }
    rows = pl.DataFrame(columns | {"line": pl.int_range(1, len(features) + 1, eager=True)})
    return Features(Table(name, rows, row_word="feature"), stated, geometries)


def is_geojson(file_name: str) -> bool:
    return re.search(r"\.(geo)?json(\.gz|\.zip)?$", file_name, re.IGNORECASE) is not None
