import polars as pl
import pytest

import figaro
from figaro._settings import ACTIVITIES
from tests.support import read_key

ESTIMATED = ["AR", "AU", "BR", "CA", "CN", "ID", "IN", "JP", "KR", "MX", "RU", "SA", "US", "ZA", "WRL_REST"]


@pytest.fixture(scope="module")
def result(real):
    return figaro.estimate(real / "figaro")


@pytest.fixture(scope="module")
def cells(result):
    return result.table.filter(pl.col("activity").is_in(ACTIVITIES), ~pl.col("geo").is_in(["EU27_2020", "WORLD"]))


@pytest.fixture(scope="module")
def gaps(result, real):
    """Absolute gaps to Eurostat's own estimates, in per cent."""

    def wide(table):
        own = table.filter(pl.col("geo").is_in(ESTIMATED), pl.col("period").cast(int) <= 2019, gas="CO2")
        own = own.pivot("activity", index=["geo", "period"], values="value").sort("geo", "period")
        return own.with_columns(rest=pl.col("TOTAL_HH") - pl.col("H50") - pl.col("H51"))

    ours, theirs = wide(result.table), wide(read_key(real / "keys" / "eurostat_figaro_co2.csv"))
    assert ours.height == theirs.height == 150
    return theirs.select(
        "geo", "period", **{name: (100 * (ours[name] / theirs[name] - 1)).abs() for name in ("HH", "H51", "rest")}
    )


def test_every_cell_is_there(cells):
    counts = dict(cells.group_by("gas").len().rows())
    assert counts == {"CO2": 46 * 65 * 14, **dict.fromkeys(("HFC", "PFC", "NF3_SF6", "GHG"), 46 * 65 * 13)}
    assert cells["value"].null_count() == 0
    assert cells["value"].min() >= 0


def test_households_match_eurostats(gaps):
    other_vintage = pl.col("geo").is_in(["RU", "JP", "CA"])
    most, three = (gaps.filter(which)["HH"].max() for which in (~other_vintage, other_vintage))
    print(f"households, largest gap: {most:.2f} %; Russia, Japan and Canada: {three:.2f} %")
    assert most < 0.5
    assert three < 4


def test_the_total_less_water_and_air_transport_matches_eurostats(gaps):
    print(f"total less H50 and H51, largest gap: {gaps['rest'].max():.2f} %")
    assert gaps["rest"].max() < 0.5


def test_air_transport_before_2013_matches_eurostats(gaps):
    early = gaps.filter(pl.col("period") < 2013)["H51"]
    print(f"H51 in 2010-12: median gap {early.median():.2f} %, largest {early.max():.0f} %")
    assert early.median() < 1


def test_reported_accounts_are_unchanged(cells, real):
    given = read_key(real / "figaro" / "accounts_2015.csv").with_columns(pl.col("period").cast(str))
    both = cells.join(given, on=["geo", "gas", "activity", "period"])
    assert both.height == 31 * 65 - 1
    assert set(both["status"]) == {"reported"}
    assert both["value"].to_list() == pytest.approx((both["value_right"] / 1e3).to_list(), rel=1e-12)


def test_the_balance_leads_from_the_edgar_file_to_the_cells(result, cells, real):
    steps = result.details["balance"].filter(gas="CO2", period="2019")
    assert steps["value"][0] == pytest.approx(
        read_key(real / "figaro" / "IEA_EDGAR_CO2_1970_2024.csv.gz")["Y_2019"].sum(), rel=1e-12
    )
    ours = cells.filter(gas="CO2", period="2019")["value"].sum()
    assert [steps["value"][:-1].sum(), steps["value"][-1]] == pytest.approx([ours, ours], rel=1e-12)
