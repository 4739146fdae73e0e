"""Sharing out what a total leaves among its missing parts."""

import numpy as np

from shared.model.arrays import Floats, Mask, ratio


def share_out(rest: Floats | float, weights: Floats, among: Mask) -> tuple[Floats, Mask]:
    """`rest` pro rata to `weights` `among` some cells of the first axis, and zero in the other cells.

    Where those weights are all zero or missing, the cells share equally. The second array says where that was so.
    """
    weights = np.where(among, np.nan_to_num(weights), 0.0)
    is_equal = among.any(axis=0) & (weights.sum(axis=0) == 0)
    weights = np.where(is_equal, among, weights)
    return rest * ratio(weights, weights.sum(axis=0), 0.0), is_equal
