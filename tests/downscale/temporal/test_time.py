import numpy as np
import pytest

from shared import InputError, MissingDataError, OptionError
from tests.downscale.world import daily, days, emissions, hourly_file, hours, on
from tests.support import indicator, notes

AT_NOON = f"hours = {[int(hour == 12) for hour in range(24)]}"
WORKDAYS = "days = [10, 10, 10, 10, 10, 4, 2]"
UTC = '\n[calendar]\ntime_zone = "UTC"\n'
DAYS = days("2016-12-25", "2020-01-05")
WEATHER = 9 - 10 * np.cos(2 * np.pi * np.arange(len(DAYS)) / 365.25) + np.random.default_rng(1).normal(0, 4, len(DAYS))
FELT = np.convolve(WEATHER, [8 / 15, 4 / 15, 2 / 15, 1 / 15])[: len(DAYS)]


def series(name, more=""):
    return f'\n[series.{name}]\nfile = "hours.csv"\ntime = "time"\nvalue = "{name}"\n{more}\n'


def test_local_noon_moves_in_utc_when_the_clocks_change(timed):
    result = timed(AT_NOON)
    noons = {day: on(result, f"2019-{day}").argmax() for day in ("03-30", "03-31", "10-26", "10-27")}
    assert noons == {"03-30": 11, "03-31": 10, "10-26": 10, "10-27": 11}


def test_a_leap_year_has_8784_hours(timed):
    assert hours(timed("", year=2020)) == pytest.approx(np.full(8784, 8760 / 8784))


def test_holidays_are_sundays_and_bridge_days_half_saturdays(timed):
    def weights(result, *dates):
        return [10 * on(result, f"2019-{day}T10")[0] / on(result, "2019-05-28T10")[0] for day in dates]

    # Ascension Day, the Friday after it, Corpus Christi (in some states), a day of one's own, and Christmas Eve.
    dates = ("05-30", "05-31", "06-20", "07-10", "12-24")
    assert weights(timed(WORKDAYS), *dates) == pytest.approx([2, 7, 10, 10, 7])
    own = '\n[calendar]\nsubdivision = "BY"\nholidays = ["2019-07-10"]\nbridge_days = false'
    assert weights(timed(WORKDAYS + own), *dates) == pytest.approx([2, 10, 2, 2, 10])


def test_no_aircraft_flies_between_23_and_6_local_time(run):
    result = run("", emissions({"1.A.3.a": 10}))
    assert np.flatnonzero(on(result, "2019-07-01")).tolist() == list(range(4, 21))


def test_factors_in_tnos_layout_are_read(timed, write):
    header = ";TNO GNFR sectors;Name;" + ";".join(map(str, range(1, 25)))
    rows = ["1;A;A_Power;" + ";".join(["1"] * 24), "6;F1;F_Road;2,5;" + ";".join(["0,5"] * 23)]
    write("tno.csv", "\r\n".join(['# Skjøth, "a title;;', "#;;", header, *rows]).encode("latin-1"))
    day = on(timed('hours = { file = "tno.csv", row = "f1" }' + UTC), "2019-02-01")
    assert day / day[1] == pytest.approx([5] + [1] * 23)
    with pytest.raises(OptionError, match=r"0 rows .* labelled 'F9'"):
        timed('hours = { file = "tno.csv", row = "F9" }')


def test_a_week_of_counts_is_divided_by_its_readings(timed, write):
    rows = [f"{slot // 24},{slot % 24},{(slot + 1) * (slot % 5 + 1)},{slot % 5 + 1}" for slot in range(168)]
    write("week.csv", "\n".join(["A title", "day,hour,count,n_counts", *rows[::-1]]))
    tuesday = on(timed('week = { file = "week.csv" }' + UTC), "2019-02-05")
    assert tuesday / tuesday[0] == pytest.approx(np.arange(25, 49) / 25)


def test_counts_of_another_year_give_the_week_and_the_months(timed, write):
    times = np.arange(np.datetime64("2018", "h"), np.datetime64("2019", "h"))
    july = times.astype("datetime64[M]") == np.datetime64("2018-07")
    write("hours.csv", hourly_file("2018", "2019", cars=(1.0 + times.astype(int) % 24) * (1 + july)))
    result = timed('counts = "cars"' + UTC + series("cars"))
    assert on(result, "2019-07-09") / on(result, "2019-02-05T00") == pytest.approx(2 * np.arange(1, 25), rel=0.01)


def test_a_measured_series_is_followed_and_its_gaps_are_filled_and_recorded(timed, write):
    values = np.resize(np.arange(1.0, 169), 8760)
    given = values.copy()
    given[[10, *range(500, 530)]] = np.nan
    write("hours.csv", hourly_file(meter=given))
    result = timed('follow = "meter"' + series("meter"))
    assert hours(result) == pytest.approx(values / values.mean())
    assert [len(notes(result, rule)[0].periods) for rule in ("hours_interpolated", "hours_from_another_week")] == [
        1,
        30,
    ]


