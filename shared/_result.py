"""What every estimator returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
import polars as pl

from shared._arrays import Floats, Ints, long
from shared._gases import UNIT
from shared._notes import Note
from shared._tables import Source

COLUMNS = ("geo", "gas", "activity", "period", "value", "unit", "sigma", "lower", "upper", "basis", "status", "method")
# From the firmest to the least firm. A sum has the status of its least firm term.
STATUSES = ("reported", "benchmarked", "gap_filled", "extrapolated", "estimated", "nowcast")
REPORTED, BENCHMARKED, GAP_FILLED, EXTRAPOLATED, ESTIMATED, NOWCAST = range(len(STATUSES))
SYNTHETIC_PREFIX = "synthetic_"
Z_90 = NormalDist().inv_cdf(0.95)

Option: TypeAlias = str | int | Sequence[str] | Sequence[int] | None


@dataclass(frozen=True, eq=False)
class Result:
    """The result `table`, further tables in `details`, the `options` as they were resolved, and all `notes`."""

    table: pl.DataFrame
    details: Mapping[str, pl.DataFrame]
    options: Mapping[str, Option]
    notes: tuple[Note, ...]
    _sources: tuple[Source, ...]

    @property
    def synthetic(self) -> bool:
        """Whether any input is a generated file, which its name says."""
        return any(PurePath(source.name).name.startswith(SYNTHETIC_PREFIX) for source in self._sources)


def cells(values: Floats, status: Ints, **axes: Sequence[str] | Sequence[int]) -> pl.DataFrame:
    """Rows of `value` and `status` for every cell that has a value."""
    named = pl.Series("status", STATUSES).gather(np.broadcast_to(status, values.shape).ravel())
    return long(values, **axes).with_columns(named).drop_nulls("value")


def result_table(rows: pl.DataFrame, *, basis: str, method: str) -> pl.DataFrame:
    """The contract's columns, then any others. Where `rows` has a sigma, the interval is the normal 90 % one."""
    if "sigma" not in rows:
        rows = rows.with_columns(sigma=pl.lit(None, pl.Float64))
    rows = rows.with_columns(
        unit=pl.lit(UNIT),
        lower=pl.col("value") - Z_90 * pl.col("sigma"),
        upper=pl.col("value") + Z_90 * pl.col("sigma"),
        basis=pl.lit(basis),
        method=pl.lit(method),
    )
    return rows.select(*COLUMNS, pl.exclude(COLUMNS))
