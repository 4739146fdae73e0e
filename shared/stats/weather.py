"""A country's published degree days, extended by those of daily temperatures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from shared.model.arrays import Floats, Mask, dense, labels, where
from shared.model.notes import Log
from shared.model.places import places
from shared.model.tables import Tables
from shared.stats.degree_days import Calibration, calibrate, cooling_degree_days, heating_degree_days, monthly_sums

# The plain indicator, and the unit that the readers convert it to.
TEMPERATURE, CELSIUS = "TEMPERATURE", "DEG_C"
IS_DAILY_TEMPERATURE = (pl.col("indicator") == TEMPERATURE) & (pl.col("period").str.len_bytes() == 10)
# No day's mean in an inhabited place is further from zero.
IS_CELSIUS = (pl.col("unit").fill_null(CELSIUS) == CELSIUS) & (pl.col("value").abs() <= 60)
FORMULAS = {"HDD": heating_degree_days, "CDD": cooling_degree_days}


@dataclass(frozen=True, eq=False)
class Stations:
    """The degree days of one source of temperatures in one country, by place and period."""

    source: str
    names: Sequence[str]
    weights: Floats
    values: Floats

    def mean(self, chosen: Mask) -> Floats:
        """The weighted mean of the `chosen` places, missing where any of them is."""
        return np.asarray(np.average(self.values[chosen], axis=0, weights=self.weights[chosen]))

    def sharing_a_year(self, reference: Floats, per_year: int) -> Mask:
        return np.asarray((~np.isnan(self.values + reference)).sum(axis=1) >= per_year)

    def describe(self, chosen: Mask) -> str:
        lacking = "" if chosen.all() else f", without {', '.join(where(self.names, ~chosen))}"
        return self.source + (f" for {', '.join(where(self.names, chosen))}{lacking}" if self.names else "")

    def before(self, count: int) -> "Stations":
        return replace(self, values=first_periods(self.values, count))


def first_periods(values: Floats, count: int) -> Floats:
    """Missing after the first `count` periods of the last axis."""
    return np.where(np.arange(values.shape[-1]) < count, values, np.nan)


def stations(tables: Tables, kind: str, years: range) -> Mapping[str, Sequence[Stations]]:
    """The monthly HDD or CDD of `years` by country: from the user's own temperatures first, then from NASA's."""

    def monthly(rows: pl.DataFrame, **axis: Sequence[str]) -> Floats:
        days = np.arange(f"{years.start}-01-01", f"{years.stop}-01-01", dtype="datetime64[D]").astype(str).tolist()
        return monthly_sums(FORMULAS[kind](dense(rows.filter(IS_CELSIUS), **axis, period=days)), years)

    found: dict[str, list[Stations]] = {}
    own = tables.indicators.filter(IS_DAILY_TEMPERATURE)
    if geos := labels(own, "geo"):
        for geo, values in zip(geos, monthly(own, geo=geos), strict=True):
            found[geo] = [Stations(f"the indicator {TEMPERATURE}", (), np.ones(1), values[None])]
    if (rows := tables.temperatures).height:
        names, weights = np.array([place.name for place in places()]), np.array([place.weight for place in places()])
        values = monthly(rows, place=names.tolist())
        for geo in labels(rows, "geo"):
            inside = np.array([place.geo == geo for place in places()])
            group = Stations("NASA POWER's temperatures", names[inside].tolist(), weights[inside], values[inside])
            found.setdefault(geo, []).append(group)
    return found


def extended(published: Floats, sources: Sequence[Stations], periods: Sequence[str], training: int, log: Log) -> Floats:
    """`published` with its gaps computed from temperatures. Only the first `training` periods calibrate them.

    The places that have a period are calibrated as a set of their own, so one that is absent shifts no level. A source
    that shares no year with `published` comes last, and is calibrated to what there is by then, or else not at all.
    """
    per_year, series = 4 if "Q" in periods[0] else 12, published.copy()
    official = first_periods(published, training)
    for source in sorted(sources, key=lambda own: not own.sharing_a_year(official, per_year).any()):
        reference, name = official, "the published degree days"
        if not source.sharing_a_year(official, per_year).any():
            if not source.sharing_a_year(first_periods(series, training), per_year).any():
                _fill_uncalibrated(series, source, periods, training, log)
            reference, name = first_periods(series, training), "the degree days of the other temperatures"
        usable = ~np.isnan(source.values) & source.sharing_a_year(reference, per_year)[:, None] & np.isnan(series)
        for chosen in np.unique(usable[:, usable.any(axis=0)], axis=1).T:
            computed, wanted = source.mean(chosen), (chosen == usable.T).all(axis=1)
            if fit := calibrate(computed, reference, per_year):
                series[wanted] = fit.applied(computed)[wanted]
                message = f"computed from {source.describe(chosen)}; calibrated to {name} {_size(fit, per_year)}"
                log.fallback("degree_days_from_temperature", message, where(periods, wanted))
    return series


def _fill_uncalibrated(series: Floats, source: Stations, periods: Sequence[str], training: int, log: Log) -> None:
    """In place, from one set of places: those that have at least half as many periods as the longest."""
    counts = (~np.isnan(source.values[:, :training])).sum(axis=1)
    chosen = np.asarray(2 * counts >= counts.max() if counts.any() else np.isfinite(source.values).any(axis=1))
    if not chosen.any():
        return
    computed = source.mean(chosen)
    wanted, is_spliced = np.isnan(series) & ~np.isnan(computed), not np.isnan(series).all()
    series[wanted] = computed[wanted]
    message = f"computed from {source.describe(chosen)}; not calibrated, since no published degree days share a year"
    if is_spliced:
        message += ". The level may jump here; add temperatures for some of the published years"
    (log.warning if is_spliced else log.fallback)("uncalibrated_degree_days", message, where(periods, wanted))


def _size(fit: Calibration, per_year: int) -> str:
    period = "month" if per_year == 12 else "quarter"
    offsets = f", offsets of up to {np.abs(fit.offsets).max():.0f}" if fit.offsets.any() else ""
    return (
        f"on {fit.count} {period}s, with a factor of {fit.factor:.3f}{offsets} "
        f"and a standard error of {fit.error:.1f} degree days a {period}"
    )
