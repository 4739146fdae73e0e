"""The profiles of docs/methods/downscale-time.md, written out by day and hour for a year in UTC without holidays."""

from types import SimpleNamespace
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from downscale.inputs.series import Series
from downscale.inputs.totals import Total
from downscale.temporal import equations
from downscale.temporal.calendar import Calendar
from downscale.temporal.conditions import AnnualCO2, Conditions
from downscale.temporal.curves import bells, heating_hours
from downscale.temporal.months import monthly
from downscale.temporal.profiles import profile
from shared.model.notes import Log
from shared.model.settings import Section
from tests.downscale.world import days

DAYS, HOURS = days("2019-01-01", "2019-12-31"), np.arange("2019", "2020", dtype="datetime64[h]")
MONTHS, MONTH = np.arange("2019", "2020", dtype="datetime64[M]"), DAYS.astype("datetime64[M]").astype(int) % 12
RANDOM = np.random.default_rng(0)
TEMPERATURE = 9 - 10 * np.cos(np.arange(365) / 58) + RANDOM.normal(0, 3, 365)
FELT = np.convolve(TEMPERATURE, [8, 4, 2, 1])[:365] / np.convolve(np.ones(365), [8, 4, 2, 1])[:365]
LOAD, FUEL = RANDOM.uniform(4, 9, (365, 24)), RANDOM.uniform(5, 7, 12)
SHIFTS, WEEK = np.linspace(1, 3, 24), np.array([5, 5, 5, 5, 4, 2, 1])
WORK = {"hours": SHIFTS.tolist(), "days": WEEK.tolist()}
WORKING = WEEK[(np.arange(365) + 1) % 7]


def made(entries, co2=(0, 0, 0), **series):
    """Each strand by day and hour, and the fits."""
    series = {"temperature": TEMPERATURE, **series}
    times = {8760: ("hour", HOURS), 365: ("day", DAYS), 12: ("month", MONTHS)}
    known = {
        name: Series(name, "", times[own.size][0], times[own.size][1][~np.isnan(own.ravel())], own[~np.isnan(own)])
        for name, own in series.items()
        if own is not None
    }
    calendar = Calendar(2019, ZoneInfo("UTC"), holidays.HolidayBase(), False)
    conditions = Conditions(
        "DE", calendar, None, {}, pl.DataFrame(), Log(), [], {"temperature": None} | known, lambda: AnnualCO2(*co2)
    )
    strands = profile("own", Section("", entries), conditions)
    return SimpleNamespace(
        **{name or "whole": own.reshape(365, 24) for name, own in strands.items()}, fits=conditions.fits
    )


def assert_shares(found, expected):
    assert_allclose(
        found, np.broadcast_to(expected, np.shape(found)) / np.broadcast_to(expected, np.shape(found)).sum()
    )


def unit_mean(values):
    return values / values.mean()


def test_a_peak_is_a_bell_on_a_clock_that_wraps_at_midnight():
    assert_allclose(bells(0.5, [[23.5, 2, 3]])[[23, 1, 19]], 0.5 + 3 * np.exp([0, -0.5, -2]))


def test_a_curve_is_its_season_times_its_day_times_its_hour():
    season = 1 + 0.3 * np.cos(2 * np.pi * (np.arange(1, 366) - 200) / 365.25)
    found = made({"model": "curve", "months": {"amplitude": 0.3, "peak_day": 200}, **WORK})
    assert_shares(found.whole, np.outer(season * WORKING, SHIFTS))


def test_counts_give_the_mean_week_and_each_months_level_against_it():
    counts = np.outer(WORKING * FUEL[MONTH], SHIFTS)
    week = np.array([counts[day::7].mean(axis=0) for day in range(7)])[np.arange(365) % 7]
    level = np.bincount(MONTH, counts.sum(axis=1)) / np.bincount(MONTH, week.sum(axis=1))
    assert_shares(made({"model": "curve", "counts": "cars"}, cars=counts).whole, week * level[MONTH, None])


def test_heat_plants_follow_the_heating_hours_and_combined_plants_their_curve():
    assert_shares(made({"model": "heat"}).whole, equations.heat_plants(TEMPERATURE)[:, None] * heating_hours(DAYS))
    combined = made({"model": "heat", "combined": True, **WORK}).whole
    assert_shares(combined, np.outer(equations.combined_plants(TEMPERATURE) * WORKING, SHIFTS))


def test_without_a_temperature_the_year_is_a_cosine_that_is_coldest_on_18_january():
    smooth = 9.5 - 9 * np.cos(2 * np.pi * (np.arange(365) - 17) / 365.25)
    found = made({"model": "heat", "combined": True}, temperature=None).whole
    assert_shares(found, equations.combined_plants(smooth)[:, None])


