"""The page of a run: totals, maps and profiles."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from downscale.downscaled import Downscaled
from downscale.inputs.times import hours_of, weekday
from downscale.output.cf import FORMATS, Cube
from downscale.output.field import Layer
from downscale.output.stores import NAMES, write
from shared.model.arrays import Floats, ratio
from shared.model.errors import check_choice
from shared.model.result import Result
from shared.reporting.folder import Content
from shared.reporting.page import Chart, Heatmap, Listing, Page, Series, figure, megatonnes
from shared.reporting.presentation import Attachments, Presentation

_MAPPED_SECTORS = 4
_MOST_PIXELS = 300
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def describe(result: Result) -> Page:
    assert isinstance(result, Downscaled)
    cube = result._cube
    layers: dict[str, list[Layer]] = {}
    for (_, sector), own in cube.layers.items():
        layers.setdefault(sector, []).extend(own)
    hours = {name: np.sum([each.hours.sum(axis=0) for each in own], axis=0) for name, own in layers.items()}
    largest = sorted(hours, key=lambda name: -hours[name].sum())[:_MAPPED_SECTORS] if len(hours) > 1 else []
    balance, (rows, columns) = result.details["balance"], cube.grid.shape
    return Page(
        f"Emissions by hour and cell: {cube.subject}",
        f"{megatonnes(float(balance['in_file'].sum()), 2)} Mt CO₂ equivalent in {cube.shape[0]:,} hours and"
        f" {columns} by {rows} cells.",
        _summary(balance, hours, cube.year),
        [
            _map("All sectors", [each for own in layers.values() for each in own], result),
            _days(hours, largest or list(hours), cube.year),
            _week(hours, cube.year),
            _hours_and_days(np.sum(list(hours.values()), axis=0), cube),
            *(_map(_label(name), layers[name], result) for name in largest),
        ],
        [*wanting(result), _sources(result.details["allocation"]), *_fits(result.details["fits"])],
    )


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _summary(balance: pl.DataFrame, hours: dict[str, Floats], year: int) -> Listing:
    rows = []
    for name, series in hours.items():
        own, relative = balance.filter(activity=name), ratio(series, series.mean(keepdims=True), 0.0)
        amounts = (megatonnes(float(own[column].sum()), 2) for column in ("total", "outside_grid", "in_file"))
        rows.append([_label(name), *amounts, figure(relative.min(), 2), figure(relative.max(), 2)])
    header = ["Sector", str(year), "Off the grid", "In the file", "Lowest hour", "Highest hour"]
    return Listing("Mt CO₂ equivalent, and hours as multiples of the mean", header, rows)


def _map(title: str, layers: Sequence[Layer], result: Downscaled) -> Heatmap:
    grid = result._cube.grid
    emitted = np.zeros(grid.shape)
    for each in layers:
        emitted[each.window] += each.summed()
    step = -(-max(grid.shape) // _MOST_PIXELS)

    def coarse(values: Floats) -> Floats:
        padded = np.pad(values, [(0, -size % step) for size in grid.shape])
        return np.asarray(padded.reshape(len(padded) // step, step, -1, step).sum(axis=(1, 3)))

    density = 1e9 * coarse(emitted) / coarse(grid.areas)
    positive = density[density > 0]
    # Slivers on the border would otherwise take up most of the colours.
    floor = max(np.quantile(positive, 0.05), 1e-6 * positive.max()) if len(positive) else 0
    shown = np.where(density > 0, np.maximum(density, floor), np.nan)
    # A degree of longitude is shorter than one of latitude.
    squeeze = 1.0 if grid.crs.is_projected else float(np.cos(np.radians(grid.y.mean())))
    right, top = grid.left + step * grid.width * shown.shape[1], grid.bottom + step * grid.height * shown.shape[0]
    turns = (0, 360) if grid.crs.is_geographic and right > 180 else (0,)
    return Heatmap(
        title,
        f"The whole of {result._cube.year}, on a logarithmic scale. White cells have no emissions.",
        shown[::-1].tolist(),
        "t CO₂ equivalent per km²",
        logarithmic=True,
        extent=[squeeze * grid.left, squeeze * right, grid.bottom, top],
        outlines=[
            ((squeeze * (ring[:, 0] + turn)).tolist(), ring[:, 1].tolist())
            for ring in result._outlines
            for turn in turns
        ],
    )


def _days(hours: dict[str, Floats], shown: Sequence[str], year: int) -> Chart:
    series = [
        Series(_label(name), list(range(1, len(own) // 24 + 1)), own.reshape(-1, 24).sum(axis=1).tolist(), colour=at)
        for at, (name, own) in enumerate(hours.items())
        if name in shown
    ]
    caption, unit = "The largest sectors, by UTC day.", "kt CO₂ equivalent a day"
    return Chart("Day by day", caption, series, unit=unit, x_label=f"Day of {year}")


def _week(hours: dict[str, Floats], year: int) -> Chart:
    times = hours_of(year)
    slot = weekday(times.astype("datetime64[D]")) * 24 + times.astype(np.int64) % 24
    series = [
        Series(_label(name), list(range(168)), (np.bincount(slot, own) / np.bincount(slot)).tolist())
        for name, own in hours.items()
    ]
    caption = f"The mean of each hour of the week over {year}, holidays included."
    return Chart(
        "The mean week", caption, series, unit="kt CO₂ equivalent an hour", x_label="Hours from Monday 0:00 UTC"
    )


def _hours_and_days(total: Floats, cube: Cube) -> Heatmap:
    """The first four weeks of the file, in which a reader can see the nights, weekends and holidays."""
    first = cube.hours.start
    shown = slice(first, min(cube.hours.stop, first + 28 * 24))
    days = hours_of(cube.year)[shown][::24].astype("datetime64[D]")
    return Heatmap(
        "The first days of the file",
        "All sectors, by UTC hour.",
        total[shown].reshape(-1, 24).tolist(),
        "kt CO₂ equivalent an hour",
        rows=[f"{_DAYS[kind]} {str(day)[5:]}" for day, kind in zip(days, weekday(days), strict=True)],
        columns=[str(hour) for hour in range(24)],
    )


def wanting(result: Result) -> list[Listing]:
    if "inputs" not in result.details:
        return []
    absent = (
        result.details["inputs"].drop_nulls("would_improve").group_by("input", "would_improve", maintain_order=True)
    )
    rows = [[_label(name), geos, gain] for name, gain, geos in absent.agg(pl.col("geo").str.join(", ")).rows()]
    return [Listing("Inputs that are missing", ["Input", "For", "With it"], rows, labels=3)] if rows else []


def _sources(allocation: pl.DataFrame) -> Listing:
    sources = allocation.group_by("activity", "source", maintain_order=True).agg(
        pl.col("code", "time", "space").unique(maintain_order=True).str.join(", "), pl.sum("value")
    )
    rows = [[_label(sector), *texts, megatonnes(value)] for sector, *texts, value in sources.rows()]
    return Listing("Sources", ["Sector", "Source", "Codes", "Time", "Space", "Mt CO₂ eq."], rows, labels=5)


def _fits(fits: pl.DataFrame) -> list[Listing]:
    rows = [
        [geo, name, term, figure(100 * share), str(periods), figure(r2, 3)]
        for geo, name, term, _, share, periods, r2 in fits.rows()
    ]
    header = ["Country", "Profile", "Term", "Share, %", "Periods", "R² in sample"]
    return [Listing("Fits to fuel data", header, rows, labels=3)] if rows else []


def _attachments(export: str | None) -> Attachments:
    chosen = export or "netcdf"
    check_choice("--format", chosen, FORMATS)

    def writer(result: Result) -> Content:
        assert isinstance(result, Downscaled)
        scheduler = str(result.options.get("scheduler") or "") or None
        return partial(write, result._cube, file_format=chosen, scheduler=scheduler)

    def configuration(result: Result) -> Content | None:
        assert isinstance(result, Downscaled)
        return result._configuration.encode() or None

    return {NAMES[chosen]: writer, "automatic_config.toml": configuration}


def _stakes(result: Result) -> pl.DataFrame:
    """What lies outside the grid, and what rests on each profile and code."""
    allocation, outside = result.details["allocation"], pl.lit("emissions_outside_the_grid")
    named = [allocation.select("geo", "value", series=name) for name in ("time", "code")]
    named = [rows.filter(~pl.col("series").is_in(allocation["activity"].implode())) for rows in named]
    rows = pl.concat([*named, result.details["balance"].select("geo", value="outside_grid", series=outside)])
    return rows.with_columns(period=pl.lit(str(result.options["year"])))


PRESENTATION = Presentation(describe, _attachments, _stakes)
