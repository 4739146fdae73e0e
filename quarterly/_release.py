"""From the basis of a release to every area's published series, by the chosen method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from quarterly._aggregate import Published, european_union, groups_and_totals
from quarterly._auto._forecast import Choice, forecast
from quarterly._auto._intervals import with_intervals
from quarterly._basis import Basis, Settings
from quarterly._benchmarking import STANDARD
from quarterly._estimate import estimate, extend_with_livestock
from quarterly._ghg_only import has_ghg_only_year, rebased, scaled_to_ghg
from quarterly._imputed_years import with_imputed_years
from quarterly._own_totals import honour_own_totals
from shared._arrays import Floats
from shared._errors import first_few
from shared._gases import GASES
from shared._geo import EU
from shared._notes import Log


@dataclass(frozen=True, eq=False)
class Release:
    areas: Mapping[str, Published]
    choices: list[Choice]

    def series(self, basis: Basis, geo: str) -> Floats:
        """A country's series without their sums, in the order of the scheme."""
        area = self.areas[geo]
        return area.values[[area.keys.index((target.gas, target.activity)) for target in basis.annual[geo].targets]]


def release(basis: Basis, settings: Settings, log: Log) -> Release:
    if settings.method != "auto":
        method = STANDARD if settings.method == "denton" else settings.method
        basis = _with_ghg_only_years(basis, _extrapolated_years(basis, method), log)
        areas = _areas(basis, _official_benchmarks(basis, log), method, log)
        return Release(with_imputed_years(areas, basis.annual, basis.scheme, log), [])
    forecasts = forecast({**basis.annual, **basis.others}, basis.predictors, settings.drivers)
    for geo in basis.annual:
        log.extend(forecasts[geo].notes)
    basis = _with_ghg_only_years(basis, {geo: forecasts[geo].values for geo in basis.annual}, log)
    areas = _areas(
        basis, {geo: rebased(forecasts[geo].values, own) for geo, own in basis.annual.items()}, STANDARD, log
    )
    areas = with_intervals(areas, forecasts, basis.scheme, log)
    choices = [choice for geo in basis.annual for choice in forecasts[geo].choices]
    return Release(with_imputed_years(areas, basis.annual, basis.scheme, log), choices)


def _with_ghg_only_years(basis: Basis, estimates: Mapping[str, Floats], log: Log) -> Basis:
    annual = {
        geo: scaled_to_ghg(own, estimates[geo], log.about(geo)) if has_ghg_only_year(own) else own
        for geo, own in basis.annual.items()
    }
    return replace(basis, annual=annual)


def _extrapolated_years(basis: Basis, method: str) -> dict[str, Floats]:
    """The method's own sums by year, for the countries that have a year as GHG only."""
    basis = replace(basis, annual={geo: own for geo, own in basis.annual.items() if has_ghg_only_year(own)})
    first = estimate(basis.annual, _official_benchmarks(basis, Log()), basis.predictors, method, Log())
    return {geo: np.add.reduceat(own.values, range(0, len(own.periods), 4), axis=1) for geo, own in first.items()}


def _official_benchmarks(basis: Basis, log: Log) -> dict[str, Floats]:
    if basis.through[-1] in "34":
        return {geo: own.values for geo, own in basis.annual.items()}
    return {
        geo: extend_with_livestock(own, basis.livestock[geo][-len(own.years) :], log.about(geo))
        for geo, own in basis.annual.items()
    }


def _areas(basis: Basis, benchmarks: Mapping[str, Floats], method: str, log: Log) -> dict[str, Published]:
    areas = {}
    for geo, own in estimate(basis.annual, benchmarks, basis.predictors, method, log).items():
        estimated, totals = honour_own_totals(own, basis.own_quarters.filter(geo=geo), log.about(geo))
        areas[geo] = groups_and_totals(estimated, basis.scheme, basis.gases[geo], totals)
    for gases in sorted({area.gases for area in areas.values()} - {frozenset(GASES)}, key=sorted):
        names = first_few(geo for geo, area in areas.items() if area.gases == gases)
        lacking = ", ".join(gas for gas in GASES if gas not in gases)
        log.warning("gases_missing", f"GHG does not hold {lacking}, which the accounts or the scheme lack, for {names}")
    union = european_union(areas, log)
    return areas if union is None else {**areas, EU: union}