def test_a_series_of_another_year_is_refused(timed, write):
    write("hours.csv", hourly_file("2018", "2019", meter=1.0))
    with pytest.raises(MissingDataError, match="lacks 8760 of the 8760 hours of 2019"):
        timed('follow = "meter"' + series("meter"))


def test_local_stamps_need_a_zone_and_may_repeat_an_hour_in_autumn(timed, write):
    times = np.arange(np.datetime64("2019", "h"), np.datetime64("2020", "h"))
    summer = (times >= np.datetime64("2019-03-31T01")) & (times < np.datetime64("2019-10-27T01"))
    stamps = (times + 1 + summer).astype("datetime64[s]").tolist()
    write("hours.csv", "time;meter\n" + "".join(f"{at:%d.%m.%Y %H:%M};{n},5\n" for n, at in enumerate(stamps)))
    layout = 'format = "%d.%m.%Y %H:%M"\n'
    result = timed('follow = "meter"' + series("meter", layout + 'time_zone = "Europe/Berlin"'))
    assert hours(result) == pytest.approx((np.arange(8760) + 0.5) / 4380)
    with pytest.raises(OptionError, match="have no offset"):
        timed('follow = "meter"' + series("meter", layout))
    with pytest.raises(InputError, match=r"27\.10\.2019 02:00 is also on line"):
        timed('follow = "meter"' + series("meter", layout + 'time_zone = "UTC"'))


def test_hours_may_be_named_by_their_ends(timed, write):
    rows = (f"{day},{hour},{hour}\n" for day in days("2019-01-01", "2019-12-31") for hour in range(1, 25))
    write("hours.csv", "time,hour,meter\n" + "".join(rows))
    result = timed('follow = "meter"' + series("meter", 'hour_ending = "hour"\ntime_zone = "UTC"'))
    assert on(result, "2019-06-01") == pytest.approx(np.arange(1, 25) / 12.5)


def test_monthly_and_daily_series_set_their_periods_and_the_profile_the_hours(timed):
    result = timed(f'{AT_NOON}\nfollow = "FUEL"', indicator("FUEL", range(1, 13), "DE", per_year=12))
    assert on(result, "2019-03").sum() == pytest.approx(8760 * 3 / 78)
    assert np.count_nonzero(on(result, "2019-03")) == 31
    assert on(timed('follow = "FUEL"', indicator("FUEL", [9, 1, 1, 1], "DE")), "2019-02").sum() == pytest.approx(2044)
    flat = timed('follow = "FUEL"', daily("FUEL", days("2019-01-01", "2020-01-01"), 24))
    assert on(flat, "2019-01-01") == pytest.approx(on(flat, "2019-12-31"))


def test_the_days_temperature_is_that_of_7_14_and_twice_21_hours(timed, write):
    values = np.zeros(8760)
    values[24 * 40 + np.array([7, 8, 14, 21])] = 4, 50, 8, 14
    write("hours.csv", hourly_file(temperature=values))
    result = timed('based_on = "heat_plants"' + UTC + series("temperature"))
    assert on(result, "2019-02-10").sum() / on(result, "2019-02-11").sum() == pytest.approx(38.571 / 67.143, rel=1e-4)


def test_kelvin_is_refused_and_no_temperature_is_a_warning(timed):
    with pytest.raises(InputError, match="degrees Celsius"):
        timed('based_on = "small_consumers"', daily("TEMPERATURE", DAYS, 280))
    assert notes(timed('based_on = "small_consumers"'), "no_temperature")[0].kind == "warning"


def test_small_consumers_heat_less_outside_the_heating_season(timed):
    profile = """based_on = "small_consumers"
        shares = { constant = 0.5, heating = 0.5 }
        heating_season = { from = "10-15", to = "04-15", district_heat = 0.2 }"""
    result = timed(profile + UTC, daily("TEMPERATURE", DAYS, 5))
    mean = (183 + 0.8 * 182) / 365
    assert on(result, "2019-04-15").sum() == pytest.approx(24 * (0.5 + 0.5 / mean))
    assert on(result, "2019-04-16").sum() == pytest.approx(24 * (0.5 + 0.5 * 0.8 / mean))


@pytest.mark.parametrize(("model", "slope"), [("small_consumers", 0), ("industry", -0.4)])
def test_a_fit_recovers_the_equation_from_other_years(timed, model, slope):
    fuel = 50 + 3 * np.maximum(15.5 - FELT, 0) + slope * FELT
    in_2019 = DAYS.astype("datetime64[Y]") == np.datetime64("2019")
    data = daily("TEMPERATURE", DAYS, WEATHER), daily("FUEL", DAYS, np.where(in_2019, 1, fuel))
    result = timed(f'based_on = "{model}"\nfit = "FUEL"\nfit_years = "2017-2018"' + UTC, *data)
    assert result.details["fits"]["coefficient"].to_list()[:3] == pytest.approx([50, 3, 0], abs=1e-6)
    assert hours(result).reshape(-1, 24).mean(axis=1) == pytest.approx(fuel[in_2019] / fuel[in_2019].mean())


