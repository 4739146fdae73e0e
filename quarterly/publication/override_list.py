"""What each override has replaced."""

from collections.abc import Mapping

import polars as pl

from quarterly.inputs.preparation import ReleaseInputs
from quarterly.release.aggregate import Published
from quarterly.release.overrides import Override
from shared.model.errors import InputError, first_few, nearest_hint
from shared.model.gases import UNIT
from shared.model.geo import is_group
from shared.model.notes import Log

_COLUMNS = {"geo": str, "series": str, "period": str, "before": float, "value": float, "unit": str, "reason": str}


def override_rows(
    fixed: ReleaseInputs, inputs: ReleaseInputs, areas: Mapping[str, Published], log: Log
) -> pl.DataFrame:
    """`inputs` and `areas` are the release without the overrides. One that matches nothing is an error."""
    rows = []
    for own in fixed.overrides:
        periods = inputs.predictors.periods if own.predictor or own.geo not in areas else areas[own.geo].periods
        if own.period not in periods:
            cause = f"{own.period} is outside the release, which ends in {periods[-1]}"
            raise InputError(own.place, cause, "Correct the period, or --through")
        before, unit = _of_predictor(own, inputs) if own.predictor else _of_result(own, areas)
        rows.append((own.geo, own.series, own.period, before, own.value, unit, own.reason))
        log.about(own.geo, own.series).fallback("override", f"fixed by the office: {own.reason}", [own.period])
    return pl.DataFrame(rows, _COLUMNS, orient="row").fill_nan(None)


def _of_predictor(own: Override, inputs: ReleaseInputs) -> tuple[float, str | None]:
    used = {code for target in inputs.scheme.targets for code, _ in target.predictors}
    codes = sorted(code for code in used if own.geo in inputs.predictors.observed[code])
    if own.predictor not in codes:
        cause = f"the release uses no predictor {own.predictor} of {own.geo}{nearest_hint(own.predictor, codes)}"
        raise InputError(own.place, cause, f"It uses {first_few(codes, 30) or 'none'}; a whole series goes into --data")
    series = inputs.predictors.observed[own.predictor][own.geo]
    return float(series.values[inputs.predictors.periods.index(own.period)]), series.unit


def _of_result(own: Override, areas: Mapping[str, Published]) -> tuple[float, str]:
    if own.geo not in areas or is_group(own.geo):
        raise InputError(own.place, f"{own.geo} is no country of this release", "Fix a figure of one that is")
    area = areas[own.geo]
    if own.key not in area.keys:
        hint = nearest_hint(" ".join(own.key), [" ".join(key) for key in area.keys])
        raise InputError(own.place, f"the release has no {' '.join(own.key)}{hint}", "Name a row of results.csv")
    return float(area.values[area.keys.index(own.key), area.periods.index(own.period)]), UNIT
