"""Monthly demand for oil products and gas, from the Joint Organisations Data Initiative."""

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.dates import settled_periods
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Parts, Publisher, Reading
from shared.io.rows import named, of_known_areas, table_rows
from shared.io.validator import validate
from shared.model.notes import Log
from shared.model.tables import WORLD_FUELS

_COLUMNS = {"geo": "ref_area", "period": "time_period", "fuel": "energy_product", "flow": "flow_breakdown"}
_COLUMNS |= {"unit": "unit_measure", "value": "obs_value"}
# KEROSENE includes JETKERO, and TOTPRODS all of them.
_FUELS = {"GASOLINE": "gasoline", "GASDIES": "gas_diesel_oil", "JETKERO": "jet_kerosene", "RESFUEL": "fuel_oil"}
_FUELS |= {"LPG": "lpg", "NAPHTHA": "naphtha", "ONONSPEC": "other_oil", "NATGAS": "natural_gas"}
# The preferred first. JODI's M3 is a million of them.
_UNITS = {"KTONS": "THS_T", "TJ": "TJ_GCV", "M3": "MIO_M3"}
_DEMAND = ("TOTDEMO", "TOTDEMC")
_NO_FIGURE = ("-", "x", "X")
_SERIES = ["geo", "fuel"]


def read_jodi(sheet: Sheet, context: Context) -> Reading | None:
    if (header := sheet.find_header(set(_COLUMNS.values()).issubset)) is None:
        return None
    found = sheet.columns(header)
    rows = named(table_rows(sheet, header, context.log), {key: found[name] for key, name in _COLUMNS.items()})
    rows = rows.cast({pl.Categorical: pl.String}).with_columns(pl.col("fuel", "flow", "unit").str.to_uppercase())
    is_gas = pl.col("fuel") == "NATGAS"
    rows = rows.filter(
        pl.col("flow").is_in(_DEMAND), pl.col("fuel").is_in(list(_FUELS)), ~pl.col("value").is_in(_NO_FIGURE)
    )
    rows = rows.filter(pl.when(is_gas).then(pl.col("unit").is_in(["TJ", "M3"])).otherwise(pl.col("unit") == "KTONS"))
    rows = _one_version(decimal_points(sheet, of_known_areas(sheet, rows, context.log), context.log))
    rows = rows.with_columns(pl.col("fuel").replace(_FUELS), pl.col("unit").replace(_UNITS))
    return Reading("JODI", WORLD_FUELS, validate(WORLD_FUELS, settled_periods(rows, WORLD_FUELS, sheet.dialect, Log())))


def _one_version(rows: pl.DataFrame) -> pl.DataFrame:
    """Gas comes as observed and as calculated, in two units. A country's is the one that reaches furthest."""
    has_figure = pl.col("value").cast(pl.Float64, strict=False) > 0
    versions = rows.group_by(*_SERIES, "flow", "unit").agg(
        last=pl.col("period").filter(has_figure).max(), count=has_figure.sum()
    )
    best = versions.sort("last", "count", "flow", "unit").unique(_SERIES, keep="last")
    return rows.join(best, [*_SERIES, "flow", "unit"], "semi", maintain_order="left")


def _latest_releases(parts: Parts, log: Log) -> None:
    """Oil comes in a file for each year. Where files overlap, the one that ends last has the revised months."""
    if len(files := parts.get(WORLD_FUELS, [])) > 1:
        rows = pl.concat(
            sorted((own.drop_nulls("value") for own in files), key=lambda own: str(own["period"].max() or ""))
        )
        if rows.n_unique([*_SERIES, "period", "value"]) > rows.n_unique([*_SERIES, "period"]):
            log.fallback(
                "vintage_preferred", "several files of JODI differ on some months; the one that ends last counts"
            )
        rows = rows.filter(pl.col("unit") == pl.col("unit").last().over(_SERIES))
        parts[WORLD_FUELS] = [rows.unique([*_SERIES, "period"], keep="last", maintain_order=True)]


PUBLISHER = Publisher(read_sheet=read_jodi, convert=_latest_releases, tables=[WORLD_FUELS], revised=[WORLD_FUELS])
