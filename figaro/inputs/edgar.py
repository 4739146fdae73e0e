"""One gas of EDGAR by region: every area that is not listed is the rest of the world (3.3.2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shared.model.arrays import Floats, Mask, dense, labels, where
from shared.model.gases import F_GASES
from shared.model.notes import Log
from shared.model.sectors import EDGAR_BUNKERS


@dataclass(frozen=True, eq=False)
class Edgar:
    """`values` is by region, category and year; `covered` says which regions EDGAR speaks for in each year."""

    gas: str
    regions: Sequence[str]
    years: Sequence[int]
    categories: list[str]
    values: Floats
    covered: Mask
    air_bunkers: Floats
    sea_bunkers: Floats
    world: Floats


def edgar_by_region(rows: pl.DataFrame, gas: str, regions: Sequence[str], years: Sequence[int], log: Log) -> Edgar:
    """`rows` holds the one gas. In a region that EDGAR covers, a blank is its way to write that nothing is emitted."""
    areas, categories = sorted({*labels(rows, "geo"), *regions, *EDGAR_BUNKERS}), labels(rows, "category")
    given = dense(rows, geo=areas, category=categories, period=years)
    others = [at for at, area in enumerate(areas) if area not in (*regions[:-1], *EDGAR_BUNKERS)]
    members = [*([areas.index(region)] for region in regions[:-1]), others]
    has_value = np.array([~np.isnan(given[own]).all(axis=(0, 1)) for own in members])
    blank = rows.filter(pl.col("value").is_null(), pl.col("period").cast(int).is_in(list(years)))
    log.fallback("edgar_blank", "a blank cell of EDGAR counts as no emission", blank["period"].unique().sort())

    # Every country emits the three main gases, but EDGAR lists an F-gas only where there is a source of it.
    covered = np.ones_like(has_value) if gas in F_GASES else has_value
    for region, seen in zip(regions, has_value, strict=True):
        if gas in F_GASES:
            log.about(region).fallback(
                "edgar_no_source", "EDGAR lists no source, which counts as none", where(years, ~seen)
            )
        else:
            message = "EDGAR has nothing for the region, so only what it reports is in the results and in WORLD"
            log.about(region).warning("edgar_no_region", message, where(years, ~seen))
    values = np.nan_to_num(given)
    air, sea = (values[areas.index(code)].sum(axis=0) for code in EDGAR_BUNKERS)
    by_region = np.array([values[own].sum(axis=0) for own in members])
    return Edgar(gas, regions, years, categories, by_region, covered, air, sea, values.sum(axis=(0, 1)))
