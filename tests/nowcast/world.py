"""A synthetic world in which power follows generation, roads follow fuels, and buildings stand still."""

import numpy as np
import polars as pl

from tests.figaro.world import edgar
from tests.support import indicator, table

GEOS, FIRST, YEARS = ("US", "CN", "JP", "BR", "IN", "MX"), 2010, 13
SEASON = 1 + 0.2 * np.cos(np.arange(12) * np.pi / 6)


def paths(seed=0):
    """By country, power or roads, and year."""
    steps = np.random.default_rng(seed).normal(0, 0.06, (len(GEOS), 2, YEARS))
    return np.exp(steps.cumsum(axis=2))


def emissions(levels, years=YEARS):
    """New Zealand has no series."""
    rows = {"NZ 1.A.1.a": [5e4] * years, "NZ 1.A.3.b_noRES": [3e4] * years, "NZ 1.A.4": [2e4] * years}
    for geo, (power, roads) in zip(GEOS, levels[..., :years], strict=True):
        rows |= {f"{geo} 1.A.1.a": 5e4 * power, f"{geo} 1.A.3.b_noRES": 3e4 * roads, f"{geo} 1.A.4": [2e4] * years}
    return edgar(rows, first=FIRST)


def series(levels):
    generation, fuels = [], []
    for geo, (power, roads) in zip(GEOS, levels, strict=True):
        generation.append(indicator("GEN_COAL", 4e3 * np.outer(power, SEASON).ravel(), geo, FIRST, 12, "GWH"))
        fuels += [
            (geo, f"{FIRST + at // 12}-{at % 12 + 1:02d}", fuel, "TOTDEMO", "KTONS", 400 * value)
            for at, value in enumerate(np.outer(roads, SEASON).ravel())
            for fuel in ("GASOLINE", "GASDIES")
        ]
    columns = "REF_AREA TIME_PERIOD ENERGY_PRODUCT FLOW_BREAKDOWN UNIT_MEASURE OBS_VALUE"
    return [pl.concat(generation), table(columns, fuels)]
