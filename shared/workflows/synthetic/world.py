"""A seeded synthetic world, in which every activity's emissions are known month by month."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shared.model.activities import CHILDREN, INDUSTRIES, NODES, leaves
from shared.model.arrays import Floats
from shared.model.gases import GASES
from shared.model.geo import MEMBERS, REST_OF_WORLD

FIRST_YEAR = 2014
FINEST = (*INDUSTRIES, *CHILDREN["HH"])
_PERSONS_OF_THE_SIZES = 450
_AREAS_IN_THE_REST = 9
# FIGARO's tables show these apart, and the emission accounts keep them in the rest of the world.
BALKANS = ("AL", "ME", "MK", "RS")
# The mean temperature and half the seasons' range, in degrees Celsius, that give about so many degree days in a year.
_CLIMATES = {100: (24, 5), 500: (19, 7), 1200: (16, 7), 2300: (11.7, 8), 3000: (9.7, 9), 4000: (7, 11), 5400: (3, 12)}
# A country's mean temperature hides colder and warmer parts, in which degree days are counted separately.
_PARTS_OF_A_COUNTRY = (-2.0, 0.0, 2.0)
_ANOMALY_AR1_PHI = 0.75
# Hot water and cooking use as much fuel in a month as so many degree days.
_BASE_LOAD = 60


@dataclass(frozen=True, eq=False)
class World:
    """`emissions` is by area, gas, finest activity and month, in thousand tonnes; `drivers` by area and month.

    The world runs to the end of the year of `today`, and its publishers show what they know on that day.
    """

    today: date
    areas: list[str]
    persons: Floats
    drivers: Mapping[str, Floats]
    # By area and day, in degrees Celsius.
    temperatures: Floats
    emissions: Floats
    # By area, industry and year, in million euro.
    output: Floats
    # For each gas and EDGAR category, the share of each finest activity's emissions that falls in it.
    categories: Mapping[str, Mapping[str, Floats]]

    @property
    def years(self) -> range:
        return range(FIRST_YEAR, self.today.year + 1)

    def of(self, values: Floats, geos: Sequence[str] = MEMBERS) -> Floats:
        return values[[self.areas.index(geo) for geo in geos]]

    @property
    def regions(self) -> list[str]:
        return [*self.areas[:-_AREAS_IN_THE_REST], REST_OF_WORLD]

    def by_region(self, values: Floats) -> Floats:
        return np.concatenate([values[:-_AREAS_IN_THE_REST], values[-_AREAS_IN_THE_REST:].sum(axis=0, keepdims=True)])

    def in_category(self, gas: str, category: str) -> Floats:
        """By area and month."""
        return np.asarray(np.einsum("afm,f->am", self.emissions[:, GASES.index(gas)], self.categories[gas][category]))


def by_year(monthly: Floats) -> Floats:
    return np.asarray(monthly.reshape(*monthly.shape[:-1], -1, 12).sum(axis=-1))


def by_quarter(monthly: Floats) -> Floats:
    return np.asarray(monthly.reshape(*monthly.shape[:-1], -1, 3).sum(axis=-1))


def at_every_level(values: Floats) -> Floats:
    """The last axis but one, from the finest activities to all of them."""
    return np.asarray(np.array([[code in leaves(node) for code in FINEST] for node in NODES], dtype=float) @ values)


def days_of(years: range) -> NDArray[np.datetime64]:
    return np.arange(str(years.start), str(years.stop), dtype="datetime64[D]")


def degree_days(temperatures: Floats, years: range) -> tuple[Floats, Floats]:
    """Heating and cooling degree days by area and month, by Eurostat's definition."""
    _, starts = np.unique(days_of(years).astype("datetime64[M]"), return_index=True)
    parts = np.add.outer(_PARTS_OF_A_COUNTRY, temperatures)
    daily = np.array([np.where(parts <= 15, 18 - parts, 0), np.where(parts >= 24, parts - 21, 0)])
    heating, cooling = np.add.reduceat(daily.mean(axis=1), starts, axis=-1)
    return heating, cooling


