import json

import pytest

import nowcast
import quarterly
from shared import InputError, OptionError, inspect, read
from tests.support import accounts, ghg, indicator

TSV = "freq,airpol,nace_r2,unit,geo\\TIME_PERIOD\t2018\t2019\t2020\t2021\t2022\n"
TSV += "A,CH4,B,T,EL\t1000\t: @C\t:\t2000 p\t1000\nA,CH4,A,T,EL\t500\t500\t500\t500\t:\n"
SCHEME = 'series = [{ gas = "CO2", activity = "TOTAL_HH", predictor = "GDP" }]'


def test_coverage_and_gaps(write):
    found = inspect(write("a.tsv", TSV), indicator("X", [1, 2, None, 4], per_year=12))
    assert found.coverage.drop("file").rows() == [
        ("accounts", "year", "2018", "2022", 2, 7, 3, 1, 1),
        ("indicators", "month", "2019-01", "2019-04", 1, 3, 1, 0, 0),
    ]
    assert found.gaps.drop("file", "table").rows() == [
        ("EL CH4 A", "end", "2022", "2022", 1),
        ("EL CH4 B", "inside", "2019", "2020", 2),
        ("AT X", "inside", "2019-03", "2019-03", 1),
    ]
    assert found.codes.filter(column="activity")["code"].to_list() == ["A", "B"]


def test_each_estimator_runs_or_says_what_is_missing(write):
    scheme = write("s.toml", SCHEME)
    runs = {"quarterly": lambda tables: quarterly.run(tables, scheme=scheme), "nowcast": nowcast.run}
    found = inspect(accounts({"TOTAL_HH": [40, 44]}), indicator("GDP", [1] * 9), estimators=runs).estimators
    assert found["can_run"].to_list() == [True, False]
    assert found["detail"][0] == "AT, 2019-Q1 to 2021-Q1"
    assert "nrg_cb_gasm" in found["detail"][1]


def test_a_plain_form_needs_one_sound_table():
    first = accounts({"A": [1]})
    with pytest.raises(OptionError, match=r"2 tables \(accounts, indicators\)"):
        inspect(first, indicator("X", [1])).plain_table()
    with pytest.raises(InputError, match="they disagree"):
        inspect(first, accounts({"A": [2]})).plain_table()


def test_the_command_shows_every_file_and_fails_for_a_refused_one(write):
    write("data/a.csv", "geo;indicator;period;value\nAT;X;2020;1.234\n")
    folder = write("data/b.tsv", TSV).parent
    done = ghg("inspect", folder)
    assert (done.returncode, "--decimal" in done.stderr) == (2, True)
    for words in ("a.csv: refused", "b.tsv: Eurostat env_ac_ainah_r2", "EL CH4 B (2019 to 2020)", "1 confidential"):
        assert words in done.stdout
    assert "ghg figaro estimate: cannot run: it needs an input that has a fault" in done.stdout


def test_out_writes_the_plain_form_and_never_over_the_input(write, tmp_path):
    path, out = write("a.tsv", TSV), tmp_path / "new" / "plain.csv"
    assert ghg("inspect", path, "--out", out, "--gwp", "AR4").returncode == 0
    lines = out.read_text().splitlines()
    assert lines[0] == "geo,gas,activity,period,value,unit,flag,conf_status"
    assert lines[7::2] == ["EL,CH4,B,2019,,THS_T_CO2E,,C", "EL,CH4,B,2021,50.0,THS_T_CO2E,p,"]
    again, first = (
        rows.drop("file", "line").sort("activity", "period")
        for rows in (read(out).accounts, read(path, gwp="AR4").accounts)
    )
    assert again.equals(first)
    assert (ghg("inspect", path, "--out", path).returncode, path.read_text()) == (2, TSV)


def test_every_command_takes_the_reading_options_and_records_them(write, tmp_path):
    write("data/a.csv", "geo;gas;activity;period;value;unit\nAT;CO2;TOTAL_HH;2019;1.200;THS_T\n")
    write("data/b.csv", indicator("GDP", [1] * 4).write_csv())
    words = ("--data", tmp_path / "data", "--out", tmp_path / "out", "--scheme", write("s.toml", SCHEME))
    assert ghg("quarterly", "run", *words, "--decimal", "comma").returncode == 0
    assert json.loads((tmp_path / "out" / "run.json").read_text())["options"]["decimal"] == "comma"
    assert "AT,CO2,TOTAL_HH,2019-Q1,300" in (tmp_path / "out" / "results.csv").read_text()
