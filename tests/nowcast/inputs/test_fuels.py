import numpy as np
import polars as pl
import pytest

import nowcast
from shared import MissingDataError, OptionError
from tests.nowcast.country import CO2, PERIODS, at, country, eurostat, total
from tests.support import notes

# Thousand tonnes in every month, by flow and product.
OIL = {
    **{"GID_OBS O4652": 100, "GID_OBS R5210B": 5, "GID_OBS O4671": 300, "GID_OBS R5220B": 20},
    **{"GID_OBS O46711": 250, "GID_OBS O46712": 50, "INTMARB O4671": 77, "GID_OBS O4640": 88},
    **{"GID_OBS O4661": 60, "INTAVI_E O4661": 50, "GID_OBS O4630": 30, "GD_PI O4630": 20},
    **{"GID_CAL O4680": 10, "INTMARB O4680": 99, "GID_OBS O4694": 8, "RF O4610": 15},
}
SOLID = {"GID_CAL C0100": 200, "TI_CO C0100": 100, "TI_EHG_MAP C0100": 70, "GID_CAL C0311": 80}
SOLID |= {"GID_CAL C0200": 400, "GID_CAL P1100": 30, "TI_EHG_MAP S2000": 40}


@pytest.fixture
def balances(write):
    def in_the_year(oil=OIL, solid=SOLID, **options):
        def file(dataflow, flows):
            series = {
                (*zip(("nrg_bal", "siec"), codes.split(), strict=True), ("unit", "THS_T")): np.ones(len(PERIODS))
                * value
                for codes, value in flows.items()
            }
            return write(f"{dataflow}.csv", eurostat(dataflow, "AT", series))

        data = [file("nrg_cb_oilm", oil), file("nrg_cb_sffm", solid), country().inventory]
        result = nowcast.run(data, **{"method": "auto", **options})
        (fuels,) = (table for name, table in result.details.items() if name.startswith("fuel_"))
        return {fuel: co2 / 12 for fuel, co2 in fuels.select("fuel", "co2").rows()}, result

    return in_the_year


@pytest.mark.parametrize("method", ["auto", "scaling"])
def test_every_fossil_fuel_counts_once_without_biofuel_feedstock_and_bunkers(balances, method):
    assert balances(method=method, preset="ipcc")[0] == pytest.approx(
        {
            "gasoline": 95 * 44.3 * 0.0693,
            "diesel": 230 * 43.0 * 0.0741,
            "heating_oil": 50 * 43.0 * 0.0741,
            "jet_kerosene": 10 * 44.1 * 0.0715,
            "lpg": 10 * 47.3 * 0.0631,
            "fuel_oil": 10 * 40.4 * 0.0774,
            "petroleum_coke": 8 * 32.5 * 0.0975,
            "refinery_gas": 15 * 49.5 * 0.0576,
            "hard_coal": 100 * 25.8 * 0.0946,
            "coal_coke_ovens": 100 * 0.15 * 28.2 * 0.0946,
            "coke": 80 * 28.2 * 0.107,
            "lignite": 400 * 11.9 * 0.101,
            "peat": 30 * 9.76 * 0.106,
            "oil_shale": 40 * 8.9 * 0.107,
        }
    )


def test_parts_that_do_not_add_up_give_way_to_their_whole(balances):
    co2, _ = balances(oil=OIL | {"GID_OBS O46711": 0})
    assert co2["gas_diesel_oil"] == pytest.approx(280 * 43.0 * 0.0741)
    assert not {"diesel", "heating_oil"} & set(co2)


def test_coking_coal_counts_in_full_without_coke_and_coke_is_warned_of_without_coking_coal(balances):
    assert balances(solid={"TI_CO C0100": 100})[0]["coal_coke_ovens"] == pytest.approx(100 * 28.2 * 0.0946)
    assert notes(balances(solid={"GID_CAL C0100": 200, "GID_CAL C0311": 80})[1], "counted_twice")


