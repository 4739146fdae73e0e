"""`ghg downscale` on real data: accuracy in time and space, speed beside emiproc, memory, and a cluster.

Usage: python benchmarks/downscaling.py [accuracy|space|power|speed|year|cluster ...] [--data FOLDER] [--peer PYTHON].
PYTHON is that of a virtual environment with emiproc and netCDF4; without it, the peer is left out. Needs Linux.
"""

import argparse
import gzip
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import downscale
from downscale.validation.scores import r_squared

EXAMPLE = Path(__file__).parents[1] / "examples" / "germany.toml"
GHG = str(Path(sys.executable).with_name("ghg"))
ROUNDS = 3
MONTH = {"gas": "CO2", "sector": "power,small_consumers,road", "period": "2019-01"}
TNO = """{{ file = "tno_timeprofiles-{}_GNFR.csv", row = "{}" }}"""
FUELS = {
    "lignite": "Fossil Brown coal/Lignite",
    "hard_coal": "Fossil Hard coal",
    "gas": "Fossil Gas",
    "oil": "Fossil Oil",
}

# emiproc gets the same three sectors already on the same cells, and TNO's factors. Only its export is timed.
PEER = """
import sys, time
from pathlib import Path
import geopandas, numpy as np, pandas as pd
from emiproc.exports.hourly import export_hourly_emissions
from emiproc.grids import RegularGrid
from emiproc.inventories import Inventory
from emiproc.profiles.temporal.profiles import DailyProfile, MounthsProfile, WeeklyProfile

given = np.load(sys.argv[1])
rows, columns = given["maps"].shape[1:]
left, bottom = given["left"].item(), given["bottom"].item()
grid = RegularGrid(xmin=left, ymin=bottom, nx=columns, ny=rows, dx=1e4, dy=1e4, crs=3035)
maps = {(f"sector{at}", "CO2"): each.T.ravel() for at, each in enumerate(given["maps"])}
inventory = Inventory.from_gdf(geopandas.GeoDataFrame(maps, geometry=grid.gdf.geometry, crs=3035))
inventory.grid, inventory.year = grid, 2019
for at in range(len(maps)):
    kinds = {"months": MounthsProfile, "days": WeeklyProfile, "hours": DailyProfile}
    profiles = [kind(ratios=given[name][at] / given[name][at].sum()) for name, kind in kinds.items()]
    inventory.set_profile(profiles, category=f"sector{at}")
start = time.process_time()
export_hourly_emissions(inventory, Path(sys.argv[2]), pd.Timestamp("2019-01-01"), pd.Timestamp("2019-01-31 23:00"))
print(time.process_time() - start)
"""
OURS = """
import sys, time
import downscale, netCDF4

result = downscale.run(sys.argv[1], sys.argv[2], **{month})
start = time.process_time()
result.write(sys.argv[3] + "/emissions.nc")
print(time.process_time() - start)
"""


def series(result: downscale.Downscaled, **labels: str) -> pl.DataFrame:
    hours = result.details["hourly"].filter(True, **labels).group_by("time").agg(pl.sum("value")).sort("time")
    return hours.with_columns(pl.col("time").str.to_datetime("%Y-%m-%dT%H:%MZ", time_zone="UTC"))


def profile(data: Path, scratch: Path, year: int, name: str, settings: str = "") -> pl.DataFrame:
    """The hours of one of the example's profiles, or of one in `settings`, in any year."""
    text = EXAMPLE.read_text().partition("# ---- Space")[0].replace('default_space = "population"', "")
    text = text.replace("[series.temperature]", "[series.hourly_temperature]")
    source = f'[source.all]\ncodes = ["1.A.1"]\ntime = "{name}"\nspace = "land"\n[grid]\ncell = 500000\n'
    (scratch / "config.toml").write_text(f"{text}\n{settings}\n{source}")
    total = pl.DataFrame({"geo": "DE", "gas": "CO2", "sector": "1.A.1", "period": year, "value": 1, "unit": "T"})
    named = [path for path in (data / "downscale-de").iterdir() if path.name in text + settings + "indicators.csv"]
    return series(downscale.run([total, *named], scratch / "config.toml", year=year, gas="CO2"))


