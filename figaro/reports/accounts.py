"""What the report and the terminal say about the world's accounts."""

import numpy as np
import polars as pl

from shared.model.activities import ACTIVITIES, ROOT
from shared.model.arrays import dense, labels
from shared.model.geo import EU, MEMBERS, WORLD
from shared.model.result import Result
from shared.reporting.page import (
    MT,
    Chart,
    Heatmap,
    Listing,
    Page,
    bar_chart,
    figures,
    interval,
    megatonnes,
    short_name,
)
from shared.reporting.quarters import shares_by_status

_ITEMS = {
    "edgar_world": "EDGAR's world total, with bunkers",
    "less_edgar_air_transport": "less EDGAR's air transport and aviation bunkers",
    "plus_oecd_air_transport": "plus the OECD's air transport",
    "less_estimates_for_reporters": "less our estimates for countries that report",
    "plus_reported": "plus their reported cells",
    "plus_gap_filled": "plus their gap-filled and imputed cells",
    "accounts_world": "The world in these accounts",
}
_STATUSES = ("reported", "gap_filled", "estimated")
_STATUS_NAMES = ("Reported", "Gap-filled", "Estimated")
_LARGEST_SHOWN = 12


def describe(result: Result) -> Page:
    gases = [gas for gas in result.table["gas"].unique(maintain_order=True) if gas != "GHG"]
    # Gases with no year in common have no sum.
    lead = "GHG" if "GHG" in result.table["gas"] else gases[0]
    rows = result.table.filter(gas=lead)
    year = labels(rows, "period")[-1]
    totals = result.table.filter(activity=ROOT)
    world = totals.filter(geo=WORLD, gas=lead, period=year)["value"].item()
    cells = result.table.filter(
        ~pl.col("geo").is_in([EU, WORLD]),
        pl.col("gas").is_in(gases if lead == "GHG" else [lead]),
        pl.col("activity").is_in(ACTIVITIES),
        pl.col("period").is_in(labels(rows, "period")),
    )
    source = f"Source: reported air emissions accounts, EDGAR and the OECD, by the {result.options['method']} method."
    held = ", ".join(gases) if lead == "GHG" else lead
    regions = cells["geo"].n_unique()
    latest = cells.filter(period=year)
    return Page(
        title="World emission accounts by region and activity",
        headline=f"The world emitted {megatonnes(world, 0)} {MT} of {held} in {year}, in {regions} regions. "
        + shares_by_status(latest),
        summary=_by_gas(totals.filter(geo=WORLD), gases),
        charts=[
            _by_status(cells, f"{source} Gases: {held}."),
            _status_map(cells.filter(gas=gases[0] if lead == "GHG" else lead), source),
            _largest(rows.filter(period=year), year, f"Residence principle. {source} Gases: {held}."),
        ],
        listings=[
            _balance(result.details["balance"].filter(period=year), year),
            _regions(rows.filter(period=year), year),
        ],
    )


def _by_gas(world: pl.DataFrame, gases: list[str]) -> Listing:
    years = labels(world, "period")[-4:]
    values = {(gas, period): value for gas, period, value in world.select("gas", "period", "value").iter_rows()}
    rows = [(gas, *(megatonnes(values.get((gas, year))) for year in years)) for gas in (*gases, "GHG")]
    return Listing(f"The world by gas, {MT}", ("Gas", *years), rows)


def _balance(balance: pl.DataFrame, year: str) -> Listing:
    gases = balance["gas"].unique(maintain_order=True).to_list()
    values = dense(balance, item=list(_ITEMS), gas=gases)
    rows = [(label, *map(megatonnes, row)) for label, row in zip(_ITEMS.values(), values, strict=True)]
    return Listing(f"From EDGAR's total to ours in {year}, {MT}", ("", *gases), rows)


def _regions(rows: pl.DataFrame, year: str) -> Listing:
    totals = rows.filter(activity=ROOT).sort("value", "geo", descending=True)
    values = dense(rows, activity=["TOTAL", "HH", ROOT], geo=totals["geo"].to_list()) / 1e3
    masses = dict(zip(("Industries", "Households", "Total"), map(figures, values), strict=True))
    bounds = [interval(lower, upper, 0) for lower, upper in totals.select("lower", "upper").rows()]
    return Listing.of(f"Regions in {year}, {MT}", {"Region": totals["geo"], **masses, "90 % interval": bounds})


def _status_map(cells: pl.DataFrame, source: str) -> Heatmap:
    """Of the latest year in which anything is reported, since later years are all carried on from it."""
    reported = cells.filter(status="reported")
    year, gas = labels(reported if reported.height else cells, "period")[-1], cells["gas"][0]
    geos = cells["geo"].unique(maintain_order=True).to_list()
    places = cells.filter(period=year).with_columns(value=pl.col("status").cast(pl.Enum(_STATUSES)).to_physical())
    return Heatmap(
        f"What is reported and what is estimated, {gas} in {year}",
        f"{f'{year} is the latest year with reported cells. ' * bool(reported.height)}{source}",
        dense(places, geo=geos, activity=ACTIVITIES).tolist(),
        "Status of each region's 64 industries and households",
        list(map(short_name, geos)),
        ACTIVITIES,
        _STATUS_NAMES,
    )


def _by_status(cells: pl.DataFrame, caption: str) -> Chart:
    years = labels(cells, "period")
    axes = {column: labels(cells, column) for column in ("geo", "gas", "activity")}
    sums = np.nansum(dense(cells, status=_STATUSES, period=years, **axes), axis=(2, 3, 4))
    return bar_chart("The world's emissions, by how firm each cell is", caption, years, _STATUS_NAMES, sums)


def _largest(rows: pl.DataFrame, year: str, caption: str) -> Chart:
    inside = [WORLD, *(MEMBERS if EU in rows["geo"] else ())]
    totals = rows.filter(~pl.col("geo").is_in(inside), activity=ROOT).sort("value", "geo", descending=True)
    geos = totals["geo"].head(_LARGEST_SHOWN).to_list()
    names, values = list(map(short_name, geos)), dense(rows, activity=["TOTAL", "HH"], geo=geos)
    return bar_chart(f"The largest regions in {year}", caption, names, ["Industries", "Households"], values)
