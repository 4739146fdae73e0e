"""The places whose daily temperatures stand for a country's weather."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Place:
    """A point in degrees north and east, with its weight among the places of its country."""

    geo: str
    name: str
    latitude: float
    longitude: float
    weight: float


@cache
def places() -> tuple[Place, ...]:
    """The places of all members, in the order of places.toml."""
    countries = tomllib.loads((Path(__file__).parents[1] / "data" / "places.toml").read_text(encoding="utf-8"))
    return tuple(Place(geo, name, *entry) for geo, listed in countries.items() for name, entry in listed.items())
