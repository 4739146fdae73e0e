"""What an estimator has to say about its result, before it is drawn on a page or a terminal."""

from collections.abc import Sequence
from dataclasses import dataclass

from shared._arrays import Floats

MT = "Mt CO₂ equivalent"


@dataclass(frozen=True)
class Series:
    """Points in Mt. With a `spread`, each has an interval of that half-width."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    spread: Sequence[float] = ()
    uncertain: bool = False


@dataclass(frozen=True)
class Chart:
    """Stacked bars where there are `categories`, and otherwise lines over years."""

    title: str
    caption: str
    series: Sequence[Series]
    categories: Sequence[str] = ()
    from_zero: bool = True
    unit: str = MT


def bar_chart(
    title: str, caption: str, categories: Sequence[str], names: Sequence[str], thousand_tonnes: Floats
) -> Chart:
    """`thousand_tonnes` has a row for each name and a column for each category."""
    positions, layers = list(range(len(categories))), (thousand_tonnes / 1e3).tolist()
    return Chart(
        title, caption, [Series(name, positions, row) for name, row in zip(names, layers, strict=True)], categories
    )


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
