"""Temperature, load and generation by hour, as the keys of a `[series.NAME]`."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from downscale.inputs.files import Files
from shared.model.errors import first_few
from shared.model.geo import geo_code, is_group
from shared.model.notes import Log
from shared.model.settings import Section

TEMPERATURE, LOAD, WIND, SOLAR, FOSSIL = "temperature", "load", "wind", "solar", "fossil_generation"
TIMES = ("utc_timestamp", "time_utc", "timestamp", "datetime", "time", "date", "__index_level_0__")
COUNTRIES = ("geo", "country", "country_code", "mapcode")
# Round tonnes of CO2 for each MWh.
_INTENSITIES = {
    **dict.fromkeys(("brown coal lignite", "lignite", "oil shale", "peat", "coal derived gas"), 1.1),
    **dict.fromkeys(("hard coal", "coal"), 0.85),
    "oil": 0.7,
    **dict.fromkeys(("gas", "natural gas"), 0.4),
}
_QUANTITIES = {
    **dict.fromkeys(("temperature", "temp", "t2m"), TEMPERATURE),
    **dict.fromkeys(("load", "total load"), LOAD),
    **dict.fromkeys(("wind", "wind onshore", "wind offshore"), WIND),
    "solar": SOLAR,
    **dict.fromkeys(_INTENSITIES, FOSSIL),
}
# What Open Power System Data, ENTSO-E and Energy-Charts put around the names.
_FILLERS = {"actual", "aggregated", "entsoe", "transparency", "generation", "fossil", "mw", "gbn"}


def is_header(cells: Collection[str]) -> bool:
    return any(name in cells for name in TIMES) and any(_meaning(cell)[1] in _QUANTITIES for cell in cells)


def series_keys(
    path: Path, header: Sequence[str], geo: str, geos: Collection[str], files: Files
) -> dict[str, dict[str, Any]]:
    """What the file has of a country, by quantity. `geos` are all the countries of the run."""
    selection, names = rows_of(path, header, geo, geos, files), defaultdict[str, dict[str, str]](dict)
    for cell in header:
        country, name = _meaning(cell)
        if name in _QUANTITIES and (country == geo or (not country and selection is not None)):
            names[_QUANTITIES[name]].setdefault(name, cell)
    if "wind" in names.get(WIND, ()):
        names[WIND] = {"wind": names[WIND]["wind"]}
    keys = {"file": files.name_of(path), "time": next(name for name in TIMES if name in header), **(selection or {})}
    return {
        quantity: keys
        | {"value": list(own.values())[: None if quantity in (WIND, FOSSIL) else 1]}
        | ({"factors": [_INTENSITIES[name] for name in own]} if quantity == FOSSIL else {})
        for quantity, own in names.items()
    }


def rows_of(path: Path, header: Sequence[str], geo: str, geos: Collection[str], files: Files) -> dict[str, Any] | None:
    """The keys that select a country's rows; None if there are none.

    A column says whose they are, or else the file's name. A file that names no country serves a run of only one.
    """
    if column := next((name for name in COUNTRIES if name in header), None):
        spellings = files.table(path, "series", (column,)).texts(column).drop_nulls().unique().sort()
        own = [text for text in spellings if geo_code(text) == geo]
        return {"where": {column: own}} if own else None
    words = re.findall("[A-Za-z]+", path.name.partition(".")[0])
    codes = {word: code for word in words if (code := geo_code(word)) and not is_group(code)}
    named = {code for word, code in codes.items() if code in geos or word.isupper() or len(word) > 3}
    return {} if (named or set(geos)) == {geo} else None


def for_the_year(keys: dict[str, Any], year: int, zone: str, files: Files, log: Log) -> dict[str, Any]:
    """Without the columns that have nothing in `year`. Times without an offset are in `zone`, unless they say UTC."""
    section = Section("--data", keys)
    table = files.table(files.find(section), "series", (keys["time"], *keys["value"]))
    table = table.only(table.matching(section))
    stamps = table.texts(keys["time"])
    of_the_year = table.only(stamps.str.contains(str(year)).fill_null(False).to_numpy())
    counts = np.isfinite(of_the_year.matrix(keys["value"], signed=True)).sum(axis=0)
    kept = np.flatnonzero(counts > counts.max() / 100)
    if 0 < len(kept) < len(counts):
        empty = first_few(np.delete(keys["value"], kept))
        log.warning("empty_column", f"{keys['file']} has no {empty} in {year}; its other columns were added up")
    if is_local := "utc" not in keys["time"] and stamps.str.contains(r"[T ]\d?\d:\d\d(:[\d.]+)?$").any():
        log.fallback("local_times", f"the times of {keys['file']} have no offset, and were taken for those of {zone}")
    columns: dict[str, Any] = {key: [keys[key][at] for at in kept] for key in ("value", "factors") if key in keys}
    return {**keys, **columns, "time_zone": zone if is_local else "UTC"}


def _meaning(cell: str) -> tuple[str, str]:
    """The country that a column's name starts with, if any, and the rest of it."""
    words = [word for word in re.findall("[a-z0-9]+", cell) if word not in _FILLERS]
    country = geo_code(words[0].upper()) if len(words) > 1 and len(words[0]) == 2 else None
    return country or "", " ".join(words[bool(country) :])
