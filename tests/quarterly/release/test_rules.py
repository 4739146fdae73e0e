import numpy as np
import pytest

import quarterly
from quarterly.release.estimation import weighted_growth
from shared import InputError
from tests.support import accounts, indicator, notes, table, values


def series(annual, *others, scheme, activity="D", gas="CO2", first=2019, **options):
    data = [accounts({activity: annual, "TOTAL_HH": annual}, gas=gas, first=first), *others]
    result = quarterly.run(data, scheme=scheme, **options)
    return values(result, gas=gas, activity=activity), result


def test_the_three_six_rule_by_hand():
    first = 15 * (3 / 6 * 15 / 12 + 2 / 6 * 12 / 11 + 1 / 6 * 11 / 10)
    second = first * (3 / 6 * first / 15 + 2 / 6 * 15 / 12 + 1 / 6 * 12 / 11)
    assert weighted_growth(np.array([9.0, 10, 11, 12, 15]), 2) == pytest.approx([first, second])


def test_without_a_predictor_it_is_boot_feibes_lisman_then_the_three_six_rule(scheme):
    found, result = series([400, 444], indicator("Z", [1] * 12), scheme=scheme("livestock = false"), through="2021-Q3")
    # The minimum of the squared differences for a step of 44: they are 1, 2, 3, 4, 3, 2, 1.
    assert found[:8] == pytest.approx([97.5, 98.5, 100.5, 103.5, 107.5, 110.5, 112.5, 113.5])
    assert found[8:] == pytest.approx(weighted_growth(np.array(found[:8]), 3))
    assert values(result, "status", gas="CO2", activity="D") == ["benchmarked"] * 8 + ["extrapolated"] * 3


@pytest.mark.parametrize(("through", "used"), [("2022-Q1", True), ("2022-Q2", True), ("2022-Q3", False)])
def test_livestock_adds_a_year_in_releases_for_q1_and_q2(scheme, through, used):
    herd = indicator("LIVESTOCK", [50, 50, 45, 1], per_year=1)
    options = {"scheme": scheme("livestock = true", "A", "CH4"), "activity": "A", "gas": "CH4", "through": through}
    found, result = series([400, 400], herd, **options)
    assert sum(found[8:12]) == pytest.approx(360 if used else 400)
    assert sum(found[4:8]) == pytest.approx(400)
    assert set(values(result, "status", gas="CH4", activity="A")[8:]) == {"extrapolated"}


def test_missing_livestock_is_recorded(scheme):
    options = {"scheme": scheme("livestock = true", "A", "CH4"), "activity": "A", "gas": "CH4", "through": "2021-Q1"}
    found, result = series([400, 400], indicator("Z", [1] * 9), **options)
    assert found[-1] == pytest.approx(100)
    assert notes(result, "no_livestock")


def test_air_transport_is_in_equal_quarters_until_2018_and_follows_the_oecd_after(scheme):
    air = scheme('predictor = "OECD_AIR", equal_quarters_until = 2018', "H51")
    oecd = indicator("AIR_CO2", [100, 200, 300, 400, 50, 10])
    found, result = series([40, 80, 20], oecd, scheme=air, activity="H51", first=2017)
    assert found == pytest.approx([10] * 4 + [20] * 4 + [2, 4, 6, 8, 1, 0.2])
    assert not [note for note in result.notes if note.kind == "gap_fill"]
    early, _ = series([40, 80, 20], oecd, scheme=air, activity="H51", first=2017, through="2018-Q2")
    assert early == pytest.approx([10] * 6)


def test_water_transport_follows_the_eus_bunkers_and_not_the_countrys(scheme):
    bunkers = [
        indicator("FUELGDOIL_INTMAR_EU", [1, 2, 3, 4], "EU27_2020"),
        indicator("FUELGDOIL_INTMAR_EU", [9, 1, 1, 1]),
    ]
    found, _ = series([10], *bunkers, scheme=scheme('predictor = "FUELGDOIL_INTMAR_EU"', "H50"), activity="H50")
    assert found == pytest.approx([1, 2, 3, 4])


def test_the_eus_bunkers_given_under_a_countrys_code_are_used_as_they_stand(scheme):
    options = {"scheme": scheme('predictor = "FUELGDOIL_INTMAR_EU"', "H50"), "activity": "H50"}
    found, _ = series([12], indicator("FUELGDOIL_INTMAR_EU", [9, 1, 1, 1]), **options)
    assert found == pytest.approx([9, 1, 1, 1])


