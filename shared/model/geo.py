"""Country and area codes. Eurostat's are the product's own."""

import re
import unicodedata
from collections.abc import Container, Sequence
from functools import cache

from shared.model.errors import OptionError, first_few
from shared.model.notes import Log

EU = "EU27_2020"
WORLD = "WORLD"
REST_OF_WORLD = "WRL_REST"
MEMBERS = (
    *("AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "EL", "ES", "FI", "FR", "HR", "HU"),
    *("IE", "IT", "LT", "LU", "LV", "MT", "NL", "PL", "PT", "RO", "SE", "SI", "SK"),
)

_GROUP = re.compile(r"(EXT_)?(EU|EA|EEA)\d\d(_\d{4})?|EU|EA|EEA|EFTA|WORLD")
# The countries whose code at Eurostat is not ISO's.
TO_ISO = {"EL": "GR", "UK": "GB"}
_FROM_ISO = {iso: geo for geo, iso in TO_ISO.items()}
_SPELLINGS = {
    **{code: code for code in (*MEMBERS, "UK", "XK", REST_OF_WORLD)},
    **{"EU27": EU, "EUROPEAN UNION": EU, "FIGW1": REST_OF_WORLD, "REST OF THE WORLD": REST_OF_WORLD},
    **{"KOSOVO": "XK", "XKX": "XK", "XKV": "XK", "RUSSIA": "RU", "TURKEY": "TR", "KOREA": "KR"},
    **{"GREAT BRITAIN": "UK", "THE NETHERLANDS": "NL"},
}


def is_group(geo: str) -> bool:
    """Whether `geo` is a sum of countries, which must not be added to them."""
    return _GROUP.fullmatch(geo) is not None


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def folded(name: str) -> str:
    """Without case, accents, punctuation at its ends, and the kind of gap between its words. 1.0 is 1."""
    words = re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", unaccented(name).casefold().strip(" .,;:*_'\"\u00a0"))
    return re.sub(r"^(\d+)\.0+$", r"\1", words)


@cache
def geo_code(text: str) -> str | None:
    """Eurostat's code for a Eurostat code, an ISO code or an English name; None when it is none of them."""
    word = unaccented(" ".join(text.split())).upper()
    if word in _SPELLINGS:
        return _SPELLINGS[word]
    return word if is_group(word) else _iso_spellings().get(word)


@cache
def _iso_spellings() -> dict[str, str]:
    import pycountry

    fields = ("alpha_2", "alpha_3", "name", "common_name", "official_name")
    return {
        unaccented(getattr(country, name)).upper(): _FROM_ISO.get(country.alpha_2, country.alpha_2)
        for country in pycountry.countries
        for name, _ in country
        if name in fields
    }


def chosen_countries(geo: str | Sequence[str]) -> tuple[str, ...]:
    """The countries of a `--geo` option, sorted. The EU stands for its members."""
    found: set[str] = set()
    for word in geo.split(",") if isinstance(geo, str) else geo:
        code = geo_code(word)
        if code is None or (is_group(code) and code != EU):
            raise OptionError("--geo", f"{word!r} is not a country", "Give codes or English names, such as AT,DE")
        found.update(MEMBERS if code == EU else [code])
    if not found:
        raise OptionError("--geo", "no country is named", "Name at least one, or leave the option out")
    return tuple(sorted(found))


def has_all_members(geos: Container[str], log: Log) -> bool:
    """Whether an EU total can be made. A run of most members is warned that it cannot."""
    absent = [geo for geo in MEMBERS if geo not in geos]
    if 0 < len(absent) < len(MEMBERS) / 2:
        log.warning("no_eu_total", f"no EU total is written without {first_few(absent)}")
    return not absent
