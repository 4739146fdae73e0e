"""Daily temperatures, degree days, their calibration, and normal weather."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from shared import InputError, read
from shared.model.arrays import dense
from shared.model.geo import MEMBERS
from shared.model.notes import Log
from shared.model.periods import months
from shared.model.places import places
from shared.stats.degree_days import calibrate, cooling_degree_days, heating_degree_days, monthly_sums, normal_weather
from shared.stats.weather import Stations, extended, stations
from tests.support import notes, table

N = np.nan
VIENNA, LINZ = (48.21, 16.37), (48.31, 14.29)


def power(point, temperatures, first=date(2020, 1, 1), by_day_of_year=False):
    """A synthetic file in the layout of NASA POWER."""
    columns, pattern = (
        ("YEAR,DOY", "{0.tm_year},{0.tm_yday}") if by_day_of_year else ("YEAR,MO,DY", "{0[0]},{0[1]},{0[2]}")
    )
    days = [f"{pattern.format((first + timedelta(at)).timetuple())},{value}" for at, value in enumerate(temperatures)]
    header = ["NASA/POWER synthetic", "Location: latitude  {}   longitude {} ".format(*point), "T2M   synthetic (C) "]
    return "\r\n".join(["-BEGIN HEADER-", *header, "-END HEADER-", f"{columns},T2M", *days, ""])


def own(temperatures, unit):
    days = [("AT", "TEMPERATURE", date(2020, 1, 1) + timedelta(at), each, unit) for at, each in enumerate(temperatures)]
    return table("geo indicator period value unit", days)


def austria(tables):
    """The heating degree days of 2020 without any published ones, and the notes."""
    log, years = Log(), range(2020, 2021)
    return extended(np.full(12, N), stations(tables, "HDD", years)["AT"], months(years), 12, log), log.notes


def test_degree_days_have_eurostats_thresholds():
    temperatures = np.array([-2, 15, 15.1, 23.9, 24, 30, N])
    np.testing.assert_array_equal(heating_degree_days(temperatures), [20, 3, 0, 0, 0, 0, N])
    np.testing.assert_array_equal(cooling_degree_days(temperatures), [0, 0, 0, 0, 3, 9, N])


def test_a_month_that_lacks_a_day_is_missing():
    daily = np.ones(366)
    daily[[60, 365]] = N
    np.testing.assert_array_equal(monthly_sums(daily, range(2020, 2021))[[0, 1, 2, 3, 11]], [31, 29, N, 30, N])


def test_the_calibration_by_hand():
    # The sums are 1200 and 600. Winter's residuals are -13, -10, -7 and summer's 14, 10, 6.
    computed = np.array([100, 0, 200, 0, 300, 0, 150, 5.0])
    fit = calibrate(computed, np.array([187, 14, 390, 10, 593, 6, N, N]), per_year=2)
    assert (fit.factor, fit.count, *fit.offsets) == pytest.approx((2, 6, -10, 10))
    assert fit.error == pytest.approx(np.sqrt(50 / 3))
    assert fit.applied(computed)[-2:] == pytest.approx([290, 20])
    assert fit.applied(np.zeros(2)) == pytest.approx([0, 10])


def test_few_years_give_no_offsets_few_degree_days_no_factor_and_half_a_year_nothing():
    assert calibrate(np.array([100, 0.0]), np.array([140, 10.0]), 2).applied(np.array([200, 0])).tolist() == [300, 0]
    assert calibrate(np.array([0, 1.0]), np.array([0, 20.0]), 2).factor == 1
    assert calibrate(np.array([100, 0.0]), np.array([140, N]), 2) is None


def test_normal_weather_is_the_mean_of_earlier_years_only():
    filled, anomalies = normal_weather(np.array([N, 1, 10, 2, 20, 3, 60, 4, N, 5, 900, 6]), 2)
    np.testing.assert_array_equal(filled, [N, 1, 10, 2, 20, 3, 60, 4, 30, 5, 900, 6])
    assert anomalies[:4, 8] == pytest.approx(np.array([30, -10, -20, 0]) / np.sqrt(2))
    assert np.count_nonzero(anomalies) == 3
    assert normal_weather(np.array([900, *range(10), N]), 1)[0][-1] == 4.5


def test_every_member_has_places_with_names_of_their_own():
    assert {place.geo for place in places()} == set(MEMBERS)
    assert len({place.name for place in places()}) == len(places())


def test_degree_days_are_taken_by_place_and_then_weighted(write):
    tables = read(write("a", power(VIENNA, [20] * 40)), write("b.txt", power(LINZ, [11] * 31, by_day_of_year=True)))
    series, (note,) = austria(tables)
    assert series[0] == pytest.approx(31 * 7 * 3 / (4 + 3))
    assert np.isnan(series[1:]).all()
    assert not tables.notes
    assert (note.kind, note.rule) == ("fallback", "uncalibrated_degree_days")
    assert "without Graz" in note.message


def test_minus_999_is_missing(write):
    series, _ = austria(read(write("a.csv", power(VIENNA, [8] * 31 + [-999.0] + [8] * 28))))
    np.testing.assert_array_equal(series[:2], [310, N])


def test_of_two_files_for_one_place_the_one_that_ends_last_counts(write):
    newer, older = write("a.csv", power(VIENNA, [8] * 60)), write("b.csv", power((48.2, 16.4), [9] * 31 + [-999] * 40))
    for tables in (read(newer, older), read(older, newer)):
        assert austria(tables)[0][:2].tolist() == [310, 290]
        assert len(notes(tables, "temperatures_differ")) == 1
    assert not read(newer, write("c.csv", newer.read_bytes())).notes


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (power((47.0, 11.0), [8]), "plain indicator TEMPERATURE"),
        (power(VIENNA, [8]).replace("T2M", "RH2M"), "parameter T2M"),
        (power(VIENNA, [-999]), "no day"),
    ],
)
def test_a_file_that_cannot_serve_is_one_warning_with_a_remedy(write, text, said):
    (note,) = read(write("a.csv", text)).notes
    assert note.kind == "warning"
    assert said in note.message


@pytest.mark.parametrize("line", ["2020,2,30,1", "2020,1,2,warm", "2020,1,1,5", "2020,1,2,281"])
def test_a_bad_row_is_refused_with_its_line(write, line):
    with pytest.raises(InputError, match="line 8"):
        read(write("a.csv", f"{power(VIENNA, [8])}{line}\r\n"))


@pytest.mark.parametrize(("value", "unit"), [(10, "DEG_C"), (10, None), (10, "°C"), (50, "DEG_F"), (283.15, "K")])
def test_own_temperatures_are_converted(value, unit):
    assert austria(read(own([value] * 31, unit)))[0][0] == pytest.approx(248)


@pytest.mark.parametrize(("value", "unit"), [(-999, "DEG_C"), (283, None), (10, "INDEX")])
def test_what_is_no_temperature_gives_a_warning_and_no_degree_days(value, unit):
    tables = read(own([10] * 30 + [value], unit))
    assert np.isnan(austria(tables)[0][0])
    assert len(notes(tables, "implausible_temperature")) == 1


@pytest.mark.parametrize(("published", "level"), [(300, 300), (N, 200)])
def test_a_place_that_ends_earlier_shifts_no_level(published, level):
    values = np.array([[100.0] * 14, [300.0] * 13 + [N]])
    log, source = (
        Log(),
        Stations("synthetic", ["Warm", "Cold"], np.ones(2), np.pad(values, ((0, 0), (0, 10)), constant_values=N)),
    )
    series = extended(np.array([published] * 12 + [N] * 12), [source], months([2020, 2021]), 24, log)
    assert series[:14] == pytest.approx([level] * 14)
    assert [note.periods for note in log.notes if "without Cold" in note.message] == [("2021-02",)]


def test_temperatures_that_share_no_year_warn_and_give_way_to_those_that_do():
    published, periods = np.array([300.0] * 12 + [N] * 12), months([2020, 2021])
    short = Stations("short", (), np.ones(1), np.array([[N] * 12 + [50.0] * 12]))
    long, log = Stations("long", (), np.ones(1), np.full((1, 24), 100.0)), Log()
    assert extended(published, [short, long], periods, 24, Log())[-1] == 300
    assert extended(published, [short], periods, 24, log)[-1] == 50
    assert [(note.kind, note.rule) for note in log.notes] == [("warning", "uncalibrated_degree_days")]


@pytest.mark.parametrize("community", ["AG", "SB"])
def test_nasas_own_files_are_read(real, write, community):
    text = (real / "formats" / f"nasa_power_daily_{community}.csv").read_bytes()
    assert "latitude -89.5" in read(write("pole.csv", text)).notes[0].message
    rows = read(write("a.csv", text.replace(b"-89.5", b"48.2").replace(b"-179.5", b"16.4"))).temperatures
    assert rows.select("geo", "period", "value").rows() == [("AT", "1983-01-01", -24.36)]


def test_german_winter_months_are_within_5_per_cent_of_eurostats(real):
    tables = read(real / "downscale-de" / "indicators.csv", real / "quarterly-eu27" / "estat_nrg_chdd_m.tsv")
    years, errors = range(2017, 2021), []
    rows = tables._datasets["nrg_chdd_m"].filter(pl.col("geo") == "DE", indic_nrg="HDD")
    published, sources = dense(rows, period=months(years)), stations(tables, "HDD", years)["DE"]
    for year in range(len(years)):
        left_out = np.arange(48) // 12 == year
        ours = extended(np.where(left_out, N, published), sources, months(years), 48, Log())
        errors += list(np.abs(ours[left_out] / published[left_out] - 1)[[0, 1, 11]])
    print(f"mean error of a winter month {np.mean(errors):.2%}, largest {max(errors):.2%}")
    assert 0 < np.mean(errors) < 0.05