def test_accounts_that_end_long_before_the_release_are_warned_of(scheme):
    assert not notes(series([4], indicator("X", [1] * 16), scheme=scheme())[1], "long_extrapolation")
    assert notes(series([4], indicator("X", [1] * 17), scheme=scheme())[1], "long_extrapolation")


def test_a_release_has_no_negative_quarter(scheme):
    found, result = series([100, 4, 2, 80], indicator("X", [1] * 16), scheme=scheme())
    assert min(found) == 0
    assert np.reshape(found, (4, 4)).sum(axis=1) == pytest.approx([100, 4, 2, 80], rel=1e-12)
    assert notes(result, "nonnegative")


def test_a_collapse_in_the_last_year_is_not_extrapolated_as_zero(scheme):
    found, result = series([100, 4], indicator("X", [1] * 10), scheme=scheme())
    assert found[7:] == pytest.approx([0, 1, 1])
    assert notes(result, "zero_ratio")


def test_a_year_whose_predictor_is_zero_still_adds_up(scheme):
    found, result = series([10, 12], indicator("X", [1, 2, 3, 4, 0, 0, 0, 0]), scheme=scheme())
    assert sum(found[4:]) == pytest.approx(12)
    assert notes(result, "zero_predictor")[0].periods == ("2020",)


def test_a_false_zero_in_an_extrapolated_quarter_is_warned_of(scheme):
    _, result = series([10], indicator("X", [1, 2, 0, 4, 1, 0, 0]), scheme=scheme())
    assert notes(result, "zero_extrapolation")[0].periods == ("2020-Q2",)


def test_zero_years_give_zeros_and_no_note(scheme):
    found, result = series([0, 0, 0], indicator("X", [1] * 13), scheme=scheme())
    assert found == [0] * 13
    assert not [note for note in result.notes if note.series]


def test_a_missing_year_is_interpolated_and_marked(scheme):
    found, result = series([40, None, 80], indicator("X", [1] * 12), scheme=scheme())
    assert sum(found[4:8]) == pytest.approx(60)
    assert values(result, "status", gas="GHG", activity="TOTAL_HH")[4] == "gap_filled"
    assert notes(result, "missing_year")[0].periods == ("2020",)


def test_nothing_after_the_cut_off_reaches_an_estimate(scheme):
    past, options = [1, 2, 3, 4, 2, None], {"scheme": scheme(), "through": "2020-Q2"}
    cut, _ = series([10], indicator("X", past), **options)
    whole, result = series([10, 999, 5], indicator("X", [*past, 7, 1, 9, 90, 9, 9]), **options)
    assert whole == cut
    assert notes(result, "accounts_cut")[0].periods == ("2020", "2021")


def own_total(scheme, totals):
    rows = [("AT", "GHG", "TOTAL_HH", period, value, "THS_T_CO2E") for period, value in totals.items()]
    given = table("geo gas activity period value unit", rows)
    return quarterly.run(
        [accounts({"D": [40], "TOTAL_HH": [100]}), indicator("X", [1, 2, 3, 4, 1]), given], scheme=scheme()
    )


def test_an_own_total_is_honoured_and_the_series_keep_their_years(scheme):
    result = own_total(scheme, {"2019-Q1": 30, "2019-Q2": 20, "2019-Q3": 20, "2019-Q4": 30, "2020-Q1": 38})
    power, rest = (np.array(values(result, gas="CO2", activity=code)) for code in ("D", "REST"))
    assert values(result, gas="GHG", activity="TOTAL_HH") == [30, 20, 20, 30, 38]
    assert set(values(result, "status", gas="GHG", activity="TOTAL_HH")) == {"reported"}
    assert power + rest == pytest.approx([30, 20, 20, 30, 38], rel=1e-12)
    assert [power[:4].sum(), rest[:4].sum()] == pytest.approx([40, 60], rel=1e-12)
    assert [power[4], rest[4]] == pytest.approx([8, 30])
    assert not notes(result, "own_total_differs")


def test_the_other_quarters_make_up_for_a_single_own_total(scheme):
    totals = values(own_total(scheme, {"2019-Q1": 30}), gas="GHG", activity="TOTAL_HH")
    assert totals[0] == 30
    assert sum(totals[:4]) == pytest.approx(100)


def test_an_own_total_that_contradicts_the_accounts_prevails_with_a_warning(scheme):
    result = own_total(scheme, {f"2019-Q{quarter}": 27.5 for quarter in range(1, 5)})
    assert sum(values(result, gas="CO2", activity="D")[:4]) == pytest.approx(44)
    assert "10 %" in notes(result, "own_total_differs")[0].message
    with pytest.raises(InputError, match="unit"):
        own_total(scheme, {"2020-Q1": 19_000})
