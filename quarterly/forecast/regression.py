"""One model's rolling forecasts of growth: a robust regression whose coefficients the countries partly share."""

import numpy as np

from quarterly.forecast.drivers import Model
from shared.model.arrays import Floats, Mask

# Prior standard deviations of a coefficient: of what all countries share, and of one country's departure from that.
_DRIFT, _ELASTICITY, _OF_THE_MEDIAN = (0.02, 0.01), (0.3, 0.25), (0.2, 0.0)
# Errors are Student's t with so many degrees of freedom, so that a break in one series moves little.
_FREEDOM = 4
# A country's scale of errors starts from so many years of the typical country's, which is at least the floor.
_BORROWED_YEARS, _FLOOR = 3, 0.005
_ROUNDS = 3


def median(values: Floats, known: Mask) -> Floats:
    """Along the last axis, of the known values; zero where there is none."""
    count = known.sum(axis=-1, keepdims=True)
    ordered = np.where(count > 0, np.sort(np.where(known, values, np.inf), axis=-1), 0.0)
    middle = np.concatenate([(count - 1) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1))


def rolling_forecasts(model: Model, actual: Floats, drivers: list[Floats]) -> tuple[Floats, Floats]:
    """By country and year, from that year's drivers and a fit on the years before it. NaN where a driver is.

    With them come the elasticities of that fit, by driver, country and year.

    A country's own figure for a driver is noisy, and the movement that countries have in common is not. So the
    distance to the median country is a regressor too, so that the noise does not damp the response to a common shock.
    """
    columns, means = [np.ones(actual.shape), *drivers], [0.0, *model.elasticities.values()]
    spreads = [_DRIFT] + [_ELASTICITY if model.fitted else (0.0, 0.0)] * len(drivers)
    for own in drivers if model.fitted else ():
        columns.append(median(own.T, ~np.isnan(own.T)) - own)
        means.append(0.0)
        spreads.append(_OF_THE_MEDIAN)
    regressors = np.stack(columns, axis=-1)
    assumed = regressors @ means
    earlier = np.tri(actual.shape[1], k=-1, dtype=bool)[:, None] & ~np.isnan(actual - assumed)
    departures = _departures(np.nan_to_num(actual - assumed), np.nan_to_num(regressors), earlier, np.array(spreads))
    elasticities = (departures + np.array(means)).T[1 : 1 + len(drivers)]
    return assumed + np.einsum("cyk,yck->cy", regressors, departures), elasticities


def _departures(unexplained: Floats, regressors: Floats, used: Mask, spreads: Floats) -> Floats:
    """The posterior means of the coefficients less their priors, by target year and country, by reweighting."""
    shared, own = (np.outer(spread, spread) for spread in spreads.T)
    identity, residuals = np.eye(len(spreads)), unexplained * used
    products = regressors[..., None] * regressors[..., None, :]
    for _ in range(_ROUNDS):
        sizes = np.abs(residuals)
        typical = np.maximum(1.5 * median(sizes.reshape(len(used), -1), used.reshape(len(used), -1)), _FLOOR)
        scale = (1.25 * sizes.sum(axis=2) + _BORROWED_YEARS * typical[:, None]) / (used.sum(axis=2) + _BORROWED_YEARS)
        weights = used * (_FREEDOM + 1) / (_FREEDOM * scale[..., None] ** 2 + residuals**2)
        information = np.einsum("tcy,cyij->tcij", weights, products)
        evidence = np.einsum("tcy,cyi->tci", weights * unexplained, regressors)[..., None]
        own_covariance = np.linalg.inv(information * own + identity) * own
        passed_on = identity - information @ own_covariance
        shared_covariance = np.linalg.inv((passed_on @ information).sum(axis=1) * shared + identity) * shared
        common = (shared_covariance @ (passed_on @ evidence).sum(axis=1))[:, None]
        departures = (common + own_covariance @ (evidence - information @ common))[..., 0]
        residuals = (unexplained - np.einsum("cyk,tck->tcy", regressors, departures)) * used
    return np.asarray(departures)
