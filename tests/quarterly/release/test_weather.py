"""Degree days from temperatures and normal weather in a release, and the EU's marine bunkers."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import quarterly
from quarterly.cbs.indicators import Indicators
from quarterly.forecast.drivers import Model
from quarterly.forecast.regression import rolling_forecasts
from quarterly.forecast.weather_errors import weather_errors
from quarterly.inputs.eu_series import chained_sum, incomplete_months
from quarterly.inputs.observations import quarterly_series
from quarterly.inputs.recipe_files import load_recipes
from quarterly.inputs.scheme_files import load_scheme
from quarterly.release.predictors import Predictors
from shared import read
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.periods import months, quarters
from tests.support import accounts, indicator, notes, table, values

N = np.nan
HEATING, SERIES = 'predictor = "HDD_IEA"', {"gas": "CO2", "activity": "D"}
RECIPES = load_recipes("predictors", "similar")


def degree_days(series, geo="AT", first=2019):
    return indicator("HDD", series, geo, first, per_year=12, unit="NR")


def temperatures(by_month, geo="AT", first=2019):
    """Days whose degree days add up to `by_month`."""
    starts = (np.datetime64(f"{first}-01") + np.arange(len(by_month) + 1)).astype("datetime64[D]")
    lengths = np.diff(starts).astype(int)
    days = zip(np.arange(starts[0], starts[-1]), np.repeat(18 - np.array(by_month) / lengths, lengths), strict=True)
    return table("geo indicator period value unit", [(geo, "TEMPERATURE", *day, "DEG_C") for day in days])


def heated(years, geo="AT"):
    return accounts({"D": years, "TOTAL_HH": years}, geo)


def test_a_missing_month_is_normal_and_the_others_are_kept(scheme):
    data = [heated([1200, 1230]), degree_days([100] * 23 + [130] + [200] * 11)]
    result = quarterly.run(data, scheme=scheme(HEATING), through="2021-Q4")
    assert values(result, **SERIES)[-2:] == pytest.approx([600, 200 + 200 + 115])
    assert notes(result, "normal_weather")[0].periods == ("2021-12",)
    assert notes(result, "stale_predictor")[0].periods == ("2021-Q4",)
    assert quarterly.run(data, scheme=scheme(HEATING)).options["through"] == "2021-Q3"


def test_quarterly_degree_days_are_filled_and_calibrated_by_quarter(scheme):
    data = [heated([1200, 1800]), indicator("HDD", [300] * 4 + [450] * 4), temperatures([200] * 12 + [300] * 15)]
    result = quarterly.run(data, scheme=scheme(HEATING), through="2021-Q2")
    assert values(result, **SERIES)[-2:] == pytest.approx([450, 375])


def test_temperatures_serve_only_the_months_that_are_not_published(scheme):
    data = [heated([2400]), degree_days([200] * 12 + [500]), temperatures([100] * 12 + [250, 150, 120])]
    result = quarterly.run(data, scheme=scheme(HEATING))
    assert values(result, **SERIES)[-1] == pytest.approx(500 + 300 + 240)
    (note,) = notes(result, "degree_days_from_temperature")
    assert (note.kind, note.periods) == ("fallback", ("2020-02", "2020-03"))
    assert "on 13 months, with a factor of 2.000" in note.message
    assert not notes(result, "stale_predictor")


def test_no_month_after_the_last_quarter_calibrates(scheme):
    data = [heated([2400]), degree_days([200] * 12 + [None] * 3 + [900] * 9), temperatures([100] * 24)]
    assert values(quarterly.run(data, scheme=scheme(HEATING), through="2020-Q1"), **SERIES)[-1] == pytest.approx(600)
    # The IPCC estimate reads its indicators once, and cuts them for each year of its backtest.
    observed = {"HDD_IEA": quarterly_series(read(*data), RECIPES["HDD_IEA"], range(2019, 2021), 8)["AT"]}
    early = Indicators(observed, {}, quarters([2019, 2020])[:5], 0, Log())
    assert early.get("HDD_IEA").values[-1] == pytest.approx(600)


def test_the_ipcc_estimate_has_normal_weather_too():
    series, log = (
        quarterly_series(read(degree_days([100] * 12 + [200] * 11)), RECIPES["HDD_IEA"], range(2019, 2021), 8),
        Log(),
    )
    assert Indicators({"H": series["AT"]}, {}, quarters([2019, 2020]), 0, log).get("H").values[-1] == 500
    assert {note.rule for note in log.notes} == {"stale_predictor", "normal_weather"}


def test_the_effect_of_unknown_weather_by_hand(scheme):
    # December was 80 and then 120. The mix is 1/4 degree days over their mean of 300, and 3/4 a constant.
    tables, years = (
        read(degree_days([100] * 11 + [80] + [100] * 11 + [120] + [100] * 11), indicator("X", [1] * 12)),
        range(2019, 2022),
    )
    observed = {code: quarterly_series(tables, RECIPES[code], years, 12) for code in ("HDD_IEA", "X")}
    target = load_scheme(scheme("predictor = { HDD_IEA = 0.25, X = 0.75 }")).targets[0]
    predictors = Predictors(observed, quarters(years), RECIPES, Log())
    errors = weather_errors("AT", target, years, {"HDD_IEA": np.full(3, 0.4)}, predictors, Log())
    whole_year = (0.4 - 0.25) * 20 / 1200
    assert errors[0] == pytest.approx([0] * 8 + [whole_year] * 3 + [whole_year + 0.25 * 20 / 300])
    assert errors[1] == pytest.approx(-errors[0])


def test_the_elasticities_are_those_of_the_fit():
    driver = np.random.default_rng(0).normal(0, 0.1, (6, 12))
    _, elasticities = rolling_forecasts(Model("m", {"X": 0.2}), 0.7 * driver - 0.02, [driver])
    assert elasticities[0, :, -1] == pytest.approx([0.7] * 6, abs=0.02)
    assert elasticities[0, :, 0] == pytest.approx([0.2] * 6)


def test_unknown_weather_widens_the_interval_and_the_members_share_it(scheme):
    # Every year is alike, but for a cold December that a mild January makes up for. So only the weather is uncertain.
    decembers = [80, 120, 100, 100]
    past = [month for december in decembers for month in (200 - december, *[100] * 10, december)]

    def half_widths(last_year):
        data = [pl.concat(heated([1200] * 4, geo) for geo in MEMBERS)]
        data.append(pl.concat(degree_days(past + last_year, geo) for geo in MEMBERS))
        result = quarterly.run(data, scheme=scheme(HEATING), method="auto", through="2023-Q4")
        rows = result.table.filter(pl.col("geo").is_in(["AT", EU]), period="2023-Q4", gas="GHG", activity="TOTAL_HH")
        return (rows["upper"] / rows["value"] - 1).to_list()

    assert half_widths([100] * 12) == pytest.approx([0, 0], abs=1e-9)
    austria, union = half_widths([100] * 11)
    # The quarter's share moves by 1/300 - 1/1200 a degree day, and the year by an elasticity of at most 1 over 1200.
    weather = 1.645 * np.std(decembers, ddof=1)
    assert weather * (1 / 300 - 0.8 / 1200) < austria < weather / 300
    assert union == pytest.approx(austria)


@pytest.fixture(scope="module")
def accounts_to_2020(real):
    tables = read(real / "quarterly-eu27")
    return replace(tables, accounts=tables.accounts.filter(pl.col("period") <= "2020"))


@pytest.mark.parametrize("method", ["denton", "auto"])
def test_a_missing_december_moves_no_quarter_by_3_per_cent(accounts_to_2020, method):
    def totals(last_month):
        weather = accounts_to_2020.degree_days.filter(pl.col("period") <= last_month)
        tables = replace(accounts_to_2020, degree_days=weather)
        return quarterly.run(tables, method=method, through="2021-Q4").table.filter(gas="GHG", activity="TOTAL_HH")

    whole, short = totals("2021-12"), totals("2021-11")
    moves = (short["value"] / whole["value"] - 1).abs()
    print(f"{method}: largest move {moves.max():.2%} in {whole['geo'][moves.arg_max()]}")
    assert 0 < moves.max() < 0.03


def bunkers(by_geo):
    rows = [
        ("INTMARB", siec, "THS_T", geo, month, value / 2)
        for geo, series in by_geo.items()
        for month, value in zip(months([2019, 2020]), series, strict=False)
        for siec in ("O4680", "O4671")
    ]
    tables = read(table("nrg_bal siec unit geo TIME_PERIOD OBS_VALUE", rows))
    return quarterly_series(tables, RECIPES["FUELGDOIL_INTMAR_EU"], range(2019, 2021), 8).get(EU)


def test_a_member_that_does_not_report_grows_like_those_that_do():
    members = np.array([[60, 66, 33, 33, N], [30, 33, N, 10, 10], [N, 11, 22, N, 1], [0, 0, 0, N, N]])
    np.testing.assert_allclose(chained_sum(members), [100, 110, 55 * 110 / 77, 65, N])


def test_shipping_follows_the_members_and_not_a_row_that_sums_whoever_reported():
    series = bunkers({"NL": [60] * 21 + [66] * 3, "BE": [40] * 19, "AT": [0] * 24, EU: [100] * 19 + [60] * 2})
    assert series.values == pytest.approx([300] * 7 + [330])
    assert "3 members" in series.fallback


def test_without_the_members_the_eus_row_serves_but_for_its_incomplete_months():
    series = bunkers({"AT": [0] * 24, "DE": [5] * 24, EU: [100] * 20 + [70]})
    np.testing.assert_array_equal(series.values, [300] * 6 + [N, N])
    assert "left out" in series.fallback
    assert bunkers({EU: [100] * 20 + [95]}).values[6] == 295
    assert bunkers({"DE": [5] * 24}) is None


def test_a_low_season_a_trend_or_a_dip_that_has_passed_is_no_incomplete_month():
    year = np.array([100.0] * 11 + [60])
    assert incomplete_months(np.concatenate([year, 0.8 * year, 0.64 * year])) == []
    assert incomplete_months(np.array([100.0] * 20 + [50, 100, 80, 60, N])) == [22, 23]
