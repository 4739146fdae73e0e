"""The nowcast's accuracy out of sample.

Usage: python benchmarks/nowcasting.py [DATA_FOLDER].
"""

import os
import sys
from pathlib import Path

import polars as pl

import nowcast

MONTHS = (1, 3, 6, 9, 12)
# A label, the files, the years, the lag and the method, where None is all of them.
BACKTESTS = (
    ("Austria", "nowcast-at", "2015-2024", 1, None),
    ("Austria, lag 2", "nowcast-at", "2015-2024", 2, None),
    ("27 members", "nowcast-eu27", "2019-2022", 1, None),
    ("27 members, lag 2", "nowcast-eu27", "2019-2022", 2, None),
    ("27 members", "nowcast-eu27", "2017-2018", 1, None),
    ("27, no degree days", "nowcast-eu27/*.gz", "2019-2022", 1, "auto"),
    ("27, no generation", "nowcast-eu27/[efi]*", "2019-2022", 1, "auto"),
)


def scores(label: str, years: str, rows: pl.DataFrame) -> str:
    rows = rows.with_columns(error=100 * (pl.col("estimate") / pl.col("actual") - 1).abs())
    errors = [rows.filter(months=months)["error"].mean() for months in MONTHS]
    worst = rows.filter(months=12).group_by("geo").agg(pl.mean("error"))["error"].max()
    inside = pl.col("actual").is_between(pl.col("lower"), pl.col("upper"))
    covered = [rows.select(inside.filter(pl.col("months").is_between(at, at + 5)).mean()).item() for at in (1, 7)]
    cells = [f"{each:.2f}" for each in (*errors, rows["error"].mean(), worst)]
    cells += ["" if share is None else f"{100 * share:.0f}" for share in covered]
    return f"| {label}, {years} | `{rows['method'][0]}` | {' | '.join(cells)} |"


def accuracy(data: Path) -> None:
    print(f"| Data | Method | {' | '.join(map(str, MONTHS))} | All | Worst, 12 | Covered, 1-6 | 7-12 |")
    print("|---|---|" + "--:|" * (len(MONTHS) + 4))
    for label, pattern, years, lag, method in BACKTESTS:
        files = sorted(data.glob(pattern))
        rows = nowcast.backtest(files, years=years, lag=lag, method=method).details["backtest"]
        for name in [method] if method else ["auto", "scaling", "last_year"]:
            print(scores(label, years, rows.remove(geo="EU27_2020").filter(method=name)))
        if (label, years) == ("27 members", "2019-2022"):
            for name in ("auto", "last_year"):
                print(scores("The EU's total", years, rows.filter(geo="EU27_2020", method=name)))


if __name__ == "__main__":
    default = os.environ.get("GHG_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data"
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else default)
    accuracy(folder)
