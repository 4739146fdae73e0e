"""The annual value of every series of a scheme, from accounts at mixed levels with suppressed cells (chapter 2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from quarterly._scheme import Scheme, Target
from shared._activities import INDEX, NODES, ROOT, cover, leaves
from shared._arrays import Floats, Ints, Mask, hold_nearest, ratio, up_to_last, where
from shared._errors import InputError
from shared._gases import PARTS, disjoint_gases
from shared._hierarchy import ROUNDING, remainder
from shared._notes import Log

# Sums of rounded cells differ by up to this share of their parent without anything being wrong.
_LAST_DIGITS = 1e-6
# Series that no year shows apart share what their parent leaves equally, if it is at most this share of the parent.
_NEGLIGIBLE = 1e-2


@dataclass(frozen=True, eq=False)
class Annual:
    """A country's series (rows) by year. `filled` marks shares of a parent that are not exact."""

    targets: tuple[Target, ...]
    years: range
    values: Floats
    filled: Mask

    @property
    def unsupported(self) -> list[str]:
        """The series that no year gives."""
        return where([target.name for target in self.targets], np.isnan(self.values).all(axis=1))

    @property
    def years_ahead(self) -> Ints:
        """How many years each cell lies after the last that its series has."""
        return np.cumsum(~up_to_last(~np.isnan(self.values)), axis=1)

    def from_first_full_year(self) -> "Annual":
        """From the first year that has every series; where no year has, from the first that has any."""
        count = np.isfinite(self.values).sum(axis=0)
        start = int((count == len(self.targets) if count.max() == len(self.targets) else count > 0).argmax())
        return Annual(self.targets, self.years[start:], self.values[:, start:], self.filled[:, start:])


def annual_targets(accounts: Mapping[str, Floats], years: range, scheme: Scheme, where_from: str, log: Log) -> Annual:
    """`accounts` holds, for each gas that a country has, its completed activities by year."""
    targets: list[Target] = []
    values, filled = [np.empty((0, len(years)))], [np.empty((0, len(years)), dtype=bool)]
    for gas in dict.fromkeys(target.gas for target in scheme.targets):
        own = tuple(target for target in scheme.targets if target.gas == gas)
        codes = disjoint_gases(gas, set(accounts))
        if codes:
            parts = [_series_of_gas(accounts[code], own, years, where_from, log.about(series=code)) for code in codes]
            targets += own
            values.append(np.sum([part for part, _ in parts], axis=0))
            filled.append(np.any([part for _, part in parts], axis=0))
    annual = Annual(tuple(targets), years, np.concatenate(values), np.concatenate(filled))
    if "GHG" in accounts:
        _check_total(annual.values, accounts["GHG"][INDEX[ROOT]], years, ROUNDING, log.about(series="GHG"))
    return annual


def gases_held(accounts: Mapping[str, Floats], scheme: Scheme) -> frozenset[str]:
    """The single gases that a country's series add up to."""
    wanted = {target.gas for target in scheme.targets}
    return frozenset(part for gas in wanted for code in disjoint_gases(gas, set(accounts)) for part in PARTS[code])


def _series_of_gas(
    accounts: Floats, targets: tuple[Target, ...], years: range, where_from: str, log: Log
) -> tuple[Floats, Mask]:
    values = np.array([_exact(accounts, target, years, where_from, log) for target in targets])
    filled = np.zeros(values.shape, dtype=bool)
    for parent, inside in _parents(targets):
        if np.isnan(values[inside]).any():
            whole = accounts[INDEX[parent]]
            rest = remainder(whole, np.nansum(values[inside], axis=0))
            rest[~np.isnan(values[inside]).any(axis=0)] = np.nan
            _refuse_negative(rest, parent, years, where_from, log)
            values[inside], shared = _shared_out(values[inside], rest, whole)
            filled[inside] |= shared
    for target, row in zip(targets, filled, strict=True):
        message = "suppressed; given its share, as in the nearest year, of what its parent leaves"
        log.about(series=f"{log.series}_{target.activity}").gap_fill("suppressed_cell", message, where(years, row))
    _check_total(values, accounts[INDEX[ROOT]], years, _LAST_DIGITS, log)
    return values, filled


@cache
def _parents(targets: tuple[Target, ...]) -> list[tuple[str, list[int]]]:
    """Each activity that is a sum of several whole series, the smallest first, with the positions of those series."""
    inside = {code: [at for at, target in enumerate(targets) if target.leaves <= leaves(code)] for code in NODES}
    return [
        (code, inside[code])
        for code in sorted(NODES, key=lambda code: len(leaves(code)))
        if len(inside[code]) > 1 and sum(len(targets[at].leaves) for at in inside[code]) == len(leaves(code))
    ]


def _exact(accounts: Floats, target: Target, years: range, where_from: str, log: Log) -> Floats:
    """The series by its definition or, where a term of that is missing, as the sum of its activities."""
    added, removed, direct = (
        accounts[[INDEX[code] for code in codes]].sum(axis=0)
        for codes in (target.added, target.removed, cover(target.leaves))
    )
    defined = remainder(added, removed) if target.removed else added
    _refuse_negative(defined, " + ".join(target.added), years, where_from, log)
    return np.where(np.isnan(defined), direct, defined)


def _refuse_negative(rest: Floats, parent: str, years: range, where_from: str, log: Log) -> None:
    if (rest < 0).any():
        at = int(np.nanargmin(rest))
        cause = f"the parts of {log.geo} {log.series} {parent} in {years[at]} exceed it by {-rest[at]:.6g} THS_T_CO2E"
        raise InputError(where_from, cause, "Correct the total or its parts, and check their units")


def _shared_out(values: Floats, rest: Floats, whole: Floats) -> tuple[Floats, Mask]:
    """The missing `values` as shares of `rest`, and which of them are not exact."""
    missing = np.isnan(values)
    exact = (missing.sum(axis=0) == 1) | (rest == 0)
    values = np.where(missing & exact, rest, values)
    missing = np.isnan(values)
    nearest = hold_nearest(values)
    never_apart = (missing & np.isnan(nearest)).any(axis=0)
    weights = np.where(missing, np.nan_to_num(nearest), 0.0)
    no_key = never_apart | (weights.sum(axis=0) == 0)
    weights = np.where(no_key, missing.astype(float), weights)
    shares = rest * ratio(weights, weights.sum(axis=0))
    usable = missing & ~np.isnan(rest) & (~no_key | (rest <= _NEGLIGIBLE * whole))
    return np.where(usable, shares, values), usable


def _check_total(values: Floats, total: Floats, years: range, tolerance: float, log: Log) -> None:
    gap = np.abs(values.sum(axis=0) - total)
    wrong = gap > tolerance * total
    if wrong.any():
        message = f"the series differ from the reported national total by up to {gap[wrong].max():.6g} THS_T_CO2E"
        log.warning("total_differs", f"{message}; the results add up to the series", where(years, wrong))
