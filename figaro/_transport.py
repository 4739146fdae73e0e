"""Water and air transport on the residence principle (3.3.2.2 and 3.3.2.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from figaro._edgar import Edgar
from figaro._settings import AIR, WATER
from shared._arrays import Floats, dense, hold_nearest, labels, nearest_known, ratio, where
from shared._errors import InputError, first_few
from shared._geo import EU, MEMBERS, REST_OF_WORLD, WORLD, is_group
from shared._notes import Log
from shared._periods import IS_YEAR
from shared._tables import Tables, place

AIR_INDICATOR, SEA_INDICATOR = "AIR_CO2", "SEA_CO2"
# The OECD's countries may exceed its world total by this share before that is an error.
_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False)
class Transport:
    """The accounts with water and air transport on the residence principle, and what that took out and put in by year."""

    values: Floats
    edgar_air_removed: Floats
    oecd_air_added: Floats


def oecd_years(tables: Tables, indicator: str) -> list[int]:
    return [int(year) for year in labels(tables.indicators.filter(IS_YEAR, indicator=indicator), "period")]


def with_transport(
    allocated: Floats, edgar: Edgar, output: Floats, regions: Sequence[str], tables: Tables, log: Log
) -> Transport:
    """Marine bunkers go to H50 by the OECD's shares. The OECD's CO2 takes the place of H51 and of the aviation bunkers."""
    values, years = allocated.copy(), edgar.years
    size = output * edgar.covered.any(axis=1)[:, None]
    if edgar.gas != "CO2" and (edgar.sea_bunkers.any() or edgar.air_bunkers.any()):
        log.fallback("bunkers_by_co2", "international bunkers of the gas are shared out as their CO2 is")
    if edgar.sea_bunkers.any():
        oecd = _oecd(tables, SEA_INDICATOR, regions, years, size[:, WATER], log)
        values[:, WATER] += edgar.sea_bunkers * oecd.shares(edgar, size[:, WATER], log.about(series=SEA_INDICATOR))
    nothing = np.zeros(len(years))
    if edgar.gas != "CO2" and not edgar.air_bunkers.any():
        return Transport(values, nothing, nothing)

    oecd = _oecd(tables, AIR_INDICATOR, regions, years, size[:, AIR], log)
    in_years = oecd.in_years(years)
    replaced = ~np.isnan(in_years).all(axis=1, keepdims=True) & edgar.covered & (edgar.gas == "CO2")
    # The OECD's figures are carried, not held, so only the notes on regions without any apply to CO2.
    bunkers = edgar.air_bunkers * oecd.shares(
        edgar, size[:, AIR], log.about(series=AIR_INDICATOR), quiet=replaced.any()
    )
    territorial = values[:, AIR] + bunkers
    resident = air_transport(in_years, allocated[:, AIR], regions, years, log) if replaced.any() else territorial
    values[:, AIR] = np.where(replaced, resident, territorial)
    return Transport(
        values, np.where(replaced, territorial, 0).sum(axis=0), np.where(replaced, resident, 0).sum(axis=0)
    )


def air_transport(oecd: Floats, virtual: Floats, regions: Sequence[str], years: Sequence[int], log: Log) -> Floats:
    """The OECD's figure; before it starts or after it ends, the nearest one times the change in EDGAR's `virtual` H51."""
    anchor = nearest_known(~np.isnan(oecd), earlier_first=True)
    base = np.take_along_axis(virtual, anchor, axis=1)
    carried = np.isnan(oecd) & ~np.isnan(oecd).all(axis=1, keepdims=True)
    log = log.about(series="CO2 H51")
    message = "no OECD figure; carried from the nearest year with the change in what EDGAR allocates to H51"
    log.gap_fill("air_carried", message, where(years, carried.any(axis=0)))
    for region, held in zip(regions, carried & (base == 0), strict=True):
        log.about(region).fallback(
            "air_held", "EDGAR allocates nothing to H51; the OECD's figure is held", where(years, held)
        )
    return np.take_along_axis(oecd, anchor, axis=1) * ratio(virtual, base, 1.0)


@dataclass(frozen=True, eq=False)
class _Oecd:
    """An OECD series by region and year, NaN where there is none."""

    regions: Sequence[str]
    years: range
    values: Floats

    def in_years(self, years: Sequence[int]) -> Floats:
        return self.values[:, [self.years.index(year) for year in years]]

    def shares(self, edgar: Edgar, output: Floats, log: Log, *, quiet: bool = False) -> Floats:
        """Each region's share of the world in the nearest year. A region without any has its share of `output`."""
        unknown = np.isnan(self.values).all(axis=1)
        if (lacking := unknown & (output > 0)).any():
            names = "any region" if unknown.all() else first_few(where(self.regions, lacking))
            log.warning("no_oecd", f"no OECD data for {names}; EDGAR's bunkers are shared out by the industry's output")
        if not quiet:
            held = np.isnan(self.in_years(edgar.years)[~unknown]).any(axis=0)
            log.fallback(
                "shares_held", "no OECD figures; the shares of the nearest year are held", where(edgar.years, held)
            )
        known = np.nan_to_num(_Oecd(self.regions, self.years, hold_nearest(self.values)).in_years(edgar.years))
        by_output = np.where(unknown, ratio(output, np.array(output.sum()), 0.0), 0.0)[:, None]
        shares = (by_output + (1 - by_output.sum()) * ratio(known, known.sum(axis=0), 0.0)) * edgar.covered
        shares = np.where(shares.sum(axis=0) > 0, shares, (np.arange(len(shares)) == len(shares) - 1)[:, None])
        return ratio(shares, shares.sum(axis=0))


