"""Method `calibrated` against docs/methods/figaro-calibrated.md, one reporter and one category at a time."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from figaro.accounts.plan import plan
from figaro.calibration import priors
from figaro.inputs.settings_files import load_settings
from shared import read
from shared.model.activities import ACTIVITIES, INDUSTRIES
from tests.figaro.world import REPORTERS, edgar, output
from tests.support import accounts

CATEGORIES = ("1.A.1.a", "1.A.1.bc", "1.A.2", "1.A.3.b_noRES", "2.C")
ON_LAND = ~np.isin(ACTIVITIES, ["H50", "H51"])


@pytest.fixture(scope="module")
def model():
    """Eight reporters and the United States, with random categories, output and accounts."""
    random, geos = np.random.default_rng(0), (*REPORTERS, "US")
    categories = edgar({f"{geo} {code}": [random.uniform(100, 900)] for geo in geos for code in CATEGORIES})
    sizes = [output(geo, **dict(zip(INDUSTRIES, random.uniform(1, 3, 64), strict=True))) for geo in geos]
    large = {"D": 30, "C24": 40, "HH": 10}
    cells = [{code: [large.get(code, 1) * random.uniform(5, 30)] for code in ACTIVITIES} for _ in REPORTERS]
    tables = read(categories, pl.concat(sizes), pl.concat(map(accounts, cells, REPORTERS)))
    return plan(tables, 2019, "CO2", "calibrated", load_settings()).models["CO2"]


def shares(values):
    return values / values.sum() if values.any() else values


def split(emitted, household_share, odds, weights, size):
    """One region's flows by category, to the industries and to households."""
    homes = emitted * odds * household_share / (odds * household_share + 1 - household_share)
    return np.c_[np.array([shares(own * size) for own in weights]) * (emitted - homes)[:, None], homes]


def learnt_by_the_manual(model):
    published, keys, rows = model.estimates("published").allocation, model.keys, model.reporters
    emitted, actual = model.edgar.values[..., 0], model.actual[:, :65, 0]
    household_share = np.array([own.share[:, 0] for own in published.households]).T
    sole = np.array([rule.industries * (rule.industries.sum() == 1) for rule in published.rules])
    size, metals = keys.output / keys.output[rows].sum(axis=0), emitted[:, CATEGORIES.index("2.C")]
    steel = INDUSTRIES.index("C24")
    size[:, steel] += priors.PROCESS_WEIGHT * (metals / metals[rows].sum() - size[:, steel])
    refining, road = INDUSTRIES.index("C19"), emitted[:, CATEGORIES.index("1.A.3.b_noRES")]
    size[:, refining] += priors.PROCESS_WEIGHT * (road / road[rows].sum() - size[:, refining])
    explained = emitted[rows].sum(axis=0) @ sole / actual[rows, :64].sum(axis=0)
    general = keys.emissions[rows].sum(axis=0) * np.maximum(1 - explained, priors.SMALLEST_SHARED_PART)
    start = []
    for rule in published.rules:
        named = shares((keys.road[rows].sum(axis=0) if rule.by_road_fuel else general) * rule.industries)
        start.append(shares(named + priors.UNNAMED_SHARE * shares(1.0 * rule.also)))
    weights, odds, totals = np.array(start), np.ones(len(start)), actual[:, ON_LAND].sum(axis=1)
    for _ in range(priors.EM_ITERATIONS):
        target, fitted = np.zeros((2, len(start), 65))
        for row in rows:
            flows = split(emitted[row], household_share[row], odds, weights, size[row])
            cells = flows.sum(axis=0)
            scaled = actual[row] * cells[ON_LAND].sum() / totals[row]
            quotient = np.divide(scaled, cells, out=np.ones(65), where=ON_LAND & (cells > 0))
            weight = np.sqrt(totals[row]) / np.sqrt(totals[rows]).sum() / totals[row]
            mass = flows * weight / np.sqrt(1 + ((quotient - 1) / priors.HUBER_SCALE) ** 2)
            target, fitted = target + mass * quotient, fitted + mass
        industries, prior = target[:, :64].sum(axis=1) / fitted[:, :64].sum(axis=1), priors.HOUSEHOLD_PRIOR_MASS
        odds *= (target[:, 64] + prior) / (fitted[:, 64] * industries + prior * odds)
        above = target[:, :64] + priors.WEIGHT_PRIOR_MASS * np.array(start)
        below = fitted[:, :64] + priors.WEIGHT_PRIOR_MASS * weights
        weights = np.array([shares(own) for own in weights * above / np.where(below > 0, below, 1)])
    return weights, odds, size, household_share


def test_the_weights_and_odds_are_those_of_the_manuals_iteration(model):
    weights, odds, size, household_share = learnt_by_the_manual(model)
    assert_allclose(model.learnt.weights[0], weights, atol=1e-12)
    assert_allclose(model.learnt.odds[0], odds)
    # H50 and H51 keep their published flows, and the other industries share what households and those leave.
    row = model.settings.regions.index("US")
    weights[CATEGORIES.index("1.A.1.bc"), INDUSTRIES.index("B")] *= model.learnt.mining[0, row]
    flows = split(model.edgar.values[row, :, 0], household_share[row], odds, weights * ON_LAND[:64], size[row])
    kept = model.estimates("published").allocation.flows[row, :, :, 0] * ~ON_LAND
    flows[:, :64] *= 1 - kept.sum(axis=1, keepdims=True) / flows[:, :64].sum(axis=1, keepdims=True)
    trust, published = model.learnt.trust[0], model.estimates("published").allocation.flows[row, :, :, 0]
    assert trust > 0
    expected = trust * (flows + kept) + (1 - trust) * published
    assert_allclose(model.estimates("calibrated").allocation.flows[row, :, :, 0], expected, atol=1e-9)
