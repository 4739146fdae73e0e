"""The nowcast on EDGAR, against docs/methods/nowcast-world.md."""

import numpy as np
import polars as pl
import pytest

import nowcast
from nowcast.methods.world import priors
from nowcast.methods.world.model import Model, predict, towards_no_change, trend
from nowcast.methods.world.series import believed, completed_growth, past_growth, seasonal_factors
from shared import MissingDataError, read
from tests.nowcast.world import GEOS, SEASON, YEARS, emissions, paths, series
from tests.support import notes, values

LEVELS, TOTAL = paths(), {"gas": "GHG", "activity": "TOTAL"}


@pytest.fixture(scope="module")
def data():
    return read(emissions(LEVELS, YEARS - 1), *series(LEVELS))


@pytest.fixture(scope="module")
def result(data):
    return nowcast.run(data, method="auto")


def test_power_and_roads_follow_their_series_and_all_adds_up(result):
    rows = result.table.filter(gas="CO2", period="2022")
    for geo, (power, roads) in zip(GEOS, LEVELS[..., -1], strict=True):
        own = dict(rows.filter(geo=geo).select("activity", "value").rows())
        assert (own["power"], own["road_transport"]) == pytest.approx((5e4 * power, 3e4 * roads), rel=0.025)
        assert 2 * own["TOTAL"] == pytest.approx(sum(own.values()), rel=1e-12)
    assert notes(result, "edgar_anchor")


def test_a_country_without_series_has_a_recorded_fallback_and_a_wider_interval(result):
    assert [note.geo for note in notes(result, "no_series")] == ["NZ"]
    assert values(result, "sigma", geo="NZ", **TOTAL) > values(result, "sigma", geo="US", **TOTAL)


def test_nothing_after_the_cut_reaches_the_estimate(data):
    generation, fuels = series(LEVELS)
    cut = [generation.filter(pl.col("period") <= "2020-06"), fuels.filter(pl.col("TIME_PERIOD") <= "2020-06")]
    short = nowcast.run([emissions(LEVELS, 10), *cut], method="auto")
    whole = nowcast.run(data, method="auto", through="2020-06")
    for column in ("value", "sigma"):
        assert values(whole, column, geo="US", **TOTAL) == pytest.approx(values(short, column, geo="US", **TOTAL))
    tested = nowcast.backtest(data, method="auto", years=2020, geo="US").details["backtest"].filter(months=6)
    assert dict(tested.select("method", "estimate").rows()) == pytest.approx(
        {"auto": values(short, geo="US", **TOTAL)[0], "last_year": LEVELS[0, :, 9] @ [5e4, 3e4] + 2e4}
    )


def test_a_false_zero_is_missing_and_recorded(result):
    generation, fuels = series(LEVELS)
    is_slip = (pl.col("REF_AREA") == "US") & (pl.col("TIME_PERIOD") == "2022-05")
    fuels = fuels.with_columns(OBS_VALUE=pl.when(is_slip).then(pl.lit("0")).otherwise("OBS_VALUE"))
    changed = nowcast.run([emissions(LEVELS, YEARS - 1), generation, fuels], method="auto")
    assert values(changed, geo="US", **TOTAL) == pytest.approx(values(result, geo="US", **TOTAL), rel=0.003)
    assert {note.periods for note in notes(changed, "false_zero")} == {("2022-05",)}


def test_too_far_past_edgar_is_refused(data):
    with pytest.raises(MissingDataError, match="EDGAR ends in 2021"):
        nowcast.run(data, method="auto", geo="US", year=2027)


def test_a_trend_is_winsorised_and_shrunk_by_hand():
    assert trend(np.full((1, 7), 0.04)) == pytest.approx(7 * 0.04 / 8)
    # The median is 0.02 and the spread 1.4826 * 0.02, so the fall of 2020 counts as 0.02 - 1.5 * 0.029652.
    assert trend(np.array([[0.02, -0.3, 0.04]])) == pytest.approx((0.06 - 0.024478) / (4 + 1.4826**2), rel=1e-4)


def test_small_changes_shrink_towards_last_year():
    assert towards_no_change(np.array([0.015, -0.045])) == pytest.approx([0.0075, -0.0405])


def test_growth_is_of_the_months_that_both_years_have():
    months = np.r_[SEASON, 1.1 * SEASON, 1.1 * SEASON]
    months[[0, 24, 25, 26, 27]] = np.nan
    assert past_growth(months[None, None]).ravel() == pytest.approx([0.1, np.nan], nan_ok=True)


def test_the_months_to_come_are_seasonal_and_lie_between_the_new_level_and_the_old():
    months = np.outer([1, 1, 1, 1.2], SEASON).ravel()[None, None]
    seasons = seasonal_factors(months[..., :-12])
    assert seasons.ravel() == pytest.approx(SEASON)
    assert np.ravel(completed_growth(months, seasons, np.zeros((1, 1)))) == pytest.approx([0.2, 0])
    months[..., -6:] = np.nan
    growth, share = np.ravel(completed_growth(months, seasons, np.zeros((1, 1))))
    assert 0.12 < growth < 0.2 * (0.52 + 0.48 * priors.PROCESS_WEIGHT)
    assert share == pytest.approx(1 - 1.2 * SEASON[:6].sum() / 12 / (1 + growth))


def test_breaks_in_road_fuels_are_not_believed():
    given = np.array([[0, 0, 0.02, 0.3, -0.9, 0], [0, 0, 0.5, 0.3, 0, 2]])
    expected = np.array([[0, 0, 0.02, 0.12, -0.8, 0], [0, 0, np.nan, 0.3, 0, 1.5]])
    assert believed(given) == pytest.approx(expected, nan_ok=True)


def test_one_step_and_its_variance_by_hand():
    model = Model(np.zeros((1, 4)), np.zeros((1, 6)), np.ones((1, 4, 3)), np.full((1, 4), 2.0), np.array([3.0]))
    step = predict(model, np.array([[0, 0, 4e4, 0]]), np.array([[0.1, 0, 0, 0, 0, 0]]), np.full((1, 6), 0.5))
    shift = 0.1 * 0.1**2 / (0.1**2 + 0.015**2) - 0.1
    assert step.growth[0] == pytest.approx(np.array([0, 0, 0.1, 0.01]) + shift)
    assert step.variance[0, 2] == pytest.approx(1.4**2 * 6 * (0.015**2 + 0.05**2 / 4 + 0.005**2))
    assert step.forecast_sigma[0, [0, 2]] == pytest.approx([0.019, 0.03 + 0.2 * 0.019])
