"""One small synthetic dataset in each of Eurostat's layouts, and what else a download may turn out to be."""

import gzip
import json

import polars as pl
import pytest

from shared import InputError, inspect, read
from shared.io.cells import text as _text
from shared.model.activities import NODES
from shared.sources.eurostat.labels import _labels
from tests.shared.packing import workbook, zipped

EXPECTED = [
    ("AT", "2020-01", 1234.5, "bu", None),
    ("AT", "2020-02", None, None, "C"),
    ("EL", "2020-01", 7.0, None, None),
    ("EL", "2020-02", 0.0, "n", None),
]
TSV = "freq,siec,unit,geo\\TIME_PERIOD\t2020-01 \t2020-02 \r\nM,CF,GWH,AT\t1234.5 bu\t: @C\r\nM,CF,GWH,EL\t7 \t0 n\r\n"
SDMX = """DATAFLOW,LAST UPDATE,freq,siec,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS
ESTAT:NRG_CB_PEM(1.0),01/02/25 11:00:00,M,CF,GWH,AT,2020-01,1234.5,bu,
ESTAT:NRG_CB_PEM(1.0),01/02/25 11:00:00,M,CF,GWH,AT,2020-02,,,C
ESTAT:NRG_CB_PEM(1.0),01/02/25 11:00:00,M,CF,GWH,EL,2020-01,7,,
ESTAT:NRG_CB_PEM(1.0),01/02/25 11:00:00,M,CF,GWH,EL,2020-02,0,n,
"""
R_CLIENT = """"","freq","siec","unit","geo","TIME_PERIOD","values","flags"
"1","M","CF","GWH","AT",2020-01-01,1234.5,"bu"
"2","M","CF","GWH","AT",2020-02-01,NA,"@C"
"3","M","CF","GWH","EL",2020-01-01,7,NA
"4","M","CF","GWH","EL",2020-02-01,0,"n"
"""
JSON_STAT = {
    "version": "2.0",
    "class": "dataset",
    "id": ["freq", "siec", "unit", "geo", "time"],
    "size": [1, 1, 1, 2, 2],
    "value": {"2": 7, "0": 1234.5, "3": 0},
    "status": {"0": "bu", "1": "|C", "3": "n"},
    "dimension": {
        "freq": {"category": {"index": {"M": 0}}},
        "siec": {"category": {"label": {"CF": "Combustible fuels"}}},
        "unit": {"category": {"index": ["GWH"]}},
        "geo": {"category": {"index": {"EL": 1, "AT": 0}}},
        "time": {"category": {"index": {"2020-01": 0, "2020-02": 1}}},
    },
}
TITLE = [["Data extracted on 01/02/2025 from [ESTAT]"], ["Dataset: ", "Net generation [nrg_cb_pem__custom_1]"], []]
LEGEND = [[], ["Special value"], [":", "not available"], ["Observation flags:"], ["n", "not significant"]]


def browser_sheet(*rows, siec="Combustible fuels"):
    siec_label = "Standard international energy product classification (SIEC)"
    fixed = [["Time frequency", None, "Monthly"], [siec_label, None, siec], ["Unit of measure", None, "Gigawatt-hour"]]
    return [*TITLE, *fixed, [], *rows, *LEGEND]


def replaced(text, **words):
    for old, new in words.items():
        text = text.replace(f",{old},", f",{new},")
    return text


