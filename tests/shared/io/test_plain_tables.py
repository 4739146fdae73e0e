import gzip
import io

import openpyxl
import pandas as pd
import polars as pl
import pytest

from shared import InputError, MissingDataError, read
from tests.shared.packing import zipped

HEADER = "geo,gas,activity,period,value,unit\n"
TEXT = HEADER + "AT,CH4,A,2020,1000.5,T\nGreece,CO2,HH,2020,,THS_T\n"
EXPECTED = [("AT", "CH4", "A", "2020", pytest.approx(28.014)), ("EL", "CO2", "HH", "2020", None)]


def cells(*inputs):
    return read(*inputs).accounts.select("geo", "gas", "activity", "period", "value").sort("geo").rows()


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [HEADER.strip().split(","), *rows]:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def parquet():
    content = io.BytesIO()
    pl.read_csv(TEXT.encode()).write_parquet(content)
    return content.getvalue()


FORMS = {
    "csv": TEXT,
    "tsv": TEXT.replace(",", "\t"),
    "semicolons": TEXT.replace(",", ";").replace(".", ","),
    "utf-16": TEXT.encode("utf-16"),
    "byte-order mark and CRLF": "\ufeff" + TEXT.replace("\n", "\r\n"),
    "title, case and spaces": "Emissions\n\n" + TEXT.swapcase().replace(",", " , ") + "\n,,,\n",
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(table=TEXT, readme="Hello"),
    "xlsx": workbook(["AT", "CH4", "A", 2020, 1000.5, "T"], ["GR", "CO2", "HH", 2020, None, "THS_T"]),
    "parquet": parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_is_recognised_by_its_content(write, form):
    path = write("no name.dat", FORMS[form])
    assert cells(path) == EXPECTED
    assert read(path).notes == ()


def test_data_frames_and_series_are_tables_too():
    frame = pd.read_csv(io.StringIO(TEXT))
    assert cells(frame) == EXPECTED
    assert cells(frame.set_index(["geo", "gas", "activity", "period", "unit"])["value"].rename("x")) == EXPECTED
    assert cells(pl.read_csv(TEXT.encode())) == EXPECTED


def test_a_workbook_keeps_every_digit(write):
    rows = [["AT", "CO2", "A", 2020, 1.234567890123e-7, "THS_T"], ["BE", "CO2", "A", 2020, 3e-12, "THS_T"]]
    assert [row[-1] for row in cells(write("a.xlsx", workbook(*rows)))] == [1.234567890123e-7, 3e-12]


def test_an_error_cell_in_a_workbook_is_not_a_missing_value(write):
    with pytest.raises(InputError, match=r"line 2, column value.*#DIV/0!"):
        read(write("a.xlsx", workbook(["AT", "CO2", "A", 2020, "#DIV/0!", "T"])))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("AT,CO2,B,2020,1,KTOE", "line 3, column unit: unknown unit 'KTOE'"),
        ("AT,CO2,B,2020,1,", "line 3, column unit: the unit is empty"),
        ("AT,HFC,B,2020,1,T", "line 3, column unit: HFC is a mixture.*T_CO2E"),
        ("XX,CO2,B,2020,1,T", "line 3, column geo: unknown geo 'XX'"),
        ("AT,C02,B,2020,1,T", "line 3, column gas: unknown gas 'C02' \\(did you mean CO2"),
        ("AT,CO2,C99,2020,1,T", "line 3, column activity: unknown activity 'C99'"),
        ("AT,CO2,,2020,1,T", "line 3, column activity: the activity is empty"),
        ("AT,CO2,B,20,1,T", "line 3, column period: unknown period '20'"),
        ("AT,CO2,B,2020-01,1,T", "line 3, column period: 2020-01 is a month"),
        ("AT,CO2,B,2020,some,T", "line 3, column value: 'some' is not a number"),
        ("AT,CO2,B,2020,inf,T", "line 3, column value: 'inf' is not a number"),
        ("AT,CO2,B,2020,-1,T", "line 3, column value: -1 is negative"),
        ("AT,CO2,B,2020,1,5,T", "line 3: the row has more cells"),
        ("Austria,CO2,A,2020,1,T", "line 2: duplicate cell: AT CO2 A 2020 is also on line 3"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(write, row, message):
    with pytest.raises(InputError, match="bad.csv, " + message) as caught:
        read(write("bad.csv", f"{HEADER}AT,CO2,A,2020,1,T\n{row}\n"))
    assert caught.value.remedy


def test_a_number_that_could_be_read_two_ways_is_refused(write):
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        read(write("a.csv", HEADER.replace(",", ";") + "AT;CO2;A;2020;1.234;T\n"))


def test_a_missing_column_is_named(write):
    with pytest.raises(InputError, match="no column unit"):
        read(write("a.csv", "geo,gas,activity,period,value\nAT,CO2,A,2020,1\n"))


def test_two_files_may_agree_on_a_cell_but_not_disagree(write):
    first = write("first.csv", HEADER + "AT,CO2,A,2020,1000,T\nAT,CO2,B,2020,,T\n")
    same = write("same.csv", HEADER + "AT,CO2,A,2020,1,THS_T\nAT,CO2,B,2020,2,THS_T\n")
    assert sorted(row[-1] for row in cells(first, same, first)) == [1, 2]
    with pytest.raises(InputError, match=r"first.csv, line 2 and .*other.csv, line 2: they disagree"):
        read(first, write("other.csv", HEADER + "AT,CO2,A,2020,2,THS_T\n"))


def test_an_indicator_has_one_unit(write):
    text = "geo,indicator,period,value,unit\nAT,IIP,2020-01,1,I15\nAT,IIP,2020-02,1,I21\n"
    with pytest.raises(InputError, match="I21 here and in I15"):
        read(write("a.csv", text))


@pytest.mark.parametrize("content", ["", "Dear reader", '{"a": 1}', b"\x89PNG\0\1\2", "a,b,c,time\n1,2,3,4\n"])
def test_a_file_that_is_not_recognised_is_named_in_a_warning(write, content):
    (note,) = read(write("data/odd.csv", content).parent).notes
    assert note.kind == "warning"
    assert "odd.csv" in note.message


def test_results_are_not_read_back_as_inputs(write):
    text = HEADER.strip() + ",basis,status,method\nAT,CO2,A,2020,1,THS_T_CO2E,residence,estimated,published\n"
    write("data/run/run.json", "{}")
    write("data/run/other.csv", TEXT)
    assert cells(write("data/copy.csv", text).parent) == []


def test_a_cut_archive_and_an_absent_path_are_our_own_errors(write, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        read(write("a.gz", FORMS["gzip"][:-12]))
    with pytest.raises(MissingDataError, match="no such file"):
        read(tmp_path / "nowhere")
