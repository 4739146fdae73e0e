"""How far an estimate may be off, from how far those of the reporting countries are when each is left out.

An error is measured between the cube roots of a cell's shares of the country's estimated total. On that scale, large
and small cells of an activity are about equally far off, and an estimate of zero can be wrong too.
"""

from dataclasses import dataclass

import numpy as np

from figaro.calibration import priors
from figaro.inputs.settings import AIR, HOUSEHOLDS, WATER
from shared.model.activities import ACTIVITIES, ROOT
from shared.model.arrays import Floats, ratio
from shared.stats.intervals import student_t_90
from shared.stats.shrinkage import known_mean

LEVELS = (*ACTIVITIES, "TOTAL", ROOT)
# The cells that follow from EDGAR's categories alone.
ON_LAND = ~np.isin(np.arange(len(ACTIVITIES)), [WATER, AIR])


@dataclass(frozen=True, eq=False)
class Errors:
    """By region: its error in each of `LEVELS`, NaN where there is none, and its estimated total."""

    values: Floats
    sizes: Floats

    def without(self, region: int) -> "Errors":
        return Errors(np.delete(self.values, region, axis=0), np.delete(self.sizes, region))


def error_margins(errors: Errors, estimates: Floats, *, is_biased: bool = True) -> Floats:
    """Sigma, and the distances down and up to the ends of a 90 % interval: each by region, level and year.

    Sigma is the root mean square of the reporters' errors, scaled to the region's size and laid on the cell. The
    interval is Student's for one more country, and is widened where it would not hold the estimate.
    """
    roots, scale = _roots(with_totals(estimates), estimates), _scale(estimates)
    scores, spread = _standardised(errors, scale)
    count = (~np.isnan(scores)).sum(axis=0)
    count = np.where(count >= priors.FEWEST_ERRORS, count, np.nan)
    mean = np.nansum(scores, axis=0) / count
    variance = np.nansum(np.square(scores - mean), axis=0) / (count - 1)
    width, mean = student_t_90(count - 1) * np.sqrt(variance * (1 + 1 / count)), mean * is_biased

    def change(score: Floats) -> Floats:
        moved = np.maximum(roots + score[:, None] * spread, 0)
        return np.asarray(moved * moved * moved - roots * roots * roots)

    squares = sum(np.square(change(np.nan_to_num(own))) for own in scores if not np.isnan(own).all())
    sigma = np.sqrt(squares / count[:, None] + 0 * roots)
    down, up = -change(np.minimum(mean - width, 0)), change(np.maximum(mean + width, 0))
    return np.array([sigma * scale, down * scale, up * scale])


def _standardised(errors: Errors, totals: Floats) -> tuple[Floats, Floats]:
    """The errors of a country of size 1, and by region, level and year the factor on them for a country of `totals`.

    One power of the size serves the cells and another the totals. Sizes are kept within the reporters'.
    """
    known = np.isfinite(errors.sizes) & np.isfinite(errors.values).any(axis=1)
    if not known.any():
        return errors.values, np.ones(totals.shape)
    values, sizes = errors.values[known], errors.sizes[known]
    cells, sums = values[:, : len(ACTIVITIES)][:, ON_LAND], values[:, len(ACTIVITIES) :]
    powers = np.repeat([size_power(cells, sizes), size_power(sums, sizes)], [len(ACTIVITIES), sums.shape[1]])
    return values * sizes[:, None] ** powers, totals.clip(sizes.min(), sizes.max()) ** -powers[:, None]


def size_power(errors: Floats, sizes: Floats) -> float:
    """The most likely of `SIZE_POWERS`, if each column's errors are normal with a variance of their own."""
    errors = errors[:, np.nansum(np.abs(errors), axis=0) > 0]
    seen = np.isfinite(errors)

    def deviance(power: float) -> float:
        variances = known_mean((errors * sizes[:, None] ** power) ** 2, axis=0)
        return float((seen * (np.log(variances) - 2 * power * np.log(sizes)[:, None])).sum())

    return min(priors.SIZE_POWERS, key=deviance)


def errors_of(held_out: Floats, actual: Floats) -> Errors:
    """Those of each region's latest reported year.

    `held_out` is by region, activity and year, and `actual` by region, level and year.
    """
    errors = _roots(actual, held_out) - _roots(with_totals(held_out), held_out)
    latest = errors.shape[-1] - 1 - np.isfinite(errors)[..., ::-1].argmax(axis=-1, keepdims=True)
    sizes = np.take_along_axis(
        _scale(held_out),
        latest.max(axis=1, keepdims=True, where=np.isfinite(errors).any(axis=-1, keepdims=True), initial=0),
        axis=-1,
    )
    return Errors(np.take_along_axis(errors, latest, axis=-1)[..., 0], sizes[:, 0, 0])


def with_totals(cells: Floats) -> Floats:
    """From the 65 activities, on the second axis, to `LEVELS`."""
    sums = (cells[:, :end].sum(axis=1, keepdims=True) for end in (HOUSEHOLDS, len(ACTIVITIES)))
    return np.concatenate([cells, *sums], axis=1)


def _scale(estimates: Floats) -> Floats:
    total = estimates[:, ON_LAND].sum(axis=1, keepdims=True)
    return np.where(total > 0, total, np.nan)


def _roots(values: Floats, estimates: Floats) -> Floats:
    return np.cbrt(ratio(np.maximum(values, 0), _scale(estimates)))
