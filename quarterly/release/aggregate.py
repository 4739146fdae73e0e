"""Aggregation for dissemination (chapter 5): gases, groups, the EU, and the three units."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from quarterly.release.estimation import Quarters
from quarterly.release.scheme import Scheme, Target
from shared.model.activities import ROOT, leaves
from shared.model.arrays import Floats, Ints, ratio
from shared.model.gases import GASES, PARTS
from shared.model.geo import MEMBERS, has_all_members
from shared.model.notes import Log
from shared.model.result import REPORTED, Z_90, cells

Key = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Published:
    """An area's series and their sums (rows, named by gas and activity) by quarter, and the single gases in them."""

    keys: list[Key]
    periods: list[str]
    values: Floats
    status: Ints
    gases: frozenset[str]
    # The 90 % interval is the value divided and multiplied by exp(log_half_width). NaN where there is none.
    log_half_width: Floats | None = None


@cache
def terms_of(targets: tuple[Target, ...], groups: tuple[str, ...]) -> dict[Key, list[int]]:
    """The series in each published row: themselves, then each group and the total, for each gas and for all gases."""
    terms = {(target.gas, target.activity): [at] for at, target in enumerate(targets)}
    for gas in dict.fromkeys([*(target.gas for target in targets), "GHG"]):
        for group in (*groups, ROOT):
            terms[gas, group] = [
                at for at, target in enumerate(targets) if gas in (target.gas, "GHG") and target.leaves <= leaves(group)
            ]
    return dict(sorted(terms.items(), key=lambda item: list(PARTS).index(item[0][0])))


def groups_and_totals(
    estimate: Quarters, scheme: Scheme, gases: frozenset[str], own_totals: Mapping[str, Floats]
) -> Published:
    terms = terms_of(estimate.targets, tuple(scheme.groups))
    keys = list(terms)
    values = np.array([estimate.values[terms[key]].sum(axis=0) for key in keys])
    status = np.array([estimate.status[terms[key]].max(axis=0) for key in keys])
    for gas, own in own_totals.items():
        row, given = keys.index((gas, ROOT)), ~np.isnan(own)
        values[row, given], status[row, given] = own[given], REPORTED
    return Published(keys, estimate.periods, values, status, gases)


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
    rows = cells(area.values, area.status, row=range(len(area.keys)), period=area.periods)
    position = rows["row"].cast(pl.Int64)
    if area.log_half_width is not None:
        factor = np.exp(area.log_half_width)
        sigma = area.values * area.log_half_width / Z_90
        further = {"sigma": sigma, "lower": area.values / factor, "upper": area.values * factor, **further}
    return rows.select(
        pl.lit(geo).alias("geo"),
        pl.Series("gas", [gas for gas, _ in area.keys]).gather(position),
        pl.Series("activity", [activity for _, activity in area.keys]).gather(position),
        "period",
        "value",
        "status",
        *(pl.Series(name, values.ravel(), nan_to_null=True) for name, values in further.items()),
    )


def three_units(geo: str, area: Published, persons: Floats) -> pl.DataFrame:
    """The rows with tonnes per head, and the change on the same quarter a year before in per cent."""
    year_before = np.pad(area.values, ((0, 0), (4, 0)), constant_values=np.nan)[:, : len(area.periods)]
    change = 100 * (ratio(area.values, year_before) - 1)
    return rows_of(geo, area, tonnes_per_head=ratio(1e3 * area.values, persons), change_percent=change)
