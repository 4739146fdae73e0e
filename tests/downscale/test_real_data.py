import numpy as np
import polars as pl
import pytest
import xarray as xr

import downscale
from benchmarks import downscaling as scoring
from tests.support import notes, read_key, values


@pytest.fixture(scope="module")
def germany(real):
    return downscale.run(real / "downscale-de", scoring.EXAMPLE)


def test_the_example_holds_the_inventory(real, germany):
    inventory = read_key(real / "downscale-de" / "inventory.csv").filter(period=2019)
    national = inventory.filter(~pl.col("sector").str.starts_with("4"))
    for gas in ("CO2", "CH4", "N2O"):
        total = national.filter(gas=gas)["value"].sum()
        assert values(germany, gas=gas, activity="TOTAL", period="2019") == pytest.approx([total], rel=1e-12)
        assert germany.details["hourly"].filter(gas=gas)["value"].sum() == pytest.approx(total, rel=1e-9)
    assert germany.details["balance"]["outside_grid"].max() == 0
    assert not notes(germany, "unrecognised_file")


def test_a_year_of_hours_and_cells_adds_up_to_the_sector(germany):
    dataset = germany.dataset()
    kilograms = float((dataset["CH4_small_consumers"].sum("time") * dataset["cell_area"]).sum()) * 3600
    assert kilograms * 28 / 1e6 == pytest.approx(1216.864 + 1.56, rel=1e-9)


def test_the_largest_cell_of_power_is_in_the_rhenish_lignite_field(germany):
    day: xr.DataArray = germany.dataset()["CO2_power"].isel(time=slice(24)).mean("time").compute()
    peak = day.isel(day.argmax(...))
    assert np.array([peak["lat"], peak["lon"]]) == pytest.approx([51.0, 6.6], abs=0.15)


def test_daily_gas_is_explained_out_of_sample(real, tmp_path):
    assert min(scoring.gas_scores(real, tmp_path, "other years").values()) >= 0.96


def test_hourly_fossil_generation_is_explained(real, germany):
    assert scoring.power_score(real, scoring.series(germany, gas="CO2", activity="power")) >= 0.80


def test_the_motorway_counter_is_explained(real, tmp_path):
    assert scoring.traffic_score(real, scoring.profile(real, tmp_path, 2023, "motorway")) >= 0.90
