from dataclasses import replace

import pytest

import figaro
from figaro.reports.exports import figaro_code
from shared import InputError, read
from shared.io.reading import Context
from shared.model.activities import INDUSTRIES
from shared.model.notes import Log
from shared.model.tables import Source
from shared.sources.figaro.layouts import read_figaro
from tests.figaro.world import GROUPS, cell, edgar, estimate, eu_accounts, ons_workbook, output
from tests.support import accounts, indicator, notes, table, values


def with_matrix(*tables, **sizes):
    """The tables, and the output of a matrix in which every industry of an area has its size, but C20 of AL has 9."""
    labels = [f"{area}_{figaro_code(code)}" for area in sizes for code in INDUSTRIES]
    rows = [f"{label}{',0' * len(labels)},{9 if label == 'AL_C20' else sizes[label.split('_')[0]]}" for label in labels]
    text = "\n".join([",".join(["rowLabels", *labels, "FIGW1_P3_S14"]), *rows])
    reading, found = read_figaro("m_2019.csv", text.encode(), Context("AR5", Log())), read(*tables)
    return replace(found, output=reading.rows, _sources=(Source("m_2019.csv", None, reading.read_as),))


def test_a_table_of_50_regions_adds_its_four_and_they_share_edgars_former_union():
    rows = edgar({"ALB 2.B": [1], "MKD 2.B": [2], "SCG 2.B": [40], "NAM 2.B": [8]})
    result = figaro.estimate(with_matrix(rows, AL=1, ME=1, MK=1, RS=3, FIGW1=1))
    assert len(result.options["regions"]) == 50
    assert [cell(result, "C20", geo) for geo in ("AL", "MK", "ME", "RS", "WRL_REST")] == [[1], [2], [10], [30], [8]]
    assert notes(result, "joint_area")
    assert len(figaro.estimate(with_matrix(rows, FIGW1=1)).options["regions"]) == 46


def test_the_output_of_a_country_that_is_no_region_goes_to_the_rest(write):
    tables = with_matrix(edgar({"NAM 2.A.4": [12]}), eu_accounts(), AL=1, FIGW1=1, EU27=1)
    result = figaro.estimate(tables, regions=write("regions.toml", 'regions = ["US"]'))
    assert cell(result, "C20", "WRL_REST") == pytest.approx([10])


def test_the_ons_workbook_gives_the_uks_accounts_with_nf3_and_sf6_as_one(write):
    book = write("ons.xlsx", ons_workbook({"CO2": GROUPS, "NF3": GROUPS | {26: 2}, "SF6": GROUPS | {26: 5}}))
    rows = [edgar({"GBR 2.B": [1]}), edgar({"GBR 2.E": [1]}, "SF6")]
    result = estimate(*rows, book, outputs=[output("UK")])
    assert cell(result, "C26", "UK", "NF3_SF6") + cell(result, "TOTAL_HH", "UK") == [7, 65]
    assert values(result, "status", geo="UK", gas="GHG", activity="TOTAL_HH") == ["reported"]
    with pytest.raises(InputError, match="disagree on UK NF3_SF6 C26 2019"):
        estimate(*rows, book, accounts({"C26": [5]}, "UK", "NF3_SF6"))


def test_nf3_without_sf6_is_not_their_sum(write):
    book = write("ons.xlsx", ons_workbook({"CO2": GROUPS, "NF3": GROUPS}))
    result = estimate(edgar({"GBR 2.E": [3]}, "SF6"), book)
    assert cell(result, "TOTAL_HH", "UK", "NF3_SF6") == [3]
    assert notes(result, "accounts_unused")


def test_the_residential_share_comes_from_env_air_gge():
    rows = [("A", "MIO_T", "CO2", code, "EU27_2020", 2019, value) for code, value in (("CRF1A4", 8), ("CRF1A4B", 6))]
    inventory = table("freq unit airpol src_crf geo TIME_PERIOD OBS_VALUE", rows)
    assert cell(estimate(edgar({"USA 1.A.4": [100]}), inventory), "HH") == pytest.approx([75])


def test_the_oecds_months_stand_for_its_years_where_they_are_whole():
    months = indicator("AIR_CO2", [1] * 12 + [5] * 11, "US", per_year=12)
    result = estimate(edgar({"USA 1.A.3.a": [2, 4]}), months, years="2019-2020")
    assert cell(result, "H51") == pytest.approx([12, 24])
    assert notes(result, "years_summed")
