import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

import dask.array
import numpy as np
import openpyxl
import polars as pl
import pytest
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

import downscale
from benchmarks.downscaling import local_cluster
from downscale.demo import write_demo
from downscale.output.size import most_bytes
from shared import GhgError, InputError, OptionError
from tests.downscale.world import GRID, X, Y, at, cells, emissions
from tests.support import CLI, charts, ghg

ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +R=6371229"
POINTS = 'kind = "points"\nfile = "{}"\ncrs = "EPSG:3035"\nx = "x"\ny = "y"\nweight = "size"'
(A, B), (C, D) = at(5, 5), at(15, 5)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    arguments = write_demo(folder / "data")
    done = ghg("downscale", "run", *arguments, "--out", folder / "out")
    assert done.returncode == 0, done.stderr
    return folder, arguments, done


@pytest.fixture(scope="module")
def computed(demo):
    data = demo[0] / "data"
    return downscale.run(data, data / "synthetic_config.toml", period="2023-01-02/2023-01-15")


def test_the_command_writes_a_marked_run_folder_and_records_every_input(demo):
    folder, _, done = demo
    record = json.loads((folder / "out" / "run.json").read_text())
    assert done.stdout.startswith("[synthetic]")
    assert not record["warnings"]
    assert sorted(record["files"]) == sorted(path.name for path in (folder / "out").iterdir())
    digests = {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in (folder / "data").iterdir()}
    assert {each["name"]: each["sha256"] for each in record["inputs"]} == digests
    assert len(charts(folder / "out")) == 8


def test_the_file_decodes_and_adds_up_to_the_national_hours(demo):
    with xr.open_dataset(demo[0] / "out" / "emissions.nc", decode_coords="all") as file:
        assert file["time"].values[[0, -1]].astype("datetime64[h]").astype(str).tolist() == [
            "2023-01-02T00",
            "2023-01-15T23",
        ]
        assert file["crs"].grid_mapping_name == "lambert_azimuthal_equal_area"
        assert {"lat", "lon", "x", "y"} <= set(file["CH4_waste"].coords)
        assert "synthetic" in file.title
        for (gas, sector), rows in pl.read_csv(demo[0] / "out" / "hourly.csv").group_by("gas", "activity"):
            kilograms = (file[f"{gas}_{sector}"].astype(float) * file["cell_area"] * 3600).sum(["y", "x"]).values
            potential = {"CO2": 1, "CH4": 28, "N2O": 265}[gas]
            assert kilograms * potential / 1e6 == pytest.approx(rows["value"].to_numpy(), rel=1e-6)


def test_the_same_inputs_give_the_same_bytes(demo, computed, tmp_path):
    computed.write(tmp_path / "again.nc")
    assert (tmp_path / "again.nc").read_bytes() == (demo[0] / "out" / "emissions.nc").read_bytes()
    computed.write_folder(tmp_path / "out")
    assert (tmp_path / "out/results.csv").read_bytes() == (demo[0] / "out/results.csv").read_bytes()
    with pytest.raises(OptionError, match="exists already"):
        computed.write(tmp_path / "again.nc")


def test_the_dataset_is_lazy_and_is_what_is_written(demo, computed):
    dataset = computed.dataset()
    assert isinstance(dataset["CO2_road"].data, dask.array.Array)
    with xr.open_dataset(demo[0] / "out" / "emissions.nc") as file:
        xr.testing.assert_identical(dataset["CO2_road"].astype(np.float32), file["CO2_road"])


@pytest.mark.parametrize(
    "grid",
    [
        GRID,
        '[grid]\ncrs = "EPSG:4326"\n[output]\nunit = "kg h-1"\nsum_sectors = true\ncompress = true',
        f'[grid]\ncrs = "{ROTATED}"',
    ],
)
@pytest.mark.filterwarnings("ignore:The ioos_sos checker is deprecated")
def test_the_file_passes_the_cf_checker(run, tmp_path, grid):
    data = emissions({"5": 1, "1.B": 1}), emissions({"2.F": 1}, gas="FGAS")
    run("", *data, grid=grid, period="2019-01-01").write(tmp_path / "file.nc")
    CheckSuite.load_all_available_checkers()
    report = tmp_path / "report.txt"
    outcome = ComplianceChecker.run_checker(str(tmp_path / "file.nc"), ["cf:1.8"], 0, "strict", output_filename=report)
    assert outcome == (True, False), report.read_text()


def test_sectors_can_be_summed_and_given_per_cell(run):
    result = run('[output]\nunit = "kg h-1"\nsum_sectors = true', emissions({"5": 8760, "1.B": 7 * 8760}))
    assert result.dataset()["CO2"].values == pytest.approx(np.full((8760, 2, 4), 1e6))


def test_two_workers_write_the_same_contents(demo, tmp_path):
    data = demo[0] / "data"
    result = downscale.run(data, data / "synthetic_config.toml", gas="CO2", sector="power,road", period="2023-02")
    result.write(tmp_path / "alone.nc")
    with local_cluster() as cluster:
        for name in ("shared.nc", "shared.zarr"):
            result.write(tmp_path / name, scheduler=cluster.scheduler_address)
        with cluster.get_client() as client:
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
            assert float(result.dataset()["CO2_road"].sum()) > 0
    assert (tmp_path / "shared.nc").read_bytes() == (tmp_path / "alone.nc").read_bytes()
    with xr.open_dataset(tmp_path / "alone.nc") as alone, xr.open_zarr(tmp_path / "shared.zarr") as shared:
        xr.testing.assert_identical(alone, shared)


