"""Each series' usual month: its season, its working days, and its answer to the weather.

A month is level * (season + a * working days + b * heating + c * cooling), the last three as departures from normal.
"""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto.panel import Panel
from nowcast.methods.auto.priors import by_year, mean, recency, robust_weights
from shared.model.arrays import Floats, Mask, ratio

NORMAL_YEARS = 10
_FEWEST_NORMAL_YEARS = 3
_FITTED_YEARS = 8
_COOLING_UNIT = 100
# How far a country may be from the pool: in a yearly and a half-yearly wave, in single months, and in a, b and c.
_WAVES, _SINGLE_MONTH, _SLOPES = (0.2, 0.08), 0.04, (0.3, 0.25, 0.1)
# The relative noise of a month before any is seen, and the months of evidence that this is worth.
_USUAL_NOISE, _ITS_WORTH = 0.06, 6
_FEWEST_POOLED = 4
_SMALLEST_FACTOR = 0.05
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Seasons:
    # By country, series and month: the multiple of the level in normal weather.
    normal: Floats
    # By country, series, and heating or cooling.
    slopes: Floats
    # By country, heating or cooling, and month: the departure from normal, NaN where it is unknown.
    departures: Floats

    def factors(self, known: Mask) -> tuple[Floats, Floats]:
        """The multiple of the level, and the weather's part of it, with normal weather where it is not `known`."""
        weather = self.slopes @ np.where(known, np.nan_to_num(self.departures), 0.0)
        factors = np.maximum(self.normal + weather, _SMALLEST_FACTOR)
        return factors, factors - np.maximum(self.normal, _SMALLEST_FACTOR)


def fit_seasons(panel: Panel, history: Floats) -> Seasons:
    """`history` is the panel's values, screened, without the target year."""
    departures, count = _departures(panel.degree_days), len(panel.years)
    calendar = np.column_stack([np.tile(np.eye(12), (count, 1)), _working_days(panel.years)])
    terms = np.concatenate(
        [np.tile(calendar, (len(departures), 1, 1)), np.nan_to_num(departures).swapaxes(1, 2)], axis=2
    )
    fitted = slice(-12 * (_FITTED_YEARS + 1), -12)
    coefficients = np.tile(np.r_[np.ones(12), 0, 0, 0], (*history.shape[:2], 1))
    for at in range(len(panel.names)):
        values = history[:, at, -12 * _FITTED_YEARS :]
        if (used := (values > 0).any(axis=1)).any():
            coefficients[used, at] = _pooled_regression(values[used], terms[used, fitted])
    return Seasons(coefficients[..., :13] @ calendar.T, coefficients[..., 13:], departures)


def _departures(degree_days: Floats) -> Floats:
    """From the mean of the ten years before the target; for heating, as a share of the mean month."""
    past = by_year(degree_days)[:, :, -NORMAL_YEARS - 1 : -1]
    enough = (np.isfinite(past).sum(axis=2) >= _FEWEST_NORMAL_YEARS).all(axis=2, keepdims=True)
    normal = np.where(enough, mean(past, axis=2), np.nan)
    unit = np.stack([normal[:, 0].mean(axis=1), np.full(len(normal), _COOLING_UNIT)], axis=1)
    return ratio(degree_days - np.tile(normal, degree_days.shape[2] // 12), unit[..., None])


def _working_days(years: range) -> Floats:
    """Mondays to Fridays against the month's mean number of them."""
    starts = (np.datetime64(f"{years[0]}-01") + np.arange(12 * len(years) + 1)).astype("datetime64[D]")
    days = by_year(np.busday_count(starts[:-1], starts[1:]).astype(float))
    return np.asarray((days / days.mean(axis=0) - 1).ravel())


def _prior_precision() -> Floats:
    angle = np.subtract.outer(np.arange(12), np.arange(12)) * np.pi / 6
    covariance = np.diag(np.square([*[_SINGLE_MONTH] * 12, *_SLOPES]))
    covariance[:12, :12] += _WAVES[0] ** 2 * np.cos(angle) + _WAVES[1] ** 2 * np.cos(2 * angle)
    return np.asarray(np.linalg.inv(covariance), dtype=float)


def _pooled_regression(values: Floats, terms: Floats) -> Floats:
    """One series in all countries, as ratios to its centred yearly mean. Each is drawn towards the median country."""
    count, known = values.shape[1], np.isfinite(values)
    centred = np.clip(6.5 - np.abs(np.subtract.outer(np.arange(count), np.arange(count))), 0, 1)
    precision, pool = _prior_precision(), np.r_[np.ones(12), 0, 0, 0]
    fit, robust, noise = np.ones_like(values), np.ones_like(values), np.full((len(values), 1), _USUAL_NOISE**2)
    sums = np.nan_to_num(values) @ centred
    for _ in range(_ROUNDS):
        level = ratio(sums, (fit * known) @ centred, 0.0)
        usable = known & (level > 0)
        ratios = np.where(usable, ratio(values, level), 1.0)
        # A month in which a fuel was hardly used says little of its season.
        size = np.clip(2 * ratio(level, level.max(axis=1, keepdims=True), 0.0), 0, 1)
        weights = usable * size * np.repeat(recency(count // 12), 12)
        weighted = (terms * (weights * robust / noise)[..., None]).swapaxes(1, 2)
        moves = np.linalg.solve(weighted @ terms + precision, weighted @ (ratios - terms @ pool)[..., None])
        coefficients = pool + moves[..., 0]
        fit = np.maximum((terms @ coefficients[..., None])[..., 0], _SMALLEST_FACTOR)
        squares = (ratios - fit) ** 2
        freedom = np.maximum(weights.sum(axis=1, keepdims=True), _ITS_WORTH)
        noise = ((weights * robust * squares).sum(axis=1, keepdims=True) + _ITS_WORTH * _USUAL_NOISE**2) / freedom
        robust = robust_weights(squares / noise)
        if (long_enough := usable.sum(axis=1) >= 12).sum() >= _FEWEST_POOLED:
            pool = np.median(coefficients[long_enough], axis=0)
    return np.asarray(coefficients)
