"""A unit that is off by 1,000, in a whole country's figures or in a part of a series."""

import tomllib
from functools import cache
from itertools import pairwise
from pathlib import Path

import polars as pl

from shared._activities import ROOT
from shared._plausibility._words import cell_name, figure, series_keys
from shared._sectors import TOTAL
from shared._tables import ACCOUNTS, FUELS, Schema

_VALUE = pl.col("value")
_TOO_LARGE = 10.0
# The least share of a country's size that the largest figure of a gas has, when all its sources are given.
_LEAST_SHARES = {"GHG": 5e-3, "CO2": 5e-3, "CH4": 3e-4, "N2O": 2e-4}
_LEAST_SOURCES = 5
# Thousand tonnes of CO2 from a unit of fuel, roughly.
_FUEL_CO2 = {"THS_T": 2.0, "TJ": 0.06, "TJ_GCV": 0.05, "TJ_NCV": 0.06, "MIO_M3": 2.0}
_JUMP = (400.0, 2500.0)
_STEADY = 2.5
_MOST_YEARS_APART = 50


@cache
def _sizes() -> dict[str, float]:
    """In thousand tonnes."""
    table = tomllib.loads((Path(__file__).parent / "sizes.toml").read_text(encoding="utf-8"))
    return {geo: 1e3 * float(size) for size, geos in table.items() for geo in geos}


def out_of_scale(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    size = pl.col("geo").replace_strict(_sizes(), default=None, return_dtype=pl.Float64)
    limit = _TOO_LARGE * size.fill_null(_sizes()["WORLD"])
    if schema == FUELS:
        burnt = _VALUE * pl.col("unit").replace_strict(_FUEL_CO2, default=0.0, return_dtype=pl.Float64)
        text = "{} is {}, far more than the whole country burns. Is the unit off by 1,000?"
        return _said(rows.filter(burnt > limit / 10), pl.format(text, cell_name(schema), figure("value")))
    text = "{} is {} THS_T_CO2E, far more than the whole country emits. Is the unit off by 1,000?"
    large = _said(rows.filter(_VALUE.abs() > limit), pl.format(text, cell_name(schema), figure("value")))

    source = pl.col(schema.keys[2])
    is_whole = source.is_in([ROOT, TOTAL, *(() if schema == ACCOUNTS else ("1", "1.A"))])
    is_whole |= pl.lit(False) if schema == ACCOUNTS else ~source.cast(pl.String).str.contains(r"^\d")
    years = rows.group_by("geo", "gas", "period").agg(
        _VALUE.max(), pl.col("file", "line").first(), sources=pl.len(), whole=is_whole.any()
    )
    least = size * pl.col("gas").replace_strict(_LEAST_SHARES, default=0.0, return_dtype=pl.Float64)
    # Parts of the inventory, such as fuel combustion, hold little of the other gases.
    is_telling = pl.lit(True) if schema == ACCOUNTS else pl.col("gas").is_in(["GHG", "CO2"])
    small = years.filter("whole", is_telling, pl.col("sources") >= _LEAST_SOURCES, _VALUE > 0, least > _VALUE)
    text = "no figure of {} {} {} is above {} THS_T_CO2E, far too little for the country. Is the unit off by 1,000?"
    return pl.concat([large, _said(small, pl.format(text, "geo", "gas", "period", figure("value")))])


def jumps(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """Steps by about 1,000 in a series that is otherwise steady. Small and erratic series do make such steps."""
    keys = series_keys(schema)
    spans = rows.group_by(keys).agg(low=_VALUE.min(), high=_VALUE.max())
    wide = spans.filter(pl.col("low") > 0, pl.col("high") > _JUMP[0] * pl.col("low"))
    if not wide.height:
        return wide.clear()
    period = pl.col("period").cast(pl.String)
    rows = rows.join(wide, on=keys, how="semi").with_columns(
        period, kind=period.str.len_bytes() + period.str.contains("Q", literal=True)
    )
    rows = rows.sort(*keys, "kind", "period").with_columns(series=pl.struct(*keys, "kind").rle_id())
    rows = rows.with_columns(before=_VALUE.shift()).filter(pl.col("series") == pl.col("series").shift())
    step = pl.max_horizontal(_VALUE / pl.col("before"), pl.col("before") / _VALUE)
    rows = rows.with_columns(jump=step.is_between(*_JUMP), steady=step < _STEADY)
    is_otherwise_steady = (pl.col("jump") | pl.col("steady")).all() & (pl.col("jump").sum() <= 2 + pl.len() / 10)
    found = rows.filter(pl.col("jump") & is_otherwise_steady.over("series"))
    text = "{} is {} after {}, a step by about 1,000. Has the unit changed?"
    return _said(found, pl.format(text, cell_name(schema), figure("value"), figure("before")))


def stray_years(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """2109 for 2019."""
    periods = rows["period"].unique().to_list()
    years = sorted({int(period[:4]) for period in periods})
    gaps = [(early, late) for early, late in pairwise(years) if late - early > _MOST_YEARS_APART]
    if not gaps:
        return rows.clear()
    early, late = gaps[0]
    is_early = pl.col("period").is_in([period for period in periods if int(period[:4]) <= early])
    fewer = min(rows.filter(~is_early), rows.filter(is_early), key=len)
    return _said(fewer, pl.format(f"{{}} stands apart: nothing lies between {early} and {late}", cell_name(schema)))


def _said(rows: pl.DataFrame, message: pl.Expr) -> pl.DataFrame:
    return rows.select("file", "line", message=message)
