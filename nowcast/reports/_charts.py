"""The charts of a nowcast's report."""

from statistics import NormalDist

import polars as pl

from nowcast.reports._headline import anchor_of
from shared.model.arrays import labelled
from shared.model.result import Result, ordered_sum
from shared.model.sectors import TOTAL
from shared.reporting.names import activity_name, area_name
from shared.reporting.page import Breakdown, Chart, Series

MONTHS_AXIS = "Months of data"
_YEARS_SHOWN = 15
_PARTS = {"uncovered": "Moving with the fuels", "drift": "Trend beyond the fuels"}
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


def change(result: Result) -> Breakdown:
    """By the method's own parts, and else by sector."""
    if (rows := result.details.get("change_on_last_year")) is None:
        rows, caption = (
            _by_sector(result),
            "The sectors that burn fuel move together, and the others follow their trend.",
        )
    else:
        rows = rows.with_columns(period=pl.col("year").cast(str))
        caption = "Source: the parts of change_on_last_year.csv."
        if "weather" in rows["part"]:
            caption += " Fuels are at normal weather where degree days are known."
    names = {part: _PARTS.get(part) or activity_name(part, "territory") for part in rows["part"].unique()}
    rows = rows.select("geo", "period", "value", pl.col("part").replace(names))
    return Breakdown("the change in the national total on the year before", caption, rows, waterfall=True)


def _by_sector(result: Result) -> pl.DataFrame:
    now = result.table.filter(pl.col("activity") != TOTAL, gas="GHG").select("geo", "period", "value", part="activity")
    past = result.details["inventory_sectors"].join(
        now.unique(["geo", "part"]), left_on=["geo", "sector"], right_on=["geo", "part"], how="left"
    )
    past = past.group_by(
        "geo",
        "period",
        part=pl.when(pl.col("value_right").is_null()).then(pl.lit("fuel_sectors")).otherwise("sector"),
        maintain_order=True,
    ).agg(ordered_sum(pl.col("value")))
    before = pl.concat([now, past.join(now, ["geo", "period"], "anti").select(now.columns)])
    before = before.with_columns((pl.col("period").cast(int) + 1).cast(str))
    rows = now.join(before, ["geo", "period", "part"], "left", suffix="_before", maintain_order="left")
    return rows.with_columns(pl.col("value") - pl.col("value_before").fill_null(0))


def history(result: Result) -> pl.DataFrame:
    """The inventory's rows, as the results name them."""
    totals, gases, sectors = (result.details[f"inventory_{name}"] for name in ("totals", "gases", "sectors"))
    sectors = sectors.rename({"sector": "activity"})
    summed = sectors.group_by("geo", "activity", "period", maintain_order=True).agg(ordered_sum(pl.col("value")))
    parts = [labelled(totals, gas="GHG", activity=TOTAL), labelled(summed, gas="GHG")]
    parts += [own.filter(pl.col("gas") != "GHG") for own in (labelled(gases, activity=TOTAL), sectors)]
    rows = pl.concat(parts, how="diagonal").select("geo", "gas", "activity", "period", "value")
    return labelled(
        rows.filter(pl.col("period").cast(int) > pl.col("period").cast(int).max() - _YEARS_SHOWN), status="reported"
    )
