from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nowcast
from shared import MissingDataError, OptionError, read
from shared.model.geo import EU, MEMBERS
from tests.nowcast.country import CO2, NORMAL, PERIODS, TARGET, WASTE, YEARS, at, country, generation, total
from tests.support import notes


def auto(data, **options):
    return nowcast.run(data, method="auto", **options)


def change(result, part):
    return result.details["change_on_last_year"].filter(year=TARGET, part=part)["value"].item()


def test_a_country_that_never_changes_stays_where_it_is():
    still = country(noise=0, wander=0, weather=1.0)
    assert total(auto(still.data, through="2021-03"))["value"] == pytest.approx(still.truth, rel=2e-3)


def test_a_whole_year_is_the_last_inventory_plus_the_change_in_fuel():
    land = country()
    land.burnt["diesel"][-12:] *= 0.85
    result = auto(land.data)
    assert total(result)["value"] == pytest.approx(land.truth, rel=3e-3)
    assert result.details["fuel_estimates"]["co2"].to_list() == pytest.approx([land.emitted(fuel)[-1] for fuel in CO2])
    sectors = dict(result.table.select("activity", "value").rows())
    assert sectors["transport"] == pytest.approx(land.emitted("diesel")[-1], rel=0.01)
    assert sectors["waste"] == WASTE


def test_an_inventory_two_years_back_gives_both_years_and_a_wider_interval():
    land = country()
    late = auto([land.fuels, land.inventory.filter(pl.col("period") <= "2019")])
    assert late.table.filter(activity="TOTAL")["period"].to_list() == ["2020", "2021"]
    assert total(late)["value"] == pytest.approx(land.truth, rel=0.01)
    assert total(late)["sigma"] > 1.3 * total(auto([land.fuels, land.inventory]))["sigma"]


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), month=st.integers(1, 12), lag=st.integers(1, 3))
def test_sectors_add_up_to_the_total_and_the_parts_to_the_change(seed, month, lag):
    land = country(seed=seed, noise=0.05, wander=0.02)
    inventory = land.inventory.filter(pl.col("period") <= str(TARGET - lag))
    result = auto([land.fuels, land.weather, inventory], through=f"2021-{month:02d}")
    totals = result.table.filter(activity="TOTAL")["value"].to_numpy()
    by_year = result.table.remove(activity="TOTAL").group_by("period").agg(pl.sum("value")).sort("period")
    assert by_year["value"].to_numpy() == pytest.approx(totals)
    parts = result.details["change_on_last_year"].group_by("year").agg(pl.sum("value")).sort("year")["value"]
    assert parts.to_numpy() == pytest.approx(np.diff([result.details["inventory_totals"]["value"][-1], *totals]))


def test_nothing_after_the_cut_off_reaches_the_estimate():
    land, other = country(), country()
    for series in (*other.burnt.values(), other.degree_days):
        series[at("2021-05") :] *= 3
    ours, theirs = (auto(each.data, through="2021-04") for each in (land, other))
    assert ours.table.equals(theirs.table)
    assert all(table.equals(theirs.details[name]) for name, table in ours.details.items())


def test_the_rest_of_the_year_has_normal_weather_and_not_last_years():
    weather = np.random.default_rng(1).lognormal(0, 0.12, len(PERIODS))
    weather[at("2020-07") : at("2021-01")], weather[at("2021-01") :] = 1.4, 1.0
    land = country(noise=0, wander=0, weather=weather)
    result = auto(land.data, through="2021-06")
    by_weather = CO2["natural_gas"] * 40 * (NORMAL.sum() - NORMAL @ weather[at("2020-01") : at("2021-01")])
    assert abs(total(result)["value"] - land.truth) < 0.15 * abs(by_weather)
    assert change(result, "weather") == pytest.approx(by_weather, rel=0.15)
    assert abs(change(result, "natural_gas")) < 0.1 * abs(by_weather)


def test_a_late_fuel_is_bridged_from_degree_days():
    weather = np.random.default_rng(1).lognormal(0, 0.12, len(PERIODS))
    weather[at("2021-10") :] = 1.5
    land = country(weather=weather).misreport("natural_gas", "2021-10", "2021-12", np.nan)
    bridged, blind = auto(land.data), auto([land.fuels, land.inventory])
    assert abs(total(bridged)["value"] - land.truth) < 0.25 * abs(total(blind)["value"] - land.truth)
    assert notes(bridged, "bridged")[0].periods == ("2021-10", "2021-11", "2021-12")
    assert notes(blind, "no_degree_days")


