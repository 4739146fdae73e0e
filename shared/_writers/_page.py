"""What an estimator has to say about its result, before it is drawn on a page or a terminal."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    svg: bytes


@dataclass(frozen=True)
class Listing:
    """A table of texts. The first `labels` columns name a row; the others are figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


@dataclass(frozen=True)
class Page:
    """`summary` is short enough for the terminal; `charts` and `listings` are for the report."""

    title: str
    headline: str
    summary: Listing
    charts: Sequence[Chart]
    listings: Sequence[Listing] = ()


def figure(value: float | None, decimals: int = 1, *, signed: bool = False) -> str:
    """A number for reading, and a colon for a missing one."""
    return ":" if value is None else f"{value:{'+' if signed else ''}z,.{decimals}f}"


def megatonnes(thousand_tonnes: float | None, decimals: int = 1) -> str:
    return figure(None if thousand_tonnes is None else thousand_tonnes / 1e3, decimals)
