"""What every layout's reader is given and gives back."""

from dataclasses import dataclass

import polars as pl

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
