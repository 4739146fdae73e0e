"""Each input by itself: found, opened, and handed to the reader of its layout."""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import polars as pl

from shared.io.cells.dialect import Dialect
from shared.io.cells.limits import check_bytes, too_large
from shared.io.cells.not_data import not_data
from shared.io.cells.sheet import Sheet
from shared.io.cells.sheets import frame_sheet, sheets_of
from shared.io.cells.text import text_sheet
from shared.io.cells.unpack import Member, members
from shared.io.frames import as_polars
from shared.io.plain import read_plain, what_it_lacks
from shared.io.reading import Context, Reading, meant_for
from shared.model.errors import InputError, MissingDataError, first_few, printable
from shared.model.notes import Log
from shared.model.progress import steps
from shared.model.tables import RECORD_SUFFIX, Fault, Source
from shared.sources.eurostat.updates import last_update
from shared.sources.registry import PUBLISHERS
from shared.sources.unreadable import is_optional, likely_tables

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = Union[str, os.PathLike[str], pl.DataFrame, "pd.DataFrame", "pd.Series"]


@dataclass(frozen=True, eq=False)
class InputFile:
    """An input with what was read from it, or with its `fault`. `updated` is the date that its publisher states."""

    source: Source
    readings: Sequence[Reading] = ()
    fault: Fault | None = None
    updated: str = ""
    # When it was last saved, in nanoseconds.
    saved: int = 0


def read_files(inputs: Sequence[Input], context: Context, dialect: Dialect) -> list[InputFile]:
    """Every file and table. One that is named twice is read once, and a fault in one does not hide the others'."""
    seen: set[str] = set()
    found: list[tuple[str, Path | pl.DataFrame, bool]] = []
    for number, given in enumerate(inputs, start=1):
        if isinstance(given, str | os.PathLike):
            with _system_errors_named(Path(given)):
                found += [(str(path), path, path == Path(given)) for path in _files(Path(given), seen)]
        else:
            found.append((f"table {number}", as_polars(given), True))
    return [_file(*each, context, dialect) for each in steps("Reading", found)]


def _file(name: str, given: Path | pl.DataFrame, is_named: bool, context: Context, dialect: Dialect) -> InputFile:
    try:
        return _read_file(name, given, context, dialect)
    except InputError as error:
        source = Source(name, _digest(given), "unreadable, not used")
        if isinstance(given, Path) and is_optional(given):
            context.log.warning("unreadable_file", f"an optional download could not be read, and was not used. {error}")
            return InputFile(source)
        tables = error._tables
        if tables == frozenset() and not is_named:
            context.log.warning("unused_file", f"a file was not used. {error}")
            return InputFile(replace(source, read_as="not used"))
        if tables is None and isinstance(given, Path):
            tables = likely_tables(given, lambda start: _tables_in(name, start, dialect))
        return InputFile(source, fault=Fault(error, None if is_named and not tables else tables))


def _digest(given: Path | pl.DataFrame) -> str | None:
    with suppress(InputError):
        return hashlib.sha256(content_of(given)).hexdigest() if isinstance(given, Path) else None
    return None


def _tables_in(name: str, start: bytes, dialect: Dialect) -> frozenset[str] | None:
    """The tables that the first lines of a file belong to; None if they are recognised and cannot be read either."""
    quiet = Context("AR5", Log())
    try:
        readings = [_read_whole(Member(name, start), quiet), *_of_book(name, [text_sheet(name, start, dialect)], quiet)]
    except InputError as error:
        return error._tables
    return frozenset().union(*(own.schema.tables for own in readings if own and own.schema and own.used))


def _read_file(name: str, given: Path | pl.DataFrame, context: Context, dialect: Dialect) -> InputFile:
    if isinstance(given, Path):
        digest, readings, books, updated = _opened(given, context, dialect)
    else:
        digest, readings, books, updated = None, [], {name: [frame_sheet(name, given, dialect)]}, ""
    for member, book in books.items():
        readings += _of_book(member, book, context)
    read_as = ", ".join(dict.fromkeys(reading.read_as for reading in readings))
    saved = given.stat().st_mtime_ns if isinstance(given, Path) else 0
    return InputFile(Source(name, digest, read_as or "not recognised"), readings, updated=updated, saved=saved)


