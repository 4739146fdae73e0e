"""Which part of each of the inventory's sectors lies in each series of the accounts."""

import re
from collections.abc import Sequence

import numpy as np

from shared.model.activities import leaves
from shared.model.arrays import Floats, ratio
from shared.model.sectors import is_crf, lies_within
from shared.stats.ras import ras_shares

# The usual split of each category among activities, in round figures, from which a country's own is fitted.
_USUAL = {
    "1.A.1": {"D": 0.85, "C19": 0.12, "B": 0.02, "E": 0.01},
    "1.A.2": {"C": 0.87, "F": 0.08, "B": 0.04, "D": 0.01},
    "1.A.3": {"HH_TRA": 0.5, "H49": 0.22, "G-U_X_H": 0.12, "C": 0.04, "F": 0.04, "H50": 0.02, "H51": 0.02}
    | {"H52": 0.01, "H53": 0.01, "A": 0.01, "E": 0.01},
    "1.A.4": {"HH_HEAT": 0.62, "G-U_X_H": 0.24, "A": 0.14},
    "1.A.5": {"O": 1.0},
    "1.B": {"B": 0.6, "C19": 0.25, "D": 0.15},
    "2.A": {"C23": 1.0},
    "2.B": {"C20": 1.0},
    "2.C": {"C24": 1.0},
    "2.D": {"C": 0.6, "HH_OTH": 0.2, "F": 0.2},
    "2.F": {"G-U_X_H": 0.45, "C": 0.25, "HH_OTH": 0.25, "H": 0.05},
    "3": {"A01": 1.0},
    "5": {"E": 1.0},
}
# The categories' usual sizes, for a sector that holds several.
_SIZES = {"1.A.1": 25, "1.A.2": 12, "1.A.3": 23, "1.A.4": 15, "1.A.5": 0.2, "1.B": 2}
_SIZES |= {"2.A": 3, "2.B": 1.5, "2.C": 2, "2.D": 0.3, "2.F": 2, "3": 11, "5": 3}
_WORDS = {
    "1.A.1": "energy|power|electricity",
    "1.A.2": "industr|manufact",
    "1.A.3": "transport|mobility|traffic",
    "1.A.4": "building|household|residential|heating|built",
    "2.F": "f_?gas|fluor",
    "3": "agricultur",
    "5": "waste",
}
_ITERATIONS = 50


def parts_of_sectors(sectors: Sequence[str], sizes: Floats, held: Sequence[frozenset[str]], levels: Floats) -> Floats:
    """By series and sector: the tonnes of the series that move with a tonne of the sector.

    RAS fits the usual splits to both sets of totals. What the accounts have more or less is taken from transport.
    """
    usual = np.array([_usual(sector, held) for sector in sectors]).T
    sizes, levels = np.maximum(sizes, 0), np.maximum(levels, 0)
    transport = np.array([not own.isdisjoint(leaves("H")) for own in held]) * levels
    road = np.array(["1.A.3" in _categories(sector) for sector in sectors]) * sizes
    gap = levels.sum() - sizes.sum()
    rows = levels - transport * np.clip(ratio(gap, transport.sum(), 0.0), 0, 0.95)
    columns = sizes - road * np.clip(ratio(-gap, road.sum(), 0.0), 0, 0.95)
    shares = ras_shares((usual * sizes).T + 1e-9 * (usual.any(axis=1)), columns, rows, _ITERATIONS).T
    return ratio(np.nan_to_num(shares) * rows[:, None] * (usual > 0), sizes, 0.0)


def _categories(sector: str) -> list[str]:
    if is_crf(sector):
        return [code for code in _USUAL if lies_within(code, sector) or lies_within(sector, code)]
    if sector in ("energy", "fuel_sectors"):
        return [code for code in _USUAL if lies_within(code, "1.A")]
    return [code for code, words in _WORDS.items() if re.search(words, sector)]


def _usual(sector: str, held: Sequence[frozenset[str]]) -> Floats:
    """A series has a share of an activity by the number of its finest parts that it holds."""
    shares = np.zeros(len(held))
    for code in _categories(sector):
        for activity, share in _USUAL[code].items():
            shares += (
                _SIZES[code] * share * np.array([len(own & leaves(activity)) for own in held]) / len(leaves(activity))
            )
    return ratio(shares, shares.sum(), 0.0)
