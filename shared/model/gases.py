"""Gases, units of mass and warming potentials."""

import re
from typing import NamedTuple

from shared.model.errors import OptionError
from shared.model.geo import unaccented

UNIT = "THS_T_CO2E"
F_GASES = ("HFC", "PFC", "NF3_SF6")
GASES = ("CO2", "CH4", "N2O", *F_GASES)
PARTS = {
    **{gas: (gas,) for gas in GASES},
    "FGAS": F_GASES,
    "NON_CO2": GASES[1:],
    "GHG": GASES,
}
# Each sum of gases with its next smaller parts, the largest sum first.
SUMS_OF_GASES = {"GHG": ("CO2", "NON_CO2"), "NON_CO2": ("CH4", "N2O", "FGAS"), "FGAS": F_GASES}

THOUSAND_TONNES = {"T": 1e-3, "THS_T": 1.0, "MIO_T": 1e3}
EMISSION_UNITS = (*THOUSAND_TONNES, *(f"{unit}_CO2E" for unit in THOUSAND_TONNES))

# 100-year global warming potentials of the IPCC's fourth and fifth assessment reports.
POTENTIALS = {
    "AR4": {"CO2": 1.0, "CH4": 25.0, "N2O": 298.0},
    "AR5": {"CO2": 1.0, "CH4": 28.0, "N2O": 265.0},
}


def gwp_option(gwp: str) -> str:
    if gwp.upper() not in POTENTIALS:
        raise OptionError("--gwp", f"unknown warming potentials {gwp!r}", f"Use {' or '.join(POTENTIALS)}")
    return gwp.upper()


def to_co2e(gas: str, unit: str, gwp: str) -> float | None:
    """Thousand tonnes of CO2 equivalent per `unit` of `gas`; None for the own mass of a mixture of gases."""
    scale = THOUSAND_TONNES[unit.removesuffix("_CO2E")]
    potential = 1.0 if unit.endswith("_CO2E") else POTENTIALS[gwp].get(gas)
    return None if potential is None else scale * potential


def disjoint_gases(whole: str, present: set[str]) -> tuple[str, ...]:
    """The codes of `present` that make up as much of `whole` as can be had, no gas twice, the finest on a tie."""
    parts = tuple(code for part in SUMS_OF_GASES.get(whole, ()) for code in disjoint_gases(part, present))
    covered = sum(len(PARTS[code]) for code in parts)
    return (whole,) if whole in present and covered < len(PARTS[whole]) else parts


# Units of mass as people write them.
_TONNES = "(?:METRIC )?(?:T|TONNES?|TONS?)"
# Each spelling with our code, and how many of that it is.
_MASSES = {
    "KG|KILOGRAMS?": ("T", 1e-3),
    f"{_TONNES}|MEGAGRAMS?": ("T", 1.0),
    f"KT|KTONS?|KTONNES?|KILO ?{_TONNES}|GG|GIGAGRAMS?|(?:THS|THOUSANDS?(?: OF)?|1[ ,.]?000|'000) ?{_TONNES}": (
        "THS_T",
        1.0,
    ),
    f"MT|MTONS?|MTONNES?|MEGA ?{_TONNES}|TG|TERAGRAMS?|(?:MIO|MLN|MILLIONS?(?: OF)?)\\.? ?{_TONNES}": ("MIO_T", 1.0),
    f"GT|GIGA ?{_TONNES}|BILLION {_TONNES}": ("MIO_T", 1e3),
}
_REST = r" ?(?:OF )?(?:(?P<equivalents>CO2[ -]?(?:E|EQ|EQV|EQUIV|EQUIVALENTS?|AQ)\.?)|(?P<gas>CO2|CH4|N2O))?"
_PER_YEAR = r"(?: ?/ ?(?:A|YR?|YEAR)| PER YEAR)?"


class Mass(NamedTuple):
    """`multiple` of the unit `code`. `gas` is the one that the unit names, as in `kt CH4`."""

    code: str
    multiple: float = 1.0
    gas: str | None = None


def mass_unit(text: str) -> Mass | None:
    """For kt, Gg, Mt CO2e, `thousand tonnes of CO2 equivalent` and the like."""
    if text.upper() in EMISSION_UNITS:
        return Mass(text.upper())
    # Only its capital tells a megagram from a milligram.
    word = re.sub(r"^Mg(?![a-z])", "t", unaccented(text))
    word = " ".join(re.sub(r"[_()\[\]]", " ", word).upper().split())
    for spelling, (code, multiple) in _MASSES.items():
        if found := re.fullmatch(f"(?:{spelling}){_REST}{_PER_YEAR}", word):
            return Mass(code + "_CO2E" * bool(found["equivalents"]), multiple, found["gas"])
    return None
