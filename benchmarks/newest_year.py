"""The accuracy of the newest year as a user meets it, with and without verified emissions.

Usage: python benchmarks/newest_year.py [DATA_FOLDER].
"""

import sys
from dataclasses import replace
from pathlib import Path

import polars as pl

import nowcast
import quarterly
from shared import Result, Tables, read, reconcile
from shared.model.geo import EU, MEMBERS

YEAR, IS_EU = pl.col("period").str.head(4), pl.col("geo") == EU
ERROR = 100 * (pl.col("value") / pl.col("actual") - 1)
INSIDE = pl.col("actual").is_between("lower", "upper")
GROUPS = ["C", "D", "H", "HH"]
# When one runs, the year estimated, the inventory's lag and the months of fuels, which are three months behind.
# The inventory and the verified emissions come out in April.
CALENDAR = (
    ("January", "last", 2, 10),
    ("March", "last", 2, 11),
    ("April to December", "last", 1, 12),
    ("April", "this", 2, 1),
    ("June", "this", 2, 3),
    ("September", "this", 2, 6),
    ("December", "this", 2, 9),
)


def scores(rows: pl.DataFrame) -> str:
    parts = (rows.filter(own).select(error=ERROR.abs().mean(), inside=INSIDE.mean()).row(0) for own in (~IS_EU, IS_EU))
    return " | ".join(f"{error:.2f} | {100 * inside:.0f}" for error, inside in parts)


def backtested(result: Result) -> pl.DataFrame:
    return result.details["backtest"].filter(method="auto").rename({"estimate": "value"})


def by_month_of_running(fuels: Tables) -> None:
    for label, tables in (("with", fuels), ("without", replace(fuels, verified=fuels.verified.clear()))):
        tests = {lag: backtested(nowcast.backtest(tables, years="2019-2022", lag=lag, method="auto")) for lag in (1, 2)}
        for month, year, lag, months in CALENDAR:
            print(f"| {month} | {year} | {lag} | {months} | {label} | {scores(tests[lag].filter(months=months))} |")


def reconciled(accounts: Tables, fuels: Tables, year: int, through: int) -> pl.DataFrame:
    """With the accounts' own figures as `actual`, and those of the year before."""
    cut = replace(accounts, accounts=accounts.accounts.filter(str(year) > YEAR))
    runs = [quarterly.run(cut, method="auto", through=f"{through}-Q4"), nowcast.run(fuels, method="auto", year=year)]
    rows = reconcile(runs, replace(fuels, inventory=fuels.inventory.clear())).table.filter(gas="GHG", period=str(year))
    actual = accounts.accounts.filter(pl.col("geo").is_in(MEMBERS))
    actual = pl.concat([actual, actual.with_columns(geo=pl.lit(EU))]).group_by("geo", "activity")
    sums = {
        name: pl.col("value").filter(period=str(year - back)).sum() for name, back in (("actual", 0), ("before", 1))
    }
    return rows.join(actual.agg(**sums), ["geo", "activity"]).sort("geo", "activity")


def industries(accounts: Tables, fuels: Tables) -> None:
    for year in range(2019, 2023):
        rows = reconciled(accounts, fuels, year, year - 1)
        growth = (pl.col("value") / pl.col("before")).filter(activity="TOTAL_HH").first().over("geo")
        for name, own in (
            ("reconciled", rows),
            ("last year's shares", rows.with_columns(value=pl.col("before") * growth)),
        ):
            cells, totals = own.filter(pl.col("activity").is_in(GROUPS)), own.filter(~IS_EU, activity="TOTAL_HH")
            union = " | ".join(f"{error:+.1f}" for error in cells.filter(IS_EU).select(ERROR).to_series())
            off = (
                cells.filter(~IS_EU)
                .select(100 * (pl.col("value") - pl.col("actual")).abs().sum() / pl.sum("actual"))
                .item()
            )
            held = totals.select(INSIDE.sum()).item() if name == "reconciled" else ""
            print(f"| {year} | {name} | {union} | {off:.1f} | {held} |")


def main(data: Path) -> None:
    accounts, fuels = (
        read(data / kit, data / "ets" / "installations.csv.gz") for kit in ("quarterly-eu27", "nowcast-eu27")
    )
    by_month_of_running(fuels)
    sums = fuels.verified.filter(pl.col("activity") != "aviation").group_by("geo", "period").agg(pl.sum("value"))
    sums = read(sums.with_columns(indicator=pl.lit("ETS_STATIONARY"), unit=pl.lit("THS_T"))).verified
    for label, verified in (("installations", fuels.verified), ("ETS_STATIONARY", sums), ("none", sums.clear())):
        own = [replace(each, verified=verified) for each in (accounts, fuels)]
        print(f"{label}: quarterly", scores(backtested(quarterly.backtest(own[0], years="2016-2021", method="auto"))))
        years = pl.concat(reconciled(own[0], own[1], year, year) for year in range(2019, 2022))
        print(f"{label}: reconciled", scores(years.filter(activity="TOTAL_HH")))
    industries(*own)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared" / "data")
