"""Roads by class, as the keys of a `[space.NAME]`."""

from pathlib import Path
from typing import Any

from downscale.inputs.files import Files
from downscale.inputs.geojson import parse_geojson

# The source of each class. The last three names are OpenStreetMap's.
_CLASSES = {"motorway": "motorway", **dict.fromkeys(("rural", "trunk", "primary", "secondary"), "rural_road")}
_CLASS_COLUMNS = ("class", "highway", "fclass")
# The vehicles of a mean day.
_COUNT_COLUMNS = ("aadt", "dtv", "tmja", "traffic")
# Long trips take the motorway.
_REACH_KM = {"motorway": 25, "rural_road": 10}


def road_keys(path: Path, files: Files, people: str) -> dict[str, dict[str, Any]]:
    """By source, and empty for lines that are no roads. Where not all have counts, `people` give the traffic."""
    table, spaces = files.read(path, "lines", parse_geojson).table, {}
    count = next((name for name in _COUNT_COLUMNS if name in table.columns), None)
    column = next((name for name in _CLASS_COLUMNS if name in table.columns), None)
    for source, reach in _REACH_KM.items():
        keys: dict[str, Any] = {"kind": "lines", "file": files.name_of(path)}
        rows = table
        if column:
            present = table.texts(column).drop_nulls().unique().sort()
            keys["where"] = {column: [each for each in present if _CLASSES.get(each.lower()) == source]}
            rows = table.only(table.texts(column).is_in(keys["where"][column]).fill_null(False).to_numpy())
        if rows.rows.height and (column or count):
            is_counted = count and not rows.texts(count).has_nulls()
            spaces[source] = keys | ({"weight": count} if is_counted else {"traffic": people, "reach_km": reach})
    return spaces