ACROSS = [["TIME", "2020-01", "2020-02"], ["GEO (Labels)"]]
LAYOUTS = {
    "TSV": TSV,
    "TSV of 2016": "siec,unit,geo\\time\t2020M02 \t2020M01\nCF,GWH,AT\t: @C\t1234.5 bu\nCF,GWH,GR\t0 n\t7\n",
    "countries across": "siec,unit,time\\geo\tAT\tEL\nCF,GWH,2020M01\t1234.5 bu\t7\nCF,GWH,2020M02\t: @C\t0 n\n",
    "TSV with its columns reversed": "".join("\t".join(line.split("\t")[::-1]) + "\n" for line in TSV.splitlines()),
    "TSV with a column of notes": TSV.replace("\r", "\tchecked\r").replace("checked", "Notes", 1),
    "TSV from a German spreadsheet": TSV.replace("\t", ";").replace(".5", ",5").replace("2020-01", "Jan 20"),
    "TSV saved with commas": "".join('"' + line.replace("\t", '",', 1) for line in TSV.splitlines(True)).replace(
        "\t", ","
    ),
    "TSV in a workbook": workbook(Data=[line.split("\t") for line in TSV.splitlines()]),
    "SDMX-CSV": SDMX,
    "SDMX-CSV in gzip": gzip.compress(SDMX.encode()),
    "SDMX-CSV in two parts in a zip": zipped(
        **{geo: "".join(line for line in SDMX.splitlines(True) if f",{geo}," not in line) for geo in ("AT", "EL")}
    ),
    "SDMX-CSV joined end to end": SDMX.replace("C\nESTAT", f"C\n{SDMX.splitlines()[0]}\nESTAT"),
    "SDMX-CSV with both": replaced(SDMX, CF="CF:Fuels", AT="AT:Austria", n="n:not significant"),
    "SDMX-CSV with labels": replaced(
        SDMX, M="Monthly", CF="Combustible fuels", GWH="Gigawatt-hour", EL="Greece", n="not significant"
    ).replace(",C\n", ",confidential\n"),
    "SDMX-CSV whose months became dates": replaced(SDMX, **{"2020-01": "01.01.2020", "2020-02": "01.02.2020"}),
    "SDMX-CSV in one column of a workbook": workbook(Data=[[line] for line in SDMX.splitlines()]),
    "R client": R_CLIENT,
    "R client, write.csv2": R_CLIENT.replace(",", ";").replace(".5", ",5"),
    "R client without freq": R_CLIENT.replace('"freq",', "").replace('"M",', "").replace("TIME_PERIOD", "time"),
    "R client with numbers for periods": replaced(R_CLIENT, **{"2020-01-01": "2020", "2020-02-01": "2020.08333333333"}),
    "Python client with flags": (
        ",freq,siec,unit,geo\\TIME_PERIOD,2020-01_value,2020-01_flag,2020-02_value,2020-02_flag\n"
        "0,M,CF,GWH,AT,1234.5,bu,,: @C\n1,M,CF,GWH,EL,7.0,,0.0,n\n"
    ),
    "JSON-stat": json.dumps(JSON_STAT),
    "JSON-stat with lists": json.dumps(JSON_STAT | {"value": [1234.5, None, 7, 0], "status": ["bu", "|C", None, "n"]}),
    "Data Browser with flags beside": workbook(
        Summary=[["Contents"]],
        Structure=[["Dimension", "Position"]],
        Sheet_1=browser_sheet(
            ["TIME", "TIME", "2020-01", None, "2020-02"],
            ["GEO (Codes)", "GEO (Labels)"],
            ["AT", "Autriche", 1234.5, "bu", ":", "@C"],
            ["EL", "Grèce", 7, None, 0, "n"],
            siec="Brennstoffe [CF]",
        ),
    ),
    "Data Browser with a sheet of flags": workbook(
        Sheet_1=browser_sheet(*ACROSS, ["Austria", 1234.5, ":"], ["Greece", 7, 0]),
        Flags_1=browser_sheet(*ACROSS, ["Greece", None, "n"], ["Austria", "bu", "C"]),
    ),
    "Data Browser with two dimensions across": workbook(
        Sheet_1=browser_sheet(
            ["GEO (Labels)", "Austria", None, None, None, "Greece"],
            ["TIME", "2020-01", None, "2020-02", None, "2020-01", None, "2020-02"],
            ["SIEC (Labels)"],
            ["Combustible fuels", 1234.5, "bu", ":", "C", 7, None, 0, "n"],
            siec=None,
        )
    ),
}


def generation(*paths):
    tables = read(*paths)
    rows = tables._datasets["nrg_cb_pem"].sort("geo", "period")
    assert rows.select("siec", "unit").unique().rows() == [("CF", "GWH")]
    assert [note for note in tables.notes if note.kind == "warning"] == []
    return rows.select("geo", "period", "value", "flag", "conf_status").rows()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_values_and_flags(write, layout):
    assert generation(write("download", LAYOUTS[layout])) == EXPECTED


