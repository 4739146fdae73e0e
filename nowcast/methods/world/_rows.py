"""The tables and the notes of the nowcast on EDGAR."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nowcast.methods.interface import RESULTS, Total
from nowcast.methods.world import priors
from nowcast.methods.world.estimation import MEMBERSHIP, Fitted, Year
from shared.model.arrays import labelled, long, ratio, where
from shared.model.errors import first_few
from shared.model.gases import UNIT
from shared.model.geo import EU
from shared.model.notes import Log, Note
from shared.model.periods import months
from shared.model.sectors import EDGAR_SECTORS, TOTAL
from shared.stats.members import sum_over_members


def tables_of(found: Fitted, ahead: Sequence[Year], totals: Sequence[Total]) -> dict[str, pl.DataFrame]:
    geos = list(dict.fromkeys(total.geo for total in totals if total.geo != EU))
    rows, years = found.anchors.rows(geos), [own.year for own in ahead]
    cells = pl.concat(_cells(found, own, geos) for own in ahead)
    levels = np.stack([np.nan_to_num(found.anchors.values[..., -1]), *(own.values for own in ahead)], axis=1)
    changes = long(np.diff(levels[rows].sum(axis=3), axis=1), geo=geos, year=years, part=EDGAR_SECTORS)
    changes = changes.filter(pl.col("value") != 0).cast({"year": int})
    if any(total.geo == EU for total in totals):
        union = sum_over_members(cells, ["gas", "activity", "period"], complete=["period"])
        cells = pl.concat([cells, union], how="diagonal")
        changes = pl.concat([changes, sum_over_members(changes, ["year", "part"], complete=["year"])])
    national = pl.DataFrame(totals).select("geo", "value", "sigma", period=pl.col("year").cast(pl.String))
    cells = pl.concat([cells, labelled(national, gas="GHG", activity=TOTAL)], how="diagonal")
    growth = pl.concat(
        long(100 * own.used[rows, None], geo=geos, year=[own.year], series=priors.SERIES).with_columns(
            months=own.months[rows].ravel()
        )
        for own in ahead
    )
    return {
        "results": cells.sort("geo", "period", maintain_order=True).select(RESULTS.names()),
        "change_on_last_year": labelled(changes, unit=UNIT),
        "series_growth": growth.drop_nulls().rename({"value": "growth_percent"}).cast({"year": int, "months": int}),
    }


def _cells(found: Fitted, own: Year, geos: Sequence[str]) -> pl.DataFrame:
    """All but the total of all gases. The sectors of a group have its relative error."""
    rows = found.anchors.rows(geos)
    values, co2 = own.values[rows], own.values[rows, :, 0]
    variance = own.regression_variance[rows] + own.forecast_sigma[rows] ** 2
    cells = np.pad(values, ((0, 0), (0, 1), (0, 1)))
    cells[:, -1] = cells.sum(axis=1)
    cells[..., -1] = cells.sum(axis=2)
    sigma = np.full(cells.shape, np.nan)
    of_gases = ratio(np.sqrt(own.trend_variance[rows]), values.sum(axis=1), 0.0)[:, None] * values
    of_co2 = co2 * (ratio(np.sqrt(variance), co2 @ MEMBERSHIP.T, 0.0) @ MEMBERSHIP)
    sigma[:, :-1, -1] = np.sqrt(of_co2**2 + (of_gases**2).sum(axis=2))
    sigma[:, -1, :-1] = np.sqrt(own.trend_variance[rows])
    sigma[:, -1, 0] = np.sqrt(own.regression_variance[rows].sum(axis=1) + own.forecast_variance[rows])
    cells[:, :-1] = np.where(cells[:, :-1] == 0, np.nan, cells[:, :-1])
    cells[:, -1, -1] = np.nan
    axes = {"gas": [*found.anchors.gases, "GHG"], "activity": [*EDGAR_SECTORS, TOTAL]}
    table = long(cells.swapaxes(1, 2), geo=geos, **axes).with_columns(
        sigma=pl.Series(sigma.swapaxes(1, 2).ravel(), nan_to_null=True), period=pl.lit(str(own.year))
    )
    return table.drop_nulls("value")


def notes_of(found: Fitted, ahead: Sequence[Year], geos: Sequence[str], month: int) -> tuple[Note, ...]:
    anchors, log = found.anchors, Log()
    log.fallback("edgar_anchor", f"anchored on EDGAR's {anchors.years[-1]}, and on no inventory: {first_few(geos, 20)}")
    log.extend(anchors.notes)
    if others := anchors.gases[1:]:
        log.fallback("trend_only", f"where EDGAR is the anchor, {', '.join(others)} only follow their trends")
    periods, years = months(found.years), [own.year for own in ahead]
    counts = np.array([f"{anchors.years[-1]}-01" <= each <= f"{found.years[-1]}-{month:02d}" for each in periods])
    for geo, row in zip(geos, anchors.rows(geos), strict=True):
        given, used = (np.array([getattr(own, name)[row] for own in ahead]).T for name in ("given", "used"))
        own, is_blind = log.about(geo), np.isnan(used).all(axis=0)
        message = "no usable monthly series; it follows its trend and the world's series, with a wider interval"
        own.fallback("no_series", message, where(years, is_blind))
        if np.isnan(found.series.values[row][:, counts]).all():
            continue
        for at, name in enumerate(priors.SERIES):
            about = own.about(series=name)
            message = "not there, or too short; the world's takes its place"
            about.fallback("series_missing", message, where(years, np.isnan(given[at]) & ~is_blind))
            message = "its growth is not believable, and is not used or is held near that of gasoline"
            about.warning("break", message, where(years, np.isfinite(given[at]) & (given[at] != used[at])))
            message = "zero, or far from the year before, and taken as missing"
            about.gap_fill("false_zero", message, where(periods, found.series.doubted[row, at] & counts))
            message = "a fuel's generation is missing, and keeps its last value"
            about.gap_fill("missing_month", message, where(periods, found.series.held[row, at] & counts))
    return log.notes
