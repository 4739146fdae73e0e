"""One model's rolling forecasts of growth: a robust regression whose coefficients the countries partly share."""

import numpy as np

from quarterly.forecast import priors
from quarterly.forecast.drivers import Model
from shared.model.arrays import Floats, Mask
from shared.stats.hierarchical import hierarchical_regression
from shared.stats.shrinkage import known_median, shrunk_mean, student_t_weights


def rolling_forecasts(model: Model, actual: Floats, drivers: list[Floats]) -> tuple[Floats, Floats]:
    """By country and year, from that year's drivers and a fit on the years before it. NaN where a driver is.

    With them come the elasticities of that fit, by driver, country and year.

    A country's own figure for a driver is noisy, and the movement that countries have in common is not. So the
    distance to the median country is a regressor too, so that the noise does not damp the response to a common shock.
    """
    columns, means = [np.ones(actual.shape), *drivers], [0.0, *model.elasticities.values()]
    prior_sds = [priors.DRIFT_PRIOR_SD] + [priors.ELASTICITY_PRIOR_SD if model.fitted else (0.0, 0.0)] * len(drivers)
    for own in drivers if model.fitted else ():
        columns.append(known_median(own.T) - own)
        means.append(0.0)
        prior_sds.append(priors.COMMON_SHOCK_PRIOR_SD)
    regressors = np.stack(columns, axis=-1)
    assumed = regressors @ means
    earlier = np.tri(actual.shape[1], k=-1, dtype=bool)[:, None] & ~np.isnan(actual - assumed)
    departures = _departures(np.nan_to_num(actual - assumed), np.nan_to_num(regressors), earlier, np.array(prior_sds))
    elasticities = (departures + np.array(means)).T[1 : 1 + len(drivers)]
    return assumed + np.einsum("cyk,yck->cy", regressors, departures), elasticities


def _departures(unexplained: Floats, regressors: Floats, used: Mask, prior_sds: Floats) -> Floats:
    """The posterior means of the coefficients less their priors, by target year and country, by reweighting."""
    residuals = unexplained * used
    for _ in range(priors.ITERATIONS):
        sizes = np.abs(residuals)
        pooled = priors.SD_PER_MEDIAN * known_median(np.where(used, sizes, np.nan).reshape(len(used), -1))
        prior = np.maximum(pooled, priors.SMALLEST_SCALE)[:, None]
        scale = shrunk_mean(
            priors.SD_PER_MEAN * sizes.sum(axis=2), used.sum(axis=2), prior, priors.SCALE_PRIOR_SAMPLE_SIZE
        )[..., None]
        precision = used * student_t_weights((residuals / scale) ** 2, priors.STUDENT_T_DF) / scale**2
        departures = hierarchical_regression(regressors, unexplained, precision, *prior_sds.T).coefficients
        residuals = (unexplained - np.einsum("cyk,tck->tcy", regressors, departures)) * used
    return departures
