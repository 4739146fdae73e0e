"""Method `auto` and the backtest, on synthetic countries whose true elasticities are known."""

import numpy as np
import polars as pl
import pytest

import quarterly
from quarterly.forecast.drivers import Model
from quarterly.forecast.regression import rolling_forecasts
from shared import MissingDataError, OptionError
from tests.support import accounts, indicator, notes, table, values

GEOS, YEARS = ("AT", "BE", "DE", "FR", "IT", "NL"), 10
SERIES = {"gas": "CO2", "activity": "D"}


def world(elasticity=0.4, drift=-0.03, geos=GEOS, years=YEARS):
    """From 2010: D follows X with that elasticity and drift, and the rest is flat."""
    random, data = np.random.default_rng(1), []
    for geo in geos:
        levels = 100 * np.exp(random.normal(0, 0.1, years).cumsum())
        power = levels**elasticity * np.exp(drift * np.arange(years) + random.normal(0, 0.003, years))
        data.append(accounts({"D": power, "TOTAL_HH": power + 5}, geo, first=2010))
        data.append(indicator("X", np.outer(levels, [0.3, 0.2, 0.2, 0.3]).ravel(), geo, first=2010))
    return data


def changed(data, kind, condition, to):
    column = "gas" if kind == "accounts" else "indicator"
    value = pl.when(condition).then(pl.lit(to, pl.String)).otherwise("value").alias("value")
    return [each.with_columns(value) if column in each else each for each in data]


def until(data, year):
    return changed(data, "accounts", pl.col("period") > str(year), None)


def mean_error(result, method):
    return result.details["backtest_series"].filter(method=method, **SERIES)["error_percent"].abs().mean()


def test_auto_learns_the_elasticity_and_the_drift_that_denton_ignores(scheme):
    auto, denton = (quarterly.backtest(world(), scheme=scheme(), method=name) for name in ("auto", "denton"))
    assert auto.options["years"] == [2015, 2016, 2017, 2018, 2019]
    assert mean_error(auto, "auto") < 0.6
    assert mean_error(denton, "denton") > 4


def test_the_pooled_regression_is_not_moved_by_one_break():
    driver = np.random.default_rng(1).normal(0, 0.1, (6, 10))
    actual = 0.7 * driver - 0.02
    actual[0, 4] = 1.0
    forecasts, _ = rolling_forecasts(Model("m", {"X": 0.2}), actual, [driver])
    assert forecasts[:, -1] == pytest.approx(actual[:, -1], abs=0.01)
    assert forecasts[:, 0] == pytest.approx(0.2 * driver[:, 0])


@pytest.mark.parametrize("through", ["2018-Q1", "2019-Q2", "2019-Q4"])
def test_auto_adds_up_and_gives_only_extrapolated_quarters_an_interval(scheme, through):
    data = until(world(), 2017)
    result = quarterly.run(data, scheme=scheme(), method="auto", through=through)
    given = data[0].filter(activity="D")["value"].cast(float).drop_nulls()
    assert np.reshape(values(result, geo="AT", **SERIES)[:32], (8, 4)).sum(axis=1) == pytest.approx(given, rel=1e-12)
    assert (result.table["sigma"].is_not_null() == (result.table["status"] == "extrapolated")).all()
    ahead = result.table.filter(status="extrapolated", geo="AT", **SERIES)
    assert ((ahead["lower"] < ahead["value"]) & (ahead["value"] < ahead["upper"])).all()
    relative = ahead["sigma"] / ahead["value"]
    assert relative[-1] / relative[0] == pytest.approx(2**0.5 if through > "2019" else 1)


def test_the_first_quarters_of_a_year_are_those_that_the_whole_year_will_give(scheme):
    half, whole = (
        values(quarterly.run(until(world(), 2018), scheme=scheme(), method="auto", through=last), geo="AT", **SERIES)
        for last in ("2019-Q2", "2019-Q4")
    )
    assert half == pytest.approx(whole[:-2])


