"""How far an estimate may be off, from how far those of the reporting countries are when each is left out.

An error is measured between the cube roots of a cell's shares of the country's estimated total. On that scale, large
and small cells of an activity are about equally far off, and an estimate of zero can be wrong too.
"""

import numpy as np

from figaro.calibration.priors import FEWEST_ERRORS
from figaro.inputs.settings import AIR, HOUSEHOLDS, WATER
from shared.model.activities import ACTIVITIES, ROOT
from shared.model.arrays import Floats, ratio
from shared.stats.intervals import student_t_90

LEVELS = (*ACTIVITIES, "TOTAL", ROOT)
# The cells that follow from EDGAR's categories alone.
ON_LAND = ~np.isin(np.arange(len(ACTIVITIES)), [WATER, AIR])


def error_margins(errors: Floats, estimates: Floats) -> Floats:
    """Sigma, and the distances down and up to the ends of a 90 % interval: each by region, level and year.

    Sigma is the root mean square of the reporters' errors, laid on the cell. The interval is Student's for one more
    country, and is widened where it would not hold the estimate.
    """
    roots, scale = _roots(with_totals(estimates), estimates), _scale(estimates)
    count = (~np.isnan(errors)).sum(axis=0)
    count = np.where(count >= FEWEST_ERRORS, count, np.nan)
    mean = np.nansum(errors, axis=0) / count
    variance = np.nansum(np.square(errors - mean), axis=0) / (count - 1)
    width = student_t_90(count - 1) * np.sqrt(variance * (1 + 1 / count))

    def change(error: Floats) -> Floats:
        moved = np.maximum(roots + error[:, None], 0)
        return np.asarray(moved * moved * moved - roots * roots * roots)

    squares = sum(np.square(change(np.nan_to_num(own))) for own in errors if not np.isnan(own).all())
    sigma = np.sqrt(squares / count[:, None] + 0 * roots)
    down, up = -change(np.minimum(mean - width, 0)), change(np.maximum(mean + width, 0))
    return np.array([sigma * scale, down * scale, up * scale])


def errors_of(held_out: Floats, actual: Floats) -> Floats:
    """By region and each of `LEVELS`, the error in the region's latest reported year; NaN where there is none.

    `held_out` is by region, activity and year, and `actual` by region, level and year.
    """
    errors = _roots(actual, held_out) - _roots(with_totals(held_out), held_out)
    latest = errors.shape[-1] - 1 - np.isfinite(errors)[..., ::-1].argmax(axis=-1, keepdims=True)
    return np.take_along_axis(errors, latest, axis=-1)[..., 0]


def with_totals(cells: Floats) -> Floats:
    """From the 65 activities, on the second axis, to `LEVELS`."""
    sums = (cells[:, :end].sum(axis=1, keepdims=True) for end in (HOUSEHOLDS, len(ACTIVITIES)))
    return np.concatenate([cells, *sums], axis=1)


def _scale(estimates: Floats) -> Floats:
    total = estimates[:, ON_LAND].sum(axis=1, keepdims=True)
    return np.where(total > 0, total, np.nan)


def _roots(values: Floats, estimates: Floats) -> Floats:
    return np.cbrt(ratio(np.maximum(values, 0), _scale(estimates)))
