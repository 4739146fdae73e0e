"""The weights and the screening of method `auto`, by hand on one country."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nowcast.inputs.kinds import KINDS
from nowcast.methods.auto import priors
from nowcast.methods.auto.loadings import hard_coal_share, loadings
from nowcast.methods.auto.panel import ALL_POWER, COAL_POWER, GAS_POWER, OIL_POWER, Panel
from nowcast.methods.auto.screening import limits
from nowcast.methods.auto.shifts import Shifts, fit_shifts

NAMES = [*KINDS, COAL_POWER, GAS_POWER, OIL_POWER, ALL_POWER]


def panel_of(series, years=2, base=1000.0, energy=np.nan, ships=np.nan):
    """Each kind of fuel is one series. The inventory ends in the year before the last."""
    values = np.array([[np.broadcast_to(series.get(name, np.nan), 12 * years) for name in NAMES]], dtype=float)
    country = SimpleNamespace(may_hold_bunkers=True, inventory=SimpleNamespace(years=range(years - 1)))
    by_year = (np.full((1, years), each) for each in (base, energy, ships))
    return Panel({"AT": country}, range(years), NAMES, NAMES, [], values, np.zeros(0), *by_year, {})


def step(before, after=None, hard_share=0.5, **inventory):
    sums = [[before.get(name, np.nan), (before | (after or {})).get(name, np.nan)] for name in NAMES]
    return loadings(panel_of({}, **inventory), np.array([sums], dtype=float), np.array([hard_share]))


def weights(found):
    return {name: weight for name, weight in zip(NAMES, found.weights[0, :, 0], strict=True) if weight}


def test_what_no_series_covers_follows_the_rest_by_a_part():
    found = step({"gas": 400, "hard_coal": 400}, {"gas": 420})
    assert weights(found) == {"gas": 1, "hard_coal": 0.85}
    assert found.changes[0, :, 0].sum() == 20
    assert_allclose([found.uncovered.item(), found.following.item()], [0.26, priors.UNCOVERED_ELASTICITY * 0.26 / 0.74])


@pytest.mark.parametrize(
    ("before", "after", "is_break"),
    [
        ({"road": 100}, 141, True),
        ({"road": 100}, 139, False),
        ({"road": 100}, 69, True),
        ({"road": 2}, 6, False),
        ({"heating": 100}, 590, False),
        ({"heating": 100}, 610, True),
    ],
)
def test_a_year_out_of_all_proportion_is_a_break(before, after, is_break):
    assert step(before, dict.fromkeys(before, after)).breaks.any() == is_break


def test_marine_bunkers_come_off_fuel_oil_and_then_off_gas_oil():
    assert weights(step({"fuel_oil": 100, "gas_oil": 200}, ships=40)) == pytest.approx({"fuel_oil": 0.42, "gas_oil": 1})
    assert weights(step({"fuel_oil": 100, "gas_oil": 200}, ships=150)) == pytest.approx({"gas_oil": 0.75})
    assert weights(step({"fuel_oil": 100}, ships=210)) == {"fuel_oil": 0.7}


def test_doubtful_fuels_are_cut_to_the_room_that_the_others_leave():
    assert weights(step({"gas": 700, "lignite": 600})) == pytest.approx({"gas": 1, "lignite": 0.5})


@pytest.mark.parametrize(
    ("before", "inventory", "name", "expected"),
    [
        ({COAL_POWER: 100}, {}, COAL_POWER, 1.0),
        ({COAL_POWER: 100, "peat_or_shale": 33}, {}, COAL_POWER, 0.7),
        ({COAL_POWER: 100, "hard_coal": 80}, {}, COAL_POWER, 1.1 * 0.6 + 0.9 * 0.4 * 0.15),
        ({COAL_POWER: 100, "hard_coal": 80, "lignite": 10}, {}, COAL_POWER, 0),
        ({GAS_POWER: 100}, {}, GAS_POWER, 0.42),
        ({GAS_POWER: 100, "gas": 50}, {}, GAS_POWER, 0),
        ({OIL_POWER: 40, "fuel_oil": 100}, {"ships": 50}, OIL_POWER, 0.75),
        ({OIL_POWER: 40, "fuel_oil": 100}, {"ships": 50}, "fuel_oil", 0.35 * 0.4),
        ({OIL_POWER: 30, "fuel_oil": 100}, {"ships": 50}, OIL_POWER, 0),
        ({ALL_POWER: 500, "refinery": 100, "road": 300}, {"energy": 285}, ALL_POWER, 0.4),
        ({ALL_POWER: 500, COAL_POWER: 26}, {"energy": 285}, ALL_POWER, 0),
    ],
)
def test_generation_stands_in_for_fuel_that_no_series_holds(before, inventory, name, expected):
    assert weights(step(before, hard_share=0.4, **inventory)).get(name, 0) == pytest.approx(expected)


def test_the_share_of_hard_coal_is_its_slope_on_generation_drawn_towards_the_prior():
    power = np.r_[np.linspace(50, 90, 24), [100] * 12]
    panel = panel_of({COAL_POWER: power, "hard_coal": 45 + 0.3 * 0.9 * power}, years=3)
    size = priors.HARD_COAL_PRIOR_SAMPLE_SIZE
    expected = (24 * 0.3 + size * priors.PRIOR_POWER_SHARE * 72 / 90) / (24 + size)
    assert hard_coal_share(panel, panel.values) == pytest.approx([expected])


def test_a_month_is_judged_by_the_two_years_before():
    year = np.array([30.0, 20, *[7] * 10])
    found = limits(panel_of({"gas": np.tile(year, 3), "hard_coal": np.tile(year, 3)}, years=3))
    gas, coal, slack = NAMES.index("gas"), NAMES.index("hard_coal"), 10 * priors.SMALLEST_OUTLIER * 1000
    assert_allclose(found.low[0, [gas, coal], -1], priors.ZERO_SHARE * 10)
    assert_allclose(found.high[0, gas, -12:], 1.6 * np.array([30, 30, 20, *[10] * 8, 30]) + slack)
    assert_allclose(found.high[0, coal, -12:], priors.SPIKE_MULTIPLE * 30 + slack)


def test_the_usual_shift_is_the_median_one_as_a_standard_deviation():
    panel = panel_of({"gas": 1.01 ** np.arange(96)}, years=8)
    ratio = np.mean(1.01 ** np.arange(6)) / np.mean(1.01 ** np.arange(-12, 0))
    expected = 1.4826 * np.log((ratio + priors.SHIFT_OFFSET) / (1 + priors.SHIFT_OFFSET))
    assert fit_shifts(panel, panel.values).usual[0, NAMES.index("gas")] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("level", "factor", "other", "usual", "is_break"),
    [
        (20, 1.6, 1, 0.05, True),
        (20, 0.5, 1, 0.05, True),
        (20, 1.4, 1, 0.05, False),
        (20, 1.6, 1, 0.12, False),
        (1.5, 1.6, 1, 0.05, False),
        (20, 2.0, 1.3, 0.05, False),
        (20, 2.0, 1.15, 0.05, True),
        (20, 2.0, 0.75, 0.05, True),
    ],
)
def test_a_break_is_large_unusual_material_and_alone(level, factor, other, usual, is_break):
    after = np.arange(36) >= 28
    panel = panel_of({"gas": level * np.where(after, factor, 1), "road": 20 * np.where(after, other, 1)}, years=3)
    broken = Shifts(panel, np.full((1, len(NAMES)), usual)).broken(panel.values)
    assert broken[0, NAMES.index("gas")].tolist() == (after & is_break).tolist()
