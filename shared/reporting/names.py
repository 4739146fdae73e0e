"""Names for the codes of areas, gases and activities."""

import tomllib
from functools import cache
from pathlib import Path

from shared.model.geo import EU, REST_OF_WORLD, TO_ISO, WORLD

_AREAS = {EU: "The EU", WORLD: "The world", REST_OF_WORLD: "Rest of the world", "RU": "Russia", "XK": "Kosovo"}


@cache
def _names() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def area_name(geo: str) -> str:
    import pycountry

    country = pycountry.countries.get(alpha_2=TO_ISO.get(geo, geo))
    return _AREAS.get(geo) or (str(getattr(country, "common_name", country.name)) if country else geo)


def gas_name(gas: str) -> str:
    return _names()["gas"].get(gas, gas)


def activity_name(code: str, basis: str = "residence") -> str:
    """On the territory basis it is a sector. A name like `energy_industry` loses its underscores."""
    words = code.replace("_", " ").capitalize() if code.islower() else code
    return _names()["activity" if basis == "residence" else "sector"].get(code, words)
