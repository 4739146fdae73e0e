"""Months that cannot be believed: false zeros and spikes. Each is judged by the two calendar years before its own."""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto import priors
from nowcast.methods.auto.panel import Panel, by_year
from shared.model.arrays import Floats, Mask
from shared.stats.shrinkage import known_mean


@dataclass(frozen=True, eq=False)
class Limits:
    """By country, series and month, NaN where there is none. The `firm` ones hold however long they are exceeded."""

    low: Floats
    high: Floats
    firm: Mask

    def false_zeros(self, values: Floats) -> Mask:
        return self._doubted(values <= self.low)

    def spikes(self, values: Floats) -> Mask:
        return self._doubted(values > self.high)

    def screened(self, values: Floats) -> Floats:
        return np.where(self.false_zeros(values) | self.spikes(values), np.nan, values)

    def _doubted(self, outside: Mask) -> Mask:
        padded = np.pad(outside, ((0, 0), (0, 0), (priors.LASTING_MONTHS - 1, priors.LASTING_MONTHS - 1)))
        windows = np.lib.stride_tricks.sliding_window_view
        shifts = range(priors.LASTING_MONTHS)
        starts = np.logical_and.reduce([windows(padded, priors.LASTING_MONTHS, axis=2)[..., at] for at in shifts])
        lasting = np.logical_or.reduce([windows(starts, priors.LASTING_MONTHS, axis=2)[..., at] for at in shifts])
        return np.asarray(outside & (self.firm | ~lasting))


def limits(panel: Panel) -> Limits:
    years = by_year(panel.values)
    padded = np.pad(years, ((0, 0), (0, 0), (2, 0), (0, 0)), constant_values=np.nan)
    before = np.concatenate([padded[:, :, :-2], padded[:, :, 1:-1]], axis=3)
    usual = np.where(np.isfinite(before).sum(axis=3) >= priors.FEWEST_MONTHS, known_mean(before), np.nan)[..., None]
    # The second lowest and highest, so that one bad month does not hide the next.
    lowest, highest = np.sort(before)[..., 1:2], -np.sort(-before)[..., 1:2]
    season = np.fmax(before[..., :12], before[..., 12:])
    season = np.fmax(season, np.fmax(np.roll(season, 1, axis=3), np.roll(season, -1, axis=3)))

    firm = np.array([kind.never_zero for kind in panel.assumed])[:, None, None]
    rise = np.array([kind.plausible_growth[1] if kind.never_zero else 1 for kind in panel.assumed])[:, None, None]
    material = priors.SMALLEST_OUTLIER * np.abs(panel.sizes)[:, None, None, None]
    low = np.where(
        (usual > material) & (firm | (lowest > priors.STEADY_SHARE * usual)), priors.ZERO_SHARE * usual, np.nan
    )
    high = np.where(firm, rise * np.fmax(season, usual), priors.SPIKE_MULTIPLE * highest) + 10 * material
    high = np.where(usual > 0, high, np.nan)
    return Limits(
        np.broadcast_to(low, years.shape).reshape(panel.values.shape), high.reshape(panel.values.shape), firm[..., 0]
    )