def static(row: str) -> str:
    """TNO's factors as they are, in local time."""
    files = {"months": "month-in-year", "days": "day-in-week", "hours": "hour-in-day"}
    return "[time.static]\n" + "".join(f"{key} = {TNO.format(name, row)}\n" for key, name in files.items())


def measured_gas(data: Path) -> pl.DataFrame:
    """All exits of both market areas, in MWh."""
    areas = []
    for name, day, per_mwh in (("GASPOOL", "Datum", 1), ("NCG", "DayOfUse", 1000)):
        rows = pl.read_csv(data / "keys" / "downscale" / f"DE_{name}_historic.csv.gz", separator=";")
        total = pl.sum_horizontal(pl.selectors.numeric()) / per_mwh
        areas.append(rows.select(day=pl.col(day).str.to_date("%d.%m.%Y"), gas=total))
    both = pl.concat(areas).group_by("day").agg(pl.sum("gas")).sort("day")
    return both.filter(pl.col("day").dt.year().is_between(2017, 2020))


def gas_scores(data: Path, scratch: Path, way: str) -> dict[int, float]:
    """`way` is `other years` or `earlier years` to fit on, `static`, or the name of a built-in profile."""
    gas, scores = measured_gas(data), {}
    gas.write_csv(scratch / "gas.csv")
    for year in range(2018 if way == "earlier years" else 2017, 2021):
        years = [str(each) for each in range(2017, 2021) if each < year or (each > year and way == "other years")]
        fitted = f"""
            [series.gas]\nfile = "gas.csv"\ntime = "day"\nvalue = "gas"
            [time.fitted]\nbased_on = "small_consumers"\nfit = "gas"\nfit_years = "{",".join(years)}"
        """
        name, settings = ("fitted", fitted) if "years" in way else (way, static("C") if way == "static" else "")
        days = profile(data, scratch, year, name, settings)["value"].to_numpy().reshape(-1, 24).sum(axis=1)
        scores[year] = r_squared(days, gas.filter(pl.col("day").dt.year() == year)["gas"].to_numpy())
    return scores


def power_score(data: Path, hours: pl.DataFrame) -> float:
    rows = pl.read_parquet(data / "keys" / "downscale" / "2019_DE_gen_entsoe.parquet")
    hour = pl.col("__index_level_0__").dt.convert_time_zone("UTC").dt.truncate("1h").dt.cast_time_unit("us")
    fossil = rows.group_by(time=hour).agg(measured=pl.sum_horizontal(*FUELS.values()).mean())
    return _score(hours, fossil)


def traffic_score(data: Path, hours: pl.DataFrame) -> float:
    """Both directions of one counter. Its 24 hours a day are local, and named by their ends."""
    content = gzip.decompress((data / "keys" / "downscale" / "DE_bast_zst5171_2023.csv.gz").read_bytes())
    rows = pl.read_csv(content, separator=";", infer_schema=False).select(pl.all().str.strip_chars())
    local = pl.col("Datum").str.to_datetime("%y%m%d") + pl.duration(hours=pl.col("Stunde").cast(int) - 1)
    utc = local.dt.replace_time_zone("Europe/Berlin", ambiguous="earliest", non_existent="null")
    vehicles = pl.col("KFZ_R1").cast(int) + pl.col("KFZ_R2").cast(int)
    return _score(hours, rows.select(time=utc.dt.convert_time_zone("UTC"), measured=vehicles))


def _score(hours: pl.DataFrame, measured: pl.DataFrame) -> float:
    both = hours.join(measured, "time").sort("time")
    assert both.height > 8750
    return r_squared(both["value"].to_numpy(), both["measured"].to_numpy())