def _oecd(
    tables: Tables, indicator: str, regions: Sequence[str], years: Sequence[int], output: Floats, log: Log
) -> _Oecd:
    """The regions' own rows. Those that never have one share, by `output`, what the EU's and the world's rows leave."""
    rows = tables.indicators.filter(IS_YEAR, indicator=indicator).drop_nulls("value")
    is_mass = pl.col("unit").is_in(["THS_T", "THS_T_CO2E"]).fill_null(False)
    wrong = rows.filter(~is_mass | (pl.col("value") < 0))
    if wrong.height:
        cause = f"{indicator} is {wrong['value'][0]:g} {wrong['unit'][0] or 'without a unit'}"
        raise InputError(place(wrong), cause, "Give a mass of CO2 that is not negative, in T, THS_T or MIO_T")
    every = [*years, *oecd_years(tables, indicator)]
    span = range(min(every), max(every) + 1)
    values = dense(rows, geo=regions, period=span)
    union, world = dense(rows, geo=[EU, WORLD], period=span)
    if np.isnan(values[-1]).all() and np.isnan(world).all():
        others = [geo for geo in labels(rows, "geo") if geo not in regions and not is_group(geo)]
        rest = dense(rows, geo=others, period=span)
        values[-1] = np.where(np.isnan(rest).all(axis=0), np.nan, np.nansum(rest, axis=0))
    members = np.isin(regions, MEMBERS)
    for name, total, inside in ((EU, union, members), (WORLD, world, np.ones_like(members))):
        absent = inside & np.isnan(values).all(axis=1)
        left = total - values[inside & ~absent].sum(axis=0)
        if not absent.any() or np.isnan(left).all() or (name == EU and members.sum() < len(MEMBERS)):
            continue
        if (short := left < -_ROUNDING * total).any():
            cause = f"the countries' {indicator} exceeds that of {name} in {first_few(where(span, short))}"
            raise InputError(place(rows.filter(geo=name)), cause, "Correct the total or its parts")
        weights = output[absent] if output[absent].any() else np.ones(absent.sum())
        values[absent] = np.outer(weights / weights.sum(), np.maximum(left, 0))
        if (names := where(regions, absent)) != [REST_OF_WORLD]:
            message = f"{first_few(names)} have no row, and share what {name} leaves by the industry's output"
            log.about(series=indicator).fallback("oecd_split", message)
    return _Oecd(regions, span, values)