def test_manure_follows_the_last_ten_days():
    stored = np.convolve(TEMPERATURE, np.ones(10))[:365] / np.minimum(np.arange(1, 366), 10)
    assert_shares(made({"model": "manure", "q10": 3, **WORK}).whole, np.outer(3 ** (stored / 10) * WORKING, SHIFTS))


def by_hour(constant, heating, working):
    return constant + heating[:, None] * heating_hours(DAYS) + np.outer(working, unit_mean(SHIFTS))


def test_given_shares_are_those_of_the_constant_heating_and_work():
    shares = {"constant": 0.2, "heating": 0.5, "working": 0.3}
    season = {"from": "10-01", "to": "03-31", "district_heat": 0.25}
    found = made(
        {"model": "small_consumers", "shares": shares, "degree_day_base": 15, "heating_season": season, **WORK}
    )
    heating = np.maximum(15 - FELT, 0) * np.where((MONTH >= 9) | (MONTH <= 2), 1, 0.75)
    assert_shares(found.whole, by_hour(0.2, 0.5 * unit_mean(heating), 0.3 * unit_mean(WORKING)))


def test_industry_is_fitted_by_least_squares_and_the_fit_is_reported():
    x = np.c_[np.ones(365), np.maximum(15 - FELT, 0), unit_mean(WEEK)[(np.arange(365) + 1) % 7], FELT]
    gas = x @ [30, 2, 20, 0.2] + np.random.default_rng(1).normal(0, 3, 365)
    found = made({"model": "industry", "fit": "gas", "degree_day_base": 15, **WORK}, gas=gas)
    beta, (rss,), *_ = np.linalg.lstsq(x, gas)
    parts = x * beta
    assert_shares(found.whole, by_hour(beta[0], parts[:, 1] + parts[:, 3], parts[:, 2]))
    expected = np.c_[beta, parts.mean(axis=0) / gas.mean(), [1 - rss / (365 * gas.var())] * 4]
    assert_allclose([[row["coefficient"], row["share"], row["r2"]] for row in found.fits], expected)


PLANTS = {
    "coal": {"generation": 3, "intensity": 0.9, "chp": 0.2, "heat": 0.1, "must_run": 0.3},
    "gas": {"generation": 1, "intensity": 0.4, "chp": 0.5},
}
POWER = {"model": "power", "storage": 0, "exchange": 0, "plants": PLANTS}


def kinds_of_plant(supply):
    """The hours of power plants on coal and on gas, of combined plants and of heat plants, each with a mean of 1."""
    heat_led = np.array([0.75 * 0.2 / 0.9, 0.25 * 0.5])
    least = 0.3 * (0.75 - heat_led[0])
    rest = np.maximum(supply.ravel() * (1 - heat_led.sum()) - least, 0)
    coal, gas = equations.merit_order(rest, [0.75 - least, 0.25] - heat_led).reshape(2, 365, 24)
    combined = equations.combined_plants(TEMPERATURE)[:, None] * supply / supply.mean(axis=1, keepdims=True)
    heat = equations.heat_plants(TEMPERATURE)[:, None] * heating_hours(DAYS)
    return map(unit_mean, (coal + least, gas, combined, heat))


def test_each_category_burns_fuel_in_power_combined_and_heat_plants():
    found = made({**POWER, "load": "load", "storage": 0.4, "exchange": 0.2}, load=LOAD)
    around = np.convolve(np.pad(LOAD.ravel(), 12, "reflect"), np.ones(25), "valid").reshape(365, 24) / 25
    coal, gas, combined, heat = kinds_of_plant(0.8 * unit_mean(0.6 * LOAD + 0.4 * around) + 0.2)
    expected = [3 * 0.9 * (0.7 * coal + 0.2 * combined + 0.1 * heat), 0.4 * (0.5 * gas + 0.5 * combined)]
    assert_shares([found.coal, found.gas], expected)


def test_without_a_load_the_curve_moves_with_the_temperature_within_each_month():
    means = np.array([TEMPERATURE[month == MONTH].mean() for month in MONTH])
    load = np.outer(WORKING * equations.electricity_day_factors(TEMPERATURE, means), SHIFTS)
    assert_allclose(made({**POWER, **WORK}).coal, made({**POWER, "load": "load"}, load=load).coal)


