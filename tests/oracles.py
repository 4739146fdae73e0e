"""Textbook forms with dense matrices, which share no code with the product."""

import numpy as np
from scipy import linalg


def conditioned(covariance, design, observed, noise):
    """The mean and covariance of z ~ N(0, covariance), given `observed` = design z + independent noise."""
    gain = np.linalg.solve(design @ covariance @ design.T + np.diag(noise), design @ covariance).T
    return gain @ observed, covariance - gain @ design @ covariance


def dense_hierarchical(x, y, precision, shared_sd, own_sd):
    """The shared part, and each group's coefficients with their covariance, from one vector of all unknowns."""
    groups, _, size = x.shape
    to_groups = np.hstack([np.tile(np.eye(size), (groups, 1)), np.eye(groups * size)])
    used = precision.ravel() > 0
    prior = np.diag(np.square(np.r_[shared_sd, np.broadcast_to(own_sd, (groups, size)).ravel()]))
    design = (linalg.block_diag(*x) @ to_groups)[used]
    mean, covariance = conditioned(prior, design, y.ravel()[used], 1 / precision.ravel()[used])
    blocks = to_groups.reshape(groups, size, -1)
    return mean[:size], blocks @ mean, np.array([block @ covariance @ block.T for block in blocks])
