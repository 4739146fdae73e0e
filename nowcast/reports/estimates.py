"""What the report and the terminal say about a nowcast."""

import polars as pl

from nowcast.reports import charts as _charts
from shared.model.geo import EU
from shared.model.result import Result
from shared.model.sectors import TOTAL
from shared.reporting.page import MT, Listing, Page, area_name, figure, megatonnes, with_interval

_MOST_SHOWN = 4


def describe(result: Result) -> Page:
    totals = result.table.filter(gas="GHG", activity=TOTAL)
    ranked = totals.sort(pl.col("geo") == EU, "period", "value", descending=True)
    largest = ranked["geo"].unique(maintain_order=True)
    lead = totals.filter(geo=largest[0]).row(-1, named=True)
    geo, year, details = lead["geo"], int(lead["period"]), result.details
    shown = totals.filter(pl.col("geo").is_in(largest.head(_MOST_SHOWN).to_list()))
    charts = [_charts.fan(result, geo), _charts.path(result, geo), _charts.terms(result, geo)]
    listings = [_totals(totals)] if shown.height < totals.height else []
    # A method's further tables are shown where it has them.
    counts, title = [details["estimate_by_month"].filter(geo=geo)["months"][-1]], f"{area_name(geo)} in {year}"
    fewest = ""
    if "change_on_last_year" in details:
        charts.append(_charts.change(result, geo, year))
        listings.append(_sectors(result, geo, year))
    if "emission_scaling" in details:
        listings.append(_steps(details["emission_scaling"]))
    for name, listing in (("fuel_estimates", _estimates), ("fuel_projection", _projections)):
        if name in details and (fuels := details[name].filter(year=year)).height:
            own = fuels.filter(geo=geo)
            listings += [listing(own, title)] if own.height else []
            counts = (own if own.height else fuels)["months"].unique().sort().to_list()
            fewest = "" if len(counts) == 1 else "up to " if name == "fuel_estimates" else f"{counts[0]} to "
    months = f"{fewest}{counts[-1]} month{'' if counts[-1] == 1 else 's'}"
    return Page(
        title=f"Greenhouse-gas nowcast for {year}",
        headline=(
            f"{area_name(geo)} in {year}: {with_interval(lead['value'], lead['lower'], lead['upper'])}, "
            f"from {months} of fuel statistics.{_chance(result)}"
        ),
        summary=_totals(shown, "" if shown.height == totals.height else f", the {_MOST_SHOWN} largest"),
        charts=[*charts, *(_charts.fan(result, other) for other in largest[1:_MOST_SHOWN])],
        listings=listings,
    )


def _chance(result: Result) -> str:
    if "target" not in result.details:
        return ""
    target, probability = result.details["target"].select("target", "probability").row(0)
    percent = "under 1" if probability < 0.01 else "over 99" if probability > 0.99 else figure(100 * probability, 0)
    return f" The probability of staying under {megatonnes(target, 2)} Mt is {percent} %."


def _totals(totals: pl.DataFrame, which: str = "") -> Listing:
    rows = totals.select("geo", "period", "value", "sigma", "lower", "upper").iter_rows()
    return Listing(
        f"National totals without land use{which}, {MT}",
        ("Country", "Year", "Estimate", "Sigma", "Lower", "Upper"),
        [(geo, period, *(megatonnes(value, 2) for value in values)) for geo, period, *values in rows],
        labels=2,
    )


def _steps(scaling: pl.DataFrame) -> Listing:
    masses = ("unscaled", "scaled", "other_sectors", "sigma_consumption", "sigma_scaling")
    return Listing(
        f"From fuels to emissions, {MT}",
        (
            "Country",
            "Year",
            "Scaling factor",
            "Fuel CO₂",
            "Scaled",
            "Other sectors",
            "Sigma: fuel use",
            "Sigma: scaling",
        ),
        [
            (geo, str(year), figure(factor, 3), *(megatonnes(value, 2) for value in values))
            for geo, year, factor, *values in scaling.select("geo", "year", "factor", *masses).iter_rows()
        ],
        labels=2,
    )


def _projections(fuels: pl.DataFrame, subject: str) -> Listing:
    rows = fuels.select("fuel", "fuel_unit", "months", "to_date", "factor", "factor_sigma", "co2").iter_rows()
    return Listing(
        f"Fuels of {subject}",
        ("Fuel", "Unit", "Months", "So far", "Factor to a year", "Its sigma", "Mt CO₂ in the year"),
        [
            (
                fuel.replace("_", " "),
                unit,
                str(months),
                figure(to_date, 0),
                figure(factor, 2),
                figure(sigma, 2),
                megatonnes(co2, 2),
            )
            for fuel, unit, months, to_date, factor, sigma, co2 in rows
        ],
        labels=2,
    )


def _estimates(fuels: pl.DataFrame, subject: str) -> Listing:
    rows = fuels.select("fuel", "fuel_unit", "months", "whole_year", "weight", "co2", "sigma").iter_rows()
    return Listing(
        f"Fuels of {subject}",
        ("Fuel", "Unit", "Months", "In the year", "Weight", "Mt CO₂", "Its sigma"),
        [
            (
                fuel.replace("_", " "),
                unit,
                str(months),
                figure(whole, 0),
                figure(weight, 2),
                *(megatonnes(each, 2) for each in co2),
            )
            for fuel, unit, months, whole, weight, *co2 in rows
        ],
        labels=2,
    )


def _sectors(result: Result, geo: str, year: int) -> Listing:
    cells = result.table.filter((pl.col("gas") == "GHG") | (pl.col("activity") == TOTAL), geo=geo, period=str(year))
    rows = cells.sort(pl.col("activity") == TOTAL, maintain_order=True).select("activity", "gas", "value", "sigma")
    return Listing(
        f"Sectors and gases of {geo} in {year}, {MT}",
        ("Sector", "Gas", "Estimate", "Sigma"),
        [
            (sector.replace("_", " "), gas, *(megatonnes(each, 2) for each in values))
            for sector, gas, *values in rows.rows()
        ],
        labels=2,
    )
