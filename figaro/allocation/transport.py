"""Water and air transport on the residence principle (3.3.2.2 and 3.3.2.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from figaro.inputs.edgar import Edgar
from figaro.inputs.settings import AIR, WATER
from shared.model.arrays import Floats, Mask, dense, hold_nearest, labels, nearest_known, ratio, where
from shared.model.errors import InputError, first_few
from shared.model.geo import EU, MEMBERS, REST_OF_WORLD, WORLD, is_group
from shared.model.hierarchy import ROUNDING
from shared.model.notes import Log
from shared.model.periods import IS_YEAR, years_of
from shared.model.tables import Tables, place

AIR_INDICATOR, SEA_INDICATOR = "AIR_CO2", "SEA_CO2"


@dataclass(frozen=True, eq=False)
class Transport:
    """The accounts with transport on the residence principle, and what changed them, by region and year.

    `shares` holds the share of the bunkers for H50 and H51; `air_given` says where the OECD has the very year.
    """

    values: Floats
    shares: Mapping[int, Floats]
    edgar_air_removed: Floats
    oecd_air_added: Floats
    air_given: Mask


@dataclass(frozen=True, eq=False)
class _Oecd:
    """An OECD series by region and year: as `given`, NaN where there is none, and with the nearest year `held`."""

    given: Floats
    held: Floats

    @property
    def known(self) -> Mask:
        """The regions that have it in some year."""
        return ~np.isnan(self.held[:, 0])


def oecd_years(tables: Tables, indicator: str) -> list[int]:
    return years_of(tables.indicators.filter(indicator=indicator))


def with_transport(allocated: Floats, edgar: Edgar, output: Floats, tables: Tables, log: Log) -> Transport:
    """Bunkers go to H50 and H51 by the OECD's shares. For CO2, the OECD's figure then takes the place of all of H51."""
    values, is_co2 = allocated.copy(), edgar.gas == "CO2"
    if not is_co2 and (edgar.sea_bunkers.any() or edgar.air_bunkers.any()):
        log.fallback("bunkers_by_co2", "international bunkers of the gas are shared out as their CO2 is")
    size = np.where(edgar.covered.any(axis=1, keepdims=True), output, 0.0)
    resident, air_given, shares = np.full(edgar.covered.shape, np.nan), np.zeros_like(edgar.covered), {}
    for indicator, column, bunkers in (
        (SEA_INDICATOR, WATER, edgar.sea_bunkers),
        (AIR_INDICATOR, AIR, edgar.air_bunkers),
    ):
        replaces = is_co2 and column == AIR
        if not (bunkers.any() or replaces):
            continue
        own_log = log.about(series=indicator)
        oecd = _oecd(tables, indicator, edgar.regions, edgar.years, size[:, column], own_log)
        shares[column] = bunker_shares(oecd, edgar, size[:, column], own_log)
        values[:, column] += bunkers * shares[column]
        if replaces:
            air_given = ~np.isnan(oecd.given)
            resident = air_transport(oecd.given, allocated[:, AIR], edgar.regions, edgar.years, log)
        else:
            held = where(edgar.years, np.isnan(oecd.given[oecd.known]).any(axis=0))
            own_log.fallback("shares_held", "no OECD figures; the shares of the nearest year are held", held)
    replaced = ~np.isnan(resident) & edgar.covered
    removed = np.where(replaced, values[:, AIR], 0)
    values[:, AIR] = np.where(replaced, resident, values[:, AIR])
    return Transport(values, shares, removed, np.where(replaced, resident, 0), air_given)


def bunker_shares(oecd: _Oecd, edgar: Edgar, output: Floats, log: Log) -> Floats:
    """Each region's share of the OECD's world total. A region that the OECD lacks has its share of `output`."""
    if (lacking := ~oecd.known & (output > 0)).any():
        names = first_few(where(edgar.regions, lacking)) if oecd.known.any() else "any region"
        log.warning("no_oecd", f"no OECD data for {names}; EDGAR's bunkers are shared out by the industry's output")
    by_output = np.where(oecd.known, 0.0, ratio(output, np.array(output.sum()), 0.0))[:, None]
    amounts = np.nan_to_num(oecd.held)
    shares = (by_output + (1 - by_output.sum()) * ratio(amounts, amounts.sum(axis=0), 0.0)) * edgar.covered
    # With nothing to go by, the tonnes stay in the world, as its rest.
    shares[-1] += shares.sum(axis=0) == 0
    return ratio(shares, shares.sum(axis=0))


def air_transport(oecd: Floats, virtual: Floats, regions: Sequence[str], years: Sequence[int], log: Log) -> Floats:
    """The OECD's figure; in a year without one, the nearest times the change in what EDGAR `virtual`ly gives H51."""
    anchor = nearest_known(~np.isnan(oecd), earlier_first=True)
    base = np.take_along_axis(virtual, anchor, axis=1)
    carried = np.isnan(oecd) & ~np.isnan(oecd).all(axis=1, keepdims=True)
    log = log.about(series="CO2 H51")
    message = "no OECD figure; carried from the nearest year with the change in what EDGAR allocates to H51"
    log.gap_fill("air_carried", message, where(years, carried.any(axis=0)))
    for region, held in zip(regions, carried & (base == 0), strict=True):
        message = "EDGAR allocates nothing to H51; the OECD's figure is held"
        log.about(region).fallback("air_held", message, where(years, held))
    if np.isnan(oecd).all():
        log.fallback("air_from_edgar", "no OECD figure in any year of EDGAR; H51 is EDGAR's, with a share of bunkers")
    return np.take_along_axis(oecd, anchor, axis=1) * ratio(virtual, base, 1.0)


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
    every = [*years, *years_of(rows)]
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
        if (short := left < -ROUNDING * total).any():
            cause = f"the countries' {indicator} exceeds that of {name} in {first_few(where(span, short))}"
            raise InputError(place(rows.filter(geo=name)), cause, "Correct the total or its parts")
        weights = output[absent] if output[absent].any() else np.ones(absent.sum())
        values[absent] = np.outer(weights / weights.sum(), np.maximum(left, 0))
        if (names := where(regions, absent)) != [REST_OF_WORLD]:
            message = f"{first_few(names)} have no row, and share what {name} leaves by the industry's output"
            log.fallback("oecd_split", message)
    wanted = [span.index(year) for year in years]
    return _Oecd(values[:, wanted], hold_nearest(values)[:, wanted])
