"""The rules of docs/development.md that import-linter cannot state, and the two registries."""

import ast
import importlib
from collections import Counter
from pathlib import Path

import polars as pl
import pytest

import nowcast
import shared
from nowcast.methods.interface import RESULTS, Outcome, Total
from nowcast.methods.registry import METHODS
from nowcast.reports.estimates import describe
from shared.io.reading import Publisher, Reading
from shared.io.validator import validate
from shared.model.arrays import labelled
from shared.model.notes import Log
from shared.model.tables import INDICATORS
from shared.sources.registry import PUBLISHERS
from tests.nowcast.country import country, total

ROOT = Path(__file__).parents[1]
PACKAGES = ("downscale", "figaro", "nowcast", "quarterly", "shared")
MODULES = [path.relative_to(ROOT) for package in PACKAGES for path in (ROOT / package).rglob("*.py")]


def tree(module):
    return ast.parse((ROOT / module).read_text(encoding="utf-8"))


def imported(module):
    """The parts of each name that the module imports."""
    for node in ast.walk(tree(module)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            yield from ((*prefix, *name.name.split(".")) for name in node.names)


def test_an_underscored_module_or_name_is_imported_only_from_its_own_folder():
    """Tests and benchmarks may reach for a private function, but for no private module."""
    scripts = [path.relative_to(ROOT) for folder in ("tests", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    crossing = [
        (str(module), ".".join(parts))
        for module in (*MODULES, *scripts, Path("cli.py"))
        for parts in imported(module)
        for at, part in enumerate(parts)
        if parts[0] in PACKAGES and part.startswith("_") and parts[:at] != module.parent.parts
        if module not in scripts or ROOT.joinpath(*parts[:at], f"{part}.py").exists()
    ]
    assert not crossing


def test_no_folder_has_more_than_15_modules():
    assert max(Counter(module.parent for module in MODULES).values()) <= 15


def test_an_init_holds_names_only():
    for module in (module for module in MODULES if module.name == "__init__.py"):
        nodes = list(ast.walk(tree(module)))
        assert not any(isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.For) for node in nodes), (
            module
        )
        assert {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)} <= {"lazy_names"}, module


@pytest.mark.parametrize("package", PACKAGES)
def test_no_module_shadows_a_public_name(package):
    assert {path.stem for path in (ROOT / package).iterdir()}.isdisjoint(importlib.import_module(package).__all__)


class Persistence:
    """The example of docs/development.md: this year's emissions are those of the last inventory."""

    preset, is_calibrated, has_eu_total, further_tables = "ipcc", False, False, frozenset()

    def __init__(self, sources, preset, calibration):
        self._sources, self._preset = sources, preset

    def countries(self, log):
        return list(self._sources.reported)

    def latest_year(self, geo, log):
        return self._sources.reported[geo].years[-1] + 1

    def estimate(self, geos, cut):
        log = Log()
        past = {geo: self._sources.inventory(geo, cut.first_unreported, self._preset, log) for geo in geos}
        totals = [Total(geo, cut.year, 12, own.totals[-1], 50.0, 0.0, 50.0) for geo, own in past.items()]
        rows = [(own.geo, "GHG", "TOTAL", str(own.year), own.value, own.sigma) for own in totals]
        return Outcome(
            totals, past, {}, lambda: {"results": pl.DataFrame(rows, RESULTS, orient="row")}, lambda: log.notes
        )


def test_a_nowcast_method_is_one_class_and_one_line_of_the_registry(monkeypatch):
    monkeypatch.setitem(METHODS, "persistence", Persistence)
    land = country()
    result = nowcast.run(land.data, method="persistence")
    assert total(result, period=2022)["value"] == pytest.approx(land.truth)
    assert "Austria in 2022" in describe(result).headline
    trial = nowcast.backtest(land.data, method="persistence", years=2021).details["backtest"]
    assert trial["method"].to_list() == ["last_year", "persistence"]
    assert trial["estimate"].n_unique() == 1


def test_a_publisher_is_one_reader_and_one_line_of_the_registry(monkeypatch, write):
    def read_sheet(sheet, context):
        if (header := sheet.find_header(lambda cells: {"land", "jahr", "rinder"} <= set(cells))) is None:
            return None
        rows = sheet.below(header).rename({"land": "geo", "jahr": "period", "rinder": "value"})
        return Reading(
            "cattle counts", INDICATORS, validate(INDICATORS, labelled(rows, indicator="LIVESTOCK", unit="NR"))
        )

    monkeypatch.setattr("shared.sources.files.PUBLISHERS", [*PUBLISHERS, Publisher(read_sheet=read_sheet)])
    tables = shared.read(write("cattle.csv", "Land,Jahr,Rinder\nAT,2020,1855\n"))
    assert tables.indicators.select("geo", "indicator", "period", "value").rows() == [("AT", "LIVESTOCK", "2020", 1855)]
