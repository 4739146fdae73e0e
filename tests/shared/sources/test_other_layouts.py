"""Eurostat's former workbooks, the EEA's inventory and the OECD's accounts: specimens against their own cells."""

import io

import fastexcel
import openpyxl
import polars as pl
import pytest

import figaro
from shared import inspect, read
from shared.model.geo import geo_code
from tests.shared.sources.test_specimens import records
from tests.support import notes


def cells(rows, keys, **labels):
    rows = rows.filter(**labels).drop_nulls("value")
    return dict(zip(rows.select(keys.split()).rows(), rows["value"], strict=True))


def sheets(path):
    book = fastexcel.read_excel(path)
    return (book.load_sheet(name, header_row=None, dtypes="string").to_polars().rows() for name in book.sheet_names)


def test_former_accounts_with_a_sheet_for_each_country(real):
    path = real / "formats" / "env_ac_ainah_r2_2010_former.xls"
    ours, columns = (
        cells(read(path).accounts, "geo gas activity"),
        {"TOTAL": "Total - all", "A01": "Crop", "D": "Electricity"},
    )
    book = fastexcel.read_excel(path)
    assert len(book.sheet_names) == 22
    for name, rows in zip(book.sheet_names, sheets(path), strict=True):
        for code, label in columns.items():
            at = next(at for at, cell in enumerate(rows[10]) if cell.startswith(label))
            for gas, row, potential in (("CO2", 11, 1), ("CH4", 12, 28), ("N2O", 13, 265)):
                assert ours[geo_code(name), gas, code] == pytest.approx(float(rows[row][at]) * potential / 1000)


def test_a_former_inventory_with_a_sheet_for_each_gas_and_sector(real):
    path = real / "formats" / "env_air_gge_2020_former.xls"
    ours = cells(read(path).inventory, "sector period", geo="AT", gas="CO2")
    theirs = {}
    for rows in (rows for rows in sheets(path) if rows[7][1] == "Carbon dioxide"):
        austria = next(row for row in rows if row[0] == "Austria")
        theirs[rows[8][1]] = dict(zip(rows[10][1:], austria[1:], strict=True))
    for code, label in (("1", "Energy"), ("3", "Agriculture"), ("5", "Waste management")):
        expected = {(code, year): float(text) for year, text in theirs[label].items() if text != ":"}
        assert len(expected) == 28
        assert {key: ours[key] for key in expected} == pytest.approx(expected)


def test_a_synthetic_former_workbook_with_two_blocks_and_flags(write):
    book = openpyxl.Workbook()
    for row in (["Synthetic emissions [env_air_gge]"], [], ["Last update", "24.02.20"], []):
        book.active.append(row)
    for gas, figures in (("Carbon dioxide", [50, "51 (p)"]), ("Methane", [":", 2])):
        fixed = (["UNIT", "Thousand tonnes"], ["AIRPOL", gas], ["SRC_CRF", "Energy"], [])
        for row in (*fixed, ["GEO/TIME", "2016", "2017"], ["Austria", *figures], []):
            book.active.append(row)
    book.active.append(["Special value:"])
    book.save(content := io.BytesIO())
    rows = read(write("x.xlsx", content.getvalue())).inventory
    assert cells(rows, "gas period", geo="AT", sector="1") == {
        ("CO2", "2016"): 50,
        ("CO2", "2017"): 51,
        ("CH4", "2017"): 56,
    }
    assert rows["flag"].drop_nulls().to_list() == ["p"]


def test_an_inventory_by_labels_keeps_every_sector(real):
    tables = read(real / "formats" / "env_air_gge_databrowser_2023.xlsx")
    assert tables.inventory["sector"].n_unique() >= 160
    assert not [note for note in tables.notes if "label" in note.rule]


def test_the_eeas_inventory(real):
    path = real / "formats" / "eea_UNFCCC_v28_extract.csv"
    theirs = [row for row in records(path, "utf-8-sig") if row["Sector_code"][0].isdigit() and row["emissions"]]
    ours = cells(read(path).inventory, "geo sector period", gas="GHG")
    assert len(theirs) > 15
    for row in theirs:
        key = (row["Country_code"].lstrip("\ufeff"), row["Sector_code"].replace("1.AA", "1.A"), row["Year"])
        assert ours[key] == float(row["emissions"])


