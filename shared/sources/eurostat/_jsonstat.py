"""JSON-stat, as Eurostat's statistics API serves it. The `line` of a value is its position, counted from 1."""

import json
import math
import re
from typing import Any

import numpy as np
import polars as pl

from shared.io.cells.limits import check_shape
from shared.io.cells.sheet import Sheet
from shared.io.cells.unpack import damage_named
from shared.sources.eurostat._layouts import Observations
from shared.sources.eurostat.labels import dimension_name


def jsonstat_layout(name: str, content: bytes) -> Observations | None:
    start = content[:4096].replace(b"\0", b"")
    if not re.match(rb"[\xef\xbb\xbf\xff\xfe]*\s*\{", start):
        return None
    if not re.search(rb'"class"\s*:\s*"dataset"', start) and b'"dimension"' not in content:
        return None
    with damage_named(name):
        document = json.loads(content.decode(json.detect_encoding(content), "replace"))
        ids = document.get("id")
        if isinstance(ids, list) and {"c_orig", "na_item"} <= set(map(str, ids)):
            ids[ids.index("c_orig")], document["dimension"]["geo"] = "geo", document["dimension"]["c_orig"]
        if not isinstance(ids, list) or not {"geo", "period"} <= {dimension_name(str(each)) for each in ids}:
            return None
        rows = _rows(name, document)
        dataflow = str(document.get("extension", {}).get("id", "")).lower()
    dimensions = tuple(each for each in map(dimension_name, ids) if each not in ("freq", "geo", "period"))
    return Observations(Sheet(name, pl.DataFrame()), rows, dimensions, dataflow)


def _rows(name: str, document: dict[str, Any]) -> pl.DataFrame:
    """One row for each position that has a value or a status. The last dimension changes fastest."""
    codes = {dimension_name(each): _codes(document["dimension"][each]["category"]) for each in document["id"]}
    sizes, values, status = [int(size) for size in document["size"]], document["value"], document.get("status") or {}
    if [len(own) for own in codes.values()] != sizes or (isinstance(values, list) and len(values) != math.prod(sizes)):
        raise ValueError("the sizes do not match the codes and the values")
    check_shape(name, len(values), 1)
    rows = _by_position(values, "value")
    if isinstance(status, str) or (isinstance(status, list) and len(status) == 1):
        rows = rows.with_columns(flag=pl.lit(status if isinstance(status, str) else status[0], pl.String))
    else:
        rows = rows.join(_by_position(status, "flag"), on="line", how="full", coalesce=True)
    rows = rows.sort("line")
    positions = np.unravel_index(rows["line"].to_numpy(), [max(size, 1) for size in sizes])
    return rows.with_columns(
        *(
            pl.Series(key, own, pl.Categorical).gather(at)
            for (key, own), at in zip(codes.items(), positions, strict=True)
        ),
        file=pl.lit(name),
        line=pl.col("line") + 1,
    )


def _codes(category: dict[str, Any]) -> list[str]:
    index = category.get("index", list(category.get("label", ())))
    if isinstance(index, list):
        return index
    if sorted(index.values()) != list(range(len(index))):
        raise ValueError("the positions of the codes have a gap")
    return sorted(index, key=index.get)


def _by_position(cells: dict[str, Any] | list[Any], column: str) -> pl.DataFrame:
    positions, own = (list(cells), cells.values()) if isinstance(cells, dict) else (range(len(cells)), cells)
    texts = pl.Series([None if cell is None else str(cell) for cell in own], dtype=pl.String)
    return pl.DataFrame({"line": pl.Series(positions).cast(pl.Int64), column: texts})
