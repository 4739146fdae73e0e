"""The finest disjoint gases into which every sector of an inventory can be split."""

from functools import cache

import numpy as np

from shared._arrays import Floats, ratio, where
from shared._gases import GASES, PARTS, disjoint_gases
from shared._hierarchy import ROUNDING

GAS_CODES = list(PARTS)
_SPLITS = (GASES, ("CO2", "CH4", "N2O", "FGAS"), ("CO2", "NON_CO2"))


@cache
def disjoint_codes(whole: str, present: frozenset[str]) -> tuple[str, ...]:
    return disjoint_gases(whole, set(present))


def codes_given(cells: Floats) -> frozenset[str]:
    """The gas codes that one sector has a value of. `cells` is by code and year."""
    return frozenset(where(GAS_CODES, np.isfinite(cells).any(axis=1)))


def by_gas(cells: Floats, totals: Floats) -> tuple[tuple[str, ...], Floats]:
    """The gases, and `totals` by sector, gas and year. `cells` is by sector, gas code and year."""
    present = [codes_given(own) for own in cells]
    for gases in _SPLITS:
        sectors = []
        for own, codes, total in zip(cells, present, totals, strict=True):
            if (parts := _split(own, codes, total, gases)) is None:
                break
            sectors.append(parts)
        else:
            values = np.array(sectors)
            given = [any(disjoint_codes(gas, codes) for codes in present) for gas in gases]
            kept = np.array(given) | (np.nan_to_num(values) != 0).any(axis=(0, 2))
            if kept.any() and np.isfinite(values[..., -1]).all():
                return tuple(where(gases, kept)), values[:, kept]
    return ("GHG",), totals[:, None]


def _split(cells: Floats, present: frozenset[str], total: Floats, gases: tuple[str, ...]) -> Floats | None:
    """One sector by gas. What its gases leave of its total belongs to the one that is not given, if only one is not."""
    codes = [disjoint_codes(gas, present) for gas in gases]
    parts = np.array([cells[[GAS_CODES.index(code) for code in own]].sum(axis=0) for own in codes])
    rest = total - parts.sum(axis=0)
    is_rounding = np.abs(rest) <= ROUNDING * np.abs(total)
    parts = np.where(is_rounding, parts * ratio(total, parts.sum(axis=0), 1.0), parts)
    rest = np.where(is_rounding, 0.0, rest)
    if not (np.abs(rest) > 0).any():
        return parts
    covered = [sum(len(PARTS[code]) for code in own) for own in codes]
    lacking = [at for at, gas in enumerate(gases) if covered[at] < len(PARTS[gas])]
    if len(lacking) != 1:
        return None
    parts[lacking[0]] += rest
    return parts
