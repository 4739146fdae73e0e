"""Equations 17 and 18: fuel use as a constant, heating and work, with given shares or fitted to fuel data."""

import re

import numpy as np

from downscale.inputs.series import Series
from downscale.inputs.times import Times
from downscale.temporal import equations
from downscale.temporal.conditions import Conditions
from downscale.temporal.curves import heating_hours, week
from shared.model.arrays import Floats, Mask, ratio
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.periods import period_code, years_option
from shared.model.settings import Section

_SHARED = ("constant", "heating", "working")
_LEAST_PERIODS = {"day": 180, "month": 12, "quarter": 8}


def combustion(section: Section, conditions: Conditions, name: str) -> Floats:
    """Equation 17, a + b P A + c T + d D, for industry; equation 18, s0 + s1 D H + s2 A, for small consumers.

    Within a day, heating follows the hours of heating, work follows the shifts, and the rest is flat.
    """
    calendar, shifts = conditions.calendar, week(section, conditions)
    if "fit" in section:
        terms = _terms(section, conditions, calendar.days, shifts, heated=True, in_year=True)
        parts = _fitted(section, conditions, name, shifts) * terms
    else:
        given = section.section("shares").only(*_SHARED)
        shares = np.array([given.number(term, 0) for term in _SHARED])
        if abs(shares.sum() - 1) > 1e-6:
            raise section.error("shares", f"they add up to {shares.sum():g}", "Give shares that add up to 1")
        terms = _terms(section, conditions, calendar.days, shifts, heated=bool(shares[1]), in_year=True)[:, :3]
        means = terms[calendar.day].mean(axis=0)
        if shares[1] and not means[1]:
            conditions.log.about(series=name).fallback("no_heating", "no day is cold, so the share of heating is flat")
        parts = shares * ratio(terms, means, 1.0)
    total = parts.sum(axis=1)
    message = "the fit gives a negative fuel use, and zero was taken"
    conditions.log.about(series=name).warning("negative_fit", message, calendar.days[total < 0])
    total = np.maximum(total, 0)
    working = np.clip(parts[:, 2], 0, total)
    heating = np.clip(parts[:, 1] + parts[:, 3:].sum(axis=1), 0, total - working)
    at_work = calendar.day_kinds @ shifts
    by_day_and_clock = (
        np.maximum(total - working - heating, 0)[:, None]
        + heating[:, None] * heating_hours(calendar.days)
        + working[:, None] * ratio(at_work, at_work.mean(axis=1, keepdims=True), 1.0)
    )
    return calendar.by_hour(by_day_and_clock)


def _terms(
    section: Section, conditions: Conditions, days: Times, shifts: Floats, *, heated: bool, in_year: bool
) -> Floats:
    """For each day 1, D H and P A, and for industry T. NaN where the temperature or the index is not known."""
    temperature = conditions.felt_temperature(days) if heated else np.zeros(len(days))
    heating = equations.degree_days(temperature, section.number("degree_day_base", most=30))
    columns = [np.ones(len(days)), heating * _heating_season(section, days)]
    columns.append(_work(section, conditions, days, shifts, in_year=in_year))
    return np.column_stack([*columns, temperature] if section.text("model") == "industry" else columns)


def _heating_season(section: Section, days: Times) -> Floats:
    """H: 1, and outside the season 1 less the share of the district heat that is then off."""
    if "heating_season" not in section:
        return np.ones(len(days))
    season = section.section("heating_season").only("from", "to", "district_heat")
    for key in ("from", "to"):
        if not re.fullmatch(r"\d\d-\d\d", season.text(key)) or not period_code(f"2020-{season.text(key)}"):
            raise season.error(key, f"{season.text(key)!r} is not a month and a day", 'Write it like "10-15"')
    dates, first, last = np.array([str(day)[5:] for day in days]), season.text("from"), season.text("to")
    inside = (dates >= first) & (dates <= last) if first <= last else (dates >= first) | (dates <= last)
    return np.where(inside, 1.0, 1 - season.number("district_heat", most=1))


