"""Each input by itself: found, opened, and handed to the reader of its layout."""

import hashlib
import json
import os
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import polars as pl

from shared.io.cells.dialect import Dialect
from shared.io.cells.limits import check_bytes, too_large
from shared.io.cells.not_data import not_data
from shared.io.cells.sheet import Sheet
from shared.io.cells.sheets import frame_sheet, sheets_of
from shared.io.cells.unpack import Member, members
from shared.io.plain import near_miss, read_plain
from shared.io.reading import Context, Reading
from shared.model.errors import InputError, MissingDataError
from shared.model.tables import RECORD_SUFFIX, Source
from shared.sources.registry import PUBLISHERS

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = Union[str, os.PathLike[str], pl.DataFrame, "pd.DataFrame", "pd.Series"]


def each_input(inputs: Iterable[Input]) -> Iterator[tuple[str, Path | pl.DataFrame]]:
    """The files and tables with their names. A file that is named twice is given once."""
    seen: set[str] = set()
    for number, given in enumerate(inputs, start=1):
        if isinstance(given, str | os.PathLike):
            with _system_errors_named(Path(given)):
                paths = list(_files(Path(given), seen))
            yield from ((str(path), path) for path in paths)
        else:
            yield f"table {number}", _polars(given)


def read_file(
    name: str, given: Path | pl.DataFrame, context: Context, dialect: Dialect
) -> tuple[Source, list[Reading]]:
    """An optional download that cannot be read is left out, with a warning."""
    try:
        return _read_file(name, given, context, dialect)
    except InputError as error:
        if not (isinstance(given, Path) and _is_optional(given)):
            raise
        context.log.warning("unreadable_file", f"an optional download could not be read, and was not used. {error}")
        return Source(name, hashlib.sha256(content_of(given)).hexdigest(), "unreadable, not used"), []


def _is_optional(path: Path) -> bool:
    """As the record of its download says, or else the built-in table of sources by its name."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads(path.with_name(path.name + RECORD_SUFFIX).read_bytes())["optional"] is True
    table = tomllib.loads((Path(__file__).parents[1] / "data" / "sources.toml").read_text(encoding="utf-8"))
    entries = {f"{code}.csv.gz": entry for code, entry in table["datasets"].items()} | table["files"]
    return any(entry.get("optional") and path.match(name.replace("{place}", "*")) for name, entry in entries.items())


def _read_file(
    name: str, given: Path | pl.DataFrame, context: Context, dialect: Dialect
) -> tuple[Source, list[Reading]]:
    if isinstance(given, Path):
        digest, readings, books = _opened(given, context, dialect)
    else:
        digest, readings, books = None, [], [[frame_sheet(name, given, dialect)]]
    for book in books:
        whole = next(filter(None, (publisher.read_book(book, context) for publisher in PUBLISHERS)), None)
        readings += [whole[0]] if whole else []
        readings += filter(None, (_recognised(sheet, context) for sheet in (whole[1] if whole else book)))
    read_as = ", ".join(dict.fromkeys(reading.read_as for reading in readings))
    return Source(name, digest, read_as or "not recognised"), readings


def content_of(path: Path) -> bytes:
    with _system_errors_named(path):
        check_bytes(str(path), "has", path.stat().st_size)
        return path.read_bytes()


def _opened(path: Path, context: Context, dialect: Dialect) -> tuple[str, list[Reading], list[list[Sheet]]]:
    """The SHA-256, what was read whole, and the sheets of the rest. The bytes are let go before those are read."""
    content, readings, books = content_of(path), [], []
    for member in members(str(path), content):
        if reading := _read_whole(member, context):
            readings.append(reading)
        elif book := sheets_of(member, dialect):
            books.append(book)
    if not readings and not books:
        books.append([Sheet(str(path), pl.DataFrame())])
    return hashlib.sha256(content).hexdigest(), readings, books


def _read_whole(member: Member, context: Context) -> Reading | None:
    if member.incidental:
        return None
    if reply := not_data(member.content):
        context.log.warning("unrecognised_file", f"{member.name} is {reply[0]}, and was not used. {reply[1]}")
        return Reading(f"{reply[0]}, not used")
    readings = (publisher.read_bytes(member.name, member.content, context) for publisher in PUBLISHERS)
    return next(filter(None, readings), None)


def _recognised(sheet: Sheet, context: Context) -> Reading | None:
    for layout in (*(publisher.read_sheet for publisher in PUBLISHERS), read_plain):
        if reading := layout(sheet, context):
            return reading
    if not sheet.incidental:
        hint = f": {lack}" if (lack := near_miss(sheet)) else ""
        context.log.warning("unrecognised_file", f"{sheet.name} was not recognised, and was not used{hint}")
    return None


@contextmanager
def _system_errors_named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(str(error.filename or path), str(error.strerror), "Check the path and its rights") from error
    except MemoryError as error:
        raise too_large(str(path), "it does not fit in the memory") from error


def _files(path: Path, seen: set[str]) -> Iterator[Path]:
    """The file, or the files in a folder and its subfolders, but for hidden ones, records of downloads and runs."""
    if not path.exists():
        raise MissingDataError(str(path), "there is no such file or folder", "Check the path")
    if (real := os.path.realpath(path)) in seen:
        return
    seen.add(real)
    if not path.is_dir():
        yield path
        return
    for entry in sorted(path.iterdir()):
        is_special = entry.exists() and not (entry.is_file() or entry.is_dir())
        if not (is_passed_over(entry) or is_special):
            yield from _files(entry, seen)


def is_passed_over(entry: Path) -> bool:
    """Whether something in a folder of inputs is none itself."""
    return entry.name.startswith((".", "~$")) or entry.name.endswith(RECORD_SUFFIX) or (entry / "run.json").exists()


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
