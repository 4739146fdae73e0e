"""The accuracy of the world's accounts and of its nowcast.

Usage: python benchmarks/world.py [DATA_FOLDER].
"""

import sys
from pathlib import Path

import polars as pl

import figaro
import nowcast
from shared import Result, read
from shared.model.geo import MEMBERS

REGIONS = "CH,NO,TR,UK,AR,AU,BR,CA,CN,ID,IN,JP,KR,MX,RU,SA,US,ZA"
CELL = ["geo", "gas", "activity", "period"]


def show(title: str, rows: pl.DataFrame, digits: int = 1) -> None:
    print(f"\n{title}\n{rows.with_columns(pl.col(pl.Float64).round(digits)).write_csv()}")


def misplaced(result: Result, *by: str, among: pl.Expr) -> pl.DataFrame:
    medians = result.details["scores"].filter(among).group_by(*by, "method").agg(pl.median("misplaced_percent"))
    return medians.sort(*by, "method").pivot("method", index=by)


def coverage(result: Result) -> pl.DataFrame:
    cells = result.details["validation"].filter(~pl.col("activity").is_in(["H50", "H51"])).join(result.table, CELL)
    inside = 100.0 * pl.col("actual").is_between(pl.col("lower") - 1e-9, "upper")
    shares = {"by_number": inside.mean(), "by_tonnes": (inside * pl.col("actual")).sum() / pl.sum("actual")}
    return cells.filter(pl.col("upper") > 0).group_by("gas").agg(**shares).sort("gas")


def accounts(data: Path) -> None:
    base, is_member = read(data / "figaro"), pl.col("geo").is_in(MEMBERS)
    alone = figaro.validate(base, method="calibrated", years=2015, gas="CO2")
    show("Misplaced in the median member, from the accounts of 2015", misplaced(alone, "period", among=is_member))
    show("Inside the interval", coverage(alone))
    files = [path for path in (data / "figaro").iterdir() if not path.name.startswith("accounts")]
    alone = figaro.validate([*files, data / "figaro-more"], method="calibrated", years=2010)
    show("In the median reporter, from the accounts of 2010", misplaced(alone, "gas", among=pl.lit(True)))
    others = [data / "formats" / name for name in ("oecd_aea_2015_oecdstat.csv.gz", "ons_ghg_by_industry.xls")]
    tables = read(data / "figaro", data / "figaro-more", *others, prefer="first")
    wider = figaro.validate(tables, method="calibrated", years=[2010, 2015])
    show("Misplaced in the median reporter, from all", misplaced(wider, "gas", "period", among=pl.lit(True)))
    show("In the median member", misplaced(wider, "gas", "period", among=is_member))
    show("Inside the interval", coverage(wider))
    show("CO2 outside the EU", misplaced(wider, "geo", "period", among=~is_member & (pl.col("gas") == "CO2")))
    for method in ("calibrated", "published"):
        ours = figaro.estimate(base, years=2019, gas="CO2", method=method).table
        world = ours.filter(geo="WORLD", gas="CO2", activity="TOTAL_HH")
        show(f"World CO2, {method}", world.select((pl.col("lower", "upper") / pl.col("value") - 1) * 100))
    ours = ours.with_columns(pl.col("activity").replace(["E36", "E37-E39"], "E")).group_by(CELL).agg(pl.sum("value"))
    key = pl.read_csv(data / "keys" / "eurostat_figaro_co2_industries_2019.csv").cast({"period": pl.String})
    both = key.filter(pl.col("geo") != "WORLD").join(ours, CELL, suffix="_ours")
    ratio = pl.col("value_ours") / pl.col("value")
    ratios = both.group_by("activity").agg(least=ratio.min(), median=ratio.median(), most=ratio.max())
    show("`published` over Eurostat's own estimates", ratios.sort("activity"), 2)


def emitters(data: Path) -> None:
    tables = read(data / "nowcast-world", data / "figaro" / "IEA_EDGAR_CO2_1970_2024.csv.gz")
    for years in ("2020-2024", "2014-2019"):
        rows = nowcast.backtest(tables, years=years, method="auto", geo=REGIONS).details["backtest"]
        scores = (
            rows.filter(pl.col("months").is_in([1, 3, 6, 9, 12]))
            .group_by("method", "months")
            .agg(
                error=100 * (pl.col("estimate") - pl.col("actual")).abs().sum() / pl.sum("actual"),
                covered=100 * pl.col("actual").is_between("lower", "upper").mean(),
            )
        )
        show(f"National CO2 of the 18 regions outside the EU, {years}", scores.sort("method", "months"), 2)


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared" / "data")
    accounts(folder)
    emitters(folder)
