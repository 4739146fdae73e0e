"""Refineries against oil and gas extraction, which EDGAR has as one category."""

import numpy as np

from figaro.calibration import priors
from figaro.inputs.edgar import Edgar
from shared.model.activities import INDUSTRIES
from shared.model.arrays import Floats, Ints, ratio

OWN_USE = "1.A.1.BC"
MINING = INDUSTRIES.index("B")
_BISECTIONS = 40


def with_surplus_to_mining(expected: Floats, total: Floats) -> Floats:
    """By region, the factor on mining's weight that takes what each industry is `expected` to emit to the `total`.

    Each moves by a factor u, and mining by a power of u that grows with its share, since extraction varies the most.
    """
    mining, others = expected[:, MINING], expected.sum(axis=1) - expected[:, MINING]
    low, high = np.full(len(total), -priors.LARGEST_LOG_FACTOR), np.full(len(total), priors.LARGEST_LOG_FACTOR)
    power = 1 + (priors.MINING_POWER - 1) * ratio(mining, mining + others, 0.0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_over = others * np.exp(middle) + mining * np.exp(power * middle) > total
        low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
    return np.asarray(np.exp((power - 1) * np.maximum(low, 0)))


def signs_of_size(edgar: Edgar, emitted: Floats, reporters: Ints) -> Floats:
    """By region and industry, relative to the reporters: what EDGAR shows of its size. NaN where it shows nothing.

    Venting and flaring show extraction, and the fuel burnt in transport shows refining.
    """
    sizes = np.full((len(emitted), len(INDUSTRIES)), np.nan)
    for industry, start in priors.SIGNS.items() if edgar.gas == "CO2" else ():
        own = emitted[:, [code.upper().startswith(start) for code in edgar.categories]].sum(axis=1)
        sizes[:, INDUSTRIES.index(industry)] = ratio(own, own[reporters].sum())
    return sizes
