"""A unit that is off by 1,000, in a whole country's figures or in a part of a series."""

import tomllib
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from shared.io.plausibility._doubts import Doubts, Figures, figure
from shared.model.activities import ROOT
from shared.model.arrays import Floats, Ints
from shared.model.sectors import TOTAL, is_crf
from shared.model.tables import ACCOUNTS, FUELS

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


def out_of_scale(figures: Figures) -> Doubts:
    size = pl.col("geo").replace_strict(_sizes(), default=None, return_dtype=pl.Float64)
    rows, most = figures.rows.with_columns(size=size), pl.col("size").fill_null(_sizes()["WORLD"])
    if figures.schema == FUELS:
        burnt = _VALUE * pl.col("unit").replace_strict(_FUEL_CO2, default=0.0, return_dtype=pl.Float64)
        text = "{} is {}, far more than the whole country burns. Is the unit off by 1,000?"
        yield rows.filter(burnt > most), pl.format(text, figures.cell, figure("value"))
        return
    text = "{} is {} THS_T_CO2E, far more than the whole country emits. Is the unit off by 1,000?"
    yield rows.filter(_VALUE.abs() > _TOO_LARGE * most), pl.format(text, figures.cell, figure("value"))

    source = figures.schema.keys[2]
    if figures.schema == ACCOUNTS:
        shares, wholes = _LEAST_SHARES, [ROOT, TOTAL]
    else:
        # Parts of the inventory, such as fuel combustion, hold little of the other gases.
        shares = {gas: _LEAST_SHARES[gas] for gas in ("GHG", "CO2")}
        wholes = [code for code in rows[source].unique() if code in ("1", "1.A") or not is_crf(code)]
    least = pl.col("size") * pl.col("gas").replace_strict(shares, default=0.0, return_dtype=pl.Float64)
    years = figures.groups(figures.keys_but(source))
    totals = rows.with_columns(year=years).filter(pl.col(source).is_in(wholes))
    own = totals["year"].to_numpy()
    totals = totals.with_columns(value=_largest(figures.values, years)[own], sources=np.bincount(years)[own])
    small = totals.filter(pl.col("sources") >= _LEAST_SOURCES, _VALUE > 0, least > _VALUE)
    text = "no figure of {} {} {} is above {} THS_T_CO2E, far too little for the country. Is the unit off by 1,000?"
    yield small.unique("year", keep="first"), pl.format(text, "geo", "gas", "period", figure("value"))


def _largest(values: Floats, groups: Ints) -> Floats:
    largest = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(largest, groups, values)
    return largest


def jumps(figures: Figures) -> Doubts:
    """Steps by about 1,000 in a series that is otherwise steady. Small and erratic series do make such steps."""
    series = figures.groups(figures.series)
    low, high = -_largest(-figures.values, series), _largest(figures.values, series)
    is_wide = (low > 0) & (high / _JUMP[0] > low)
    if not is_wide.any():
        return
    period = pl.col("period").cast(pl.String)
    rows = (
        figures.rows.with_columns(series=series)
        .filter(pl.Series(is_wide[series]))
        .with_columns(period, kind=period.str.len_bytes() + period.str.contains("Q", literal=True))
    )
    rows = rows.sort("series", "kind", "period").with_columns(series=pl.struct("series", "kind").rle_id())
    rows = rows.with_columns(before=_VALUE.shift()).filter(pl.col("series") == pl.col("series").shift())
    step = pl.max_horizontal(_VALUE / pl.col("before"), pl.col("before") / _VALUE)
    rows = rows.with_columns(jump=step.is_between(*_JUMP), steady=step < _STEADY)
    is_otherwise_steady = (pl.col("jump") | pl.col("steady")).all() & (pl.col("jump").sum() <= 2 + pl.len() / 10)
    found = rows.filter(pl.col("jump") & is_otherwise_steady.over("series"))
    text = "{} is {} after {}, a step by about 1,000. Has the unit changed?"
    yield found, pl.format(text, figures.cell, figure("value"), figure("before"))


def stray_years(figures: Figures) -> Doubts:
    """2109 for 2019."""
    rows = figures.rows
    periods = rows["period"].unique().to_list()
    years = sorted({int(period[:4]) for period in periods})
    gaps = [(early, late) for early, late in pairwise(years) if late - early > _MOST_YEARS_APART]
    if not gaps:
        return
    early, late = gaps[0]
    is_early = pl.col("period").is_in([period for period in periods if int(period[:4]) <= early])
    fewer = min(rows.filter(~is_early), rows.filter(is_early), key=len)
    yield fewer, pl.format(f"{{}} stands apart: nothing lies between {early} and {late}", figures.cell)
