"""What each check is given and gives back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import polars as pl

from shared.io.categories import groups, ranks
from shared.model.arrays import Floats, Ints
from shared.model.tables import Schema

# Doubted rows, with `file` and `line`, and what to say of one of them.
Doubts: TypeAlias = Iterator[tuple[pl.DataFrame, pl.Expr]]


@dataclass(frozen=True, eq=False)
class Figures:
    """A table's rows that have a value, with categories for keys."""

    schema: Schema
    rows: pl.DataFrame

    @cached_property
    def values(self) -> Floats:
        return self.rows["value"].to_numpy()

    @cached_property
    def ranks(self) -> dict[str, Ints]:
        return {key: ranks(self.rows[key]) for key in self.schema.keys}

    @property
    def series(self) -> list[str]:
        return self.keys_but("period")

    @property
    def cell(self) -> pl.Expr:
        return pl.concat_str(self.schema.keys, separator=" ")

    def keys_but(self, column: str) -> list[str]:
        return [key for key in self.schema.keys if key != column]

    def groups(self, keys: Sequence[str]) -> Ints:
        return groups(self.ranks[key] for key in keys)


def figure(column: str) -> pl.Expr:
    return pl.col(column).round_sig_figs(6).cast(pl.String).str.strip_suffix(".0")
