"""Degree days by quarter: as published, else from temperatures, else normal weather."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shared.model.arrays import Floats, where
from shared.model.notes import Log, Note
from shared.model.periods import months, quarters
from shared.stats.degree_days import NORMAL_YEARS, normal_weather
from shared.stats.weather import Stations, extended, first_periods


@dataclass(frozen=True, eq=False)
class DegreeDays:
    """By quarter. `measured` lacks those that hold normal weather, and `filled` has them."""

    measured: Floats
    filled: Floats
    # By earlier year and quarter, as `normal_weather` gives them.
    anomalies: Floats
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Weather:
    """All that a country has on `years`, of which the first NORMAL_YEARS serve only the normal and the calibration."""

    years: range
    by_quarter: Floats
    by_month: Floats
    sources: Sequence[Stations]

    def through(self, length: int, geo: str = "", code: str = "") -> DegreeDays:
        """The first `length` quarters, from nothing later. `geo` and `code` label the notes."""
        log, first = Log(geo, code), 4 * NORMAL_YEARS
        # Where degree days are published by quarter only, everything is done by quarter.
        step = 1 if np.isnan(self.by_month[: 3 * (first + length)]).all() and (self.by_quarter >= 0).any() else 3
        periods, end = (months if step == 3 else quarters)(self.years), step * (first + length)
        published = first_periods(self.by_month if step == 3 else self.by_quarter, end)
        log.warning("negative_predictor", "negative, and treated as missing", where(periods, published < 0))
        sources = [replace(own, values=_sums(own.values, 3 // step)).before(end) for own in self.sources]
        measured = extended(np.where(published < 0, np.nan, published), sources, periods, end, log)
        filled, anomalies = normal_weather(measured, 4 * step)
        is_given = self.by_quarter >= 0
        message = f"no degree days; filled with normal weather, the mean of up to {NORMAL_YEARS} earlier years"
        log.gap_fill("normal_weather", message, where(periods, np.isnan(measured) & ~np.isnan(filled)))
        counted = set(periods[step * first : end]) - set(where(periods, np.repeat(is_given, step)))
        notes = (replace(note, periods=tuple(filter(counted.__contains__, note.periods))) for note in log.notes)
        wanted = slice(first, first + length)
        return DegreeDays(
            np.where(is_given, self.by_quarter, _sums(measured, step))[wanted],
            np.where(is_given, self.by_quarter, _sums(filled, step))[wanted],
            np.where(is_given, 0.0, _sums(anomalies, step))[:, wanted],
            tuple(note for note in notes if note.periods),
        )


def _sums(values: Floats, count: int) -> Floats:
    """Of each `count` periods along the last axis."""
    return np.asarray(values.reshape(*values.shape[:-1], -1, count).sum(axis=-1))
