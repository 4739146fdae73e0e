"""Between long tables and dense arrays, in which NaN is missing."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
# Up to so many rows, a lookup in Python is quicker than a query.
_FEW_ROWS = 1000


def dense(table: pl.DataFrame, **axes: Sequence[str] | Sequence[int]) -> Floats:
    """The table's `value` on the labels given for each column. Rows with other labels are left out."""
    values = np.full([len(labels) for labels in axes.values()], np.nan)
    if table.height <= _FEW_ROWS:
        places = [{str(label): at for at, label in enumerate(labels)} for labels in axes.values()]
        found_at = [
            [own.get(label, -1) for label in table[name].to_list()] for name, own in zip(axes, places, strict=True)
        ]
        cells = np.array(found_at, dtype=np.int64).reshape(len(axes), table.height)
        is_found = (cells >= 0).all(axis=0) & table["value"].is_not_null().to_numpy()
        values[tuple(cells[:, is_found])] = table["value"].to_numpy()[is_found]
        return values
    positions = (
        pl.col(name).cast(pl.Enum([str(label) for label in labels]), strict=False).to_physical()
        for name, labels in axes.items()
    )
    found = table.select(*positions, "value").drop_nulls()
    values[tuple(found[name].to_numpy() for name in axes)] = found["value"].to_numpy()
    return values


def long(values: Floats, **axes: Sequence[str] | Sequence[int]) -> pl.DataFrame:
    """One row per cell of `values`, in the array's order, with null for NaN."""
    positions = np.indices(values.shape).reshape(values.ndim, -1)
    columns = {
        name: pl.Series([str(label) for label in labels], dtype=pl.String).gather(position)
        for (name, labels), position in zip(axes.items(), positions, strict=True)
    }
    return pl.DataFrame({**columns, "value": pl.Series(values.ravel(), nan_to_null=True)})


def labelled(rows: pl.DataFrame, **constants: str | None) -> pl.DataFrame:
    """The rows with one text in each of these columns."""
    return rows.with_columns(**{name: pl.lit(text, pl.String) for name, text in constants.items()})


def labels(table: pl.DataFrame, column: str) -> list[str]:
    """The sorted labels in `column` that have a value."""
    return table[column].filter(table["value"].is_not_null()).unique().sort().to_list()


def where(names: Sequence[object], mask: Mask | np.bool_) -> list[str]:
    """The names at which `mask` holds."""
    return [str(names[position]) for position in mask.ravel().nonzero()[0].tolist()]


def ratio(above: Floats, below: Floats, otherwise: float = np.nan) -> Floats:
    """`above / below`, and `otherwise` where `below` is zero."""
    result = np.full(np.broadcast_shapes(np.shape(above), np.shape(below)), otherwise)
    np.divide(above, below, out=result, where=below != 0)
    return result


def nearest_known(known: Mask, *, earlier_first: bool = False) -> Ints:
    """Along the last axis, the position of the nearest known cell, the earlier on a tie.

    With `earlier_first`, any earlier cell comes before a later one. Where none is known, the cell's own position.
    """
    size = known.shape[-1]
    own = np.arange(size)
    before = np.maximum.accumulate(np.where(known, own, -2 * size), axis=-1)
    after = np.minimum.accumulate(np.where(known, own, 3 * size)[..., ::-1], axis=-1)[..., ::-1]
    nearest = np.where(before >= 0 if earlier_first else own - before <= after - own, before, after)
    return np.where(known.any(axis=-1, keepdims=True), nearest, own).astype(np.int64)


def hold_nearest(values: Floats, *, earlier_first: bool = False) -> Floats:
    """Each NaN replaced by the nearest value along the last axis, as `nearest_known` finds it."""
    return np.take_along_axis(values, nearest_known(~np.isnan(values), earlier_first=earlier_first), axis=-1)


def up_to_last(mask: Mask, axis: int = -1) -> Mask:
    """True from the start up to the last cell at which `mask` holds."""
    return np.flip(np.logical_or.accumulate(np.flip(mask, axis), axis), axis)


def ordered_product(matrix: Floats, other: Floats) -> Floats:
    """`matrix @ other` in one order of adding. BLAS's last digits change with the number of its threads."""
    return np.asarray(np.einsum("ij,j...->i...", matrix, other))
