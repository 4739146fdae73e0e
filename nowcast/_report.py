"""What the report and the terminal say about a nowcast."""

import polars as pl

from shared._result import Result
from shared._sectors import TOTAL
from shared._writers._page import MT, Chart, Listing, Page, Series, figure, megatonnes

_MOST_SHOWN = 4
_YEARS_SHOWN = 15


def describe(result: Result) -> Page:
    totals = result.table.filter(activity=TOTAL)
    largest = totals.sort("period", "value", descending=True)["geo"].unique(maintain_order=True)
    lead = totals.filter(geo=largest[0]).row(-1, named=True)
    fuels = result.details["fuel_projection"].filter(geo=lead["geo"], year=int(lead["period"]))
    shown = totals.filter(pl.col("geo").is_in(largest.head(_MOST_SHOWN).to_list()))
    counts = fuels["months"].unique().sort().to_list()
    months = " to ".join(map(str, sorted({counts[0], counts[-1]}))) + (" month" if counts == [1] else " months")
    return Page(
        title=f"Greenhouse-gas nowcast for {lead['period']}",
        headline=(
            f"{lead['geo']} in {lead['period']}: {megatonnes(lead['value'])} {MT} (90 % interval "
            f"{megatonnes(lead['lower'])} to {megatonnes(lead['upper'])}), from {months} of fuel statistics."
        ),
        summary=_totals(shown, "" if shown.height == totals.height else f", the {_MOST_SHOWN} largest"),
        charts=[_history(result, geo) for geo in largest.head(_MOST_SHOWN)],
        listings=[
            *([_totals(totals)] if shown.height < totals.height else []),
            _steps(result.details["emission_scaling"]),
            _fuels(fuels, f"{lead['geo']} in {lead['period']}"),
        ],
    )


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


def _fuels(fuels: pl.DataFrame, subject: str) -> Listing:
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


def _history(result: Result, geo: str) -> Chart:
    past = result.details["inventory_totals"].filter(geo=geo).tail(_YEARS_SHOWN)
    ahead = result.table.filter(geo=geo, activity=TOTAL)

    def points(rows: pl.DataFrame) -> tuple[list[int], list[float]]:
        return rows["period"].cast(int).to_list(), (rows["value"] / 1e3).to_list()

    lower, upper = ((ahead[bound] / 1e3).to_list() for bound in ("lower", "upper"))
    estimates = Series("Nowcast and\n90 % interval", *points(ahead), lower, upper, uncertain=True, points=True)
    series = [Series("Inventory", *points(past)), estimates]
    caption = "Source: the inventory and monthly fuel balances. The axis does not start at zero."
    return Chart(f"{geo}: inventory and nowcast", caption, series, from_zero=False)
