"""NACE Rev. 2 activities and households, as the tree of Eurostat's air emissions accounts."""

import re
from collections.abc import Iterable
from functools import cache

_DIVISIONS = {
    "A": "A01 A02 A03",
    "C": "C10-C12 C13-C15 C16 C17 C18 C19 C20 C21 C22 C23 C24 C25 C26 C27 C28 C29 C30 C31_C32 C33",
    "E": "E36 E37-E39",
    "G": "G45 G46 G47",
    "H": "H49 H50 H51 H52 H53",
    "J": "J58 J59_J60 J61 J62_J63",
    "K": "K64 K65 K66",
    "M": "M69_M70 M71 M72 M73 M74_M75",
    "N": "N77 N78 N79 N80-N82",
    "Q": "Q86 Q87_Q88",
    "R": "R90-R92 R93",
    "S": "S94 S95 S96",
}
ROOT = "TOTAL_HH"

# Parents stand before their children.
CHILDREN: dict[str, tuple[str, ...]] = {
    ROOT: ("TOTAL", "HH"),
    "TOTAL": (*"ABCDEFH", "G-U_X_H"),
    "G-U_X_H": tuple("GIJKLMNOPQRSTU"),
    "HH": ("HH_HEAT", "HH_TRA", "HH_OTH"),
    **{section: tuple(codes.split()) for section, codes in _DIVISIONS.items()},
}
NODES = (ROOT, *(child for children in CHILDREN.values() for child in children))
INDEX = {code: position for position, code in enumerate(NODES)}
INDUSTRIES = tuple(code for section in "ABCDEFGHIJKLMNOPQRSTU" for code in CHILDREN.get(section, (section,)))

# Imputed rents are published as "of which" under L: valid, but never a term of a sum.
OF_WHICH = ("L68A",)

_SPELLINGS = {"D35": "D", "L68": "L", "O84": "O", "P85": "P"}
# The cells of the accounts by region: the 64 industries and households.
ACTIVITIES = (*INDUSTRIES, "HH")
# The sections that are one industry of the 64, with their first and last division.
_WHOLE_SECTIONS = {"B": (5, 9), "D": (35, 35), "F": (41, 43), "I": (55, 56), "L": (68, 68), "O": (84, 84)}
_WHOLE_SECTIONS |= {"P": (85, 85), "T": (97, 98), "U": (99, 99)}


@cache
def leaves(activity: str) -> frozenset[str]:
    """The finest activities that add up to `activity`."""
    if activity not in CHILDREN:
        return frozenset([activity])
    return frozenset().union(*(leaves(child) for child in CHILDREN[activity]))


def leaves_of(activities: Iterable[str]) -> frozenset[str]:
    return frozenset().union(*map(leaves, activities))


@cache
def cover(finest: frozenset[str], below: str = ROOT) -> tuple[str, ...]:
    """The fewest activities whose leaves are exactly `finest`."""
    if leaves(below) <= finest:
        return (below,)
    return tuple(code for child in CHILDREN.get(below, ()) for code in cover(finest, child))


def activity_code(text: str) -> str | None:
    """The accounts' code, also for FIGARO's spellings (`C10T12`, `C31_32`, `D35`); None when unknown."""
    word = text.strip().upper()
    if found := re.fullmatch(r"([A-S])(\d\d)([-T_])(\d\d)", word):
        word = f"{found[1]}{found[2]}{'_' if found[3] == '_' else '-'}{found[1]}{found[4]}"
    word = _SPELLINGS.get(word, word)
    return word if word in INDEX or word in OF_WHICH else None


def divisions(industry: str) -> range:
    """The divisions of NACE, which are also those of the SIC, in one of the 64 industries."""
    ends = _WHOLE_SECTIONS.get(industry) or [int(digits) for digits in re.findall(r"\d\d", industry)]
    return range(ends[0], ends[-1] + 1)
