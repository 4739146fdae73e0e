"""A synthetic country of 4 by 2 cells of 10 km, named DE, with PL as its eastern neighbour and sea elsewhere."""

import json

import numpy as np
import polars as pl
from pyproj import Transformer

from tests.support import table

X, Y = 4_300_000, 3_100_000
BOUNDARIES = '[boundaries]\nfile = "land.geojson"\n'
GRID = f"[grid]\nbounds = [{X}, {Y}, {X + 40_000}, {Y + 20_000}]\n"


def at(east, north):
    """Kilometres from the country's south-western corner, in EPSG:3035."""
    return [X + 1000 * east, Y + 1000 * north]


def degrees(east, north):
    return Transformer.from_crs(3035, 4326, always_xy=True).transform(*at(east, north))


def people(counts):
    """`counts` are by kilometres east and north."""
    return "x,y,population\n" + "".join("{},{},{}\n".format(*at(*place), count) for place, count in counts.items())


def installations(*sites, years=(2019,)):
    """Each site has its kilometres east and north, its activity, and thousand tonnes for each of the `years`."""
    lines = ["id,registry,activity,lon,lat," + ",".join(f"verified_{year}" for year in years)]
    for number, (east, north, activity, *verified) in enumerate(sites):
        place = ("", "") if east is None else degrees(east, north)
        lines.append(",".join(map(str, (f"DE-{number}", "DE", activity, *place, *(1000 * each for each in verified)))))
    return "\n".join([*lines, ""])


def box(west, south, east, north):
    corners = [at(west, south), at(east, south), at(east, north), at(west, north), at(west, south)]
    return {"type": "Polygon", "coordinates": [corners]}


def line(*points):
    return {"type": "LineString", "coordinates": [at(*point) for point in points]}


def geojson(*features):
    listed = [{"type": "Feature", "geometry": shape, "properties": properties} for shape, properties in features]
    return json.dumps({"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:3035"}}, "features": listed})


LAND = geojson(
    (box(0, 0, 40, 20), {"NUTS_ID": "DE"}),
    (box(0, 0, 10, 20), {"NUTS_ID": "DE1"}),
    (box(10, 0, 40, 20), {"NUTS_ID": "DE2"}),
    (box(40, 0, 60, 20), {"NUTS_ID": "PL"}),
)


def emissions(values, geo="DE", gas="CO2"):
    """`values` by code, or by code and period; the period is 2019 by default."""
    rows = [(geo, gas, *(key if isinstance(key, tuple) else (key, 2019)), value) for key, value in values.items()]
    return table("geo gas sector period value", rows).with_columns(unit=pl.lit("THS_T_CO2E"))


def days(first, last):
    return np.arange(np.datetime64(first), np.datetime64(last) + 1)


def daily(name, dates, values):
    values = np.broadcast_to(values, len(dates))
    return table("geo indicator period value", [("DE", name, *cell) for cell in zip(dates, values, strict=True)])


def hourly_file(first="2019", last="2020", **columns):
    times = np.arange(np.datetime64(first, "h"), np.datetime64(last, "h"))
    filled = {name: pl.Series(np.resize(values, len(times)), nan_to_null=True) for name, values in columns.items()}
    return pl.DataFrame({"time": np.datetime_as_string(times, unit="m", timezone="UTC"), **filled}).write_csv()


def hours(result, **labels):
    return result.details["hourly"].filter(**labels)["value"].to_numpy()


def on(result, time, **labels):
    """The hours whose time starts with `time`."""
    return result.details["hourly"].filter(pl.col("time").str.starts_with(time), **labels)["value"].to_numpy()


def cells(result, name):
    """Thousand tonnes of the gas by row, from the south, and column."""
    dataset = result.dataset()
    return (dataset[name].sum("time") * dataset["cell_area"] * 3600 / 1e6).values
