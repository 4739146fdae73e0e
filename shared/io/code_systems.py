"""Numbered sectors that are not the CRF's.

In the CRF, 4 is land use and 5 is waste. In the IPCC's guidelines of 2006, 3 holds land use and 4 is waste. In those
of 1996, 4 is agriculture, 5 is land use and 6 is waste. Read as CRF codes, either loses a sector or gains one.
"""

from collections.abc import Collection, Iterator

import polars as pl

from shared.io.categories import as_text
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.sectors import is_crf, lies_within
from shared.model.tables import INVENTORY, Fault, files_of

# Waste is at most this share of the sectors 1 to 3, and at least that.
_MOST_WASTE, _LEAST_WASTE = 0.25, 0.004
_REMEDY = (
    "Give CRF codes, in which 3 is agriculture alone, 4 is land use and 5 is waste. "
    "If your 4 is land use already, call it land_use"
)


def other_code_systems(inventory: pl.DataFrame, files: Collection[str], log: Log) -> Iterator[Fault]:
    """Only rows from `files` are doubted, which are the plain tables."""
    rows = as_text(inventory.filter(pl.col("file").is_in(list(files)))).drop_nulls("value")
    for (geo,), own in rows.partition_by("geo", as_dict=True).items() if _has_chapters(rows, "4") else ():
        cause, is_sure = _doubt(own) if _has_chapters(own, "4") else ("", False)
        message = f"the sectors of {geo} seem to be the IPCC's of 2006 or 1996, and not the CRF's: {cause}"
        if is_sure:
            yield Fault(InputError(files_of(own), message, _REMEDY), INVENTORY.tables, frozenset([str(geo)]))
        elif cause:
            log.about(str(geo)).warning("code_system", f"{files_of(own)}: {message}. Sector 4 was left out. {_REMEDY}")


def _has_chapters(rows: pl.DataFrame, chapter: str) -> bool:
    return any(lies_within(sector, chapter) for sector in rows["sector"].unique())


def _yearly(rows: pl.DataFrame, code: str, gas: str | None = None) -> pl.Series:
    """A sector by period, from its highest codes. Without a `gas`, it is GHG if that is given, and else all gases."""
    inside = [sector for sector in rows["sector"].unique() if is_crf(sector) and lies_within(sector, code)]
    highest = [sector for sector in inside if not any(sector.startswith(f"{other}.") for other in inside)]
    rows = rows.filter(pl.col("sector").is_in(highest))
    gas = gas or ("GHG" if "GHG" in rows["gas"] else None)
    return (rows.filter(gas=gas) if gas else rows).group_by("period").agg(pl.sum("value"))["value"]


def _doubt(rows: pl.DataFrame) -> tuple[str, bool]:
    def mean(code: str, gas: str | None = None) -> float:
        return float(own.to_numpy().mean()) if len(own := _yearly(rows, code, gas)) else 0.0

    fourth, rest = mean("4"), sum(map(mean, "123"))
    if fourth <= 0 or (_yearly(rows, "4") < 0).any() or sum(_has_chapters(rows, own) for own in "123") < 2:
        return "", False
    if negative := [code for code in ("3", "3.B", "5") if mean(code) < 0]:
        return f"{negative[0]} takes up more than it emits, and 4 does not", True
    by_gas = {"CO2", "CH4"} <= set(rows["gas"])
    if by_gas and mean("4", "CO2") >= mean("4", "CH4"):
        return "", False
    if not _has_chapters(rows, "5"):
        return "4 only emits, and there is no sector 5", by_gas or fourth <= _MOST_WASTE * rest
    if by_gas and mean("5", "CH4") < 0.02 * mean("4", "CH4"):
        return "4 emits mostly methane, and 5 hardly any", True
    return ("4 only emits, and 5 is too small for waste", False) if mean("5") < _LEAST_WASTE * rest else ("", False)
