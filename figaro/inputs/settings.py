"""The note's tables: regions (Table 1), correspondences (Annexes 1 to 6), and our fallback keys."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shared.model.activities import ACTIVITIES, INDEX, NODES, leaves, leaves_of
from shared.model.arrays import Floats, Mask
from shared.model.errors import check_choice
from shared.model.gases import PARTS
from shared.model.tables import Source

WATER, AIR, HOUSEHOLDS = (ACTIVITIES.index(code) for code in ("H50", "H51", "HH"))
ROAD = "road"
# FIGARO's editions from 2025 took these out of the rest of the world.
LATER_REGIONS = ("AL", "ME", "MK", "RS")
LEONTIEF = "leontief"


@dataclass(frozen=True, eq=False)
class Rule:
    """Where a category goes. `households` is a share, or the name of the way to find it.

    The calibrated method may `also` give some of it to further industries.
    """

    industries: Mask
    households: float | str = 0.0
    by_road_fuel: bool = False
    also: Mask | None = None


@dataclass(frozen=True)
class ReportedTogether:
    geo: str
    activities: tuple[str, ...]
    gases: tuple[str, ...]
    years: tuple[int, ...]

    @property
    def tainted(self) -> list[int]:
        """The rows of all activities that hold only some of the group, and are thus as wrong as its members."""
        members = leaves_of(self.activities)
        return [INDEX[code] for code in NODES if leaves(code) & members and not members <= leaves(code)]


@dataclass(frozen=True, eq=False)
class Settings:
    """`regions` ends with the rest of the world."""

    regions: tuple[str, ...]
    reported_together: tuple[ReportedTogether, ...]
    annexes: Mapping[str, Mapping[str, Rule]]
    fallback_keys: Mapping[str, Floats]
    fallback_household_share: float
    sources: tuple[Source, ...]


def gas_option(gas: str | Sequence[str]) -> list[str]:
    words = [word.strip().upper() for word in (gas.split(",") if isinstance(gas, str) else gas)]
    for word in words or [""]:
        check_choice("--gas", word, PARTS)
    return [code for code in PARTS if code in words]
