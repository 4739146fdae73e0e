"""A seeded synthetic world, in which every activity's emissions are known month by month."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shared._activities import CHILDREN, INDUSTRIES
from shared._arrays import Floats
from shared._gases import GASES
from shared._geo import REST_OF_WORLD

YEARS = range(2010, 2025)
FINEST = (*INDUSTRIES, *CHILDREN["HH"])
_PERSONS_OF_THE_SIZES = 450
_AREAS_IN_THE_REST = 5


@dataclass(frozen=True, eq=False)
class World:
    """`emissions` is by area, gas, finest activity and month, in thousand tonnes; `drivers` by area and month."""

    areas: list[str]
    persons: Floats
    drivers: Mapping[str, Floats]
    degree_days: Floats
    emissions: Floats
    # By area, industry and year, in million euro.
    output: Floats
    # For each gas and EDGAR category, the share of each finest activity's emissions that falls in it.
    categories: Mapping[str, Mapping[str, Floats]]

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


def generate(random: np.random.Generator) -> World:
    structure = tomllib.loads(Path(__file__).with_name("structure.toml").read_text(encoding="utf-8"))
    millions, per_head, climate = np.array(list(structure["areas"].values()), dtype=float).T
    size = millions * per_head / _PERSONS_OF_THE_SIZES
    drivers = _drivers(len(size), random)
    followed = np.stack([drivers[structure["drivers"].get(code, "economy")] for code in FINEST], axis=1)
    # An industry that is large in a country both produces and emits more.
    speciality = random.lognormal(0, 0.3, (len(size), len(FINEST)))
    speciality[:, FINEST.index("HH_HEAT")] *= climate / 2800
    time = np.arange(12 * len(YEARS)) / 12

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
        1e6 * millions[:, None] * np.exp(np.outer(random.normal(0.002, 0.003, len(size)), np.arange(len(YEARS)) - 5))
    )
    degree_days = climate[:, None] / 12 * np.maximum(drivers["heating"] - 0.15, 0) / 0.85
    return World(
        list(structure["areas"]), persons, drivers, degree_days, np.stack(emissions, axis=1), output, categories
    )


def _wander(random: np.random.Generator, shape: tuple[int, ...], step: float) -> Floats:
    return np.asarray(np.exp(random.normal(0, step, shape).cumsum(axis=-1)))


def _drivers(areas: int, random: np.random.Generator) -> dict[str, Floats]:
    """Indices around one, with growth, seasons, shared weather and a slump in the spring of 2020."""
    time = (np.arange(12 * len(YEARS)) + 0.5) / 12
    shape, winter = (areas, len(time)), np.cos(2 * np.pi * (time - 0.04))
    since = time - (2020.2 - YEARS[0])
    slump = np.where(since > 0, np.exp(-np.abs(since) / 0.6), 0.0)
    cycle = np.exp(0.012 * (time - 5)) * _wander(random, (1, len(time)), 0.002) * _wander(random, shape, 0.003)
    weather = random.lognormal(0, 0.08, len(time)) * random.lognormal(0, 0.05, shape)
    heating = 0.15 + 0.8 * np.maximum(1 + 1.15 * winter, 0) * weather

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
