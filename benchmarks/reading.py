"""Time and memory of reading synthetic bulk downloads of env_ac_ainah_r2, and of refusing a file that unpacks to 20 GB.

Each reading is a process of its own, beside one in which polars alone parses the same file and checks nothing.
Usage: python benchmarks/reading.py [ROUNDS]. Needs Linux.
"""

import gzip
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GASES = ("GHG", "CO2", "CH4", "CH4_CO2E", "N2O", "N2O_CO2E", "HFC_CO2E", "PFC_CO2E", "NF3_SF6_CO2E")
POLLUTANTS = ("ACG", "O3PR", "CO", "CO2_BIO", "NH3", "NOX", "SOX", "NMVOC", "PM10", "PM2_5", "SOX_SO2E", "NOX_SO2E")
CELLS = 5_000_000
# The substances, units and years of a download like Eurostat's, and of the hardest one: no cell is passed over.
SHAPES = {
    "all substances": ((*GASES, *POLLUTANTS), ("T", "THS_T", "G_HAB", "KG_HAB"), 17),
    "every cell kept": (("GHG", "CO2", "CH4", "N2O", "HFC_CO2E", "PFC_CO2E", "NF3_SF6_CO2E"), ("T",), 40),
}
READ = "import shared, sys; shared.read(sys.argv[1])"
PEER = "import polars, sys; polars.read_csv(sys.argv[1], separator=sys.argv[2], infer_schema=False)"
CAPPED = "import resource, cli; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2); cli.main()"


def write_bulk(path: Path, shape: str, cells: int) -> None:
    """As many countries as it takes to reach `cells`. One value in ten has a flag, and one in fifty is confidential."""
    import numpy as np
    import polars as pl
    import pycountry

    from shared.model.activities import NODES

    substances, units, years = SHAPES[shape]
    geos = sorted(country.alpha_2 for country in pycountry.countries)
    periods = [str(year) for year in range(2025 - years, 2025)]
    rows = pl.DataFrame({"freq": ["A"]})
    for name, codes in {"geo": geos, "airpol": substances, "nace_r2": NODES, "unit": units}.items():
        rows = rows.join(pl.DataFrame({name: codes}), how="cross", maintain_order="left_right")
    rows = rows.head(cells // years).select("freq", "airpol", "nace_r2", "unit", "geo").sort(pl.all())
    random = np.random.default_rng(1)
    values = (random.lognormal(9, 2, (rows.height, 1)) * random.uniform(0.8, 1.2, (rows.height, years))).round(2)
    kind = pl.Series(random.integers(50, size=values.size))
    long = rows.join(pl.DataFrame({"TIME_PERIOD": periods}), how="cross", maintain_order="left_right").with_columns(
        OBS_VALUE=pl.when(kind > 0).then(pl.Series(values.ravel())),
        OBS_FLAG=pl.when(kind > 44).then(pl.lit("ep")),
        CONF_STATUS=pl.when(kind == 0).then(pl.lit("C")),
    )
    if ".csv" in path.name:
        stamp = {"DATAFLOW": "SYNTHETIC:ENV_AC_AINAH_R2(1.0)", "LAST UPDATE": "01/12/25 11:00:00"}
        table, separator = long.select(*(pl.lit(text).alias(name) for name, text in stamp.items()), pl.all()), ","
    else:
        cell = pl.format("{} {}", "OBS_VALUE", pl.col("OBS_FLAG").fill_null("")).fill_null(": @C")
        texts = long.select(cell).to_series()
        corner = pl.concat_str(pl.all(), separator=",").alias(",".join(rows.columns) + "\\TIME_PERIOD")
        across = (texts.gather_every(years, at).alias(f"{period} ") for at, period in enumerate(periods))
        table, separator = rows.select(corner, *across), "\t"
    text = table.write_csv(separator=separator, line_terminator="\r\n").encode()
    path.write_bytes(gzip.compress(text, compresslevel=3))


def measure(code: str, *arguments: object, status: int = 0) -> tuple[float, float]:
    """Seconds and peak MB."""
    start = time.perf_counter()
    command = [sys.executable, "-c", code, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL if status else None)
    _, ended, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ended) != status:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    print("| Synthetic file | Median, s | Peak MB | Ratio to polars alone | Ratio to a tenth of the cells |")
    print("|---|--:|--:|--:|--:|")
    # A child's peak memory starts at its parent's, so the files are written in processes of their own.
    write = "import runpy, sys, pathlib; runpy.run_path(sys.argv[1])['write_bulk']"
    write += "(pathlib.Path(sys.argv[2]), sys.argv[3], int(sys.argv[4]))"
    with tempfile.TemporaryDirectory() as scratch:
        for shape in SHAPES:
            for layout, suffix, separator in (("TSV", "tsv", "\t"), ("SDMX-CSV", "csv", ",")):
                whole, tenth = (Path(scratch, f"{name}.{suffix}.gz") for name in ("whole", "tenth"))
                measure(write, __file__, whole, shape, CELLS)
                measure(write, __file__, tenth, shape, CELLS // 10)
                runs = [
                    (measure(READ, whole), measure(PEER, whole, separator), measure(READ, tenth)) for _ in range(rounds)
                ]
                seconds, peak = statistics.median(run[0][0] for run in runs), max(run[0][1] for run in runs)
                to_peer, to_tenth = (statistics.median(run[0][0] / run[at][0] for run in runs) for at in (1, 2))
                print(
                    f"| {layout}, {shape} | {seconds:.2f} | {peak:.0f} | {to_peer:.1f} | {to_tenth:.1f} |", flush=True
                )
        bomb = Path(scratch, "bomb.csv.gz")
        bomb.write_bytes(gzip.compress(b"AT,CO2,A,2020,1,T\n" * 1_111_112) * 1000)
        seconds, peak = measure(CAPPED, "inspect", bomb, status=2)
        size = bomb.stat().st_size / 1e6
        print(f"| {size:.0f} MB of gzip holding 20 GB, refused under a 2 GB cap | {seconds:.2f} | {peak:.0f} | | |")


if __name__ == "__main__":
    main()
