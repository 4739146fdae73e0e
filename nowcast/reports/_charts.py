"""The charts of a nowcast's report."""

from statistics import NormalDist

import polars as pl

from nowcast.reports._headline import anchor_of
from shared.model.result import Result
from shared.model.sectors import TOTAL
from shared.reporting.page import Chart, Series, area_name

MONTHS_AXIS = "Months of data"
_YEARS_SHOWN = 15
_PARTS_SHOWN = 8
_Z_50 = NormalDist().inv_cdf(0.75)
_NOT_FROM_ZERO = "The axis does not start at zero."


def _mt(values: pl.Series) -> list[float]:
    return (values / 1e3).to_list()


def _target(result: Result, geo: str) -> tuple[list[float], str]:
    levels = _mt(result.details["target"].filter(geo=geo)["target"]) if "target" in result.details else []
    return levels, " The dotted line is the target." if levels else ""


def fan(result: Result, geo: str) -> Chart:
    past = result.details["inventory_totals"].filter(geo=geo).tail(_YEARS_SHOWN)
    ahead = result.table.filter(geo=geo, gas="GHG", activity=TOTAL).select("period", "value", "sigma", "lower", "upper")
    start = past.tail(1).select("period", "value", sigma=0.0, lower="value", upper="value")
    rows = pl.concat([start, ahead])
    years, values, half = rows["period"].cast(int).to_list(), _mt(rows["value"]), _Z_50 * rows["sigma"]
    anchor = anchor_of(result, geo)
    series = [
        Series(
            "Inventory" if anchor == "the inventory" else "EDGAR",
            past["period"].cast(int).to_list(),
            _mt(past["value"]),
        ),
        Series("Nowcast, with 50\nand 90 % intervals", years, values, _mt(rows["lower"]), _mt(rows["upper"]), True),
        Series("", years, values, _mt(rows["value"] - half), _mt(rows["value"] + half), True),
    ]
    levels, remark = _target(result, geo)
    caption = f"Source: {anchor} and monthly fuel statistics.{remark} {_NOT_FROM_ZERO}"
    return Chart(f"{area_name(geo)}: the past and the nowcast", caption, series, from_zero=False, levels=levels)


def path(result: Result, geo: str) -> Chart:
    rows = result.details["estimate_by_month"].filter(geo=geo)
    values, lower, upper = (_mt(rows[name]) for name in ("estimate", "lower", "upper"))
    months = rows["months"].to_list()
    line = Series("Nowcast and\n90 % interval", months, values, lower, upper, uncertain=True, points=rows.height == 1)
    levels, remark = _target(result, geo)
    caption = f"Each point uses today's files up to that month, so it leaves out revisions.{remark} {_NOT_FROM_ZERO}"
    title = f"{area_name(geo)}: how the estimate of {rows['year'][0]} moved"
    return Chart(title, caption, [line], from_zero=False, x_label=MONTHS_AXIS, levels=levels)


def terms(result: Result, geo: str) -> Chart:
    rows = result.details["estimate_by_month"].filter(geo=geo)
    names = {"sigma_consumption": "Fuel use", "sigma_scaling": "From fuels to\nthe inventory"}
    names |= {"sigma_revision": "Revisions"} if rows["sigma_revision"].sum() else {}
    names["sigma"] = "Together"
    series = [Series(label, rows["months"].to_list(), _mt(rows[name])) for name, label in names.items()]
    is_linear = (rows["sigma_consumption"] + rows["sigma_scaling"]).is_close(rows["sigma"]).all()
    joined = "linearly" if is_linear else "as squares, and the second holds the other sectors"
    caption = f"One standard deviation. The terms add {joined}."
    return Chart(f"{area_name(geo)}: the terms of the uncertainty", caption, series, x_label=MONTHS_AXIS)


def change(result: Result, geo: str, year: int) -> Chart:
    rows = result.details["change_on_last_year"].filter(geo=geo, year=year)
    rows = rows.sort(pl.col("part") == "weather", pl.col("value").abs(), "part", descending=True)
    shown, rest = rows.head(_PARTS_SHOWN).sort("value", "part"), rows["value"][_PARTS_SHOWN:]
    parts = [(name.replace("_", " "), value) for name, value in shown.select("part", "value").rows()]
    parts += [("all else", float(rest.sum()))] if len(rest) else []
    # The names are too long for the axis, so it has numbers, and the legend lists them from the last.
    bars = [Series(f"{at + 1}  {name}", [at], [value / 1e3], colour=at) for at, (name, value) in enumerate(parts)]
    apart = (
        "Fuels are at normal weather." if "weather" in rows["part"] else "Without degree days, fuels hold the weather."
    )
    caption = f"{apart} Uncovered is what moves with the fuels and has no series; drift is the past trend beyond them."
    numbers = [str(at + 1) for at in range(len(parts))]
    return Chart(f"{area_name(geo)}: the change from {year - 1} to {year}", caption, bars[::-1], numbers, bars=True)
