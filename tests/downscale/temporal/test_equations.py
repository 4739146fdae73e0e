import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from downscale.temporal import equations


def test_heat_and_combined_plants_have_the_methods_values():
    temperature = np.array([-15, 0, 12.5, 18.75, 25, 36])
    assert equations.heat_plants(temperature) == pytest.approx([110, 67.143, 31.429, 12.5, 15, 15], abs=1e-3)
    assert equations.combined_plants(temperature) == pytest.approx([150, 107.143, 71.429, 52.5, 55, 55], abs=1e-3)


def test_above_the_heating_limit_demand_is_the_cubic_of_equation_7():
    t = np.linspace(12.6, 25, 9)
    assert equations.heat_plants(t) == pytest.approx(35 - 4.8 * t + 0.288 * t**2 - 0.00512 * t**3)


def test_electricity_falls_by_a_percent_a_degree_in_winter_and_rises_in_summer():
    factors = equations.electricity_day_factors(np.array([-3.0, 17, 27]), np.array([2.0, 15, 25]))
    assert factors == pytest.approx([1.05, 1, 1.01])


def test_the_merit_order_fills_the_load_from_the_bottom():
    bands = equations.merit_order(np.array([2.0, 4, 6, 8]), np.array([8.0, 8, 4]))
    assert bands == pytest.approx(np.array([[2, 2, 2, 2], [0, 2, 3, 3], [0, 0, 1, 3]]))


@given(st.lists(st.floats(0, 1e5), min_size=1, max_size=30), st.lists(st.floats(0.01, 1), min_size=1, max_size=5))
def test_the_bands_make_up_the_load_and_hold_their_shares(load, shares):
    load, shares = np.array(load), np.array(shares)
    bands = equations.merit_order(load, shares)
    assert bands.sum(axis=0) == pytest.approx(load, abs=1e-6)
    assert bands.sum(axis=1) == pytest.approx(shares / shares.sum() * load.sum(), abs=1e-6)
    assert bands.min() >= 0


def test_the_months_of_the_three_kinds_of_plant_by_hand():
    assert equations.combined_months(np.array([16.0, 1]), np.array([1.0, 16]), 0.25) == pytest.approx([0.2, 0.8])
    assert equations.power_plant_months(0.1, 0.2, 0.15, s_heat=0.1, s_combined=0.4) == pytest.approx(0.04)
    assert equations.monthly_factors(np.array([1.0, 3, 4]), np.array([0, 0, 11])).tolist() == [0.5, *[0] * 10, 0.5]


def test_a_months_index_is_shared_among_its_working_days():
    production = equations.daily_production(np.full(3, 120.0), np.array([1.0, 3, 2]), np.array([0, 0, 1]))
    assert production == pytest.approx(np.array([30, 90, 120]) * 30.4375)


def test_the_cubics_of_the_electricity_sensitivity_are_level_at_their_ends():
    sensitivity = equations.electricity_sensitivity(np.array([0, 7.5, 9.375, 11.25, 15, 18.75, 30]))
    assert sensitivity == pytest.approx([-1, -1, -27 / 32, -0.5, 0, 0.25, 0.5])
