"""Population by cell and by region, as the keys of a `[space.NAME]`."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from downscale.inputs.files import Files
from shared.model.errors import InputError

_COUNT = re.compile(r"(?:population|pop|people|inhabitants|tot_p)(?:_?(\d{4}))?")
_PLACES = (("x_llc", "y_llc"), ("x", "y"), ("grd_id",), ("lon", "lat"), ("longitude", "latitude"))
_CODES = ("geo", "nuts_id", "nuts", "region")
_EVERYONE = {"sex": "T", "age": "TOTAL"}


def is_grid(cells: Collection[str]) -> bool:
    return any(map(_COUNT.fullmatch, cells)) and any(set(place) <= set(cells) for place in _PLACES)


def is_table(cells: Collection[str]) -> bool:
    is_eurostats = set(_EVERYONE) <= set(cells) and ("obs_value" in cells or any(map(str.isdigit, cells)))
    return any(code in cells for code in _CODES) and (is_eurostats or any(map(_COUNT.fullmatch, cells)))


def grid_keys(path: Path, header: Sequence[str], year: int, files: Files) -> dict[str, Any]:
    """Metres are taken for EPSG:3035, and coordinates at whole multiples of the cell for lower-left corners."""
    if not header:
        return {"file": files.name_of(path)}
    place, count = next(each for each in _PLACES if set(each) <= set(header)), _counts(header, year)[0]
    table = files.table(path, "proxy table", (*place, count), narrow=True)
    corners = table.cell_coordinates(place)
    corners = corners[:, np.isfinite(corners).all(axis=0)]
    steps = np.concatenate([np.diff(np.unique(axis)) for axis in corners])
    size = float(f"{steps.min(initial=np.inf):.6g}")
    in_degrees = bool((np.abs(corners) <= 360).all())
    is_european = in_degrees or bool(((corners > -4e6) & (corners < 11e6)).all() and np.median(corners[0]) > 1e6)
    if not (len(steps) and is_european and np.allclose(steps / size, np.round(steps / size), rtol=0, atol=0.02)):
        cause = "its places are not the cells of a grid in EPSG:3035 or in degrees"
        raise InputError(table.name, cause, "Describe it as [space.population] in a configuration, or leave it out")
    at_corners = np.allclose(corners / size, np.round(corners / size), rtol=0, atol=0.1) and not in_degrees
    return {
        "file": files.name_of(path),
        **({"cell_id": place[0]} if len(place) == 1 else dict(zip("xy", place, strict=True))),
        "weight": count,
        "crs": "EPSG:4326" if in_degrees else "EPSG:3035",
        "size": size,
        "anchor": "lower-left" if at_corners else "centre",
    }


def region_keys(
    path: Path, header: Sequence[str], regions: Collection[str], year: int, files: Files
) -> dict[str, Any] | None:
    """The nearest year that has every one of `regions`, if any has."""
    code = next(each for each in _CODES if each in header)
    where = {key: value for key, value in _EVERYONE.items() if key in header}
    period = next((each for each in ("time_period", "period", "year") if each in header), None)
    columns = ["obs_value"] if "obs_value" in header else _counts(header, year)
    columns = columns or [str(each) for each in _by_nearness([int(cell) for cell in header if cell.isdigit()], year)]
    table = files.table(path, "regional table", (code, *where))
    table = replace(table, rows=table.rows.filter(pl.col(code).is_in(list(regions)), **where))
    spellings = table.texts(period).drop_nulls().unique().sort() if period else ()
    years = {int(each[:4]): each for each in spellings if re.fullmatch(r"\d{4}(\.0+)?", each)}
    for chosen in [{period: years[each]} for each in _by_nearness(years, year)] if period else [{}]:
        own = table.only(table.texts(period).eq_missing(chosen[period]).to_numpy()) if period else table
        for column in columns:
            if set(own.only(np.isfinite(own.numbers(column))).texts(code)) == set(regions):
                return {"file": files.name_of(path), "code": code, "value": column, "where": where | chosen}
    return None


def _counts(header: Sequence[str], year: int) -> list[str]:
    found = {int(match[1] or year): cell for cell in header if (match := _COUNT.fullmatch(cell))}
    return [found[each] for each in _by_nearness(found, year)]


def _by_nearness(years: Collection[int], year: int) -> list[int]:
    """Later years come after all others."""
    return sorted(years, key=lambda each: (each > year, abs(each - year)))
