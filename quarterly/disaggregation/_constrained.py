"""A method's own minimum under further constraints: no negative value, and a total over the series."""

from dataclasses import dataclass, replace

import numpy as np

from quarterly.disaggregation._kalman import Process
from quarterly.disaggregation.calendar import Calendar
from shared.model.arrays import Floats, Mask, ratio

# So few and so short series are solved with dense matrices in less time than it takes to import scipy.
_FEW, _SHORT, _MOST_GUESSES, _TOLERANCE = 20, 130, 8, 1e-12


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
    if total is None and length <= _SHORT and count <= _FEW:
        found = [
            _dense(model.of_series(np.arange(count) == at), calendar, low[:, at], costs[:, at], unit[at])
            for at in range(count)
        ]
        if not np.isnan(found).any():
            return np.array(found).T

    from scipy import sparse

    from shared.stats.quadratic import Problem, solve, sums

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


def _dense(model: Model, calendar: Calendar, low: Floats, costs: Floats, unit: float) -> Floats:
    """One series without negative values, by the pivoting of `shared.stats.quadratic`. NaN if that does not settle."""
    scale, centre, known = model.scale[:, 0] * unit, model.centre[:, 0] / unit, ~np.isnan(low)
    size, root = len(scale), np.diag(costs)
    for each in model.process.roots:
        root = root @ (np.eye(size) - each[0] * np.eye(size, k=-1))
    equations = calendar.convert(np.diag(scale))[known]
    scales = ratio(np.ones(1), np.abs(equations).sum(axis=1), 1.0)
    equations, penalty = equations * scales[:, None], root.T @ root
    system = np.block([[penalty, equations.T], [equations, np.zeros((len(equations),) * 2)]])
    right, held = np.concatenate([penalty @ centre, scales * low[known]]), np.zeros(size, dtype=bool)
    for _ in range(_MOST_GUESSES):
        free, solution = np.concatenate([~held, np.ones(len(equations), dtype=bool)]), np.zeros(len(right))
        solution[free] = np.linalg.lstsq(system[np.ix_(free, free)], right[free])[0]
        residuals = system @ solution - right
        wrong = np.sign(scale) * np.where(held, residuals[:size], solution[:size]) < -_TOLERANCE
        if not wrong.any() and np.abs(residuals[free]).max() < _TOLERANCE:
            return np.maximum(scale * solution[:size], 0)
        held ^= wrong
    return np.full(size, np.nan)


def closed(values: Floats, scale: Floats, calendar: Calendar, low: Floats) -> Floats:
    """The values with each block's rounding error taken out, so that a small year adds up as well as a large one."""
    folded, weights = calendar.fold(values), calendar.weights[:, :, None]
    gap = np.nan_to_num(low - np.einsum("tbs,tbs->bs", weights, folded))
    key = np.abs(folded) * (weights > 0)
    if (empty := ~key.any(axis=0) & (gap != 0)).any():
        key = np.where(empty, np.abs(calendar.fold(scale)) * (weights > 0), key)
    return calendar.unfold(folded + key * ratio(gap, np.einsum("tbs,tbs->bs", weights, key), 0.0)) + 0.0
