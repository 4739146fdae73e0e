import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import figaro
from figaro.inputs.settings_files import load_settings
from shared import MissingDataError, OptionError
from shared.model.activities import INDUSTRIES
from shared.model.gases import GASES
from tests.figaro.world import cell, edgar, estimate, eu_accounts, output, residential
from tests.support import notes, table

SETTINGS = load_settings()


def test_table_2_of_the_note():
    # AEA_EU / P1_EU * P1_C is 12,146.3 for C20 and 2,433.2 for C23.
    sizes = [output("EU27_2020", C20=500, C23=200), output("US", C20=50, C23=4)]
    result = estimate(edgar({"USA 2.A.4": [14_579.5]}), eu_accounts(C20=121_463, C23=121_660), outputs=sizes)
    assert cell(result, "C20") + cell(result, "C23") == pytest.approx([12_146.3, 2_433.2])
    assert round(cell(result, "C20")[0] / cell(result, "TOTAL_HH")[0], 3) == 0.833


def test_the_annexes_have_the_notes_categories(document):
    text = document("figaro-ghg-estimates.txt")
    for gas, annex in zip(GASES, re.split(r"\nAnnex \d ", text)[1:], strict=True):
        rows = {code.upper(): to for code, to in re.findall(r"^(\d\.\S+)\t[^\t]+\t(.+)$", annex, re.MULTILINE)}
        assert list(SETTINGS.annexes[gas]) == list(rows)
        assert {code for code, rule in SETTINGS.annexes[gas].items() if rule.households} == {
            code for code, to in rows.items() if "households" in to
        }


@pytest.mark.parametrize(
    ("gas", "category", "count"),
    [("CO2", "1.A.2", 22), ("CO2", "1.A.4", 36), ("CH4", "1.A.3.B_NORES", 61), ("PFC", "2.F", 19)],
)
def test_ranges_in_the_annexes_hold_the_industries_counted_by_hand(gas, category, count):
    assert SETTINGS.annexes[gas][category].industries.sum() == count


@pytest.mark.parametrize(
    ("gas", "category", "share"),
    [
        *[(gas, "1.A.3.b_noRES", 0.6) for gas in ("CO2", "CH4", "N2O")],
        *[("CO2", "2.D", 0.053), ("HFC", "2.G", 0.045), ("PFC", "2.G", 0.052), ("NF3_SF6", "2.G", 0.087)],
    ],
)
def test_the_households_coefficients(gas, category, share):
    result = estimate(edgar({f"USA {category}": [1000]}, gas.removeprefix("NF3_")))
    assert cell(result, "HH", gas=gas) + cell(result, "TOTAL", gas=gas) == pytest.approx(
        [1000 * share, 1000 * (1 - share)]
    )


def test_the_residential_share_is_the_countrys_own_or_else_the_eus():
    rows = edgar({"USA 1.A.4": [100], "CHN 1.A.4": [100]})
    result = estimate(rows, residential("US", 0.3), residential("EU27_2020", 0.7))
    assert cell(result, "HH") + cell(result, "HH", "CN") == pytest.approx([30, 70])
    with pytest.raises(MissingDataError, match=r"1\.A\.4\.b"):
        estimate(rows)


def test_the_households_share_of_hfc_is_that_in_the_eus_accounts():
    rows = edgar({"USA 2.F": [100]}, "HFC")
    assert cell(estimate(rows, eu_accounts("HFC", HH=16)), "HH", gas="HFC") == pytest.approx([20])
    without = estimate(rows)
    assert cell(without, "HH", gas="HFC") == pytest.approx([15])
    assert notes(without, "household_share")
    assert notes(without, "no_eu_accounts")


def pefa(year, **special):
    rows = [
        (flow, code, product, "TJ", "EU27_2020", year, special.get(f"{code}_{product}", 0) if flow == "ER_USE" else 5)
        for flow in ("ER_USE", "USE")
        for code in INDUSTRIES
        for product in ("P14", "P17", "P13")
    ]
    return table("stk_flow nace_r2 prod_nrg unit geo TIME_PERIOD OBS_VALUE", rows)


def test_road_transport_follows_pefa_by_equation_3():
    rows, sizes = edgar({"USA 1.A.3.b_noRES": [100]}), [output("EU27_2020", F=2), output("US", F=4)]
    result = estimate(rows, eu_accounts(), pefa(2019, H49_P14=1, H49_P17=5, F_P17=1, D_P13=50), outputs=sizes)
    assert cell(result, "H49") + cell(result, "F") + cell(result, "D") == pytest.approx([30, 10, 0])
    assert not notes(result, "no_pefa")
    assert notes(estimate(rows, eu_accounts()), "no_pefa")


