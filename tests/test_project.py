"""`ghg init` and `ghg run`: from an empty folder, through a stand-in for the publishers, to the reconciled report."""

import gzip
import io
import json
import zipfile

import polars as pl
import pytest

from tests.support import accounts, ghg, indicator

EUROSTAT = (
    *("env_ac_ainah_r2", "env_air_gge", "env_ac_pefasu", "namq_10_a10", "namq_10_gdp", "sts_inpr_q", "sts_trtu_q"),
    *("nrg_cb_oilm", "nrg_cb_gasm", "nrg_cb_sffm", "nrg_cb_pem", "nrg_chdd_m", "apro_mt_lscatl", "demo_pjan"),
)
EDGAR = ("IEA_EDGAR_CO2", "EDGAR_CH4", "EDGAR_N2O", "EDGAR_AR5g_F-gases")


def as_dataset(path):
    """One of the demo's files as a table of dimensions, periods and values."""
    if path.suffix == ".csv":
        return pl.read_csv(path, infer_schema=False).drop("DATAFLOW", "LAST UPDATE", "OBS_FLAG", "CONF_STATUS")
    wide = pl.read_csv(gzip.decompress(path.read_bytes()), separator="\t", infer_schema=False)
    names = wide.columns[0].split("\\")[0].split(",")
    rows = wide.unpivot(index=wide.columns[0])
    return rows.select(
        *(pl.nth(0).str.split(",").list[at].alias(name) for at, name in enumerate(names)),
        TIME_PERIOD=pl.col("variable").str.strip_chars(),
        OBS_VALUE=pl.col("value").str.extract(r"^([\d.e-]+)"),
    )


def matrix_of(output):
    """A table without intermediate use, in which each industry's output is its own country's consumption."""
    geos = output["geo"].unique().sort().to_list()
    labels = [f"{geo}_{code}" for geo, code in output.select("geo", "activity").rows()]
    lines = [",".join(["rowLabels", *labels, *(f"{geo}_P3_S14" for geo in geos)])]
    for label, home, value in zip(labels, output["geo"], output["value"], strict=True):
        lines.append(label + ",0" * len(labels) + "".join(f",{value * (geo == home)}" for geo in geos))
    return "\n".join([*lines, ""]).replace("WRL_REST", "FIGW1").encode()


def serve(publishers, folder):
    data = folder / "data"
    publishers.datasets = {code: as_dataset(next(data.glob(f"synthetic_{code}.*"))) for code in EUROSTAT}
    for name in EDGAR:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.write(next(data.glob(f"synthetic_{name}_*")), f"{name}.xlsx")
        publishers.files[f"EDGAR_2025_GHG/{name}_"] = content.getvalue()
    for kind in ("air", "maritime"):
        publishers.files[f"DF_{kind.upper()}_TRANSPORT"] = (data / f"synthetic_oecd_{kind}_transport.csv").read_bytes()
    publishers.files["24ed_2022"] = matrix_of(pl.read_csv(data / "synthetic_output.csv").filter(period=2022))


def test_from_an_empty_folder_to_the_reconciled_report_through_every_mishap(demo, publishers, tmp_path):
    serve(publishers, demo[0])
    publishers.most_countries["nrg_cb_oilm"] = 15
    publishers.mishaps = {
        "data/env_ac_ainah_r2": ["queue"] * 9,
        "DF_AIR_TRANSPORT": [429],
        "EDGAR_2025_GHG/IEA_EDGAR_CO2": ["cut"],
        "data/nrg_cb_pem": ["html"],
    }
    (tmp_path / "sources.toml").write_text(ghg("show", "sources").stdout.replace("first_wait = 2", "first_wait = 0"))
    assert ghg("init", cwd=tmp_path).returncode == 0
    project = tmp_path / "ghg-project.toml"
    text = project.read_text().replace("enabled = false", 'enabled = false\nyears = 2022\nsources = "sources.toml"')
    project.write_text(text + '[footprint]\ntable = "data/figaro/matrix_eu-ic-io_ind-by-ind_24ed_2022.csv"\n')

    done = ghg("run", project, "--fetch")
    assert done.returncode == 0, done.stderr
    seen = {each["mishap"] or each["status"] for each in publishers.requests}
    assert ({"queue", 413, 429, "cut", 206, "html"} <= seen, publishers.most_at_once) == (True, 1)
    assert "CC BY-NC-ND" in done.stdout
    assert "not recognised" not in done.stderr
    assert not list(tmp_path.rglob(".partial"))

    def totals(folder):
        rows = pl.read_csv(folder / "results.csv", infer_schema=False).filter(gas="GHG", activity="TOTAL_HH")
        return dict(rows.filter(geo="EU27_2020").select("period", pl.col("value").cast(float)).rows())

    ours, demos = totals(tmp_path / "results" / "reconcile"), totals(demo[0] / "reconcile")
    assert ours["2022"] == pytest.approx(demos["2022"], rel=1e-12)
    assert ours["2024"] == pytest.approx(demos["2024"], rel=0.02)
    assert "The EU is estimated to have emitted" in (tmp_path / "results" / "reconcile" / "report.html").read_text()
    assert "figaro.csv" in json.dumps(
        json.loads((tmp_path / "results" / "footprint" / "run.json").read_text())["inputs"]
    )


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
