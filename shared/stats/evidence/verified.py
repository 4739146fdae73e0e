"""Verified emissions of the EU's trading system: their change like for like, and what that says of other series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shared.model.arrays import Floats, Mask, dense, ratio, where
from shared.model.notes import Log
from shared.model.tables import ALL_INSTALLATIONS, PROVISIONAL

# Those that lie within one industry come first, and have the first claim on its emissions.
GROUPS = ("refining", "metals", "minerals", "paper", "chemicals", "industry", "combustion", "other", "stationary")
AVIATION = "aviation"
# The years in which the system took in new activities or gases, also within installations that it had.
_NEW_SCOPE = (2008, 2013)
# A year counts once those that have reported emitted this share of the year before.
_LEAST_REPORTED = 2 / 3
# A release that lacks more than these shares of the year before, in all its countries or in one, has late reporters.
_MOST_CLOSED, _MOST_CLOSED_IN_ONE = 0.035, 0.2
# Sums do not show who has reported, so one that falls by more than this share is not believed.
_LARGEST_FALL = 0.5
# The system holds at most this share of a series.
_MOST_COVERED = 0.97


@dataclass(frozen=True, eq=False)
class Verified:
    """One country by group and year: the emissions of the year before, and their change like for like, or NaN."""

    groups: Sequence[str]
    years: range
    before: Floats
    change: Floats
    # By year: the share of the year before that is taken to be late, and whether there are figures that cannot be used.
    unreported: Floats
    unusable: Mask

    @property
    def known(self) -> Mask:
        return np.asarray(np.isfinite(self.change).any(axis=0))

    def through(self, year: int) -> "Verified":
        in_time = np.array(self.years) <= year
        before, change = (np.where(in_time, own, np.nan) for own in (self.before, self.change))
        return Verified(self.groups, self.years, before, change, self.unreported, self.unusable & in_time)

    def record(self, wanted: Mask, log: Log) -> None:
        """Notes on the `wanted` years. Airlines come and go too often to be worth more than the first."""
        message = "verified emissions take the place of our own estimate, for the share that they cover"
        log.fallback("verified_emissions", message, where(self.years, wanted & self.known))
        if AVIATION in self.groups:
            return
        for at in np.flatnonzero(wanted & self.known & (self.unreported > 0.02)).tolist():
            message = f"installations with {self.unreported[at]:.0%} of the year before have not reported"
            log.gap_fill("late_installations", f"{message}, and move like the others", [self.years[at]])
        message = (
            "verified emissions were not used: too few have reported, or the year before lacks or has another scope"
        )
        log.warning("verified_unused", message, where(self.years, wanted & self.unusable))


def verified_changes(rows: pl.DataFrame, years: range, groups: Sequence[str] = GROUPS) -> dict[str, Verified]:
    """By country. An installation without a figure has closed, or else it is late and moves like the others.

    It is late in a release that says it is provisional, or that lacks too much. New ones may be old ones renumbered.
    """
    if not (sums := _matched(rows.filter(pl.col("activity").is_in(list(groups))), years)).height:
        return {}
    geos = sums["geo"].unique().sort().to_list()
    before, now, entered, matched, change, provisional, summed = (
        np.nan_to_num(dense(sums.with_columns(value=name), geo=geos, activity=groups, period=years))
        for name in ("before", "now", "entered", "matched", "change", "provisional", "summed")
    )
    whole, absent = before.sum(axis=1), np.maximum((before - matched - entered).sum(axis=1), 0)
    takes_part = now.any(axis=1) & before.any(axis=1)
    is_early = ratio((absent * takes_part).sum(axis=0), (whole * takes_part).sum(axis=0), 0.0) > _MOST_CLOSED
    is_early = is_early | provisional.any(axis=1) | (absent > _MOST_CLOSED_IN_ONE * whole)
    late = ratio(absent, whole, 0.0) * is_early
    growth = ratio(change.sum(axis=1), matched.sum(axis=1), 0.0)
    awaited = (before - matched) * ratio(absent * is_early, (before - matched).sum(axis=1), 0.0)[:, None]
    change = now + awaited * (1 + growth[:, None]) - before
    usable = takes_part & (late <= 1 - _LEAST_REPORTED) & ~np.isin(years, _NEW_SCOPE)
    usable &= ~summed.any(axis=1) | (change.sum(axis=1) >= -_LARGEST_FALL * whole)
    before, change = (np.where(usable[:, None], own, np.nan) for own in (before, change))
    unusable = ~usable & now.any(axis=1)
    return {geo: Verified(groups, years, before[at], change[at], late[at], unusable[at]) for at, geo in enumerate(geos)}


def _matched(rows: pl.DataFrame, years: range) -> pl.DataFrame:
    """By country, group and year: sums over all installations, over new ones, and over those that have both years."""
    year, cell = pl.col("period").cast(int), ["geo", "activity", "period"]
    rows = rows.filter(year.is_between(years.start - 1, years.stop - 1)).drop_nulls("value")
    earlier = rows.select("geo", "activity", "installation", (year + 1).cast(str), before="value")
    pairs = earlier.join(rows, [*cell, "installation"], "full", coalesce=True).sort(*cell, "installation")
    value, before = pl.col("value"), pl.col("before")
    return pairs.group_by(cell).agg(
        before=before.sum(),
        now=value.sum(),
        entered=value.filter(before.is_null()).sum(),
        matched=before.filter(value.is_not_null()).sum(),
        change=(value - before).sum(),
        provisional=(pl.col("flag") == PROVISIONAL).any().cast(float),
        summed=(pl.col("installation") == ALL_INSTALLATIONS).any().cast(float),
    )


def covered(verified: Floats, levels: Floats, homes: Sequence[Sequence[Mask]]) -> Floats:
    """By group and series: the part of the `verified` emissions that lies in the series.

    Each group fills the series of its first home in proportion to their room, and what is left over goes to its next.
    """
    room, parts = _MOST_COVERED * np.maximum(np.nan_to_num(levels), 0), np.zeros((len(verified), len(levels)))
    for own, amount, tiers in zip(parts, np.nan_to_num(verified), homes, strict=True):
        for tier in tiers:
            if amount > 0 and (free := room[tier].sum()) > 0:
                taken = room * tier * min(amount / free, 1)
                own += taken
                room, amount = room - taken, amount - taken.sum()
    return parts


def corrections(
    before: Floats, change: Floats, levels: Floats, expected: Floats, homes: Sequence[Sequence[Mask]]
) -> tuple[Floats, Floats]:
    """By series: what to add to its `expected` change so that its part in the system is as verified, and that part."""
    parts = covered(before, levels, homes)
    surprise = parts.sum(axis=1) * ratio(change, before, 0.0) - parts @ ratio(np.nan_to_num(expected), levels, 0.0)
    return np.nan_to_num(surprise) @ ratio(parts, parts.sum(axis=1, keepdims=True), 0.0), parts.sum(axis=0)


def homes_among(
    table: Mapping[str, Sequence[Sequence[str]]], holds: Callable[[str], Sequence[bool]]
) -> list[list[Mask]]:
    """`table` has each group's homes as lists of codes, and `holds` says which series overlap a code."""
    return [[np.any([holds(code) for code in tier], axis=0) for tier in table[group]] for group in table]
