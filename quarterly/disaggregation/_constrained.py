"""A method's own minimum under further constraints: no negative value, and a total over the series."""

from dataclasses import dataclass, replace

import numpy as np

from quarterly.disaggregation._kalman import Process
from quarterly.disaggregation.calendar import Calendar
from shared.model.arrays import Floats, Mask, ratio


@dataclass(frozen=True, eq=False)
class Model:
    """values = scale * (centre + z), where z has the smallest shocks. The first `free` shocks cost nothing."""

    scale: Floats
    centre: Floats
    process: Process
    free: int = 0

    def of_series(self, chosen: Mask) -> "Model":
        roots = tuple(np.broadcast_to(root, chosen.shape)[chosen] for root in self.process.roots)
        return Model(self.scale[:, chosen], self.centre[:, chosen], replace(self.process, roots=roots), self.free)


def constrained(
    model: Model, calendar: Calendar, low: Floats, *, nonnegative: bool, total: Floats | None = None
) -> Floats:
    """The values that meet `low`, which is by block, and `total` in the periods where it is not NaN.

    Under a total, each series' shocks are measured against its own size, and weigh as much as that size: a gap between
    the parts and the total is then shared pro rata, and the unit of a proportional indicator does not matter.
    """
    from scipy import sparse

    from shared.stats.quadratic import Problem, solve, sums

    (length, count), known = model.scale.shape, ~np.isnan(low)
    size = np.nansum(np.abs(low), axis=0) / (calendar.weights.sum(axis=0) @ known)
    unit = ratio(size, np.abs(model.scale).mean(axis=0), 0.0)
    unit = np.where(unit > 0, unit, np.maximum(np.abs(model.centre).max(axis=0), 1.0))
    scale = model.scale * unit

    costs = np.ones((length, count))
    costs[: model.free] = 0
    if model.process.stationary:
        costs[0] = np.sqrt(1 - model.process.roots[0] ** 2)
    if total is not None and size.any():
        costs *= np.sqrt(np.maximum(size / size.max(), 1e-6))
    root = sparse.diags_array(costs.ravel())
    for each in model.process.roots:
        lag = np.broadcast_to(each, (length - 1, count)).ravel()
        root = root @ (sparse.eye_array(scale.size) - sparse.diags_array(lag, offsets=-count, shape=root.shape))
    cell = calendar.block_of[:, None] * count + np.arange(count)
    equations, targets = [sums(cell, calendar.unfold(calendar.weights)[:, None] * scale, known)], [low[known]]
    if total is not None:
        equations.append(sums(np.arange(length)[:, None], scale, ~np.isnan(total)))
        targets.append(total[~np.isnan(total)])
    problem = Problem(
        root=root,
        centre=(model.centre / unit).ravel(),
        equations=sparse.vstack(equations, format="csr"),
        targets=np.concatenate(targets),
        signs=np.sign(scale).ravel() * nonnegative,
        groups=np.tile(np.arange(count) * (total is None), length),
    )
    return np.asarray(scale * solve(problem).reshape(length, count))


def closed(values: Floats, scale: Floats, calendar: Calendar, low: Floats) -> Floats:
    """The values with each block's rounding error taken out, so that a small year adds up as well as a large one."""
    folded, weights = calendar.fold(values), calendar.weights[:, :, None]
    gap = np.nan_to_num(low - np.einsum("tbs,tbs->bs", weights, folded))
    key = np.abs(folded) * (weights > 0)
    if (empty := ~key.any(axis=0) & (gap != 0)).any():
        key = np.where(empty, np.abs(calendar.fold(scale)) * (weights > 0), key)
    return calendar.unfold(folded + key * ratio(gap, np.einsum("tbs,tbs->bs", weights, key), 0.0)) + 0.0
