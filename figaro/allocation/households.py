"""The households' share of a category (3.3.2.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from figaro.inputs.settings import Rule, Settings
from shared.model.arrays import Floats, Mask, dense, hold_nearest, ratio, where
from shared.model.errors import InputError, first_few
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.periods import IS_YEAR, years_of
from shared.model.tables import Tables, missing, place

_OTHER_SECTORS, _RESIDENTIAL = "1.A.4", "1.A.4.b"


@dataclass(frozen=True, eq=False)
class Households:
    """Their `share` of a category by region and year, and the regions that have it from their `own` inventory."""

    share: Floats
    own: Mask


def household_share(
    rule: Rule, eu_share: Floats, residential: Callable[[], Households], years: int, settings: Settings, log: Log
) -> Households:
    """`eu_share` is by region: the share in the EU's accounts of the gas."""
    if rule.households == "residential":
        return residential()
    share = np.full(len(eu_share), rule.households) if isinstance(rule.households, float) else eu_share
    if np.isnan(share).any():
        fallback = settings.fallback_household_share
        log.fallback("household_share", f"no EU accounts of the gas; households get the fallback share {fallback}")
        share = np.where(np.isnan(share), fallback, share)
    return Households(np.repeat(share[:, None], years, axis=1), np.zeros(len(share), dtype=bool))


def residential_share(tables: Tables, gas: str, regions: Sequence[str], years: Sequence[int], log: Log) -> Households:
    """1.A.4.b / 1.A.4 in the region's inventory of the nearest year, and the EU's share where a region has none."""
    rows = tables.inventory.filter(IS_YEAR, gas=gas)
    known = [*years, *years_of(rows)]
    span, geos = range(min(known), max(known) + 1), [*regions, EU]
    sectors = [_RESIDENTIAL, _OTHER_SECTORS]
    both = dense(rows, sector=sectors, geo=geos, period=span)
    from_members = dense(rows, sector=sectors, geo=MEMBERS, period=span)
    from_members = np.where(np.isnan(from_members).any(axis=0), 0.0, from_members).sum(axis=1)
    shares = ratio(both[0], both[1])
    if np.isnan(shares[-1]).all() and from_members.any():
        shares[-1] = ratio(from_members[0], from_members[1])
        log.fallback("some_members", "the members that report 1.A.4.b stand for the EU in the residential share")
    if (wrong := np.argwhere((shares < 0) | (shares > 1))).size:
        geo, year = geos[wrong[0, 0]], span[wrong[0, 1]]
        own = rows.filter(sector=_RESIDENTIAL, period=str(year))
        cause = f"{_RESIDENTIAL} of {geo} {gas} in {year} is not a part of {_OTHER_SECTORS}"
        raise InputError(place(own.filter(geo=geo) if geo in own["geo"] else own), cause, "Correct either")

    lacking = np.isfinite(shares[:-1]).sum(axis=1) == 0
    if lacking.any() and np.isnan(shares[-1]).all():
        remedy = f"Add Eurostat's env_air_gge, or a plain inventory with these two sectors for {EU}, to --data"
        raise missing(tables, f"no {gas} of {_OTHER_SECTORS} and {_RESIDENTIAL} for the households' share", remedy)
    if lacking.any():
        log.fallback(
            "eu_residential_share",
            f"the EU's share of {_RESIDENTIAL} is used for {first_few(where(regions, lacking), 50)}",
        )
    shares = np.where(lacking[:, None], shares[-1], shares[:-1])
    wanted = [span.index(year) for year in years]
    message = f"the share of {_RESIDENTIAL} is that of the nearest year with an inventory"
    log.fallback("residential_share_held", message, where(years, np.isnan(shares[:, wanted]).any(axis=0)))
    return Households(hold_nearest(shares)[:, wanted], ~lacking)
