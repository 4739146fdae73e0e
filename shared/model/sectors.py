"""Inventory sectors: CRF codes (`1.A.4.b`) or names (`transport`)."""

import re
from collections.abc import Iterable, Sequence

TOTAL = "TOTAL"
# CO2 that forms in the air from other emissions. It is inside the national total, and outside the CRF's sectors.
INDIRECT_CO2 = "indirect_co2"
# Land use, bunkers and other memo items of energy, and the carbon stored in landfills.
_OUTSIDE = ("4", "1.D", "5.F")
_CRF = re.compile(r"(?:CRF_?)?([1-6])(?:\.?([A-Z])(?:\.?(\d+)(?:\.?([A-Z])(?:\.?([IVX]+|\d+))?)?)?)?\.?")
_MEMO_NAMES = re.compile(
    r"land_use|lulucf|landnutzung|landgebruik|utcatf|utcuts|bunker|international_(aviation|navigation|shipping|transport)|memo"
)
# In the languages of Europe's statistical offices. A total is also known by its figures, whatever it is called.
TOTAL_WORDS = frozenset(
    [
        "total",
        "totals",
        "subtotal",
        "sum",
        "gesamt",
        "insgesamt",
        "summe",
        "zwischensumme",
        "totaal",
        "totale",
        "totalt",
        "ensemble",
        "ogółem",
        "razem",
        "celkem",
        "spolu",
        "skupaj",
        "ukupno",
        "összesen",
        "yhteensä",
        "kokku",
        "kopā",
        "viso",
        "σύνολο",
        "общо",
        "итого",
        "всего",
        "toplam",
    ]
)


def crf_code(text: str) -> str | None:
    """`1.A.4.b` for any of `1.A.4.b`, `1A4B` and `CRF1A4B`; None when `text` is no CRF code."""
    found = _CRF.fullmatch(text.strip().upper())
    if found is None:
        return None
    levels = [level for level in found.groups() if level]
    return ".".join(levels[:3] + [level.lower() for level in levels[3:]])


def sector_code(text: str) -> str | None:
    """A CRF code, `TOTAL`, or a name in lower case with underscores. None for a number that is no CRF code."""
    if text.strip().upper() in ("CRF_INDCO2", "INDCO2"):
        return INDIRECT_CO2
    if text.strip()[:1].isdigit() or text.strip().upper().startswith("CRF"):
        return crf_code(text)
    name = re.sub(r"[\W_]+", "_", text.lower()).strip("_")
    return TOTAL if name in TOTAL_WORDS or name == "national_total" else name or None


def is_crf(sector: str) -> bool:
    return sector[0].isdigit()


def is_name(sector: str) -> bool:
    """Whether it belongs to an inventory by names. Indirect CO2 and the total may stand beside codes as well."""
    return not is_crf(sector) and sector not in (TOTAL, INDIRECT_CO2)


def lies_within(sector: str, whole: str) -> bool:
    return sector == whole or sector.startswith(whole + ".")


def national_sectors(sectors: Iterable[str]) -> list[str]:
    """The sectors whose sum is the national total: no land use, no bunkers, no total, and no part beside its parent."""
    inside = {
        sector
        for sector in sectors
        if not (any(lies_within(sector, code) for code in _OUTSIDE) or _MEMO_NAMES.search(sector))
        and "total" not in sector.lower().split("_")
    }
    return sorted(sector for sector in inside if not any(lies_within(sector, other) for other in inside - {sector}))


def sector_tree(sectors: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each parent with its children. Names may overlap with codes, so they count only where there are no codes."""
    codes = [sector for sector in sectors if is_crf(sector)]
    names = [name for name in national_sectors(sectors) if not is_crf(name) and not (codes and is_name(name))]
    tree: dict[str, dict[str, None]] = {TOTAL: dict.fromkeys(names)}
    for levels in (code.split(".") for code in codes):
        for depth in range(len(levels)):
            tree.setdefault(".".join(levels[:depth]) or TOTAL, {})[".".join(levels[: depth + 1])] = None
    return {parent: tuple(children) for parent, children in tree.items()}


# EDGAR's categories in the sectors that a nowcast moves. The first code that a category lies within decides.
_EDGAR_SECTOR_OF = {
    **{"1.A.1.A": "power", "1.A.1": "fuel_exploitation", "1.A.2": "industrial_combustion"},
    **{"1.A.3.A": "aviation", "1.A.3.B": "road_transport", "1.A.3": "other_transport", "1.A": "buildings"},
    **{"1": "fuel_exploitation", "2": "processes", "3": "agriculture", "4": "waste", "": "other"},
}
EDGAR_SECTORS = tuple(dict.fromkeys(_EDGAR_SECTOR_OF.values()))
# EDGAR's areas for international aviation and shipping.
EDGAR_BUNKERS = ("AIR", "SEA")


def edgar_sector(category: str) -> str:
    return next(sector for code, sector in _EDGAR_SECTOR_OF.items() if category.upper().startswith(code))
