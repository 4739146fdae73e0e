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


def test_four_countries_are_gridded_without_a_configuration(real):
    result = downscale.run([real / "downscale-eu", real / "ets" / "installations.csv.gz"], year=2019)
    inventory = read_key(real / "downscale-eu" / "inventory.csv").filter(~pl.col("sector").str.starts_with("4"))
    balance = result.details["balance"].group_by("geo", "gas").agg(pl.sum("on_grid", "outside_grid"))
    both = inventory.group_by("geo", "gas").agg(pl.sum("value")).join(balance, ["geo", "gas"])
    assert both.height == 16
    assert (both["on_grid"] + both["outside_grid"]).to_numpy() == pytest.approx(both["value"].to_numpy(), rel=1e-9)
    assert set(both.filter(pl.col("outside_grid") > 0)["geo"]) == {"FR"}
    assert max(result.dataset().sizes[axis] for axis in "xy") < 220


def test_last_years_installations_and_traffic_place_germany(real, tmp_path):
    inputs = [real / "downscale-de", scoring.installations_until(real, tmp_path, 2018)]
    result = downscale.run(inputs, year=2019, gas="CO2")
    assert scoring.scores(result, real / "ets" / "installations.csv.gz")["power + refineries + industry"][0] <= 0.15
    states = scoring.scores(result, real / "keys" / "lak_co2_by_state.csv")
    assert states["road"][0] < states["road"][1] == pytest.approx(0.048, abs=0.001)
    assert states["small_consumers"][0] <= states["small_consumers"][1] + 1e-9


@pytest.mark.parametrize(("geo", "least"), [("AT", 0.5), ("FR", 0.65), ("PL", 0.5)])
@pytest.mark.slow
def test_a_fleet_that_is_not_known_explains_fossil_generation(real, geo, least):
    assert scoring.power_scores(real, geo)[0] >= least
    own, static = scoring.power_scores(real, geo, "load", "indicators")
    assert own > static
