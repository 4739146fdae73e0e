"""Inventory sectors: CRF codes (`1.A.4.b`) or names (`transport`)."""

import re
from collections.abc import Iterable

TOTAL = "TOTAL"
_CRF = re.compile(r"(?:CRF_?)?([1-6])(?:\.?([A-Z])(?:\.?(\d+)(?:\.?([A-Z])(?:\.?([IVX]+|\d+))?)?)?)?\.?")
_MEMO_NAMES = re.compile(r"land_use|lulucf|bunker|international_(aviation|navigation|shipping|transport)|memo")


def crf_code(text: str) -> str | None:
    """`1.A.4.b` for any of `1.A.4.b`, `1A4B` and `CRF1A4B`; None when `text` is no CRF code."""
    found = _CRF.fullmatch(text.strip().upper())
    if found is None:
        return None
    levels = [level for level in found.groups() if level]
    return ".".join(levels[:3] + [level.lower() for level in levels[3:]])


def sector_code(text: str) -> str | None:
    """A CRF code, `TOTAL`, or a name in lower case with underscores. None for a number that is no CRF code."""
    if text.strip()[:1].isdigit() or text.strip().upper().startswith("CRF"):
        return crf_code(text)
    name = re.sub(r"[\W_]+", "_", text.lower()).strip("_")
    return TOTAL if name in ("total", "national_total") else name or None


def is_crf(sector: str) -> bool:
    return sector[0].isdigit()


def lies_within(sector: str, whole: str) -> bool:
    return sector == whole or sector.startswith(whole + ".")


def national_sectors(sectors: Iterable[str]) -> list[str]:
    """The sectors whose sum is the national total: no land use, no bunkers, no total, and no part beside its parent."""
    inside = {
        sector
        for sector in sectors
        if not (lies_within(sector, "4") or lies_within(sector, "1.D") or _MEMO_NAMES.search(sector))
        and "total" not in sector.lower().split("_")
    }
    return sorted(sector for sector in inside if not any(lies_within(sector, other) for other in inside - {sector}))
