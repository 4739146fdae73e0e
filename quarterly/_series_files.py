"""`ghg disaggregate`: from files of series to the engine, and back to one table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from quarterly.api import disaggregate, disaggregate_many
from quarterly.disaggregation.dates import as_periods, period_names, periods_of
from quarterly.disaggregation.fit import Fit
from shared.io.cells.dialect import Dialect
from shared.model.arrays import dense
from shared.model.errors import GhgError, InputError, OptionError, first_few, printable
from shared.model.notes import Log
from shared.model.periods import frequency
from shared.sources.series_files import read_series


def disaggregate_files(
    file: Path, indicators: Sequence[Path], total: Path | None, dialect: Dialect, options: Mapping[str, Any]
) -> tuple[pl.DataFrame, list[str]]:
    """The values, and what there is to say about them. `options` are those of `disaggregate`."""
    log = Log()
    low, parts = _wide(file, dialect, log), [_wide(path, dialect, log) for path in indicators]
    if len(parts) > 1:
        parts = [
            part.set_axis(part.index.astype(str)).add_prefix(f"{printable(path.name)} ")
            for path, part in zip(indicators, parts, strict=True)
        ]
    high = pd.concat(parts, axis=1) if parts else None
    whole = None if total is None else _only(_wide(total, dialect, log), total)
    if len(parts) > 1 and low.shape[1] > 1:
        raise OptionError("--indicator", "several series take one file of indicators", "Give a column for each series")
    try:
        if low.shape[1] == 1 and whole is None:
            fit = disaggregate(low.iloc[:, 0], high, **options)
        else:
            shared = high.iloc[:, 0] if high is not None and high.shape[1] == 1 else high
            fit = disaggregate_many(low, shared, total=whole, **options)
    except GhgError as error:
        raise _in_files(error, file, indicators, total) from error
    _name_the_extrapolated(low, pd.DataFrame(fit.values), log)
    notes = [f"{note.kind.replace('_', ' ').capitalize()}: {note}" for note in (*log.notes, *fit.notes)]
    return _long(fit), [*notes, *_statistics(fit, list(low.columns))]


def _wide(path: Path, dialect: Dialect, log: Log) -> pd.DataFrame:
    rows = read_series(path, dialect, log)
    names, periods = rows["name"].unique(maintain_order=True).to_list(), rows["period"].unique().sort().to_list()
    # The reader has settled what months stand for.
    index = as_periods(periods) if set(map(frequency, periods)) == {"month"} else periods
    return pd.DataFrame(dense(rows, period=periods, name=names), index, names)


def _only(frame: pd.DataFrame, path: Path) -> pd.Series:
    if frame.shape[1] > 1:
        raise InputError(str(path), f"it holds the series {first_few(frame.columns)}", "Give the total alone")
    return frame.iloc[:, 0]


def _in_files(error: GhgError, file: Path, indicators: Sequence[Path], total: Path | None) -> GhgError:
    """The same error, with files and options in the place of the function's arguments."""
    word = error.where.split(",")[0].split()[0]
    if isinstance(error, OptionError):
        return OptionError(f"--{word.replace('_', '-')}", error.cause, error.remedy)
    paths: Sequence[object] = [file] if word == "low" else [total] if word == "total" else indicators
    where = first_few(paths) + (error.where.removeprefix(word) if word in ("low", "total") else f", {error.where}")
    return type(error)(where, error.cause, error.remedy)


def _name_the_extrapolated(low: pd.DataFrame, values: pd.DataFrame, log: Log) -> None:
    """The output has no status, and an empty first or last cell is easily overlooked."""
    lows, highs = periods_of(low, "low"), periods_of(values, "values")
    assert lows is not None
    assert highs is not None
    if lows.freqstr.startswith("W") and frequency(low.index[0]) == "day":
        log.fallback("dates_as_periods", f"the dates were read as weeks: {low.index[0]} is {lows[0]}")
    for name in low.columns:
        known, own = lows[low[name].notna()], log.about(series=name if low.shape[1] > 1 else "")
        before, after = highs[highs.end_time < known.min().start_time], highs[highs.start_time > known.max().end_time]
        own.gap_fill("extrapolated", "extrapolated, before the first benchmark", period_names(before))
        own.gap_fill("extrapolated", "extrapolated, after the last benchmark", period_names(after))


def _long(fit: Fit) -> pl.DataFrame:
    values = pd.DataFrame(fit.values)
    columns = {
        "series": np.repeat([str(name) for name in values.columns], len(values)),
        "period": period_names(values.index) * values.shape[1],
        "value": values.to_numpy().T.ravel(),
    }
    if fit.value_std_errors is not None:
        columns["std_error"] = pd.DataFrame(fit.value_std_errors).to_numpy().T.ravel()
    return pl.DataFrame(columns).drop(() if values.shape[1] > 1 else "series")


def _statistics(fit: Fit, names: Sequence[str]) -> list[str]:
    if fit.rho is None:
        return []
    rows = zip(
        names, np.atleast_1d(fit.rho), np.atleast_2d(fit.coefficients), np.atleast_2d(fit.std_errors), strict=True
    )
    return [
        f"{name}: rho {rho:.4f}; coefficients (standard errors) "
        + ", ".join(
            f"{value:.6g} ({error:.3g})" for value, error in zip(values, errors, strict=True) if not np.isnan(value)
        )
        for name, rho, values, errors in rows
    ]
