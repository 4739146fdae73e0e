"""Plain tables as people and spreadsheets write them."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quarterly
from quarterly.inputs.observations import quarterly_series
from quarterly.inputs.recipe_files import load_recipes
from shared import GhgError, InputError, MissingDataError, OptionError, inspect, read
from shared.model.periods import period_code
from tests.shared.packing import workbook, zipped

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
# The table's keys, the months in each of its periods, and a unit that is not converted.
TABLES = {
    "accounts": ({"gas": ["CO2", "GHG"], "activity": ["A", "C10-C12"]}, [12, 3], "THS_T_CO2E"),
    "inventory": ({"gas": ["GHG"], "sector": ["1.A.4.b", "3", "transport"]}, [12, 3], "THS_T_CO2E"),
    "indicators": ({"indicator": ["GDP", "HDD"]}, [12, 3, 1], "I15"),
    "fuels": ({"fuel": ["coke", "road_diesel"]}, [12, 3, 1], "THS_T"),
    "output": ({"activity": ["A01", "H49"]}, [12], "MIO_EUR"),
}
AS_DATES = ["{d}", "{d} 00:00:00", "{d:%d.%m.%Y}", "{d:%d/%m/%Y}", "{d:%Y/%m/%d}", "{d.day} {b} {y}", "{serial}"]
SPELLINGS = {
    12: ["{y}", "{y}.0"],
    3: ["{y}-Q{q}", "{y}Q{q}", "Q{q} {y}", "{y} Q{q}", "{q}Q{y}"],
    1: ["{y}-{m:02d}", "{y}M{m:02d}", "{b} {y}", "{b}-{d:%y}", "{m:02d}/{y}", "{y}{m:02d}"],
}
GEOS = {"AT": "Austria", "EL": "GR", "TR": "Türkiye", "NA": "NA"}


def spelt(spelling, month):
    day = date(month // 12, month % 12 + 1, 1)
    serial = (day - date(1899, 12, 30)).days
    return spelling.format(d=day, y=day.year, m=day.month, q=(day.month + 2) // 3, b=MONTHS[month % 12], serial=serial)


@st.composite
def written_tables(draw):
    """A table's name, its cells, its bytes in some dialect, and the options that say which."""
    name = draw(st.sampled_from(list(TABLES)))
    keys, steps, unit = TABLES[name]
    step, start = draw(st.sampled_from(steps)), 12 * draw(st.integers(1990, 2030))
    months = range(start, start + step * draw(st.integers(2, 5)), step)
    series = draw(st.lists(st.tuples(*map(st.sampled_from, [list(GEOS), *keys.values()])), min_size=1, unique=True))
    least = 0 if name in ("accounts", "output") else -(10**9)
    numbers = st.none() | st.builds(
        lambda n, shift: Decimal(n).scaleb(-shift), st.integers(least, 10**9), st.integers(0, 4)
    )
    values = {(codes, month): draw(numbers) for codes in series[:4] for month in months}

    separator = draw(st.sampled_from(",;\t|"))
    point, thousands = draw(st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\u00a0"]).map(lambda s: (s[0], s[1:])))
    # Between commas, 1.234 by itself always has a decimal point.
    thousands = "" if (separator, thousands) == (",", ".") else thousands
    spelling = draw(st.sampled_from(SPELLINGS[step] + AS_DATES))
    case, pad = draw(st.sampled_from([str, str.upper, str.lower])), draw(st.sampled_from(["{}", " {} "]))

    def number(value):
        return "" if value is None else f"{value:,f}".translate({ord(","): thousands, ord("."): point})

    def labels(codes):
        return [GEOS[codes[0]], *codes[1:], unit]

    if draw(st.booleans()):
        rows = [["geo", *keys, "unit", *(spelt(spelling, month) for month in months)]]
        rows += [[*labels(codes), *(number(values[codes, month]) for month in months)] for codes in series[:4]]
    else:
        rows = [["geo", *keys, "unit", "period", "value"]]
        rows += [[*labels(codes), spelt(spelling, month), number(value)] for (codes, month), value in values.items()]
    order = draw(st.permutations(range(len(rows[0]))))
    rows = [[pad.format(case(row[at])) for at in order] for row in rows]
    rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from([[], [""] * len(order)])))
    title = draw(st.sampled_from([[], [["Table 3: by country, gas and year"], []], [["Exported", "2024-01-31"]]]))
    notes = draw(st.sampled_from([[], [[], ["Source: own work, 2024"]], [["* provisional"], ["Figures are rounded"]]]))
    text = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(title + rows + notes)
    content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])))
    cells = {
        (*codes, spelt(SPELLINGS[step][0], month)): None if value is None else float(value)
        for (codes, month), value in values.items()
    }
    options = {"decimal": "point" if point == "." else "comma", "date_order": "dmy"}
    return name, cells, draw(st.sampled_from([bytes, gzip.compress]))(content), options


