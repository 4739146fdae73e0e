"""Section 2.1.1: power plants, heat plants and combined plants."""

from dataclasses import dataclass

import numpy as np

from downscale.inputs.settings import numbers
from downscale.inputs.times import month_of
from downscale.temporal import _fleet, equations
from downscale.temporal.calendar import day_of_year
from downscale.temporal.conditions import Conditions
from downscale.temporal.curves import curve, heating_hours
from shared.model.arrays import Floats, ratio
from shared.model.errors import InputError, MissingDataError
from shared.model.periods import months
from shared.model.settings import Section

# The report's classes of load in merit order, with round shares of the fossil generation of a fleet that is not known.
_CLASSES = {"base_load": 0.5, "medium_load": 0.35, "peak_load": 0.15}


@dataclass(frozen=True)
class _Plants:
    """A category of plants. `chp` and `heat` are the shares of its fuel that combined and heat plants burn.

    `must_run` is the share of its power plants' output that they make at their least load, whatever the demand.
    """

    name: str
    generation: float
    intensity: float
    chp: float
    heat: float
    must_run: float
    section: Section

    @property
    def heat_led(self) -> float:
        """The share of its electricity that comes from combined plants."""
        return self.chp / (1 - self.heat)


def heat(section: Section, conditions: Conditions) -> Floats:
    """Equation 15 for heat plants, with the hours of heating, or for combined plants, with those of the profile."""
    if not section.flag("combined"):
        return _heat_plants(conditions)
    return conditions.calendar.by_day(equations.combined_plants(conditions.temperature)) * curve(section, conditions)


def power(section: Section, conditions: Conditions) -> dict[str, Floats]:
    """The hourly emissions of each category of plants that has any.

    Heat and combined plants follow the demand for heat. Power plants run at their least load, and above that share
    the load in merit order.
    """
    if "plants" not in section:
        return _unknown_fleet(section, conditions)
    categories, load = _categories(section), _load(section, conditions)
    supply = _levelled(equations.time_factors(_residual(section, conditions, load)), section)
    shares = np.array([each.generation for each in categories]) / sum(each.generation for each in categories)
    heat_led = shares * [each.heat_led for each in categories]
    combined = _combined_plants(conditions, supply, float(heat_led.sum()))
    must_run = (shares - heat_led) * [each.must_run for each in categories]
    rest, free = np.maximum(supply * (1 - heat_led.sum()) - must_run.sum(), 0), shares - heat_led - must_run
    bands = np.repeat(must_run[:, None], len(rest), axis=1)
    if free.sum() > 1e-12:
        bands += equations.merit_order(rest, np.maximum(free, 0))
    if "load" not in section and any("load_class" in each.section for each in categories):
        bands = np.array(
            [_on_weekdays(band, each, section, conditions) for each, band in zip(categories, bands, strict=True)]
        )
    return {
        each.name: share * each.intensity * _fuel_use(each, band, combined, conditions)
        for each, share, band in zip(categories, shares, bands, strict=True)
        if each.intensity
    }


def emitting_categories(section: Section) -> list[str]:
    return [each.name for each in _categories(section) if each.intensity] if "plants" in section else list(_CLASSES)


def _unknown_fleet(section: Section, conditions: Conditions) -> dict[str, Floats]:
    """One fossil fleet of one intensity, cut into the classes of load."""
    calendar, co2, log = conditions.calendar, conditions.co2(), conditions.log.about(series="power")
    share = section.number("fossil_share", _fleet.fossil_share(co2.energy_industries, co2.national), most=1)
    if not share:
        raise section.error("fossil_share", "it is zero", "Give a share above zero")
    if "fossil_share" not in section and "follow" not in section:
        message = f"from the energy industries' share of CO2, fossil plants are taken to make {share:.0%} of the power"
        log.fallback("fleet_estimated", message)
    typical = _typical_load(section, conditions)
    if "load" not in section and section.texts("subtract", ()) and co2.power > 0:
        log.fallback("no_load", "no load is given, so a curve gives it, in MW that fit the emissions")
        load = _fleet.load_from_emissions(typical, _subtracted(section, conditions), co2.power, share)
    else:
        load = _load(section, conditions)
    supply = _levelled(_fleet.dispatched(_residual(section, conditions, load), typical, share), section)
    heat = equations.time_factors(calendar.by_day(equations.heat_plants(conditions.temperature)))
    fossil = _fleet.generation(supply, heat, calendar.by_day(day_of_year(calendar.days).astype(float)), share)
    return dict(zip(_CLASSES, equations.merit_order(fossil, np.array(list(_CLASSES.values()))), strict=True))


def _on_weekdays(band: Floats, plants: _Plants, section: Section, conditions: Conditions) -> Floats:
    """Section 2.1.1.3: the days of the week as in the plants' class of load, which is medium unless it is known."""
    name = plants.section.text("load_class", "medium_load", among=list(_CLASSES))
    calendar, wanted = conditions.calendar, numbers(section.section("weekdays").only(*_CLASSES), name, 7)
    kinds = calendar.day_kinds
    found = calendar.daily_means(band) @ kinds / kinds.sum(axis=0)
    return band * calendar.by_day(kinds @ ratio(wanted, found, 0.0))


