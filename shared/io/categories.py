"""Columns of millions of cells that repeat a few codes. As categories they are small, and quick to recode and group."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import polars as pl

from shared.model.arrays import Ints

_MANY = 1 << 16


def mapped(column: pl.Series, function: Callable[[str], str | None]) -> pl.Series:
    """A column of text or categories with `function` applied, once to each distinct text."""
    return recoded(column, {text: function(text) for text in distinct_texts(column)})


def distinct_texts(column: pl.Series) -> list[str]:
    return [text for text in _distinct(column).to_list() if text is not None]


def recoded(column: pl.Series, new: Mapping[str, str | None]) -> pl.Series:
    """`new` has every text of the column."""
    changed = {text: code for text, code in new.items() if code != text}
    if not changed:
        return column
    if column.dtype != pl.Categorical:
        return column.replace(changed)
    return _looked_up(column, *(pl.Series(list(texts), dtype=pl.Categorical) for texts in (new, new.values())))


def as_text(rows: pl.DataFrame) -> pl.DataFrame:
    """Categories as text, which all cells of one code share."""
    for column in [rows[name] for name, kind in rows.schema.items() if kind == pl.Categorical]:
        distinct = _distinct(column)
        if len(distinct) == 1:
            rows = rows.with_columns(pl.lit(distinct[0], pl.String).alias(column.name))
        else:
            rows = rows.with_columns(_looked_up(column, distinct.drop_nulls(), distinct.drop_nulls().cast(pl.String)))
    return rows


def ranks(column: pl.Series) -> Ints:
    """For categories without nulls, numbers from 0 up to the count of the distinct ones."""
    distinct = _distinct(column)
    if len(distinct) == 1:
        return np.zeros(len(column), dtype=np.int64)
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


def _distinct(column: pl.Series) -> pl.Series:
    """`Series.unique`, but several times as fast for a long column of categories."""
    if column.null_count() == len(column):
        return column.head(1)
    if column.dtype != pl.Categorical or len(column) < _MANY:
        return column.unique()
    codes = column.to_physical().drop_nulls()
    low, high = codes.min(), codes.max()
    if low == high:
        found = column.drop_nulls().head(1)
    else:
        is_used = np.zeros(int(str(high)) + 1, dtype=bool)
        for block in np.array_split(codes.to_numpy(), 1 + len(codes) // _MANY):
            is_used[block.astype(np.intp)] = True
        found = pl.Series(np.flatnonzero(is_used), dtype=codes.dtype).cat.to(column.dtype)
    return found.extend_constant(None, 1) if column.has_nulls() else found


def _looked_up(column: pl.Series, distinct: pl.Series, new: pl.Series) -> pl.Series:
    codes = distinct.to_physical().to_numpy()
    positions = np.zeros(int(codes.max(initial=0)) + 1, dtype=np.uint32)
    positions[codes] = np.arange(len(codes))
    table = new[positions] if len(new) else new.extend_constant(None, 1)
    return table[column.to_physical()].alias(column.name)
