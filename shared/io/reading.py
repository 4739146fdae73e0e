"""What every layout's reader is given and gives back."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.model.notes import Log
from shared.model.tables import Schema


@dataclass(frozen=True)
class Context:
    gwp: str
    log: Log


@dataclass(frozen=True, eq=False)
class Reading:
    """A recognised sheet: what it was taken for, and its checked rows if it has any."""

    read_as: str
    schema: Schema | None = None
    rows: pl.DataFrame | None = None
    # Rows that no estimator takes can be inspected, and stay out of the tables.
    used: bool = True


# Each table's checked rows, a frame for each sheet that they came from.
Parts = defaultdict[Schema, list[pl.DataFrame]]


@dataclass(frozen=True)
class Publisher:
    """The readers of one publisher's layouts. Each returns None for what is not its own.

    `read_bytes` gets a file's name and content, `read_book` a workbook (and returns the sheets that it leaves), and
    `read_sheet` each table. When all files are read, `convert` turns the publisher's own tables into ours, in place.
    """

    read_bytes: Callable[[str, bytes, Context], Reading | None] = lambda *_: None
    read_book: Callable[[Sequence[Sheet], Context], tuple[Reading, list[Sheet]] | None] = lambda *_: None
    read_sheet: Callable[[Sheet, Context], Reading | None] = lambda *_: None
    convert: Callable[[Parts, Log], None] = lambda *_: None
