import numpy as np
import pytest

import quarterly
from quarterly.inputs.observations import quarterly_series
from quarterly.inputs.recipe_files import load_recipes
from quarterly.release.gaps import fill_gaps
from shared import MissingDataError, read
from shared.model.geo import MEMBERS
from shared.model.notes import Log
from shared.model.periods import quarters
from tests.support import accounts, indicator, notes, table, values

N = np.nan


def filled(series):
    log = Log()
    result = fill_gaps(np.array(series, dtype=float), quarters(range(2019, 2025))[: len(series)], 0, log)
    return result.tolist(), {note.rule: note.periods for note in log.notes}


def built(code, *tables):
    recipe = load_recipes("predictors", "similar")[code]
    return quarterly_series(read(*tables), recipe, range(2019, 2020), 4)


def eurostat(dimensions, rows):
    return table(f"{dimensions} geo TIME_PERIOD OBS_VALUE", rows)


def test_an_isolated_gap_takes_the_previous_years_growth():
    assert filled([10, 15, 10, 10, 20, N, 20, 20]) == ([10, 15, 10, 10, 20, 30, 20, 20], {"isolated_gap": ("2020-Q2",)})


def test_without_a_previous_year_it_takes_the_next_years():
    assert filled([10, N, 10, 10, 20, 30, 20, 20])[0][1] == 15
    assert filled([N, 15, 10, 10, 20, 30, 20, 20])[0][0] == 10


def test_four_quarters_are_still_isolated_and_five_are_copied():
    assert filled([1, 2, 3, 4, 2, 4, 6, 8, N, N, N, N])[0][8:] == [4, 8, 12, 16]
    series, rules = filled([1, 2, 3, 4, 2, 4, 6, 8, N, N, N, N, N])
    assert series[8:] == [2, 4, 6, 8, 2]
    assert list(rules) == ["long_gap"]
    assert filled([N] * 8 + [1, 2, 3, 4])[0] == [1, 2, 3, 4] * 3


def test_a_gap_after_a_zero_quarter_is_copied_and_not_zero():
    assert filled([9, 2, 1, 5, 8, 2, 0, N])[0][-1] == 5


def test_months_are_summed_and_a_missing_month_is_not_zero():
    series = built("NELE_CF", indicator("NELE_CF", [100, 100, 0, 100, 100, None], per_year=12))["AT"].values
    assert series[0] == 200
    assert np.isnan(series[1])


def test_an_index_is_averaged_and_base_years_are_not_spliced():
    rows = [("PRD", "C23", "NSA", "I21", "AT", f"2019-0{month}", 10 * month) for month in range(1, 7)]
    rows += [("PROD", "C23", "NSA", "I15", "AT", "2019-Q1", 7), ("PRD", "C23", "SCA", "I21", "AT", "2019-Q3", 1)]
    series = built("IIP_C23", eurostat("indic_bt nace_r2 s_adj unit", rows))["AT"].values
    assert series[:2].tolist() == [20, 50]
    assert np.isnan(series[2])


def test_industry_is_the_sum_of_its_unadjusted_branches_in_volume():
    cells = [("B-E", "NSA", "CLV15_MNAC", 5), ("F", "NSA", "CLV15_MNAC", 2), ("C", "NSA", "CLV15_MNAC", 4)]
    cells += [(branch, *other, 99) for branch in ("B-E", "F") for other in (("SCA", "CLV15_MNAC"), ("NSA", "CP_MEUR"))]
    rows = [("B1G", *codes, "AT", "2019-Q1", value) for *codes, value in cells]
    assert built("B1G_B-F", eurostat("na_item nace_r2 s_adj unit", rows))["AT"].values[0] == 7


def test_a_plain_indicator_comes_before_the_dataset():
    dataset = eurostat("na_item s_adj unit", [("B1GQ", "NSA", "CLV15_MNAC", geo, "2019-Q1", 1) for geo in ("AT", "DE")])
    series = built("GDP", dataset, indicator("GDP", [5]))
    assert (series["AT"].values[0], series["DE"].values[0]) == (5, 1)


def test_the_eus_bunkers_are_the_sum_of_its_members_where_it_has_no_row():
    rows = [("INTMARB", siec, "THS_T", geo, "2019-Q1", 1) for geo in MEMBERS for siec in ("O4680", "O4671")]
    assert built("FUELGDOIL_INTMAR_EU", eurostat("nrg_bal siec unit", rows))["EU27_2020"].values[0] == 54


def test_a_whole_series_comes_from_a_similar_country(scheme, write):
    data = [
        accounts({"D": [10], "TOTAL_HH": [10]}),
        indicator("X", [1, 2, 3, 4], "DE"),
        indicator("X", [4, 3, 2, 1], "PT"),
    ]
    result = quarterly.run(data, scheme=scheme())
    assert values(result, gas="CO2", activity="D") == pytest.approx([1, 2, 3, 4])
    assert "DE" in notes(result, "similar_country")[0].message
    own = quarterly.run(data, scheme=scheme(), similar=write("similar.toml", 'AT = { economy = "FR PT" }'))
    assert values(own, gas="CO2", activity="D") == pytest.approx([4, 3, 2, 1])


def test_with_no_similar_country_the_series_is_smooth_and_a_warning_says_so(scheme):
    result = quarterly.run([accounts({"D": [8], "TOTAL_HH": [8]}), indicator("X", [4, 3, 2, 1], "PT")], scheme=scheme())
    assert values(result, gas="CO2", activity="D") == pytest.approx([2] * 4)
    assert notes(result, "no_predictor")[0].kind == "warning"


def test_a_predictor_that_no_country_has_is_a_missing_dataset(scheme):
    with pytest.raises(MissingDataError, match=r"NELE_CF.*nrg_cb_pem"):
        quarterly.run(accounts({"D": [8], "TOTAL_HH": [8]}), scheme=scheme('predictor = "NELE_CF"'))


def test_a_mix_weighs_its_predictors_whatever_their_units(scheme):
    data = [accounts({"D": [8], "TOTAL_HH": [8]}), indicator("X", [4000, 0, 0, 0]), indicator("Y", [1, 1, 1, 1])]
    result = quarterly.run(data, scheme=scheme("predictor = { X = 0.25, Y = 0.75 }"))
    assert values(result, gas="CO2", activity="D") == pytest.approx([3.5, 1.5, 1.5, 1.5])


def test_a_negative_predictor_is_a_gap(scheme):
    data = [accounts({"D": [4, 4], "TOTAL_HH": [4, 4]}), indicator("X", [1, 1, 1, 1, 1, -5, 1, 1])]
    result = quarterly.run(data, scheme=scheme())
    assert values(result, gas="CO2", activity="D") == pytest.approx([1] * 8)
    assert notes(result, "negative_predictor")[0].periods == ("2020-Q2",)
