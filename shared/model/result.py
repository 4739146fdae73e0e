"""What every estimator returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path, PurePath
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
import polars as pl

from shared.model.arrays import Floats, Ints, labelled, long
from shared.model.errors import OptionError, check_choice, first_few
from shared.model.gases import UNIT
from shared.model.notes import Note
from shared.model.tables import Source

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
COLUMNS = ("geo", "gas", "activity", "period", "value", "unit", "sigma", "lower", "upper", "basis", "status", "method")
BACKTEST_COLUMNS = ("geo", "period", "months", "method", "estimate", "lower", "upper", "actual")
# Further columns of a result: the mark of what is confidential, and the share that rests on filled or borrowed data.
CONF_STATUS, FILLED_SHARE = "conf_status", "filled_share"
CHECKS = pl.Schema(
    {**dict.fromkeys(("geo", "series", "periods", "rule", "message"), str), "at_stake": float, "kind": str}
)
# From the firmest to the least firm. A sum has the status of its least firm term.
STATUSES = ("reported", "benchmarked", "gap_filled", "extrapolated", "estimated", "nowcast")
REPORTED, BENCHMARKED, GAP_FILLED, EXTRAPOLATED, ESTIMATED, NOWCAST = range(len(STATUSES))
# What a revision is split into.
CAUSES = ("accounts", "predictors", "method")
# The naive method that every backtest is set beside.
LAST_YEAR = "last_year"
# A footprint's parts: what final demand calls for, and what no final demand can be charged with.
EMBODIED, REMAINDER = "EMBODIED", "REMAINDER"
# What a release is called in SDMX-CSV.
SDMX_DATAFLOW = "quarterly_release"
SYNTHETIC_PREFIX = "synthetic_"
Z_90 = NormalDist().inv_cdf(0.95)

Option: TypeAlias = str | int | float | Sequence[str] | Sequence[int] | None


class Presenter(Protocol):
    """What shows and saves a result. The model knows nothing of pages and folders."""

    def headline(self, result: "Result") -> str: ...

    def checks(self, result: "Result") -> pl.DataFrame: ...

    def write(self, result: "Result", folder: Path, export: str | None) -> None: ...


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What an estimator returns.

    Attributes
    ----------
    table : polars.DataFrame
        The rows of `results.csv`. Values are in thousand tonnes of CO2 equivalent.
    details : mapping of str to polars.DataFrame
        The further tables, by the names of their files.
    options : mapping
        The options as they were resolved.
    notes : tuple of Note
        Every warning, fallback and gap fill, in the order of events.

    Examples
    --------
    >>> import quarterly
    >>> result = quarterly.run("ghg-demo/data", geo="PT")
    >>> result.to_pandas().columns[:5].tolist()
    ['geo', 'gas', 'activity', 'period', 'value']
    >>> result.write("out/portugal")
    """

    table: pl.DataFrame
    details: Mapping[str, pl.DataFrame]
    options: Mapping[str, Option]
    notes: tuple[Note, ...]
    _sources: tuple[Source, ...]
    # Further keys of run.json.
    _record: Mapping[str, object] = field(default_factory=dict)
    # The command whose work this is.
    _command: str = ""
    _presenter: Presenter | None = None

    @property
    def synthetic(self) -> bool:
        """Whether any input is a generated file, which its name says, or a run on one."""
        return any(map(is_synthetic, self._sources))

    @property
    def checks(self) -> pl.DataFrame:
        """The rows of `checks.csv`: the notes, ranked by the thousand tonnes that rest on them."""
        return self._presenter.checks(self) if self._presenter else pl.DataFrame(schema=CHECKS)

    def to_pandas(self, detail: str | None = None) -> "pd.DataFrame":
        """The result as a pandas table.

        Parameters
        ----------
        detail : str, optional
            One of `details`, in the place of `table`.
        """
        import pandas as pd

        if detail is not None:
            check_choice("detail", detail, list(self.details))
        # Polars' own conversion needs pyarrow.
        table = self.table if detail is None else self.details[detail]
        return pd.DataFrame({column.name: column.to_numpy(writable=True) for column in table})

    def write(self, folder: str | os.PathLike[str], *, export: str | None = None) -> None:
        """Write the run folder as the command does, all or nothing.

        Parameters
        ----------
        folder : str or path
            An earlier run in it is replaced. Your own files stay.
        export : str, optional
            As the command's `--export`, such as `"sdmx"`.
        """
        if self._presenter is None:
            raise OptionError("write", "this result was not made by a function of the library", "Write its table")
        self._presenter.write(self, Path(folder), export)

    def __repr__(self) -> str:
        geos, periods = self.table["geo"].unique().sort(), self.table["period"]
        warnings = sum(note.kind == "warning" for note in self.notes)
        return (
            f"<{type(self).__name__} of {'synthetic ' * self.synthetic}{self._command}: {self.table.height:,} rows, "
            f"{first_few(geos, 3)}, {periods.min()!s} to {periods.max()!s}; warnings: {warnings}; "
            f"details: {', '.join(self.details) or 'none'}>"
        )

    def _repr_html_(self) -> str:
        headline = self._presenter.headline(self) if self._presenter else ""
        parts = [f"<p><b>{escape(headline)}</b></p><p>{escape(repr(self))}</p>", self.table._repr_html_()]
        checks = self.checks.drop("periods").head(5)
        return "".join([*parts, *(["<p>Check these first:</p>", checks._repr_html_()] if checks.height else [])])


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
