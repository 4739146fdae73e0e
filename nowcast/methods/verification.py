"""A country's estimated sectors, with the part that is in the trading system moving as its verified emissions did."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nowcast.inputs.inventory import Inventory
from shared.model.arrays import Floats
from shared.model.sectors import is_crf, lies_within
from shared.stats.evidence.verified import GROUPS, Verified, corrections, homes_among

# Where each group's emissions are in an inventory: first in the first categories, and what is left in the next.
_HOMES = {
    "refining": [["1.A.1.b"]],
    "metals": [["2.C"], ["1.A.2"], ["1.A.1"]],
    "minerals": [["2.A"], ["1.A.2"]],
    "paper": [["1.A.2"]],
    "chemicals": [["2.B"], ["1.A.2"]],
    "industry": [["2.A", "2.B", "2.C"], ["1.A.2"], ["1.A.1"]],
    "combustion": [["1.A.1"], ["1.A.2"]],
    "other": [["1.A.2"]],
    "stationary": [["1.A.1"], ["2.A", "2.B", "2.C"], ["1.A.2"]],
}


@dataclass(frozen=True, eq=False)
class Verification:
    """By year after the inventory and by sector: what is added, summed over the years so far, and the part covered."""

    added: Floats
    covered: Floats


def verification(inventory: Inventory, verified: Verified, last: int, own: Callable[[int], Floats]) -> Verification:
    """`own` gives a year's estimate by sector and gas. The first gas is CO2, or a sum that holds it."""
    years = range(inventory.years[-1] + 1, last + 1)
    homes = homes_among(
        {group: _HOMES[group] for group in GROUPS}, lambda code: [_holds(each, code) for each in inventory.sectors]
    )
    added, covered = np.zeros((2, len(years), len(inventory.sectors)))
    before, so_far = inventory.by_gas[:, 0, -1], added[0].copy()
    for at, year in enumerate(years):
        now, column = own(year)[:, 0], verified.years.index(year)
        if verified.known[column]:
            figures = verified.before[:, column], verified.change[:, column]
            step, covered[at] = corrections(*figures, before + so_far, now - before, homes)
            so_far = so_far + step
        added[at] = so_far = np.maximum(so_far, -np.maximum(now, 0))
        before = now
    return Verification(added, covered)


def _holds(sector: str, code: str) -> bool:
    if is_crf(sector):
        return lies_within(code, sector) or lies_within(sector, code)
    return bool(re.search("energy|power|electricity" if code.startswith("1.A.1") else "industr|manufactur", sector))
