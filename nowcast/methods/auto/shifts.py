"""Breaks within a year: a series that jumps to another level and stays there, while no other series does."""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto import priors
from nowcast.methods.auto.panel import Panel, window_mean
from shared.model.arrays import Floats, Mask, ratio
from shared.stats.shrinkage import TO_SIGMA


@dataclass(frozen=True, eq=False)
class Shifts:
    """By country and series, the size of the shifts that are usual; NaN where too few have been seen."""

    panel: Panel
    usual: Floats

    def broken(self, levels: Floats) -> Mask:
        """The months from a break on. `levels` has the panel's last months, without season and weather.

        A break before the year of the last inventory is in both years that are compared, and does no harm.
        """
        shift, before = _shifts(levels)
        score = np.nan_to_num(shift / self.usual[..., None])
        shift = np.nan_to_num(shift)
        material = 12 * np.nan_to_num(before) > priors.SMALLEST_SHIFTED * self.panel.sizes[:, None, None]
        last = window_mean(levels, -3, 0, 1)
        first, later = (
            ratio(each - last, before * np.expm1(shift)) > priors.SHIFT_SUDDEN_SHARE
            for each in (levels, window_mean(levels, priors.FEWEST_AFTER - 1, priors.SHIFT_AFTER, 1))
        )
        month = np.arange(-levels.shape[2], 0) + self.panel.values.shape[2]
        large = (np.abs(shift) > np.log(priors.SHIFT_FACTOR)) & (np.abs(score) > priors.SHIFT_SCORE)
        found = material & first & later & large
        found &= (month >= 12 * self.panel.anchors[:, None, None]) & self.panel.is_fuel[:, None]
        for country, series, start in np.argwhere(found):
            sign, size = np.sign(shift[country, series, start]), abs(shift[country, series, start])
            confirming = sign * score[country, :, start] > priors.CONFIRMING_SCORE
            confirming &= sign * shift[country, :, start] > priors.CONFIRMING_SHARE * size
            found[country, series, start] = (confirming & material[country, :, start]).sum() == 1
        return np.logical_or.accumulate(found, axis=2)


def fit_shifts(panel: Panel, levels: Floats) -> Shifts:
    """The median is taken, so that a break does not make itself usual."""
    sizes = np.sort(np.abs(_shifts(levels)[0]))
    count = np.isfinite(sizes).sum(axis=2)
    median = np.take_along_axis(sizes, count[..., None] // 2, axis=2)[..., 0]
    return Shifts(
        panel, np.where(count >= priors.FEWEST_SHIFTS, np.clip(TO_SIGMA * median, *priors.SHIFT_SD_BOUNDS), np.nan)
    )


def _shifts(levels: Floats) -> tuple[Floats, Floats]:
    """At each month, the logarithm of the level from it over the level before it, and the latter."""
    after = np.maximum(window_mean(levels, 0, priors.SHIFT_AFTER, priors.FEWEST_AFTER), 0)
    before = window_mean(levels, -priors.SHIFT_BEFORE, 0, priors.FEWEST_MONTHS)
    before = np.where(before > 0, before, np.nan)
    return np.log((after / before + priors.SHIFT_OFFSET) / (1 + priors.SHIFT_OFFSET)), before
