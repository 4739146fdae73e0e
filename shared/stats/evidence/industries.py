"""Where among the accounts' activities the emissions of other statistics lie."""

from collections.abc import Sequence

import numpy as np

from shared.model.activities import leaves
from shared.model.arrays import Floats
from shared.stats.evidence.verified import Verified, corrections, homes_among

# For each group of the trading system: its first home, and where what is left goes next.
_VERIFIED_HOMES = {
    "refining": [["C19"]],
    "metals": [["C24"], ["C19"], ["D"]],
    "minerals": [["C23"]],
    "paper": [["C17"]],
    "chemicals": [["C20"]],
    "industry": [["C"], ["D"]],
    "combustion": [["D"], ["C10-C12", "C20"], ["B"]],
    "other": [["C20"]],
    "stationary": [["D"], ["C"], ["B"]],
    "aviation": [["H51"]],
}
Key = tuple[str, frozenset[str]]


def verified_series(
    series: Sequence[Key], verified: Verified, year: int, levels: Floats, expected: Floats
) -> tuple[Floats, Floats]:
    """By series, each a gas and its finest activities: what to add to its expected change, and the part verified."""
    if year not in verified.years or not verified.known[at := verified.years.index(year)]:
        return np.zeros(len(series)), np.zeros(len(series))
    homes = homes_among(
        {group: _VERIFIED_HOMES[group] for group in verified.groups},
        lambda code: [gas in ("CO2", "GHG") and not held.isdisjoint(leaves(code)) for gas, held in series],
    )
    return corrections(verified.before[:, at], verified.change[:, at], levels, expected, homes)
