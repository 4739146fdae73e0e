"""Gases, units of mass and warming potentials."""

from shared.model.errors import OptionError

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
