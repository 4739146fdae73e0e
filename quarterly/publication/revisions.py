"""What has changed since the last release, and why."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from quarterly.inputs.preparation import ReleaseInputs
from quarterly.publication.methods import METHODS
from quarterly.release.aggregate import Published, rows_of
from quarterly.release.targets import Annual
from shared.model.arrays import dense
from shared.model.errors import first_few
from shared.model.gases import UNIT
from shared.model.geo import EU
from shared.model.notes import Log
from shared.model.periods import quarters
from shared.model.result import CAUSES, Run

_CELL = ["geo", "gas", "activity", "period"]
# A change below this share of the value is rounding.
_NOISE = 1e-9


def revisions(
    previous: Run, current: Mapping[str, Published], inputs: ReleaseInputs, method: str, log: Log
) -> pl.DataFrame:
    """Every cell that has moved, with the move split by making the release again with one thing changed at a time.

    From the previous release, the order is today's predictors, then today's accounts, then today's method. The
    previous accounts are the sums of its benchmarked quarters, so nothing but its results is needed.
    """
    finished = previous.table.filter(pl.col("period") <= inputs.through)
    annual = {geo: _previous_accounts(finished.filter(geo=geo), own) for geo, own in inputs.annual.items()}
    unlike = [geo for geo, own in annual.items() if own is None and geo in previous.table["geo"]]
    if unlike:
        message = f"the series of {first_few(unlike)} differ from the previous release's, so revisions count as method"
        log.warning("previous_differs", message)
    quiet, earlier = replace(inputs, predictors=inputs.predictors.unrecorded()), METHODS[previous.options["method"]]
    then = replace(
        quiet,
        annual={geo: own or inputs.annual[geo] for geo, own in annual.items()},
        others={geo: _until(own, previous) for geo, own in inputs.others.items()},
        own_quarters=previous.table.filter(status="reported").with_columns(file=pl.lit(previous.name), line=0),
    )
    steps = {
        "with_predictors": earlier.estimate(then, Log())[0],
        "with_accounts": current if earlier is METHODS[method] else earlier.estimate(quiet, Log())[0],
        "value": current,
    }
    rows = previous.table.select(*_CELL, previous="value")
    for name, step in steps.items():
        cells = pl.concat(rows_of(geo, area).select(*_CELL, pl.col("value").alias(name)) for geo, area in step.items())
        rows = cells.join(rows, on=_CELL, maintain_order="left")
    if gone := previous.table.height - rows.height:
        log.warning("previous_differs", f"{gone:,} cells of the previous release are not in this one")
    return _split(rows, [*unlike, *([EU] if unlike else [])])


def _previous_accounts(rows: pl.DataFrame, annual: Annual) -> Annual | None:
    """None where the previous release lacks one of today's series."""
    names = [target.name for target in annual.targets]
    known = rows.remove(status="extrapolated").with_columns(name=pl.concat_str("gas", "activity", separator="_"))
    values = dense(known, name=names, period=quarters(annual.years)).reshape(len(names), -1, 4).sum(axis=2)
    none = np.zeros(values.shape, dtype=bool)
    earlier = Annual(annual.targets, annual.years, values, filled=none, imputed=none)
    return None if earlier.unsupported else earlier.from_first_full_year()


def _until(annual: Annual, previous: Run) -> Annual:
    """Another country's accounts, as far as the previous release's went."""
    last = str(previous.table.filter(pl.col("status").is_in(["benchmarked", "estimated"]))["period"].max())[:4]
    return replace(annual, values=np.where(np.array(annual.years).astype(str) > last, np.nan, annual.values))


def _split(rows: pl.DataFrame, unlike: list[str]) -> pl.DataFrame:
    previous, value = pl.col("previous"), pl.col("value")
    steps = pl.col("with_predictors", "with_accounts")
    rows = rows.with_columns(pl.when(~pl.col("geo").is_in(unlike)).then(steps).otherwise(previous))
    least = _NOISE * pl.max_horizontal(previous, value)
    parts = {
        "accounts": pl.col("with_accounts") - pl.col("with_predictors"),
        "predictors": pl.col("with_predictors") - previous,
        "method": value - pl.col("with_accounts"),
    }
    rows = rows.filter((value - previous).abs() > least).select(
        *_CELL,
        "previous",
        "value",
        revision=value - previous,
        revision_percent=pl.when(previous > 0).then(100 * (value / previous - 1)),
        **{name: pl.when(part.abs() > least / 4).then(part).otherwise(0.0) for name, part in parts.items()},
        unit=pl.lit(UNIT),
    )
    largest = pl.max_horizontal(pl.col(CAUSES).abs())
    return rows.with_columns(
        cause=pl.coalesce(pl.when(pl.col(name).abs() == largest).then(pl.lit(name)) for name in CAUSES)
    )
