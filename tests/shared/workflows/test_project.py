"""`ghg init` and `ghg run`: from an empty folder, through a stand-in for the publishers, to the reconciled report."""

import gzip
import io
import json
import re
import shutil
import zipfile

import numpy as np
import polars as pl
import pytest

import quarterly
import shared
from shared import DownloadError
from shared.model.places import places
from tests.publishers import as_dataset, flows_of
from tests.support import accounts, ghg, indicator, inventory, table

EUROSTAT = (
    *("env_ac_ainah_r2", "env_air_gge", "env_ac_pefasu", "namq_10_a10", "namq_10_gdp", "sts_inpr_q", "sts_trtu_q"),
    *("nrg_cb_oilm", "nrg_cb_gasm", "nrg_cb_sffm", "nrg_cb_pem", "nrg_chdd_m", "apro_mt_lscatl", "demo_pjan"),
    "env_ac_aibrid_r2",
)
EDGAR = ("IEA_EDGAR_CO2", "EDGAR_CH4", "EDGAR_N2O", "EDGAR_AR5g_F-gases")
FILE_OF_2022 = "rest/download/f1330ee5-2841-4f3a-949c-20f36d068714"
REPORTS = ("quarterly", "nowcast", "figaro", "reconcile")


def matrix_of(output):
    """50 regions. An industry uses a tenth of its own output, and sells the rest to all regions' households alike."""
    geos = output["geo"].unique().sort().to_list()
    labels = [f"{geo}_{code}" for geo, code in output.select("geo", "activity").rows()]
    lines = [",".join(["rowLabels", *labels, *(f"{geo}_P3_S14" for geo in geos)])]
    for at, (label, value) in enumerate(zip(labels, output["value"], strict=True)):
        own_use = ",0" * at + f",{value / 10 + 1e-9}" + ",0" * (len(labels) - at - 1)
        lines.append(label + own_use + f",{0.9 * value / len(geos) + 1e-9}" * len(geos))
    text = "\n".join([*lines, ""])
    return text.replace("WRL_REST", "FIGW1").replace("UK_", "GB_").replace("EL_", "GR_").encode()


@pytest.fixture(scope="module")
def world(demo):
    """The demo's files as the publishers would serve them."""
    data, files = demo[0] / "data", {}
    for name in EDGAR:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.write(next(data.glob(f"synthetic_{name}_*")), f"{name}.xlsx")
        files[f"EDGAR_2025_GHG/{name}_"] = content.getvalue()
    for kind in ("air", "maritime"):
        files[f"DF_{kind.upper()}_TRANSPORT"] = (data / f"synthetic_oecd_{kind}_transport.csv").read_bytes()
    for path in data.glob("synthetic_nasa_power_*"):
        latitude, longitude = map(float, re.search(r"latitude +(\S+) +longitude +(\S+)", path.read_text()).groups())
        files[f"latitude={latitude}&longitude={longitude}&"] = path.read_bytes()
    files["release_generation_monthly"] = (data / "synthetic_ember_monthly.csv").read_bytes()
    for name, part in (("years", "operators_yearly_activity_daily"), ("operators", "operator/operators_daily")):
        files[part] = gzip.compress((data / f"synthetic_ets_{name}.csv").read_bytes())
    files[FILE_OF_2022] = matrix_of(pl.read_csv(data / "synthetic_output.csv").filter(period=2022))
    return {code: as_dataset(next(data.glob(f"synthetic_{code}.*"))) for code in EUROSTAT}, files


@pytest.fixture
def project(publishers, tmp_path):
    """What `ghg init` writes, but that it fetches one of FIGARO's years and does not wait between attempts."""
    (tmp_path / "sources.toml").write_text(ghg("show", "sources").stdout.replace("first_wait = 2", "first_wait = 0"))
    assert ghg("init", cwd=tmp_path).returncode == 0
    path = tmp_path / "ghg-project.toml"
    path.write_text(path.read_text().replace("enabled = false", 'years = 2022\nsources = "sources.toml"'))
    return path


def reports(project):
    return [name for name in REPORTS if (project.parent / "results" / name / "report.html").exists()]


def totals(folder, geo="EU27_2020"):
    rows = pl.read_csv(folder / "results.csv", infer_schema=False).filter(gas="GHG", activity="TOTAL_HH")
    return dict(rows.filter(geo=geo).select("period", pl.col("value").cast(float)).rows())


def closing_lines(done):
    return done.stdout[done.stdout.index("\nMade:") :]


