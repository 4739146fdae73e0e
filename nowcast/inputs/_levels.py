"""Of an inventory's several levels of CRF categories, the finest that is complete."""

from collections.abc import Mapping, Sequence

import numpy as np

from nowcast.inputs._by_gas import GAS_CODES, codes_given, disjoint_codes, gas_sum, within_rounding
from shared.model.arrays import Floats, Mask, hold_nearest, where
from shared.model.errors import first_few
from shared.model.notes import Log
from shared.model.sectors import TOTAL, is_name, lies_within, national_sectors

# The last level of the code of what a category holds beyond its parts, as in 2.X.
_REST = "X"
# A fuel category of up to this share of its parent stays in the rest in a year in which it is missing.
_MINOR = 0.03
_GHG = GAS_CODES.index("GHG")

# Each sector's values by gas code and year.
_Cells = Mapping[str, Floats]


def finest_complete(given: _Cells, fuel_categories: Sequence[str], years: range, log: Log) -> dict[str, Floats]:
    """The sectors that hold each tonne of the national total once.

    A category gives way to its parts if they add up to it in every year. One that is only partly explained by fuels
    always does, with a further part for the rest.
    """
    national = [sector for sector in given if national_sectors([sector])]

    def resolved(whole: str) -> dict[str, Floats]:
        is_mixed = not _is_fuel(whole, fuel_categories) and any(lies_within(code, whole) for code in fuel_categories)
        # The methods tell the kinds of combustion apart, and the categories of the other sectors.
        depth = 2 if whole in ("1", "1.A") else 1
        below = [code for code in national if code != whole and lies_within(code, whole)]
        usable = national_sectors(code for code in below if is_mixed or code.count(".") <= depth)
        parts = {code: cells for part in usable for code, cells in resolved(part).items()}
        own, about = given[whole], log.about(series=whole)
        if is_mixed and not any(_is_fuel(code, fuel_categories) for code in parts):
            inside = first_few(code for code in fuel_categories if lies_within(code, whole))
            about.warning(
                "sector_not_split", f"it follows its trend, since its fuel categories ({inside}) are not given"
            )
        if not parts:
            return {whole: own}
        parts, differs = _against_parent(parts, own, years, log)
        if is_mixed and any(_is_fuel(code, fuel_categories) for code in parts):
            return _with_rest(whole, own, parts, differs, fuel_categories, years, about) if differs.any() else parts
        if differs.any():
            message = f"taken whole, since its parts ({first_few(parts)}) do not add up to it"
            about.fallback("parts_not_used", message, where(years, differs))
        elif _has_gases(own) and not all(map(_has_gases, parts.values())):
            about.fallback("parts_not_used", "taken whole, since its parts are not given by gas")
        else:
            return parts
        return {whole: own}

    national = sorted(set(national) - _named_parts(given, national, log))
    chosen = {code: cells for sector in national_sectors(national) for code, cells in resolved(sector).items()}
    return _against_parent(chosen, given[TOTAL], years, log)[0] if chosen and TOTAL in given else chosen


def _named_parts(given: _Cells, national: Sequence[str], log: Log) -> set[str]:
    """Rows like `industry_coal` beside `industry`, unless they are together more than it, and so no parts of it."""
    found = set()
    for whole in filter(is_name, national):
        below = [name for name in national if name.startswith(f"{whole}_")]
        if parts := [name for name in below if not any(name.startswith(f"{other}_") for other in below)]:
            total, summed = gas_sum(given[whole]), np.sum([_known_sum(given[name]) for name in parts], axis=0)
            adds_up = within_rounding(total - summed, total) | np.isnan(total)
            if ((summed > total) & ~adds_up).any():
                continue
            found.update(below)
            note = log.about(series=whole).fallback if adds_up.all() else log.about(series=whole).warning
            note("named_parts", f"{first_few(parts)} are taken for parts of it, and are not added to it")
    return found


def _is_fuel(sector: str, fuel_categories: Sequence[str]) -> bool:
    return any(lies_within(sector, code) for code in fuel_categories)


def _has_gases(cells: Floats) -> bool:
    """A sector that emits nothing needs no gases."""
    return codes_given(cells) != {"GHG"} or not np.nan_to_num(cells).any()


def _known_sum(cells: Floats, gas: str = "GHG") -> Floats:
    """The sector's `gas`, or as much of it as is given."""
    rows = [GAS_CODES.index(code) for code in disjoint_codes(gas, codes_given(cells))]
    stated = gas_sum(cells) if gas == "GHG" else cells[GAS_CODES.index(gas)]
    return np.where(np.isnan(stated), np.nansum(cells[rows], axis=0), stated)


def _against_parent(parts: _Cells, parent: Floats, years: range, log: Log) -> tuple[dict[str, Floats], Mask]:
    """The parts, a missing one as zero where the others use up the parent; and the years that do not add up."""
    total = gas_sum(parent)
    adds_up = within_rounding(total - np.sum([_known_sum(cells) for cells in parts.values()], axis=0), total)
    empty = {code: adds_up & np.isnan(gas_sum(cells)) for code, cells in parts.items()}
    for code, own in empty.items():
        message = "it is missing, and is taken as zero, since the other parts add up to their total"
        log.about(series=code).gap_fill("nothing_left", message, where(years, own))
    return {code: _filled(cells, empty[code]) for code, cells in parts.items()}, np.isfinite(total) & ~adds_up


def _filled(cells: Floats, chosen: Mask) -> Floats:
    counted = np.isin(GAS_CODES, disjoint_codes("GHG", codes_given(cells)))
    return np.where(counted[:, None] & chosen & np.isnan(cells), 0.0, cells)


def _with_rest(
    whole: str, own: Floats, parts: _Cells, differs: Mask, fuel_categories: Sequence[str], years: range, log: Log
) -> dict[str, Floats]:
    """A part that is missing in a year is in that year's rest, but a large fuel category stays missing."""
    total, kept = gas_sum(own), {}
    for code, cells in parts.items():
        is_minor = np.abs(hold_nearest(gas_sum(cells))) <= _MINOR * np.abs(total)
        is_missing = differs & np.isnan(gas_sum(cells))
        kept[code] = _filled(cells, is_missing & (is_minor | (not _is_fuel(code, fuel_categories))))
    rest = own - np.array([np.sum([_known_sum(cells, gas) for cells in parts.values()], axis=0) for gas in GAS_CODES])
    if not all(map(_has_gases, parts.values())):
        rest = np.full(own.shape, np.nan)
        rest[_GHG] = total - np.sum([_known_sum(cells) for cells in parts.values()], axis=0)
    name = f"{whole}.{_REST}"
    kept[name] = rest + np.nan_to_num(kept.get(name, 0.0))
    message = f"its parts do not add up to it, and the difference follows its trend as {name}"
    log.warning("parts_differ", message, where(years, differs))
    return kept
