"""An inventory that gives sectors at several levels."""

import polars as pl
import pytest

import nowcast
from shared import read
from tests.nowcast.country import country, total
from tests.support import notes

METHODS = ["auto", "scaling"]
CODES = {"energy_industry": "2.C", "transport": "1.A.3", "buildings": "1.A.4", "waste": "5"}
LAND = country()


def constant(code, value):
    return LAND.inventory.filter(sector="waste").with_columns(sector=pl.lit(code), value=float(value))


def parts():
    """The coal is burnt in steel works, so it belongs to the fuel sectors within CRF 2."""
    coded = LAND.inventory.with_columns(pl.col("sector").replace(CODES))
    return pl.concat([coded, constant("1.A.1", 0), constant("1.A.2", 0), constant("2.F", 300)])


def with_sum(rows, code, of=None):
    own = parts() if of is None else of
    own = own if code == "TOTAL" else own.filter(pl.col("sector").str.starts_with(code))
    sums = own.group_by("geo", "gas", "period", "unit").agg(pl.sum("value")).with_columns(sector=pl.lit(code))
    return pl.concat([rows, sums], how="diagonal")


def changed(rows, code, year, value):
    is_cell = (pl.col("sector") == code) & (pl.col("period") == str(year))
    return rows.with_columns(value=pl.when(is_cell).then(value).otherwise("value"))


def run(inventory, method="scaling"):
    return nowcast.run([LAND.fuels, inventory], method=method)


