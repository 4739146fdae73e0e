import polars as pl
import pytest

import quarterly
from quarterly._scheme import load_scheme
from shared._geo import MEMBERS
from shared._periods import quarters
from tests.support import notes, read_key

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
