import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import figaro
from figaro.accounts.by_gas import Cells
from figaro.accounts.model import METHODS
from figaro.accounts.rows import account_rows
from figaro.calibration.uncertainty import Errors, error_margins, errors_of, with_totals
from shared import MissingDataError
from shared.model.activities import ACTIVITIES
from shared.model.notes import Log
from shared.model.result import ESTIMATED
from tests.figaro.world import REPORTERS, cell, edgar, eu_accounts, output, reporting_world, residential
from tests.support import accounts, notes, values


def estimates(result, geo):
    return result.details["validation"].filter(geo=geo)["estimate"].to_list()


def scaled(rows, which, factor):
    value = pl.col("value").cast(float)
    return rows.with_columns(pl.when(which).then(value * factor).otherwise(value).cast(str))


def test_a_country_is_estimated_with_the_key_of_the_others():
    zeros = {code: [0] for code in ACTIVITIES}
    reported = [accounts(zeros | {"C20": [own], "C23": [10 - own]}, geo) for geo, own in (("AT", 9), ("BE", 2))]
    result = figaro.validate([edgar({"AT 2.A.4": [10], "BE 2.A.4": [20]}), output("AT"), output("BE"), *reported])
    rows = result.details["validation"]
    assert rows.columns == ["geo", "gas", "activity", "period", "method", "estimate", "actual"]
    assert rows.filter(activity="C20").select("estimate", "actual").to_numpy() == pytest.approx(
        np.array([[2, 9], [18, 2]])
    )
    scores = result.details["scores"]
    assert scores["misplaced_percent"].to_list() == pytest.approx([140, 220])
    assert scores["total_error_percent"].to_list() == pytest.approx([0, 100])
    assert cell(result, "C20", "AT") == pytest.approx([2])
    assert set(result.table["geo"]) == {"AT", "BE"}


def test_a_member_is_taken_out_of_the_eus_own_row():
    own = accounts({code: [{"C20": 8, "C23": 1}.get(code, 0)] for code in ACTIVITIES}, "AT")
    sizes = [output("AT"), output("EU27_2020", C20=3, C23=2)]
    result = figaro.validate([edgar({"AT 2.A.4": [10]}), own, eu_accounts(C20=10, C23=5), *sizes])
    # The others emit (10 - 8) / (3 - 1) and (5 - 1) / (2 - 1) per unit of output.
    assert cell(result, "C20", "AT") == pytest.approx([2])


@pytest.mark.parametrize("method", METHODS)
def test_nothing_that_a_country_reports_reaches_its_own_estimate(method):
    *inputs, reported = reporting_world(noise=0.1)
    changed = scaled(reported, (pl.col("geo") == "AT") & pl.col("activity").is_in(["C19", "HH"]), 7)
    before, after = (figaro.validate([*inputs, own], method=method) for own in (reported, changed))
    assert estimates(after, "AT") == pytest.approx(estimates(before, "AT"), rel=1e-12)
    assert estimates(after, "BE") != pytest.approx(estimates(before, "BE"))


@pytest.mark.parametrize("method", METHODS)
def test_leaving_a_country_out_is_the_same_as_deleting_its_accounts(method):
    *inputs, reported = reporting_world(noise=0.1)
    without = figaro.estimate([*inputs, reported.filter(pl.col("geo") != "AT")], method=method)
    expected = without.table.filter(pl.col("activity").is_in(ACTIVITIES), geo="AT", gas="CO2")["value"].to_list()
    assert estimates(figaro.validate([*inputs, reported], method=method), "AT") == pytest.approx(expected)


def test_without_reporters_there_is_nothing_to_validate():
    rows, sizes, reported = reporting_world()
    with pytest.raises(MissingDataError, match="no region reports CO2"):
        figaro.validate([rows, sizes])
    with pytest.raises(MissingDataError, match="among 2019"):
        figaro.validate([rows.with_columns(Y_2020="Y_2019"), sizes, reported], years=2020)


@pytest.mark.parametrize("level", ["industries", "sections"])
def test_calibration_recovers_the_split_that_made_the_accounts(level):
    rows, sizes, reported = reporting_world()
    if level == "sections":
        reported = reported.filter(pl.col("activity").is_in(["C19", "D", "HH"]))
        reported = reported.with_columns(pl.col("activity").replace("C19", "C"))
    published, calibrated = (figaro.estimate([rows, sizes, reported], method=method) for method in METHODS)
    _, refining, road = rows.filter(Country_code_A3="US")["Y_2019"].cast(float)

    def manufacturing(result):
        return result.table.filter(pl.col("activity").str.starts_with("C"), geo="US", gas="CO2")["value"].sum()

    assert manufacturing(published) < 0.6 * refining
    assert manufacturing(calibrated) == pytest.approx(refining, rel=0.1)
    assert cell(calibrated, "HH") == pytest.approx([road / 2], rel=0.05)
    odds = calibrated.details["learnt_keys"].filter(measure="odds_factor")["value"].item()
    assert odds == pytest.approx((0.5 / 0.5) / (0.6 / 0.4), abs=0.07)


