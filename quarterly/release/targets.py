"""The annual value of every series of a scheme, from accounts at mixed levels with suppressed cells (chapter 2)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from quarterly.release.scheme import Scheme, Target
from shared.model.activities import INDEX, NODES, ROOT, cover, leaves
from shared.model.arrays import Floats, Ints, Mask, hold_nearest, up_to_last, where
from shared.model.gases import GASES, PARTS, disjoint_gases
from shared.model.hierarchy import ROUNDING, remainder
from shared.model.notes import Log
from shared.stats.remainders import share_out

# Sums of rounded cells differ by up to this share of their parent without anything being wrong.
_LAST_DIGITS = 1e-6
# Series that no year shows apart share what their parent leaves equally, if it is at most this share of the parent.
_NEGLIGIBLE = 1e-2


@dataclass(frozen=True, eq=False)
class Accounts:
    """A country's accounts by gas, each by activity and year, with all that is exact derived.

    `listed` marks the cells that the files have, faulty or not. The `faulty` years have lost a cell.
    """

    years: range
    values: Mapping[str, Floats]
    imputed: Mapping[str, Mask]
    listed: Mapping[str, Mask]
    faulty: Mask


@dataclass(frozen=True, eq=False)
class AllGases:
    """The accounts' own GHG by activity and year. It `is_whole` where the country's series hold every gas of it."""

    values: Floats
    imputed: Mask
    is_whole: bool


@dataclass(frozen=True, eq=False)
class Annual:
    """A country's series (rows) by year.

    `filled` marks shares of a parent that are not exact, and `imputed` what rests on a flagged figure.
    """

    targets: tuple[Target, ...]
    years: range
    values: Floats
    filled: Mask
    imputed: Mask
    ghg: AllGases | None = None

    @property
    def unsupported(self) -> list[str]:
        """The series that no year gives."""
        names = [target.name for target in self.targets]
        return where(names, np.isnan(self.values).all(axis=1)) if names else ["any gas"]

    @property
    def years_ahead(self) -> Ints:
        """How many years each cell lies after the last that its series has."""
        return np.cumsum(~up_to_last(~np.isnan(self.values)), axis=1)

    def from_first_full_year(self) -> "Annual":
        """From the first year that has every series; where no year has, from the first that has any."""
        count = np.isfinite(self.values).sum(axis=0)
        start = int((count == len(self.targets) if count.max() == len(self.targets) else count > 0).argmax())
        ghg = self.ghg and replace(self.ghg, values=self.ghg.values[:, start:], imputed=self.ghg.imputed[:, start:])
        values, filled, imputed = self.values[:, start:], self.filled[:, start:], self.imputed[:, start:]
        return Annual(self.targets, self.years[start:], values, filled, imputed, ghg)


def annual_targets(accounts: Accounts, scheme: Scheme, log: Log) -> Annual:
    years = accounts.years
    targets: list[Target] = []
    values, filled, imputed = [np.empty((0, len(years)))], *([np.empty((0, len(years)), dtype=bool)] for _ in range(2))
    for gas in dict.fromkeys(target.gas for target in scheme.targets):
        own = tuple(target for target in scheme.targets if target.gas == gas)
        if codes := disjoint_gases(gas, set(accounts.values)):
            parts = [_series_of_gas(accounts, code, own, log.about(series=code)) for code in codes]
            targets += own
            values.append(np.sum([part for part, _ in parts], axis=0))
            filled.append(np.any([part for _, part in parts], axis=0))
            flags = np.any([accounts.imputed[code] for code in codes], axis=0)
            is_imputed = np.array([_is_imputed(flags, target) for target in own]) if flags.any() else False
            imputed.append(is_imputed & ~np.isnan(values[-1]))
    annual = Annual(tuple(targets), years, np.concatenate(values), np.concatenate(filled), np.concatenate(imputed))
    if "GHG" not in accounts.values:
        return annual
    _check_total(annual.values, accounts.values["GHG"][INDEX[ROOT]], years, ROUNDING, log.about(series="GHG"))
    is_whole = gases_held(accounts.values, scheme) == frozenset(GASES)
    return replace(annual, ghg=AllGases(accounts.values["GHG"], accounts.imputed["GHG"], is_whole))


def _is_imputed(flags: Mask, target: Target) -> Mask:
    """A series is firm if either way to it is: its definition, or the sum of its activities."""
    ways = ((*target.added, *target.removed), cover(target.leaves))
    return np.asarray(np.all([flags[[INDEX[code] for code in codes]].any(axis=0) for codes in ways], axis=0))


def gases_held(accounts: Mapping[str, Floats], scheme: Scheme) -> frozenset[str]:
    """The single gases that a country's series add up to."""
    wanted = {target.gas for target in scheme.targets}
    return frozenset(part for gas in wanted for code in disjoint_gases(gas, set(accounts)) for part in PARTS[code])


