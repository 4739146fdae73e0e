"""What every layout's reader is given and gives back."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.tables import Schema


@dataclass(frozen=True)
class Context:
    gwp: str
    log: Log
    prefer: str | None = None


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
    read_book: Callable[[Sequence[Sheet], Context], tuple[Sequence[Reading], list[Sheet]] | None] = lambda *_: None
    read_sheet: Callable[[Sheet, Context], Reading | None] = lambda *_: None
    convert: Callable[[Parts, Log], None] = lambda *_: None
    # The tables that its files are for, so that a fault in one stops only the commands that use it.
    tables: Sequence[Schema] = ()
    # The tables whose editions `convert` chooses between.
    revised: Sequence[Schema] = ()


@contextmanager
def meant_for(schemas: Sequence[Schema]) -> Iterator[None]:
    """Marks a fault found inside as one of these tables, unless it is marked already or there are none."""
    try:
        yield
    except InputError as error:
        if error._tables is None and schemas:
            error._tables = frozenset().union(*(schema.tables for schema in schemas))
        raise


def of_no_use(error: InputError) -> InputError:
    """The error of a file that is sound, and that no command has a use for."""
    error._tables = frozenset()
    return error
