"""The report's equations, as reconstructed from its prose. T is a day's mean temperature in degrees Celsius."""

import numpy as np

from shared.model.arrays import Floats, ratio

_ROOM, _DESIGN, _HEATING_LIMIT, _HOT = 20.0, -15.0, 12.5, 25.0
# A building follows the last four days' weather, each day counting half as much as the next.
INERTIA = np.array([8.0, 4.0, 2.0, 1.0]) / 15


def time_factors(indicator: Floats) -> Floats:
    """Equations 1 and 11: I(t) / mean of I."""
    return indicator / float(indicator.mean())


def electricity_sensitivity(temperature: Floats) -> Floats:
    """Equation 2, in % per K: -1 below 7.5, then cubics to 0 at 15 and to +0.5 at 22.5."""
    return -1 + _smooth_step(temperature, 7.5, 15) + 0.5 * _smooth_step(temperature, 15, 22.5)


def electricity_day_factors(temperature: Floats, mean: Floats) -> Floats:
    """Equation 3: 1 + p / 100 x (T - mean T), with p at the period's mean temperature."""
    return 1 + electricity_sensitivity(mean) / 100 * (temperature - mean)


def heating_demand(temperature: Floats) -> Floats:
    """Equations 4 and 5, in % of the demand at -15: 100 (20 - T) / 35 up to 12.5, and nothing above."""
    return np.where(temperature <= _HEATING_LIMIT, 100 * (_ROOM - temperature) / (_ROOM - _DESIGN), 0.0)


def heat_plants(temperature: Floats) -> Floats:
    """Equations 6 to 8: heating, and 10 points of hot water that rise along a cubic to 15 at 25 degrees."""
    return heating_demand(temperature) + 10 + 5 * _smooth_step(temperature, _HEATING_LIMIT, _HOT)


def combined_plants(temperature: Floats) -> Floats:
    """Equations 9 and 10: 40 points more than heat plants."""
    return heat_plants(temperature) + 40


def monthly_factors(daily_or_hourly: Floats, month: np.ndarray) -> Floats:
    """Equations 12 and 13: each month's share of the year."""
    return np.bincount(month, daily_or_hourly, minlength=12) / float(daily_or_hourly.sum())


def combined_months(by_temperature: Floats, by_fuel: Floats, temperature_influence: float) -> Floats:
    """The monthly shares of combined plants: MF_T^TIF x MF_F^FIF, standardised, with FIF = 1 - TIF."""
    weighed = by_temperature**temperature_influence * by_fuel ** (1 - temperature_influence)
    return weighed / float(weighed.sum())


def power_plant_months(fuel: Floats, heat: Floats, combined: Floats, s_heat: float, s_combined: float) -> Floats:
    """Equation 14: (MF_F - s_HP MF_HP - s_CHP MF_CHP) / s_PP. It can be negative."""
    return (fuel - s_heat * heat - s_combined * combined) / (1 - s_heat - s_combined)


def daily_mean_temperature(at_7: Floats, at_14: Floats, at_21: Floats) -> Floats:
    """Equation 16: (T7 + T14 + 2 T21) / 4."""
    return (at_7 + at_14 + 2 * at_21) / 4


def degree_days(temperature: Floats, base: float) -> Floats:
    return np.maximum(base - temperature, 0.0)


def daily_production(index: Floats, working: Floats, month: np.ndarray) -> Floats:
    """P x A of equation 17. The index holds a month's working days already, so A only shares it out among the days."""
    return index * ratio(working, np.bincount(month, working)[month], 0.0) * 365.25 / 12


def merit_order(load: Floats, shares: Floats) -> Floats:
    """Section 2.1.1.5: the load cut into bands, from the bottom up, which hold `shares` of its energy."""
    levels = np.concatenate([[0.0], np.sort(load)])
    below = np.concatenate([[0.0], np.cumsum(np.diff(levels) * np.arange(len(load), 0, -1))])
    tops = np.interp(np.cumsum(shares) / shares.sum() * below[-1], below, levels)
    return np.asarray(np.diff(np.minimum(load, np.concatenate([[0.0], tops])[:, None]), axis=0))


def _smooth_step(x: Floats, start: float, end: float) -> Floats:
    """The cubic from 0 at `start` to 1 at `end` that is level at both."""
    u = np.clip((x - start) / (end - start), 0, 1)
    return 3 * u**2 - 2 * u**3
