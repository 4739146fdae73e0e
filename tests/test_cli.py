import hashlib
import json
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import cli
from shared.workflows.synthetic.demo import errors_against
from tests.support import accounts, ghg, indicator

CONTRACT = ["geo", "gas", "activity", "period", "value", "unit", "sigma", "lower", "upper", "basis", "status", "method"]
SCHEME = 'series = [{ gas = "CO2", activity = "TOTAL_HH", predictor = "X" }]'
RUNS = {"quarterly": "run", "nowcast": "run", "figaro": "estimate"}


@pytest.fixture
def small(write, tmp_path):
    write("data/accounts.csv", accounts({"TOTAL_HH": [10, 20]}).write_csv())
    write("data/indicators.csv", indicator("X", [1, 2, 3, 4, 2, 4, 6, 8, 3]).write_csv())
    return [
        "quarterly",
        "run",
        "--data",
        tmp_path / "data",
        "--out",
        tmp_path / "out",
        "--scheme",
        write("s.toml", SCHEME),
    ]


def results(folder):
    return pl.read_csv(folder / "results.csv", infer_schema_length=None, schema_overrides={"period": pl.String})


def test_help_imports_no_numerical_library():
    code = "import cli, sys; cli._app(); print({'polars', 'numpy', 'rich'} & set(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[1], check=True
    )
    assert done.stdout.strip() == "set()"


def test_a_run_folder_has_the_contracts_table_and_record(small, write, tmp_path):
    write("data/notes.txt", "Dear reader")
    done = ghg(*small)
    assert done.returncode == 0
    assert "notes.txt was not recognised" in done.stderr
    table, record = results(tmp_path / "out"), json.loads((tmp_path / "out" / "run.json").read_text())
    assert table.columns[:12] == CONTRACT
    assert set(table["unit"]) == {"THS_T_CO2E"}
    assert (record["format_version"], record["synthetic"], record["options"]["through"]) == (1, False, "2021-Q1")
    assert sorted(record["files"]) == sorted(path.name for path in (tmp_path / "out").iterdir())
    assert len(record["inputs"]) == 4
    assert all(
        hashlib.sha256(Path(each["name"]).read_bytes()).hexdigest() == each["sha256"] for each in record["inputs"]
    )
    assert "unrecognised_file" in {note["rule"] for note in record["warnings"]}


def test_bad_input_exits_with_2_and_leaves_the_earlier_result(small, write, tmp_path):
    assert ghg(*small).returncode == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    write("data/accounts.csv", accounts({"TOTAL_HH": [10, "twenty"]}).write_csv())
    done = ghg(*small)
    assert done.returncode == 2
    assert re.fullmatch(
        r"Error: .*accounts.csv, line 3, column value: 'twenty' is not a number.*Write it like.*\n", done.stderr
    )
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.parametrize(
    "option", ["--method=magic", "--through=2021", "--geo=XX", "--scheme=section", "--gwp=AR9", "--colour"]
)
def test_a_bad_option_exits_with_2(small, tmp_path, option):
    done = ghg(*small, option)
    assert done.returncode == 2
    assert option.split("=")[0] in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("package", RUNS)
