import math

import numpy as np
import polars as pl
import pytest

import nowcast
from nowcast.inputs.inventory import Inventory
from nowcast.methods.scaling.formulas import gas_totals
from shared import InputError, MissingDataError, OptionError
from tests.support import inventory, notes, table, values

# One fuel, of which a thousand tonnes give a thousand tonnes of CO2.
PRESET = """
first_year = 2019
scaling_sigma = "unscaled"
fuel_sectors = ["energy"]
fuel_categories = ["1"]
[fuels.coal]
ncv = 0.01
factor = 100
less = { name = "wood" }
"""
# The first half of a year is a half of it in 2019 and a quarter in 2020; F_em is 1 and then 1.5.
COAL = [10] * 12 + [5] * 6 + [15] * 6 + [10] * 6
SECTORS = {"energy": [120, 120, 120, 180], "waste": [16, 14, 12, 10]}


def fuel(name, months, geo="AT", unit="THS_T"):
    rows = [(geo, name, f"{2019 + at // 12}-{at % 12 + 1:02d}", value, unit) for at, value in enumerate(months)]
    return table("geo fuel period value unit", rows)


@pytest.fixture
def run(write):
    def with_data(*others, coal=COAL, sectors=SECTORS, preset=PRESET, **options):
        data = [fuel("coal", coal), inventory(sectors, first=2017), *others]
        return nowcast.run(data, preset=write("preset.toml", preset), **options)

    return with_data


def test_the_method_by_hand(run):
    result = run()
    unscaled, sigma_fuel, sigma_em = 60 * 3, math.sqrt(2 / 0.5), math.sqrt(2 * 0.25**2 / 0.5)
    (total,) = result.table.filter(activity="TOTAL").to_dicts()
    assert total["value"] == pytest.approx(unscaled * 1.25 + 8)
    assert total["sigma"] == pytest.approx(60 * 1.25 * sigma_fuel + unscaled * sigma_em)
    assert total["upper"] - total["value"] == pytest.approx(1.6448536 * total["sigma"])
    assert (total["period"], total["basis"], total["status"]) == ("2021", "territory", "nowcast")
    assert values(result, "sigma", activity="waste") == [None]


def test_the_trackers_sigma_is_on_the_scaled_total(run):
    result = run(preset=PRESET.replace('"unscaled"', '"scaled"'))
    assert result.details["emission_scaling"]["sigma_scaling"].item() == pytest.approx(225 * 0.5)


def test_biofuel_is_subtracted_month_by_month(run):
    blended = run(fuel("wood", list(range(30))), coal=[value + at for at, value in enumerate(COAL)])
    assert values(blended, activity="TOTAL") == pytest.approx([233])
    assert not notes(blended, "biofuel_missing")
    assert notes(run(), "biofuel_missing")


def test_two_years_at_once_when_the_inventory_lags(run):
    result = run(coal=COAL + [10] * 9)
    assert values(result, activity="waste") == pytest.approx([8, 6])
    steps = result.details["emission_scaling"]
    assert steps["year"].to_list() == [2021, 2022]
    assert steps["sigma_consumption"][0] == 0 < steps["sigma_consumption"][1]


def test_nothing_after_the_cut_off_reaches_the_estimate(run):
    later = {name: [*series, 999, 5] for name, series in SECTORS.items()}
    assert run(coal=COAL + [77] * 20, sectors=later, through="2021-06").table.equals(run().table)
    with pytest.raises(OptionError, match="2021 is after 2020"):
        run(sectors=later, calibrate="2019-2021")


def test_a_missing_month_is_not_zero(run):
    result = run(coal=[*COAL[:25], None, *COAL[26:]])
    assert values(result, activity="fuel_sectors") == pytest.approx([50 * (120 / 50 + 120 / 25) / 2 * 1.25])
    assert notes(result, "missing_month")[0].periods == ("2021-02",)


def test_a_crf_inventory_counts_each_tonne_once_and_leaves_out_land_use_and_bunkers(run):
    sectors = {"1.A": SECTORS["energy"], "1.A.1": [50] * 4, "1.D.1.a": [7] * 4, "4.A": [-30] * 4, "5": SECTORS["waste"]}
    assert values(run(sectors=sectors), activity="TOTAL") == pytest.approx([233])


def test_a_partly_reported_year_is_nowcast(run):
    result = run(coal=COAL + [10] * 9, sectors={**SECTORS, "waste": [*SECTORS["waste"], 1]})
    assert values(result, "period", activity="TOTAL") == ["2021", "2022"]
    assert notes(result, "partial_inventory")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2022}, "coal have no month of 2022"),
        ({"coal": [None] * 12 + COAL[12:]}, "needs 2 years"),
        ({"sectors": {**SECTORS, "waste": [None, 14, 12, 10]}}, "needs the inventory of 2017"),
        ({"sectors": {"enrgy": SECTORS["energy"]}}, "lacks the fuel sectors energy"),
        ({"geo": "DE"}, "no monthly data of coal for DE"),
        (
            {"preset": PRESET + "[fuels.gas]\ndataset = 'nrg_cb_gasm'\nncv = 0.1\nfactor = 1"},
            "Add Eurostat's nrg_cb_gasm",
        ),
    ],
)
def test_what_is_lacking_is_said(run, options, message):
    with pytest.raises(MissingDataError, match=message):
        run(**options)


def test_a_fuel_in_another_unit_is_refused(write):
    with pytest.raises(InputError, match=r"coal is in TJ\. Give it in THS_T"):
        nowcast.run([fuel("coal", COAL, unit="TJ"), inventory(SECTORS, first=2017)], preset=write("p.toml", PRESET))


def test_a_country_without_an_inventory_is_left_out_with_a_warning(run):
    result = run(fuel("coal", COAL, "DE"))
    assert set(result.table["geo"]) == {"AT"}
    assert notes(result, "country_left_out")[0].geo == "DE"


def test_fuels_far_from_the_inventory_are_warned_of(run):
    assert notes(run(coal=[value / 1000 for value in COAL]), "implausible_scaling")
    assert not notes(run(), "implausible_scaling")


def test_the_sectors_add_up_to_the_total(run):
    rows = run().table
    assert rows.filter(pl.col("activity") != "TOTAL")["value"].sum() == pytest.approx(rows["value"][-1])


def test_a_sector_without_a_trend_by_gas_keeps_its_last_shares():
    by_gas = np.array([[[8.0] * 4, [2.0] * 4], [[np.nan, 1, 1, 1], [np.nan, 3, 3, 3]]])
    values, from_fuels = np.array([[10.0] * 4, [7, 4, 4, 4]]), np.array([True, False])
    past = Inventory(["energy", "waste"], range(2017, 2021), values, from_fuels, ("CO2", "CH4"), by_gas, None, None)
    assert gas_totals(past, 2021, 20.0, [3.0]) == pytest.approx([16 + 0.75, 4 + 2.25])
