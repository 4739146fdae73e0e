"""How far the members' inventories move between submissions.

Usage: python benchmarks/revisions.py [DATA_FOLDER].
"""

import sys
from pathlib import Path

import polars as pl

from shared import read
from shared.model.geo import MEMBERS, geo_code
from shared.model.sectors import national_sectors

FIRST_SUBMISSION = 2015


def main(data: Path) -> None:
    wide = pl.read_csv(data / "revisions" / "fossil_co2_by_submission.csv.gz", infer_schema=False)
    wide = wide.filter(pl.Series([geo_code(code) in MEMBERS for code in wide["ISO3"]]))
    # A submission's last year is two years before it. This is what the next submission makes of that year.
    moves = pl.concat(
        wide.filter(Year=str(year - 3)).select(
            move=pl.col(str(year)).cast(float) / pl.col(str(year - 1)).cast(float) - 1
        )
        for year in range(FIRST_SUBMISSION, int(wide.columns[-1]) + 1)
    ).drop_nulls()["move"]
    print(f"CO2, one submission: {(moves**2).mean() ** 0.5:.2%} in {len(moves)} cases")

    totals = []
    for path in ("revisions/inventory_eu27_submission2024.csv.gz", "nowcast-eu27/inventory.csv.gz"):
        rows = read(data / path).inventory.filter(pl.col("gas") != "CO2", period="2022")
        rows = rows.filter(pl.col("sector").is_in(national_sectors(rows["sector"].unique())))
        totals.append(rows.group_by("geo").agg(pl.sum("value")).sort("geo")["value"])
    moves = totals[1] / totals[0] - 1
    print(f"Other gases, half the variance of two: {((moves**2).mean() / 2) ** 0.5:.2%} in {len(moves)} cases")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared" / "data")
