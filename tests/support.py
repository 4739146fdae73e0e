"""Small synthetic tables, and ways to look into a result."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import polars as pl

CLI = [sys.executable, str(Path(__file__).parents[1] / "cli.py")]


def ghg(*arguments, cwd=None, **variables):
    # Parallel tests have no core to spare, and a Dask cluster of an earlier test may have left this set anyway.
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **variables}
    return subprocess.run([*CLI, *map(str, arguments)], capture_output=True, text=True, cwd=cwd, env=env, check=False)


def table(columns, rows):
    """A table of text, as a file would give it."""
    cells = [[None if cell is None else str(cell) for cell in row] for row in rows]
    return pl.DataFrame(cells, schema=dict.fromkeys(columns.split(), pl.String), orient="row")


def _emissions(column, series, geo, gas, first):
    rows = [
        (geo, gas, name, first + at, value, "THS_T_CO2E")
        for name, values in series.items()
        for at, value in enumerate(values)
    ]
    return table(f"geo gas {column} period value unit", rows)


def accounts(series, geo="AT", gas="CO2", first=2019):
    return _emissions("activity", series, geo, gas, first)


def inventory(series, geo="AT", gas="GHG", first=2019):
    return _emissions("sector", series, geo, gas, first)


def indicator(code, values, geo="AT", first=2019, per_year=4, unit="THS_T"):
    suffix = {1: "", 4: "-Q{}", 12: "-{:02d}"}[per_year]
    periods = [f"{first + at // per_year}{suffix.format(at % per_year + 1)}" for at in range(len(values))]
    return table(
        "geo indicator period value unit", [(geo, code, *cell, unit) for cell in zip(periods, values, strict=True)]
    )


def values(result, column="value", **labels):
    return result.table.filter(**labels).sort("period")[column].to_list()


def notes(result, rule):
    return [note for note in result.notes if note.rule == rule]


def read_key(path):
    return pl.read_csv(path, infer_schema_length=None)


def charts(folder):
    """Those of a run's report, as they are handed to the browser."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    return json.loads(re.search('id="page">(.*?)</script>', page)[1])["charts"]