def test_a_countrys_own_residential_share_is_not_calibrated_away():
    rows, *others = reporting_world()
    rows = pl.concat([rows, edgar({f"{geo} 1.A.4": [100] for geo in (*REPORTERS, "US")})])
    data = [rows, *others, residential("US", 0.3), residential("EU27_2020", 0.7)]
    terms = figaro.explain(data, geo="US", activity="HH", year=2019, method="calibrated").details["explanation"]
    assert terms.filter(category="1.A.4")["value"].item() == pytest.approx(30)


def test_with_few_reporters_the_published_key_stays_and_there_is_no_interval():
    data = reporting_world(reporters=REPORTERS[:4])
    published, calibrated = (figaro.estimate(data, method=method) for method in METHODS)
    assert calibrated.table["value"].equals(published.table["value"])
    assert published.table["sigma"].null_count() == published.table.height
    assert notes(calibrated, "not_calibrated")
    assert notes(published, "no_interval")


@settings(max_examples=6)
@given(st.integers(0, 2**32 - 1))
def test_calibration_neither_loses_nor_invents_a_tonne(seed):
    rows, _, reported = reporting_world(seed, noise=1)
    random = np.random.default_rng(seed)
    further = ("1.A.2", "1.A.5", "1.B.2", "2.A.1", "2.D", "7.Z")
    rows = pl.concat(
        [rows, edgar({f"{geo} {code}": [random.uniform(0, 99)] for geo in ("AT", "US") for code in further})]
    )
    sizes = [output(geo, **{code: random.integers(3) for code in ACTIVITIES}) for geo in (*REPORTERS, "US")]
    published, calibrated = (figaro.estimate([rows, *sizes, reported], method=method) for method in METHODS)
    total = rows.filter(Country_code_A3="US")["Y_2019"].cast(float).sum()
    assert cell(calibrated, "TOTAL_HH") == pytest.approx([total], rel=1e-12)
    assert cell(calibrated, "H51") == cell(published, "H51")
    assert calibrated.table["value"].min() >= 0


def test_estimated_cells_have_an_interval_around_them_and_reported_ones_have_none():
    result = figaro.estimate(reporting_world(noise=0.2))
    estimated = result.table.filter(status="estimated")
    assert set(estimated["geo"]) == {"US", "WORLD"}
    assert estimated.select(pl.col("value").is_between("lower", "upper").all(ignore_nulls=False)).item()
    assert estimated["lower"].min() >= 0
    assert result.table.filter(status="reported")["sigma"].is_null().all()
    ours, world = (values(result, "sigma", geo=geo, gas="GHG", activity="D") for geo in ("US", "WORLD"))
    assert world == pytest.approx(ours)
    assert ours[0] > 0


def test_sigma_and_the_interval_by_hand():
    # A cell that is an eighth of the total has the cube root 0.5. Student's t for 5 degrees of freedom is 2.015.
    estimates = np.zeros((1, 65, 1))
    estimates[0, :2, 0] = 100, 700
    errors = Errors(np.outer([0.1, -0.1] * 3, np.ones(67)), np.full(6, 800.0))
    width = 2.015048 * np.sqrt(0.06 / 5 * 7 / 6)
    sigma = np.sqrt(((0.6**3 - 0.125) ** 2 + (0.4**3 - 0.125) ** 2) / 2)
    expected = [800 * sigma, 100 - 800 * (0.5 - width) ** 3, 800 * (0.5 + width) ** 3 - 100]
    assert error_margins(errors, estimates)[:, 0, 0, 0] == pytest.approx(expected, rel=1e-4)


def test_the_interval_holds_nine_in_ten_cells_of_countries_that_it_has_not_seen():
    random = np.random.default_rng(1)
    estimates = random.lognormal(0, 1, (220, 65, 1))
    actual = with_totals(estimates * random.lognormal(0.1, 0.4, estimates.shape))
    _, down, up = error_margins(errors_of(estimates[:20], actual[:20]), estimates[20:])
    error = actual[20:] - with_totals(estimates[20:])
    assert ((-down <= error) & (error <= up)).mean() == pytest.approx(0.9, abs=0.025)


def test_a_lower_bound_that_reaches_zero_is_exactly_zero():
    values = np.random.default_rng(0).uniform(1, 9, (1, 65, 1))
    margins = error_margins(Errors(np.full((6, 67), -2.0), np.ones(6)), values)
    cells = Cells([2019], values, np.full(values.shape, ESTIMATED), margins)
    rows = account_rows({"CO2": cells}, {"CO2": [2019]}, ["US"], Log(), groups=False)
    assert set(rows["lower"]) == {0}
