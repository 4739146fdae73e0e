"""Ember's monthly generation, which is out some months before Eurostat's and has countries beyond Europe."""

import polars as pl

from shared.io.categories import as_text
from shared.io.cells.sheet import Sheet
from shared.io.dates import settled_periods
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Parts, Publisher, Reading
from shared.io.rows import named, of_known_areas, table_rows
from shared.io.validator import merge, validate
from shared.model.notes import Log
from shared.model.tables import GEN_COAL, GEN_COMBUSTIBLE, GEN_GAS, GEN_OIL, GEN_TOTAL, GENERATION, Schema

_EMBER = Schema("ember", GENERATION.keys, ("month",), becomes=GENERATION.name)
# The layout since July 2026, and the one before it.
_LAYOUTS = (
    {"geo": "iso 3 code", "period": "date", "indicator": "electricity source", "value": "generation (twh)"},
    {"geo": "iso 3 code", "period": "date", "indicator": "variable", "value": "value", "unit": "unit"},
    {"geo": "country code", "period": "date", "indicator": "variable", "value": "value", "unit": "unit"},
)
_BIOENERGY = "BIOENERGY"
_SOURCES = {"coal": GEN_COAL, "gas": GEN_GAS, "other fossil": GEN_OIL, "total generation": GEN_TOTAL}
_SOURCES |= {"fossil": GEN_COMBUSTIBLE, "bioenergy": _BIOENERGY}
# Ember's series is scaled to Eurostat's on their last months in common: at most and at least so many.
_OVERLAP, _LEAST_OVERLAP = 12, 3
# Beyond this factor between them, the two do not measure the same.
_MOST_FACTOR = 3
_SERIES = ["geo", "indicator"]


def read_ember(sheet: Sheet, context: Context) -> Reading | None:
    for layout in _LAYOUTS:
        if (header := sheet.find_header({*layout.values(), "area type"}.issubset)) is not None:
            found = sheet.columns(header)
            rows = named(table_rows(sheet, header, context.log), {key: found[name] for key, name in layout.items()})
            return Reading("Ember monthly generation", _EMBER, _generation(sheet, rows, context.log))
    return None


def _generation(sheet: Sheet, rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """Regions have no code, and are left out."""
    rows = rows.filter(pl.col("unit").str.to_lowercase() == "twh") if "unit" in rows else rows
    source = pl.col("indicator").str.to_lowercase().replace_strict(_SOURCES, default=None)
    rows = rows.with_columns(indicator=source, unit=pl.lit("GWH")).drop_nulls(["geo", "indicator"])
    rows = decimal_points(sheet, of_known_areas(sheet, rows, log), log)
    rows = validate(_EMBER, settled_periods(rows, _EMBER, sheet.dialect, Log()))
    # Eurostat's combustible fuels include the renewable ones.
    bioenergy = pl.col("value").filter(pl.col("indicator") == _BIOENERGY).sum().over("geo", "period")
    rows = rows.with_columns(value=1e3 * (pl.col("value") + bioenergy * (pl.col("indicator") == GEN_COMBUSTIBLE)))
    return rows.filter(pl.col("indicator") != _BIOENERGY)


def _extend_generation(parts: Parts, log: Log) -> None:
    """The months after the end of each of Eurostat's series, and the series that Eurostat lacks."""
    if not (files := parts.pop(_EMBER, None)):
        return
    # Each release revises the last months, so the one that ends last prevails.
    files = sorted((own.drop_nulls("value") for own in files), key=lambda own: str(own["period"].max() or ""))
    last = pl.concat(own.with_columns(release=at) for at, own in enumerate(files))
    ember = last.filter(pl.col("release") == pl.col("release").max().over(_SERIES)).drop("release")
    official = merge(GENERATION, [as_text(own) for own in parts[GENERATION]])
    known = official.drop_nulls("value")
    both = known.join(ember.select(*_SERIES, "period", theirs="value"), [*_SERIES, "period"]).sort("period")
    ours, theirs = (pl.col(name).tail(_OVERLAP).sum() for name in ("value", "theirs"))
    factor = pl.when(pl.len() >= _LEAST_OVERLAP).then(pl.when(ours == theirs).then(1.0).otherwise(ours / theirs))
    links = known.group_by(_SERIES).agg(end=pl.max("period"))
    links = links.join(both.group_by(_SERIES).agg(factor=factor), _SERIES, "left")
    later = ember.join(links, _SERIES, "left", maintain_order="left").filter(
        pl.col("period") > pl.col("end").fill_null("")
    )
    is_linked = pl.col("factor").is_between(1 / _MOST_FACTOR, _MOST_FACTOR).fill_null(False)
    spans = later.drop_nulls("end").group_by("geo", is_linked).agg(pl.col("indicator", "period").unique().sort())
    for geo, linked, codes, periods in spans.sort("geo", "factor").rows():
        own = log.about(geo, ", ".join(codes))
        if linked:
            own.gap_fill("ember", "from Ember, scaled to Eurostat's last months", periods)
        else:
            own.fallback("ember_unused", "Ember's later months do not link up with Eurostat's")
    later = later.filter(is_linked | pl.col("end").is_null()).with_columns(
        pl.col("value") * pl.col("factor").fill_null(1)
    )
    later = later.drop("end", "factor")
    parts[GENERATION] = [
        pl.concat([official.join(later, GENERATION.keys, "anti", maintain_order="left"), later], how="diagonal")
    ]


PUBLISHER = Publisher(read_sheet=read_ember, convert=_extend_generation, tables=[_EMBER], revised=[_EMBER])
