"""Aggregation for dissemination (chapter 5): gases, groups, the EU, and the three units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from quarterly._estimate import Quarters
from quarterly._scheme import Scheme
from shared._activities import ROOT, leaves
from shared._arrays import Floats, Ints, ratio
from shared._errors import first_few
from shared._gases import GASES, PARTS
from shared._geo import MEMBERS
from shared._notes import Log
from shared._result import REPORTED, cells

Key = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Published:
    """An area's series and their sums (rows, named by gas and activity) by quarter, and the single gases in them."""

    keys: list[Key]
    periods: list[str]
    values: Floats
    status: Ints
    gases: frozenset[str]


def groups_and_totals(
    estimate: Quarters, scheme: Scheme, gases: frozenset[str], own_totals: Mapping[str, Floats]
) -> Published:
    """The series themselves, then each group and the national total, for each gas and for all gases."""
    terms = {(target.gas, target.activity): [at] for at, target in enumerate(estimate.targets)}
    for gas in dict.fromkeys([*(target.gas for target in estimate.targets), "GHG"]):
        for group in (*scheme.groups, ROOT):
            terms[gas, group] = [
                at
                for at, target in enumerate(estimate.targets)
                if gas in (target.gas, "GHG") and target.leaves <= leaves(group)
            ]
    keys = sorted(terms, key=lambda key: list(PARTS).index(key[0]))
    values = np.array([estimate.values[terms[key]].sum(axis=0) for key in keys])
    status = np.array([estimate.status[terms[key]].max(axis=0) for key in keys])
    for gas, own in own_totals.items():
        row, given = keys.index((gas, ROOT)), ~np.isnan(own)
        values[row, given], status[row, given] = own[given], REPORTED
    return Published(keys, estimate.periods, values, status, gases)


def european_union(countries: Mapping[str, Published], log: Log) -> Published | None:
    """The sum of all 27 members, on the quarters and for the gases that they all have."""
    if absent := [geo for geo in MEMBERS if geo not in countries]:
        if len(absent) < len(MEMBERS) / 2:
            log.warning("no_eu_total", f"no EU total is written without {first_few(absent)}")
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


def three_units(geo: str, area: Published, persons: Floats) -> pl.DataFrame:
    """Rows in thousand tonnes, with tonnes per head and the change on the same quarter a year before, in per cent."""
    year_before = np.pad(area.values, ((0, 0), (4, 0)), constant_values=np.nan)[:, : len(area.periods)]
    rows = cells(area.values, area.status, row=range(len(area.keys)), period=area.periods)
    position = rows["row"].cast(pl.Int64)
    return rows.select(
        pl.lit(geo).alias("geo"),
        pl.Series("gas", [gas for gas, _ in area.keys]).gather(position),
        pl.Series("activity", [activity for _, activity in area.keys]).gather(position),
        "period",
        "value",
        "status",
        pl.Series("tonnes_per_head", ratio(1e3 * area.values, persons).ravel(), nan_to_null=True),
        pl.Series("change_percent", 100 * (ratio(area.values, year_before) - 1).ravel(), nan_to_null=True),
    )