def cells_of(tables, name):
    rows = getattr(tables, name).select("geo", *TABLES[name][0], "period", "value").rows()
    return {row[:-1]: row[-1] for row in rows}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects") / "table"


@settings(max_examples=100)
@given(written_tables())
def test_a_table_reads_back_from_every_dialect_or_names_the_option(scratch, written):
    name, cells, content, options = written
    scratch.write_bytes(content)
    assert cells_of(read(scratch, **options), name) == cells
    try:
        tables = read(scratch)
    except InputError as error:
        said = error.remedy
    else:
        said = "same" if cells_of(tables, name) == cells else str(tables.notes)
    assert said == "same" or "--decimal" in said or "--date-order" in said


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def parquet(frame):
    content = io.BytesIO()
    frame.write_parquet(content)
    return content.getvalue()


HEADER = ["geo", "indicator", "period", "value"]
BROWSER = [["Dataset:", "[nrg_cb_pem]"], ["Unit of measure", None, "GWH"], ["SIEC", None, "CF"], []]
BROWSER += [["TIME", "2020-01", None, "2020-02"], ["GEO (Labels)"], ["Austria", 1.5, "p", ":"], [], ["Special value"]]
ORIGINALS = [
    b"geo,gas,activity,period,value,unit\nAT,CO2,A,2020,1.5,T\nAT,GHG,TOTAL,2020-Q1,2,T_CO2E\nSource: x\n",
    b"geo;sector;gas;unit;01/01/2020;01/04/2020\nAT;1.A;CO2;T;1.234,5;-2\nAT;TOTAL;CO2;T;:;3\n",
    b"freq,airpol,nace_r2,unit,geo\\TIME_PERIOD\t2020 \t2021 \nA,CH4,A,T,AT\t1 p\t: @C\nA,CH4,A,THS_T,AT\t1\t2\n",
    b",siec,unit,geo\\TIME_PERIOD,2020-01_value,2020-01_flag\n0,CF,GWH,AT,1.5,p\n",
    b"DATAFLOW,freq,s_adj,na_item,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nE:NAMQ_10_GDP,Q,SCA,D1,Tonne,Spain,2020-Q1,1,p\n",
    b'{"class":"dataset","id":["indic_de","geo","time"],"size":[1,1,2],"value":{"0":1},"status":{"1":"|C"},"dimension":'
    b'{"indic_de":{"category":{"index":["JAN"]}},"geo":{"category":{"index":{"AT":0}}},"time":{"category":{"index":'
    b'["2020","2021"]}}}}',
    "".join(",".join(str(cell or "") for cell in row) + "\n" for row in BROWSER).encode(),
    workbook(Data=BROWSER),
    workbook(Data=[HEADER, ["AT", "X", datetime(2020, 1, 1), 1.5], ["AT", "X", datetime(2020, 2, 1), 2]]),
    parquet(pl.DataFrame({"geo": ["AT"], "indicator": ["X"], "period": [2020], "value": [1.5]})),
    gzip.compress(b"geo,fuel,period,value,unit\nAT,coke,2020-01,1,T\n", mtime=0),
]
INSERTS = [b"", b",", b";", b"\t", b"\n", b'"', b"\0", b"\xff", b"-", b"9", b"9999", b" ", b"geo", b"value", b"1e400"]


