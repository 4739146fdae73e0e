"""Daily temperatures from NASA POWER's CSV of one point."""

import re
from collections.abc import Sequence

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.meanings import SCALES
from shared.io.reading import Context, Parts, Publisher, Reading
from shared.model.errors import InputError, first_few
from shared.model.notes import Log
from shared.model.places import Place, places
from shared.model.tables import TEMPERATURES, place
from shared.stats.weather import CELSIUS, TEMPERATURE

_READ_AS = "NASA POWER daily temperatures"
_MISSING = -999
# A point stands for a place within half a cell of NASA's grid, in degrees of latitude and longitude.
_NEAR = 0.25, 0.3125
_LOCATION = re.compile(r"latitude\s+(-?\d+(?:\.\d+)?)\s+longitude\s+(-?\d+(?:\.\d+)?)")


def read_nasa_power(sheet: Sheet, context: Context) -> Reading | None:
    lines = [" ".join(filter(None, cells)) for cells in sheet.top]
    if "-begin header-" not in lines or not any("nasa/power" in line for line in lines):
        return None
    text = "\n".join(lines)
    header = sheet.find_header(lambda cells: "year" in cells and ("doy" in cells or {"mo", "dy"} <= set(cells)))
    names, point = set(() if header is None else sheet.top[header]), _LOCATION.search(text)
    measures = ["t2m"] if "t2m" in names else ["t2m_min", "t2m_max"]
    if header is None or point is None or "hr" in names or not names.issuperset(measures):
        cause = "it has no daily temperatures of one point. Download temporal/daily/point with the parameter T2M"
        return _unused(sheet, cause, context.log)
    latitude, longitude = map(float, point.groups())
    nearest = min(places(), key=lambda own: _distance(own, latitude, longitude))
    if _distance(nearest, latitude, longitude) > 1:
        cause = (
            f"latitude {latitude:g}, longitude {longitude:g} is none of the places that stand for a country. Download "
            f"those (the nearest is {nearest.name}, {nearest.geo}, at {nearest.latitude}, {nearest.longitude}), or "
            f"give these days as the plain indicator {TEMPERATURE} of their country"
        )
        return _unused(sheet, cause, context.log)
    unit = re.search(r"^t2m.*\((\w)\)", text, re.MULTILINE)
    rows = _days(sheet.below(header), measures, SCALES.get(unit[1].upper() if unit else "C", SCALES["C"]))
    if not rows["value"].count():
        return _unused(sheet, "it has no day with a temperature. Download it again", context.log)
    rows = rows.with_columns(geo=pl.lit(nearest.geo), place=pl.lit(nearest.name), unit=pl.lit(CELSIUS))
    return Reading(_READ_AS, TEMPERATURES, rows.select(TEMPERATURES.empty().columns))


def _distance(own: Place, latitude: float, longitude: float) -> float:
    return max(abs(own.latitude - latitude) / _NEAR[0], abs(own.longitude - longitude) / _NEAR[1])


def _unused(sheet: Sheet, cause: str, log: Log) -> Reading:
    log.warning("unused_file", f"{sheet.name} is from NASA POWER, and was not used: {cause}")
    return Reading("NASA POWER, not used")


def _days(cells: pl.DataFrame, measures: Sequence[str], scale: tuple[float, float]) -> pl.DataFrame:
    """The `period` and `value` of each row. With two `measures`, the value is their mean."""
    parts, pattern = (("year", "doy"), "%Y-%j") if "doy" in cells else (("year", "mo", "dy"), "%Y-%m-%d")
    numbers = [pl.col(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False) for name in measures]
    mean = pl.mean_horizontal((number.replace(_MISSING, None) for number in numbers), ignore_nulls=False)
    rows = cells.with_columns(
        period=pl.concat_str(parts, separator="-").str.to_date(pattern, strict=False, cache=False),
        value=(mean - scale[0]) / scale[1],
        unreadable=pl.any_horizontal(
            number.is_null() & pl.col(name).is_not_null() for name, number in zip(measures, numbers, strict=True)
        ),
    )
    faults = {
        "is no date": rows["period"].is_null(),
        "is no temperature": rows["unreadable"] | (rows["value"].abs() > 100),
        "repeats a day": ~rows["period"].is_first_distinct(),
    }
    for cause, found in faults.items():
        if found.any():
            bad = rows.filter(found)
            given = ", ".join(cell or "" for cell in bad.select(*parts, *measures).row(0))
            raise InputError(place(bad), f"{given!r} {cause}", "Download the file again")
    return rows.with_columns(pl.col("period").cast(pl.String))


def _latest_downloads(parts: Parts, log: Log) -> None:
    """Each place's days once. NASA revises recent days, so of several files the one that ends last prevails."""
    by_place: dict[str, list[pl.DataFrame]] = {}
    for part in parts[TEMPERATURES]:
        by_place.setdefault(part["place"][0], []).append(part)
    joined, differing = [], []
    for name, files in by_place.items():
        rows = files[0]
        if len(files) > 1:
            files = [part.drop_nulls("value") for part in files]
            rows = pl.concat(sorted(files, key=lambda part: (part["period"].max(), part["file"][0])))
            differing += [name] if rows.n_unique(["period", "value"]) > rows.n_unique("period") else []
            rows = rows.unique("period", keep="last", maintain_order=True)
        joined.append(rows)
    if differing:
        message = f"several files of NASA POWER differ on days of {first_few(differing)}; the one that ends last counts"
        log.warning("temperatures_differ", message)
    parts[TEMPERATURES] = [pl.concat(joined)] if joined else []


PUBLISHER = Publisher(
    read_sheet=read_nasa_power, convert=_latest_downloads, tables=[TEMPERATURES], revised=[TEMPERATURES]
)
