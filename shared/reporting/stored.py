"""A run folder as a result again."""

import json
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from shared.model.errors import InputError, OptionError
from shared.model.notes import Note
from shared.model.result import CHECKS, FILLED_SHARE, Result
from shared.model.tables import Source
from shared.reporting import runs
from shared.reporting.checks import KIND_TITLES, ranked
from shared.reporting.folder import check_destination, replace_folder
from shared.reporting.ownership import RECORD

# Columns whose codes may look like numbers.
_TEXTS = {"geo", "activity", "period", "periods", "sector", "category", "series", "code", "part", "data", "flag"}


@dataclass(frozen=True)
class _Stored:
    folder: Path
    files: tuple[str, ...]
    said: str
    ranking: pl.DataFrame | None

    def headline(self, result: Result) -> str:
        return self.said

    def checks(self, result: Result) -> pl.DataFrame:
        return ranked(result) if self.ranking is None else self.ranking.select(CHECKS.names()).cast(CHECKS)

    def write(self, result: Result, folder: Path, export: str | None) -> None:
        if export is not None:
            raise OptionError("export", "a stored run is copied as it is", "Run the estimator again for an export")
        check_destination(folder, self.files, [self.folder])
        replace_folder(folder, {name: partial(_copy, self.folder / name) for name in self.files})


def _copy(source: Path, target: Path) -> None:
    (shutil.copytree if source.is_dir() else shutil.copyfile)(source, target)


def open_run(folder: str | os.PathLike[str]) -> Result:
    """Open a run folder of this or any earlier release.

    Parameters
    ----------
    folder : str or path
        What a command wrote as `--out`, or `Result.write` did.

    Returns
    -------
    Result
        With every table, note and option. Its `write` copies the folder.

    Examples
    --------
    >>> import shared
    >>> shared.open_run("ghg-demo/nowcast").options["method"]
    'scaling'
    """
    folder, run = Path(folder), runs.open_run(folder)
    record = json.loads((folder / RECORD).read_bytes())
    try:
        files = tuple(Path(name).name for name in record["files"])
        notes = [
            Note(kind, **{**note, "periods": tuple(note["periods"])})  # type: ignore[arg-type]
            for kind in KIND_TITLES
            for note in record[f"{kind}s"]
        ]
        sources = [Source(**source) for source in record["inputs"]]
    except (KeyError, TypeError) as error:
        raise InputError(str(folder / RECORD), f"it cannot be read ({error!r})", "Restore it") from error
    names = (name.removesuffix(".csv") for name in files if name.endswith(".csv") and name.count(".") == 1)
    run = runs.open_run(folder, tuple(name for name in names if name != "results"))
    details = {name: _typed(table) for name, table in run.details.items()}
    if run.synthetic:
        sources.append(Source(str(folder), None, f"synthetic run of {run.command}"))
    stored = _Stored(folder.resolve(), files, record.get("headline", ""), details.pop("checks", None))
    return Result(_typed(run.table), details, run.options, tuple(notes), tuple(sources), {}, run.command, stored)


def _typed(table: pl.DataFrame) -> pl.DataFrame:
    """Numbers where a column has only those."""
    for column in (own for own in table if own.dtype == pl.String and own.name not in _TEXTS):
        if column.count() or column.name in (FILLED_SHARE, "tonnes_per_head", "change_percent"):
            with suppress(pl.exceptions.InvalidOperationError):
                is_whole = column.count() and column.str.contains(r"^-?\d+$").all()
                table = table.with_columns(column.cast(pl.Int64 if is_whole else pl.Float64))
    return table.drop("data", strict=False)