def _work(section: Section, conditions: Conditions, days: Times, shifts: Floats, *, in_year: bool) -> Floats:
    calendar = conditions.calendar
    if "production" not in section:
        return np.asarray(calendar.kinds(days) @ shifts.mean(axis=1))
    series = conditions.series(section, "production")
    if series.frequency not in ("month", "quarter") or (series.values < 0).any():
        raise InputError(series.where, f"{series.name} is no index", "Give it by month or quarter, none negative")
    edges = series.periods(days[[0, -1]]) + np.array([0, 1])
    whole = np.arange(*edges.astype("datetime64[D]"))
    period = np.unique(series.periods(whole), return_inverse=True)[1]
    index = series.on(whole)
    if in_year:
        # The local day at either end of a UTC year takes the index of the month beside it.
        own = whole.clip(np.datetime64(f"{calendar.year}-01-01"), np.datetime64(f"{calendar.year}-12-31"))
        index = series.on(own)
        if np.isnan(index).any():
            absent = np.unique(own[np.isnan(index)].astype("datetime64[M]"))
            raise MissingDataError(series.where, f"{series.name} lacks {first_few(absent)}", "Give the whole year")
    production = equations.daily_production(index, calendar.kinds(whole) @ shifts.mean(axis=1), period)
    return production[np.searchsorted(whole, days)]


def _fitted(section: Section, conditions: Conditions, name: str, shifts: Floats) -> Floats:
    """Least squares on the mean day of each period. For small consumers no coefficient may be negative."""
    from scipy.optimize import nnls

    fuel = conditions.series(section, "fit")
    if fuel.frequency == "hour":
        raise InputError(fuel.where, f"{fuel.name} is given by hour", "Fit to days, months or quarters, or `follow` it")
    days = np.arange(*(fuel.at[[0, -1]] + np.array([0, 1])).astype("datetime64[D]"))
    periods, period, lengths = np.unique(fuel.periods(days), return_inverse=True, return_counts=True)
    terms = _terms(section, conditions, days, shifts, heated=True, in_year=False)
    x = np.column_stack([np.bincount(period, term) / lengths for term in terms.T])
    y = fuel.on(periods) / lengths
    used = _usable(section, fuel, periods, np.isfinite(x.sum(axis=1)), conditions)
    x, y = x[used], y[used]
    if np.linalg.matrix_rank(ratio(x, np.abs(x).mean(axis=0), 0.0)) < x.shape[1] or not y.std():
        cause = f"the periods of {fuel.name} do not tell the constant, heating and work apart"
        raise InputError(fuel.where, cause, "Give periods of all seasons, or `shares` in the place of `fit`")
    coefficients = np.asarray((np.linalg.lstsq if section.text("model") == "industry" else nnls)(x, y)[0], dtype=float)
    explained = 1 - float(np.var(y - x @ coefficients) / np.var(y))
    if explained < 0.5:
        conditions.log.about(series=name).warning("poor_fit", f"the fit explains {explained:.0%} of {fuel.name}")
    for term, coefficient, mean in zip((*_SHARED, "temperature"), coefficients, x.mean(axis=0), strict=False):
        row = {"coefficient": coefficient, "share": coefficient * mean / y.mean(), "periods": len(y), "r2": explained}
        conditions.fits.append({"geo": conditions.geo, "profile": name, "term": term, **row})
    return coefficients


def _usable(section: Section, fuel: Series, periods: Times, explained: Mask, conditions: Conditions) -> Mask:
    wanted = np.isfinite(fuel.on(periods))
    if "fit_years" in section:
        years = years_option(f"{section.where}, key fit_years", section.text("fit_years"))
        wanted &= np.isin(periods.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970, years)
    message = "not fitted to, for lack of the temperature or the production index"
    conditions.log.about(series=fuel.name).fallback("periods_not_fitted", message, periods[wanted & ~explained])
    if (count := int((wanted & explained).sum())) < (least := _LEAST_PERIODS[fuel.frequency]):
        cause = f"{count} {fuel.frequency}s of {fuel.name} have all that the fit needs"
        raise MissingDataError(fuel.where, cause, f"Give {least} or more, with their temperatures, within `fit_years`")
    return wanted & explained
