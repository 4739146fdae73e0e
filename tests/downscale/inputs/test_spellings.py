"""Longitudes, names and series as people have them."""

import json

import numpy as np
import polars as pl
import pytest
import xarray as xr

import downscale
from tests.downscale.spatial.test_space import POINTS, csv, expect
from tests.downscale.world import cells, emissions, hourly_file, hours

ACROSS_GREENWICH = [[[-4, 46], [2, 46], [2, 48], [-4, 48], [-4, 46]]]


@pytest.fixture
def columns(write):
    """The share of each longitude that has any, for a country on both sides of Greenwich."""
    shape = {"type": "Polygon", "coordinates": ACROSS_GREENWICH}
    features = [{"type": "Feature", "geometry": shape, "properties": {"NUTS_ID": "FR"}}]
    write("land.geojson", json.dumps({"type": "FeatureCollection", "features": features}))

    def run(cell, bounds, space=""):
        grid = f'[boundaries]\nfile = "land.geojson"\n[grid]\ncrs = "EPSG:4326"\ncell = {cell}\nbounds = {bounds}\n'
        result = downscale.run([emissions({"5": 60}, "FR")], write("c.toml", space + grid))
        found = cells(result, "CO2_waste").sum(axis=0)
        return {at: value for at, value in enumerate(found) if value > 1e-6}

    return run


def test_a_raster_from_0_to_360_degrees(columns, tmp_path):
    axes = {"lat": np.arange(44.5, 50), "lon": np.arange(0.5, 360)}
    xr.Dataset({"w": (("lat", "lon"), np.ones((6, 360)))}, axes).to_netcdf(tmp_path / "w.nc")
    space = 'default_space = "p"\n[space.p]\nkind = "area"\nfile = "w.nc"\nweight = "w"\ncrs = "EPSG:4326"\n'
    assert columns(1.0, [-4, 46, 2, 48], space) == pytest.approx(dict.fromkeys(range(6), 10), rel=1e-4)


def test_a_grid_from_0_to_360_degrees(columns):
    assert columns(2.0, [0, 44, 360, 50]) == pytest.approx({0: 20, 178: 20, 179: 20}, rel=1e-4)


def test_points_from_0_to_360_degrees(columns, write):
    write("p.csv", "lon,lat\n356.5,47\n1.5,47\n")
    space = 'default_space = "p"\n[space.p]\nkind = "points"\nfile = "p.csv"\n'
    assert columns(1.0, [-4, 46, 2, 48], space) == pytest.approx({0: 30, 5: 30}, rel=1e-4)


def test_a_selection_does_not_mind_case(placed, write):
    write("points.csv", csv("status", (5, 5, "Operating"), (15, 5, "operating"), (25, 5, "closed")))
    assert cells(placed(POINTS + 'where = { status = "operating" }'), "CO2_waste") == expect([50, 50, 0, 0], [0] * 4)


@pytest.mark.parametrize("name", ["line", "file"])
def test_a_column_may_have_any_name(placed, write, name):
    write("points.csv", csv(name, (5, 5, 1), (15, 5, 9)))
    assert cells(placed(POINTS + f'weight = "{name}"'), "CO2_waste") == expect([10, 90, 0, 0], [0] * 4)


@pytest.mark.parametrize("step", [3, 6])
def test_temperatures_every_few_hours_give_the_curve_of_hourly_ones(timed, write, step):
    text = hourly_file("2018-12", "2020-02", t=10 - 10 * np.cos((np.arange(427 * 24) / 24 - 45) / 365 * 2 * np.pi))
    settings = 'based_on = "small_consumers"\n[series.temperature]\nfile = "t.csv"\ntime = "time"\nvalue = "t"\n'
    write("t.csv", text)
    hourly = hours(timed(settings))
    write("t.csv", pl.read_csv(text.encode()).gather_every(step).write_csv())
    assert hours(timed(settings)) == pytest.approx(hourly, rel=1e-3)
