import pytest

from shared import InputError
from shared.io.cells.dialect import Dialect
from shared.model.notes import Log
from shared.sources import series_files

QUARTERS = [("2020-Q1", 1234.5), ("2020-Q2", None), ("2020-Q3", -3.0)]


def read_series(path, **options):
    return series_files.read_series(path, Dialect(**options), Log())


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("period,value\n2020-Q1,1234.5\n2020-Q2,\n2020-Q3,-3", "value"),
        ("Sales, by quarter\n\nDatum;Umsatz\n01.07.2020;-3\n01.01.2020;1.234,5\n01.04.2020;:\n\nQuelle: x\n", "Umsatz"),
        ("Q1 2020;1234,5\nQ2 2020;\nQ3 2020;-3\n", "value"),
        ("Title\n2020Q1,1234.5\n2020Q2,\n2020Q3,-3\n", "value"),
        (",gas\n2020-03-31,1234.5\n2020-06-30,\n2020-09-30,-3\n", "gas"),
        ('"","date","x"\n"1",2020-01-01,1234.5\n"2",2020-04-01,NA\n"3",2020-07-01,-3\n', "x"),
        ("Year\tQuarter\tx\tremark\n2020\t1\t1234.5\tnew\n\tQ2\t\t\n\t3\t-3\t\n", "x"),
        ("name,unit,2020Q1,2020Q2,2020Q3\nSteel,T,1234.5,,-3\n", "Steel"),
        ("2020Q1,2020Q2,2020Q3\n1234.5,,-3\n", "value"),
        (
            "geo,gas,sector,period,value,unit,n\nGR,CH4,4,2020Q1,1234.5,T,1\nGR,CH4,4,2020Q2,,T,1\nEL,CH4,4,2020Q3,-3,T,1\n",
            "EL CH4 4",
        ),
        ("unit,siec,geo\\TIME_PERIOD\t2020-Q1\t2020-Q2\t2020-Q3\nGWH,CF,AT\t1234.5 p\t:\t-3\n", "AT CF GWH"),
    ],
)
def test_a_series_in_any_layout(write, text, name):
    assert read_series(write("a", text)).rows() == [(name, *cell) for cell in QUARTERS]


def test_each_column_of_values_is_a_series_in_the_files_order(write):
    rows = read_series(write("a", "year,Steel,cement\n2021,2,4\n2020,1,3\n")).rows()
    assert rows == [("Steel", "2020", 1), ("Steel", "2021", 2), ("cement", "2020", 3), ("cement", "2021", 4)]


def test_a_column_of_words_names_the_series_where_periods_repeat(write):
    assert read_series(write("a", "plant,date,t\nLinz,2020,1\nGraz,2020,2\n"))["name"].to_list() == ["Linz", "Graz"]


def test_the_options_settle_a_series_too(write):
    path = write("a", "period;value\n01/02/2020;1.234\n01/03/2020;5\n")
    assert read_series(path, decimal="comma", date_order="dmy").row(0) == ("value", "2020-02", 1234)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("period,value\n2020,1\n2021,one\n", "line 3, column value: 'one' is not a number"),
        ("period,a,b\n2020,1,1\n2021,2,one\n", "line 3, column value: 'one' is not a number"),
        ("period,value\n2020,1\n2020,2\n", "duplicate cell"),
        ("period,value\n2020,1\nTotal,1\n", "unknown period 'Total'"),
        ("2O20,1\n2021,1\n", "line 1: unknown period '2O20'"),
        ("period,value\n2020,1,5\n", "more cells than the header"),
        ("period,value,unit\n2020,1,T\n2021,1,THS_T\n", "line 3, column unit"),
        ("period,a,a\n2020,1,2\n", "two columns have one name"),
        ("Dear reader", "no series"),
        ("<html>", "a web page"),
    ],
)
def test_a_faulty_series_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_series(write("a", text))
