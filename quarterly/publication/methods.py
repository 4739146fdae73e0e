"""The methods of a release, each from its inputs to every area's published series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quarterly.disaggregation.method import METHODS as DISAGGREGATIONS
from quarterly.forecast.averaging import Choice, forecast
from quarterly.forecast.intervals import with_intervals
from quarterly.inputs.preparation import ReleaseInputs
from quarterly.release.aggregate import Published, check_years, european_union, groups_and_totals, terms_of
from quarterly.release.benchmarking import STANDARD
from quarterly.release.estimation import estimate, extend_with_livestock
from quarterly.release.ghg_only import has_ghg_only_year, rebased, scaled_to_ghg
from quarterly.release.imputed_years import with_imputed_years
from quarterly.release.overrides import with_fixed_results
from quarterly.release.own_totals import honour_own_totals
from shared.model.arrays import Floats
from shared.model.errors import first_few
from shared.model.gases import GASES
from shared.model.geo import EU
from shared.model.notes import Log
from shared.stats.evidence.verified import AVIATION, GROUPS, verified_changes

# Every area's quarters, and for run.json the models that forecast each series.
Release = tuple[Mapping[str, Published], list[Choice]]


@dataclass(frozen=True)
class ReleaseMethod:
    """`estimate` gives every area's quarters. A method that `uses_drivers` also gets the other countries' accounts."""

    estimate: Callable[[ReleaseInputs, Log], Release]
    uses_drivers: bool = False


def extrapolation(disaggregation: str, inputs: ReleaseInputs, log: Log) -> Release:
    """Eurostat's method: quarters after the last year of accounts follow their predictor."""
    inputs = _with_ghg_only_years(inputs, _extrapolated_years(inputs, disaggregation), log)
    areas = _areas(inputs, _official_benchmarks(inputs, log), disaggregation, log)
    return with_imputed_years(areas, inputs.annual, inputs.scheme, log), []


def forecasting(inputs: ReleaseInputs, log: Log) -> Release:
    """Ours: the years after the accounts are forecast, and serve Denton as benchmarks."""
    verified = [verified_changes(inputs.verified, inputs.span, groups) for groups in (GROUPS, [AVIATION])]
    forecasts = forecast({**inputs.annual, **inputs.others}, inputs.predictors, inputs.drivers, verified)
    for geo in inputs.annual:
        log.extend(forecasts[geo].notes)
    inputs = _with_ghg_only_years(inputs, {geo: forecasts[geo].values for geo in inputs.annual}, log)
    benchmarks = {geo: rebased(forecasts[geo].values, own) for geo, own in inputs.annual.items()}
    areas = with_intervals(_areas(inputs, benchmarks, STANDARD, log), forecasts, inputs.scheme, log)
    choices = [choice for geo in inputs.annual for choice in forecasts[geo].choices]
    return with_imputed_years(areas, inputs.annual, inputs.scheme, log), choices


# In a release, `denton` is Denton-Cholette.
METHODS = {
    "denton": ReleaseMethod(partial(extrapolation, STANDARD)),
    "auto": ReleaseMethod(forecasting, uses_drivers=True),
    **{name: ReleaseMethod(partial(extrapolation, name)) for name in DISAGGREGATIONS if name != "denton"},
}


def _with_ghg_only_years(inputs: ReleaseInputs, estimates: Mapping[str, Floats], log: Log) -> ReleaseInputs:
    annual = {
        geo: scaled_to_ghg(own, estimates[geo], log.about(geo)) if has_ghg_only_year(own) else own
        for geo, own in inputs.annual.items()
    }
    return replace(inputs, annual=annual)


def _extrapolated_years(inputs: ReleaseInputs, method: str) -> dict[str, Floats]:
    """The method's own sums by year, for the countries that have a year as GHG only."""
    inputs = replace(inputs, annual={geo: own for geo, own in inputs.annual.items() if has_ghg_only_year(own)})
    first = estimate(inputs.annual, _official_benchmarks(inputs, Log()), inputs.predictors, method, Log())
    return {geo: np.add.reduceat(own.values, range(0, len(own.periods), 4), axis=1) for geo, own in first.items()}


def _official_benchmarks(inputs: ReleaseInputs, log: Log) -> dict[str, Floats]:
    if inputs.through[-1] in "34":
        return {geo: own.values for geo, own in inputs.annual.items()}
    return {
        geo: extend_with_livestock(own, inputs.livestock[geo][-len(own.years) :], log.about(geo))
        for geo, own in inputs.annual.items()
    }


def _areas(inputs: ReleaseInputs, benchmarks: Mapping[str, Floats], method: str, log: Log) -> dict[str, Published]:
    areas = {}
    for geo, own in estimate(inputs.annual, benchmarks, inputs.predictors, method, log).items():
        estimated, totals = honour_own_totals(own, inputs.own_quarters.filter(geo=geo), log.about(geo))
        terms = terms_of(inputs.annual[geo].targets, tuple(inputs.scheme.groups))
        estimated = with_fixed_results(estimated, [own for own in inputs.overrides if own.geo == geo], terms, totals)
        areas[geo] = groups_and_totals(estimated, terms, inputs.gases[geo], totals)
        check_years(geo, areas[geo], inputs.annual[geo], terms, list(totals.values()))
    for gases in sorted({area.gases for area in areas.values()} - {frozenset(GASES)}, key=sorted):
        names = first_few(geo for geo, area in areas.items() if area.gases == gases)
        lacking = ", ".join(gas for gas in GASES if gas not in gases)
        log.warning("gases_missing", f"GHG does not hold {lacking}, which the accounts or the scheme lack, for {names}")
    union = european_union(areas, log)
    return areas if union is None else {**areas, EU: union}
