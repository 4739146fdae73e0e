"""How the inventory's fuel sectors E have moved with the series X: a hierarchical regression over the countries.

    dE / E = sum of (1 + beta) w dX / E + (1 + phi) u (sum of w dX / E) + delta + error

Each of beta, phi and delta is a part that all countries share plus the country's own.
"""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto import priors
from nowcast.methods.auto.loadings import Loadings
from nowcast.methods.auto.panel import Panel
from shared.model.arrays import Floats, Mask, ratio
from shared.stats.hierarchical import hierarchical_regression
from shared.stats.shrinkage import discount_weights, known_mean, shrunk_mean, student_t_weights


@dataclass(frozen=True, eq=False)
class HierarchicalRegression:
    """By country: `coefficients` are beta for each series, then phi and delta, with their `covariance`."""

    coefficients: Floats
    covariance: Floats
    # The error's variance as a multiple of the prior one, and its correlation between countries.
    scale: Floats
    correlation: float
    # By country and step.
    fitted: Mask

    @property
    def pass_through(self) -> Floats:
        """By country and series, 1 + beta."""
        return np.maximum(1 + self.coefficients[:, :-2], 0)

    def direct(self, found: Loadings) -> Floats:
        """By country, series and step: thousand tonnes from burning a unit of the series."""
        return np.asarray(found.weights * self.pass_through[..., None])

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
        of_coefficients = ((summed @ self.covariance) * summed).sum(axis=2)
        return np.asarray(of_coefficients + priors.TAIL_INFLATION**2 * self.scale[:, None] * errors[..., 0])


def _terms(found: Loadings) -> Floats:
    """By country, step and coefficient."""
    moves = ratio(found.weights * found.changes, found.base[:, None], 0.0).swapaxes(1, 2)
    return np.dstack([moves, found.following * moves.sum(axis=2), np.ones(found.base.shape)])


def _prior_variance(found: Loadings, terms: Floats) -> Floats:
    return np.asarray(
        priors.ERROR_FLOOR**2
        + (priors.ERROR_PER_UNCOVERED * found.uncovered) ** 2
        + priors.ERROR_PER_CHANGE**2 * (terms[..., :-2] ** 2).sum(2)
    )


def fit_regression(panel: Panel, found: Loadings) -> HierarchicalRegression:
    """By expectation maximisation, in which the errors and each country's own beta follow Student's t."""
    terms = _terms(found)
    excess = ratio(np.diff(panel.fuel_sectors, axis=1), found.base) - terms[..., :-1].sum(axis=2)
    fitted = np.isfinite(excess) & (found.uncovered < 1)
    prior, discount = _prior_variance(found, terms), discount_weights(excess.shape[1], priors.DISCOUNT_FACTOR) * fitted
    discount = ratio(discount, discount.max(axis=1, keepdims=True), 0.0)
    terms, excess = terms * fitted[..., None], np.where(fitted, excess, 0.0)
    count = len(panel.names)
    beta_variance = np.square([kind.prior_sd if kind.weight else priors.BETA_SHARED_SD for kind in panel.assumed])
    shared_sd = np.array([*[priors.BETA_SHARED_SD] * count, priors.PHI_SHARED_SD, priors.DELTA_SHARED_SD])
    own_sd = np.tile([*[priors.BETA_STARTING_SD] * count, priors.PHI_OWN_SD, priors.DELTA_OWN_SD], (len(terms), 1))
    scale, robust = np.ones(len(terms)), np.ones(excess.shape)
    for _ in range(priors.REGRESSION_ITERATIONS):
        fit = hierarchical_regression(terms, excess, robust * discount / (scale[:, None] * prior), shared_sd, own_sd)
        errors = excess - (terms @ fit.coefficients[..., None])[..., 0]
        # With the uncertainty of the fit added back, since residuals are smaller than errors.
        squares = (errors**2 + ((terms @ fit.covariance) * terms).sum(axis=2)) / prior
        robust = student_t_weights(squares / scale[:, None], priors.STUDENT_T_DF)
        sums = (discount * robust * squares).sum(axis=1)
        pooled = shrunk_mean(sums.sum(), discount.sum(), 1.0, priors.SCALE_PRIOR_SAMPLE_SIZE)
        scale = shrunk_mean(sums, discount.sum(axis=1), pooled, priors.SCALE_PRIOR_SAMPLE_SIZE)
        deviations = (fit.coefficients - fit.shared) ** 2 + np.diagonal(fit.covariance, axis1=1, axis2=2)
        own_sd[:, :count] = np.sqrt(shrunk_mean(deviations[:, :count], 1, beta_variance, priors.STUDENT_T_DF))
    correlation = common_correlation(np.where(fitted, errors * found.base, np.nan), per_year=1)
    return HierarchicalRegression(fit.coefficients, fit.covariance, scale, correlation, fitted)


def common_correlation(errors: Floats, per_year: int) -> float:
    """The mean correlation between the rows of `errors`, which are countries. Large ones count for more."""
    known = np.isfinite(errors) * np.sqrt(np.nan_to_num(known_mean(errors**2)))[:, None]
    errors = np.nan_to_num(errors)
    together, most = ((each.sum(axis=0) ** 2 - (each**2).sum(axis=0)).sum() for each in (errors, known))
    years = ((known > 0).sum(axis=0) > 1).sum() / per_year
    found = together / most if years else 0.0
    return float(
        np.clip(shrunk_mean(years * found, years, priors.PRIOR_CORRELATION, priors.CORRELATION_PRIOR_SAMPLE_SIZE), 0, 1)
    )
