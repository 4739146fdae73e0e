import polars as pl
import pytest

import figaro
from figaro.accounts.model import METHODS
from shared import read
from shared.model.activities import ACTIVITIES
from shared.model.geo import MEMBERS
from tests.support import read_key

ESTIMATED = ["AR", "AU", "BR", "CA", "CN", "ID", "IN", "JP", "KR", "MX", "RU", "SA", "US", "ZA", "WRL_REST"]


@pytest.fixture(scope="module")
def tables(real):
    return read(real / "figaro")


@pytest.fixture(scope="module")
def result(tables):
    return figaro.estimate(tables)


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


@pytest.mark.parametrize(("method", "least", "most"), [("published", 31, 35), ("calibrated", 0, 25.5)])
def test_what_is_misplaced_in_the_median_member(tables, real, method, least, most):
    result = figaro.validate(tables, years=2015, gas="CO2", method=method)
    given = read_key(real / "figaro" / "accounts_2015.csv").filter(pl.col("geo").is_in(MEMBERS), gas="CO2")
    both = given.filter(pl.col("activity").is_in(set(ACTIVITIES) - {"H50", "H51"})).join(
        result.table, on=["geo", "gas", "activity"], suffix="_ours"
    )
    actual = pl.col("value") / 1e3
    shares = both.group_by("geo").agg(share=100 * (pl.col("value_ours") - actual).abs().sum() / actual.sum())["share"]
    covered = both.filter(pl.col("upper") > 0).select(actual.is_between("lower", "upper").mean()).item()
    print(
        f"{method}: median {shares.median():.1f} %, mean {shares.mean():.1f} %, in the interval {100 * covered:.1f} %"
    )
    assert len(shares) == 27
    assert least < shares.median() <= most
    assert 0.87 < covered < 0.93
    scores = result.details["scores"].filter(pl.col("geo").is_in(MEMBERS), method=method)
    assert scores["misplaced_percent"].median() == pytest.approx(shares.median())


def test_calibration_helps_in_years_that_played_no_part_in_its_design(real):
    folder = real / "figaro"
    others = read_key(folder / "accounts_2015.csv").filter(pl.col("geo") != "UK")
    files = [folder / name for name in ("IEA_EDGAR_CO2_1970_2024.csv.gz", "inventory_residential.csv", "output.csv")]
    data = [*files, others, real / "formats" / "ons_ghg_by_industry.xls"]
    scores = figaro.validate(data, gas="CO2", method="calibrated").details["scores"]
    british = scores.filter(pl.col("period") != "2015", geo="UK")
    published, calibrated = (british.filter(method=method)["misplaced_percent"] for method in METHODS)
    print(f"UK by the ONS, {len(published)} years: {published.mean():.1f} % against {calibrated.mean():.1f} %")
    assert len(published) == 8
    assert (calibrated < published).all()


def test_calibration_keeps_each_estimated_regions_total_whatever_the_years_asked_for(tables, result):
    def totals(own):
        return own.table.filter(pl.col("geo").is_in(ESTIMATED), gas="CO2", activity="TOTAL_HH")["value"].to_list()

    calibrated = figaro.estimate(tables, gas="CO2", method="calibrated")
    assert totals(calibrated) == pytest.approx(totals(result), rel=1e-12)
    alone = figaro.estimate(tables, gas="CO2", method="calibrated", years=2021).table
    for column in ("value", "upper"):
        assert alone[column].to_list() == pytest.approx(calibrated.table.filter(period="2021")[column].to_list())


@pytest.mark.parametrize(("geo", "activity"), [("CN", "C23"), ("KR", "H50"), ("MX", "H51"), ("CH", "TOTAL_HH")])
def test_an_explanation_adds_up_to_the_figure_of_the_accounts(tables, result, geo, activity):
    explained = figaro.explain(tables, geo=geo, activity=activity, gas="CO2", year=2011)
    figure = result.table.filter(geo=geo, activity=activity, gas="CO2", period="2011")
    assert explained.details["explanation"]["value"].sum() == pytest.approx(figure["value"].item(), rel=1e-12)
    assert explained.table.row(0) == pytest.approx(figure.row(0))


@pytest.fixture(scope="module")
def further(real):
    others = [real / "formats" / name for name in ("oecd_aea_2015_oecdstat.csv.gz", "ons_ghg_by_industry.xls")]
    return read(real / "figaro", real / "figaro-more", *others, prefer="first")


def test_calibration_loses_for_no_gas_in_either_year(further):
    result = figaro.validate(further, years=[2010, 2015], method="calibrated")
    medians = result.details["scores"].group_by("gas", "period", "method").agg(pl.median("misplaced_percent"))
    medians = medians.pivot("method", index=["gas", "period"])
    assert medians.height >= 5
    assert (medians["calibrated"] <= medians["published"] + 1e-9).all()
    assert {"KR", "NZ"} <= set(result.table["geo"])


def test_the_interval_of_world_co2_and_postal_services(result, real):
    world = result.table.filter(geo="WORLD", gas="CO2", activity="TOTAL_HH", period="2019").row(0, named=True)
    assert 0.9 < world["lower"] / world["value"] < 1 < world["upper"] / world["value"] < 1.1
    theirs = read_key(real / "keys" / "eurostat_figaro_co2_industries_2019.csv").cast({"period": str})
    both = theirs.join(result.table, ["geo", "gas", "activity", "period"], suffix="_ours")
    for code in ("H49", "H53"):
        assert 0.8 < both.filter(activity=code).select((pl.col("value_ours") / pl.col("value")).median()).item() < 1.25