@st.composite
def mutated(draw, content):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 2, 4, 8, 30, len(content)]))
        content = content[:start] + draw(st.sampled_from([*INSERTS, content[start:end] * 2])) + content[end:]
    return content


@st.composite
def mutated_files(draw):
    content = draw(st.sampled_from(ORIGINALS))
    if not content.startswith(b"PK") or draw(st.booleans()):
        return draw(mutated(content))
    # Packed again, so that the mutation reaches the XML and does not only fail the checksum.
    parts = parts_of(content).items()
    return zipped(**{name: draw(mutated(part)) if "worksheets" in name else part for name, part in parts})


@settings(max_examples=200)
@given(mutated_files())
def test_a_mutated_file_gives_a_table_a_warning_or_our_own_error(scratch, content):
    scratch.write_bytes(content)
    found = inspect(scratch)
    assert found.coverage.height or found.notes or found.errors
    assert all(isinstance(error, GhgError) and scratch.name in error.where for error in found.errors)


def indicator(periods, values=None, separator=","):
    rows = [HEADER, *(["AT", "X", *cell] for cell in zip(periods, values or ["1"] * len(periods), strict=True))]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(
    ("code", "texts"),
    [
        ("2023", ["2023 ", "2023.0", "2,023", "X2023", "2023JJ00", "2.023E+03"]),
        ("2023-Q1", ["2023Q1", "Q1 2023", "q1-2023", "1Q2023", "2023 Q1", "2023KW01"]),
        ("2023-03", ["2023M03", "2023M3", "Mar 2023", "March 2023", "Mrz 23", "2023 MAR", "03/2023", "202303"]),
        ("2023-01-31", ["31.01.2023", "2023/01/31", "31 Jan 2023", "Jan 31, 2023", "2023-01-31T00:00:00.000"]),
        (None, ["01/02/2023", "2023-1", "2023.1", "2023-01-31 12:00", "Foo 2023", "2023-S1", "1799", "31.01.9999"]),
    ],
)
def test_spellings_of_periods(code, texts):
    assert [period_code(text) for text in texts] == [code] * len(texts)


@pytest.mark.parametrize(
    ("dates", "periods"),
    [
        ("2023-01-01 2023-02-01", "2023-01 2023-02"),
        ("2024-01-31 2024-02-29 2024-03-31", "2024-01 2024-02 2024-03"),
        ("2023-01-01 2023-04-01", "2023-Q1 2023-Q2"),
        ("2022-12-31 2023-12-31", "2022 2023"),
        ("2023-01-01 2023-01-02", "2023-01-01 2023-01-02"),
        ("2023-01-31 2023-02-01", "2023-01-31 2023-02-01"),
        ("2023-02-01", "2023-02"),
        ("01/02/2023 13/02/2023", "2023-02-01 2023-02-13"),
        ("01/02/2023 01/13/2023", "2023-01-02 2023-01-13"),
        ("10/1/22 11/1/22 12/1/22 1/1/23 2/1/23", "2022-10 2022-11 2022-12 2023-01 2023-02"),
        ("44927 44958", "2023-01 2023-02"),
    ],
)
def test_dates_stand_for_the_period_that_their_steps_show(write, dates, periods):
    assert read(write("a.csv", indicator(dates.split()))).indicators["period"].to_list() == periods.split()


@pytest.mark.parametrize(
    ("dates", "message", "option", "first"),
    [
        ("01/02/2023 01/03/2023", "could be 2023-02-01 or 2023-01-02.*--date-order", {"date_order": "dmy"}, "2023-02"),
        ("01/02/2023 01/03/2023", "--date-order", {"date_order": "MDY"}, "2023-01-02"),
        ("2023-01-01", "a year, a quarter or a month.*--dates-as", {"dates_as": "year"}, "2023"),
        ("2023-03-01 2023-06-01", "--dates-as", {"dates_as": "quarter"}, "2023-Q1"),
    ],
)
def test_an_ambiguous_date_names_the_option_that_settles_it(write, dates, message, option, first):
    path = write("a.csv", indicator(dates.split()))
    with pytest.raises(InputError, match=f"line 2, column period.*{message}"):
        read(path)
    assert read(path, **option).indicators["period"][0] == first


