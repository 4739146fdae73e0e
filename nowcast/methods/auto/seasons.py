"""Each series' usual month: its season, its working days, and its answer to the weather.

A month is level * (season + a * working days + b * heating + c * cooling), the last three as departures from normal.
"""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto import priors
from nowcast.methods.auto.panel import Panel, by_year
from shared.model.arrays import Floats, Mask, ratio
from shared.stats.degree_days import NORMAL_YEARS
from shared.stats.shrinkage import discount_weights, known_mean, student_t_weights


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
        factors = np.maximum(self.normal + weather, priors.SMALLEST_FACTOR)
        return factors, factors - np.maximum(self.normal, priors.SMALLEST_FACTOR)


def fit_seasons(panel: Panel, history: Floats) -> Seasons:
    """`history` is the panel's values, screened, without the target year."""
    departures, count = _departures(panel.degree_days), len(panel.years)
    calendar = np.column_stack([np.tile(np.eye(12), (count, 1)), _working_days(panel.years)])
    terms = np.concatenate(
        [np.tile(calendar, (len(departures), 1, 1)), np.nan_to_num(departures).swapaxes(1, 2)], axis=2
    )
    fitted = slice(-12 * (priors.SEASONAL_YEARS + 1), -12)
    coefficients = np.tile(np.r_[np.ones(12), 0, 0, 0], (*history.shape[:2], 1))
    for at in range(len(panel.names)):
        values = history[:, at, -12 * priors.SEASONAL_YEARS :]
        if (used := (values > 0).any(axis=1)).any():
            coefficients[used, at] = _pooled_regression(values[used], terms[used, fitted])
    return Seasons(coefficients[..., :13] @ calendar.T, coefficients[..., 13:], departures)


def _departures(degree_days: Floats) -> Floats:
    """From the mean of the ten years before the target; for heating, as a share of the mean month."""
    past = by_year(degree_days)[:, :, -NORMAL_YEARS - 1 : -1]
    enough = (np.isfinite(past).sum(axis=2) >= priors.FEWEST_NORMAL_YEARS).all(axis=2, keepdims=True)
    normal = np.where(enough, known_mean(past, axis=2), np.nan)
    unit = np.stack([normal[:, 0].mean(axis=1), np.full(len(normal), priors.COOLING_UNIT)], axis=1)
    return ratio(degree_days - np.tile(normal, degree_days.shape[2] // 12), unit[..., None])


def _working_days(years: range) -> Floats:
    """Mondays to Fridays against the month's mean number of them."""
    starts = (np.datetime64(f"{years[0]}-01") + np.arange(12 * len(years) + 1)).astype("datetime64[D]")
    days = by_year(np.busday_count(starts[:-1], starts[1:]).astype(float))
    return np.asarray((days / days.mean(axis=0) - 1).ravel())


def _prior_precision() -> Floats:
    angle = np.subtract.outer(np.arange(12), np.arange(12)) * np.pi / 6
    covariance = np.diag(np.square([*[priors.MONTH_PRIOR_SD] * 12, *priors.SLOPE_PRIOR_SD]))
    covariance[:12, :12] += priors.HARMONIC_PRIOR_SD[0] ** 2 * np.cos(angle) + priors.HARMONIC_PRIOR_SD[
        1
    ] ** 2 * np.cos(2 * angle)
    return np.asarray(np.linalg.inv(covariance), dtype=float)


def _pooled_regression(values: Floats, terms: Floats) -> Floats:
    """One series in all countries, as ratios to its centred yearly mean. Each is drawn towards the median country."""
    count, known = values.shape[1], np.isfinite(values)
    centred = np.clip(6.5 - np.abs(np.subtract.outer(np.arange(count), np.arange(count))), 0, 1)
    precision, pool = _prior_precision(), np.r_[np.ones(12), 0, 0, 0]
    fit, robust, noise = (
        np.ones_like(values),
        np.ones_like(values),
        np.full((len(values), 1), priors.PRIOR_SEASONAL_SD**2),
    )
    sums = np.nan_to_num(values) @ centred
    for _ in range(priors.SEASONAL_ITERATIONS):
        level = ratio(sums, (fit * known) @ centred, 0.0)
        usable = known & (level > 0)
        ratios = np.where(usable, ratio(values, level), 1.0)
        # A month in which a fuel was hardly used says little of its season.
        size = np.clip(2 * ratio(level, level.max(axis=1, keepdims=True), 0.0), 0, 1)
        weights = usable * size * np.repeat(discount_weights(count // 12, priors.DISCOUNT_FACTOR), 12)
        weighted = (terms * (weights * robust / noise)[..., None]).swapaxes(1, 2)
        moves = np.linalg.solve(weighted @ terms + precision, weighted @ (ratios - terms @ pool)[..., None])
        coefficients = pool + moves[..., 0]
        fit = np.maximum((terms @ coefficients[..., None])[..., 0], priors.SMALLEST_FACTOR)
        squares = (ratios - fit) ** 2
        # A shrunk mean would divide by n + n0. Fitting the season uses up about n0 degrees of freedom, which leaves n.
        freedom = np.maximum(weights.sum(axis=1, keepdims=True), priors.SEASONAL_PRIOR_SAMPLE_SIZE)
        observed = (weights * robust * squares).sum(axis=1, keepdims=True)
        noise = (observed + priors.SEASONAL_PRIOR_SAMPLE_SIZE * priors.PRIOR_SEASONAL_SD**2) / freedom
        robust = student_t_weights(squares / noise, priors.STUDENT_T_DF)
        if (long_enough := usable.sum(axis=1) >= 12).sum() >= priors.FEWEST_POOLED:
            pool = np.median(coefficients[long_enough], axis=0)
    return np.asarray(coefficients)
