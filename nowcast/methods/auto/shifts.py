"""Breaks within a year: a series that jumps to another level and stays there, while no other series does."""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto.panel import Panel
from nowcast.methods.auto.priors import window_mean
from shared.model.arrays import Floats, Mask, ratio

# A shift compares six months, or at least the three that are in, with the twelve before them.
_AFTER, _FEWEST_AFTER, _BEFORE, _FEWEST_BEFORE = 6, 3, 12, 9
# It is a break beyond this factor and so many usual shifts, if its first month and its later ones have this share.
_FACTOR, _SCORE, _AT_ONCE = 1.5, 4.5, 0.6
# Another series bears it out by so many of its own usual shifts, and this share of the logarithm of the factor.
_ECHO_SCORE, _ECHO_SHARE = 2, 0.25
# The usual shift lies within these bounds, and needs so many months.
_USUAL, _FEWEST_TRIED = (0.03, 0.2), 6
# A series under this share of the fuel sectors is passed over.
_MATERIAL = 0.02
# Added to both levels, as a share of the earlier, so that a fall to zero has a logarithm.
_FLOOR = 0.05
# From the median absolute value to the standard deviation of a normal distribution.
_TO_SIGMA = 1.4826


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
        material = 12 * np.nan_to_num(before) > _MATERIAL * self.panel.sizes[:, None, None]
        last = window_mean(levels, -3, 0, 1)
        first, later = (
            ratio(each - last, before * np.expm1(shift)) > _AT_ONCE
            for each in (levels, window_mean(levels, _FEWEST_AFTER - 1, _AFTER, 1))
        )
        month = np.arange(-levels.shape[2], 0) + self.panel.values.shape[2]
        found = material & first & later & (np.abs(shift) > np.log(_FACTOR)) & (np.abs(score) > _SCORE)
        found &= (month >= 12 * self.panel.anchors[:, None, None]) & self.panel.is_fuel[:, None]
        for country, series, start in np.argwhere(found):
            sign, size = np.sign(shift[country, series, start]), abs(shift[country, series, start])
            echoes = (sign * score[country, :, start] > _ECHO_SCORE) & (
                sign * shift[country, :, start] > _ECHO_SHARE * size
            )
            found[country, series, start] = (echoes & material[country, :, start]).sum() == 1
        return np.logical_or.accumulate(found, axis=2)


def fit_shifts(panel: Panel, levels: Floats) -> Shifts:
    """The median is taken, so that a break does not make itself usual."""
    sizes = np.sort(np.abs(_shifts(levels)[0]))
    count = np.isfinite(sizes).sum(axis=2)
    median = np.take_along_axis(sizes, count[..., None] // 2, axis=2)[..., 0]
    return Shifts(panel, np.where(count >= _FEWEST_TRIED, np.clip(_TO_SIGMA * median, *_USUAL), np.nan))


def _shifts(levels: Floats) -> tuple[Floats, Floats]:
    """At each month, the logarithm of the level from it over the level before it, and the latter."""
    after = np.maximum(window_mean(levels, 0, _AFTER, _FEWEST_AFTER), 0)
    before = window_mean(levels, -_BEFORE, 0, _FEWEST_BEFORE)
    before = np.where(before > 0, before, np.nan)
    return np.log((after / before + _FLOOR) / (1 + _FLOOR)), before
