import polars as pl
import pytest

import quarterly
from quarterly.inputs.scheme_files import load_scheme
from shared import read
from shared.model.activities import INDUSTRIES
from shared.model.geo import MEMBERS
from shared.model.periods import quarters
from tests.support import accounts, notes, read_key, values

YEAR = pl.col("period").str.head(4).cast(int).alias("year")
POTENTIAL = {"CH4": 28, "N2O": 265}


@pytest.fixture(scope="module")
def eu27(real):
    return quarterly.run(real / "quarterly-eu27")


def largest_gap(result, given):
    """The largest relative gap between our years and the `given` tonnes, and the number of years compared."""
    ours = result.table.group_by("geo", "gas", "activity", YEAR).agg(pl.col("value").sum())
    given = given.with_columns(given=pl.col("tonnes") * pl.col("gas").replace_strict(POTENTIAL, default=1) / 1e3)
    both = ours.join(given.drop_nulls("given"), on=["geo", "gas", "activity", "year"])
    return ((both["value"] - both["given"]).abs() / both["given"].clip(1e-6)).max(), both.height


def test_eu27_has_every_member_and_quarter_and_nothing_missing_or_negative(eu27):
    assert eu27.options["scheme"] == "sections"
    assert set(eu27.table["geo"]) == {*MEMBERS, "EU27_2020"}
    assert set(eu27.table["period"]) == set(quarters(range(2010, 2022)))
    assert set(eu27.table.group_by("geo", "gas", "activity").len()["len"]) == {48}
    assert eu27.table["value"].null_count() == eu27.table["tonnes_per_head"].null_count() == 0
    assert eu27.table["value"].min() >= 0


def test_eu27_adds_up_to_the_accounts(eu27, real):
    given = read_key(real / "quarterly-eu27" / "env_ac_ainah_r2.csv.gz").filter(pl.col("geo").is_in(MEMBERS))
    gap, count = largest_gap(
        eu27, given.select("geo", gas="airpol", activity="nace_r2", year="TIME_PERIOD", tonnes="OBS_VALUE")
    )
    print(f"largest relative gap of a year: {gap:.1e}")
    assert count == 27 * 3 * 10 * 12
    assert gap < 1e-9


def test_eu27_quarterly_shares_are_close_to_eurostats(eu27, real):
    def shares(table):
        recent = table.filter(YEAR.is_between(2015, 2021), activity="TOTAL_HH").sort("period")
        return recent.select(100 * pl.col("value") / pl.col("value").sum().over(YEAR))[:, 0]

    key = read_key(real / "keys" / "env_ac_aigg_q_eu27.csv.gz")
    published = shares(key.select(activity="nace_r2", period="TIME_PERIOD", value="OBS_VALUE"))
    gap = (shares(eu27.table.filter(geo="EU27_2020", gas="GHG")) - published).abs().mean()
    print(f"mean gap of the quarterly shares: {gap:.3f} points")
    assert gap < 0.45


def test_finland_has_all_46_series_and_adds_up_in_spite_of_suppressed_cells(real):
    result = quarterly.run(real / "quarterly-fi46")
    assert result.options["scheme"] == "eurostat46"
    assert not notes(result, "suppressed_cell")
    series = [(target.gas, target.activity) for target in load_scheme("eurostat46").targets]
    rows = result.table.join(pl.DataFrame(series, schema=["gas", "activity"], orient="row"), on=["gas", "activity"])
    assert rows.height == 46 * 14 * 4

    given = read_key(real / "quarterly-fi46" / "accounts.csv").rename({"period": "year", "value": "tonnes"})
    gap, count = largest_gap(result, given)
    total = (
        given.filter(activity="TOTAL_HH")
        .group_by("year")
        .agg(given=(pl.col("tonnes") * pl.col("gas").replace_strict(POTENTIAL, default=1) / 1e3).sum())
    )
    both = rows.group_by(YEAR).agg(pl.col("value").sum()).join(total, on="year")
    total_gap = (both["value"] / both["given"] - 1).abs().max()
    print(f"largest relative gap: {gap:.1e} for a series, {total_gap:.1e} for the sum of the 46")
    assert (count, both.height) == (13 * (3 * 10 + 6), 13)
    assert max(gap, total_gap) < 1e-9


@pytest.fixture(scope="module")
def members(real):
    return read(real / "quarterly-eu27")


def scores(rows):
    """The mean absolute error and the share within the interval, both in per cent."""
    error, inside = 100 * (pl.col("estimate") / pl.col("actual") - 1), pl.col("actual").is_between("lower", "upper")
    return rows.select(error=error.abs().mean(), coverage=100 * inside.mean()).row(0)


def backtest_scores(data, method, years, lag=1):
    rows = quarterly.backtest(data, years=years, method=method, lag=lag).details["backtest"]
    countries, union = (rows.filter((pl.col("geo") == "EU27_2020") == is_eu, method=method) for is_eu in (False, True))
    found = scores(countries)[0], scores(union)[0], scores(rows.filter(method=method))[1]
    naive = scores(rows.filter(pl.col("geo") != "EU27_2020", method="last_year"))[0]
    print(f"{method}, {years}, lag {lag}: countries, EU, coverage {found}; same as last year {naive:.2f}")
    return found


