from collections import Counter

import fastexcel
import polars as pl
import pytest

from shared import InputError, read
from shared.model.activities import INDUSTRIES
from tests.figaro.world import GROUPS, ons_workbook


@pytest.fixture(scope="module")
def specimen(real):
    path = real / "formats" / "ons_ghg_by_industry.xls"
    return read(path), fastexcel.read_excel(path)


def cells(rows, **labels):
    return dict(rows.filter(**labels).select("activity", "value").rows())


def test_real_groups_are_mapped_to_the_64_industries(specimen):
    tables, _ = specimen
    found = cells(tables.accounts, geo="UK", gas="CO2", period="2018")
    assert set(found) == {*INDUSTRIES, "HH", "HH_TRA"}
    expected = {"A01": 7960.4, "C19": 1818.1 + 14007.2, "C31_C32": 774 + 572.7, "O": 2859.3 + 1722.9, "U": 0}
    expected |= {"HH": 75570.5 + 65028.8, "HH_TRA": 65028.8}
    assert {code: found[code] for code in expected} == pytest.approx(expected)
    assert not tables.notes


@pytest.mark.parametrize("gas", ["CO2", "CH4", "N2O", "HFC", "PFC", "NF3_SF6"])
def test_real_industries_add_up_to_the_workbooks_own_sections_in_every_year(specimen, gas):
    tables, book = specimen
    rows = tables.accounts.filter(pl.col("activity") != "HH_TRA", gas=gas)
    section = pl.col("activity").replace("HH", "-").str.head(1)
    ours = {(code, year): value for code, year, value in rows.group_by(section, "period").agg(pl.sum("value")).rows()}
    theirs = Counter()
    for name in gas.split("_"):
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars().rows()
        for row in sheet[4:25]:
            theirs.update({(row[0], year): float(cell) for year, cell in zip(sheet[3][3:], row[3:], strict=True)})
    assert len(theirs) == 21 * 29
    # Each of up to 53 groups is rounded to 0.1.
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, abs=1)


@pytest.mark.parametrize("corner", [(45, 1), (9, 27)])
def test_the_later_layouts_have_years_down_and_groups_across(write, corner):
    groups = {**GROUPS, "10.2-3": 2, "84 (not 84.22)": 3, 101: 7, 50: "[x]", 51: "[low]"}
    rows = read(write("a.xlsx", ons_workbook({"CO2": groups, "CH4": GROUPS}, corner))).accounts
    found = cells(rows, gas="CO2", period="2020")
    assert [found[code] for code in ("A01", "C10-C12", "O", "HH", "H50", "H51")] == [1, 3, 4, 8, None, 0]
    assert cells(rows, gas="CH4", period="2019")["A01"] == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [({20: None}, "no group of C20"), ({20: "many"}, "line 47.*'many' is not a number"), ({4: 1}, "'4' is in no")],
)
def test_a_damaged_sheet_is_refused(write, change, message):
    groups = {code: value for code, value in (GROUPS | change).items() if value is not None}
    with pytest.raises(InputError, match=message):
        read(write("a.xlsx", ons_workbook({"CO2": groups, "CH4": GROUPS})))


def test_the_workbook_of_intensities_is_not_taken_for_emissions(write):
    tables = read(write("a.xlsx", ons_workbook({"CO2": GROUPS, "CH4": GROUPS}, title="Emissions intensity")))
    assert tables.accounts.is_empty()
