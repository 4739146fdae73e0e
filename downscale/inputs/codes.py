"""How CRF codes, names and NACE activities lie within one another."""

import re

from shared.model.activities import CHILDREN, activity_code
from shared.model.sectors import crf_code, is_crf, national_sectors, sector_code

TOTALS = ("TOTAL", "TOTAL_HH")
_PARENT = {child: parent for parent, children in CHILDREN.items() for child in children if parent not in TOTALS}
_PARENT |= {"I-U": "G-U_X_H", "HH_HEAT_OTH": "HH"}


def code_of(text: str) -> str:
    """A code as the readers and the other estimators write it. What is in capitals is an activity."""
    if text.isupper() and text[0].isalpha():
        return crf_code(text) or activity_code(text) or text
    return sector_code(text) or text


def lineage(code: str) -> list[str]:
    """The code, and then each wider one that holds it."""
    if is_crf(code):
        levels = code.split(".")
        return [".".join(levels[:depth]) for depth in range(len(levels), 0, -1)]
    # The quarterly release names a remainder like CXC23_C24: section C without C23 and C24.
    remainder = re.match(r"([A-U])X\1", code)
    parent = remainder[1] if remainder else _PARENT.get(code)
    return [code, *(lineage(parent) if parent else ())]


def is_national(code: str) -> bool:
    """Whether it counts in the national total, as land use and bunkers do not."""
    return code in TOTALS or bool(national_sectors([code]))
