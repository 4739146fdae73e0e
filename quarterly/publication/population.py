"""The number of persons that figures per head are divided by."""

from collections.abc import Mapping, Sequence

import numpy as np

from quarterly.inputs.observations import Observed
from shared.model.arrays import Floats, hold_nearest, where
from shared.model.errors import InputError
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log

_PERSONS = {None: 1.0, "NR": 1.0, "PER": 1.0, "THS": 1e3, "THS_PER": 1e3, "MIO": 1e6, "MIO_PER": 1e6}


def persons(observed: Mapping[str, Observed], years: range, geo: str, periods: Sequence[str], log: Log) -> Floats:
    """The population on 1 January of each period's year, or of the nearest year; NaN where an area has none."""
    if geo == EU and all(member in observed for member in MEMBERS):
        return np.asarray(np.sum([persons(observed, years, member, periods, log) for member in MEMBERS], axis=0))
    log = log.about(geo, "POPULATION")
    if geo not in observed:
        if observed:
            log.warning("no_population", "no population, so no figures per head")
        return np.full(len(periods), np.nan)
    series = observed[geo]
    if series.unit not in _PERSONS:
        raise InputError(f"indicator POPULATION, {geo}", f"unknown unit {series.unit!r}", "Use NR, THS_PER or MIO_PER")
    positions = [years.index(int(period[:4])) for period in periods]
    lacking = np.isnan(series.values) & np.isin(np.arange(len(years)), positions)
    log.gap_fill("population_held", "the nearest year's population is used", where(years, lacking))
    return hold_nearest(series.values)[positions] * _PERSONS[series.unit]
