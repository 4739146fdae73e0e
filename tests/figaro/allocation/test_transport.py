import pytest

from shared import InputError
from tests.figaro.world import cell, edgar, estimate, eu_accounts, oecd
from tests.support import notes


def balance(result, year="2019"):
    return dict(result.details["balance"].filter(period=year).select("item", "value").rows())


def test_without_oecd_data_each_tonne_is_counted_once():
    result = estimate(edgar({"USA 1.A.3.a": [2], "CHN 2.B": [0], "AIR 1.A.3.a": [10], "SEA 1.A.3.d": [20]}))
    assert cell(result, "TOTAL_HH", "WORLD") == pytest.approx([32])
    assert cell(result, "H51") + cell(result, "H50") == pytest.approx([7, 10])
    assert len(notes(result, "no_oecd")) == 2


def test_marine_bunkers_follow_the_oecds_shares_which_are_held_before_they_start():
    rows = edgar({"USA 1.A.3.d": [1, 1, 1], "NAM 2.B": [1, 1, 1], "SEA 1.A.3.d": [100, 200, 200]}, first=2018)
    result = estimate(rows, oecd("SEA_CO2", US=[5, 10], WORLD=[50, 50]))
    assert cell(result, "H50") == pytest.approx([11, 21, 41])
    assert cell(result, "H50", "WRL_REST") == pytest.approx([90, 180, 160])
    assert notes(result, "shares_held")[0].periods == ("2018",)


def test_the_oecds_air_transport_replaces_edgars_and_the_balance_says_so():
    rows = edgar({"USA 1.A.3.a": [2], "NAM 1.A.3.a": [1], "AIR 1.A.3.a": [10]})
    result = estimate(rows, oecd("AIR_CO2", US=[9], WORLD=[15]))
    assert cell(result, "H51") + cell(result, "H51", "WRL_REST") == pytest.approx([9, 6])
    found = {item: value for item, value in balance(result).items() if value}
    assert found == pytest.approx(
        {"edgar_world": 13, "less_edgar_air_transport": -13, "plus_oecd_air_transport": 15, "accounts_world": 15}
    )


def test_without_a_world_row_the_rest_is_the_sum_of_the_other_countries():
    result = estimate(edgar({"USA 1.A.3.a": [2], "NAM 1.A.3.a": [1]}), oecd("AIR_CO2", US=[9], EG=[2], TH=[3]))
    assert cell(result, "H51", "WRL_REST") == pytest.approx([5])


def test_air_before_2013_moves_with_all_that_edgar_gives_h51():
    # With equal keys, H51 is one of the 37 industries of 1.A.5.
    rows = edgar({"USA 1.A.3.a": [1, 3, 3], "USA 1.A.5": [37, 0, 37]}, first=2011)
    data = [rows, eu_accounts(), oecd("AIR_CO2", 2013, US=[100])]
    assert cell(estimate(*data), "H51") == pytest.approx([50, 75, 100])
    assert cell(estimate(*data, years=2011), "H51") == pytest.approx([50])


def test_bunkers_of_other_gases_follow_the_shares_of_co2():
    rows = edgar(
        {"USA 1.A.3.a": [1], "NAM 2.B": [1], "AIR 1.A.3.a": [10], "SEA 1.A.3.d": [15], "SEA 1.B.2": [5]}, "CH4"
    )
    result = estimate(rows, oecd("AIR_CO2", US=[30], WORLD=[100]), oecd("SEA_CO2", US=[1], WORLD=[4]))
    assert cell(result, "H51", gas="CH4") + cell(result, "H50", gas="CH4") == pytest.approx([4, 5])
    assert cell(result, "TOTAL_HH", "WORLD", "CH4") == pytest.approx([32])


def test_countries_above_the_world_are_an_error():
    with pytest.raises(InputError, match="exceeds that of WORLD in 2019"):
        estimate(edgar({"USA 1.A.3.a": [2]}), oecd("AIR_CO2", US=[9], WORLD=[5]))
