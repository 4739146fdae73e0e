import polars as pl
import pytest

import figaro
from shared import MissingDataError, OptionError
from tests.figaro.allocation.test_gap_filling import EDGAR, reported
from tests.figaro.world import edgar, eu_accounts, oecd, output

SIZES = pl.concat(output(geo) for geo in ("US", "CN", "WRL_REST", "EU27_2020"))


def terms(*tables, columns=("step", "value"), **figure):
    result = figaro.explain([*tables, SIZES], **{"geo": "USA", "year": 2019, "gas": "co2", **figure})
    rows = result.details["explanation"]
    assert rows["value"].sum() == pytest.approx(result.table["value"].item())
    return [tuple(round(cell, 9) if isinstance(cell, float) else cell for cell in row) for row in rows[columns].rows()]


def test_each_category_has_its_amount_share_and_key():
    rows = edgar({"USA 2.A.4": [8], "USA 2.B": [5], "USA 2.C": [9]})
    found = terms(rows, eu_accounts(C20=3), activity="C20", columns=("category", "amount", "share", "value", "rule"))
    assert found == [
        ("2.A.4", 8, 0.75, 6, "2 industries share by the EU's intensity (equation 2) times output"),
        ("2.B", 5, 1, 5, "all to C20 by the annex"),
    ]


def test_air_transport_shows_what_the_oecd_replaces():
    rows = edgar({"USA 1.A.3.a": [2], "NAM 1.A.3.a": [1], "AIR 1.A.3.a": [10]})
    found = terms(rows, oecd("AIR_CO2", US=[9], WORLD=[15]), activity="H51")
    assert found == [("edgar", 2), ("bunkers", 6), ("less_edgar_air", -8), ("oecd_air", 9)]


@pytest.mark.parametrize(
    ("given", "year", "last"),
    [
        (reported(C20=[8]), 2019, ("reported", 8)),
        (reported(C20=[8]), 2021, ("bottom_up", 24)),
        (reported(C=[8], C20=[None], C24=[None]), 2019, ("top_down", 2)),
    ],
)
def test_accounts_take_the_place_of_the_estimate(given, year, last):
    estimate = 10 * (year - 2018)
    assert terms(EDGAR, given, activity="C20", year=year) == [("edgar", estimate), ("less_estimate", -estimate), last]


def test_a_section_and_a_sum_of_gases_are_explained_too():
    found = terms(EDGAR, edgar({"USA 2.E": [4]}, "PFC"), activity="C", gas="GHG", columns=("gas", "value"))
    assert found == [("CO2", 10), ("CO2", 30), ("PFC", 4)]


@pytest.mark.parametrize(
    ("figure", "error", "message"),
    [
        ({"geo": "Egypt"}, OptionError, "part of WRL_REST"),
        ({"activity": "C200"}, OptionError, "did you mean C20"),
        ({"activity": "HH_TRA"}, OptionError, "no activity 'HH_TRA'"),
        ({"year": "2019-2020"}, OptionError, "--year"),
        ({"gas": "CH4"}, MissingDataError, "no EDGAR data for CH4"),
        ({"geo": "CN"}, MissingDataError, "no CO2 of CN in 2019"),
    ],
)
def test_a_figure_that_does_not_exist_is_refused(figure, error, message):
    with pytest.raises(error, match=message):
        terms(EDGAR, **{"activity": "C20", **figure})