def _series_of_gas(country: Accounts, gas: str, targets: tuple[Target, ...], log: Log) -> tuple[Floats, Mask]:
    accounts, years = country.values[gas], country.years
    values = np.array([_exact(accounts, target, years, log) for target in targets])
    filled = np.zeros(values.shape, dtype=bool)
    for parent, inside in _parents(targets):
        if np.isnan(values[inside]).any():
            whole = accounts[INDEX[parent]]
            rest = remainder(whole, np.nansum(values[inside], axis=0))
            rest[~np.isnan(values[inside]).any(axis=0)] = np.nan
            rest = _unless_negative(rest, parent, years, log)
            values[inside], shared = _shared_out(values[inside], rest, whole)
            filled[inside] |= shared
    for target, row in zip(targets, filled, strict=True):
        message = "suppressed; given its share, as in the nearest year, of what its parent leaves"
        log.about(series=f"{gas}_{target.activity}").gap_fill("suppressed_cell", message, where(years, row))
    _check_total(values, accounts[INDEX[ROOT]], years, _LAST_DIGITS, log)
    # A series that a faulty cell has cost its first year would otherwise cost the country, and the EU, that year.
    known = ~np.isnan(values)
    lost = country.faulty & ~np.logical_or.accumulate(known, axis=1) & known.any(axis=1, keepdims=True)
    lost &= known.any(axis=0)
    message = "a series has no figure because of a faulty cell; that of its first sound year is held"
    log.gap_fill("first_year_held", message, where(years, lost.any(axis=0)))
    return np.where(lost, hold_nearest(values), values), filled | lost


@cache
def _parents(targets: tuple[Target, ...]) -> list[tuple[str, list[int]]]:
    """Each activity that is a sum of several whole series, the smallest first, with the positions of those series."""
    inside = {code: [at for at, target in enumerate(targets) if target.leaves <= leaves(code)] for code in NODES}
    return [
        (code, inside[code])
        for code in sorted(NODES, key=lambda code: len(leaves(code)))
        if len(inside[code]) > 1 and sum(len(targets[at].leaves) for at in inside[code]) == len(leaves(code))
    ]


def _exact(accounts: Floats, target: Target, years: range, log: Log) -> Floats:
    """The series by its definition or, where a term of that is missing, as the sum of its activities."""
    added, removed, direct = (
        accounts[INDEX[codes[0]]] if len(codes) == 1 else accounts[[INDEX[code] for code in codes]].sum(axis=0)
        for codes in (target.added, target.removed, cover(target.leaves))
    )
    defined = remainder(added, removed) if target.removed else added
    defined = _unless_negative(defined, " + ".join(target.added), years, log)
    return np.where(np.isnan(defined), direct, defined)


def _unless_negative(rest: Floats, parent: str, years: range, log: Log) -> Floats:
    if not (rest < 0).any():
        return rest
    log.warning("parent_unused", f"{parent} is less than its parts, and was not used", where(years, rest < 0))
    return np.where(rest < 0, np.nan, rest)


def _shared_out(values: Floats, rest: Floats, whole: Floats) -> tuple[Floats, Mask]:
    """The missing `values` as shares of `rest`, and which of them are not exact."""
    missing = np.isnan(values)
    exact = (missing.sum(axis=0) == 1) | (rest == 0)
    values = np.where(missing & exact, rest, values)
    missing = np.isnan(values)
    nearest = hold_nearest(values)
    never_apart = (missing & np.isnan(nearest)).any(axis=0)
    shares, no_key = share_out(rest, np.where(never_apart, 0.0, nearest), missing)
    usable = missing & ~np.isnan(rest) & (~no_key | (rest <= _NEGLIGIBLE * whole))
    return np.where(usable, shares, values), usable


def _check_total(values: Floats, total: Floats, years: range, tolerance: float, log: Log) -> None:
    gap = np.abs(values.sum(axis=0) - total)
    wrong = gap > tolerance * total
    if wrong.any():
        message = f"the series differ from the reported national total by up to {gap[wrong].max():.6g} THS_T_CO2E"
        log.warning("total_differs", f"{message}; the results add up to the series", where(years, wrong))