def test_dates_of_a_workbook_and_of_pandas(write):
    rows = [["AT", "X", datetime(2020, month, 1), 1.5] for month in (1, 2)]
    for source in (write("a.xlsx", workbook(Data=[HEADER, *rows])), pd.DataFrame(rows, columns=HEADER)):
        tables = read(source)
        assert tables.indicators["period"].to_list() == ["2020-01", "2020-02"]
        assert [note.rule for note in tables.notes] == ["dates_as_periods"]
    assert read(pl.DataFrame(rows, HEADER, orient="row"), dates_as="day").indicators["period"][0] == "2020-01-01"


@pytest.mark.parametrize(
    ("separator", "texts", "values"),
    [
        (";", ["1.234", "2,5"], [1234, 2.5]),
        (";", ["1.234", "2.5"], [1.234, 2.5]),
        (";", ["1,234", "0,125"], [1.234, 0.125]),
        (";", ["1.234", "1.234.567"], [1234, 1234567]),
        (",", ["1.234", "7"], [1.234, 7]),
        (",", ["1,234", "\u22122.5"], [1234, -2.5]),
        (",", ["1 234,5", "NA"], [1234.5, None]),
    ],
)
def test_other_numbers_in_the_file_show_the_decimal_mark_and_prevail_over_the_option(write, separator, texts, values):
    path = write("a.csv", indicator(["2020", "2021"], texts, separator))
    for option in (None, "point", "comma"):
        assert read(path, decimal=option).indicators["value"].to_list() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (indicator(["2020", "2021"], ["1.234", "7"], ";"), "line 2.*'1.234' could have.*--decimal"),
        (indicator(["2020", "2021"], ["7", "1,234"]), "line 3.*'1,234' could have.*--decimal"),
        (indicator(["2020", "2021"], ["1.234", "5678,5"], ";"), "line 2.*'1.234' could have"),
        (indicator(["2020", "2021"], ["3.530.954", "157.5"], ";"), "line 2.*decimal comma, and '157.5' on line 3"),
        (indicator(["2020", "2021"], ["12,34,5", "1"], ";"), "'12,34,5' is not a number"),
        (indicator(["13/01/2020", "01/13/2020"]), "line 2.*has the day first, and 01/13/2020 on line 3"),
        (workbook(Data=[HEADER, ["AT", "X", 2020, 1.234], ["AT", "X", 2021, "2,5"]]), "line 2.*'1.234' could have"),
        (workbook(Data=[HEADER, ["AT", "X", 2020, "=1+1"]]), "line 2.*'=1\\+1' is not a number"),
        ("geo,indicator,period,value,unit\nAT,X,2020,1,5\n", "line 2, column unit: '5' is a number"),
        ("geo,indicator,2020,2021*\nAT,X,1,2\n", "line 1: the column '2021\\*' is not a period"),
        ("geo,indicator,2020,2020.0\nAT,X,1,2\n", "duplicate cell"),
        ("geo,indicator,period,value\n,,,1000 t\nAT,X,2020,1\n", "line 2.*row of units"),
    ],
)
def test_what_could_be_misread_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write("a", content))


def test_the_option_settles_a_number_and_tabs_get_a_warning(write):
    path = write("a.txt", indicator(["2020"], ["1.234"], "\t"))
    assert [(note.rule, "--decimal" in note.message) for note in read(path).notes] == [("ambiguous_number", True)]
    assert [read(path, decimal=mark).indicators["value"].item() for mark in ("point", "comma")] == [1.234, 1234]


def test_the_option_for_another_file_leaves_an_ordinary_csv_alone_and_says_so(write):
    tables = read(write("a.csv", indicator(["2020"], ["1.234"])), decimal="comma")
    assert (tables.indicators["value"].item(), tables.notes[0].rule) == (1.234, "ambiguous_number")


