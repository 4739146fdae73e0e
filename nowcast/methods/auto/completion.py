"""Every series to the end of the target year: holes filled, late months bridged, and the rest of the year forecast."""

from dataclasses import dataclass

import numpy as np

from nowcast.methods.auto.priors import by_year
from nowcast.methods.auto.process import Surprises, kernel
from shared.model.arrays import Floats, Ints, Mask

# A month far below the yearly mean is noisier in relative terms, down to this factor.
_NOISIEST = 0.3
# Added to the diagonal when a late series is regressed on those that are in, since some of them are nearly alike.
_RIDGE = 0.1


@dataclass(frozen=True, eq=False)
class Completed:
    """By country and series. `values` has every month, and is NaN for a series with none in the window."""

    values: Floats
    observed: Mask
    # By year and year: the covariance of the yearly sums, in multiples of the series' noise.
    covariance: Floats
    # By series again: the weight of each in bridging this one, in standard deviations.
    bridges: Floats


def last_months(observed: Mask) -> Ints:
    """The number of months up to the last that is there."""
    return np.asarray((observed * np.arange(1, observed.shape[-1] + 1)).max(axis=-1))


def complete(values: Floats, factors: Floats, recent: Surprises) -> Completed:
    """The mean of the Gaussian process of `_process`, given the months that there are."""
    observed = np.isfinite(values)
    active = observed.any(axis=2)
    levels, covariance = np.full(values.shape, np.nan), np.zeros((*active.shape, *[values.shape[2] // 12] * 2))
    levels[active], covariance[active] = _conditioned((values / factors)[active], observed[active], factors[active])

    last, bridges = last_months(observed), _bridges(observed, recent)
    if (late := np.asarray(bridges.any(axis=2))).any():
        # What the others did in the late months, beyond what could be foreseen from the months that this series has.
        scores = np.divide(
            np.nan_to_num(levels),
            recent.scale[..., None],
            out=np.zeros(levels.shape),
            where=recent.scale[..., None] > 0,
        )
        guide = (bridges @ scores * recent.scale[..., None])[late]
        levels[late] += guide - _conditioned(guide, observed[late], factors[late])[0]
        reach = np.take_along_axis(last, np.abs(bridges).argmax(axis=2), axis=1)[late]
        month = np.arange(values.shape[2])
        as_if_in = observed[late] | ((month >= last[late][:, None]) & (month < reach[:, None]))
        explained = (bridges * recent.correlation).sum(axis=2)[late][:, None, None]
        covariance[late] += explained * (_conditioned(guide, as_if_in, factors[late])[1] - covariance[late])
    return Completed(np.where(observed, values, np.maximum(levels, 0) * factors), observed, covariance, bridges)


def _conditioned(levels: Floats, observed: Mask, factors: Floats) -> tuple[Floats, Floats]:
    """For each row, the level of every month, and the covariance of the years' sums of the months not `observed`."""
    count = levels.shape[1]
    prior, noise = kernel(count), 1 / np.maximum(factors, _NOISIEST)
    system = prior * (observed[:, :, None] & observed[:, None, :]) + noise[..., None] * np.eye(count)
    sums = (factors * ~observed)[..., None] * np.repeat(np.eye(count // 12), 12, axis=0)
    with_sums = prior @ sums
    seen = with_sums * observed[..., None]
    solved = np.linalg.solve(system, np.concatenate([np.where(observed, levels, 0.0)[..., None], seen], axis=2))
    covariance = sums.swapaxes(1, 2) @ (with_sums + noise[..., None] * sums) - seen.swapaxes(1, 2) @ solved[..., 1:]
    return np.where(observed, levels, solved[..., 0] @ prior), covariance


def _bridges(observed: Mask, recent: Surprises) -> Floats:
    """Each series regressed on those of its country that go further, by the correlation of their past surprises."""
    last = last_months(observed) * (recent.scale > 0)
    further = (last[:, None, :] > last[:, :, None]) & (last > 0)[:, :, None]
    weights = np.zeros(further.shape)
    country, series = np.nonzero(further.any(axis=2))
    guides, correlation = further[country, series], recent.correlation[country]
    system = correlation * (guides[:, :, None] & guides[:, None, :]) + _RIDGE * np.eye(last.shape[1])
    weights[country, series] = np.linalg.solve(system, (recent.correlation[country, series] * guides)[..., None])[
        ..., 0
    ]
    return weights


def yearly_sums(values: Floats, factors: Floats, fewest: int) -> Floats:
    """Past years, with holes filled at the level of the year's other months; NaN with fewer than `fewest` months."""
    known = by_year(np.isfinite(values).astype(float))
    share = (by_year(factors) * known).sum(axis=3) / by_year(factors).sum(axis=3)
    return np.asarray(np.nansum(by_year(values), axis=3) / np.where(known.sum(axis=3) >= fewest, share, np.nan))
