"""Columns of millions of cells that repeat a few codes. As categories they are small, and quick to recode and group."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import polars as pl

from shared._arrays import Ints


def mapped(column: pl.Series, function: Callable[[str], str | None]) -> pl.Series:
    """A column of text or categories with `function` applied, once to each distinct text."""
    distinct = column.unique().drop_nulls()
    new = [function(text) for text in distinct]
    if new == distinct.to_list():
        return column
    if column.dtype == pl.Categorical:
        return _looked_up(column, distinct, pl.Series(new, dtype=pl.Categorical))
    return column.replace_strict(distinct, new, default=None, return_dtype=pl.String)


def as_text(rows: pl.DataFrame) -> pl.DataFrame:
    """Categories as text, which all cells of one code share."""
    for column in [rows[name] for name, kind in rows.schema.items() if kind == pl.Categorical]:
        distinct = column.unique()
        if len(distinct) == 1:
            rows = rows.with_columns(pl.lit(distinct[0], pl.String).alias(column.name))
        else:
            rows = rows.with_columns(_looked_up(column, distinct.drop_nulls(), distinct.drop_nulls().cast(pl.String)))
    return rows


def ranks(column: pl.Series) -> Ints:
    """For categories without nulls, numbers from 0 up to the count of the distinct ones."""
    distinct = column.unique()
    return _looked_up(column, distinct, pl.int_range(len(distinct), dtype=pl.Int32, eager=True)).to_numpy()


def groups(keys: Iterable[Ints]) -> Ints:
    """One number for each combination of `ranks`, small enough to index an array with."""
    first, *others = keys
    group = first.astype(np.int64)
    for key in others:
        group *= int(key.max(initial=0)) + 1
        group += key
        if group.max(initial=0) > 4 * len(group) + 10_000:
            group = np.unique(group, return_inverse=True)[1]
    return group


def are_categories(rows: pl.DataFrame, names: Sequence[str]) -> bool:
    return all(rows.schema[name] == pl.Categorical for name in names)


def _looked_up(column: pl.Series, distinct: pl.Series, new: pl.Series) -> pl.Series:
    codes = distinct.to_physical().to_numpy()
    positions = np.zeros(int(codes.max(initial=0)) + 1, dtype=np.uint32)
    positions[codes] = np.arange(len(codes))
    table = new.gather(positions) if len(new) else new.extend_constant(None, 1)
    return table.gather(column.to_physical()).alias(column.name)
