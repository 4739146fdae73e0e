"""Section 3.1: point sources, by coordinates and weight, or with emissions of their own."""

import numpy as np
import polars as pl
import shapely
from pyproj import CRS

from downscale.inputs.geojson import is_geojson, parse_geojson
from downscale.inputs.projection import crs_of, transform
from downscale.inputs.table import Table
from downscale.spatial.large import are_large
from downscale.spatial.placement import WEIGHT_KEYS, Placement, Territory, weight_columns, weights
from shared.model.arrays import Floats, Mask
from shared.model.errors import InputError
from shared.model.gases import EMISSION_UNITS, PARTS, mass_unit, to_co2e
from shared.model.geo import geo_code
from shared.model.settings import Section

KEYS = (*WEIGHT_KEYS, "x", "y", "geometry", "country", "emissions", "unit", "rest", "large")


def points(name: str, section: Section, territory: Territory) -> Placement:
    grid = territory.grid
    table, (x, y), crs = _read(section, territory)
    x, y = transform(territory.land.beside(x, crs), y, crs, grid.crs)
    weight, own = weights(table, section, territory.log.about(series=name)), _own(table, section, territory.gwp)
    # What the warnings measure a lost point by.
    size = next(iter(own.values())) if own and "weight" not in section else weight
    kept = _in_the_country(name, section, territory, table, x, y, size)
    lacking = kept & np.isnan([size, *own.values()]).all(axis=0)
    territory.report(name, table, lacking, size, "no weight", "they take no emissions")
    small = kept & ~are_large(table, section.section("large")) if "large" in section else np.zeros_like(kept)
    kept, cells = kept & ~small, grid.cell(*grid.in_cells(x, y))
    outside = kept & ~lacking & (cells == grid.size)
    territory.report(name, table, outside, size, "outside the grid", "their emissions are not in the file")

    def summed(values: Floats) -> Floats:
        return grid.summed(cells[kept], np.nan_to_num(values[kept]))

    return Placement(
        summed(weight),
        {gas: summed(values) for gas, values in own.items()},
        {gas: summed(np.where(np.isnan(values), weight, 0)) for gas, values in own.items()},
        diffuse=float(np.nansum(weight[small])),
    )


def _read(section: Section, territory: Territory) -> tuple[Table, Floats, CRS]:
    """The rows that are selected, their x and their y, and the reference system of those."""
    files = territory.files
    if is_geojson(section.text("file")):
        features = files.read(files.find(section), "points", parse_geojson)
        table = features.table.only(features.table.matching(section))
        shapes = features.shapes(table, ("Point",))
        return table, shapely.bounds(shapes).T[:2], crs_of(section, features.crs or "EPSG:4326")
    place = (
        [section.text("geometry")] if "geometry" in section else [section.text("x", "lon"), section.text("y", "lat")]
    )
    table = files.table(files.find(section), "points", (*place, *weight_columns(section)))
    table = table.only(table.matching(section))
    if "geometry" not in section:
        return table, table.matrix(place, signed=True).T, crs_of(section, "EPSG:4326")
    texts = table.texts(place[0])
    stated = texts.str.extract(r"^SRID=(\d+);").drop_nulls().unique().sort()
    shapes = shapely.from_wkt(texts.str.replace(r"^SRID=\d+;", "").to_numpy(), on_invalid="ignore")
    wrong = texts.is_not_null().to_numpy() & (shapely.get_type_id(shapes) != shapely.GeometryType.POINT)
    if wrong.any():
        raise InputError(table.place(wrong.argmax()), f"{place[0]} is no point", "Write it like POINT(13.4 52.5)")
    if len(stated) > 1:
        raise InputError(table.name, f"it mixes the reference systems {', '.join(stated)}", "Use one")
    return table, shapely.bounds(shapes).T[:2], crs_of(section, f"EPSG:{stated[0] if len(stated) else 4326}")


def _own(table: Table, section: Section, gwp: str) -> dict[str, Floats]:
    """Thousand tonnes of CO2 equivalent, from the first filled of each gas's columns."""
    columns, own = section.section("emissions", optional=True).only(*PARTS), {}
    for gas in columns:
        mass = mass_unit(section.text("unit"))
        if mass is None or mass.gas not in (None, gas):
            raise section.error(
                "unit", f"unknown unit {section.text('unit')!r} for {gas}", f"Use {', '.join(EMISSION_UNITS)}"
            )
        if (factor := to_co2e(gas, unit := mass.code, gwp)) is None:
            raise section.error("unit", f"{gas} is a mixture of gases", f"Give it in {unit}_CO2E")
        if not columns.texts(gas):
            raise columns.error(gas, "no column is named", "Name at least one")
        own[gas] = factor * mass.multiple * table.first_filled(columns.texts(gas))
    return own


def _in_the_country(
    name: str, section: Section, territory: Territory, table: Table, x: Floats, y: Floats, size: Floats
) -> Mask:
    """A point counts if it lies in the country, or within the tolerance of it and is not known to be foreign."""
    land, placed = territory.land, np.isfinite(x) & np.isfinite(y)
    country, distance = np.full(len(x), "", dtype="U9"), np.full(len(x), np.inf)
    if "country" in section:
        stated = table.texts(section.text("country")).fill_null("")
        codes = {text: geo_code(text) or "" for text in stated.unique()}
        country[:] = stated.replace_strict(codes, return_dtype=pl.String).to_numpy()
    unstated = placed & (country == "")
    country[unstated] = land.country_at(x[unstated], y[unstated])
    claimed = placed & np.isin(country, [land.geo, ""])
    distance[claimed] = land.distance(x[claimed], y[claimed])
    kept = distance <= land.tolerance
    # Another country of the run answers for its own points.
    elsewhere = np.isin(country, [other for other in territory.countries if other != land.geo])
    foreign = ~np.isin(country, [land.geo, ""])
    size = np.where(elsewhere, np.nan, size)
    outcome = "the others take their share"
    territory.report(name, table, ~placed & ~foreign, size, "no coordinates", outcome)
    territory.report(name, table, (placed | foreign) & ~kept & ~elsewhere, size, "outside the country", outcome)
    return kept