def accuracy(data: Path, scratch: Path, _: str | None) -> None:
    print("| Measured | Profile | R² |\n|---|---|--:|")
    for way in ("other years", "earlier years", "small_consumers", "static"):
        scores = gas_scores(data, scratch, way)
        each = ", ".join(f"{year}: {score:.3f}" for year, score in scores.items())
        print(f"| Daily total gas | {way} ({each}) | {statistics.mean(scores.values()):.3f} |")
    example = series(downscale.run(data / "downscale-de", EXAMPLE, gas="CO2", sector="power"))
    print(f"| Hourly fossil generation, 2019 | the example's CO2 | {power_score(data, example):.3f} |")
    plain = '[time.plain]\nbased_on = "power"\nstorage = 0\nexchange = 0'
    for label, name, settings in (
        ("the same with no storage or exchange", "plain", plain),
        ("static", "static", static("A")),
    ):
        score = power_score(data, profile(data, scratch, 2019, name, settings))
        print(f"| Hourly fossil generation, 2019 | {label} | {score:.3f} |")
    built_in = (Path(downscale.__file__).with_name("data") / "profiles.toml").read_text()
    curves = "[time.curves]" + built_in.partition("[time.motorway]")[2].partition("\n\n")[0]
    for label, name, settings in (
        ("the example's", "motorway", ""),
        ("the same with the state's holidays", "motorway", '[calendar]\nsubdivision = "NW"'),
        ("built-in curves", "curves", curves),
        ("static", "static", static("F1")),
    ):
        score = traffic_score(data, profile(data, scratch, 2023, name, settings))
        print(f"| Hourly motorway counter, 2023 | {label} | {score:.3f} |")


def installations_until(data: Path, scratch: Path, last: int) -> Path:
    rows = pl.read_csv(data / "ets" / "installations.csv.gz", infer_schema=False)
    rows.drop(name for name in rows.columns if name[-4:].isdigit() and int(name[-4:]) > last).write_csv(
        scratch / "installations.csv"
    )
    return scratch / "installations.csv"


def scores(result: downscale.Downscaled, reference: Path) -> dict[str, tuple[float, float]]:
    """The run's and the baseline's, by sector."""
    rows = downscale.validate(result, reference).details["validation"].select("activity", "run", "baseline")
    return {name: (own, plain) for name, own, plain in rows.rows()}


def space(data: Path, scratch: Path, _: str | None) -> None:
    inputs = [data / "downscale-de", installations_until(data, scratch, 2018)]
    large = scratch / "large.toml"
    large.write_text("".join(f"[space.plants_of_{name}]\nlarge = true\n" for name in ("power", "industry")))
    print("| Germany, 2019 | Sectors | Misplaced, % | Population alone |\n|---|---|--:|--:|")
    for label, config in (("No configuration", None), ("Large point sources only", large), ("The example", EXAMPLE)):
        result = downscale.run(inputs, config, year=2019, gas="CO2")
        for reference in (data / "ets" / "installations.csv.gz", data / "keys" / "lak_co2_by_state.csv"):
            for name, (own, plain) in scores(result, reference).items():
                print(f"| {label} | {name} | {100 * own:.2f} | {100 * plain:.2f} |")


def power_scores(data: Path, geo: str, *without: str) -> tuple[float, float]:
    """Of 2019, and of TNO's factors. Files whose names have one of the words `without` are left out."""
    folder, keys = data / ("downscale-de" if geo == "DE" else "downscale-eu"), data / "keys" / "downscale"
    inputs = {*folder.iterdir(), *(data / "downscale-de").glob("tno*"), data / "ets" / "installations.csv.gz"}
    inputs = [path for path in sorted(inputs) if not any(word in path.name for word in ("pop", "roads", *without))]
    result = downscale.run(inputs, geo=geo, year=2019, gas="CO2", sector="power")
    return scores(
        result, keys / ("2019_DE_gen_entsoe.parquet" if geo == "DE" else f"{geo}_gen_entsoe_2018_2019.csv.gz")
    )["power"]


def power(data: Path, _scratch: Path, _: str | None) -> None:
    print("| Fossil generation, R² | All inputs | Temperature alone | None | Static |\n|---|--:|--:|--:|--:|")
    for geo in ("AT", "FR", "DE", "NL", "PL"):
        found = [power_scores(data, geo, *words) for words in ((), ("load",), ("load", "hourly", "indicators"))]
        print(f"| {geo} | {' | '.join(f'{own:.3f}' for own, _ in found)} | {found[0][1]:.3f} |")