def test_a_missing_dataset_exits_with_2(write, tmp_path, package):
    done = ghg(package, RUNS[package], "--data", write("data/other.txt", "x").parent, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert re.search(r"other.txt \(not recognised\)\. Add .* to --data", done.stderr)


def test_text_from_a_users_file_stays_text(small, write, tmp_path):
    write(
        "s.toml",
        SCHEME.replace("TOTAL_HH", "TOTAL").replace(
            "]", ', { gas = "CO2", activity = "HH" }]\n[groups]\nHH = "=1+1 <script>"'
        ),
    )
    write("data/accounts.csv", accounts({"TOTAL": [10, 20], "HH": [1, 1]}).write_csv())
    assert ghg(*small).returncode == 0
    assert "=1+1 &lt;script&gt;" in (tmp_path / "out" / "report.html").read_text()
    label = openpyxl.load_workbook(tmp_path / "out" / "release.xlsx").active["C6"]
    assert (label.value, label.data_type) == ("=1+1 <script>", "s")


@pytest.mark.slow
def test_printed_tables_can_be_passed_back_and_the_same_inputs_give_the_same_bytes(demo, write, tmp_path):
    folder, _ = demo
    options = {
        "quarterly": {"scheme": "eurostat46", "predictors": "predictors", "similar": "similar"},
        "nowcast": {"preset": "published"},
        "figaro": {"regions": "regions", "annexes": "annexes", "keys": "keys"},
    }
    for package, command in RUNS.items():
        copies = [
            f"--{option}={write(name + '.toml', ghg(package, 'show', name).stdout)}"
            for option, name in options[package].items()
        ]
        places = "--data", folder / "data", "--out", tmp_path / package
        assert ghg(package, command, *places, *copies, OPENBLAS_NUM_THREADS="2").returncode == 0
        assert (tmp_path / package / "results.csv").read_bytes() == (folder / package / "results.csv").read_bytes()


def test_the_demo_covers_the_whole_of_each_method(demo):
    folder, _ = demo
    quarterly, nowcast, figaro = (results(folder / package) for package in RUNS)
    assert (quarterly["geo"].n_unique(), quarterly["period"].max()) == (28, "2026-Q3")
    assert json.loads((folder / "quarterly" / "run.json").read_text())["options"]["scheme"] == "eurostat46"
    assert nowcast.filter(gas="GHG", activity="TOTAL").height == 27 * 2
    # The last year lacks the three F-gases, and so their sum with the others.
    assert figaro.height == (46 + 2) * (65 + 2) * ((6 + 1) * 11 + 3)
    assert not {"no_pefa", "no_eu_accounts", "no_oecd"} & set(
        re.findall(r"\w+", (folder / "figaro" / "run.json").read_text())
    )


@pytest.mark.parametrize("package", RUNS)
def test_the_demo_comes_close_to_its_truth(demo, package):
    folder, _ = demo
    errors = errors_against(
        pl.read_csv(folder / "synthetic_truth.csv", schema_overrides={"period": pl.String}), folder / package
    )
    assert len(errors) >= 54
    assert 0 < errors.mean() < 3


def test_everything_of_the_demo_is_marked_synthetic(demo):
    folder, done = demo
    for path in folder.rglob("*.*"):
        if path.suffix == ".xlsx":
            assert all("synthetic" in str(next(sheet.values)).lower() for sheet in openpyxl.load_workbook(path)), path
        elif path.name == "run.json":
            assert json.loads(path.read_text())["synthetic"]
        elif not path.name.startswith("synthetic_") and path.read_bytes().count(b"\n") != 1:
            assert b"synthetic" in path.read_bytes()[:3000].lower(), path
    prose = [line for line in (done.stdout + done.stderr).splitlines() if line[:1].strip() and line[0] != "─"]
    assert all(line.startswith("[synthetic]") for line in prose)
    assert all(f"{package}/report.html" in done.stdout for package in RUNS)


def test_the_workbook_shows_the_results(demo):
    folder, _ = demo
    book = openpyxl.load_workbook(folder / "quarterly" / "release.xlsx")
    total = results(folder / "quarterly").filter(geo="EU27_2020", gas="GHG", activity="TOTAL_HH")
    for title, column in {
        "Thousand tonnes": "value",
        "Per head": "tonnes_per_head",
        "Change": "change_percent",
    }.items():
        header, first, *others = list(book[title].values)[3:]
        assert list(header[3:]) == total["period"].to_list()
        assert list(first[7:]) == pytest.approx(total[column][4:].to_list())
        assert len(others) == 9 + 27


def test_interrupting_the_demo_stops_it(tmp_path, monkeypatch):
    started = []

    def interrupted(job, inputs, out):
        started.append(out.name)
        raise KeyboardInterrupt

    monkeypatch.setattr("shared.workflows.synthetic.demo.write_world", lambda *_: None)
    monkeypatch.setattr("shared.workflows.running.run_job", interrupted)
    with pytest.raises(SystemExit, match="130"):
        cli._app()(["demo", f"--out={tmp_path}"], standalone_mode=False)
    assert started == ["quarterly"]
