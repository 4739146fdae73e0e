"""A folder with faults, files of no use, and several vintages of one table."""

import os

import polars as pl
import pytest

import nowcast
import quarterly
from shared import InputError, OptionError, read
from shared.sources.reader import read_with_faults
from tests.nowcast.country import country, total
from tests.support import accounts, ghg, indicator, inventory, notes, values

SCHEME = """series = [
    { gas = "CO2", activity = "D", predictor = "X" },
    { gas = "CO2", activity = "HH", predictor = "X" },
    { gas = "CO2", activity = "REST", sum = ["TOTAL"], less = ["D"], predictor = "X" },
]"""
ORGANIC_CARBON = (
    "IPCC_annex,C_group_IM24_sh,Country_code_A3,Name,ipcc_code_2006_for_standard_report,"
    "ipcc_code_2006_for_standard_report_name,Substance,fossil_bio,Y_2019\nx,x,FRA,France,1.A.4,x,OC,fossil,7\n"
)


@pytest.fixture
def saved(write):
    """Files that were saved in the order given."""

    def save(**tables):
        paths = [write(f"data/{name}.csv", rows.write_csv()) for name, rows in tables.items()]
        for at, path in enumerate(paths):
            os.utime(path, (1e9 + at, 1e9 + at))
        return paths

    return save


@pytest.fixture
def faulty(saved, write):
    saved(a=accounts({"A01": [100]}), b=accounts({"A01": [101]}), c=accounts({"B": ["many"]}, "SE"))
    return write("data/edgar.csv", ORGANIC_CARBON).parent


def test_all_faults_are_listed_at_once(faulty):
    with pytest.raises(InputError, match=r"(?s)c\.csv.*many.*100 against 101"):
        read(faulty)
    done = ghg("inspect", faulty)
    assert all(text in done.stdout + done.stderr for text in ("many", "100 against 101", "OC"))


def test_a_fault_stops_only_the_commands_that_use_the_table(faulty):
    data = country().data
    result = nowcast.run([faulty, *data], method="scaling")
    assert total(result) == total(nowcast.run(data, method="scaling"))
    assert len(notes(result, "unreadable_file")) == 2
    with pytest.raises(InputError, match="100 against 101"):
        quarterly.run([faulty, *data])


def test_another_countrys_vintages_do_not_stop_a_run(saved):
    paths = saved(a=inventory({"1": [5]}, "SE"), b=inventory({"1": [6]}, "SE"))
    assert total(nowcast.run([*paths, *country().data], geo="AT", method="scaling"))["value"] > 0


def test_an_old_total_is_not_used_beside_a_new_one(saved, write):
    paths = saved(
        old=accounts({"TOTAL": [500] * 3}), new=accounts({"D": [100] * 3, "HH": [150] * 3, "TOTAL_HH": [700] * 3})
    )
    with pytest.raises(InputError, match=r"new\.csv.*old\.csv.*--prefer newest or --prefer first"):
        read(*paths)
    result = quarterly.run(read(*paths, indicator("X", [1] * 12), prefer="newest"), scheme=write("s.toml", SCHEME))
    assert values(result, gas="CO2", activity="REST") == pytest.approx([112.5] * 12)
    assert "new.csv was preferred" in notes(result, "vintage_preferred")[0].message


@pytest.mark.parametrize(("prefer", "expected"), [("newest", [100.009, 110, 120]), ("first", [100, 110])])
def test_a_preference_takes_the_whole_of_a_country_and_gas_from_one_file(saved, prefer, expected):
    old = pl.concat([accounts({"D": [100, 110], "F": [7]}), accounts({"D": [3]}, "SE")])
    new, old = saved(new=accounts({"D": [100.009, 110, 120]}), old=old)
    rows = read(old, new, prefer=prefer).accounts
    assert rows.filter(geo="AT", activity="D").sort("period")["value"].to_list() == expected
    assert ("F" in rows["activity"]) == (prefer == "first")
    assert "SE" in rows["geo"]


def test_the_publishers_date_decides_before_the_files(write):
    def download(name, date, value):
        header = "DATAFLOW,LAST UPDATE,freq,unit,airpol,src_crf,geo,TIME_PERIOD,OBS_VALUE"
        return write(name, f"{header}\nESTAT:ENV_AIR_GGE(1.0),{date} 23:00:00,A,THS_T,GHG,CRF1,AT,2019,{value}\n")

    paths = [download("a.csv", "01/02/25", 51), download("b.csv", "15/12/24", 50)]
    assert read(*paths[::-1], prefer="newest").inventory["value"].to_list() == [51]


def test_a_series_of_an_indicator_is_from_one_file(saved):
    paths = saved(a=indicator("X", [1, 2, 3]), b=indicator("X", [None, 2.5, 3, 4]))
    assert read(*paths, prefer="newest").indicators["value"].drop_nulls().to_list() == [2.5, 3, 4]


def test_files_that_agree_are_put_together_and_that_is_recorded(saved):
    tables = read(*saved(a=accounts({"D": [100]}), b=accounts({"D": [100, 110]}), c=accounts({"F": [7]})))
    assert tables.accounts["value"].sum() == 217
    assert notes(tables, "files_combined")


def test_the_tonnes_of_an_inventory_by_names_are_not_added_to_one_by_codes(saved):
    with pytest.raises(InputError, match="two inventories"):
        read(*saved(a=inventory({"energy": [50], "waste": [2]}), b=inventory({"1": [50], "5": [2]})))


def test_an_unknown_preference_is_refused():
    with pytest.raises(OptionError, match="newest, first"):
        read(accounts({"D": [1]}), prefer="latest")


@pytest.mark.slow
def test_all_specimens_and_a_kit_give_a_nowcast_at_the_second_try(real):
    tables = read_with_faults(real / "formats", real / "nowcast-at", prefer="newest")
    last = nowcast.run(tables, geo="AT", method="scaling").table.filter(gas="GHG", activity="TOTAL").sort("period")[-1]
    assert last["status"][0] == "nowcast"
    assert 60_000 < last["value"][0] < 85_000