def measure(command: list[object], out: Path) -> tuple[float, float, float, str]:
    """The CPU seconds and the peak MB of a process, the MB that it wrote, and what it printed."""
    out.mkdir()
    with tempfile.TemporaryFile("w+") as printed:
        process = subprocess.Popen([*map(str, command)], stdout=printed, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {command[0]}")
        printed.seek(0)
        size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
        shutil.rmtree(out)
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, size, printed.read()


def uncompressed(scratch: Path) -> Path:
    path = scratch / "uncompressed.toml"
    path.write_text(EXAMPLE.read_text().replace("compress = true", "compress = false"))
    return path


def speed(data: Path, scratch: Path, peer: str | None) -> None:
    inputs, out = data / "downscale-de", scratch / "out"
    dataset = downscale.run(inputs, EXAMPLE, **(MONTH | {"period": "2019"})).dataset()
    maps = [
        (dataset[f"CO2_{name}"].sum("time") * dataset.cell_area * 3600).values for name in MONTH["sector"].split(",")
    ]
    factors = {}
    for key, name in (("months", "month-in-year"), ("days", "day-in-week"), ("hours", "hour-in-day")):
        lines = (inputs / f"tno_timeprofiles-{name}_GNFR.csv").read_text("latin-1").splitlines()
        factors[key] = np.array(
            [line.split(";")[3:] for line in lines if line.split(";")[1] in ("A", "C", "F1")], float
        )
    np.savez(scratch / "peer.npz", maps=maps, left=dataset.x_bounds[0, 0], bottom=dataset.y_bounds[0, 0], **factors)
    ours = [sys.executable, "-P", "-c", OURS.format(month=MONTH), inputs]
    commands = {
        **({"emiproc": [peer, "-c", PEER, scratch / "peer.npz", out]} if peer else {}),
        "ours": [*ours, uncompressed(scratch), out],
        "ours, compressed": [*ours, EXAMPLE, out],
    }
    # Round by round, so that a slow spell of the machine falls on all alike.
    rounds = [{name: measure(command, out) for name, command in commands.items()} for _ in range(ROUNDS)]
    first = next(iter(commands))
    print(f"| January, three sectors | Export, CPU s | Times as fast as {first} | Whole process, CPU s | Written, MB |")
    print("|---|--:|--:|--:|--:|")
    for name in commands:
        export = statistics.median(float(each[name][3]) for each in rounds)
        ratio = statistics.median(float(each[first][3]) / float(each[name][3]) for each in rounds)
        whole = statistics.median(each[name][0] for each in rounds)
        print(f"| {name} | {export:.2f} | {ratio:.1f} | {whole:.1f} | {rounds[0][name][2]:.0f} |")


def year(data: Path, scratch: Path, _: str | None) -> None:
    print("| The example, whole year | CPU s | Peak MB | Written, MB |\n|---|--:|--:|--:|")
    for name, config, form in (
        ("NetCDF, compressed", EXAMPLE, "netcdf"),
        ("NetCDF", uncompressed(scratch), "netcdf"),
        ("Zarr", EXAMPLE, "zarr"),
    ):
        options = ["--config", config, "--data", data / "downscale-de", "--format", form, "--out", scratch / "out"]
        seconds, memory, size, _ = measure([GHG, "downscale", "run", *options], scratch / "out")
        print(f"| {name} | {seconds:.0f} | {memory:.0f} | {size:.0f} |")


def local_cluster():
    """Two worker processes that listen on 127.0.0.1 only, with no dashboard."""
    from distributed import LocalCluster

    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        dashboard_address=None,
        scheduler_kwargs=loopback,
    )


def cluster(data: Path, scratch: Path, _: str | None) -> None:
    import xarray as xr

    result = downscale.run(data / "downscale-de", EXAMPLE, period="2019-01")
    print("| January, all sectors | Alone, s | Two workers, s | Same contents |\n|---|--:|--:|---|")
    with local_cluster() as workers:
        for suffix, engine in ((".nc", "netcdf4"), (".zarr", "zarr")):
            seconds = []
            for name, address in (("alone", None), ("cluster", workers.scheduler_address)):
                start = time.perf_counter()
                result.write(scratch / f"{name}{suffix}", scheduler=address)
                seconds.append(time.perf_counter() - start)
            alone, shared = (
                xr.open_dataset(scratch / f"{name}{suffix}", engine=engine) for name in ("alone", "cluster")
            )
            print(f"| {engine} | {seconds[0]:.1f} | {seconds[1]:.1f} | {'yes' if alone.identical(shared) else 'NO'} |")


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, space, power, speed, year, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    default = os.environ.get("GHG_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data"
    parser.add_argument("--data", type=Path, default=Path(default))
    parser.add_argument("--peer")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](arguments.data, Path(scratch), arguments.peer)
        print()


if __name__ == "__main__":
    main()
