"""Schemes of clusters (steps 1 and 2, Appendix A)."""

from collections.abc import Mapping
from dataclasses import dataclass

from shared.model.tables import Source

CONSTANT_GROUP = 4


@dataclass(frozen=True)
class Cluster:
    gas: str
    sector: str
    carrier: str
    indicator: str
    trend: bool
    factor: str
    group: int
    per_unit: float
    unit: str
    share: float

    @property
    def name(self) -> str:
        return f"{self.sector}_{self.carrier}" if self.carrier else self.sector

    @property
    def is_sized(self) -> bool:
        """Whether the scheme, and not the inventory, says how large it is."""
        return bool(self.per_unit or self.share)


@dataclass(frozen=True)
class Derived:
    of: str
    less: tuple[str, ...]
    part: str


@dataclass(frozen=True)
class Scheme:
    """`lines` has the clusters of each gas and sector of the inventory that the scheme reads."""

    name: str
    lines: Mapping[tuple[str, str], tuple[Cluster, ...]]
    derived: Mapping[str, Derived]
    sources: tuple[Source, ...]