def test_a_late_fuel_is_bridged_from_generation(write):
    land = country(noise=0.1)
    land.burnt["hard_coal"][at("2021-09") :] *= 1.4
    land.misreport("hard_coal", "2021-09", "2021-12", np.nan)
    power = write("pem.csv", generation("AT", C0000=2.7 * land.burnt["hard_coal"]))
    bridged, blind = (auto(data) for data in ([*land.data, power], land.data))
    ours, theirs = (
        each.details["fuel_estimates"].filter(fuel="hard_coal").row(0, named=True) for each in (bridged, blind)
    )
    truth = land.emitted("hard_coal")[-1]
    assert abs(ours["co2"] - truth) < 0.35 * abs(theirs["co2"] - truth)
    assert 0 < ours["sigma"] < 0.7 * theirs["sigma"]
    assert "generation_coal" in notes(bridged, "bridged")[0].message


def test_generation_stands_in_for_coal_that_has_no_series(write):
    land = country(wander=0.02)
    land.burnt["hard_coal"][-12:] *= 0.6
    power = write("pem.csv", generation("AT", C0000=CO2["hard_coal"] * land.burnt["hard_coal"]))
    result = auto([land.fuels.remove(fuel="hard_coal"), land.inventory, power])
    assert total(result)["value"] == pytest.approx(land.truth, rel=0.01)
    assert notes(result, "stand_in")[0].series == "generation_coal"
    assert "nrg_cb_sffm" in notes(result, "dataset_missing")[0].message


@pytest.mark.parametrize(
    ("fuel", "start", "stop", "factor", "rule"),
    [
        ("natural_gas", "2021-02", "2021-02", 0, "false_zero"),
        ("natural_gas", "2020-02", "2020-02", 0, "false_zero"),
        ("diesel", "2021-08", "2021-12", 0, "false_zero"),
        ("hard_coal", "2021-05", "2021-05", 10, "spike"),
        ("diesel", "2021-06", "2021-12", 0.5, "break"),
        ("natural_gas", "2020-07", "2021-12", 2, "break"),
        ("hard_coal", "2021-01", "2021-12", 1000, "break"),
    ],
)
def test_a_bad_series_is_reported_and_does_not_reach_the_total(fuel, start, stop, factor, rule):
    land = country().misreport(fuel, start, stop, factor)
    result = auto(land.data)
    assert total(result)["value"] == pytest.approx(land.truth, rel=0.015)
    assert [(note.kind, note.series, note.periods[0]) for note in notes(result, rule)] == [("warning", fuel, start)]


def test_sound_series_and_a_slump_in_all_of_them_are_believed():
    land = country()
    for series in land.burnt.values():
        series[at("2021-04") : at("2021-11")] *= 0.55
    result = auto(land.data)
    assert total(result)["value"] == pytest.approx(land.truth, rel=0.03)
    assert {note.rule for note in result.notes if note.kind == "warning"} == {"biofuel_missing"}


def test_a_series_that_the_inventory_does_not_follow_is_weighted_down():
    land = country()
    land.reported["diesel"] = land.burnt["diesel"] * np.repeat([1, 1.2, 1.05, 0.9, 1.1, 1, 1.2, 1.1, 0.95, 1.2], 12)
    result = auto(land.data)
    false_change = (1.2 - 0.95) * land.emitted("diesel")[-1]
    assert abs(total(result)["value"] - land.truth) < 0.2 * false_change
    assert [note.series for note in notes(result, "poor_tracking")] == ["diesel"]


def test_a_short_history_borrows_the_other_countries_weather():
    short = country(weather=np.r_[np.random.default_rng(2).lognormal(0, 0.2, 84), np.ones(24), np.full(12, 1.3)])
    own = [short.fuels.filter(pl.col("period") >= "2019"), short.inventory, short.weather]
    others = [part for seed, geo in enumerate(MEMBERS[1:6]) for part in country(geo, seed).data]
    expected = CO2["natural_gas"] * 40 * 0.3 * NORMAL.sum()
    alone, pooled = (change(auto(data, geo="AT"), "weather") for data in (own, own + others))
    assert abs(pooled - expected) < 0.5 * abs(alone - expected)


def test_fuels_that_move_together_give_a_wider_interval_than_those_that_offset(monkeypatch):
    monkeypatch.setattr("nowcast.methods.auto.model.COMMON_SHOCK_SD", 0)

    def sigma(sign):
        land, swing = country(noise=0, wander=0), np.random.default_rng(3).normal(0, 25, len(PERIODS)).cumsum() / 5
        land.burnt["diesel"] += swing / CO2["diesel"]
        land.burnt["hard_coal"] += sign * swing / CO2["hard_coal"]
        return auto([land.fuels.remove(fuel="natural_gas"), land.inventory], through="2021-02")

    together, apart = (sigma(sign).details["estimate_by_month"]["sigma_consumption"][-1] for sign in (1, -1))
    assert together > 1.4 * apart