@pytest.mark.parametrize("last", ["AT,X,2O21,\n", "Atlantis,X,2021,\n", "Total,,,3\n", "Austria\n", "AT,X", "A"])
def test_a_faulty_last_row_is_not_taken_for_a_footnote(write, last):
    with pytest.raises(InputError, match="line 3"):
        read(write("a.csv", indicator(["2020"]) + last))


def test_a_last_row_without_values_is_no_footnote(write):
    assert read(write("a.csv", "indicator,geo,2020\nX,AT,1\nY,Belgium,\n")).indicators["value"].to_list() == [1, None]


def test_footnotes_are_recorded(write):
    tables = read(write("a.csv", indicator(["2020"]) + "\nSource: A, B, C, D, 2024\n(p) provisional"))
    assert tables.indicators.height == 1
    assert [(note.rule, "line 4: 2 line(s)" in note.message) for note in tables.notes] == [("notes_skipped", True)]


@pytest.mark.parametrize("remarks", [('5" pipe', "x"), ('5" pipe', '6" pipe'), ('"open', "x"), (' "a, b"', "x")])
def test_a_stray_quote_swallows_no_row(write, remarks):
    text = "geo,indicator,period,value,remark\nAT,X,2020,1,{}\nAT,X,2021,2,\nAT,X,2022,3,{}\n".format(*remarks)
    assert read(write("a.csv", text)).indicators["value"].to_list() == [1, 2, 3]


def test_lines_that_a_spreadsheet_put_in_one_cell_each_are_cut_up(write):
    text = "".join(f'"{line}";;\n' for line in indicator(["2020"], ["1.5"]).splitlines())
    assert read(write("a.csv", text)).indicators["value"].to_list() == [1.5]


def test_a_name_in_another_code_page_is_warned_of_and_settled_by_the_option(write):
    path = write("a.csv", indicator(["2020"]).replace("X", "WĘGIEL").encode("cp1250"))
    assert ["--encoding" in note.message for note in read(path).notes] == [True]
    assert read(path, encoding="cp1250").indicators["indicator"].item() == "WĘGIEL"
    with pytest.raises(InputError, match=r"line 2, column indicator.*--encoding"):
        read(write("b.csv", indicator(["2020"]).replace("X", "уголь").encode("cp1251")))


@pytest.mark.parametrize("option", ["decimal", "date_order", "dates_as", "encoding"])
def test_a_wrong_option_is_named(option):
    with pytest.raises(OptionError, match=f"--{option.replace('_', '-')}: unknown"):
        read(**{option: "zip"})


def test_iso_and_eurostat_codes_match_across_files_and_an_unmatched_one_is_named(write):
    first = write("a.csv", "geo,indicator,period,value\nEL,X,2020,1\nUK,X,2020,1\nNA,X,2020,1\n")
    second = write("b.csv", "geo,indicator,period,value\nGR,X,2021,2\nGB,X,2021,2\nNamibia,X,2021,2\n")
    assert dict(read(first, second).indicators["geo"].value_counts().rows()) == {"EL": 2, "UK": 2, "NA": 2}
    with pytest.raises(InputError, match="unknown geo 'QQ'"):
        read(write("c.csv", "geo,indicator,period,value\nQQ,X,2020,1\n"))


def test_a_year_with_a_space_is_read_and_an_absent_one_is_refused_with_those_found(write):
    tables = read(write("a.csv", "geo,gas,activity,unit,2011 ,2012\nAT,CO2,TOTAL_HH,T,1,2\n"))
    assert tables.accounts["period"].to_list() == ["2011", "2012"]
    with pytest.raises(MissingDataError, match="they have 2011, 2012"):
        quarterly.run(tables, start=2013)


@pytest.mark.parametrize(("third", "quarter"), [("", None), ("0", 200)])
def test_a_missing_month_leaves_its_quarter_incomplete_and_a_zero_does_not(write, third, quarter):
    text = indicator(["2020-01", "2020-02", "2020-03"], ["100", "100", third]).replace(",X,", ",JET_FUEL,")
    recipe = load_recipes("predictors", "similar")["JET_FUEL"]
    found = quarterly_series(read(write("a.csv", text)), recipe, range(2020, 2021), 1)
    assert (found["AT"].values[0] if found else None) == quarter
