"""Aggregation for dissemination (chapter 5): gases, groups, the EU, and the three units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from quarterly.release.scheme import Target
from quarterly.release.targets import Annual
from shared.model.activities import ROOT, leaves
from shared.model.arrays import Floats, Ints, ratio
from shared.model.gases import GASES, PARTS
from shared.model.geo import MEMBERS, has_all_members
from shared.model.notes import Log
from shared.model.result import REPORTED, Z_90, keyed_rows, with_status_names
from shared.stats.balance import check_adds_up

Key = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Published:
    """An area's series and their sums (rows, named by gas and activity) by quarter, and the single gases in them."""

    keys: list[Key]
    periods: list[str]
    values: Floats
    status: Ints
    gases: frozenset[str] = frozenset()
    # The 90 % interval is the value divided and multiplied by exp(log_half_width). NaN where there is none.
    log_half_width: Floats | None = None

    def series(self, targets: Sequence[Target]) -> Floats:
        """The series without their sums."""
        return self.values[[self.keys.index(target.key) for target in targets]]


@cache
def terms_of(targets: tuple[Target, ...], groups: tuple[str, ...]) -> dict[Key, list[int]]:
    """The series in each published row: themselves, then each group and the total, for each gas and for all gases."""
    terms = {target.key: [at] for at, target in enumerate(targets)}
    for gas in dict.fromkeys([*(target.gas for target in targets), "GHG"]):
        for group in (*groups, ROOT):
            terms[gas, group] = [
                at for at, target in enumerate(targets) if gas in (target.gas, "GHG") and target.leaves <= leaves(group)
            ]
    return dict(sorted(terms.items(), key=lambda item: list(PARTS).index(item[0][0])))


@cache
def term_matrix(targets: tuple[Target, ...], groups: tuple[str, ...]) -> Floats:
    """By published row and series, 1 where the series is a term of the row."""
    return 1.0 * np.array([np.isin(range(len(targets)), own) for own in terms_of(targets, groups).values()])


def on_the_grid_of(union: Published, member: Published) -> tuple[list[int], slice]:
    """The index that takes a member's array to the EU's rows and quarters."""
    return [member.keys.index(key) for key in union.keys], slice(-len(union.periods), None)


def groups_and_totals(
    estimate: Published, terms: Mapping[Key, list[int]], gases: frozenset[str], own_totals: Mapping[str, Floats]
) -> Published:
    keys = list(terms)
    values = np.array([estimate.values[terms[key]].sum(axis=0) for key in keys])
    status = np.array([estimate.status[terms[key]].max(axis=0) for key in keys])
    for gas, own in own_totals.items():
        row, given = keys.index((gas, ROOT)), ~np.isnan(own)
        values[row, given], status[row, given] = own[given], REPORTED
    return Published(keys, estimate.periods, values, status, gases)


def check_years(
    geo: str, area: Published, annual: Annual, terms: Mapping[Key, list[int]], own_totals: Sequence[Floats]
) -> None:
    """Every row's quarters add up to its years, but for those with own quarterly totals, which may differ from them."""
    count = len(area.periods) // 4
    given = np.array([annual.values[rows, :count].sum(axis=0) for rows in terms.values()])
    for own in own_totals:
        given[:, np.isfinite(own[: 4 * count]).reshape(-1, 4).any(axis=1)] = np.nan
    found = area.values[:, : 4 * count].reshape(len(terms), count, 4).sum(axis=2)
    check_adds_up(f"the quarters of {geo}", found, given, np.nanmax(annual.values))


def european_union(countries: Mapping[str, Published], log: Log) -> Published | None:
    """The sum of all 27 members, on the quarters and for the gases that they all have."""
    if not has_all_members(countries, log):
        return None
    members = [countries[geo] for geo in MEMBERS]
    uneven = {gas for gas in GASES if len({gas in member.gases for member in members}) > 1}
    if uneven:
        message = f"not every member has {', '.join(sorted(uneven))}, so no EU sum that would hold it is written"
        log.warning("no_eu_total", message)
    keys = [key for key in members[0].keys if uneven.isdisjoint(PARTS[key[0]])]
    periods = min((member.periods for member in members), key=len)
    if not keys:
        return None
    picks = [([member.keys.index(key) for key in keys], slice(-len(periods), None)) for member in members]
    values = np.sum([member.values[pick] for member, pick in zip(members, picks, strict=True)], axis=0)
    status = np.max([member.status[pick] for member, pick in zip(members, picks, strict=True)], axis=0)
    return Published(keys, periods, values, status, members[0].gases - uneven)


def rows_of(geo: str, area: Published, **further: Floats) -> pl.DataFrame:
    """An area's rows in thousand tonnes, with their intervals and any `further` columns."""
    if area.log_half_width is not None:
        factor = np.exp(area.log_half_width)
        sigma = area.values * area.log_half_width / Z_90
        further = {"sigma": sigma, "lower": area.values / factor, "upper": area.values * factor, **further}
    return with_status_names(keyed_rows(geo, area.keys, area.periods, value=area.values, status=area.status, **further))


def three_units(geo: str, area: Published, persons: Floats, **further: Floats) -> pl.DataFrame:
    """The rows with tonnes per head, and the change on the same quarter a year before in per cent."""
    year_before = np.pad(area.values, ((0, 0), (4, 0)), constant_values=np.nan)[:, : len(area.periods)]
    change = 100 * (ratio(area.values, year_before) - 1)
    return rows_of(geo, area, tonnes_per_head=ratio(1e3 * area.values, persons), change_percent=change, **further)
