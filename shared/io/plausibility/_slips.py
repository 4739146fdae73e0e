"""Codes for a missing value that were read as figures, and one series under two names."""

import polars as pl

from shared.io.names import alike_message, look_alikes
from shared.io.plausibility._doubts import Doubts, Figures, figure
from shared.stats.sentinels import SENTINEL_NOTE, SENTINELS, sentinels


def missing_value_codes(figures: Figures) -> Doubts:
    rows = figures.rows.filter(pl.col("value").is_in(SENTINELS.tolist()))
    for series in figures.rows.join(rows, figures.series, "semi").partition_by(figures.series) if rows.height else ():
        found = series.filter(sentinels(series["value"].to_numpy()[:, None])[:, 0])
        rows = pl.concat([rows.join(series, figures.series, "anti"), found])
    yield rows, pl.format(f"{{}} is {{}}, which {SENTINEL_NOTE}", figures.cell, figure("value"))


def similar_names(figures: Figures) -> Doubts:
    column = figures.schema.keys[-2] if "gas" in figures.schema.keys else figures.schema.keys[1]
    for group in look_alikes(figures.rows[column].unique()):
        yield figures.rows.filter(pl.col(column) == group[-1]).head(1), pl.lit(alike_message(group))
