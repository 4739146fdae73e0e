"""No run removes or replaces a file that it reads or that no run wrote, and none leaves litter."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from shared import OptionError, read
from shared.reporting.file import csv_bytes, write_table
from shared.reporting.folder import check_destination, replace_folder
from shared.reporting.staging import aside, staged
from tests.shared.reporting.test_run_folder import content, run_files
from tests.support import CLI, accounts, ghg, indicator

ROOT = Path(__file__).parents[3]
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs signals, /dev/full and names that are not UTF-8")


@pytest.fixture
def release(write, tmp_path):
    write("data/accounts.csv", accounts({"TOTAL_HH": [10, 20]}).write_csv())
    write("data/indicators.csv", indicator("X", [1, 2, 3, 4, 2, 4, 6, 8, 3]).write_csv())
    scheme = write("s.toml", 'series = [{ gas = "CO2", activity = "TOTAL_HH", predictor = "X" }]')
    return ["quarterly", "run", "--data", tmp_path / "data", "--scheme", scheme, "--out"]


def python(code, *arguments):
    return subprocess.run(
        [sys.executable, "-c", code, *arguments], cwd=ROOT, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize("has_earlier_run", [False, True])
@pytest.mark.parametrize("name", ["mine.txt", "drafts/mine.txt"])
def test_a_file_that_is_saved_while_the_run_writes_is_kept(tmp_path, write, name, has_earlier_run):
    if has_earlier_run:
        replace_folder(tmp_path / "out", run_files("old"))

    def slowly(path):
        write(f"out/{name}", "keep")
        path.write_bytes(b"new")

    replace_folder(tmp_path / "out", {**run_files("new"), "results.csv": slowly})
    assert (tmp_path / "out" / name).read_text() == "keep"
    assert (tmp_path / "out" / "results.csv").read_text() == "new"


def test_one_that_is_saved_under_a_name_of_ours_stops_the_run(tmp_path, write):
    def slowly(path):
        write("out/report.html", "mine")
        path.write_bytes(b"new")

    with pytest.raises(OptionError, match="not from an earlier run"):
        replace_folder(tmp_path / "out", {**run_files("new"), "results.csv": slowly})
    assert content(tmp_path / "out") == {"report.html": b"mine"}


def test_a_results_file_of_the_users_is_refused_before_any_input_is_read(release, write, tmp_path):
    write("data/accounts.csv", "geo,gas,activity,period,value,unit\nAT,CO2,D,2019,many,T\n")
    write("out/results.csv", "mine")
    done = ghg(*release, tmp_path / "out")
    assert (done.returncode, content(tmp_path / "out")) == (2, {"results.csv": b"mine"})
    assert "not from an earlier run" in done.stderr


def test_a_result_that_the_user_has_edited_or_that_a_run_reads_is_theirs(release, write, tmp_path):
    out = tmp_path / "out"
    assert ghg(*release, out).returncode == 0
    before = content(out)
    table = write("t_2019.csv", "rowLabels,AT_B,AT_P3_S14\nAT_B,0,10\n")
    done = ghg("figaro", "footprint", "--table", table, "--emissions", out / "results.csv", "--out", out)
    assert "is an input of this run" in done.stderr
    assert (done.returncode, content(out)) == (2, before)
    write("out/results.csv", before["results.csv"] + b"checked by hand\n")
    with pytest.raises(OptionError, match="was changed after the earlier run"):
        check_destination(out, ["results.csv"], [])


def test_the_data_folder_is_no_place_for_a_run_but_a_new_folder_in_it_is(release, tmp_path):
    data = tmp_path / "data"
    with pytest.raises(OptionError, match="is an input of this run"):
        check_destination(data, ["results.csv"], [data])
    assert [ghg(*release, data / "out").returncode for _ in range(2)] == [0, 0]


ENDED = """
import os, sys, time
from pathlib import Path
from shared.process import run_to_exit
from shared.reporting.folder import replace_folder
def ended(path):
    path.write_bytes(b"half")
    os.kill(os.getpid(), int(sys.argv[2]))
    time.sleep(20)
