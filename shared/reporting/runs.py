"""An earlier run, opened from its folder or taken as the library returned it."""

import hashlib
import io
import json
import os
from pathlib import Path
from typing import TypeAlias

import polars as pl

from shared.model.errors import InputError, MissingDataError
from shared.model.gases import UNIT
from shared.model.result import COLUMNS, FILLED_SHARE, FORMAT_VERSION, Result, Run, without_apostrophes
from shared.model.tables import Source

RunOrPath: TypeAlias = Result | str | os.PathLike[str]

_NUMBERS = ("value", "sigma", "lower", "upper", FILLED_SHARE)
_REMEDY = "Give the folder that a run wrote, with its files unchanged"


def open_run(given: RunOrPath, details: tuple[str, ...] = ()) -> Run:
    """Of the further tables, those named in `details` are read where the run has them."""
    if isinstance(given, Result):
        name = f"the result of {given._command or 'a function'}"
        return Run(name, given._command, given.options, given.table, given.details, given.synthetic, given._sources)
    folder = Path(given)
    if not (folder / "run.json").is_file():
        raise MissingDataError(str(folder), "it is no run folder, since it has no run.json", _REMEDY)
    try:
        record = json.loads((folder / "run.json").read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            cause = f"its format {record['format_version']} is newer than this version's {FORMAT_VERSION}"
            raise InputError(str(folder / "run.json"), cause, "Upgrade ghg-accounts")
        command, options, synthetic = str(record["command"]), dict(record["options"]), bool(record["synthetic"])
        names = ["results", *(name for name in details if f"{name}.csv" in record["files"])]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(str(folder / "run.json"), f"it cannot be read ({error!r})", _REMEDY) from error
    tables, sources = {}, []
    for name in names:
        tables[name], digest = _table(folder / f"{name}.csv", COLUMNS if name == "results" else ())
        sources.append(Source(str(folder / f"{name}.csv"), digest, f"{'synthetic ' * synthetic}run of {command}"))
    return Run(str(folder), command, options, tables.pop("results"), tables, synthetic, tuple(sources))


def _table(path: Path, columns: tuple[str, ...]) -> tuple[pl.DataFrame, str]:
    try:
        content = path.read_bytes()
        table = without_apostrophes(pl.read_csv(io.BytesIO(content), infer_schema=False))
        table.select(columns)
        table = table.with_columns(pl.col(name).cast(pl.Float64) for name in _NUMBERS if name in table)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(str(path), f"it cannot be read ({str(error).splitlines()[0]})", _REMEDY) from error
    if not columns:
        return table, hashlib.sha256(content).hexdigest()
    cell = COLUMNS[:4]
    faults = (pl.col("unit") != UNIT) | ~pl.col("value").is_finite() | pl.struct(cell).is_duplicated()
    if len(rows := table.select(faults.fill_null(True)).to_series().arg_true()):
        cause = f"the row is there twice, has no value, or is not in {UNIT}"
        raise InputError(f"{path}, line {rows[0] + 2}", cause, _REMEDY)
    return table, hashlib.sha256(content).hexdigest()