def _of_book(name: str, book: Sequence[Sheet], context: Context) -> list[Reading]:
    """The sheets that nothing recognises get one warning together."""
    readings: list[Reading] = []
    for publisher in PUBLISHERS:
        with meant_for(publisher.tables):
            if whole := publisher.read_book(book, context):
                readings, book = list(whole[0]), whole[1]
                break
    found = [_recognised(sheet, context) for sheet in book]
    readings += filter(None, found)
    if others := [sheet for sheet, own in zip(book, found, strict=True) if own is None and not sheet.incidental]:
        what = f"{name}, sheet {first_few(sheet.title for sheet in others)}" if readings else name
        context.log.warning(
            "unrecognised_file", f"{what} was not recognised, and was not used: {what_it_lacks(others)}"
        )
    return readings


def content_of(path: Path) -> bytes:
    with _system_errors_named(path):
        check_bytes(str(path), "has", path.stat().st_size)
        return path.read_bytes()


def _opened(path: Path, context: Context, dialect: Dialect) -> tuple[str, list[Reading], dict[str, list[Sheet]], str]:
    """The SHA-256, what was read whole, the other sheets and the date. The bytes go before the sheets are read."""
    content, readings, books, dates = content_of(path), [], {}, set()
    for member in members(str(path), content):
        if reading := _read_whole(member, context):
            readings.append(reading)
        elif book := sheets_of(member, dialect):
            books[member.name] = book
        dates.add(last_update(member.content, books.get(member.name, ())))
    if not readings and not books:
        books[printable(str(path))] = [Sheet(printable(str(path)), pl.DataFrame())]
    return hashlib.sha256(content).hexdigest(), readings, books, dates.pop() if len(dates) == 1 else ""


def _read_whole(member: Member, context: Context) -> Reading | None:
    if member.incidental:
        return None
    if reply := not_data(member.content):
        context.log.warning("unrecognised_file", f"{member.name} is {reply[0]}, and was not used. {reply[1]}")
        return Reading(f"{reply[0]}, not used")
    for publisher in PUBLISHERS:
        with meant_for(publisher.tables):
            if reading := publisher.read_bytes(member.name, member.content, context):
                return reading
    return None


def _recognised(sheet: Sheet, context: Context) -> Reading | None:
    for publisher in PUBLISHERS:
        with meant_for(publisher.tables):
            if reading := publisher.read_sheet(sheet, context):
                return reading
    return read_plain(sheet, context)


@contextmanager
def _system_errors_named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(str(error.filename or path), str(error.strerror), "Check the path and its rights") from error
    except MemoryError as error:
        raise too_large(str(path), "it does not fit in the memory") from error


def _files(path: Path, seen: set[str]) -> Iterator[Path]:
    """The file, or the files in a folder and its subfolders, but for hidden ones, settings, records and runs."""
    if not (path.exists() or path.is_symlink()):
        raise MissingDataError(str(path), "there is no such file or folder", "Check the path")
    if (real := os.path.realpath(path)) in seen:
        return
    seen.add(real)
    if not path.is_dir():
        yield path
        return
    outputs = _outputs(path)
    for entry in sorted(path.iterdir()):
        is_special = not (entry.is_file() or entry.is_dir() or entry.is_symlink())
        if not (is_passed_over(entry) or is_special or entry.name in outputs):
            yield from _files(entry, seen)


def _outputs(folder: Path) -> Sequence[str]:
    """What a run has written into a folder of inputs."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return list(json.loads((folder / "run.json").read_bytes())["files"])
    return ()


def is_passed_over(entry: Path) -> bool:
    """Whether something in a folder of inputs is none itself."""
    return (
        entry.name.startswith((".", "~$"))
        or entry.name.endswith((RECORD_SUFFIX, ".toml"))
        or os.access(entry / "run.json", os.F_OK)
    )
