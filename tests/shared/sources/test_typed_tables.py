"""A publisher's dataset and a plain table give the methods the same tables."""

import polars as pl
import pytest

import nowcast
import quarterly
from shared import read
from shared.io.reading import Publisher, Reading
from shared.model.tables import GENERATION
from shared.sources.registry import PUBLISHERS
from tests.nowcast.country import FIRST, country, generation
from tests.support import accounts, indicator, notes, table, values


def degree_days(*months):
    rows = [("NR", "HDD", "AT", f"2019-{month:02d}", 100) for month in months]
    return table("unit indic_nrg geo TIME_PERIOD OBS_VALUE", rows)


def test_generation_as_plain_indicators_gives_the_nowcast_of_eurostats_dataset(write):
    own = country()
    coal = own.burnt.pop("hard_coal")
    own.reported, inventory = {}, country().inventory
    data = [own.fuels, inventory, own.weather]
    published = nowcast.run([*data, write("pem.csv", generation("AT", C0000=coal))], method="auto")
    plain = indicator("GEN_COAL", coal / 1e3, first=FIRST, per_year=12, unit="TWH")
    assert values(nowcast.run([*data, plain], method="auto")) == pytest.approx(values(published))
    assert values(nowcast.run(data, method="auto")) != pytest.approx(values(published))


def test_coal_gas_and_oil_stand_for_all_combustible_fuels_in_a_release(write):
    scheme = write("s.toml", 'series = [{ gas = "CO2", activity = "TOTAL_HH", predictor = "NELE_CF" }]')
    parts = {"COAL": [1, 2, 3, 4], "GAS": [0, 1, 1, 1], "OIL": [1, 0, 0, 6]}
    data = [indicator(f"GEN_{fuel}", own, unit="GWH") for fuel, own in parts.items()]
    result = quarterly.run([accounts({"TOTAL_HH": [40]}), *data], scheme=scheme)
    assert values(result, gas="CO2") == pytest.approx([4, 6, 8, 22])
    assert notes(result, "predictor_source")


def test_generation_in_another_unit_is_named_and_not_used():
    tables = read(indicator("GEN_GAS", [1], unit="TJ"))
    assert (tables.generation.height, [note.rule for note in tables.notes]) == (0, ["unknown_unit"])


@pytest.mark.parametrize(("published", "expected"), [((1, 2), [7, 8]), ((1,), [100, 7, 8])])
def test_a_users_degree_days_replace_the_publishers_or_continue_them(published, expected):
    tables = read(degree_days(*published), indicator("HDD", [None, 7, 8], per_year=12, unit=None))
    assert tables.degree_days.sort("period")["value"].to_list() == expected
    assert [note.rule for note in tables.notes] == ["own_series"]


@pytest.mark.parametrize("item", ["AEMIS_RES_ABR", "NATRESABROAD", "residents_abroad"])
def test_a_bridging_item_has_one_name(item):
    rows = table("geo gas item period value unit", [("AT", "CO2", item, 2019, 1, "THS_T")])
    assert read(rows).bridging["item"].to_list() == ["RESIDENTS_ABROAD"]


def test_a_new_publisher_is_one_entry_of_the_registry(write):
    def read_bytes(name, content, context):
        row = {"geo": "AT", "indicator": "GEN_GAS", "period": "2019-01", "unit": "GWH", "file": name, "line": 1}
        rows = pl.DataFrame([{**row, "value": float(content[5:])}], GENERATION.empty().schema)
        return Reading("Grid", GENERATION, rows)

    PUBLISHERS.append(Publisher(read_bytes))
    try:
        assert read(write("a.txt", "GRID 12")).generation["value"].to_list() == [12]
    finally:
        PUBLISHERS.pop()