def test_a_fit_to_months_uses_the_production_index(timed):
    index = 100 + 10 * np.sin(np.arange(36.0) ** 2)
    month = (DAYS.astype("datetime64[M]") - np.datetime64("2017-01")).astype(int) + 1
    fuel = np.bincount(month, 20 + 2 * np.maximum(15.5 - FELT, 0))[1:37] + 30 * index
    given = [indicator(name, values, "DE", 2017, 12) for name, values in (("FUEL", fuel), ("IIP", index))]
    profile = 'based_on = "industry"\nfit = "FUEL"\nfit_years = "2017-2018"\nproduction = "IIP"' + UTC
    result = timed(profile, daily("TEMPERATURE", DAYS, WEATHER), *given)
    assert on(result, "2019-08").sum() == pytest.approx(8760 * fuel[31] / fuel[24:].sum())


def test_manure_doubles_with_ten_degrees_but_not_its_n2o(run):
    warm = daily("TEMPERATURE", DAYS, np.where(np.datetime64("2019-06-01") < DAYS, 15, 5))
    result = run("", warm, emissions({"3.B": 1}, gas="CH4"), emissions({"3.B": 1}, gas="N2O"))
    rise = [on(result, "2019-08-01", gas=gas).sum() / on(result, "2019-05-01", gas=gas).sum() for gas in ("CH4", "N2O")]
    assert rise == pytest.approx([2, 1])


POWER = 'based_on = "power"\nload = "load"\nsubtract = "wind"\nstorage = {}\nexchange = {}\n[time.own.plants]\n{}\n'


def test_wind_comes_off_the_load_and_the_rest_is_shared_in_merit_order(timed, write):
    write("hours.csv", hourly_file(load=[5.0, 5, 9, 9], wind=[3.0, 1, 3, 1]))
    plants = """nuclear = { generation = 8, intensity = 0 }
        coal = { generation = 8, intensity = 1 }
        gas = { generation = 4, intensity = 0.5 }"""
    result = timed(POWER.format(0, 0, plants) + series("load") + series("wind"))
    assert hours(result)[:4] == pytest.approx(np.array([0, 2, 3.5, 4.5]) / 2.5)


def test_trade_and_least_loads_narrow_the_swings(timed, write):
    write("hours.csv", hourly_file(load=[1.0, 3.0], wind=0.0))
    tables = series("load") + series("wind")
    result = timed(POWER.format(0, 0.5, "coal = { generation = 1, intensity = 1 }") + tables)
    assert hours(result)[:2] == pytest.approx([0.75, 1.25])
    result = timed(POWER.format(1, 0, "coal = { generation = 1, intensity = 1 }") + tables)
    assert hours(result)[:2] == pytest.approx([0.98, 1.02])
    plants = "hydro = { generation = 1, intensity = 0 }\ncoal = { generation = 1, intensity = 1, must_run = 0.4 }"
    assert hours(timed(POWER.format(0, 0, plants) + tables))[:2] == pytest.approx([0.4, 1.6])


def test_the_three_kinds_of_plant_together_burn_each_months_fuel(timed):
    plants = '[time.own.plants]\ngas = { generation = 1, intensity = 1, chp = 0.3, heat = 0.2, fuel = "GAS" }'
    used = np.array([1, 9, 8, 7, 6, 5, 5, 5, 6, 7, 8, 9])
    data = daily("TEMPERATURE", DAYS, WEATHER), indicator("GAS", used, "DE", per_year=12)
    result = timed(f'based_on = "power"\n{plants}', *data)
    assert [on(result, f"2019-{month:02d}").sum() for month in range(1, 13)] == pytest.approx(8760 * used / used.sum())
    assert notes(result, "no_fuel_left")[0].periods == ("2019-01",)
    assert hours(result).min() > 0


@pytest.mark.parametrize(("zone", "shares"), [("Asia/Kolkata", [0.5, 0.5]), ("Asia/Kathmandu", [0.75, 0.25])])
def test_a_local_hour_is_shared_between_the_two_hours_of_utc_that_it_lies_in(timed, write, zone, shares):
    calendar = f'[calendar]\ntime_zone = "{zone}"\n'
    noon = on(timed(f"hours = {[0] * 12 + [1] + [0] * 11}\n{calendar}"), "2019-03-05")
    assert noon[5:9] == pytest.approx([0, *(24 * np.array(shares)), 0])
    stamps = np.arange("2018-12-31", "2020-01-02", dtype="datetime64[h]")
    write("local.csv", "time,value\n" + "".join(f"{at}:00,{int(str(at).endswith('12'))}\n" for at in stamps))
    series = f'[series.own]\nfile = "local.csv"\ntime = "time"\nvalue = "value"\ntime_zone = "{zone}"\n'
    assert on(timed(f'follow = "own"\n{series}{calendar}'), "2019-03-05") == pytest.approx(noon)
    dates = days("2019-01-01", "2020-01-01")
    one_day = daily("OWN", dates, (dates == np.datetime64("2019-03-06")) * 1.0)
    assert on(timed(f'follow = "OWN"\n{calendar}', one_day), "2019-03-05")[17:20] == pytest.approx(
        [0, 365 * shares[0], 365]
    )