def test_without_the_extra_the_command_says_what_to_install(tmp_path):
    hidden = "import sys, runpy; sys.modules['shapely'] = None; runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    arguments = ["downscale", "run", "--config=x", "--data=x", f"--out={tmp_path}"]
    done = subprocess.run(
        [sys.executable, "-c", hidden, CLI[1], *arguments], capture_output=True, text=True, check=False
    )
    assert done.returncode == 2
    assert "pip install '.[grid]'" in done.stderr


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("points.csv", f"Plants, 2019\n\nX;Y;Size;Name\r\n{A};{B};0,5;Köln\r\n\r\n{C};{D};1,5;b\r\n".encode("cp1252")),
        ("points.tsv", f"x\ty\tsize\n{A}\t{B}\t 1 \n{C}\t{D}\t3".encode("utf-16")),
        ("points.csv.gz", gzip.compress(f'name,x,y,size\n"a, b",{A},{B},1\nc,{C},{D},3e0\n'.encode("utf-8-sig"))),
        ("points.xlsx", None),
    ],
    ids=["cp1252", "utf-16", "gzip", "workbook"],
)
def test_a_table_is_read_however_it_was_saved(placed, write, tmp_path, name, content):
    if content is None:
        book = openpyxl.Workbook()
        for row in (["A title"], ["x", "y", "size"], [A, B, 1], [C, D, 3]):
            book.active.append(row)
        book.save(tmp_path / name)
    else:
        write(name, content)
    assert cells(placed(POINTS.format(name)), "CO2_waste")[0] == pytest.approx([25, 75, 0, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"x,y,size\n{A},{B},many\n", "line 2, column size: 'many' is not a number"),
        (f"x,y,size\n{A},{B},-1\n", "line 2, column size: '-1' is negative"),
        (f"x,y,size\n{A},{B},1,5\n", "line 2: the row has more cells"),
        (f"x,y,sizes\n{A},{B},1\n", "did you mean sizes"),
        (f"x,y,size\n{A},{B},1\n{C}", "ends in the middle of a row"),
        ("x,y,size\n", "nothing with a weight"),
        ("", "no header has the column x"),
    ],
)
def test_a_faulty_table_is_refused_by_place(placed, write, content, message):
    write("points.csv", content)
    with pytest.raises(InputError, match=message):
        placed(POINTS.format("points.csv"))


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ("yaer = 2019", {}, "did you mean year"),
        ('[source.waste]\ntime = "flta"', {}, "did you mean flat"),
        ('[source.waste]\nspace = "people"', {}, r"Add \[space.people\]"),
        ('[source.powr]\nspace = "land"', {}, "powr is not built in"),
        ('[time.a]\nbased_on = "b"\n[time.b]\nbased_on = "a"', {}, "based on each other"),
        ("[time.flat]\ndays = [1, 2]", {}, "a list of 7 numbers"),
        ("[time.industry]\nq10 = 2", {}, "unknown key"),
        ('[time.flat]\nfollow = "METER"', {}, "no series and no indicator 'METER'"),
        ('[calendar]\ntime_zone = "Berlin"', {}, "unknown time zone"),
        ('default_space = "a"\n[space.a]\nkind = "lines"\nfile = "roads.json"', {}, "there is no file roads.json"),
        ("", {"period": "2020-01"}, "not a part of 2019"),
        ("", {"year": 2018}, "no emissions for 2018"),
        ("", {"geo": "FR"}, "no emissions of FR"),
        ("", {"sector": "wast"}, "did you mean waste"),
    ],
)
def test_a_faulty_configuration_is_refused_by_key(run, settings, options, message):
    with pytest.raises(GhgError, match=message):
        run(settings, **options)


@pytest.mark.parametrize("name", ["plain.nc", "packed.nc", "packed.zarr"])
def test_what_will_not_fit_on_the_disk_is_refused_and_the_size_is_not_understated(run, tmp_path, monkeypatch, name):
    wide = f"[grid]\nbounds = [{X}, {Y}, {X + 400_000}, {Y + 200_000}]\n"
    result = run(f"[output]\ncompress = {str('packed' in name).lower()}\n", emissions({"1.A.4": 1}), grid=wide)
    stated = most_bytes(result._cube, "zarr" if "zarr" in name else "netcdf")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=stated - 1))
    with pytest.raises(GhgError, match=r"8,760 hours and 40 by 20 cells take .*MB, and its disk has"):
        result.write(tmp_path / name)
    assert not list(tmp_path.glob("*p[la][ac]*"))
    monkeypatch.undo()
    result.write(tmp_path / name)
    size = sum(path.stat().st_size for path in [tmp_path / name, *(tmp_path / name).rglob("*")] if path.is_file())
    assert (0.99 if name == "plain.nc" else 0.3) < size / stated < 1.01
