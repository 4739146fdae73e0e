"""The nowcast of the countries that are anchored on EDGAR, all in one model."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nowcast.inputs.edgar import Anchors
from nowcast.inputs.preset import Preset
from nowcast.methods.interface import Cut, Outcome, Sources, Total
from nowcast.methods.world import priors
from nowcast.methods.world._rows import notes_of, tables_of
from nowcast.methods.world.estimation import Fitted, Year, estimated, fitted
from nowcast.methods.world.series import Series, monthly_series
from shared.model.errors import MissingDataError
from shared.model.geo import EU, MEMBERS
from shared.model.tables import last_year
from shared.stats.evidence.revisions import revision_variance
from shared.stats.intervals import variance_of_sum


class World:
    def __init__(self, sources: Sources, preset: Preset) -> None:
        self._sources, self._preset = sources, preset
        self._fitted: dict[tuple[int, int], Fitted] = {}

    @cached_property
    def _given(self) -> tuple[range, Series]:
        """The series of the years about EDGAR's last."""
        tables, last = self._sources.tables, self._sources.edgar.years[-1]
        years = range(last - 2, min(last_year(tables, tables.edgar, tables.fuels, tables.generation), last + 5) + 1)
        return years, self._series(years)

    def has_series(self, geos: Sequence[str]) -> bool:
        return bool(np.isfinite(self._given[1].values[self._sources.edgar.rows(geos)]).any())

    def latest_year(self, geos: Sequence[str]) -> int:
        """The last that a series of those countries reaches, and at least the one after EDGAR."""
        years, series = self._given
        reached = np.flatnonzero(np.isfinite(series.values[self._sources.edgar.rows(geos)]).any(axis=(0, 1))) // 12
        return max(years[int(reached.max(initial=0))], self._sources.edgar.years[-1] + 1)

    def _series(self, years: range) -> Series:
        sources = self._sources
        return monthly_series(sources.tables, sources.monthly(self._preset), sources.edgar.geos, years)

    def estimate(self, geos: Sequence[str], cut: Cut) -> Outcome:
        anchors = self._sources.edgar.before(cut.first_unreported)
        failures = {geo: error for geo in geos if (error := self._failure(geo, anchors, cut))}
        if not (done := [geo for geo in geos if geo not in failures]):
            return Outcome([], {}, failures, dict, list)
        if (cut.year, cut.lag) not in self._fitted:
            years = range(cut.year - priors.PANEL_YEARS + 1, cut.year + 1)
            self._fitted = {(cut.year, cut.lag): fitted(anchors, years, self._series(years))}
        found = self._fitted[cut.year, cut.lag]
        given = np.isfinite(found.series.values[..., -12:][..., : cut.months]).any(axis=(0, 1))
        months = int(np.flatnonzero(given)[-1]) + 1 if given.any() else cut.months * bool(cut.through)
        ahead = estimated(found, cut.months)
        groups = {geo: [geo] for geo in done} | ({EU: list(MEMBERS)} if set(MEMBERS) <= set(done) else {})
        totals = [
            _total(geo, found.anchors.rows(members), found, own, months, is_revised=cut.is_revised)
            for geo, members in groups.items()
            for own in ahead
        ]
        return Outcome(
            totals,
            {geo: found.anchors.inventory(geo) for geo in done},
            failures,
            lambda: tables_of(found, ahead, totals),
            lambda: notes_of(found, ahead, done, cut.months),
        )

    def _failure(self, geo: str, anchors: Anchors, cut: Cut) -> MissingDataError | None:
        if not anchors.years or not np.nansum(anchors.values[anchors.geos.index(geo), :, 0, -1]) > 0:
            cause = f"EDGAR has no CO2 of {geo} in its last year before {cut.first_unreported}"
            return MissingDataError(geo, cause, "Add an inventory, or choose another --year")
        if cut.year - anchors.years[-1] > priors.FURTHEST_AHEAD:
            cause = f"EDGAR ends in {anchors.years[-1]}, more than {priors.FURTHEST_AHEAD} years before {cut.year}"
            return MissingDataError(geo, cause, "Add a later release, or choose an earlier --year")
        return None


def _total(geo: str, rows: list[int], found: Fitted, own: Year, months: int, *, is_revised: bool) -> Total:
    of_forecast = own.forecast_variance[rows]
    of_model = own.regression_variance[rows].sum(axis=1) + own.trend_variance[rows].sum(axis=1)
    first, second = (float(variance_of_sum(each, priors.CORRELATION)) for each in (of_forecast, of_model))
    ahead, gases = own.year - found.anchors.years[-1], found.anchors.gases
    third = is_revised * sum(
        revision_variance(dict(zip(gases, own.values[row].sum(axis=0), strict=True)), ahead) for row in rows
    )
    sigmas = np.sqrt([first + second + third, first, second, third]).tolist()
    return Total(geo, own.year, months, float(own.values[rows].sum()), *sigmas)
