import numpy as np
import polars as pl
import pytest

from shared import InputError, read
from tests.support import accounts, indicator, inventory

SECTIONS = {"A": 2000, "C": 25000, "D": 9000, "H": 8000, "HH": 16000, "TOTAL_HH": 65000}
WINTERS = [130, 90, 70, 110]


def warnings(*inputs):
    return [(note.rule, note.message) for note in read(*inputs).notes]


def austria(*factors):
    return accounts({code: [value * factor for factor in factors] for code, value in SECTIONS.items()})


def test_likely_figures_pass():
    assert warnings(austria(1, 1.1, 0.9), indicator("HDD", [0.01, 900, 0.5, 300]), indicator("X", WINTERS * 6)) == []


@pytest.mark.parametrize(
    ("factor", "words"), [(1e3, "far more than the whole country"), (1e-3, "is above 65 THS_T_CO2E, far too little")]
)
def test_a_whole_file_that_is_off_by_1000_gets_one_warning(factor, words):
    ((rule, message),) = warnings(austria(factor, factor))
    assert rule == "unit_scale"
    assert message.startswith("table 1, line ")
    assert words in message


def test_a_few_small_industries_are_not_taken_for_the_country():
    assert warnings(accounts({code: [1] for code in ("A02", "A03", "J58", "K64", "K65", "M72")})) == []


def test_fuel_in_tonnes_that_is_labelled_thousand_tonnes():
    coke = indicator("coke", [110_000], per_year=12).rename({"indicator": "fuel"})
    assert [rule for rule, _ in warnings(coke)] == ["unit_scale"]


@pytest.mark.parametrize("values", [[5.1, 5.3, 5200, 5100], [5100, 5300, 5.2, 5100]])
def test_a_step_by_1000_in_a_steady_series(values):
    for table in (accounts({"B": values}), indicator("X", values)):
        ((rule, message),) = warnings(table)
        assert rule == "unit_jump"
        assert "line 4: " in message
        assert f"is {values[2]} after {values[1]}" in message


def test_only_land_use_and_totals_may_be_negative_in_an_inventory():
    ((rule, message),) = warnings(inventory({"4.A": [-900], "TOTAL": [-5], "1.A.1": [-20]}))
    assert (rule, "line 4: AT GHG 1.A.1 2019 is -20" in message) == ("negative_emission", True)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (accounts({"C": [100], "C19": [60], "C20": [50]}), "CO2 C 2019 is 100 THS_T_CO2E, but its parts add up to 110"),
        (accounts({"TOTAL_HH": [100], "A01": [60], "HH_TRA": [50]}), "TOTAL_HH 2019 is 100"),
        (inventory({"1": [100], "1.A.1": [60], "1.B": [50], "1.D.1": [500]}), "add up to 110"),
        (inventory({"TOTAL": [100], "energy": [60], "waste": [50], "land_use": [-30]}), "add up to 110"),
        (pl.concat([accounts({"A": [9]}, gas=gas) for gas in ("GHG", "CO2", "HFC")]), "its gases add up to 18"),
    ],
)
def test_parts_above_their_total(table, words):
    ((rule, message),) = warnings(table)
    assert (rule, words in message) == ("parts_above_total", True)


def test_rounding_bunkers_and_imputed_rents_are_no_excess():
    assert warnings(accounts({"C": [1000], "C19": [600], "C20": [403], "L": [5], "L68A": [5]})) == []
    assert warnings(inventory({"TOTAL": [9e4], "1": [9e4], "1.A": [9e4], "1.D.1.a": [5e3], "4": [3e3]})) == []


def test_a_year_far_from_all_others():
    table = pl.concat([accounts({"A": [1, 1]}), accounts({"A": [1]}, first=2121)])
    assert warnings(table) == [
        ("stray_year", "table 1, line 4: AT CO2 A 2121 stands apart: nothing lies between 2020 and 2121")
    ]


@pytest.mark.parametrize(("order", "words"), [(1, "before 2022 and none from then"), (-1, "from 2022 and none before")])
def test_a_seasonal_pattern_that_starts_or_stops_shows_a_splice(order, words):
    noise = np.random.default_rng(1).normal(1, 0.005, 24) * np.linspace(1, 1.2, 24)
    values = np.concatenate([WINTERS * 3, [100] * 12][::order]) * noise
    ((rule, message),) = warnings(indicator("GAS", values.tolist()))
    assert (rule, f"AT GAS has a seasonal pattern {words}" in message) == ("mixed_adjustment", True)


def test_a_column_s_adj_shows_adjusted_values():
    table = indicator("GDP", [1, 2])
    with pytest.raises(
        InputError, match=r"line 3, column s_adj: AT GDP mixes adjusted and unadjusted values \(NSA and SCA"
    ):
        read(table.with_columns(s_adj=pl.Series(["NSA", "sca"])))
    assert [rule for rule, _ in warnings(table.with_columns(s_adj=pl.lit("SCA")))] == ["adjusted_series"]
    assert warnings(table.with_columns(s_adj=pl.lit("NSA"))) == []


def test_a_country_that_a_download_has_only_adjusted(write):
    lines = "".join(f"CP_MEUR,{series}\t1\n" for series in ("NSA,B1GQ,AT", "SCA,B1GQ,AT", "SCA,B1GQ,BE"))
    ((rule, message),) = warnings(write("a.tsv", "unit,s_adj,na_item,geo\\TIME_PERIOD\t2020-Q1\n" + lines))
    assert (rule, "line 4: BE: only seasonally adjusted" in message) == ("adjusted_series", True)


def test_real_accounts_whose_unit_is_mislabelled_get_a_few_warnings(real):
    rows = read(real / "quarterly-fi46" / "accounts.csv").accounts
    for unit in ("T_CO2E", "MIO_T_CO2E"):
        assert [rule for rule, _ in warnings(rows.with_columns(unit=pl.lit(unit)))] == ["unit_scale"]
