"""The manual's commands and snippets, the docstrings' examples, and what the library says of itself."""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
import sys
from pathlib import Path

import polars as pl
import pytest
import typer

import cli
import quarterly
import shared
from tests.publishers import as_dataset
from tests.support import accounts, ghg

ROOT = Path(__file__).parents[1]
PAGES = [path.relative_to(ROOT) for path in sorted((ROOT / "docs").rglob("*.md")) if path.stem != "development"]
PACKAGES = [importlib.import_module(name) for name in ("shared", "quarterly", "nowcast", "figaro", "downscale")]
PUBLIC = {f"{package.__name__}.{name}": getattr(package, name) for package in PACKAGES for name in package.__all__}
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.fixture
def beside_the_demo(demo, tmp_path, monkeypatch):
    (tmp_path / "ghg-demo").symlink_to(demo[0])
    monkeypatch.chdir(tmp_path)


def parsed(words):
    """Raises if the command or one of its options does not exist."""
    command = typer.main.get_command(cli._app())
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    command.make_context("ghg", words)


@pytest.mark.usefixtures("beside_the_demo")
@pytest.mark.parametrize(
    "page", [page for page in (*PAGES, Path("README.md")) if "```" in (ROOT / page).read_text("utf-8")], ids=str
)
def test_a_pages_commands_and_snippets(page):
    """A command runs if its files are the demo's or those of an earlier one. The others need the publishers."""
    for name, language, text in BLOCK.findall((ROOT / page).read_text("utf-8")):
        if name:
            Path(name).write_text(text)
        elif language == "python":
            exec(text, {})
        for line in re.findall("(?m)^ghg (.*)", text) if language == "sh" else ():
            parsed(words := shlex.split(line, comments=True))
            if "ghg-demo/" in line or "out/" in line:
                done = ghg(*words)
                assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", [name for name, own in PUBLIC.items() if ">>>" in own.__doc__])
def test_a_docstrings_example(name, beside_the_demo, publishers):
    publishers.datasets["env_ac_aibrid_r2"] = as_dataset(Path("ghg-demo/data/synthetic_env_ac_aibrid_r2.tsv.gz"))
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("name", [name for name, own in PUBLIC.items() if inspect.isfunction(own)])
def test_a_function_explains_every_parameter_and_has_an_example(name):
    doc = inspect.getdoc(PUBLIC[name])
    explained = {word.lstrip("*") for line in re.findall(r"(?m)^(\S.*) : ", doc) for word in line.split(", ")}
    assert explained == set(inspect.signature(PUBLIC[name]).parameters)
    assert "\nExamples\n" in doc


def test_the_generated_reference_is_current():
    pages = runpy.run_path(str(ROOT / "docs/reference/generate.py"))["pages"]()
    stale = [name for name, text in pages.items() if (ROOT / f"docs/reference/{name}.md").read_text("utf-8") != text]
    assert not stale, "run `make docs`"


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_a_package_lists_its_names_and_its_version(package):
    assert set(dir(package)) == {*package.__all__, "__version__"}
    assert package.__version__ == importlib.metadata.version("ghg-accounts")


def test_a_result_is_shown_saved_and_opened_again(write, tmp_path, monkeypatch):
    scheme = write("s.toml", 'series = [{ gas = "CO2", activity = "TOTAL_HH" }]')
    result = quarterly.run(accounts({"TOTAL_HH": [8, 8]}), scheme=scheme, through="2020-Q4")
    assert repr(result).startswith("<Result of quarterly run: ")
    assert len(repr(result)) < 200
    assert "Austria emitted" in result._repr_html_()
    result.write(tmp_path / "first")
    shared.open_run(tmp_path / "first").write(tmp_path / "second")
    opened = shared.open_run(tmp_path / "second")
    assert (opened.table.equals(result.table), opened.checks.equals(result.checks)) == (True, True)
    assert (set(opened.notes), set(opened.details)) == (set(result.notes), set(result.details))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.setattr(pl.DataFrame, "to_pandas", None)
    assert result.to_pandas()["value"].tolist() == pytest.approx([2] * result.table.height)


def test_no_command_prints_more_than_eight_warnings_and_the_largest_comes_first(real, tmp_path):
    done = ghg("quarterly", "run", "--data", real / "quarterly-eu27", "--out", tmp_path / "out")
    checks = pl.read_csv(tmp_path / "out/checks.csv", infer_schema_length=None)
    assert done.stderr.count("Warning:") <= 8 < checks.filter(kind="warning").height
    assert checks["message"][0] in done.stderr.splitlines()[0]
    assert (tmp_path / "out/report.html").stat().st_size < 8e6
