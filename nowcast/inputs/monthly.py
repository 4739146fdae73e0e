"""The monthly inputs of each country as arrays, which can be cut at any month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nowcast.inputs.preset import Flow
from shared.model.arrays import Floats
from shared.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Given:
    """One flow of one country, by month from January of `Monthly.years`."""

    nrg_bal: str
    values: Floats
    # Whether it is from Eurostat's balances, whose definitions are known.
    from_balances: bool


@dataclass(frozen=True, eq=False)
class Monthly:
    """A country's flows by name, each in every version that has a value, the preferred first."""

    geo: str
    years: range
    flows: Mapping[str, Sequence[Given]]
    wrong_units: Mapping[str, InputError]
    from_jodi: bool = False

    def through(self, month: str | None) -> "Monthly":
        """As if the files ended with that month."""
        if month is None:
            return self
        is_later = np.arange(12 * len(self.years)) > position(self.years, month)
        flows = {
            name: [replace(each, values=np.where(is_later, np.nan, each.values)) for each in versions]
            for name, versions in self.flows.items()
        }
        kept = {name: [each for each in versions if np.isfinite(each.values).any()] for name, versions in flows.items()}
        return replace(self, flows={name: versions for name, versions in kept.items() if versions})

    def check_unit(self, flow: Flow) -> None:
        if flow.name in self.wrong_units:
            raise self.wrong_units[flow.name]

    def has(self, flow: Flow) -> bool:
        return flow.name in self.flows or flow.name in self.wrong_units


def position(years: range, month: str) -> int:
    return 12 * (int(month[:4]) - years[0]) + int(month[5:]) - 1
