"""What the report and the terminal say about a nowcast."""

import polars as pl

from nowcast.reports import _charts
from nowcast.reports._headline import anchor_of, headline
from shared.model.geo import EU
from shared.model.result import Result
from shared.model.sectors import TOTAL
from shared.reporting.names import activity_name, area_name
from shared.reporting.page import (
    MT,
    Listing,
    Page,
    figure,
    figures,
    in_megatonnes,
    megatonnes,
)
from shared.reporting.presentation import Presentation

_MOST_SHOWN = 4
# What rests on a series that has no CO2 of its own in the result.
_SECTORS_OF_SERIES = {
    **{f"generation_{fuel}": ["power", "1.A.1"] for fuel in ("coal", "gas", "oil", "combustible", "fossil", "total")},
    **{"gasoline": ["road_transport"], "gas_diesel_oil": ["road_transport"], "jet_kerosene": ["aviation"]},
    "natural_gas": ["buildings"],
}


def describe(result: Result) -> Page:
    totals = result.table.filter(gas="GHG", activity=TOTAL)
    is_led_by_eu = anchor_of(result, EU) == "the inventory"
    ranked = totals.sort((pl.col("geo") == EU) & is_led_by_eu, "period", "value", descending=True)
    largest = ranked["geo"].unique(maintain_order=True)
    lead = totals.filter(geo=largest[0]).row(-1, named=True)
    geo, year, details = lead["geo"], int(lead["period"]), result.details
    shown = totals.filter(pl.col("geo").is_in(largest.head(_MOST_SHOWN).to_list()))
    charts = [_charts.fan(result, geo), _charts.path(result, geo), _charts.terms(result, geo)]
    listings = [_totals(totals)] if shown.height < totals.height else []
    # A method's further tables are shown where it has them.
    title = f"{area_name(geo)} in {year}"
    if "change_on_last_year" in details:
        listings.append(_sectors(result, geo, year))
    if "emission_scaling" in details:
        listings.append(_steps(details["emission_scaling"]))
    for name in ("fuel_estimates", "fuel_projection"):
        if name in details and (own := details[name].filter(year=year, geo=geo)).height:
            listings.append(_fuels(own, title))
    return Page(
        title=f"Greenhouse-gas nowcast for {year}",
        headline=headline(result, lead) + _chance(result),
        summary=_totals(shown, "" if shown.height == totals.height else f", the {_MOST_SHOWN} largest"),
        charts=charts,
        listings=listings,
        lead=geo,
        history=_charts.history(result),
        breakdowns=[_charts.change(result)],
    )


def _chance(result: Result) -> str:
    if "target" not in result.details:
        return ""
    target, probability = result.details["target"].select("target", "probability").row(0)
    percent = "under 1" if probability < 0.01 else "over 99" if probability > 0.99 else figure(100 * probability, 0)
    return f" The probability of staying under {megatonnes(target, 2)} Mt is {percent} %."


def _totals(totals: pl.DataFrame, which: str = "") -> Listing:
    masses = in_megatonnes(totals, {"value": "Estimate", "sigma": "Sigma", "lower": "Lower", "upper": "Upper"}, 2)
    columns = {"Country": map(area_name, totals["geo"]), "Year": totals["period"], **masses}
    return Listing.of(f"National totals without land use{which}, {MT}", columns, labels=2)


def _steps(rows: pl.DataFrame) -> Listing:
    masses = {"unscaled": "Fuel CO₂", "scaled": "Scaled", "other_sectors": "Other sectors"}
    masses |= {"sigma_consumption": "Sigma: fuel use", "sigma_scaling": "Sigma: scaling"}
    columns = {"Country": rows["geo"], "Year": rows["year"], "Scaling factor": figures(rows["factor"], 3)}
    return Listing.of(f"From fuels to emissions, {MT}", {**columns, **in_megatonnes(rows, masses, 2)}, labels=2)


def _fuels(rows: pl.DataFrame, subject: str) -> Listing:
    """As a method has them: projected by a factor, or estimated and weighted."""
    if "factor" in rows:
        numbers = {"So far": figures(rows["to_date"], 0), "Factor to a year": figures(rows["factor"], 2)}
        numbers |= {"Its sigma": figures(rows["factor_sigma"], 2)} | in_megatonnes(
            rows, {"co2": "Mt CO₂ in the year"}, 2
        )
    else:
        numbers = {"In the year": figures(rows["whole_year"], 0), "Weight": figures(rows["weight"], 2)}
        numbers |= in_megatonnes(rows, {"co2": "Mt CO₂", "sigma": "Its sigma"}, 2)
    columns = {"Fuel": rows["fuel"].str.replace_all("_", " "), "Unit": rows["fuel_unit"], "Months": rows["months"]}
    return Listing.of(f"Fuels of {subject}", {**columns, **numbers}, labels=2)


def _sectors(result: Result, geo: str, year: int) -> Listing:
    cells = result.table.filter((pl.col("gas") == "GHG") | (pl.col("activity") == TOTAL), geo=geo, period=str(year))
    rows = cells.sort(pl.col("activity") == TOTAL, maintain_order=True)
    masses = in_megatonnes(rows, {"value": "Estimate", "sigma": "Sigma"}, 2)
    columns = {"Sector": [activity_name(code, "territory") for code in rows["activity"]], "Gas": rows["gas"], **masses}
    return Listing.of(f"Sectors and gases of {geo} in {year}, {MT}", columns, labels=2)


def _stakes(result: Result) -> pl.DataFrame:
    """A fuel's CO2, or else that of the sectors that follow the series."""
    fuels = (result.details[name] for name in ("fuel_estimates", "fuel_projection") if name in result.details)
    parts = [own.select("geo", series="fuel", period=pl.col("year").cast(str), value="co2") for own in fuels]
    for series, sectors in _SECTORS_OF_SERIES.items():
        rows = result.table.filter(pl.col("activity").is_in(sectors), gas="GHG")
        rows = rows.join(pl.concat(parts).filter(series=series), "geo", "anti") if parts else rows
        parts.append(rows.select("geo", pl.lit(series).alias("series"), "period", "value"))
    return pl.concat(parts)


PRESENTATION = Presentation(describe, stakes=_stakes)
