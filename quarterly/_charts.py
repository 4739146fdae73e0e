"""The chart of quarters that the reports share."""

import polars as pl

from shared._writers._page import Series


def in_years(periods: pl.Series) -> list[float]:
    return [int(period[:4]) + (int(period[-1]) - 1) / 4 for period in periods]


def quarter_lines(total: pl.DataFrame) -> list[Series]:
    """One series' rows as a line, with the extrapolated part set off, and in its interval where it has one."""
    time, statuses = in_years(total["period"]), total["status"].to_list()
    values, lower, upper = (
        (total[name].fill_null(total["value"]) / 1e3).to_list() for name in ("value", "lower", "upper")
    )
    first = statuses.index("extrapolated") if "extrapolated" in statuses else len(time)
    lines, joint = [Series("Benchmarked", time[:first], values[:first])], max(first - 1, 0)
    if total["lower"].count():
        label = "Extrapolated, with\n90 % interval"
        lines.append(Series(label, time[joint:], values[joint:], lower[joint:], upper[joint:], uncertain=True))
    elif first < len(time):
        lines.append(Series("Extrapolated", time[joint:], values[joint:], uncertain=True))
    return lines
