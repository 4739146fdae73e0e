"""Where a source's areas, gases or periods are not those of the accounts."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from figaro.allocation.transport import AIR_INDICATOR, SEA_INDICATOR
from figaro.inputs.settings import LATER_REGIONS, Settings
from shared.model.activities import INDUSTRIES
from shared.model.arrays import labels
from shared.model.errors import first_few
from shared.model.geo import REST_OF_WORLD, is_group
from shared.model.notes import Log
from shared.model.periods import IS_MONTH, IS_QUARTER, IS_YEAR
from shared.model.tables import INPUT_OUTPUT_TABLE, Tables
from shared.stats.faults import without_faults

_FORMER_UNION, _ITS_COUNTRIES = "SCG", ("ME", "RS")


def with_later_regions(settings: Settings, tables: Tables) -> Settings:
    """The regions of FIGARO's editions from 2025, when such a table gives the output."""
    found = set(tables.output.filter(_is_from_figaro(tables))["geo"])
    later = [geo for geo in LATER_REGIONS if geo in found]
    return replace(settings, regions=(*settings.regions[:-1], *later, REST_OF_WORLD))


def with_all_reporters(settings: Settings, tables: Tables) -> Settings:
    """With the other countries that have accounts, EDGAR's figures and the output of every industry."""
    output = tables.output.drop_nulls("value").filter(pl.col("activity").is_in(INDUSTRIES[:-1]))
    whole = output.filter(pl.col("activity").n_unique().over("geo") == len(INDUSTRIES) - 1)
    found = set(labels(tables.accounts, "geo")) & set(whole["geo"].unique()) & set(tables.edgar["geo"].unique())
    further = sorted(geo for geo in found if geo not in settings.regions and not is_group(geo))
    return replace(settings, regions=(*settings.regions[:-1], *further, REST_OF_WORLD))


def aligned(tables: Tables, regions: Sequence[str], log: Log) -> Tables:
    return replace(
        tables,
        accounts=without_faults(tables.accounts, log),
        indicators=_with_years(tables.indicators, log),
        output=_output_by_region(tables, regions, log),
        edgar=_serbia_and_montenegro_apart(tables, regions, log),
    )


def _is_from_figaro(tables: Tables) -> pl.Expr:
    names = [source.name for source in tables._sources if INPUT_OUTPUT_TABLE in source.read_as]
    return pl.any_horizontal(pl.lit(False), *(pl.col("file").str.starts_with(name) for name in names))


def _output_by_region(tables: Tables, regions: Sequence[str], log: Log) -> pl.DataFrame:
    """A country that has its own rows in FIGARO, and is no region here, is part of the rest of the world."""
    rows = tables.output.filter(_is_from_figaro(tables))
    others = [geo for geo in rows["geo"].unique().sort() if geo not in regions and not is_group(geo)]
    if not others:
        return tables.output
    log.fallback("output_to_rest", f"the output of {first_few(others)} is added to that of the rest of the world")
    in_rest = pl.col("geo").is_in([*others, REST_OF_WORLD]) & _is_from_figaro(tables)
    rest = _summed(tables.output.filter(in_rest).with_columns(geo=pl.lit(REST_OF_WORLD)), "geo", "activity", "period")
    return pl.concat([tables.output.filter(~in_rest), rest])


def _serbia_and_montenegro_apart(tables: Tables, regions: Sequence[str], log: Log) -> pl.DataFrame:
    """EDGAR still lists the two as one area."""
    rows = tables.edgar
    if set(_ITS_COUNTRIES).isdisjoint(regions):
        return rows
    apart = rows.filter(pl.col("geo").is_in(_ITS_COUNTRIES))["gas"].unique().to_list()
    is_joint = (pl.col("geo") == _FORMER_UNION) & ~pl.col("gas").is_in(apart)
    output = tables.output.filter(pl.col("activity").is_in(INDUSTRIES)).sort("activity", "period")
    sizes = {geo: output.filter(geo=geo)["value"].drop_nulls().to_numpy() for geo in _ITS_COUNTRIES}
    if not (rows.filter(is_joint).height and all(own.any() for own in sizes.values())):
        return rows
    log.warning("joint_area", "EDGAR has Serbia and Montenegro as one area; they share it by their total output")
    whole = sum(own.mean() for own in sizes.values())
    parts = (
        rows.filter(is_joint).with_columns(pl.col("value") * (own.mean() / whole), geo=pl.lit(geo))
        for geo, own in sizes.items()
    )
    return pl.concat([rows.filter(~is_joint), *parts])


def _with_years(indicators: pl.DataFrame, log: Log) -> pl.DataFrame:
    """The OECD's series by year, where only its quarters or months were downloaded."""
    parts = [indicators]
    for name in (AIR_INDICATOR, SEA_INDICATOR):
        rows = indicators.filter(indicator=name).drop_nulls("value")
        if not rows.filter(IS_YEAR).height and (years := whole_years(rows, "geo", "indicator")).height:
            log.about(series=name).fallback("years_summed", "no annual figures; whole years are added up")
            parts.append(years)
    return pl.concat(parts)


def whole_years(rows: pl.DataFrame, *series: str) -> pl.DataFrame:
    """The sums of four quarters, or else of twelve months, of `rows` that all have a value."""
    year = pl.col("period").str.head(4)
    sums = (
        _summed(rows.filter(kind).with_columns(year).filter(pl.len().over(*series, "period") == n), *series, "period")
        for kind, n in ((IS_QUARTER, 4), (IS_MONTH, 12))
    )
    return pl.concat(sums).unique([*series, "period"], keep="first", maintain_order=True)


def _summed(rows: pl.DataFrame, *cell: str) -> pl.DataFrame:
    # Terms are put in order first, so that the sum has the same last digit whatever the order of the rows.
    total = pl.col("value").sort().sum()
    return rows.group_by(cell, maintain_order=True).agg(total, pl.exclude("value").first()).select(rows.columns)
