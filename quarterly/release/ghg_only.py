"""The latest years, which the accounts give for all gases together and not yet for each."""

from dataclasses import replace
from functools import cache

import numpy as np

from quarterly.release.scheme import Target
from quarterly.release.targets import Annual
from shared.model.activities import INDEX, NODES, leaves
from shared.model.arrays import Floats, Mask, hold_nearest, ratio, where
from shared.model.errors import first_few
from shared.model.hierarchy import ROUNDING, remainder
from shared.model.notes import Log

# A figure that differs from the estimate by this factor, and by this share of the national total, is taken for a fault.
_IMPLAUSIBLE_FACTOR, _MINOR = 5.0, 0.01


def has_ghg_only_year(annual: Annual) -> bool:
    return annual.ghg is not None and bool(((annual.years_ahead > 0) & ~np.isnan(annual.ghg.values).all(axis=0)).any())


def scaled_to_ghg(annual: Annual, estimates: Floats, log: Log) -> Annual:
    """The series with the `estimates` of such years, scaled pro rata to the GHG of each activity that is given.

    The smallest activities come first. A larger one scales those of its series that no smaller one has settled.
    """
    assert annual.ghg is not None
    values, imputed, ahead = annual.values.copy(), annual.imputed.copy(), annual.years_ahead > 0
    unused: dict[str, Mask] = {}
    for code, inside in _whole_sums(annual.targets):
        total = annual.ghg.values[INDEX[code]]
        if not annual.ghg.is_whole:
            total = total * hold_nearest(ratio(annual.values[inside].sum(axis=0), total), earlier_first=True)
        free = np.isnan(values) & inside[:, None]
        rest = remainder(total, np.nansum(values[inside], axis=0))
        expected = np.where(free, estimates, 0.0).sum(axis=0)
        asked = (free & ahead).any(axis=0) & ~np.isnan(annual.ghg.values[INDEX[code]])
        own = total - rest + expected
        in_scale = (total <= _IMPLAUSIBLE_FACTOR * own) & (own <= _IMPLAUSIBLE_FACTOR * total)
        in_scale |= np.abs(total - own) <= _MINOR * np.nansum(estimates, axis=0)
        usable = asked & (rest >= 0) & in_scale & ((expected > 0) | (rest <= ROUNDING * total))
        values = np.where(free & usable, estimates * ratio(rest, expected, 0.0), values)
        imputed |= free & usable & annual.ghg.imputed[INDEX[code]]
        unused[code] = asked & ~usable
    scaled, own_log = np.isnan(annual.values) & ~np.isnan(values), log.about(series="GHG")
    how = "add up to it" if annual.ghg.is_whole else "keep their last share of it"
    message = f"the accounts give GHG but not each gas; the gases are estimated, and scaled to {how}"
    own_log.gap_fill("ghg_only", message, where(annual.years, scaled.any(axis=0)))
    names = first_few(code for code, years in unused.items() if years.any())
    message = f"the GHG of {names} was not used: it does not fit the single gases, or no year has both"
    own_log.warning("ghg_unused", message, where(annual.years, np.any(list(unused.values()), axis=0)))
    return replace(annual, values=values, filled=annual.filled | scaled, imputed=imputed)


def rebased(forecasts: Floats, annual: Annual) -> Floats:
    """The annual values, and after them the `forecasts` at their own rates of growth."""
    factor = hold_nearest(ratio(annual.values, forecasts, 1.0), earlier_first=True)
    return np.where(annual.years_ahead > 0, forecasts * factor, annual.values)


@cache
def _whole_sums(targets: tuple[Target, ...]) -> list[tuple[str, Mask]]:
    """Each activity that cuts through no series of any gas, the smallest first, with the series in it."""
    return [
        (code, np.array([target.leaves <= leaves(code) for target in targets]))
        for code in sorted(NODES, key=lambda code: len(leaves(code)))
        if all(target.leaves <= leaves(code) or target.leaves.isdisjoint(leaves(code)) for target in targets)
    ]
