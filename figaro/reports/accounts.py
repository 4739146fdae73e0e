"""What the report and the terminal say about the world's accounts."""

import numpy as np
import polars as pl

from figaro.reports.exports import exports_of_accounts
from shared.model.activities import ACTIVITIES, INDUSTRIES, ROOT
from shared.model.arrays import dense, labelled, labels
from shared.model.geo import EU, MEMBERS, WORLD
from shared.model.result import FILLED_SHARE, Result
from shared.model.sectors import EDGAR_SECTORS
from shared.reporting.names import activity_name, area_name
from shared.reporting.page import (
    MT,
    Breakdown,
    Chart,
    Heatmap,
    Listing,
    Page,
    activity_map,
    bar_chart,
    figures,
    interval,
    megatonnes,
)
from shared.reporting.presentation import Presentation
from shared.reporting.quarters import shares_by_status

_ITEMS = {
    "edgar_world": "EDGAR's world total, with bunkers",
    "less_edgar_air_transport": "less EDGAR's air transport and aviation bunkers",
    "plus_oecd_air_transport": "plus the OECD's air transport",
    "less_estimates_for_reporters": "less our estimates for countries that report",
    "plus_reported": "plus their reported cells",
    "plus_gap_filled": "plus their gap-filled and imputed cells",
    "plus_official_difference": "plus what Eurostat's own accounts change",
    "accounts_world": "The world in these accounts",
}
_STATUSES = ("reported", "gap_filled", "estimated")
_STATUS_NAMES = ("Reported", "Gap-filled", "Estimated")
_LARGEST_SHOWN = 12
_CELL = ["geo", "gas", "activity"]
_TRANSPORT = {"H50": "Ships, with their share of the bunkers", "H51": "Airlines, with international flights"}
_PARTS = {"reported": "Reported", "gap_filled": "Filled from reported figures", "estimated": "Imputed or estimated"}
_CELLS_OF_RULES = {
    **{rule: ["H51"] for rule in ("air_carried", "air_held", "air_from_edgar")},
    **{rule: ["H50", "H51"] for rule in ("no_oecd", "oecd_split")},
    **{rule: ["HH"] for rule in ("eu_residential_share", "residential_share_held")},
    "shares_held": ["H50"],
}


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
        breakdowns=[_terms(result, latest)],
        command="ghg figaro explain --data DIR --geo {geo} --activity {activity} --gas {gas} --year {period}"
        + f" --method {result.options['method']}",
    )


def _by_gas(world: pl.DataFrame, gases: list[str]) -> Listing:
    years = labels(world, "period")[-4:]
    values = {(gas, period): value for gas, period, value in world.select("gas", "period", "value").iter_rows()}
    rows = [(gas, *(megatonnes(values.get((gas, year))) for year in years)) for gas in (*gases, "GHG")]
    return Listing(f"The world by gas, {MT}", ("Gas", *years), rows)


def _balance(balance: pl.DataFrame, year: str) -> Listing:
    gases = balance["gas"].unique(maintain_order=True).to_list()
    items = [item for item in _ITEMS if item in balance["item"]]
    values = np.nan_to_num(dense(balance, item=items, gas=gases))
    rows = [(_ITEMS[item], *map(megatonnes, row)) for item, row in zip(items, values, strict=True)]
    return Listing(f"From EDGAR's total to ours in {year}, {MT}", ("", *gases), rows)


def _regions(rows: pl.DataFrame, year: str) -> Listing:
    totals = rows.filter(activity=ROOT).sort("value", "geo", descending=True)
    values = dense(rows, activity=["TOTAL", "HH", ROOT], geo=totals["geo"].to_list()) / 1e3
    masses = dict(zip(("Industries", "Households", "Total"), map(figures, values), strict=True))
    bounds = [interval(lower, upper, 0) for lower, upper in totals.select("lower", "upper").rows()]
    return Listing.of(
        f"Regions in {year}, {MT}", {"Region": map(area_name, totals["geo"]), **masses, "90 % interval": bounds}
    )


def _status_map(cells: pl.DataFrame, source: str) -> Heatmap:
    """Of the latest year in which anything is reported, since later years are all carried on from it."""
    reported = cells.filter(status="reported")
    year, gas = labels(reported if reported.height else cells, "period")[-1], cells["gas"][0]
    geos = cells["geo"].unique(maintain_order=True).to_list()
    places = cells.filter(period=year).with_columns(value=pl.col("status").cast(pl.Enum(_STATUSES)).to_physical())
    return activity_map(
        f"What is reported and what is estimated, {gas} in {year}",
        f"{f'{year} is the latest year with reported cells. ' * bool(reported.height)}{source} Click on a cell.",
        "Status of each region's 64 industries and households",
        geos,
        dense(places, geo=geos, activity=ACTIVITIES),
        classes=_STATUS_NAMES,
    )


def _by_sector(result: Result, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells of the regions that report nothing, shared among EDGAR's sectors as in the last year."""
    estimated = cells.filter((pl.col("status") == "estimated").all().over("geo", "gas", "period"))
    shares = result.details["sector_shares"].rename({"value": "share"})
    return estimated.join(shares, _CELL, maintain_order="left").with_columns(pl.col("value") * pl.col("share"))


def _terms(result: Result, cells: pl.DataFrame) -> Breakdown:
    sectors = _by_sector(result, cells)
    names = {code: f"EDGAR: {activity_name(code).lower()}" for code in EDGAR_SECTORS}
    part = pl.col("activity").replace_strict(_TRANSPORT, default=pl.col("sector").replace(names))
    others = cells.join(sectors, _CELL, "anti", maintain_order="left").with_columns(
        part=pl.col("status").replace(_PARTS)
    )
    rows = pl.concat(own.select(*_CELL, "period", "part", "value") for own in (sectors.with_columns(part=part), others))
    caption = "The parts add up to the figure. They are shown for the last year."
    return Breakdown("what the figure is made of", caption, rows.filter(pl.col("value") != 0), summed=True)


def _stakes(result: Result) -> pl.DataFrame:
    """What is not reported of a gas, and the cells that the rules on transport and on single categories move."""
    rows = result.table.filter(pl.col("gas") != "GHG").with_columns(pl.col("value") * pl.col(FILLED_SHARE))
    parts = [rows.filter(activity=ROOT).with_columns(series="gas")]
    parts += [
        labelled(rows.filter(pl.col("activity").is_in(codes), gas="CO2"), series=rule)
        for rule, codes in _CELLS_OF_RULES.items()
    ]
    roads = _by_sector(result, rows.filter(pl.col("activity").is_in(INDUSTRIES))).filter(sector="road_transport")
    return pl.concat(
        own.select("geo", "series", "period", "value") for own in (*parts, labelled(roads, series="no_pefa"))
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
    names, values = list(map(area_name, geos)), dense(rows, activity=["TOTAL", "HH"], geo=geos)
    return bar_chart(f"The largest regions in {year}", caption, names, ["Industries", "Households"], values)


PRESENTATION = Presentation(describe, exports_of_accounts, _stakes)