def test_fuel_statistics_set_the_months_of_power_plants_and_combined_plants():
    plants = {**PLANTS, "coal": {**PLANTS["coal"], "fuel": "coal", "temperature_influence": 0.25}}
    found = made({**POWER, "load": "load", "plants": plants}, load=LOAD, coal=FUEL)
    coal, _, combined, heat = kinds_of_plant(unit_mean(LOAD))

    def months(hours):
        return np.bincount(MONTH, hours.sum(axis=1)) / hours.sum()

    of_combined = equations.combined_months(months(combined), FUEL / FUEL.sum(), 0.25)
    of_power = FUEL / FUEL.sum() - 0.2 * of_combined - 0.1 * months(heat)
    power, combined = (
        hours * (wanted / months(hours))[MONTH, None] for hours, wanted in ((coal, of_power), (combined, of_combined))
    )
    expected = power + 0.2 * combined + 0.1 * heat
    assert_allclose(found.coal, 2.7 / 3.1 * expected / expected.sum())


def test_a_series_that_is_followed_scales_every_strand_and_a_missing_month_keeps_the_profiles_level():
    alone, measured = made({**POWER, "load": "load"}, load=LOAD), np.r_[FUEL[:11], np.nan]
    found = made({**POWER, "load": "load", "follow": "burnt"}, load=LOAD, burnt=measured)
    modelled = np.bincount(MONTH, (alone.coal + alone.gas).sum(axis=1))
    factors = np.r_[FUEL[:11] / modelled[:11], FUEL[:11].sum() / modelled[:11].sum()][MONTH, None]
    assert_shares([found.coal, found.gas], [alone.coal * factors, alone.gas * factors])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({0: 26, 5: 4}, [4, 4, *[1.8] * 10]),
        ({1: 12, 5: 1, 6: 2, 7: 3}, [2, 4, 6, *[12 / 4.9 * 0.9] * 9]),
        ({0: 50, 1: 14, 5: 8.2}, [8.2, 4, 1.8, *[4] * 9]),
    ],
)
def test_months_keep_what_is_given_and_share_the_rest_by_the_profile(given, expected):
    """Place 0 is the year, 1 to 4 are its quarters, and 5 is January."""
    total = Total("CO2", "5", np.array([given.get(at, np.nan) for at in range(17)]), 0, "")
    assert_allclose(monthly(total, np.array([2, 2, *[0.9] * 10]))[0], expected)


FLEET = {"model": "power", "storage": 0, "exchange": 0, **WORK}


def fossil(load, share):
    means = np.array([TEMPERATURE[month == MONTH].mean() for month in MONTH])
    typical = unit_mean(np.outer(WORKING * equations.electricity_day_factors(TEMPERATURE, means), SHIFTS))
    supply = unit_mean(load(typical))
    supply -= 0.7 * (1 - share) * (supply - typical)
    runoff = 0.12 * (1 - share) * np.cos(2 * np.pi * (np.arange(1, 366) - 135) / 365.25)[:, None]
    heat = unit_mean(equations.heat_plants(TEMPERATURE))[:, None]
    return np.maximum(1 + (supply - 1 - runoff) / share**0.8, 0) * (1 + 0.2 * (1 - share) * (heat - 1))


@pytest.mark.parametrize(("energy_industries", "share"), [(20, 0.35), (1, 0.2), (90, 1)])
def test_an_unknown_fleet_swings_the_wider_the_smaller_its_share_of_co2(energy_industries, share):
    found = made({**FLEET, "load": "load"}, (1, energy_industries, 100), load=LOAD)
    assert_shares([found.base_load + found.medium_load + found.peak_load], [fossil(lambda _: LOAD, share)])
    assert [found.base_load.sum(), found.peak_load.sum()] == pytest.approx([0.5, 0.15])


def test_wind_without_a_load_comes_off_a_curve_of_the_size_that_the_emissions_suggest():
    found = made({**FLEET, "subtract": "wind", "fossil_share": 0.5}, (438, 0, 0), wind=LOAD)
    expected = fossil(lambda typical: typical * (100 + LOAD.mean()) - LOAD, 0.5)
    assert_shares([found.base_load + found.medium_load + found.peak_load], [expected])


def test_without_a_load_each_class_of_plants_has_its_weekdays_and_is_medium_unless_it_says():
    weekdays = {"base_load": [9, 9, 9, 9, 9, 8, 7], "medium_load": [4, 5, 5, 5, 4, 3, 2], "peak_load": [1] * 7}
    plants = {
        "coal": {"generation": 2, "intensity": 1, "load_class": "base_load"},
        "gas": {"generation": 3, "intensity": 1},
    }
    found = made({**FLEET, "days": [1] * 7, "plants": plants, "weekdays": weekdays})
    for hours, name in ((found.coal, "base_load"), (found.gas, "medium_load")):
        week = np.array([hours[(np.arange(365) + 1) % 7 == day].mean() for day in range(7)])
        assert_allclose(unit_mean(week), unit_mean(np.array(weekdays[name])))
