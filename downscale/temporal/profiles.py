"""A `[time.NAME]` as the share of the year that falls in each hour."""

from collections.abc import Mapping

import numpy as np

from downscale.inputs.series import Series
from downscale.inputs.settings import built_in, named
from downscale.temporal._combustion import combustion
from downscale.temporal.conditions import Conditions
from downscale.temporal.curves import WEEK_KEYS, curve
from downscale.temporal.power import heat, power
from shared.model.arrays import Floats, ratio
from shared.model.errors import InputError, MissingDataError
from shared.model.settings import Section

# The one strand of a profile that does not tell categories of plants apart.
WHOLE = ""
_CURVE = ("months", *WEEK_KEYS, "counts")
_COMBUSTION = (*WEEK_KEYS, "shares", "degree_day_base", "fit", "fit_years")
_KEYS = {
    "curve": _CURVE,
    "power": (*_CURVE, "load", "subtract", "storage", "exchange", "plants", "fossil_share", "weekdays"),
    "heat": (*_CURVE, "combined"),
    "industry": (*_COMBUSTION, "production"),
    "small_consumers": (*_COMBUSTION, "heating_season"),
    "manure": (*_CURVE, "q10"),
}
_STORAGE_DAYS = 10


def profile_sections(settings: Section) -> dict[str, Section]:
    sections = named(settings, "time", built_in("profiles", "time"), otherwise="flat")
    for section in sections.values():
        section.only(*_KEYS[section.text("model", among=list(_KEYS))], "follow", "model")
    return sections


def profile(name: str, section: Section, conditions: Conditions) -> Mapping[str, Floats]:
    """Strands of hours that together add up to 1."""
    strands = _modelled(name, section, conditions)
    if "follow" in section:
        total = np.sum(list(strands.values()), axis=0)
        followed = _following(total, conditions.series(section, "follow"), conditions)
        strands = {key: followed * ratio(own, total, own.sum() / total.sum()) for key, own in strands.items()}
    whole = sum(float(own.sum()) for own in strands.values())
    if not whole > 0:
        raise InputError(section.where, f"it is zero throughout {conditions.calendar.year}", "Check its series")
    return {key: own / whole for key, own in strands.items()}


def _modelled(name: str, section: Section, conditions: Conditions) -> Mapping[str, Floats]:
    match section.text("model"):
        case "power":
            return power(section, conditions)
        case "heat":
            return {WHOLE: heat(section, conditions)}
        case "industry" | "small_consumers":
            return {WHOLE: combustion(section, conditions, name)}
        case "manure":
            return {WHOLE: _manure(section, conditions)}
        case _:
            return {WHOLE: curve(section, conditions)}


def _manure(section: Section, conditions: Conditions) -> Floats:
    """The rate grows by the factor `q10` for each 10 K in store, which is as warm as the last ten days' air."""
    calendar = conditions.calendar
    if not (q10 := section.number("q10", most=20)):
        raise section.error("q10", "it is zero", "Give the factor for 10 K, such as 2")
    stored = np.nanmean([conditions.temperature_on(calendar.days - lag) for lag in range(_STORAGE_DAYS)], axis=0)
    return np.asarray(calendar.by_day(q10 ** (stored / 10)) * curve(section, conditions))


def _following(modelled: Floats, series: Series, conditions: Conditions) -> Floats:
    """Equation 1: each period of the series gets its value, and the model shapes the hours within it."""
    calendar = conditions.calendar
    times = calendar.days[calendar.day] if series.frequency == "day" else calendar.in_steps(calendar.hours)
    if (negative := series.on(times) < 0).any():
        cause = f"{series.name} is negative at {series.periods(times)[negative][0]}"
        raise InputError(series.where, cause, "Leave a missing value empty")
    if series.frequency == "hour":
        return conditions.hourly(series)
    modelled = np.repeat(modelled, calendar.steps)
    periods, period, steps = np.unique(series.periods(times), return_inverse=True, return_counts=True)
    measured, expected = series.on(periods), np.bincount(period, modelled).astype(float)
    if series.frequency == "day":
        # A UTC year holds only a part of its first and last local days, and the model says how large a part.
        for end, beside in ((0, 1), (-1, -2)):
            like = modelled[period == np.arange(len(periods))[beside]]
            part = like[-steps[end] :] if end == 0 else like[: steps[end]]
            measured[end] *= part.sum() / like.sum() if like.any() else steps[end] / (24 * calendar.steps)
    known = np.isfinite(measured)
    if not expected[known].any() or known.mean() < 0.5:
        cause = f"{series.name} has {known.sum()} {series.frequency}s of {calendar.year}"
        raise MissingDataError(series.where, cause, "Give at least half of the year")
    message = "filled from the profile, at the level of the periods that are given"
    conditions.log.about(series=series.name).gap_fill("periods_from_profile", message, periods[~known])
    amounts = np.where(known, measured, expected * measured[known].sum() / expected[known].sum())
    within = np.where(expected[period] > 0, ratio(modelled, expected[period], 0.0), 1 / steps[period])
    return calendar.hourly_means(amounts[period] * within)
