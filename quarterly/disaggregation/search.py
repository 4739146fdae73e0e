"""Searches for rho, for all series in step."""

from collections.abc import Callable

import numpy as np

from shared.model.arrays import Floats

BOUND = 0.999

Objective = Callable[[Floats], Floats]

_GOLDEN = (3 - np.sqrt(5)) / 2
_RELATIVE, _ABSOLUTE = np.sqrt(np.finfo(np.float64).eps), 1e-12
_GRID_POINTS, _VALLEYS = 41, 3


def brent(objective: Objective, left: Floats, right: Floats) -> Floats:
    """Brent's local minimum between `left` and `right`: parabolic steps where safe, golden sections otherwise."""
    best = second = third = left + _GOLDEN * (right - left)
    f_best = f_second = f_third = objective(best)
    step = earlier_step = np.zeros(len(best))
    while True:
        middle, least = (left + right) / 2, _RELATIVE * np.abs(best) + _ABSOLUTE
        going = np.abs(best - middle) > 2 * least - (right - left) / 2
        if not going.any():
            return np.asarray(best)
        near, far = (best - second) * (f_best - f_third), (best - third) * (f_best - f_second)
        above, below = (best - third) * far - (best - second) * near, 2 * (far - near)
        above, below = np.where(below > 0, -above, above), np.abs(below)
        parabolic = (np.abs(earlier_step) > least) & (np.abs(above) < np.abs(below * earlier_step / 2))
        parabolic &= (above > below * (left - best)) & (above < below * (right - best))
        to_vertex = above / np.where(parabolic, below, 1.0)
        at_an_end = np.minimum(best + to_vertex - left, right - best - to_vertex) < 2 * least
        to_vertex = np.where(at_an_end, np.where(best < middle, least, -least), to_vertex)
        earlier_step = np.where(parabolic, step, np.where(best < middle, right, left) - best)
        step = np.where(parabolic, to_vertex, _GOLDEN * earlier_step)

        trial = np.where(going, best + np.where(step > 0, 1, -1) * np.maximum(np.abs(step), least), best)
        f_trial = objective(trial)
        wins, loses = going & (f_trial <= f_best), going & ~(f_trial <= f_best)
        loser, on_the_left = np.where(wins, best, trial), wins != (trial < best)
        left, right = np.where(going & on_the_left, loser, left), np.where(going & ~on_the_left, loser, right)
        is_second = loses & ((f_trial <= f_second) | (second == best))
        is_third = loses & ~is_second & ((f_trial <= f_third) | (third == best) | (third == second))
        third = np.where(wins | is_second, second, np.where(is_third, trial, third))
        f_third = np.where(wins | is_second, f_second, np.where(is_third, f_trial, f_third))
        second = np.where(wins | is_second, loser, second)
        f_second = np.where(wins, f_best, np.where(is_second, f_trial, f_second))
        best, f_best = np.where(wins, trial, best), np.where(wins, f_trial, f_best)


def local_search(objective: Objective, count: int, lowest: float) -> Floats:
    """As R: one search on [-0.999, 0.999], whose result is raised to `lowest`."""
    return np.maximum(brent(objective, np.full(count, -BOUND), np.full(count, BOUND)), lowest)


def global_search(objective: Objective, count: int, lowest: float) -> Floats:
    """The best rho from `lowest` to 0.999: of both ends, the local search, and the deepest valleys of a grid."""
    lowest = max(lowest, -BOUND)
    # The objectives change fastest near the bounds, where this grid is finest.
    grid = np.tanh(np.linspace(np.arctanh(lowest), np.arctanh(BOUND), _GRID_POINTS))
    heights = np.pad([objective(np.full(count, rho)) for rho in grid], ((1, 1), (0, 0)), constant_values=np.inf)
    is_valley = (heights[1:-1] <= heights[:-2]) & (heights[1:-1] <= heights[2:])
    deepest = np.argsort(np.where(is_valley, heights[1:-1], np.inf), axis=0)[: min(_VALLEYS, is_valley.sum(0).max())]
    candidates = [np.full(count, lowest), np.full(count, BOUND), local_search(objective, count, lowest)]
    candidates += [brent(objective, grid[(at - 1).clip(0)], grid[(at + 1).clip(max=len(grid) - 1)]) for at in deepest]
    winners = np.argmin([objective(rho) for rho in candidates], axis=0)
    return np.asarray(np.array(candidates)[winners, np.arange(count)])
