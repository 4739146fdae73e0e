"""Verified emissions and Ember's generation, in their publishers' layouts."""

import openpyxl
import polars as pl
import pytest

from shared import InputError, read
from tests.shared.sources.test_specimens import records
from tests.support import indicator, notes

WORKBOOK = """Date of Extraction,1 April 2021,,,
INFO, -1 = blank,,,
REGISTRY_CODE,INSTALLATION_IDENTIFIER,MAIN_ACTIVITY_TYPE_CODE,VERIFIED_EMISSIONS_2020,VERIFIED_EMISSIONS_2019
GR,1,20,9000,10000
GR,2,5,-1,4000
GR,3,10,Excluded,500
XI,1,20,7,7
"""
EMBER = "Area,ISO 3 code,Date,Area type,Electricity source,Generation (TWh)\n"


def verified(*paths):
    return sorted(read(*paths).verified.select("geo", "activity", "period", "value").rows())


def test_the_commissions_sheet_with_its_marks_and_old_codes(write):
    rows = read(write("v.csv", WORKBOOK)).verified
    assert sorted(rows.select("geo", "activity", "period", "value", "flag").rows()) == [
        ("EL", "aviation", "2019", 0.5, None),
        ("EL", "combustion", "2019", 10, None),
        ("EL", "combustion", "2020", 9, "p"),
        ("EL", "metals", "2019", 4, None),
    ]
    with pytest.raises(InputError, match="line 4"):
        read(write("v.csv", WORKBOOK.replace("9000", "lots")))


def test_the_real_workbook(real):
    path = real / "formats" / "verified_emissions_2018_AT_DK_MT_SE.xlsx"
    header, *lines = list(openpyxl.load_workbook(path, read_only=True).worksheets[0].values)[13:]
    cells = [line[header.index("VERIFIED_EMISSIONS_2017")] for line in lines if line[0] == "DK"]
    tables = read(path)
    expected = sum(float(cell) for cell in cells if cell != "Excluded" and float(cell) > 0) / 1e3
    assert (tables.verified.filter(geo="DK", period="2017")["value"].sum(), tables.notes) == (
        pytest.approx(expected),
        (),
    )


def test_the_daily_extracts_are_joined_on_registry_and_number(write):
    header = "REGISTRY_CODE,INSTALLATION_IDENTIFIER,"
    years = write(
        "y.csv", f"{header}PERIOD_YEAR,VERIFIED_EMISSIONS\nAT,1,2024,5000\nSE,1,2024,3000\nAT,1,2025,0\nSE,1,2025,n/a\n"
    )
    operators = write("o.csv", f"{header}ACTIVITY_TYPE_CODE\nAT,1,29\nSE,1,50\nSE,2,70\n")
    assert verified(years, operators) == [("AT", "minerals", "2024", 5), ("SE", "maritime", "2024", 3)]
    assert notes(read(years), "unused_file")


def test_the_eeas_sums_are_never_added_to_their_parts(write):
    lines = ["country_code;main_activity_code;active_installation;citl_information;year;size;value;unit"]
    cells = [
        ("AT", "20", 6),
        ("AT", "24", 3),
        ("AT", "21-99", 3),
        ("AT", "20-99", 9),
        ("MT", "20-99", 1),
        ("MT", "20", 1),
    ]
    cells += [("Innovation fund", "20", 8)]
    for what in ("2.1 EU-ETS Verified Emission", "2.1b EU-ETS Verified Emission, gap-filled", "1. Total allocated"):
        for year in (2020, "Total 3rd trading period (13-20)"):
            lines += [f"{geo};{code};all entities;{what};{year};All sizes;{value}000;t" for geo, code, value in cells]
    expected = [("AT", "combustion", "2020", 6), ("AT", "metals", "2020", 3), ("MT", "stationary", "2020", 1)]
    assert verified(write("eea.csv", "\n".join(lines))) == expected


def test_a_country_is_from_the_one_release_that_reaches_furthest(write):
    later = write("log.csv", "id,registry,activity,verified_2020,verified_2021\nGR-1,GR,20,9100,8000\n")
    assert verified(write("v.csv", WORKBOOK), later) == [
        ("EL", "combustion", "2020", 9.1),
        ("EL", "combustion", "2021", 8),
    ]


def test_the_indicator_serves_where_it_reaches_further(write):
    own = indicator("ETS_STATIONARY", [14, 13, 12], "EL", per_year=1, unit="Mt CO2e")
    assert [row[1::2] for row in verified(write("v.csv", WORKBOOK), own)] == [
        ("aviation", 0.5),
        *(("stationary", value) for value in (14_000, 13_000, 12_000)),
    ]
    assert notes(read(own.with_columns(unit=pl.lit("INDEX"))), "unknown_unit")


def test_embers_real_file(real):
    path = real / "formats" / "ember_monthly_2026.csv"
    theirs = {
        row["Electricity source"]: 1e3 * float(row["Generation (TWh)"] or 0)
        for row in records(path)
        if row["Area"] == "China" and row["Date"] == "2026-08-01"
    }
    rows = read(path).generation
    ours = dict(rows.filter(geo="CN", period="2026-08").select("indicator", "value").rows())
    assert (ours["GEN_COAL"], ours["GEN_OIL"]) == pytest.approx((theirs["Coal"], theirs["Other fossil"]))
    assert ours["GEN_COMBUSTIBLE"] == pytest.approx(theirs["Fossil"] + theirs["Bioenergy"])
    assert set(rows["geo"]) == {"CN", "RU"}


@pytest.mark.parametrize(("level", "expected"), [(0.2, [100, 100, 100, 150, 50]), (9, [100, 100, 100])])
def test_ember_extends_eurostats_series_at_eurostats_level(write, level, expected):
    lines = [
        f"ESTAT:NRG_CB_PEM(1.0),M,G3000,GWH,AT,2026-0{month},{value}"
        for month, value in enumerate([100, 100, 100, ""], 1)
    ]
    eurostat = write("pem.csv", "\n".join(["DATAFLOW,freq,siec,unit,geo,TIME_PERIOD,OBS_VALUE", *lines, ""]))
    lines = [
        f"Austria,AUT,2026-0{month}-01,Country,Gas,{level * own}\n" for month, own in enumerate([1, 1, 1, 1.5, 0.5], 1)
    ]
    tables = read(eurostat, write("ember.csv", EMBER + "".join(lines) + "EU,,2026-01-01,Region,Gas,30\n"))
    assert tables.generation.sort("period")["value"].drop_nulls().to_list() == pytest.approx(expected)
    assert [note.periods for note in notes(tables, "ember")] == [("2026-04", "2026-05")] * (len(expected) > 3)
