"""How far the learnt keys are used: only as far as they help the reporters when each is left out."""

import numpy as np

from figaro.calibration import priors
from figaro.calibration.uncertainty import ON_LAND
from shared.model.arrays import Floats, ratio
from shared.stats.shrinkage import known_mean


def misplaced(published: Floats, learnt: Floats, actual: Floats) -> Floats:
    """By each of `TRUST_LEVELS`, region and year: the share misplaced. The arrays are by region, activity and year."""
    actual = actual[:, ON_LAND]
    mixes = (((1 - trust) * published + trust * learnt)[:, ON_LAND] for trust in priors.TRUST_LEVELS)
    return np.array([ratio(np.nansum(np.abs(own - actual), axis=1), np.nansum(actual, axis=1)) for own in mixes])


def trust_in(shares: Floats) -> float:
    """The level with the best mean gain, among those whose gain is clear and holds in the median of every year."""
    gains = known_mean(np.log(ratio(shares[0], shares).clip(1e-3, 1e3)))
    gains = gains[:, np.isfinite(gains).all(axis=0)]
    if gains.shape[1] < 2:
        return 0.0
    is_clear = gains.mean(axis=1) > priors.CLEAR_GAIN * gains.std(axis=1, ddof=1) / np.sqrt(gains.shape[1])
    years = np.isfinite(shares[0]).sum(axis=0) >= priors.FEWEST_REPORTERS
    medians = np.nanmedian(shares[..., years], axis=1)
    helps = is_clear & (medians <= medians[0]).all(axis=1)
    return float(priors.TRUST_LEVELS[int(np.argmax(np.where(helps, gains.mean(axis=1), 0)))])
