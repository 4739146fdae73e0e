"""The calculation steps (2.3): clusters, emission factors, quarterly distribution, estimation and rebasing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from quarterly.cbs._inventory import Lines
from quarterly.cbs.indicators import Indicators
from quarterly.cbs.scheme import CONSTANT_GROUP, Cluster
from shared.model.arrays import Floats, Ints, Mask, ratio, up_to_last, where
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.result import BENCHMARKED, EXTRAPOLATED, GAP_FILLED

TREND_YEARS = 5


@dataclass(frozen=True, eq=False)
class Estimated:
    """A cluster by quarter. `group` is its indicator group as applied: 4 where its indicator is missing."""

    cluster: Cluster
    group: int
    values: Floats
    status: Ints
    # Where its indicator or its year was filled.
    filled: Mask


def estimate(lines: Lines, indicators: Indicators, factors: Mapping[str, Floats], log: Log) -> list[Estimated]:
    """`factors` are the emission factors that are known early, on the years of `lines`."""
    length, done = len(indicators.periods) - indicators.first, []
    for line, whole in lines.values.items():
        members, known = lines.scheme.lines[line], ~np.isnan(whole)
        later = up_to_last(known)
        status = np.repeat(np.select([known, later], [BENCHMARKED, GAP_FILLED], EXTRAPOLATED), 4)[:length]
        line_log = log.about(series="_".join(line))
        line_log.gap_fill(
            "missing_year", "no annual figure; estimated from the year before", where(lines.years, later & ~known)
        )
        for cluster, annual in clusters_of_emissions(members, whole, indicators, lines.years, line_log).items():
            own_log = log.about(series=f"{cluster.gas}_{cluster.name}")
            given = indicators.get(cluster.indicator)
            if cluster.indicator and given is None:
                own_log.warning("no_indicator", f"there is no indicator {cluster.indicator}; held constant")
            activity = _by_year(np.ones(length) if given is None else given.values)
            values = _quarters(cluster, annual, activity, factors.get(cluster.factor), lines.years, own_log)
            group = CONSTANT_GROUP if cluster.indicator and given is None else cluster.group
            filled = (status == GAP_FILLED) | (bool(cluster.indicator) and indicators.is_filled(cluster.indicator))
            done.append(Estimated(cluster, group, values.ravel()[:length], status, filled))
    return done


def clusters_of_emissions(
    members: Sequence[Cluster], whole: Floats, indicators: Indicators, years: range, log: Log
) -> dict[Cluster, Floats]:
    """Step 1, for a line that the inventory does not split: the sized clusters, and the rest."""
    sized = {}
    for cluster in members:
        given = indicators.get(cluster.indicator) if cluster.per_unit else None
        if cluster.share:
            sized[cluster] = cluster.share * whole
        elif cluster.per_unit and given is None:
            log.warning(
                "no_indicator", f"there is no indicator {cluster.indicator}; {cluster.carrier} stays in the rest"
            )
        elif given is not None and given.unit != cluster.unit:
            cause = f"it is in {given.unit or 'no unit'}, and the scheme's factor is for {cluster.unit}"
            raise InputError(f"indicator {cluster.indicator}", cause, "Convert it, or change `per_unit` in a --scheme")
        elif given is not None:
            sized[cluster] = cluster.per_unit * _by_year(given.values).sum(axis=1)
    total = sum(sized.values(), np.zeros(len(whole)))
    message = "the carriers exceed the sector, and were scaled down to it; check the indicators' coverage"
    log.warning("carriers_exceed_sector", message, where(years, total > whole))
    scale, rest = np.minimum(ratio(whole, total, 1.0), 1.0), next(own for own in members if not own.is_sized)
    return {**{cluster: scale * values for cluster, values in sized.items()}, rest: np.maximum(whole - total, 0.0)}


def _quarters(
    cluster: Cluster, annual: Floats, activity: Floats, factor: Floats | None, years: range, log: Log
) -> Floats:
    values, base = np.empty(activity.shape), 0
    for at, year in enumerate(years):
        if not np.isnan(annual[at]):
            values[at], base = quarterly_distribution(annual[at], activity[at], year, log), at
        elif cluster.trend:
            values[at] = linear_trend(annual[: base + 1], at - base, year, log) / 4
        elif activity[base].any():
            change = emission_factor_change(cluster, factor, base, at, year, log)
            values[at] = estimation(annual[base], activity[base], activity[at]) * change
        else:
            log.warning("zero_predictor", f"the indicator is zero all through {years[base]}; held constant", [year])
            values[at] = values[base]
    return values


def emission_factor_change(cluster: Cluster, factor: Floats | None, base: int, at: int, year: int, log: Log) -> float:
    """Step 3: the factor of the base year is kept, unless that of the year itself is known, as for natural gas."""
    if not cluster.factor:
        return 1.0
    if factor is None or not (factor[base] > 0 and factor[at] > 0):
        log.fallback("no_emission_factor", f"{cluster.factor} is not given; the base year's factor is kept", [year])
        return 1.0
    return float(factor[at] / factor[base])


def quarterly_distribution(annual: float, activity: Floats, year: int, log: Log) -> Floats:
    """Steps 4 and 6: a year's figure in proportion to the activity, which is also its estimate once rebased."""
    if activity.any():
        return np.asarray(annual * activity / activity.sum())
    if annual > 0:
        log.fallback("zero_predictor", "the indicator is zero all year but emissions are not; equal quarters", [year])
    return np.full(4, annual / 4)


def estimation(annual: float, base_activity: Floats, activity: Floats) -> Floats:
    """Step 5, equations 4 and 5: E(q, t) = E(q, t-1) A(q, t) / A(q, t-1).

    After step 4, E(q, t-1) / A(q, t-1) is the whole year's ratio, which also serves where A(q, t-1) was zero.
    """
    return np.asarray(activity * annual / base_activity.sum())


def linear_trend(annual: Floats, ahead: int, year: int, log: Log) -> float:
    """The last figure plus the least-squares slope of the last five years, and never below zero."""
    recent = annual[-TREND_YEARS:]
    known = np.flatnonzero(~np.isnan(recent))
    if len(known) < 2:
        log.fallback("no_trend", "one year shows no trend; held constant", [year])
        return float(annual[-1])
    return max(float(annual[-1] + ahead * np.polyfit(known, recent[known], 1)[0]), 0.0)


def _by_year(values: Floats) -> Floats:
    return np.pad(values, (0, -len(values) % 4), constant_values=np.nan).reshape(-1, 4)