def test_a_countrys_figures_do_not_depend_on_which_others_are_asked_for(scheme):
    options = {"scheme": scheme(), "method": "auto"}
    alone, among = (
        quarterly.run(until(world(), 2018), geo=geo, **options).table.filter(geo="DE") for geo in ("DE", None)
    )
    assert alone.select("value", "sigma").equals(among.select("value", "sigma"))


def test_a_driver_of_the_users_own_is_chosen_where_it_explains_more(scheme, write):
    data = until(world(), 2018)
    noise = [indicator("Z", np.random.default_rng(at).uniform(1, 2, 40), geo, 2010) for at, geo in enumerate(GEOS)]
    drivers = write("d.toml", 'models = [{ name = "mine", gas = "CO2", activities = ["D"], drivers = { X = 0.5 } }]')
    result = quarterly.run(data + noise, scheme=scheme('predictor = "Z"'), method="auto", drivers=drivers)
    choice = next(each for each in result._record["choices"] if (each["geo"], each["series"]) == ("AT", "CO2_D"))
    assert choice["forecasts"]["2019"]["mine"] > 0.9


def test_a_country_without_its_driver_falls_back_to_the_trend(scheme):
    data = changed(until(world(), 2018), "indicators", (pl.col("geo") == "AT") & (pl.col("period") > "2019"), None)
    result = quarterly.run(data, scheme=scheme(), method="auto", through="2019-Q4")
    assert [(note.geo, note.periods) for note in notes(result, "trend_only")] == [("AT", ("2019",))]


def test_too_short_a_history_gives_no_interval_and_says_so(scheme):
    result = quarterly.run(until(world(geos=["AT"], years=3), 2011), scheme=scheme(), method="auto")
    assert result.table["sigma"].count() == 0
    assert notes(result, "no_interval")


def test_a_backtest_by_hand(scheme):
    data = [accounts({"D": [8, 16, 20], "TOTAL_HH": [8, 16, 20]}), indicator("X", [1] * 4 + [2] * 4 + [3] * 4)]
    result = quarterly.backtest(data, scheme=scheme(), years=2021)
    assert result.details["backtest"].rows() == [
        ("AT", "2021", 12, "denton", pytest.approx(24), None, None, 20),
        ("AT", "2021", 12, "last_year", 16, None, None, 20),
    ]
    assert result.details["backtest_series"].filter(**SERIES)["error_percent"].to_list() == pytest.approx([20, -20])
    assert quarterly.backtest(data, scheme=scheme(), lag=2).details["backtest"]["estimate"][1] == 8


@pytest.mark.parametrize("method", ["denton", "auto", "chow-lin-maxlog"])
def test_nothing_after_the_cut_off_reaches_a_backtest(scheme, method):
    options = {"scheme": scheme(), "method": method}
    own_total = table("geo gas activity period value unit", [("AT", "GHG", "TOTAL_HH", "2017-Q1", 4, "THS_T_CO2E")])
    later = changed(world(), "accounts", pl.col("period") >= "2017", "999")
    later = changed(later, "indicators", pl.col("period") > "2018", "1")
    cut = changed(until(world(), 2016), "indicators", pl.col("period") > "2018", None)
    tested = quarterly.backtest([*later, own_total], years=2017, **options).table
    run = quarterly.run(cut, **options).table.filter(pl.col("period") > "2017")
    assert tested.equals(run.select(tested.columns))


def test_a_year_without_accounts_cannot_be_backtested(scheme):
    for years in (2010, 2020):
        with pytest.raises(MissingDataError, match=f"backtest of {years} needs accounts"):
            quarterly.backtest(world(), scheme=scheme(), years=years)
    with pytest.raises(OptionError, match="--lag"):
        quarterly.backtest(world(), scheme=scheme(), lag=0)


def test_a_named_method_is_the_engines_and_gives_way_to_denton_on_too_few_years(scheme):
    data = world(geos=["AT"])
    result = quarterly.run(data, scheme=scheme(), method="fernandez")
    low, high = data[0].filter(activity="D")["value"].cast(float), data[1]["value"].cast(float)
    assert values(result, **SERIES) == pytest.approx(quarterly.disaggregate(low, high, method="fernandez").values)
    assert notes(quarterly.run(until(data, 2011), scheme=scheme(), method="fernandez"), "no_regression")