def _categories(section: Section) -> list[_Plants]:
    table, categories = section.section("plants"), []
    for name in table:
        entry = table.section(name).only(
            "generation", "intensity", "chp", "heat", "must_run", "fuel", "temperature_influence", "load_class"
        )
        chp, heat = entry.number("chp", 0, most=1), entry.number("heat", 0, most=1)
        if chp + heat > 1 + 1e-12 or heat == 1:
            raise entry.error("heat", "chp and heat leave no room for electricity", "Give shares that add to 1 or less")
        if not entry.number("generation"):
            raise entry.error("generation", "it is zero", "Leave the category out")
        generation, must_run = entry.number("generation"), entry.number("must_run", 0, most=1)
        categories.append(_Plants(name, generation, entry.number("intensity"), chp, heat, must_run, entry))
    if not any(each.intensity for each in categories):
        raise section.error("plants", "no category emits", "Give one an intensity above zero")
    return categories


def _load(section: Section, conditions: Conditions) -> Floats:
    """The measured load, or else the typical one."""
    if "load" in section:
        series = conditions.series(section, "load")
        load = conditions.hourly(series)
        if (load <= 0).any():
            cause = f"{series.name} is {load[load <= 0][0]:g} at {conditions.calendar.hours[load <= 0][0]} UTC"
            raise InputError(series.where, cause, "Leave a missing value empty")
        return load
    if section.texts("subtract", ()):
        raise section.error("subtract", "there is no load to subtract from", "Give `load`, in the same unit")
    if "follow" not in section:
        conditions.log.about(series="power").fallback(
            "no_load", "no load is given, so a curve and the temperature give it"
        )
    return _typical_load(section, conditions)


def _typical_load(section: Section, conditions: Conditions) -> Floats:
    """The profile's curve, with equation 3 within each month."""
    month, temperature = month_of(conditions.calendar.days), conditions.temperature
    mean = (np.bincount(month, temperature) / np.bincount(month))[month]
    return curve(section, conditions) * conditions.calendar.by_day(equations.electricity_day_factors(temperature, mean))


def _subtracted(section: Section, conditions: Conditions) -> Floats:
    series = (conditions.series(section, "subtract", name) for name in section.texts("subtract", ()))
    return sum(map(conditions.hourly, series), np.zeros(len(conditions.calendar.hours)))


def _residual(section: Section, conditions: Conditions, load: Floats) -> Floats:
    load = load - _subtracted(section, conditions)
    if load.sum() <= 0:
        raise section.error("subtract", "it is more than the load over the year", "Give all series in one unit")
    message = "wind and solar exceed the load, and nothing is left of it"
    conditions.log.about(series="power").fallback("no_residual_load", message, conditions.calendar.hours[load < 0])
    return np.maximum(load, 0)


def _levelled(load: Floats, section: Section) -> Floats:
    """Storage takes a share of the swings around the 25-hour mean, and trade a share of those around the year's."""
    around = np.convolve(np.pad(load, 12, mode="reflect"), np.full(25, 1 / 25), mode="valid")
    stored = equations.time_factors(load - section.number("storage", most=1) * (load - around))
    return stored - section.number("exchange", most=1) * (stored - 1)


def _heat_plants(conditions: Conditions) -> Floats:
    calendar = conditions.calendar
    daily = equations.heat_plants(conditions.temperature)
    return equations.time_factors(calendar.by_hour(daily[:, None] * heating_hours(calendar.days)))


def _combined_plants(conditions: Conditions, supply: Floats, share: float) -> Floats:
    """Equation 15 gives the day, and the power plants' load the hours within it."""
    if not share:
        return np.ones(len(supply))
    calendar = conditions.calendar
    within_day = ratio(supply, calendar.by_day(calendar.daily_means(supply)), 1.0)
    return equations.time_factors(calendar.by_day(equations.combined_plants(conditions.temperature)) * within_day)


def _fuel_use(plants: _Plants, band: Floats, combined: Floats, conditions: Conditions) -> Floats:
    """A category's hours with a mean of 1, from those of its power plants, combined plants and heat plants."""
    flat = np.ones(len(combined))
    kinds = [equations.time_factors(band) if band.any() else flat, combined]
    kinds.append(_heat_plants(conditions) if plants.heat else flat)
    if "fuel" in plants.section:
        kinds = _by_fuel_statistics(plants, kinds, conditions)
    return np.asarray((1 - plants.chp - plants.heat) * kinds[0] + plants.chp * kinds[1] + plants.heat * kinds[2])


def _by_fuel_statistics(plants: _Plants, kinds: list[Floats], conditions: Conditions) -> list[Floats]:
    """Equations 11 to 14: the months of the three kinds of plant, such that together they are those of the fuel."""
    calendar, series = conditions.calendar, conditions.series(plants.section, "fuel")
    used = series.on(np.array(months([calendar.year]), dtype="datetime64[M]"))
    if series.frequency != "month" or not (used >= 0).all() or not used.any():
        cause = f"{series.name} does not have the twelve months of {calendar.year}"
        raise MissingDataError(series.where, cause, "Give each month, none negative")
    fuel = used / used.sum()
    heat = equations.monthly_factors(kinds[2], calendar.month)
    influence = plants.section.number("temperature_influence", 0.5, most=1)
    combined = equations.combined_months(equations.monthly_factors(kinds[1], calendar.month), fuel, influence)
    rest = np.zeros(12)
    if plants.chp + plants.heat < 1 - 1e-12:
        rest = equations.power_plant_months(fuel, heat, combined, plants.heat, plants.chp)
    message = "heat and combined plants would burn more than all the fuel, and were scaled down to it"
    short = np.array(months([calendar.year]))[rest < 0]
    conditions.log.about(series=plants.name).fallback("no_fuel_left", message, short)
    shares = np.array([np.maximum(rest, 0), combined, heat])
    burnt = np.array([1 - plants.chp - plants.heat, plants.chp, plants.heat]) @ shares
    shares *= ratio(fuel, burnt, 0.0) * len(calendar.hours)
    return [calendar.to_months(kind, share) for kind, share in zip(kinds, shares, strict=True)]
