"""What a user stored with commit f27a464 (format version 1) opens whole.

That commit wrote everything in the archive, from synthetic data: five run folders, every table of `ghg ... show`, and a
download with its record.
"""

import json
import zipfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import downscale
import figaro
import nowcast
import quarterly
import shared
from tests.downscale import world
from tests.support import ghg, indicator, table


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    with zipfile.ZipFile(Path(__file__).with_name("synthetic_stored_f27a464.zip")) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def data(*names):
    return [f"data/synthetic_{name}.csv" for name in names]


def assert_same(result, run, tolerance=1e-9):
    columns = ["geo", "gas", "activity", "period", "value", "status"]
    then = pl.read_csv(f"runs/{run}/results.csv", schema_overrides={"period": pl.String})
    assert_frame_equal(result.table.select(columns), then.select(columns), rel_tol=tolerance)


def test_run_folders_reconcile_as_they_did():
    assert_same(shared.reconcile(["runs/quarterly", "runs/nowcast"]), "reconcile")
    everything = shared.reconcile([f"runs/{name}" for name in ("quarterly", "nowcast", "ipcc", "figaro")])
    assert set(everything.details["comparison"]["geo"]) == {"AT", "NL"}
    assert everything.details["figaro"].height == pl.read_csv("runs/figaro/results.csv").height


def test_a_release_serves_as_the_previous_one_and_its_folder_can_be_written_again():
    Path("runs/quarterly/mine.txt").write_text("mine")
    inputs = [f"--data={path}" for path in data("accounts", "indicators", "weather")]
    options = ["--scheme=settings/own_scheme.toml", "--method=auto", "--previous=runs/quarterly"]
    done = ghg("quarterly", "run", *inputs, *options, "--out=runs/quarterly")
    assert done.returncode == 0, done.stderr
    assert pl.read_csv("runs/quarterly/revisions.csv").height == 0
    assert Path("runs/quarterly/mine.txt").read_text() == "mine"


def test_the_quarterly_tables_give_what_they_gave():
    tables = {name: f"settings/quarterly_{name}.toml" for name in ("predictors", "similar", "drivers")}
    inputs = data("accounts", "indicators", "weather")
    assert_same(quarterly.run(inputs, scheme="settings/own_scheme.toml", method="auto", **tables), "quarterly")
    assert_same(quarterly.ipcc(data("nl", "coal"), scheme="settings/quarterly_cbs.toml"), "ipcc")


def test_a_stored_table_of_predictors_still_selects_from_eurostats_datasets():
    Path("s.toml").write_text('series = [{ gas = "GHG", activity = "TOTAL_HH", predictor = "NELE_CF" }]')
    months = indicator("NELE_CF", [1, 2, 3, 5] * 27, first=2012, per_year=12)
    dataset = months.select("geo", siec=pl.lit("CF"), unit=pl.lit("GWH"), TIME_PERIOD="period", OBS_VALUE="value")
    stored = quarterly.run(
        [*data("accounts"), dataset], scheme="s.toml", predictors="settings/quarterly_predictors.toml"
    )
    assert stored.table.equals(quarterly.run([*data("accounts"), months], scheme="s.toml").table)


@pytest.mark.parametrize("scheme", ["eurostat46", "sections", "cbs_sectors"])
def test_a_stored_scheme_is_read_before_the_data_are_missed(scheme):
    with pytest.raises(shared.MissingDataError):
        (quarterly.ipcc if "cbs" in scheme else quarterly.run)(data("coal"), scheme=f"settings/quarterly_{scheme}.toml")


def test_the_presets_give_what_they_gave():
    inputs = data("fuels", "inventory", "weather")
    assert_same(nowcast.run(inputs, method="auto", preset="settings/nowcast_ipcc.toml"), "nowcast", 1e-3)
    for name in ("published", "tracker"):
        stored, built_in = (
            nowcast.run(inputs, method="auto", preset=preset) for preset in (f"settings/nowcast_{name}.toml", name)
        )
        assert stored.table.equals(built_in.table)


def test_figaros_tables_give_what_they_gave():
    tables = {name: f"settings/figaro_{name}.toml" for name in ("annexes", "keys")}
    assert_same(figaro.estimate(data("edgar", "output"), regions="settings/own_regions.toml", **tables), "figaro")
    result = figaro.estimate(data("edgar", "output"), regions="settings/figaro_regions.toml")
    assert len(result.options["regions"]) == 46


def test_the_downscaling_tables_serve_as_a_configuration():
    tables = "".join(Path(f"settings/downscale_{name}.toml").read_text() for name in ("sources", "profiles"))
    Path("land.geojson").write_text(world.LAND)
    Path("stored.toml").write_text(tables + world.BOUNDARIES + world.GRID)
    result = downscale.run(world.emissions({"1.A.3.b": 100}), "stored.toml")
    assert result.details["hourly"]["value"].sum() == pytest.approx(100)


def test_a_download_is_known_by_its_record_and_the_tables_of_sources_and_the_project_load(publishers):
    before = json.loads(Path("downloads/demo_pjan.csv.gz.source.json").read_text())
    rows = [("A", "NR", "TOTAL", "T", geo, 2021, 8e6) for geo in ("AT", "EU27_2020")]
    publishers.datasets["demo_pjan"] = table("freq unit age sex geo TIME_PERIOD OBS_VALUE", rows)
    (file,) = shared.fetch("quarterly", "downloads", geo="AT", sources="settings/own_sources.toml").files
    assert (file.fetched, file.sha256 != before["sha256"]) == (True, True)
    with pytest.raises(shared.DownloadError, match="24ed_2022"):
        shared.fetch("figaro", "more", sources="settings/ghg_sources.toml")
    assert "there is no data/quarterly" in ghg("run", "settings/ghg_project.toml").stderr