@pytest.mark.parametrize("text", [TSV, SDMX, "\ufeffTitle\n" + SDMX.replace(",AT,", ", AT ,").replace("\n", "\r\n")])
def test_the_way_of_bulk_files_gives_the_same(write, monkeypatch, text):
    monkeypatch.setattr(_text, "BULK_BYTES", 64)
    monkeypatch.setattr(_text, "PACKED_BYTES", 64)
    assert generation(write("download", text)) == EXPECTED


def test_the_plain_form_of_a_dataset_is_read_back(write):
    assert generation(write("plain.csv", inspect(write("a.tsv", TSV)).plain_table().write_csv())) == EXPECTED


def test_cells_keep_their_whole_flags(write):
    header = "freq,airpol,nace_r2,unit,geo\\TIME_PERIOD\t2011 \t2012 \t2013 \t2014 \t2015 \t2016\n"
    rows = read(write("a.tsv", header + "A,CO2,A,THS_T,NA\t4.5 bu\t7 ep\t: @C\t0 n\t: \t: c\n")).accounts
    assert rows.select("geo", "period", "value", "flag", "conf_status").rows() == [
        ("NA", "2011", 4.5, "bu", None),
        ("NA", "2012", 7, "ep", None),
        ("NA", "2013", None, None, "C"),
        ("NA", "2014", 0, "n", None),
        ("NA", "2015", None, None, None),
        ("NA", "2016", None, "c", "C"),
    ]


def test_every_activity_has_a_label():
    assert set(NODES) <= set(_labels()["nace_r2"].values())


def test_rows_with_an_unknown_label_are_named_and_left_out(write):
    text = replaced(SDMX, CF="Combustible fuels") + "ESTAT:NRG_CB_PEM(1.0),,M,Moonlight,GWH,AT,2020-01,1,,\n"
    tables = read(write("a.csv", text))
    assert tables._datasets["nrg_cb_pem"].height == 4
    assert ["line 6, column siec" in note.message and "'Moonlight'" in note.message for note in tables.notes] == [True]


def test_a_dimension_that_the_dataset_lacks_makes_it_another_dataset(write):
    tables = read(write("a.tsv", TSV.replace("freq,", "freq,partner,").replace("M,CF", "M,NO,CF")))
    assert tables._datasets == {}
    assert [note.rule for note in tables.notes] == ["unused_file"]


def test_eu27_in_an_old_tsv_is_the_union_of_2007(write):
    rows = read(write("a.tsv", "siec,unit,geo\\time\t2012M01\nCF,GWH,EU27\t1\n"))._datasets["nrg_cb_pem"]
    assert rows["geo"].to_list() == ["EU27_2007"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSV.replace("2020-02", "2020-13"), "line 1: the column '2020-13' is not a period"),
        (TSV.replace("2020-02", "2020-01"), "line 1: the column '2020-01' is there twice"),
        (TSV.replace("M,CF,GWH,EL", "M,CF,EL"), "line 3: 'M,CF,EL' is not one code each of freq, siec, unit, geo"),
        (TSV.replace("0 n", "0n"), "line 3, column value: '0n' is not a number"),
        (SDMX.replace("1234.5,bu", "1234,5"), "line 2: the flag '5' is a number"),
        (json.dumps(JSON_STAT)[:-9], "damaged or cut short"),
        (json.dumps(JSON_STAT | {"size": [1, 1, 1, 2, 3]}), "the sizes do not match"),
        ('TIME,GEO,SIEC,UNIT,Value,Flag and Footnotes\n2020M01,AT,CF,GWH,"1.234",\n', "--decimal"),
    ],
)
def test_a_faulty_download_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("a", text))


