from dataclasses import replace

import polars as pl
import pytest

import nowcast
from shared import read
from tests.nowcast.country import assert_like_a_run
from tests.support import notes, read_key


@pytest.fixture(scope="module")
def austria(real):
    return read(real / "nowcast-at")


def total(result, year):
    return result.table.filter(activity="TOTAL", period=str(year)).select("value", "sigma").row(0)


def test_preset_tracker_gives_what_the_tracker_published(real):
    key, gaps = read_key(real / "keys" / "tracker_published_at.csv"), []
    for (vintage, calibration), rows in key.group_by("vintage", "calibration_years"):
        result = nowcast.run(real / "nowcast-at-vintages" / vintage, preset="tracker", calibrate=calibration)
        for year, *published in rows.select("year", "published_Mt", "published_sigma_Mt").rows():
            gaps += [abs(ours / 1e3 / theirs - 1) for ours, theirs in zip(total(result, year), published, strict=True)]
    print(f"largest relative gap to the tracker: {max(gaps):.1e}")
    assert len(gaps) == 10
    assert max(gaps) < 1e-9


@pytest.mark.slow
def test_preset_published_equals_an_independent_calculation_in_every_month(austria, real):
    key, gaps = read_key(real / "keys" / "scaling_backtest_at.csv"), []
    assert key.height == 120
    for row in key.to_dicts():
        result = nowcast.run(austria, through=f"{row['year']}-{row['month']:02d}")
        steps = result.details["emission_scaling"].row(0, named=True)
        ours = [*total(result, row["year"]), steps["scaled"], steps["sigma_consumption"], steps["sigma_scaling"]]
        theirs = [row[name] for name in ("total", "sigma", "energy", "sigma_cons", "sigma_em")]
        gaps += [abs(value / 1e3 - other) / (other or 1) for value, other in zip(ours, theirs, strict=True)]
    print(f"largest relative gap to the independent calculation: {max(gaps):.1e}")
    assert max(gaps) < 1e-9


@pytest.mark.parametrize("month", [1, 6, 11])
def test_the_fuel_factors_equal_an_independent_calculation(austria, real, month):
    key = read_key(real / "keys" / "scaling_factors_at_2013_2021.csv").filter(month=month)
    ours = nowcast.run(austria, through=f"2022-{month:02d}").details["fuel_projection"]
    assert ours["fuel"].to_list() == key["fuel"].to_list()
    for column, other in {
        "to_date": "ytd_2022",
        "factor": "F_mean",
        "factor_sigma": "F_sigma",
        "training_years": "N",
    }.items():
        assert ours[column].to_list() == pytest.approx(key[other].to_list(), rel=1e-9)


@pytest.fixture(scope="module")
def members(real):
    return read(real / "nowcast-eu27")


def scored(result):
    rows = result.details["backtest"].remove(geo="EU27_2020")
    inside = pl.col("actual").is_between(pl.col("lower"), pl.col("upper"))
    return rows.with_columns(error=100 * (pl.col("estimate") / pl.col("actual") - 1).abs(), inside=inside)


def test_auto_beats_the_published_method_in_austria(austria):
    rows = scored(nowcast.backtest(austria, years="2015-2024"))
    auto, scaling = (
        (own["error"].mean(), own.filter(months=12)["error"].mean())
        for own in (rows.filter(method="auto"), rows.filter(method="scaling"))
    )
    print(f"Austria, all months and 12 months: auto {auto[0]:.2f} and {auto[1]:.2f} %")
    assert rows.height == 3 * 120
    assert scaling == pytest.approx((2.20, 1.37), abs=0.005)
    assert auto[0] <= 1.8
    assert auto[1] <= 1.0


@pytest.fixture(scope="module")
def tested(members):
    return nowcast.backtest(members, years="2019-2022")


def test_auto_is_accurate_for_the_members_and_its_intervals_hold(tested):
    rows = scored(tested)
    auto = rows.filter(method="auto")
    half, whole = (auto.filter(months=months)["error"].mean() for months in (6, 12))
    worst = auto.filter(months=12).group_by("geo").agg(pl.mean("error"))["error"].max()
    covered = [auto.filter(pl.col("months").is_between(first, first + 5))["inside"].mean() for first in (1, 7)]
    print(
        f"27 members: {half:.2f} and {whole:.2f} %, worst {worst:.2f} %, covered {covered[0]:.1%} and {covered[1]:.1%}"
    )
    assert rows.height == 3 * 27 * 4 * 12
    assert rows.filter(method="last_year")["error"].mean() == pytest.approx(5.6, abs=0.05)
    assert half <= 2.6
    assert whole <= 1.7
    assert worst <= 5
    assert all(0.83 <= share <= 0.96 for share in covered)


def test_the_known_flaws_of_the_members_data_are_found(tested):
    assert ("IE", "natural_gas", ("2018-07",)) in [(n.geo, n.series, n.periods) for n in notes(tested, "false_zero")]
    assert ("MT", "gas_diesel_oil") in [(n.geo, n.series) for n in notes(tested, "bunkers")]
    assert ("EE", "generation_combustible") in [(n.geo, n.series) for n in notes(tested, "stand_in")]


@pytest.mark.parametrize("method", ["auto", "scaling"])
def test_a_backtest_row_of_the_members_equals_a_run_on_cut_files(members, tested, method):
    in_time = pl.col("period") <= "2020-05"
    cut = replace(
        members,
        fuels=members.fuels.filter(in_time),
        inventory=members.inventory.filter(pl.col("period") <= "2019"),
        generation=members.generation.filter(in_time),
        degree_days=members.degree_days.filter(in_time),
    )
    assert_like_a_run(
        tested.details["backtest"].filter(method=method, period="2020", months=5), nowcast.run(cut, method=method)
    )


def test_the_first_release_of_verified_emissions_helps_although_it_lacks_late_reporters(members, real):
    verified = read(real / "ets" / "first_release_2019-04-01.csv.gz").verified
    result = nowcast.run(replace(members, verified=verified), method="auto", year=2018)
    actual = members.inventory.filter(~pl.col("sector").str.contains(r"^(4|1\.D)"), period="2018")
    rows = result.table.filter(gas="GHG", activity="TOTAL").join(actual.group_by("geo").agg(A=pl.sum("value")), "geo")
    assert (rows["value"] / rows["A"] - 1).abs().mean() < 0.009
    assert [note.geo for note in notes(result, "verified_unused")] == ["BG"]


def test_the_worlds_emitters_against_edgar(real):
    regions = "CH,NO,TR,UK,AR,AU,BR,CA,CN,ID,IN,JP,KR,MX,RU,SA,US,ZA"
    data = [real / "nowcast-world", real / "figaro" / "IEA_EDGAR_CO2_1970_2024.csv.gz"]
    rows = nowcast.backtest(data, method="auto", years="2020-2024", geo=regions).details["backtest"]
    for months, most in ((6, 1.7), (12, 1.5)):
        own = rows.filter(method="auto", months=months)
        assert own.height == 90
        assert 100 * (own["estimate"] - own["actual"]).abs().sum() / own["actual"].sum() < most
        assert 0.83 <= own["actual"].is_between(own["lower"], own["upper"]).mean() <= 0.96