@pytest.mark.slow
def test_from_an_empty_folder_to_the_reconciled_report_through_every_mishap(demo, world, publishers, project, tmp_path):
    publishers.datasets, publishers.files = world
    publishers.most_countries["nrg_cb_oilm"] = 15
    publishers.mishaps = {
        "data/env_ac_ainah_r2": ["queue"] * 9,
        "DF_AIR_TRANSPORT": [429],
        "EDGAR_2025_GHG/IEA_EDGAR_CO2": ["cut"],
        "data/nrg_cb_pem": ["html"],
    }
    project.write_text(project.read_text() + "[footprint]\n")

    done = ghg("run", project, "--fetch")
    assert (done.returncode, reports(project)) == (0, list(REPORTS)), done.stderr
    seen = {each["mishap"] or each["status"] for each in publishers.requests}
    assert ({"queue", 413, 429, "cut", 206, "html"} <= seen, publishers.most_at_once) == (True, 1)
    assert "CC BY-NC-ND" in done.stdout
    assert "not recognised" not in done.stderr
    assert not list(tmp_path.rglob(".partial"))
    assert len(list(tmp_path.glob("data/nowcast/nasa_power_*.csv"))) == len(places())
    assert re.search(r"nowcast: results/nowcast/report.html, from \d+ downloads of 20", closing_lines(done))
    assert "ons_accounts.xlsx, optional" in closing_lines(done)

    ours, demos = totals(tmp_path / "results" / "reconcile"), totals(demo[0] / "reconcile")
    assert ours["2022"] == pytest.approx(demos["2022"], rel=1e-12)
    assert ours["2026"] == pytest.approx(demos["2026"], rel=0.02)
    for name in ("quarterly", "nowcast"):
        assert "degree_days_from_temperature" in (tmp_path / "results" / name / "run.json").read_text()
    assert "figaro.csv" in json.dumps(
        json.loads((tmp_path / "results" / "footprint" / "run.json").read_text())["inputs"]
    )


@pytest.mark.slow
def test_with_only_the_api_for_figaros_tables_the_world_accounts_are_made(world, publishers, project, tmp_path):
    flows = flows_of(world[1][FILE_OF_2022], 2022).filter(pl.col("OBS_VALUE") != "0")
    publishers.datasets = {**world[0], "naio_10_fcp_ii4": flows}
    publishers.files = {part: content for part, content in world[1].items() if part != FILE_OF_2022}
    project.write_text('[fetch]\nyears = 2022\nsources = "sources.toml"\n[figaro]\ndata = "data"\ngas = "CO2"\n')
    done = ghg("run", project, "--fetch")
    assert (done.returncode, reports(project)) == (0, ["figaro"]), done.stderr
    assert len(publishers.asked("data/naio_10_fcp_ii4")) == 50
    assert len(json.loads((tmp_path / "results/figaro/run.json").read_text())["options"]["regions"]) == 50


@pytest.mark.slow
def test_with_every_publisher_gone_files_put_in_by_hand_give_three_reports(real, publishers, project, tmp_path):
    for name in ("quarterly", "nowcast"):
        shutil.copytree(real / f"{name}-eu27", tmp_path / "data" / name, copy_function=shutil.copyfile)
        (tmp_path / "data" / name).chmod(0o755)
    before = {path: path.read_bytes() for path in (tmp_path / "data").rglob("*.*")}
    done = ghg("run", project, "--fetch")
    assert (done.returncode, reports(project)) == (1, ["quarterly", "nowcast", "reconcile"]), done.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "data").rglob("*.*")} == before
    assert "figaro: there are no data in data/figaro" in closing_lines(done)
    assert "data/quarterly/nrg_chdd_m.csv.gz: your estat_nrg_chdd_m.tsv serves" in closing_lines(done)


@pytest.mark.slow
def test_real_files_of_eurostat_give_the_same_results_fetched_as_read(real, publishers, tmp_path):
    """The value added of this kit is in volumes of 2015, and its accounts have three gases."""
    kit, codes = real / "quarterly-eu27", ("env_ac_ainah_r2", "namq_10_a10", "namq_10_gdp", "nrg_cb_pem", "nrg_chdd_m")
    files = [next(kit.glob(f"*{code}.*")) for code in codes]
    publishers.datasets = {code: as_dataset(path) for code, path in zip(codes, files, strict=True)}
    with pytest.raises(DownloadError, match="5 of"):
        shared.fetch("quarterly", tmp_path / "data")
    fetched, read = (quarterly.run([*own, kit / "indicators.csv.gz"]) for own in ([tmp_path / "data"], files))
    assert fetched.table.drop("value", "change_percent").equals(read.table.drop("value", "change_percent"))
    assert np.allclose(fetched.table["value"], read.table["value"], rtol=1e-12)


def test_a_real_inventory_gives_the_same_gases_and_totals_fetched_as_read(real, publishers, tmp_path):
    path = real / "formats" / "env_air_gge_AT_DK_MT_SE_2010_2022.tsv"
    publishers.datasets = {"env_air_gge": as_dataset(path)}
    with pytest.raises(DownloadError, match="1 of"):
        shared.fetch("nowcast", tmp_path / "data", geo="AT,DK,MT,SE")
    cells = ["geo", "gas", "sector", "period", "value"]
    fetched, read = (shared.read(own).inventory.select(cells).sort(cells) for own in (tmp_path / "data", path))
    assert fetched.filter(sector="TOTAL").height
    assert fetched.equals(read.filter(pl.col("sector").is_in(fetched["sector"].unique().to_list())))


