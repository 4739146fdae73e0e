"""Seasonally adjusted figures where the methods need unadjusted ones."""

import numpy as np
import polars as pl

from shared.io.plausibility._doubts import Doubts, Figures
from shared.model.arrays import Floats
from shared.model.errors import first_few
from shared.model.periods import ordinal

_LEAST_YEARS = 2
# A pattern is a swing of at least this share, which comes back with at least this correlation each year.
_LEAST_SWING, _LEAST_LIKENESS = 0.03, 0.8
# It is lost where the swing stays below this share of its least.
_LEFT = 0.25


def only_adjusted(rows: pl.DataFrame) -> Doubts:
    """The countries that have seasonally adjusted series in one of Eurostat's datasets, and no others."""
    geos = rows.filter(pl.col("s_adj").is_in(["NSA", "CA"]), pl.col("value").is_not_null())["geo"].unique()
    found = rows.filter(~pl.col("geo").is_in(geos.to_list()), pl.col("value").is_not_null())
    names = first_few(found["geo"].unique().sort())
    message = f"{names}: only seasonally adjusted series, which the methods pass over. Download s_adj NSA too"
    yield found.head(1), pl.lit(message)


def lost_seasons(figures: Figures) -> Doubts:
    """Series with a clear seasonal pattern in some years and none in the others: two series that were spliced."""
    rows, found = figures.rows, []
    periods = [period for period in rows["period"].unique() if len(period) == 7]
    for per_year in (4, 12):
        numbers = {period: ordinal(period) for period in periods if ("Q" in period) == (per_year == 4)}
        if len(numbers) < 2 * _LEAST_YEARS * per_year:
            continue
        first = min(numbers.values()) // per_year
        at = pl.col("period").replace_strict(numbers, default=None, return_dtype=pl.Int64) - first * per_year
        own = rows.with_columns(at=at).filter(pl.col("at").is_not_null(), pl.col("value") > 0)
        series = own.group_by(figures.series).agg("at", "value", pl.col("file", "line").first())
        series = series.filter(pl.col("at").list.len() >= 2 * _LEAST_YEARS * per_year)
        cells = series.select("at", "value").with_row_index("row").explode("at", "value")
        values = np.full((series.height, max(numbers.values()) // per_year - first + 1, per_year), np.nan)
        values[cells["row"].to_numpy(), *np.divmod(cells["at"].to_numpy(), per_year)] = cells["value"].to_numpy()
        for row, year, before in _splices(np.log(values)):
            name = " ".join(series.select(figures.series).row(row))
            where = f"before {first + year} and none from then" if before else f"from {first + year} and none before"
            message = f"{name} has a seasonal pattern {where}. Are adjusted and unadjusted figures mixed?"
            found.append((series["file"][row], series["line"][row], message))
    yield pl.DataFrame(found, schema=["file", "line", "message"], orient="row"), pl.col("message")


def _splices(logs: Floats) -> list[tuple[int, int, bool]]:
    """The series, the year of the splice, and whether the pattern lies before it. `logs` is by series, year, season."""
    seasons = np.arange(logs.shape[2]) - (logs.shape[2] - 1) / 2
    # Each year less its own straight line, so that growth is no pattern.
    swings = logs - logs.mean(axis=2, keepdims=True) - (logs @ seasons / (seasons @ seasons))[..., None] * seasons
    sizes, found = np.sqrt((swings**2).mean(axis=2)), []
    largest, least = np.fmax.reduce(sizes, axis=1), np.fmin.reduce(sizes, axis=1)
    for row in np.flatnonzero((largest > _LEAST_SWING) & (least < _LEFT * largest)).tolist():
        years = np.flatnonzero(~np.isnan(sizes[row]))
        for before, ordered in ((True, years), (False, years[::-1])):
            if (count := _years_with_pattern(swings[row, ordered], sizes[row, ordered])) is not None:
                found.append((row, int(ordered[count if before else count - 1]), before))
    return found


def _years_with_pattern(swings: Floats, sizes: Floats) -> int | None:
    """How many of the first years have one pattern, if the rest have none. The year of the splice may be anything."""
    weakest, strongest = np.minimum.accumulate(sizes), np.maximum.accumulate(sizes[::-1])[::-1]
    for count in range(len(sizes) - _LEAST_YEARS, _LEAST_YEARS - 1, -1):
        rest = strongest[min(count + 1, len(sizes) - _LEAST_YEARS)]
        if weakest[count - 1] > _LEAST_SWING and rest < _LEFT * weakest[count - 1]:
            pattern = swings[:count].mean(axis=0)
            products = swings[:count] @ pattern / len(pattern)
            if (products > _LEAST_LIKENESS * sizes[:count] * np.sqrt((pattern**2).mean())).all():
                return count
    return None