def test_keys_use_the_years_that_all_inputs_share_or_else_the_nearest():
    sizes = [output(geo, year) for geo in ("US", "EU27_2020") for year in (2017, 2018, 2019)]
    data = [
        edgar({"USA 2.A.4": [12]}),
        eu_accounts(first=2017, C20=99),
        eu_accounts(first=2018, C20=3),
        eu_accounts(C20=7),
    ]
    assert cell(estimate(*data, pefa(2018), pefa(2019), outputs=sizes), "C20") == pytest.approx([10])
    apart = estimate(*data[:3], outputs=[output("US", 2021), output("EU27_2020", 2021)])
    assert cell(apart, "C20") == pytest.approx([9])
    assert "accounts of 2018" in notes(apart, "no_common_year")[0].message


def test_methane_without_eu_accounts_takes_the_key_of_co2():
    result = estimate(edgar({"USA 1.B.1": [8]}, "CH4"), eu_accounts(B=3))
    assert cell(result, "B", gas="CH4") == pytest.approx([6])


def test_a_key_that_sums_to_zero_loses_nothing():
    result = estimate(
        edgar({"USA 2.A.4": [8]}), eu_accounts(C20=0, C23=0), outputs=[output("US", C20=3), output("EU27_2020")]
    )
    assert cell(result, "C20") + cell(result, "C23") == pytest.approx([6, 2])
    assert notes(result, "zero_key")


def test_a_renamed_category_is_reported_and_its_tonnes_are_kept():
    result = estimate(edgar({"USA 1.A.3.b": [10], "USA 7.Z": [5]}))
    assert cell(result, "HH") + cell(result, "TOTAL_HH") == pytest.approx([6, 15])
    assert {note.series for note in notes(result, "unknown_category")} == {"CO2 1.A.3.B", "CO2 7.Z"}


def test_the_rest_of_the_world_is_every_other_area_and_the_regions_are_data(write):
    rows = edgar({"USA 2.B": [1], "ALB 2.B": [2], "NAM 2.B": [4]})
    assert cell(estimate(rows), "C20", "WRL_REST") == [6]
    result = estimate(rows, regions=write("regions.toml", 'regions = ["US", "AL"]'))
    assert [cell(result, "C20", geo) for geo in ("AL", "WRL_REST", "WORLD")] == [[2], [4], [7]]


def test_a_region_that_edgar_lacks_is_missing_and_not_zero():
    result = estimate(edgar({"USA 2.B": [1]}))
    assert set(result.table["geo"]) == {"US", "WORLD"}
    assert "CN" in {note.geo for note in notes(result, "edgar_no_region")}


def test_there_is_no_ghg_total_in_a_year_that_lacks_a_gas():
    result = estimate(edgar({"USA 2.B": [1, 1]}), edgar({"USA 2.B": [2, None]}, "HFC"))
    assert cell(result, "TOTAL_HH") == [1, 1]
    assert cell(result, "TOTAL_HH", gas="GHG") == [3]
    assert notes(result, "no_ghg_total")[0].periods == ("2020",)


def test_what_is_lacking_is_said(write):
    rows = edgar({"USA 2.B": [1, 1]})
    with pytest.raises(MissingDataError, match="no 2030; it has 2019 to 2020"):
        estimate(rows, years=2030)
    with pytest.raises(MissingDataError, match="no EDGAR data for CH4"):
        estimate(rows, gas="CO2,CH4")
    with pytest.raises(MissingDataError, match="no output by industry"):
        figaro.estimate(rows)
    with pytest.raises(MissingDataError, match="output of US lacks C20"):
        estimate(rows, outputs=[output("US", C20=None)])
    with pytest.raises(OptionError, match="unknown industry 'C99'"):
        estimate(rows, annexes=write("annexes.toml", '[CO2]\n"2.B" = { to = ["C99"] }'))


@settings(max_examples=12)
@given(st.sampled_from(GASES), st.integers(0, 2**32 - 1))
def test_allocation_neither_loses_nor_invents_a_tonne(gas, seed):
    random = np.random.default_rng(seed)
    rows = {f"USA {category}": [random.uniform(0, 1e4)] for category in SETTINGS.annexes[gas]}
    sparse = [{code: random.uniform(0, 9) * random.integers(2) for code in INDUSTRIES} for _ in range(3)]
    result = estimate(
        edgar(rows, gas.removeprefix("NF3_")),
        eu_accounts(gas, **sparse[0]),
        residential("EU27_2020", random.random(), gas),
        outputs=[output("US", **sparse[1]), output("EU27_2020", **sparse[2])],
    )
    assert cell(result, "TOTAL_HH", gas=gas) == pytest.approx([np.sum(list(rows.values()))], rel=1e-12)
    assert result.table["value"].min() >= 0
