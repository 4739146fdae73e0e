"""Installations, whose verified emissions come off the totals of power, refineries and industry first."""

from collections.abc import Callable, Mapping

import numpy as np
import polars as pl
import shapely

from downscale.inputs.content.installations import KINDS, Installations, parse_installations
from downscale.inputs.files import Files
from downscale.inputs.projection import DEGREES, metres, transform
from downscale.spatial.large import LARGE_CO2_TONNES
from downscale.spatial.placement import Territory
from shared.model.arrays import Floats, Mask
from shared.model.errors import MissingDataError
from shared.model.settings import Section

KEYS = ("kind", "file", "activity", "rest", "large")
PLANTS = pl.Schema(
    {"geo": str, "id": str, "activity": str, "lon": float, "lat": float, "year": int, "verified": float}
    | {"large": bool, "placed": bool, "km_outside": float}
)
# The totals that hold what exceeds an activity's own, in this order. Combustion is also that of works' own boilers.
_TAKERS = ("industry", "power")
_NOTICED_EXCESS = 0.02


def installations_of(section: Section, files: Files) -> Installations:
    return files.read(files.find(section), "installations", parse_installations, files.dialect, packed=True)


def plant_shares(
    sections: Mapping[str, Section], territory: Territory, year: int, totals: Callable[[int], Mapping[str, float]]
) -> dict[str, Floats]:
    """For each space, the share of its CO2 that installations emit in each cell. `totals` gives a year's CO2 by space.

    The shares are those of the last year with verified emissions, so that installations move with their sector.
    """
    kinds = {name: section.text("activity", among=KINDS) for name, section in sections.items()}
    cells, sums, whole = {}, {}, {}
    for name, section in sections.items():
        cells[name], sums[name], verified_in = _verified(name, section, territory, year)
        known = totals(verified_in) or totals(year)
        whole[name] = max(known.get(name, 0.0), 0.0) if known else sums[name]
    held = {name: min(sums[name], whole[name]) for name in sections}
    taken = {name: cells[name] * held[name] / (sums[name] or 1) for name in sections}
    for name in sections:
        log, excess = territory.log.about(series=kinds[name]), sums[name] - held[name]
        for other in (other for kind in _TAKERS for other in sections if kinds[other] == kind):
            if (moved := min(excess, whole[other] - held[other])) > 1e-9 * sums[name]:
                taken[other], held[other] = taken[other] + cells[name] * moved / sums[name], held[other] + moved
                excess -= moved
                message = f"its installations emit more than its total, and {moved:,.0f} kt count as {kinds[other]}"
                log.fallback("verified_moved", message)
        if excess > 1e-9 * sums[name]:
            message = f"its installations emit {excess:,.0f} kt more than the totals hold, and were scaled down"
            (log.warning if excess > _NOTICED_EXCESS * sums[name] else log.fallback)("verified_scaled", message)
    return {name: taken[name] / (whole[name] or 1) for name in sections}


def _verified(name: str, section: Section, territory: Territory, year: int) -> tuple[Floats, float, int]:
    """The emissions by cell, their sum with those that have no place, and their year."""
    sites, land, grid = installations_of(section, territory.files), territory.land, territory.grid
    kind, log = section.text("activity"), territory.log.about(series=section.text("activity"))
    if (last := sites.last_year(land.geo, year)) is None:
        raise MissingDataError(sites.table.name, f"it has no verified emissions of {land.geo} up to {year}", "Add them")
    if last < year:
        log.fallback("verified_of_earlier_year", f"installations have the shares of {last}, the last verified year")
    verified, before = sites.verified[last], sites.verified.get(last - 1, sites.verified[last])
    of_kind = sites.of(land.geo, kind)
    if (silent := of_kind & np.isnan(verified) & (before > 0)).any():
        message = f"installations that emitted {before[silent].sum():,.1f} kt the year before"
        log.fallback("not_verified", f"{message} have no figure for {last}, and take nothing")
    if kind == "industry":
        unknown = (sites.table.rows["kind"].is_null() & (sites.table.rows["geo"] == land.geo)).to_numpy()
        territory.report(name, sites.table, unknown & (verified > 0), verified, "unknown activity", "they take nothing")
    own = of_kind & (verified > 0)
    table, verified, lon, lat = sites.table.only(own), verified[own], sites.lon[own], sites.lat[own]
    x, y = transform(land.beside(lon, DEGREES), lat, DEGREES, grid.crs)
    located = np.isfinite(x) & np.isfinite(y)
    distance, abroad = np.full(len(x), np.nan), np.zeros(len(x), dtype=bool)
    distance[located], abroad[located] = (
        land.distance(x[located], y[located]),
        land.country_at(x[located], y[located]) != "",
    )
    placed, large = distance <= land.tolerance, (1e3 * verified > LARGE_CO2_TONNES) | (kind == "refineries")
    cell, outcome = grid.cell(*grid.in_cells(x, y)), f"their emissions follow {section.text('rest')}"
    for reason, rows, what in (
        ("no coordinates", ~located, outcome),
        ("outside the country", located & ~placed & abroad, outcome),
        ("at sea", located & ~placed & ~abroad, f"they may also be in a country that the boundaries lack; {outcome}"),
        ("far from its region", _far(table.rows["nuts"], x, y, placed, territory), "they stay at their coordinates"),
        ("outside the grid", placed & (cell == grid.size), "their emissions are not in the file"),
    ):
        territory.report(name, table, rows, verified, reason, what)
    placed &= large | (not section.flag("large"))
    columns = {"geo": land.geo, "id": table.rows["id"], "activity": kind, "lon": lon, "lat": lat, "year": last}
    listed = columns | {"verified": verified, "large": large, "placed": placed, "km_outside": (distance / 1e3).round(1)}
    territory.plants.append(pl.DataFrame(listed if own.any() else None, PLANTS, nan_to_null=True))
    return grid.summed(cell[placed], verified[placed]), float(verified.sum()), last


def _far(stated: pl.Series, x: Floats, y: Floats, placed: Mask, territory: Territory) -> Mask:
    """The installations that lie beyond the tolerance of the NUTS region that the list gives them."""
    land, far = territory.land, np.zeros(len(x), dtype=bool)
    for level in {len(code) - 2 for code in stated.drop_nulls()} & set(land.levels):
        for code, shape in zip(*land.regions(level), strict=True):
            own = placed & stated.eq_missing(code).to_numpy()
            ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(x[own], y[own]), shape))
            far[own] = metres(ends.reshape(-1, 4), land.crs) > land.tolerance
    return far
