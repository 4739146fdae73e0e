"""The share of heating in a series that mixes degree days with other predictors, for one country."""

import numpy as np

from quarterly.release.predictors import Predictors
from quarterly.release.scheme import Target
from shared.model.arrays import Floats, ratio
from shared.stats.shrinkage import shrunk_mean

# A scheme's own weight holds for the EU's climate of so many degree days a year. Under the second, they are an index.
_USUAL_DEGREE_DAYS, _FEWEST_DEGREE_DAYS = 2900, 150
# The share's prior standard deviation as a part of itself, and that of a year's unexplained growth with its size.
_PRIOR_SD, _NOISE_SD, _NOISE_SAMPLE_SIZE = 0.4, 0.03, 3
# From one year to the next, heating moves by only this share of the degree days' change.
_ELASTICITY = 0.6
_BOUNDS = 0.02, 0.9
# The accounts' own split is the mean of so many last years.
_SPLIT_YEARS = 5


def heating_weights(
    geo: str, target: Target, years: range, emitted: Floats, heating: Floats, predictors: Predictors
) -> tuple[tuple[str, float], ...]:
    """The target's predictors with the country's weights. `heating` is that part of `emitted` where it is reported."""
    weights = dict(target.predictors)
    code = next((code for code in weights if predictors.recipes[code].degree_days), None)
    if code is None or len(weights) < 2:
        return target.predictors
    usual = weights.pop(code) / sum(weight for _, weight in target.predictors)
    others = {name: weight / sum(weights.values()) for name, weight in weights.items()}
    if len(reported := np.flatnonzero(np.isfinite(heating) & (emitted > 0))[-_SPLIT_YEARS:]):
        share, source = float(heating[reported].sum() / emitted[reported].sum()), "as the accounts have it"
    else:
        yearly = {name: _by_year(predictors, geo, name, years) for name in (code, *others)}
        rest = np.sum([weight * _growth(yearly[name]) for name, weight in others.items()], axis=0)
        share = fitted_share(usual, yearly[code], _growth(emitted), np.nan_to_num(rest))
        source = "from the climate, and from how the accounts have moved with the degree days"
    predictors.log.about(geo, target.name).fallback("heating_share", f"{share:.0%} is taken to be heating, {source}")
    share = float(np.clip(share, 1e-6, 1 - 1e-6))
    return ((code, share), *((name, (1 - share) * weight) for name, weight in others.items()))


def fitted_share(usual: float, degree_days: Floats, growth: Floats, other_growth: Floats) -> float:
    """The posterior mean of s in growth = drift + s (that of heating) + (1 - s) (the other predictors')."""
    known = degree_days[np.isfinite(degree_days)]
    climate = known.mean() / _USUAL_DEGREE_DAYS if len(known) and known.mean() > _FEWEST_DEGREE_DAYS else 1.0
    prior = usual * climate / (usual * climate + 1 - usual)
    pairs = np.array([_ELASTICITY * _growth(degree_days), growth]) - other_growth
    if (pairs := pairs[:, np.isfinite(pairs).all(axis=0)]).shape[1] < 2:
        return float(prior)
    x, y = pairs - pairs.mean(axis=1, keepdims=True)
    unexplained = y - x * ratio(x @ y, x @ x, 0.0)
    noise = shrunk_mean(unexplained @ unexplained, len(x) - 2, _NOISE_SD**2, _NOISE_SAMPLE_SIZE)
    penalty = noise / (_PRIOR_SD * prior) ** 2
    return float(np.clip((x @ y + penalty * prior) / (x @ x + penalty), *_BOUNDS))


def _by_year(predictors: Predictors, geo: str, code: str, years: range) -> Floats:
    values = predictors.own_values(geo, code)[predictors.periods.index(f"{years[0]}-Q1") :]
    return np.asarray(
        np.pad(values, (0, 4 * len(years) - len(values)), constant_values=np.nan).reshape(-1, 4).sum(axis=1)
    )


def _growth(values: Floats) -> Floats:
    return ratio(2 * np.diff(values), values[1:] + values[:-1])
