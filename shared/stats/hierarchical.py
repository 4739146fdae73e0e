"""Hierarchical regression: each group's coefficients are a part that all groups share plus a part of its own.

    y[c] = X[c] (gamma + delta[c]) + e[c],   gamma ~ N(0, diag(shared_sd^2)),   delta[c] ~ N(0, diag(own_sd[c]^2))

The errors are independent and normal, with given precisions. A prior standard deviation may be zero.
"""

from dataclasses import dataclass

import numpy as np

from shared.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """The mean of gamma, and by group the mean and the covariance of gamma + delta."""

    shared: Floats
    coefficients: Floats
    covariance: Floats


def hierarchical_regression(x: Floats, y: Floats, precision: Floats, shared_sd: Floats, own_sd: Floats) -> Posterior:
    """`x` is by group, observation and coefficient, and `y` and `precision` by group and observation.

    An observation with a precision of zero is left out. Further leading axes of `precision` are separate fits.
    """
    weighted = (x * precision[..., None]).mT
    information, score = weighted @ x, weighted @ y[..., None]
    own_covariance = _posterior_covariance(information, own_sd)
    # With delta integrated out, this part of a group's evidence is left for gamma.
    passed_on = np.eye(x.shape[-1]) - information @ own_covariance
    shared_covariance = _posterior_covariance((passed_on @ information).sum(axis=-3, keepdims=True), shared_sd)
    shared = shared_covariance @ (passed_on @ score).sum(axis=-3, keepdims=True)
    coefficients = shared + own_covariance @ (score - information @ shared)
    covariance = own_covariance + passed_on.mT @ shared_covariance @ passed_on
    return Posterior(shared[..., 0], coefficients[..., 0], covariance)


def _posterior_covariance(information: Floats, prior_sd: Floats) -> Floats:
    """(information + diag(prior_sd^-2))^-1, in a form that divides by no prior."""
    scales = prior_sd[..., :, None] * prior_sd[..., None, :]
    return np.asarray(np.linalg.inv(information * scales + np.eye(scales.shape[-1])) * scales)
