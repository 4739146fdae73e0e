"""A nowcast in three sentences: the figure and its gases, its change, and what it rests on."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import polars as pl

from shared.model.geo import EU, MEMBERS
from shared.model.result import Result
from shared.reporting.names import area_name
from shared.reporting.page import figure, gases_named, percentages, with_interval


def headline(result: Result, lead: Mapping[str, Any]) -> str:
    geo, year = lead["geo"], int(lead["period"])
    gases = gases_named(result.details["inventory_gases"].filter(geo=geo)["gas"])
    text = f"{area_name(geo)} in {year}: {with_interval(lead['value'], lead['lower'], lead['upper'])} of {gases}"
    anchor = anchor_of(result, geo)
    for change in result.details["change_on_inventory"].filter(geo=geo, year=year).iter_rows(named=True):
        middle, lower, upper = (figure(change[f"{name}_percent"], signed=True) for name in ("change", "lower", "upper"))
        text += f", {middle} % on {anchor} of {change['inventory_year']} ({lower} to {upper})"
    if anchor != "the inventory":
        return f"{text}.{_series(result, MEMBERS if geo == EU else (geo,), year)}"
    return f"{text}.{_basis(result, MEMBERS if geo == EU else (geo,), year, lead['value'])}"


def anchor_of(result: Result, geo: str) -> str:
    on_edgar = cast(Sequence[str], result.options.get("on_edgar", ()))
    return "EDGAR's figure" if (MEMBERS[0] if geo == EU else geo) in on_edgar else "the inventory"


def _series(result: Result, geos: tuple[str, ...], year: int) -> str:
    rows = result.details["series_growth"].filter(pl.col("geo").is_in(geos), year=year)
    months = rows.group_by("series", maintain_order=True).agg(pl.median("months").cast(int)).rows()
    named = ", ".join(f"{name.replace('_', ' ')} ({count})" for name, count in months)
    return f" Its series, with their months: {named}." if named else " It has no monthly series, and follows a trend."


def _basis(result: Result, geos: tuple[str, ...], year: int, total: float) -> str:
    """A fuel's months count by its CO2. What no fuel holds is carried on from the inventory."""
    own = pl.col("geo").is_in(geos) & (pl.col("year") == year)
    tables = [result.details[name] for name in ("fuel_estimates", "fuel_projection") if name in result.details]
    if not tables or not (fuels := tables[0].filter(own)).height:
        return ""
    counted = (fuels["co2"] * fuels.get_column("weight", default=pl.Series([1.0]))).clip(lower_bound=0)
    if not counted.sum():
        return ""
    months = float((counted * fuels["months"]).sum()) / float(counted.sum())
    scaled = result.details.get("emission_scaling")
    share = min(float((counted if scaled is None else scaled.filter(own)["scaled"]).sum()) / total, 1)
    reported, estimated, carried = percentages([share * months / 12, share * (1 - months / 12), 1 - share])
    is_verified = any(
        note.rule == "verified_emissions" and str(year) in note.periods for note in result.notes if note.geo in geos
    )
    return (
        f" The fuels have {figure(months, 0 if months == round(months) else 1)} months, weighted by their CO2: "
        f"{reported} % of the figure rests on reported fuels, {estimated} % on estimated months, and {carried} % is "
        f"carried on from the inventory.{' Verified emissions correct it.' * is_verified}"
    )
