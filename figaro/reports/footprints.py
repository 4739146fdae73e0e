"""What the report and the terminal say about footprints."""

from dataclasses import replace

import numpy as np
import polars as pl

from figaro.reports.exports import exports_of_footprints
from shared.model.activities import ROOT
from shared.model.arrays import dense, labelled, ratio
from shared.model.geo import EU, MEMBERS, REST_OF_WORLD, WORLD
from shared.model.result import EMBODIED, REMAINDER, Result
from shared.reporting.names import activity_name, area_name
from shared.reporting.page import (
    MT,
    Breakdown,
    Chart,
    Heatmap,
    Listing,
    Page,
    bar_chart,
    gases_named,
    megatonnes,
    with_interval,
)
from shared.reporting.presentation import Presentation

_SHOWN, _MAPPED = 12, 20
_PARTS = {EMBODIED: "In goods and services", "HH": "Households, direct", REMAINDER: "Remainder"}
_BALANCE = ("production", "exports", "imports", "footprint")
_FINAL_USES = {
    **{"P3": "Consumption", "P3_S13": "Government", "P3_S14": "Households' purchases", "P3_S15": "Non-profit bodies"},
    **{"P5": "Capital formation", "P51G": "Fixed capital", "P5M": "Inventories", "OP_RES": "Purchases abroad"},
    **{code: name for code, name in _PARTS.items() if code != EMBODIED},
}


def describe(result: Result) -> Page:
    gas, year = result.table["gas"][-1], result.table["period"][0]
    rows, details = result.table.filter(gas=gas), {name: own.filter(gas=gas) for name, own in result.details.items()}
    regions = details["origin_destination"]["origin"].unique(maintain_order=True).to_list()
    totals = dense(rows.filter(activity=ROOT), geo=regions)
    regions = [regions[at] for at in np.argsort(-totals, kind="stable")]
    balance, world = details["trade_balance"], totals.sum()
    traded = balance.filter(pl.col("geo").is_in(regions))["exports"].sum()
    first = next((geo for geo in regions if geo != REST_OF_WORLD), regions[0])
    largest = rows.filter(geo=first, activity=ROOT)["value"].item()
    source = f"{gas}, {year}. Source: the input-output table and the emissions given, by the Leontief model."
    bounds, table_year = (
        rows.filter(geo=WORLD, activity=ROOT).select("lower", "upper").row(0),
        result.options["table_year"],
    )
    gases = gases_named(result.table["gas"]) if gas == "GHG" else gas
    return Page(
        title="Consumption footprints",
        headline=(
            f"The world's footprint in {year} was {with_interval(world, *bounds)} of {gases}, and "
            f"{100 * float(traded) / (world or 1):.0f} % of it was emitted for another region. "
            f"The largest of a country was that of {area_name(first)}, {megatonnes(largest, 0)} Mt."
            + (f" Trade and demand are those of {table_year}." if table_year not in (None, int(year)) else "")
        ),
        summary=_balance(balance, [*regions[:8], WORLD], f"The largest footprints, {gas}, {MT}"),
        charts=[
            _stacked("The largest footprints", source, rows, "activity", _PARTS, regions[:_SHOWN]),
            _net_imports(balance, regions[:_SHOWN], source),
            _origins(details["origin_destination"], regions, source),
            _stacked("By final use", source, details["final_uses"], "final_use", _FINAL_USES, regions[:_SHOWN]),
            _products(details["products"], source),
        ],
        listings=[_balance(balance, [*regions, *balance["geo"][len(regions) :]], f"All regions, {gas}, {MT}")],
        lead=first,
        names={ROOT: "The whole footprint", "TOTAL": "The industries' part", "HH": _PARTS["HH"]},
        breakdowns=[
            _flows(result, "where its footprint is emitted", "destination", "origin"),
            _flows(result, "whose demand its emissions serve", "origin", "destination"),
        ],
    )


def _flows(result: Result, title: str, chosen: str, other: str) -> Breakdown:
    flows = result.details["origin_destination"]
    names = {geo: area_name(geo) for geo in flows[other].unique()}
    rows = flows.select("gas", "period", "value", geo=chosen, part=pl.col(other).replace(names))
    sums = [labelled(rows, geo=WORLD), labelled(rows.filter(pl.col("geo").is_in(MEMBERS)), geo=EU)]
    rows = pl.concat([rows, *(sums[:1] if EU in rows["geo"] else sums)])
    return Breakdown(title, "Source: origin_destination.csv, with households' direct emissions.", rows)


def _balance(balance: pl.DataFrame, geos: list[str], title: str) -> Listing:
    rows = [(area_name(geo), *map(megatonnes, balance.filter(geo=geo).select(_BALANCE).row(0))) for geo in geos]
    return Listing(title, ("Region", "Production", "less exports", "plus imports", "Footprint"), rows)


def _stacked(title: str, source: str, rows: pl.DataFrame, column: str, names: dict[str, str], geos: list[str]) -> Chart:
    codes = [code for code in rows[column].unique(maintain_order=True) if code not in ("TOTAL", ROOT)]
    values = np.nan_to_num(dense(rows, **{column: codes}, geo=geos))
    return bar_chart(title, source, list(map(area_name, geos)), [names.get(code, code) for code in codes], values)


def _net_imports(balance: pl.DataFrame, geos: list[str], source: str) -> Chart:
    values = np.array([dense(balance.with_columns(value=name), geo=geos) for name in ("exports", "imports")])
    chart = bar_chart("Emissions in trade", source, list(map(area_name, geos)), ["In exports", "In imports"], values)
    return replace(chart, stacked=False)


def _origins(flows: pl.DataFrame, regions: list[str], source: str) -> Heatmap:
    values = dense(flows, origin=regions, destination=regions)
    shares = 100 * ratio(values, values.sum(axis=0))[:_MAPPED, :_MAPPED]
    names = list(map(area_name, regions[:_MAPPED]))
    return Heatmap(
        "Where the largest footprints are emitted",
        f"A column is a region's footprint, and a row the region that emits it. Blank: under 0.01 %. {source}",
        np.where(shares >= 0.01, shares, np.nan).tolist(),
        "Per cent of the footprint",
        names,
        names,
        logarithmic=True,
    )


def _products(products: pl.DataFrame, source: str) -> Chart:
    world = products.filter(~pl.col("product").is_in(list(_PARTS))).group_by("product").agg(pl.sum("value"))
    world = world.sort("value", "product", descending=True).head(_SHOWN)
    caption = f"The emissions of the whole supply chain, by the NACE industry that sells to the final user. {source}"
    codes, values = [*map(activity_name, world["product"])], world["value"].to_numpy()[None]
    return bar_chart("The world's footprint by product", caption, codes, ["World"], values)


PRESENTATION = Presentation(describe, exports_of_footprints)