def test_jet_fuel_is_left_out_where_international_flights_are_unknown(balances):
    co2, result = balances(oil={"GID_OBS O4652": 100, "GID_OBS O4661": 60})
    assert "jet_kerosene" not in co2
    assert notes(result, "fuel_left_out")[0].series == "jet_kerosene"


def test_late_biofuel_keeps_its_share(balances):
    co2, result = balances(oil=OIL | {"GID_OBS R5210B": np.where(np.arange(len(PERIODS)) < at("2021-11"), 5, np.nan)})
    assert co2["gasoline"] == pytest.approx(95 * 44.3 * 0.0693)
    assert notes(result, "share_held")[0].periods == ("2021-11", "2021-12")


@pytest.mark.parametrize(("name", "ncv"), [("Austria", 6.0), ("EL", 11.9)])
def test_a_country_file_overrides_that_countrys_factors(balances, write, name, ncv):
    preset = write("own.toml", f'based_on = "ipcc"\n[countries.{name}.fuels.lignite]\nncv = 0.006')
    assert balances(preset=preset)[0]["lignite"] == pytest.approx(400 * ncv * 0.101)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[countries.XX.fuels.lignite]\nncv = 0.006", "key XX: it is not a country"),
        ("[countries.AT.fuels.lignit]\nncv = 0.006", "did you mean lignite"),
        ("[countries.AT.fuels.lignite]\nncv = 6", r"\[AT\].*key ncv"),
        ("[fuels.lignite]\nkind = 'brown'", "key kind: unknown value"),
        ("[fuels.lignite]\nparts = ['wood']", "'wood' is no other fuel"),
    ],
)
def test_a_wrong_preset_is_refused_with_its_key(write, text, message):
    with pytest.raises(OptionError, match=message):
        nowcast.run(country().data, method="auto", preset=write("own.toml", f'based_on = "ipcc"\n{text}'))


def test_bunkers_in_a_plain_table_are_known_by_the_inventory():
    land = country()
    ships = np.repeat(np.r_[np.full(9, 500.0), 300], 12)
    land.reported["fuel_oil"] = ships
    codes = {"energy_industry": "1.A.1", "transport": "1.A.3", "buildings": "1.A.4", "waste": "1.A.2"}
    inventory = land.inventory.with_columns(pl.col("sector").replace(codes))
    bunkers = inventory.filter(sector="1.A.2").with_columns(sector=pl.lit("1.D.1.b"), value=12 * 500 * 40.4 * 0.0774)
    result = nowcast.run([land.fuels, inventory, bunkers], method="auto")
    assert total(result)["value"] == pytest.approx(land.truth, rel=3e-3)
    assert notes(result, "bunkers")[0].message.startswith("100%")


def test_scaling_takes_the_ipccs_fuels_for_a_table_that_is_not_austrias():
    land = country()
    result = nowcast.run(land.data)
    assert total(result)["value"] == pytest.approx(land.truth)
    assert notes(result, "other_preset")


def test_scaling_still_asks_for_a_dataset_that_is_absent():
    land = country()
    with pytest.raises(MissingDataError, match=r"Add Eurostat's nrg_cb_sffm.*--preset ipcc"):
        nowcast.run([land.fuels.remove(fuel="hard_coal"), land.inventory])


def test_scaling_does_without_a_short_or_a_small_late_fuel_but_waits_for_a_large_one():
    land = country()
    land.reported["lpg"] = np.where(np.arange(len(PERIODS)) < at("2020-01"), np.nan, 5.0)
    land.reported["peat"] = np.where(np.arange(len(PERIODS)) < at("2021-01"), 5.0, np.nan)
    result = nowcast.run(land.data)
    assert result.details["fuel_projection"]["fuel"].to_list() == list(CO2)
    assert (notes(result, "fuel_too_short")[0].series, notes(result, "fuel_late")[0].series) == ("lpg", "peat")
    with pytest.raises(MissingDataError, match=r"diesel.* have no month of 2021"):
        nowcast.run(land.misreport("diesel", "2021-01", "2021-12", np.nan).data, year=2021)