@pytest.mark.parametrize("method", METHODS)
def test_sums_beside_their_parts_change_nothing(method):
    rows = pl.concat([parts(), constant("1.A.4.b", 5)])
    for code in ("1", "1.A", "2", "TOTAL"):
        rows = with_sum(rows, code)
    result = run(rows, method)
    assert result.table.equals(run(parts(), method).table)
    assert total(result)["value"] == pytest.approx(LAND.truth + 300, rel=2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_what_a_sector_holds_beyond_its_parts_follows_its_trend(method):
    result = run(with_sum(parts().remove(sector="2.F"), "2"), method)
    assert result.table.filter(activity="2.X")["value"].item() == pytest.approx(300)
    assert total(result)["value"] == pytest.approx(total(run(parts(), method))["value"])
    assert notes(result, "parts_differ")[0].series == "2"


@pytest.mark.parametrize("method", METHODS)
def test_a_parent_is_taken_whole_when_one_of_its_parts_is_short(method):
    result = run(with_sum(changed(parts(), "1.A.3", 2020, 10.0), "1.A"), method)
    assert total(result)["value"] == pytest.approx(LAND.truth + 300, rel=2e-3)
    assert [(note.series, note.periods) for note in notes(result, "parts_not_used")] == [("1.A", ("2020",))]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("year", [2017, 2020])
def test_a_year_whose_sectors_are_far_short_of_the_total_is_not_used(method, year):
    result = run(with_sum(changed(parts(), "1.A.3", year, 10.0), "TOTAL"), method)
    assert total(result)["value"] == pytest.approx(LAND.truth + 300, rel=3e-3)
    assert notes(result, "total_differs")[0].periods == (str(year),)


def test_a_sector_whose_fuel_categories_are_not_given_is_warned_of():
    assert notes(run(with_sum(parts().remove(sector="2.C"), "2")), "sector_not_split")[0].series == "2"


def test_sectors_that_are_always_short_of_the_total_are_warned_of():
    result = run(with_sum(parts().remove(sector="2.F"), "TOTAL"))
    assert [(note.kind, "less" in note.message) for note in notes(result, "total_differs")] == [("warning", True)]


@pytest.mark.parametrize("parent", ["2", "TOTAL"])
def test_an_empty_part_is_zero_where_the_others_use_up_their_parent(parent):
    rows = with_sum(pl.concat([parts(), changed(constant("2.H", 0), "2.H", 2020, None)]), parent)
    result = run(rows)
    assert result.table["period"].unique().to_list() == ["2021"]
    assert notes(result, "nothing_left")[0].series == "2.H"


def test_a_year_that_has_a_sector_and_not_its_large_fuel_category_is_estimated():
    result = run(with_sum(changed(parts(), "2.C", 2020, None), "2"))
    assert notes(result, "partial_inventory")[0].periods == ("2020",)
    assert total(result)["value"] == pytest.approx(LAND.truth + 300)


@pytest.mark.parametrize("method", METHODS)
def test_indirect_co2_is_in_the_total_and_is_co2(method):
    by_gas = parts().with_columns(gas=pl.lit("CO2"))
    result = run(pl.concat([by_gas, constant("CRF_INDCO2", 250)]), method)
    expected = total(run(by_gas, method))["value"] + 250
    assert dict(result.table.filter(activity="TOTAL").select("gas", "value").rows()) == pytest.approx(
        {"CO2": expected, "GHG": expected}
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("last", "warned"), [("2019", False), ("2018", True)])
def test_an_old_inventory_is_warned_of(method, last, warned):
    assert bool(notes(run(parts().filter(pl.col("period") <= last), method), "old_inventory")) == warned


@pytest.mark.parametrize("method", METHODS)
def test_eurostats_layout_gives_the_gases_and_totals_of_a_plain_table(method, write):
    f_gases = {"HFC": 200.004, "HFC_PFC_NSP": 5, "PFC": 20, "SF6": 70, "NF3": 5}
    shares = {"CO2": 0.97, "CH4": 0.02, "N2O": 0.01}
    burnt = pl.concat([parts().remove(sector="2.F"), constant("1.B", 0.034)])
    plain = pl.concat(
        [burnt.with_columns(pl.col("value") * share, gas=pl.lit(gas)) for gas, share in shares.items()]
        + [constant("2.F", value).with_columns(gas=pl.lit(gas)) for gas, value in f_gases.items()]
    )
    ghg = plain.group_by("geo", "sector", "period", "unit").agg(pl.sum("value")).with_columns(gas=pl.lit("GHG"))
    rows = pl.concat([plain, ghg], how="diagonal")
    rows = with_sum(with_sum(rows, "2", rows), "1", rows)
    masses = [rows.filter(gas=gas).with_columns(pl.col("value") / gwp) for gas, gwp in (("CH4", 28), ("N2O", 265))]
    rows = rows.with_columns(pl.col("gas").replace({gas: f"{gas}_CO2E" for gas in ("CH4", "N2O", *f_gases)}))
    download = pl.concat([*masses, rows]).select(
        "geo",
        unit=pl.lit("THS_T"),
        airpol="gas",
        src_crf="CRF" + pl.col("sector").str.replace_all(".", "", literal=True),
        TIME_PERIOD="period",
        OBS_VALUE=pl.col("value").round(2),
    )
    fetched, typed = (
        dict(run(each, method).table.filter(activity="TOTAL").select("gas", "value").rows())
        for each in (write("gge.csv", download.write_csv()), plain)
    )
    assert (typed["HFC"], typed["NF3_SF6"]) == pytest.approx((205.004, 75))
    assert fetched == pytest.approx(typed, rel=1e-4)


@pytest.mark.parametrize("name", ["with_total.csv", "without_total.csv"])
def test_the_case_of_the_sector_total(real, name):
    folder = real.parent / "cases" / "sector-total"
    result = nowcast.run([folder / "fuels.csv", folder / name])
    assert result.table.filter(activity="TOTAL")["value"][-1] == pytest.approx(64250, abs=5)


def test_austrias_2023_from_the_data_browsers_inventory(real):
    workbooks = [real / "formats" / "env_air_gge_databrowser_2023.xlsx", *(real / "nowcast-at").glob("*.xlsx")]
    estimate = total(nowcast.run(read(*workbooks), year=2023), period=2023)["value"]
    print(f"Austria's 2023: {estimate / 1e3:.2f} Mt")
    assert estimate == pytest.approx(68700, rel=0.025)