def generate(random: np.random.Generator, today: date) -> World:
    years = range(FIRST_YEAR, today.year + 1)
    structure = tomllib.loads(Path(__file__).with_name("structure.toml").read_text(encoding="utf-8"))
    millions, per_head, climate = np.array(list(structure["areas"].values()), dtype=float).T
    size = millions * per_head / _PERSONS_OF_THE_SIZES
    temperatures = _temperatures(climate, years, random)
    drivers = _drivers(degree_days(temperatures, years)[0], random)
    followed = np.stack([drivers[structure["drivers"].get(code, "economy")] for code in FINEST], axis=1)
    # An industry that is large in a country both produces and emits more.
    speciality = random.lognormal(0, 0.3, (len(size), len(FINEST)))
    speciality[:, FINEST.index("HH_HEAT")] *= climate / 2800
    time = np.arange(12 * len(years)) / 12

    emissions, categories = [], {}
    for gas in GASES:
        listed = structure[gas]["activities"]
        rows = [listed.get(code, listed["other"]) for code in FINEST]
        level = np.array([0 if code == "U" else 1e3 * row["size"] / 12 for code, row in zip(FINEST, rows, strict=True)])
        level = size[:, None] * speciality * level * random.lognormal(0, 0.15, speciality.shape)
        drift = _wander(random, followed.shape, 0.003) * np.exp(structure[gas]["trend"] * (time - 5))
        emissions.append(level[..., None] * followed * drift)
        names = sorted({name for row in rows for name in row["categories"]})
        categories[gas] = {
            name: np.array([row["categories"].get(name, 0) for row in rows], dtype=float) for name in names
        }

    typical = np.array([0 if code == "U" else 3e5 for code in INDUSTRIES]) * random.lognormal(0, 0.5, len(INDUSTRIES))
    output = (
        (size[:, None] * speciality[:, : len(INDUSTRIES)] * typical)[..., None]
        * by_year(drivers["economy"])[:, None]
        / 12
    )
    persons = (
        1e6 * millions[:, None] * np.exp(np.outer(random.normal(0.002, 0.003, len(size)), np.arange(len(years)) - 5))
    )
    areas = list(structure["areas"])
    return World(today, areas, persons, drivers, temperatures, np.stack(emissions, axis=1), output, categories)


def _temperatures(climate: Floats, years: range, random: np.random.Generator) -> Floats:
    """The seasons, and anomalies that last some days and that all areas partly share."""
    days = len(days_of(years))
    mean, amplitude = (np.interp(climate, list(_CLIMATES), own) for own in zip(*_CLIMATES.values(), strict=True))
    anomalies = random.normal(0, 1.2, (days, 1)) + random.normal(0, 1.0, (days, len(climate)))
    for day in range(1, days):
        anomalies[day] += _ANOMALY_AR1_PHI * anomalies[day - 1]
    winter = np.cos(2 * np.pi * (np.arange(days) / 365.25 - 0.05))
    return np.asarray((mean - np.outer(winter, amplitude) + anomalies).T)


def _wander(random: np.random.Generator, shape: tuple[int, ...], step: float) -> Floats:
    return np.asarray(np.exp(random.normal(0, step, shape).cumsum(axis=-1)))


def _drivers(heating_degree_days: Floats, random: np.random.Generator) -> dict[str, Floats]:
    """Indices around one, with growth, seasons, shared weather and a slump in the spring of 2020."""
    shape = heating_degree_days.shape
    time = (np.arange(shape[1]) + 0.5) / 12
    winter = np.cos(2 * np.pi * (time - 0.04))
    since = time - (2020.2 - FIRST_YEAR)
    slump = np.where(since > 0, np.exp(-np.abs(since) / 0.6), 0.0)
    cycle = np.exp(0.012 * (time - 5)) * _wander(random, (1, len(time)), 0.002) * _wander(random, shape, 0.003)
    heating = (heating_degree_days + _BASE_LOAD) / (heating_degree_days.mean(axis=1, keepdims=True) + _BASE_LOAD)

    def index(season: float, fall: float, noise: float) -> Floats:
        return np.asarray(cycle * (1 + season * winter) * (1 - fall * slump) * random.lognormal(0, noise, shape))

    return {
        "economy": index(0.01, 0.13, 0.005),
        "industry": index(-0.06, 0.18, 0.02),
        "farming": _wander(random, shape, 0.002) * (1 - 0.02 * winter),
        "heating": heating,
        "power": index(0.04, 0.12, 0.04) * (0.88 + 0.12 * heating),
        "road": index(-0.07, 0.25, 0.015),
        "sea": index(-0.03, 0.1, 0.02),
        "air": index(-0.18, 0.85, 0.02),
    }
