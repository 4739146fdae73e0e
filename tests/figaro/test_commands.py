import json
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pymrio
import pytest
from typer.testing import CliRunner

from figaro.commands import app
from figaro.reports.exports import _workbook
from shared import OptionError
from shared.workflows.synthetic import trade
from shared.workflows.synthetic import world as _world
from tests.figaro.mrio.test_footprint import TRADE, emissions
from tests.figaro.world import reporting_world
from tests.support import charts, ghg, read_key


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).output


@pytest.fixture
def data(write):
    edgar, *others = reporting_world(noise=0.1)
    tables = [edgar.select(pl.lit("Synthetic").alias("IPCC_annex"), pl.all()), *others]
    paths = [write(f"data/{at}.csv", rows.write_csv()) for at, rows in enumerate(tables)]
    return paths[0].parent


def test_validate_writes_its_comparison_and_charts(data, tmp_path):
    said = run("validate", "--data", data, "--out", tmp_path / "out", "--method", "calibrated")
    assert "for the median of 8 EU members" in said
    assert read_key(tmp_path / "out" / "validation.csv").height == 8 * 65
    assert set(read_key(tmp_path / "out" / "scores.csv")["method"]) == {"calibrated", "published"}
    assert len(charts(tmp_path / "out")) == 4


def test_explain_prints_the_terms_and_writes_only_when_asked(data, tmp_path):
    words = ["explain", "--data", data, "--geo", "US", "--activity", "D", "--year", "2019"]
    assert "1.A.1.a Power and heat: all to D by the annex" in run(*words)
    run(*words, "--out", tmp_path / "out")
    terms, figure = (read_key(tmp_path / "out" / f"{name}.csv")["value"] for name in ("explanation", "results"))
    assert terms.sum() == pytest.approx(figure.item())


def test_the_accounts_are_exported_in_figaros_codes(data, tmp_path):
    out = tmp_path / "out"
    run("estimate", "--data", data, "--out", out, "--export", "xlsx,parquet")
    cells = dict(read_key(out / "results.csv").filter(geo="US", gas="CO2").select("activity", "value").rows())
    wide = pl.read_parquet(out / "matrices.parquet").filter(gas="CO2", period="2019")
    assert wide.select("US_D35", "US_P3_S14", "US_C10T12").row(0) == (cells["D"], cells["HH"], cells["C10-C12"])
    _, header, *rows = openpyxl.load_workbook(out / "matrices.xlsx")["CO2"].values
    assert dict(zip(header, rows[-1], strict=True))["C31_32"] == pytest.approx(cells["C31_C32"])
    assert "What is reported and what is estimated" in (out / "report.html").read_text()
    for formats, message in (("pymrio", "footprint --table"), ("xls", "did you mean xlsx")):
        with pytest.raises(OptionError, match=message):
            run("estimate", "--data", data, "--out", out, "--export", formats)


def test_text_from_a_users_file_stays_text(write):
    content = _workbook({"CO2": pl.DataFrame({"region": ["=1+1"], "=2+2": [1.0]})}, synthetic=False)
    sheet = openpyxl.load_workbook(write("a.xlsx", content)).active
    assert [(sheet[at].value, sheet[at].data_type) for at in ("A3", "B2")] == [("=1+1", "s"), ("=2+2", "s")]


def by_pymrio(matrix, folder):
    """Footprints by stressor and region, from the matrix as pandas reads it and our extension as pymrio loads it."""
    frame = pd.read_csv(matrix, index_col=0)
    frame = frame[~frame.index.str.startswith("W2_")]

    def split(labels, level):
        return pd.MultiIndex.from_tuples([tuple(label.split("_", 1)) for label in labels], names=["region", level])

    rows, uses = split(frame.index, "sector"), split(frame.columns[len(frame) :], "category")
    flows = frame.to_numpy(dtype=float)
    system = pymrio.IOSystem(
        Z=pd.DataFrame(flows[:, : len(rows)], rows, rows), Y=pd.DataFrame(flows[:, len(rows) :], rows, uses)
    )
    system.ghg = pymrio.load(folder / "pymrio")
    assert system.ghg.F.columns.equals(rows)
    assert system.ghg.F_Y.columns.equals(uses)
    return system.calc_all().ghg.D_cba_reg.rename(columns={"GB": "UK", "GR": "EL", "FIGW1": "WRL_REST"})


def assert_same_as_pymrio(matrix, out):
    theirs, ours = by_pymrio(matrix, out), read_key(out / "results.csv").filter(activity="TOTAL_HH")
    for gas, own in (*theirs.iterrows(), *[("GHG", theirs.sum())] * (len(theirs) > 1)):
        found = dict(ours.filter(pl.col("geo") != "WORLD", gas=gas).select("geo", "value").rows())
        assert found == pytest.approx(own.to_dict(), rel=1e-9)


def test_real_data_world_footprint_is_world_emissions_and_pymrio_agrees(real, tmp_path):
    matrix, accounts, out = real / "footprint" / "matrix_icio_g20_sections_2019.csv.gz", tmp_path / "a", tmp_path / "f"
    run("estimate", "--data", real / "figaro", "--out", accounts, "--years", "2019")
    words = ["--table", matrix, "--emissions", accounts / "results.csv", "--year", "2019", "--out", out]
    run("footprint", *words, "--export", "pymrio,xlsx,parquet")
    emitted, used = (
        read_key(each / "results.csv").filter(geo="WORLD", activity="TOTAL_HH") for each in (accounts, out)
    )
    print(f"world footprint against world emissions: {(used['value'] / emitted['value'] - 1).abs().max():.0e}")
    assert used["value"].to_list() == pytest.approx(emitted["value"].to_list(), rel=1e-9)
    assert_same_as_pymrio(matrix, out)
    assert pl.read_parquet(out / "matrices.parquet").columns[3:] == pd.read_csv(matrix, nrows=0).columns[1:].tolist()
    for name in ("origin_destination", "products", "final_uses", "extension"):
        assert read_key(out / f"{name}.csv").filter(gas="GHG")["value"].sum() == pytest.approx(
            used["value"][-1], rel=1e-9
        )


def test_the_demos_matrix_serves_for_footprints_that_are_marked_synthetic(write, tmp_path):
    random = np.random.default_rng(1)
    world = _world.generate(random, date(2026, 12, 20))
    trade.write_matrix(tmp_path, world, random)
    (matrix,) = tmp_path.glob("synthetic_*")
    rows = emissions(*(f"{geo} {code} 1 CO2 2022" for geo in world.regions for code in (*_world.INDUSTRIES, "HH")))
    path, out = write("e.csv", rows.with_columns(data=pl.lit("synthetic")).write_csv()), tmp_path / "out"
    plain = matrix.rename(tmp_path / "matrix_2022.csv")
    assert run("footprint", "--table", plain, "--emissions", path, "--out", out, "--export", "pymrio").startswith(
        "[synth"
    )
    assert json.loads((out / "run.json").read_text())["synthetic"]
    # U has emissions and no output, which pymrio would drop from F.
    assert_same_as_pymrio(plain, out)


def test_a_missing_value_exits_with_2_and_writes_nothing(write, tmp_path):
    paths = write("t_2019.csv", TRADE), write("e.csv", emissions("AT B 1", "DE D :").write_csv())
    done = ghg("figaro", "footprint", "--table", paths[0], "--emissions", paths[1], "--out", tmp_path / "out")
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "e.csv, line 3: DE CO2 D 2019 is missing" in done.stderr