def test_the_interval_narrows_and_holds_the_other_sectors():
    land = country()
    path = auto(land.data).details["estimate_by_month"]
    assert path["months"].to_list() == list(range(1, 13))
    assert (path["sigma_consumption"].diff().drop_nulls() < 0).all()
    assert path["sigma_consumption"][-1] == 0
    assert path["estimate"][3] == total(auto(land.data, through="2021-04"))["value"]
    erratic = pl.col("value") + (pl.col("sector") == "waste") * 1500 * (pl.col("period").cast(int) % 2)
    assert total(auto([land.fuels, land.inventory.with_columns(erratic)]))["sigma"] > 3 * path["sigma"][-1]


@pytest.fixture(scope="module")
def union():
    """The members share their weather and the moves of their diesel."""
    lands = [
        country(geo, seed, weather=country().degree_days / np.tile(NORMAL, len(YEARS)))
        for seed, geo in enumerate(MEMBERS)
    ]
    for land in lands:
        land.burnt["diesel"] *= country(wander=0.02).burnt["diesel"] / 300
    return read(*(pl.concat(parts) for parts in zip(*(land.data for land in lands), strict=True)))


def test_the_eu_is_the_sum_of_its_members_with_correlated_errors(union):
    result = auto(union, through="2021-02")
    members, eu = result.table.filter(pl.col("geo") != EU, activity="TOTAL"), total(result, EU)
    assert eu["value"] == pytest.approx(members["value"].sum())
    assert 2.5 * np.linalg.norm(members["sigma"]) < eu["sigma"] < members["sigma"].sum()
    assert result.table.filter(geo=EU).remove(activity="TOTAL")["value"].sum() == pytest.approx(eu["value"])
    history = result.details["inventory_totals"].filter(period="2020")
    assert history.filter(geo=EU)["value"].item() == pytest.approx(history.remove(geo=EU)["value"].sum())
    assert total(auto(union, through="2021-02", geo="DE"), "DE") == total(result, "DE")


def test_a_member_whose_inventory_is_further_enters_the_eu_with_it(union):
    inventory = union.inventory.filter((pl.col("period") < "2020") | (pl.col("geo") == "DE"))
    result = auto(replace(union, inventory=inventory), through="2021-01")
    estimated = result.table.filter(pl.col("geo") != EU, activity="TOTAL", period="2020")["value"]
    reported = inventory.filter(geo="DE", period="2020")["value"].sum()
    assert (len(estimated), total(result, EU, 2020)["value"]) == (26, pytest.approx(estimated.sum() + reported))


def test_there_is_no_eu_total_without_every_member(union):
    result = auto(replace(union, inventory=union.inventory.remove(geo="MT")), through="2021-01")
    assert EU not in result.table["geo"]
    assert notes(result, "country_left_out")[0].geo == "MT"


@pytest.mark.parametrize(
    ("fuels", "inventory", "options", "message"),
    [
        (pl.col("period") >= "2020", True, {}, "monthly fuels for the 2 years from 2019.* 9 months of 2019"),
        (pl.col("period") >= "2021", True, {}, "monthly fuels for the 2 years from 2019"),
        (True, pl.col("period") >= "2020", {}, "needs 2 years of inventory .* Add the inventory of 2019"),
        (True, pl.col("period") <= "2014", {}, "ends in 2014, more than 5 years before 2021"),
        (True, True, {"year": 2022}, "no month of 2022. Add at least January 2022"),
        (True, True, {"year": 2021, "through": "2020-12"}, "no month of 2021 up to 2020-12"),
        (True, True, {"geo": "DE"}, "no monthly data of nrg_cb_gasm for DE"),
        (True, True, {"geo": "DE", "year": 2021}, "no monthly data of nrg_cb_gasm for DE"),
        (True, True, {"year": 1990}, "no inventory of AT before 1990"),
    ],
)
def test_what_is_lacking_is_said(fuels, inventory, options, message):
    land = country()
    with pytest.raises(MissingDataError, match=message):
        auto([land.fuels.filter(fuels), land.inventory.filter(inventory)], **options)


def test_calibrate_is_refused():
    with pytest.raises(OptionError, match="weighs the years itself"):
        auto(country().data, calibrate="2015-2019")
