"""The finest disjoint gases into which every sector of an inventory can be split."""

from functools import cache

import numpy as np

from shared.model.arrays import Floats, Mask, ratio, where
from shared.model.gases import GASES, PARTS, disjoint_gases
from shared.model.hierarchy import ROUNDING

GAS_CODES = list(PARTS)
# Thousand tonnes by which a sum of cells that are each rounded to 0.01 may be off, however small it is.
_ROUNDED = 0.05
_SPLITS = (GASES, ("CO2", "CH4", "N2O", "FGAS"), ("CO2", "NON_CO2"))


@cache
def disjoint_codes(whole: str, present: frozenset[str]) -> tuple[str, ...]:
    return disjoint_gases(whole, set(present))


def codes_given(cells: Floats) -> frozenset[str]:
    """The gas codes that one sector has a value of. `cells` is by code and year."""
    return frozenset(where(GAS_CODES, np.isfinite(cells).any(axis=1)))


def within_rounding(difference: Floats, total: Floats) -> Mask:
    return np.asarray(np.abs(difference) <= np.maximum(ROUNDING * np.abs(total), _ROUNDED))


def gas_sum(cells: Floats) -> Floats:
    """All gases of one sector by year: the sum of its finest gases, or its GHG in a year that lacks one of them."""
    summed = cells[[GAS_CODES.index(code) for code in disjoint_codes("GHG", codes_given(cells))]].sum(axis=0)
    return np.asarray(np.where(np.isnan(summed), cells[GAS_CODES.index("GHG")], summed))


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
    is_rounding = within_rounding(rest, total)
    # A total that is smaller than the rounding of its gases goes to the first.
    parts[0] += np.where(is_rounding & (parts.sum(axis=0) == 0), rest, 0.0)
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
