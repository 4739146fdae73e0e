"""Seasonally adjusted national totals that keep the annual sums."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from quarterly.release.aggregate import Published
from quarterly.release.benchmarking import STANDARD, Job, benchmarked
from shared.model.activities import ROOT
from shared.model.gases import UNIT
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log

_FEWEST_QUARTERS = 12
_TOTAL = ("GHG", ROOT)
_COLUMNS = {"geo": str, "gas": str, "activity": str, "period": str, "value": float, "unit": str, "unadjusted": float}


def seasonally_adjusted(areas: Mapping[str, Published], log: Log) -> pl.DataFrame:
    """Each country by robust STL on logarithms, then benchmarked to its whole years. The EU is the members' sum."""
    from statsmodels.tsa.seasonal import STL

    totals = {geo: area.values[area.keys.index(_TOTAL)] for geo, area in areas.items() if _TOTAL in area.keys}
    jobs = {}
    for geo in (geo for geo in totals if geo != EU):
        values = totals[geo]
        if len(values) < _FEWEST_QUARTERS or values.min() <= 0:
            message = f"not seasonally adjusted: that takes {_FEWEST_QUARTERS} quarters, all of them above zero"
            log.about(geo).warning("no_seasonal_adjustment", message)
            continue
        without = values / np.exp(STL(np.log(values), period=4, seasonal=7, robust=True).fit().seasonal)
        spare, first = (0, -len(values) % 4), int(areas[geo].periods[0][:4])
        sums = np.pad(values, spare, constant_values=np.nan).reshape(-1, 4).sum(axis=1)
        jobs[geo] = Job(sums, np.pad(without, spare), range(first, first + len(sums)), log.about(geo))
    results = zip(jobs, benchmarked(list(jobs.values()), STANDARD), strict=True)
    adjusted = {geo: values[: len(totals[geo])] for geo, values in results}
    if EU in totals and set(MEMBERS) <= set(adjusted):
        adjusted[EU] = np.sum([adjusted[geo][-len(totals[EU]) :] for geo in MEMBERS], axis=0)
    rows = [
        (geo, *_TOTAL, period, value, UNIT, unadjusted)
        for geo, values in adjusted.items()
        for period, value, unadjusted in zip(areas[geo].periods, values.tolist(), totals[geo].tolist(), strict=True)
    ]
    change = 100 * (pl.col("value") / pl.col("value").shift().over("geo") - 1)
    table = pl.DataFrame(rows, _COLUMNS, orient="row")
    return table.with_columns(change_on_previous_quarter_percent=pl.when(change.is_finite()).then(change))
