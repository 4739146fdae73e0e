"""Fossil generation where a country's plants are not known. Our addition to the report.

The smaller the fossil plants' share of generation, the more they are what the others leave: they swing wider than the
load, give way to the rivers in spring, and run for their heat. The four constants are rounded from a fit to the hours
of 2018 in Austria, France, Germany and Poland together.
"""

import numpy as np

from downscale.temporal.equations import time_factors
from shared.model.arrays import Floats

# The fossil share of generation for each share of the energy industries in a country's CO2, and the least one.
_FOSSIL_PER_CO2, _LEAST_SHARE = 1.75, 0.2
_TONNES_PER_MWH = 1.0
_SWING_EXPONENT = 0.8
# Each of these three is for a country without fossil plants, and falls to nothing for one without others.
_ABSORBED, _RUNOFF, _HEAT_LED = 0.7, 0.12, 0.2
_MID_MAY = 135


def fossil_share(energy_industries: float, national: float) -> float:
    """From the CO2 of the energy industries and of the whole country."""
    return float(np.clip(_FOSSIL_PER_CO2 * energy_industries / national, _LEAST_SHARE, 1)) if national > 0 else 1.0


def load_from_emissions(typical: Floats, renewable: Floats, thousand_tonnes: float, share: float) -> Floats:
    """The `typical` curve in MW, at a level that leaves fossil plants their `share` of what is not `renewable`."""
    residual = 1e3 * thousand_tonnes / _TONNES_PER_MWH / share
    return time_factors(typical) * (residual + float(renewable.sum())) / len(typical)


def dispatched(residual: Floats, typical: Floats, share: float) -> Floats:
    """The other plants plan for the country's own load, and so absorb a part of how it differs from the `typical`."""
    residual = time_factors(residual)
    return residual - _ABSORBED * (1 - share) * (residual - time_factors(typical))


def generation(supply: Floats, heat: Floats, day_of_year: Floats, share: float) -> Floats:
    """`supply` and the demand for `heat` have a mean of 1."""
    runoff = _RUNOFF * (1 - share) * np.cos(2 * np.pi * (day_of_year - _MID_MAY) / 365.25)
    for_power = np.maximum(1 + (supply - 1 - runoff) / share**_SWING_EXPONENT, 0)
    return np.asarray(for_power * (1 + _HEAT_LED * (1 - share) * (heat - 1)))
