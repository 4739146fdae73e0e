"""What a row, a code or a value means is checked, and people's spellings are read."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shared import InputError, read
from shared.model.sectors import national_sectors
from tests.support import indicator, inventory, notes, table

NAMED = {"Energie": [30], "Verkehr": [20], "Industrie": [8], "Landwirtschaft": [7], "Abfall": [2]}


def national(tables):
    rows = tables.inventory
    return rows.filter(pl.col("sector").is_in(national_sectors(rows["sector"].unique().to_list())))["value"].sum()


def one(value=5, unit="THS_T", gas="CO2"):
    return table("geo gas sector period value unit", [("AT", gas, "1", 2019, value, unit)])


@pytest.mark.parametrize("name", ["Gesamt", "Ogółem", "Kaikki päästöt", "Σύνολο", "x"])
def test_a_row_that_equals_the_sum_of_the_others_is_their_total(name):
    tables = read(inventory({**NAMED, name: [67]}))
    assert national(tables) == 67
    assert tables.inventory.filter(sector="TOTAL")["value"].to_list() == [67]


def test_totals_with_and_without_land_use_and_a_subtotal():
    parts = {
        "Strom": [30, 28, 20],
        "Verkehr": [20, 22, 23],
        "Abfall": [2, 2, 1],
        "Vieh": [7, 6, 6],
        "land_use": [-5] * 3,
    }
    sums = {"Verbrennung": [50, 50, 43], "Ohne Senken": [59, 58, 50], "Mit Senken": [54, 53, 45]}
    tables = read(inventory(parts | sums))
    assert national(tables) == 59 + 58 + 50
    assert len(notes(tables, "total_row")) == 3


def test_a_sector_that_happens_to_be_half_of_all_stays_and_is_named():
    tables = read(inventory({"energy": [30], "transport": [20], "waste": [10]}))
    assert national(tables) == 60
    assert "energy" in notes(tables, "possible_total")[0].message


@settings(max_examples=25)
@given(
    st.lists(st.text("bdgkłñöжλ", min_size=3, max_size=8), min_size=4, max_size=9, unique_by=len), st.integers(0, 999)
)
def test_no_name_and_no_place_hides_a_total(names, seed):
    random = np.random.default_rng(seed)
    parts = random.lognormal(6, 1, (len(names) - 1, 4)).round(1)
    rows = dict(zip(names, [parts.sum(axis=0).round(0), *parts], strict=True))
    shuffled = {str(name): rows[name] for name in random.permutation(names)}
    assert national(read(inventory(shuffled))) == pytest.approx(parts.sum())


@pytest.mark.parametrize(
    "sectors",
    [
        {"1": [50], "2": [15], "3": [7], "4": [2]},
        {"1": [50], "2": [15], "3": [-7], "4.A": [2], "5": [0.1]},
        {"1": [50], "2": [15], "3": [0.2], "4": [7], "5": [-9], "6": [2]},
    ],
)
def test_the_ipccs_own_numbering_is_not_taken_for_the_crf(sectors):
    with pytest.raises(InputError, match=r"IPCC's of 2006 or 1996.*5 is waste"):
        read(inventory(sectors))


@pytest.mark.parametrize("land_use", [-4, 4])
def test_the_crf_with_land_use_of_either_sign_passes(land_use):
    tables = read(inventory({"1": [50], "2": [15], "3": [7], "4": [land_use], "5": [2]}))
    assert (national(tables), notes(tables, "code_system")) == (74, [])


@pytest.mark.parametrize(
    ("unit", "thousand_tonnes"),
    [
        *[(unit, 5) for unit in ("kt", "Gg", "kt CO2e", "Gg CO2 equivalent", "ktCO₂-eq", "1000 t", "thousand tonnes")],
        *[(unit, 5000) for unit in ("Mt", "MtCO2e", "Tg", "Mio. t", "million tonnes of CO2 equivalent")],
        *[("tonnes", 0.005), ("Mg", 0.005), ("kg", 5e-6), ("Gt CO2", 5e6)],
    ],
)
def test_units_as_people_write_them(unit, thousand_tonnes):
    assert national(read(one(unit=unit))) == pytest.approx(thousand_tonnes)


def test_the_suffix_decides_whether_methane_is_converted():
    assert [national(read(one(unit=unit, gas="CH4"))) for unit in ("kt", "kt CH4", "kt CO2e")] == [140, 140, 5]


@pytest.mark.parametrize("unit", ["kt C", "mg", "ktoe", "kt CH4"])
def test_another_unit_is_refused_without_a_hint_of_another_size(unit):
    with pytest.raises(InputError) as refusal:
        read(one(unit=unit))
    assert "did you mean" not in str(refusal.value)


def read_values(*cells):
    tables = read(inventory({"1": cells}))
    found = dict(tables.inventory.select("period", "value").rows())
    return [found.get(str(2019 + at)) for at in range(len(cells))], tables


def test_notation_keys():
    found, tables = read_values(1, "NO", "IE", "NO,IE", "NE", "NO, NE", "C", "NaN", "n/a")
    assert found == [1, 0, 0, 0, None, None, None, None, None]
    assert "IE as 0" in notes(tables, "notation_keys")[0].message


def test_na_is_zero_only_beside_other_notation_keys():
    assert read_values(1, "NA")[0] == [1, None]
    found, tables = read_values(1, "NA", "NO")
    assert (found, notes(tables, "notation_keys")[0].kind) == ([1, 0, 0], "warning")


@pytest.mark.parametrize(("value", "is_doubted"), [(-999, True), (-9999.9, True), (99999, True), (999, False)])
def test_a_code_for_a_missing_value_is_named(value, is_doubted):
    assert bool(notes(read(indicator("X", [900, 950, value, 1010])), "missing_value_code")) == is_doubted


@pytest.mark.parametrize(("first", "second"), [("GDP", "GDP."), ("CRUDE_STEEL", "crude steel"), ("CAFE", "CAFÉ")])
def test_names_that_look_like_one_are_both_named(first, second):
    (note,) = notes(read(indicator(first, [1, 2]), indicator(second, [3], first=2020)), "similar_names")
    assert first in note.message
    assert second.upper() in note.message.upper()


def test_cyrillic_names_are_intact_or_ask_for_their_code_page(write):
    path = write("x.csv", indicator("СТАЛЬ", [1, 2]).write_csv().encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        read(path)
    assert set(read(path, encoding="cp1251").indicators["indicator"]) == {"СТАЛЬ"}


@pytest.mark.parametrize(
    ("text", "lack"),
    [
        (
            "country,year,tonnes\nAT,2019,5\n",
            "line 1 lacks geo; one of activity, sector, indicator and fuel; period; value",
        ),
        ("Steel\n\ngeo,name,period,value\nAT,X,2019,5\n", "line 3 lacks one of activity, sector, indicator and fuel"),
    ],
)
def test_a_file_that_is_not_recognised_gets_one_warning_with_what_it_lacks(write, text, lack):
    (note,) = read(write("x.csv", text)).notes
    assert note.message.endswith(lack)
