"""The traffic on roads that have no counts: people drive on the roads around them. Our addition to the report."""

import numpy as np

from downscale.inputs.projection import metres
from downscale.spatial.pieces import Pieces
from downscale.spatial.placement import Territory
from shared.model.arrays import Floats, Ints, ratio

# The kernel is applied on squares of a fifth of its reach, and ends at three reaches.
_SQUARES, _REACHES = 5, 3


def driven(roads: Pieces, people: Pieces, reach_km: float, territory: Territory) -> tuple[Pieces, Pieces]:
    """Each person's travel, shared among the roads by their weight times exp(-d² / (2 reach²)) at the distance d.

    The second pieces are the people who have no road within three reaches, and keep their travel at home.
    """
    from scipy.ndimage import gaussian_filter

    x, y = np.concatenate([roads.x, people.x]), np.concatenate([roads.y, people.y])
    side_x, side_y = 1e3 * reach_km / _SQUARES / _metres_per_unit(territory)
    square = np.array([_packed(y / side_y), _packed(x / side_x)])
    shape = tuple(square.max(axis=1, initial=0) + 1)
    of_road, of_person = np.split(np.ravel_multi_index(tuple(square), shape), [len(roads.x)])

    def around(at: Ints, weights: Floats) -> Floats:
        summed = np.bincount(at, weights, minlength=shape[0] * shape[1]).astype(float).reshape(shape)
        return np.ravel(gaussian_filter(summed, _SQUARES, mode="constant", truncate=_REACHES))

    reached = around(of_road, roads.weight)[of_person]
    traffic = around(of_person, ratio(people.weight, reached, 0.0))[of_road]
    return roads.weighted(traffic), people.weighted((reached == 0).astype(float))


def _metres_per_unit(territory: Territory) -> Floats:
    """Eastwards and northwards, in the middle of the mainland."""
    grid, middle = territory.grid, territory.land.mainland.centroid
    steps = np.array([grid.width, grid.height]) / 100
    ends = np.array([middle.x, middle.y] * 2) + np.array([[0, 0, steps[0], 0], [0, 0, 0, steps[1]]])
    return np.asarray(metres(ends, grid.crs) / steps)


def _packed(position: Floats) -> Ints:
    """The numbers of the squares, without the empty stretches, such as oceans, that the kernel does not bridge."""
    taken, inverse = np.unique(np.floor(position).astype(np.int64), return_inverse=True)
    return np.asarray(np.cumsum(np.diff(taken, prepend=taken[:1]).clip(max=_SQUARES * _REACHES + 1))[inverse])
