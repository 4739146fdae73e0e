"""How the inventory's fuel sectors have moved with the series: a Bayesian regression, pooled over the countries.

    change / base = sum over series of (1 + b) * weight * change of the series / base
                    + (1 + f) * following * the same sum without b + drift + error

Each of b, f and the drift is a part that all countries share plus the country's own.
"""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto.loadings import Loadings
from nowcast.methods.auto.panel import Panel
from nowcast.methods.auto.priors import TAILS, common_correlation, recency, robust_weights
from shared.model.arrays import Floats, Mask, ratio

# Prior standard deviations, the shared part and the country's own. The own part of b is its kind's `doubt`.
_SHARED_WEIGHT = 0.05
_FOLLOWING = (0.2, 0.3)
_DRIFT = (0.003, 0.003)
# The error's scale: a floor, a share of what no series covers, and a share of each series' change.
_FLOOR, _OF_UNCOVERED, _OF_CHANGE = 0.008, 0.04, 0.15
# The years of evidence that a prior scale is worth: ours against the pool's data, and the pool's against a country's.
_ITS_WORTH = 4
# The first round doubts every series this much, so that one which does not track the inventory can be found out.
_FIRST_DOUBT = 0.5
_ROUNDS = 8
# The errors' tails are heavier than normal ones, so a 90 % interval needs this multiple of their fitted scale.
_FOR_TAILS = 1.15


@dataclass(frozen=True, eq=False)
class Relation:
    """By country: `coefficients` are b for each series, then f and the drift, with their `covariance`."""

    coefficients: Floats
    covariance: Floats
    # The error's variance as a multiple of the prior one, and its correlation between countries.
    scale: Floats
    correlation: float
    # By country and step.
    fitted: Mask

    @property
    def trust(self) -> Floats:
        """By country and series, 1 + b."""
        return np.maximum(1 + self.coefficients[:, :-2], 0)

    def direct(self, found: Loadings) -> Floats:
        """By country, series and step: thousand tonnes from burning a unit of the series."""
        return np.asarray(found.weights * self.trust[..., None])

    def effects(self, found: Loadings) -> Floats:
        """The same with the emissions that follow it."""
        added = (1 + self.coefficients[:, -2, None]) * found.following
        return np.maximum(found.weights * (1 + self.coefficients[:, :-2, None] + added[:, None]), 0)

    def drift(self, found: Loadings) -> Floats:
        return np.asarray(self.coefficients[:, -1:] * found.base)

    def variance(self, found: Loadings, steps: Floats) -> Floats:
        """Of the change over `steps`, which is by country, estimate and step, and 1 for each step that is taken."""
        terms = _terms(found)
        summed = steps @ (terms * found.base[..., None])
        errors = steps @ (_prior_variance(found, terms) * found.base**2)[..., None]
        unknown = ((summed @ self.covariance) * summed).sum(axis=2)
        return np.asarray(unknown + _FOR_TAILS**2 * self.scale[:, None] * errors[..., 0])


def _terms(found: Loadings) -> Floats:
    """By country, step and coefficient."""
    moves = ratio(found.weights * found.changes, found.base[:, None], 0.0).swapaxes(1, 2)
    return np.dstack([moves, found.following * moves.sum(axis=2), np.ones(found.base.shape)])


def _prior_variance(found: Loadings, terms: Floats) -> Floats:
    return np.asarray(
        _FLOOR**2 + (_OF_UNCOVERED * found.uncovered) ** 2 + _OF_CHANGE**2 * (terms[..., :-2] ** 2).sum(2)
    )


def fit_relation(panel: Panel, found: Loadings) -> Relation:
    terms = _terms(found)
    surplus = ratio(np.diff(panel.fuel_sectors, axis=1), found.base) - terms[..., :-1].sum(axis=2)
    fitted = np.isfinite(surplus) & (found.uncovered < 1)
    prior, age = _prior_variance(found, terms), recency(surplus.shape[1]) * fitted
    age = ratio(age, age.max(axis=1, keepdims=True), 0.0)
    terms, surplus = terms * fitted[..., None], np.where(fitted, surplus, 0.0)

    count = len(panel.names)
    doubt = np.square([kind.doubt if kind.weight else _SHARED_WEIGHT for kind in panel.assumed])
    shared = np.square([*[_SHARED_WEIGHT] * count, _FOLLOWING[0], _DRIFT[0]])
    own = np.tile(np.square([*[_FIRST_DOUBT] * count, _FOLLOWING[1], _DRIFT[1]]), (len(terms), 1))
    scale, robust = np.ones(len(terms)), np.ones(surplus.shape)
    for _ in range(_ROUNDS):
        noise = scale[:, None] * prior / np.where(fitted, robust * age, 1.0)
        pool, coefficients, covariance = _posterior(terms, surplus, noise, own, shared)
        errors = surplus - (terms @ coefficients[..., None])[..., 0]
        # With the uncertainty of the fit added back, since residuals are smaller than errors.
        squares = (errors**2 + ((terms @ covariance) * terms).sum(axis=2)) / prior
        robust = robust_weights(squares / scale[:, None])
        evidence = (age * robust * squares).sum(axis=1)
        usual = (evidence.sum() + _ITS_WORTH) / (age.sum() + _ITS_WORTH)
        scale = (evidence + _ITS_WORTH * usual) / (age.sum(axis=1) + _ITS_WORTH)
        apart = (coefficients - pool) ** 2 + np.diagonal(covariance, axis1=1, axis2=2)
        own[:, :count] = (TAILS * doubt + apart[:, :count]) / (TAILS + 1)
    correlation = common_correlation(np.where(fitted, errors * found.base, np.nan), per_year=1)
    return Relation(coefficients, covariance, scale, correlation, fitted)


def _posterior(
    terms: Floats, surplus: Floats, noise: Floats, own: Floats, shared: Floats
) -> tuple[Floats, Floats, Floats]:
    """The shared coefficients, each country's whole ones, and their covariance."""
    across = terms.swapaxes(1, 2)
    weighted = across @ np.linalg.inv((terms * own[:, None]) @ across + noise[..., None] * np.eye(noise.shape[1]))
    information, pull = weighted @ terms, (weighted @ surplus[..., None])[..., 0]
    of_pool = np.linalg.inv(information.sum(axis=0) + np.diag(1 / shared))
    pool = of_pool @ pull.sum(axis=0)
    kept = np.eye(len(shared)) - own[..., None] * information
    covariance = kept * own[:, None] + kept @ of_pool @ kept.swapaxes(1, 2)
    return pool, kept @ pool + own * pull, covariance
