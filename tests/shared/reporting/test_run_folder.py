import json
import subprocess
import sys
from pathlib import Path

import pytest

from shared import OptionError
from shared.reporting import folder as _folder
from shared.reporting.folder import replace_folder


def run_files(text, *extra):
    names = ["results.csv", "report.html", *extra, "run.json"]
    return {**dict.fromkeys(names, text.encode()), "run.json": json.dumps({"files": names, "of": text}).encode()}


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(params=["swapped", "one by one"])
def out(request, tmp_path):
    folder = tmp_path / "out"
    replace_folder(folder, run_files("old", "balance.csv"))
    if request.param == "one by one":
        (folder / "drafts").mkdir()
    return folder


def test_a_new_run_replaces_all_of_the_old_one_and_nothing_else(out):
    (out / "mine.txt").write_bytes(b"keep")
    replace_folder(out, run_files("new"))
    assert content(out) == {**run_files("new"), "mine.txt": b"keep"}
    assert not list(out.parent.rglob("*partial*"))


def test_a_users_file_is_never_overwritten(out):
    (out / "release.xlsx").write_bytes(b"mine")
    with pytest.raises(OptionError, match="not from an earlier run"):
        replace_folder(out, run_files("new", "release.xlsx"))
    assert content(out) == {**run_files("old", "balance.csv"), "release.xlsx": b"mine"}


def test_a_full_disk_leaves_the_earlier_result(out, monkeypatch):
    def write(path, data):
        if path.name == "run.json":
            raise OSError(28, "No space left on device")
        path.write_bytes(data)

    monkeypatch.setattr(_folder, "write_durably", write)
    with pytest.raises(OptionError, match="No space left"):
        replace_folder(out, run_files("new"))
    assert content(out) == run_files("old", "balance.csv")


def test_a_failure_between_two_moves_is_undone(out, monkeypatch):
    move = Path.replace

    def replace(source, target):
        if target == out / "report.html" and source.read_bytes() == b"new":
            raise PermissionError(13, "In use")
        return move(source, target)

    monkeypatch.setattr(_folder, "_swapped", lambda *_: False)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(OptionError):
        replace_folder(out, run_files("new"))
    assert content(out) == run_files("old", "balance.csv")


DIES = """
import os, sys
from pathlib import Path
from shared.reporting.folder import replace_folder
steps = iter(range(int(sys.argv[2]), -1, -1))
events = ("open", "os.rename", "os.remove", "os.link")
sys.addaudithook(lambda event, _: event in events and not next(steps) and os._exit(9))
replace_folder(Path(sys.argv[1]), dict.fromkeys(["results.csv", "report.html", "run.json"], b"new"))
os._exit(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="relies on the exchange of two folders in one system call")
def test_a_run_killed_at_any_step_leaves_one_whole_result(tmp_path):
    old, new = run_files("old"), dict.fromkeys(run_files("old"), b"new")
    outcomes = []
    for step in range(1, 30):
        folder = tmp_path / str(step)
        replace_folder(folder, old)
        subprocess.run([sys.executable, "-c", DIES, folder, str(step)], cwd=Path(__file__).parents[3], check=False)
        outcomes.append(content(folder))
        if outcomes[-1] != old:
            break
    assert len(outcomes) > 3
    assert outcomes[-1] == new
