import re

import polars as pl
import pytest

import quarterly
from quarterly.inputs.scheme_files import load_scheme
from shared import InputError, MissingDataError, OptionError
from shared.model.geo import MEMBERS
from tests.support import accounts, indicator, notes, values

THREE = """series = [
    { gas = "CO2", activity = "B" },
    { gas = "CO2", activity = "D" },
    { gas = "CO2", activity = "REST", sum = ["TOTAL_HH"], less = ["B", "D"] },
]"""
TWO_GASES = 'series = [{ gas = "CO2", activity = "TOTAL_HH" }, { gas = "CH4", activity = "TOTAL_HH" }]'


def annual(result, activity):
    quarters = values(result, gas="CO2", activity=activity)
    return [sum(quarters[at : at + 4]) for at in range(0, len(quarters), 4)]


def test_eurostat46_is_annexes_1_and_3(document):
    text = document("eurostat-quarterly-accounts.txt")
    spelling = {"namq_10_gdp": "GDP", "sts_trtu_q": "TOVV_G", "AIRTRANS_CO2": "OECD_AIR"}
    annex_3 = re.findall(r"^((?:CO2|CH4|N2O|FGAS)_\S+) (\S+) *$", text, re.MULTILINE)
    targets = load_scheme("eurostat46").targets
    assert len(targets) == 46
    assert {target.name: target.predictors[0][0] if target.predictors else "-" for target in targets} == {
        name: spelling.get(code, code) for name, code in annex_3
    }
    # One activity for each column of Annex 1.
    columns = "A01 B C16 C23 C24 D E36 F G45 H49 H50 H51 H52 H53 I J58 K64 L M71 N77 O P Q86 R93 S94 T U"
    annex_1 = {name: row.split() for name, row in re.findall(r"^\d+ (\S+)((?: -?[01]){31})$", text, re.MULTILINE)}
    for target in targets:
        signs = [int(sign) for sign in annex_1[target.name][:30]]
        signs[3:5] = [signs[2] + sign for sign in signs[3:5]]
        assert [int(code in target.leaves) for code in [*columns.split(), "HH_HEAT", "HH_TRA", "HH_OTH"]] == signs, (
            target.name
        )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('less = ["B", "D"]', 'less = ["B"]', "CO2 of D is in more than one series"),
        ('less = ["B", "D"]', 'less = ["B", "D", "F"]', "CO2 of F is in no series"),
        ('activity = "B"', 'activity = "B", predictr = "X"', r"unknown key \(did you mean predictor"),
        ('activity = "B"', 'activity = "B9"', "unknown activity"),
        ('activity = "REST"', 'activity = "F"', "the code of another sum"),
        ('activity = "B"', 'activity = "B", livestock = 1', "true or false"),
        ("},\n]", '},\n{ gas = "GHG", activity = "TOTAL_HH" }]', "CO2 is in more than one"),
        ("},\n]", '},\n]\n[groups]\nC = "Manufacturing"', "not a sum of whole series"),
        ("series = [", "series = ", "not valid TOML"),
    ],
)
def test_a_users_scheme_is_checked(write, old, new, message):
    with pytest.raises(OptionError, match=message):
        load_scheme(write("scheme.toml", THREE.replace(old, new)))


def test_a_suppressed_series_takes_its_share_of_the_nearest_year(write):
    result = quarterly.run(
        accounts({"B": [10, None], "D": [30, 30], "TOTAL_HH": [80, 130]}), scheme=write("s.toml", THREE)
    )
    assert annual(result, "B") == pytest.approx([10, 20])
    assert annual(result, "TOTAL_HH") == pytest.approx([80, 130])
    assert values(result, "status", gas="CO2", activity="B")[-1] == "gap_filled"
    assert {note.series for note in notes(result, "suppressed_cell")} == {"CO2_B", "CO2_REST"}


def test_a_series_that_no_year_gives_is_not_invented(write):
    with pytest.raises(MissingDataError, match="CO2_B, CO2_REST"):
        quarterly.run(accounts({"D": [30], "TOTAL_HH": [80]}), scheme=write("s.toml", THREE))


def test_a_release_starts_with_the_first_year_that_has_every_gas(write):
    both = write("s.toml", TWO_GASES)
    late = quarterly.run([accounts({"TOTAL_HH": [4, 4]}), accounts({"TOTAL_HH": [None, 8]}, gas="CH4")], scheme=both)
    assert values(late, gas="GHG", activity="TOTAL_HH") == pytest.approx([3] * 4)
    assert notes(late, "incomplete_years")[0].periods == ("2019",)
    apart = quarterly.run(
        [accounts({"TOTAL_HH": [4, None]}), accounts({"TOTAL_HH": [None, 8]}, gas="CH4")], scheme=both
    )
    assert values(apart, "status", gas="GHG", activity="TOTAL_HH") == ["gap_filled"] * 4 + ["extrapolated"] * 4


def test_parts_above_the_total_are_an_error(write):
    with pytest.raises(InputError, match="AT CO2 TOTAL_HH in 2019 exceed it by 10"):
        quarterly.run(accounts({"B": [10], "D": [30], "TOTAL_HH": [30]}), scheme=write("s.toml", THREE))


def members(without=()):
    return [accounts({"D": [8, 16], "TOTAL_HH": [8, 16]}, geo) for geo in MEMBERS if geo not in without]


def test_the_eu_is_the_sum_of_its_members_in_three_units(scheme):
    ignored = accounts({"D": [1, 1], "TOTAL_HH": [1, 1]}, "EU27_2020")
    shapes = [indicator("X", [1] * 4 + [2] * 4, geo) for geo in MEMBERS]
    persons = [indicator("POPULATION", [4, 2], geo, per_year=1, unit="THS_PER") for geo in MEMBERS]
    result = quarterly.run([pl.concat([*members(), ignored]), pl.concat(shapes + persons)], scheme=scheme())
    total = {"geo": "EU27_2020", "gas": "GHG", "activity": "TOTAL_HH"}
    assert values(result, **total) == pytest.approx([54] * 4 + [108] * 4)
    assert values(result, "tonnes_per_head", **total) == pytest.approx([0.5] * 4 + [2] * 4)
    assert values(result, "change_percent", **total) == pytest.approx([None] * 4 + [100] * 4)


def test_there_is_no_eu_without_all_members(scheme):
    result = quarterly.run(pl.concat(members(without=["MT"])), scheme=scheme("livestock = false"))
    assert "EU27_2020" not in result.table["geo"]
    assert "MT" in notes(result, "no_eu_total")[0].message


def test_there_is_no_eu_sum_of_a_gas_that_a_member_lacks(write):
    both = write("s.toml", TWO_GASES)
    result = quarterly.run(pl.concat([*members(), accounts({"TOTAL_HH": [1, 1]}, "AT", "CH4")]), scheme=both)
    assert set(result.table.filter(geo="EU27_2020")["gas"]) == {"CO2"}
