"""How far a series would move if months with normal weather had the weather of an earlier year."""

from collections.abc import Mapping

import numpy as np

from quarterly.release.predictors import Predictors
from quarterly.release.scheme import Target
from shared.model.arrays import Floats, ratio
from shared.model.notes import Log


def weather_errors(
    geo: str, target: Target, years: range, elasticities: Mapping[str, Floats], predictors: Predictors, log: Log
) -> Floats:
    """The relative change by earlier year and quarter: e dH / H + (dp / p - dP / P).

    The year's forecast moves by its elasticity e to the year's degree days H. The quarter's share of the year moves
    with the predictor p against its yearly sum P. `elasticities` are by driver and year.
    """
    anomalies = predictors.weather_anomalies(geo, target, years[0])
    errors, start = np.zeros(anomalies.shape), -anomalies.shape[1]
    if anomalies.any() and (predictor := predictors.for_target(geo, target, years[0])) is not None:
        errors += ratio(anomalies, predictor, 0.0) - _of_the_year(anomalies, predictor)
    for code, elasticity in elasticities.items():
        if code in predictors.observed and elasticity.any() and (weather := predictors.degree_days(geo, code)):
            log.extend(weather.notes)
            change = _of_the_year(weather.anomalies[:, start:], np.nan_to_num(weather.filled[start:]))
            errors += np.repeat(elasticity, 4)[:-start] * change
    return errors


def _of_the_year(changes: Floats, values: Floats) -> Floats:
    """In each quarter, its year's sum of `changes` as a share of that of `values`."""
    starts = np.arange(0, len(values), 4)
    shares = ratio(np.add.reduceat(changes, starts, axis=1), np.add.reduceat(values, starts), 0.0)
    return np.repeat(shares, 4, axis=1)[:, : len(values)]