@pytest.mark.slow
def test_eu27_one_year_ahead(members):
    assert backtest_scores(members, "denton", "2016-2021")[:2] == pytest.approx((2.9, 1.5), abs=0.05)
    countries, union, coverage = backtest_scores(members, "auto", "2016-2021")
    assert (countries <= 2.4, union <= 1.0, 80 <= coverage <= 97) == (True, True, True)


@pytest.mark.parametrize(
    ("folder", "years", "lag"), [("eu27", "2013-2015", 1), ("eu27", "2016-2021", 2), ("fi46", "2012-2020", 1)]
)
@pytest.mark.slow
def test_auto_beats_denton_in_other_cases(real, members, folder, years, lag):
    data = members if folder == "eu27" else read(real / "quarterly-fi46")
    assert backtest_scores(data, "auto", years, lag)[0] < backtest_scores(data, "denton", years, lag)[0]


def test_half_year_releases_against_their_quarters_as_later_benchmarked(members, eu27):
    final, found = eu27.table.filter(gas="GHG", activity="TOTAL_HH").select("geo", "period", actual="value"), {}
    for method in ("denton", "auto"):
        runs = [quarterly.run(members, method=method, through=f"{year}-Q2").table for year in range(2019, 2022)]
        rows = pl.concat(runs).filter(gas="GHG", activity="TOTAL_HH", status="extrapolated")
        found[method] = scores(rows.rename({"value": "estimate"}).join(final, on=["geo", "period"]))
    print(f"mean absolute error and coverage of Q1 and Q2: {found}")
    assert found["auto"][0] < found["denton"][0]
    assert found["auto"][1] > 80


@pytest.fixture(scope="module")
def netherlands(real):
    return quarterly.ipcc(real / "ipcc-nl")


def test_the_netherlands_one_year_ahead(netherlands, real):
    rows = netherlands.details["backtest"].filter(method="cbs")
    print(netherlands.details["average_deviation"].filter(gas="GHG").rows())
    assert rows["period"].to_list() == ["2020", "2021", "2022", "2023", "2024"]
    assert scores(rows)[0] <= 1.2
    given = read_key(real / "ipcc-nl" / "inventory.csv").filter(pl.col("sector") != "land_use")
    assert rows["actual"][0] == pytest.approx(1e3 * given.filter(period=2020)["value"].sum())
    cut = quarterly.ipcc([given.filter(period=2019), real / "ipcc-nl" / "indicators.csv"], through="2020-Q4")
    assert cut.table.filter(YEAR == 2020, gas="GHG", activity="TOTAL")["value"].sum() == pytest.approx(
        rows["estimate"][0]
    )


def test_the_netherlands_quarters_are_close_to_cbs(netherlands, real):
    key = read_key(real / "keys" / "cbs_quarterly_nl.csv").filter(
        pl.col("gas") == "GHG", ~pl.col("sector").is_in(["land_use", "TOTAL"])
    )
    key = (
        pl.concat([key, key.with_columns(sector=pl.lit("TOTAL"))])
        .group_by("period", activity="sector")
        .agg(cbs=1e3 * pl.col("value").sum())
    )
    both = netherlands.table.filter(gas="GHG").join(key, on=["activity", "period"])
    ours, theirs = (100 * pl.col(name) / pl.col(name).sum().over("activity", YEAR) for name in ("value", "cbs"))
    gaps = both.filter(YEAR <= 2024).select("activity", gap=(ours - theirs).abs(), equal=(25 - theirs).abs())
    gaps = gaps.group_by("activity").mean().sort("activity")
    later = both.filter(YEAR == 2025, activity="TOTAL").select(100 * (pl.col("value") / pl.col("cbs") - 1))
    print(f"gaps of the shares, and of equal quarters: {gaps.rows()}; 2025 against CBS, %: {later.rows()}")
    assert gaps.filter(activity="TOTAL")["gap"].item() < gaps.filter(activity="TOTAL")["equal"].item() / 4


@pytest.mark.parametrize(("gases", "scheme"), [(["CO2", "CH4", "N2O"], "sections"), (["GHG"], "sections_ghg")])
def test_detailed_accounts_with_few_predictors_fall_back_to_a_coarser_scheme(real, gases, scheme):
    rows = dict.fromkeys([*INDUSTRIES, "HH_HEAT", "HH_TRA", "HH_OTH"], (100, 110, 120))
    predictors = [
        path for path in (real / "quarterly-eu27").iterdir() if "ainah" not in path.name and "accounts" not in path.name
    ]
    result = quarterly.run(
        [*(accounts(rows, gas=gas, first=2016) for gas in gases), *predictors], geo="AT", method="denton"
    )
    assert result.options["scheme"] == scheme
    assert notes(result, "coarser_scheme")
    assert sum(values(result, gas="GHG", activity="TOTAL_HH")[:4]) == pytest.approx(100 * len(rows) * len(gases))
