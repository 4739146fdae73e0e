"""Schemes: which series are estimated, on which predictors, and how they are grouped (chapter 2, Annexes 1 to 3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from shared.model.activities import cover, leaves_of
from shared.model.tables import Source


@dataclass(frozen=True)
class Target:
    """One series: a gas and the `added` activities less the `removed` ones, with its predictors and their weights."""

    gas: str
    activity: str
    added: tuple[str, ...]
    removed: tuple[str, ...]
    predictors: tuple[tuple[str, float], ...]
    livestock: bool
    equal_quarters_until: int
    heating_by_country: bool = False

    @property
    def name(self) -> str:
        return f"{self.gas}_{self.activity}"

    @property
    def key(self) -> tuple[str, str]:
        return self.gas, self.activity

    @cached_property
    def leaves(self) -> frozenset[str]:
        return leaves_of(self.added) - leaves_of(self.removed)


@dataclass(frozen=True)
class Scheme:
    name: str
    targets: tuple[Target, ...]
    groups: Mapping[str, str]
    sources: tuple[Source, ...]

    @property
    def series_table(self) -> pl.DataFrame:
        """What each series holds, for readers of a run folder that do not have the scheme."""
        rows = [(*target.key, " ".join(cover(target.leaves))) for target in self.targets]
        return pl.DataFrame(rows, ["gas", "activity", "covers"], orient="row")

    @property
    def group_table(self) -> pl.DataFrame:
        return pl.DataFrame(list(self.groups.items()), dict.fromkeys(("activity", "label"), pl.String), orient="row")
