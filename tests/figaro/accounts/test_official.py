"""Eurostat's own accounts of all regions in the place of our estimates."""

import polars as pl
import pytest

import figaro
from shared import InputError, fetch, read
from shared.model.activities import ACTIVITIES
from tests.figaro.world import cell, edgar, output
from tests.support import accounts, notes, table

COLUMNS = "freq c_orig nace_r2 c_dest na_item unit TIME_PERIOD OBS_VALUE"
OURS = [edgar({"US 1.A.1.a": [100, 110, 132]}), output("US")]


def official(cells, geo="US", years=(2019, 2020)):
    """With sums of activities and of regions, and a footprint, as the dataset has them."""
    rows = [(geo, code, "WORLD", cells.get(code, 0)) for code in ACTIVITIES]
    rows += [(geo, "TOTAL", "WORLD", 999), (geo, "C", "WORLD", 999), (geo, "D", "DE", 999)]
    rows += [(area, "D", "WORLD", 999) for area in ("WORLD", "EU27_2020", "EXT_EU27_2020")]
    return table(COLUMNS, [("A", *row[:3], "TOTAL", "THS_T", year, row[3]) for row in rows for year in years])


def test_official_years_are_kept_and_our_growth_is_chained_onto_the_last(write):
    data = [*OURS, write("env_ac_co2fp.csv", official({"D": 200, "B": 7}).write_csv())]
    result = figaro.estimate(data)
    assert cell(result, "D") == pytest.approx([200, 200, 240])
    assert cell(result, "TOTAL_HH") == pytest.approx([207, 207, 247])
    assert (notes(result, "official")[0].periods, notes(result, "official_chained")[0].periods) == (
        ("2019", "2020"),
        ("2021",),
    )
    steps = result.details["balance"].filter(period="2021")["value"]
    assert (steps[:-1].sum(), steps[-1]) == pytest.approx((247, 247))
    terms = figaro.explain(data, geo="US", activity="D", year=2021).details["explanation"]
    assert terms.select("step", "value").rows() == [("edgar", 132), ("official", pytest.approx(108))]


def test_what_a_country_reports_prevails(write):
    reported = accounts({code: [50 * (code == "D")] for code in ACTIVITIES}, "US", first=2020)
    result = figaro.estimate([*OURS, reported, write("env_ac_co2fp.csv", official({"D": 200}).write_csv())])
    assert cell(result, "D") == pytest.approx([200, 50, 60])


@pytest.mark.parametrize(("given", "expected"), [(5, 140), (120, 120)])
def test_methane_is_known_for_mass_or_equivalents_by_its_size(write, given, expected):
    file = write("env_ac_ch4fp.csv", official({"D": given}).write_csv())
    result = figaro.estimate([edgar({"US 1.A.1.a": [100]}, "CH4"), output("US"), file])
    assert cell(result, "D", gas="CH4") == pytest.approx([expected])
    assert bool(notes(result, "official_mass")) == (given == 5)


def test_all_gases_together_are_not_laid_on_some_of_them(write):
    result = figaro.estimate([*OURS, write("env_ac_ghgfp.csv", official({"D": 200}).write_csv())])
    assert cell(result, "D") == pytest.approx([100, 110, 132])
    assert notes(result, "official_unused")


def test_a_file_must_say_its_gas(write):
    with pytest.raises(InputError, match="does not say of which gas"):
        read(write("download.csv", official({"D": 1}).write_csv()))


def test_the_fetch_asks_for_emissions_by_origin_only(publishers, tmp_path):
    rows = pl.concat([official({"D": 200}), official({"D": 9}, "WRL_REST")]).unique(maintain_order=True)
    publishers.datasets = {"env_ac_co2fp": rows, "env_ac_ghgfp": rows}
    assert len(fetch("official", tmp_path).files) == 2
    assert all(".WORLD.TOTAL." in each["path"] for each in publishers.asked("/data/env_ac"))
    result = figaro.estimate([*OURS, tmp_path])
    assert (cell(result, "D")[0], cell(result, "D", "WRL_REST")[0]) == (200, 9)


def test_a_mistyped_origin_is_warned_of_and_a_sum_of_regions_is_not(write):
    for geo, count in (("US", 0), ("US.", 1)):
        tables = read(write("env_ac_co2fp.csv", official({"D": 200}, geo).write_csv()))
        assert len(notes(tables, "unknown_area")) == count