run_to_exit(lambda: replace_folder(Path(sys.argv[1]), {"results.csv": ended}))
"""


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_what_a_signal_leaves_is_cleared_at_the_latest_by_the_next_run(tmp_path, name):
    number = getattr(signal, name)
    done = python(f"import signal; signal.signal(2, signal.SIG_DFL){ENDED}", tmp_path / "out", str(int(number)))
    if name == "SIGKILL":
        assert list(tmp_path.iterdir())
        check_destination(tmp_path / "out", ["results.csv"], [])
    else:
        assert (done.returncode, done.stderr) == (128 + number, "Interrupted.\n")
    assert not list(tmp_path.iterdir())


@posix
def test_the_hidden_folder_of_a_run_that_still_writes_stays(tmp_path):
    with aside(tmp_path, "out") as staging:
        check_destination(tmp_path / "out", ["results.csv"], [])
        assert staging.is_dir()


KILLED_BETWEEN_MOVES = """
import json, os, sys
from pathlib import Path
from shared.reporting.folder import replace_folder
steps = iter(range(int(sys.argv[2]), -1, -1))
sys.addaudithook(lambda event, _: event == "os.rename" and not next(steps) and os._exit(9))
names = ["results.csv", "report.html", "run.json"]
replace_folder(Path(sys.argv[1]), dict.fromkeys(names, json.dumps({"files": names}).encode()))
"""


@posix
@pytest.mark.parametrize("moves", [1, 3, 5])
def test_the_next_run_puts_back_a_result_whose_replacement_was_killed(tmp_path, moves):
    replace_folder(out := tmp_path / "out", run_files("old"))
    (out / "drafts").mkdir()
    assert python(KILLED_BETWEEN_MOVES, out, str(moves)).returncode == 9
    check_destination(out, run_files("old"), [])
    assert content(out) == run_files("old")
    assert list(tmp_path.iterdir()) == [out]


def test_a_file_that_fails_half_way_leaves_nothing(tmp_path):
    def half():
        with staged(tmp_path / "ghg.toml") as path:
            path.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        half()
    assert not list(tmp_path.iterdir())


def limited(size, *arguments, **options):
    """`ghg` on a disk that takes no file above `size` bytes."""
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return subprocess.run([*CLI, *arguments], preexec_fn=limit, text=True, capture_output=True, check=False, **options)


@posix
def test_a_full_disk_is_one_line_and_leaves_nothing(release, tmp_path, write):
    (empty := tmp_path / "empty").mkdir()
    with Path("/dev/full").open("w") as full:
        years = write("y.csv", "period,value\n2019,4\n2020,8\n")
        printed = subprocess.run(
            [*CLI, "disaggregate", years], stdout=full, stderr=subprocess.PIPE, text=True, check=False
        )
    for done in (limited(0, "init", cwd=empty), limited(2000, *release, empty / "out"), printed):
        assert done.returncode in (1, 2)
        assert done.stderr.splitlines()[-1].startswith("Error: ")
        assert "Traceback" not in done.stderr
    assert not list(empty.iterdir())


@posix
def test_ctrl_c_while_the_libraries_load_is_one_line():
    code = "import cli, os, signal, sys; signal.signal(2, signal.SIG_DFL)\n"
    code += "sys.addaudithook(lambda event, own: event == 'import' and own[0] == 'typer' and os.kill(os.getpid(), 2))\n"
    done = python(f"{code}cli.main()", "--help")
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


@posix
def test_paths_need_not_be_utf_8(release, tmp_path):
    folder = (tmp_path / "data").rename(tmp_path / os.fsdecode(b"donn\xe9es"))
    done = ghg(*release[:3], folder, *release[4:], folder / os.fsdecode(b"r\xe9sultat"))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["=1+1", "+SUM(A1)", "@cmd", "-2+3"])
def test_a_name_that_is_a_formula_stays_text_and_is_read_back(write, name):
    written = csv_bytes(indicator(name, [-1.5]).cast({"value": pl.Float64}))
    assert f",'{name},2019-Q1,-1.5," in written.decode()
    assert read(write("again.csv", written)).indicators["indicator"].str.to_lowercase().to_list() == [name.lower()]


def test_names_arrive_whole_on_an_output_of_another_code_page(write):
    years = write("y.csv", "period,Łódź,=1+1\n2019,4,4\n2020,8,8\n")
    done = subprocess.run(
        [*CLI, "disaggregate", years], env={**os.environ, "PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True
    )
    assert "Łódź" in done.stdout.decode()
    assert "'=1+1" in done.stdout.decode()


def test_a_single_table_replaces_only_its_like(write):
    rows = pl.DataFrame({"period": ["2019"], "value": [1.0]})
    write_table(rows, earlier := write("q.csv", "series,period,value,std_error\n"), [])
    assert earlier.read_text() == "period,value\n2019,1.0\n"
    with pytest.raises(OptionError, match="not from an earlier run"):
        write_table(rows, write("mine.csv", "Jahr;Wert\n"), [])