def test_in_an_outage_earlier_downloads_serve_and_the_remedy_works(publishers, write, tmp_path):
    rows = [("A", "CO2", "TOTAL_HH", "THS_T", geo, year, 10) for geo in ("AT", "EU27_2020") for year in (2019, 2020)]
    publishers.datasets["env_ac_ainah_r2"] = table("freq airpol nace_r2 unit geo TIME_PERIOD OBS_VALUE", rows)
    sources = ghg("show", "sources").stdout
    write("sources.toml", sources[: sources.index("[datasets.namq_10_a10]")])
    write("s.toml", 'series = [{ gas = "CO2", activity = "TOTAL_HH" }]')
    steps = '[quarterly]\ndata = "q"\nscheme = "s.toml"\n[reconcile]\n'
    path = write("p.toml", f'geo = ["AT"]\n[fetch]\nsources = "sources.toml"\nrefresh = true\n{steps}')
    assert ghg("run", path, "--fetch").returncode == 0
    shutil.rmtree(tmp_path / "results")
    publishers.datasets = {}
    done = ghg("run", path, "--fetch")
    assert (done.returncode, reports(path)) == (1, ["quarterly", "reconcile"])
    assert re.search(r"env_ac_ainah_r2.csv.gz: the download of 20\S+ serves", closing_lines(done))
    assert ghg(*re.search(r"`ghg (run \S+ --no-fetch)`", done.stdout)[1].split()).returncode == 0


def test_a_step_that_fails_is_not_reconciled_from_an_earlier_run(write, tmp_path):
    write("q/a.csv", accounts({"TOTAL_HH": [10, 20]}).write_csv())
    write("s.toml", 'series = [{ gas = "CO2", activity = "TOTAL_HH" }]')
    write("i/a.csv", inventory({"power_coal": [100]}, "NL", "CO2").write_csv())
    coal = write("i/b.csv", indicator("COAL_POWER", [1] * 8, "NL").write_csv())
    path = write("p.toml", '[quarterly]\ndata = "q"\nscheme = "s.toml"\n[ipcc]\ndata = "i"\n[reconcile]\n')

    def reconciled():
        return json.loads((tmp_path / "results/reconcile/run.json").read_text())["options"]["runs"]

    assert (ghg("run", path).returncode, len(reconciled())) == (0, 2)
    coal.write_text(coal.read_text().replace(",1,", ",one,"))
    done = ghg("run", path)
    assert (done.returncode, len(reconciled())) == (2, 1)
    assert "results/ipcc still holds an earlier run" in closing_lines(done)
    shutil.rmtree(tmp_path / "i")
    assert ghg("run", path).returncode == 1


def test_a_project_runs_on_files_of_ones_own_with_paths_beside_it(write, tmp_path):
    write("p/in/a.csv", accounts({"TOTAL_HH": [10, 20]}).write_csv())
    write("p/s.toml", 'series = [{ gas = "CO2", activity = "TOTAL_HH", predictor = "X" }]')
    write("p/in/x.csv", indicator("X", [1, 2, 3, 4] * 3).write_csv())
    text = 'data = "in"\ngeo = ["AT"]\n[quarterly]\nscheme = "s.toml"\nseasonal = true\n[reconcile]\ndata = "absent"\n'
    done = ghg("run", write("p/project.toml", text))
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "p" / "results" / "quarterly" / "seasonal.csv").exists()
    assert (tmp_path / "p" / "results" / "reconcile" / "comparison.csv").exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[quarterly]\ndata = "x"\n[nowcast]\ndata = "x"\nmethd = "auto"', "did you mean method"),
        ('[quartely]\ndata = "x"', "did you mean quarterly"),
        ('[quarterly]\ndata = "x"\nstart = "soon"', "--start"),
        ("[quarterly]", "--data"),
        ('out = "x"', "no step"),
    ],
)
def test_a_fault_anywhere_in_the_project_stops_it_before_the_first_step(write, text, said):
    done = ghg("run", write("project.toml", text))
    assert (done.returncode, said in done.stderr, done.stdout) == (2, True, "")


def test_init_overwrites_nothing(write):
    own = write("mine.toml", "mine")
    assert (ghg("init", own).returncode, own.read_text()) == (2, "mine")


def test_a_project_without_its_data_says_how_to_get_them(tmp_path):
    project = tmp_path / "ghg-project.toml"
    assert ghg("init", project).returncode == 0
    done = ghg("run", project)
    assert (done.returncode, done.stdout) == (2, "")
    assert "data/quarterly, data/nowcast" in done.stderr
    assert "ghg run --fetch" in done.stderr