def test_parts_of_a_download_in_different_units_may_differ_by_rounding_only(write):
    header = "freq,airpol,nace_r2,unit,geo\\TIME_PERIOD\t2020\n"
    tonnes = write("t.tsv", header + "A,CH4,A,T,AT\t1234.56\n")
    rounded = write("a.tsv", header + "A,CH4,A,THS_T,AT\t1.23\nA,CH4,B,THS_T,AT\t1\n")
    plain = pl.DataFrame({"geo": "AT", "gas": "CO2", "activity": "A", "period": 2020, "value": 1, "unit": "THS_T"})
    values = read(rounded, tonnes, plain).accounts.sort("gas", "activity")["value"].to_list()
    assert values == pytest.approx([1.23456 * 28, 28, 1])
    with pytest.raises(InputError, match="they disagree"):
        read(tonnes, write("b.tsv", header + "A,CH4,A,THS_T,AT\t1.3\n"))


def test_eurostats_bridging_items_keep_their_signs(write):
    lines = ("CH4,AEMIS_RES,T,AT\t1000", "CH4,AEMIS_RES,THS_T,AT\t1", "GHG,ADJ_SD,THS_T,AT\t-5", "NOX,ADJ_SD,T,AT\t9")
    text = "freq,airpol,indic_env,unit,geo\\TIME_PERIOD\t2020\n" + "".join(f"A,{line}\n" for line in lines)
    rows = read(write("a.tsv", text)).bridging.select("geo", "gas", "item", "period", "value").rows()
    assert rows == [("AT", "CH4", "ACCOUNTS", "2020", 28), ("AT", "GHG", "ADJ_SD", "2020", -5)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<?xml version="1.0"?><env:Envelope><ns0:syncResponse><queued><id>1</id></queued>', "still in the queue"),
        ('{"warning":{"status":413,"label":"ASYNCHRONOUS_RESPONSE. Try later"}}', "still in the queue"),
        (
            "<S:Fault><faultcode>100</faultcode><faultstring>ERR_NOT_FOUND_2: x</faultstring></S:Fault>",
            "ERR_NOT_FOUND_2",
        ),
        ('{"error":[{"status":404,"id":100,"label":"No such dataset"}]}', "error message ('No such dataset')"),
        ("<!DOCTYPE html>\n<html><head><title>Server unavailable</title>", "a web page ('Server unavailable')"),
        (gzip.compress(b"<html><body>Sorry", mtime=0), "a web page"),
        ("", "an empty file"),
    ],
)
def test_a_reply_that_was_saved_in_place_of_data_is_named(write, content, words):
    write("data/.nrg_cb_pem.tsv.json", "{}")
    (note,) = read(write("data/nrg_cb_pem.tsv", content).parent).notes
    assert note.kind == "warning"
    assert "nrg_cb_pem.tsv is " in note.message
    assert words in note.message


@pytest.mark.parametrize("layout", ["SDMX-CSV", "TSV"])
def test_a_download_large_enough_for_every_shortcut_keeps_each_cell(write, layout):
    geos, months = [f"AT{at:03d}" for at in range(300)], [f"{1990 + at // 12}-{at % 12 + 1:02d}" for at in range(240)]
    cells = [
        (geo, month, None if at % 50 == 0 else at / 8, "ep" if at % 7 == 0 else None, "C" if at % 50 == 0 else None)
        for at, (geo, month) in enumerate((geo, month) for geo in geos for month in months)
    ]
    if layout == "TSV":
        texts = [f"{value or ':'} {flag or ''}{'@C' if status else ''}" for *_, value, flag, status in cells]
        lines = ["\t".join([f"M,CF,GWH,{geo}", *texts[240 * at : 240 * at + 240]]) for at, geo in enumerate(geos)]
        header = "\t".join(["freq,siec,unit,geo\\TIME_PERIOD", *months])
    else:
        lines = ["E:NRG_CB_PEM,today,M,CF,GWH," + ",".join(str(each or "") for each in cell) for cell in cells]
        header = SDMX.splitlines()[0]
    content = "\n".join([header, *lines, ""]).encode()
    streams = gzip.compress(content[:999], 1) + gzip.compress(content[999:], 1) + b"\0\0"
    assert generation(write("download.gz", streams)) == cells