def test_a_synthetic_eea_file_with_notation_keys_and_sums_of_countries(write):
    lines = [
        "Country_code,Pollutant_name,Sector_code,Unit,Year,emissions,Notation",
        "AT,CH4,3,Gg,2020,2,",
        'AT,CH4,2,Gg,2020,,"NO,NA"',
        "AT,CH4,5,Gg,2020,,NE",
        "AT,HFCs - (CO2 equivalent),2,t CO2 equivalent,2020,1500,",
        "AT,CO2,Sectors/Totals_excl,Gg,2020,60,",
        "AT,CO2,1,Gg,1985-1987,70,",
        "EUA,CO2,1,Gg,2020,3000,",
    ]
    tables = read(write("x.csv", "\n".join(lines)))
    assert cells(tables.inventory, "gas sector") == {
        ("CH4", "3"): 56,
        ("CH4", "2"): 0,
        ("HFC", "2"): 1.5,
        ("CO2", "TOTAL"): 60,
    }
    assert len(notes(tables, "rows_left_out")) == 2


def test_the_oecds_accounts_of_2015(real):
    path = real / "formats" / "oecd_aea_2015_oecdstat.csv.gz"
    ours = cells(read(path).accounts, "geo gas activity")
    codes, potentials = {"IND-TOTAL": "TOTAL", "A01": "A01", "HH-TOTAL": "HH"}, {"CO2": 1, "CH4": 28, "N2O": 265}
    rows = [row for row in records(path, "utf-8-sig") if row["ACTIVITY"] in codes and row["POLLUTANT"] in potentials]
    rows = [row for row in rows if row["MEASURE"] == "T" and row["COUNTRY"] in ("KOR", "NZL", "AUT") and row["Value"]]
    assert len(rows) > 20
    for row in rows:
        expected = float(row["Value"]) * potentials[row["POLLUTANT"]] / 1000
        assert ours[geo_code(row["COUNTRY"]), row["POLLUTANT"], codes[row["ACTIVITY"]]] == pytest.approx(expected)


def test_the_data_explorers_accounts(real):
    path = real / "formats" / "oecd_aea_quarterly_explorer.csv.gz"
    rows = [row for row in records(path) if (row["ADJUSTMENT"], row["ACTIVITY"]) == ("N", "D")]
    theirs = {(geo_code(row["REF_AREA"]), row["TIME_PERIOD"]): float(row["OBS_VALUE"]) / 1000 for row in rows}
    tables = read(path)
    assert cells(tables.accounts, "geo period", activity="D") == pytest.approx(
        {key: value for key, value in theirs.items() if key[0]}
    )
    assert tables.notes


def test_synthetic_data_explorer_accounts_prefer_what_a_country_reports(write):
    lines = [
        "REF_AREA,UNIT_MEASURE,ADJUSTMENT,ACTIVITY,POLLUTANT,ACTIVITY_SCOPE,SOURCE,TIME_PERIOD,OBS_VALUE,UNIT_MULT"
    ]
    lines += ["KOR,T,N,D,CH4,RES,REPORTED,2020,2,3", "KOR,T,N,D,CH4,RES,ESTIMATED,2020,9,3"]
    lines += ["KOR,T,N,D,CH4,RES,ESTIMATED,2021,3000,0", "KOR,T,N,D,NOX,RES,REPORTED,2020,9,3"]
    lines += ["KOR,T,N,D,CH4,TER,REPORTED,2020,8,3"]
    rows = read(write("x.csv", "\n".join(lines))).accounts
    assert rows.select("geo", "period", "value", "flag").rows() == [("KR", "2020", 56, None), ("KR", "2021", 84, "s")]


def test_korea_counts_as_a_reporter(real):
    tables = read(real / "figaro", real / "formats" / "oecd_aea_2015_oecdstat.csv.gz", prefer="first")
    rows = figaro.estimate(tables, years=[2015], method="published").table.filter(geo="KR", gas="CO2", activity="D")
    assert rows.select("status", "value").rows() == [
        ("reported", cells(tables.accounts, "geo", gas="CO2", activity="D")[("KR",)])
    ]


def test_the_ons_workbook_becomes_one_table_of_accounts(real):
    path = real / "formats" / "ons_ghg_by_industry.xls"
    converted = inspect(path).plain_table().cast(pl.String)
    assert cells(read(converted).accounts, "gas activity period") == pytest.approx(
        cells(read(path).accounts, "gas activity period")
    )
