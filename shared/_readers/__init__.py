"""Folders, files and data frames in; checked long tables out."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import polars as pl

from shared._errors import InputError, MissingDataError, OptionError
from shared._gases import POTENTIALS
from shared._notes import Log
from shared._readers._eurostat import read_eurostat
from shared._readers._plain import read_plain
from shared._readers._publishers import OTHER_PUBLISHERS
from shared._readers._reading import Context, Reading
from shared._readers._sheets import Sheet, frame_sheet, sheets
from shared._tables import EDGAR, PLAIN, Schema, Source, Tables
from shared._validate import merge

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = Union[str, os.PathLike[str], pl.DataFrame, "pd.DataFrame", "pd.Series"]
Data: TypeAlias = Tables | Input | Sequence[Input]

_LAYOUTS = (*OTHER_PUBLISHERS, read_eurostat, read_plain)


def read(*inputs: Input, gwp: str = "AR5") -> Tables:
    """Recognise, check and merge folders, files, and polars or pandas tables.

    `gwp` names the warming potentials (AR5 or AR4) for CH4 and N2O that are given as their own mass.
    """
    if gwp.upper() not in POTENTIALS:
        raise OptionError("--gwp", f"unknown warming potentials {gwp!r}", f"Use {' or '.join(POTENTIALS)}")
    context = Context(gwp.upper(), Log())
    parts: defaultdict[Schema, list[pl.DataFrame]] = defaultdict(list)
    sources = []
    for name, digest, found in _opened(inputs):
        readings = [reading for sheet in found if (reading := _recognised(sheet, context))]
        for reading in readings:
            if reading.schema is not None and reading.rows is not None:
                parts[reading.schema].append(reading.rows)
        read_as = ", ".join(dict.fromkeys(reading.read_as for reading in readings))
        sources.append(Source(name, digest, read_as or "not recognised"))
    accounts, inventory, indicators, fuels, output, edgar = (merge(own, parts.pop(own, [])) for own in (*PLAIN, EDGAR))
    return Tables(
        accounts=accounts,
        inventory=inventory,
        indicators=indicators,
        fuels=fuels,
        output=output,
        notes=context.log.notes,
        _edgar=edgar,
        _eurostat={schema.name: merge(schema, frames) for schema, frames in parts.items()},
        _sources=tuple(sources),
        _searched=tuple(dict.fromkeys(str(each) if _is_path(each) else "the tables given" for each in inputs)),
    )


def as_tables(data: Data) -> Tables:
    """What an estimator was given, read if it has not been."""
    if isinstance(data, Tables):
        return data
    return read(*data) if isinstance(data, list | tuple) else read(data)


def _is_path(given: Input) -> bool:
    return isinstance(given, str | os.PathLike)


def _recognised(sheet: Sheet, context: Context) -> Reading | None:
    for layout in _LAYOUTS:
        if reading := layout(sheet, context):
            return reading
    if not sheet.incidental:
        context.log.warning("unrecognised_file", f"{sheet.name} was not recognised, and was not used")
    return None


def _opened(inputs: Iterable[Input]) -> Iterator[tuple[str, str | None, Iterable[Sheet]]]:
    """The name, SHA-256 and sheets of each input. A file that is named twice is opened once."""
    seen: set[Path] = set()
    for number, given in enumerate(inputs, start=1):
        if not isinstance(given, str | os.PathLike):
            yield f"table {number}", None, [frame_sheet(f"table {number}", _polars(given))]
            continue
        try:
            for path in _files(Path(given)):
                if path.resolve() not in seen:
                    seen.add(path.resolve())
                    content = path.read_bytes()
                    yield str(path), hashlib.sha256(content).hexdigest(), sheets(str(path), content)
        except OSError as error:
            raise InputError(
                str(error.filename or given), str(error.strerror), "Check the path and its rights"
            ) from error


def _files(path: Path) -> Iterator[Path]:
    """The file, or the files in a folder and its subfolders, but for hidden ones, lock files and run folders."""
    if not path.exists():
        raise MissingDataError(str(path), "there is no such file or folder", "Check the path given as --data")
    if not path.is_dir():
        yield path
        return
    for entry in sorted(path.iterdir()):
        if not entry.name.startswith((".", "~$")) and not (entry / "run.json").exists():
            yield from _files(entry)


def _polars(given: "pl.DataFrame | pd.DataFrame | pd.Series") -> pl.DataFrame:
    if isinstance(given, pl.DataFrame):
        return given
    import pandas as pd

    if not isinstance(given, pd.DataFrame | pd.Series):
        raise InputError("data", f"a {type(given).__name__} is no table", "Give paths, or polars or pandas tables")
    frame = given.rename("value").to_frame() if isinstance(given, pd.Series) else given
    frame = frame.reset_index(drop=not any(frame.index.names))
    columns = ((name, zip(column, column.isna(), strict=True)) for name, column in frame.items())
    return pl.DataFrame(
        pl.Series(str(name), [None if empty else str(cell) for cell, empty in cells], dtype=pl.String)
        for name, cells in columns
    )
