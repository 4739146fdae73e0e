"""What every estimator returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from shared.model.arrays import Floats, Ints, labelled, long
from shared.model.gases import UNIT
from shared.model.notes import Note
from shared.model.tables import Source

FORMAT_VERSION = 1
COLUMNS = ("geo", "gas", "activity", "period", "value", "unit", "sigma", "lower", "upper", "basis", "status", "method")
BACKTEST_COLUMNS = ("geo", "period", "months", "method", "estimate", "lower", "upper", "actual")
# From the firmest to the least firm. A sum has the status of its least firm term.
STATUSES = ("reported", "benchmarked", "gap_filled", "extrapolated", "estimated", "nowcast")
REPORTED, BENCHMARKED, GAP_FILLED, EXTRAPOLATED, ESTIMATED, NOWCAST = range(len(STATUSES))
# What a revision is split into.
CAUSES = ("accounts", "predictors", "method")
# The naive method that every backtest is set beside.
LAST_YEAR = "last_year"
# A footprint's parts: what final demand calls for, and what no final demand can be charged with.
EMBODIED, REMAINDER = "EMBODIED", "REMAINDER"
SYNTHETIC_PREFIX = "synthetic_"
Z_90 = NormalDist().inv_cdf(0.95)

Option: TypeAlias = str | int | float | Sequence[str] | Sequence[int] | None


@dataclass(frozen=True, eq=False)
class Result:
    """The result `table`, further tables in `details`, the `options` as they were resolved, and all `notes`."""

    table: pl.DataFrame
    details: Mapping[str, pl.DataFrame]
    options: Mapping[str, Option]
    notes: tuple[Note, ...]
    _sources: tuple[Source, ...]
    # Further keys of run.json.
    _record: Mapping[str, object] = field(default_factory=dict)
    # The command whose work this is.
    _command: str = ""

    @property
    def synthetic(self) -> bool:
        """Whether any input is a generated file, which its name says, or a run on one."""
        return any(map(is_synthetic, self._sources))


def is_synthetic(source: Source) -> bool:
    return PurePath(source.name).name.startswith(SYNTHETIC_PREFIX) or source.read_as.startswith("synthetic ")


def cells(values: Floats, status: Ints, **axes: Sequence[str] | Sequence[int]) -> pl.DataFrame:
    """Rows of `value` and `status` for every cell that has a value."""
    named = pl.Series("status", STATUSES).gather(np.broadcast_to(status, values.shape).ravel())
    return long(values, **axes).with_columns(named).drop_nulls("value")


def keyed_rows(
    geo: str, keys: Sequence[tuple[str, str]], periods: Sequence[str], **columns: Floats | Ints
) -> pl.DataFrame:
    """An area's rows that have a `value`. Each of the `columns` is by key (gas and activity) and period."""
    row, column = np.nonzero(~np.isnan(columns["value"]))
    names = pl.DataFrame([(geo, *key) for key in keys], ["geo", "gas", "activity"], orient="row")[row]
    numbers = (pl.Series(name, own[row, column], nan_to_null=True) for name, own in columns.items())
    return names.with_columns(pl.Series("period", periods).gather(column), *numbers)


def with_status_names(rows: pl.DataFrame) -> pl.DataFrame:
    """For rows whose `status` is still its place among `STATUSES`."""
    return rows.with_columns(pl.Series("status", STATUSES).gather(rows["status"]))


def ordered_sum(values: pl.Expr) -> pl.Expr:
    """A group's sum, added in the order of its rows, so that every run gives the same bytes."""
    return values.implode().list.sum()


def backtest_table(rows: pl.DataFrame) -> pl.DataFrame:
    """The contract's columns of `backtest.csv`."""
    return rows.select(BACKTEST_COLUMNS).sort("geo", "period", "months", "method")


def with_normal_interval(rows: pl.DataFrame, centre: str = "value") -> pl.DataFrame:
    half_width = Z_90 * pl.col("sigma")
    return rows.with_columns(lower=pl.col(centre) - half_width, upper=pl.col(centre) + half_width)


def result_table(rows: pl.DataFrame, *, basis: str, method: str) -> pl.DataFrame:
    """The contract's columns, then any others. Without `lower` and `upper`, a sigma gives the normal 90 % interval."""
    if "sigma" not in rows:
        rows = rows.with_columns(sigma=pl.lit(None, pl.Float64))
    rows = labelled(rows if "lower" in rows else with_normal_interval(rows), unit=UNIT, basis=basis, method=method)
    return rows.select(*COLUMNS, pl.exclude(COLUMNS))


@dataclass(frozen=True, eq=False)
class Run:
    """`sources` are the files of it that were read."""

    name: str
    command: str
    options: Mapping[str, Any]
    table: pl.DataFrame
    details: Mapping[str, pl.DataFrame]
    synthetic: bool
    sources: tuple[Source, ...]


def without_apostrophes(table: pl.DataFrame) -> pl.DataFrame:
    """The text of a table of ours as it was, before an apostrophe kept a spreadsheet from running it."""
    return table.with_columns(pl.col(pl.String).str.replace(r"^'([-+=@\t\r])", "${1}"))
