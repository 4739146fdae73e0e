"""Verified emissions of the EU's trading system: the Commission's workbook and daily extracts, and the EEA's sums."""

import re
from collections.abc import Sequence

import polars as pl

from shared.io.categories import as_text, mapped
from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Parts, Publisher, Reading
from shared.io.rows import named, table_rows, unpivoted
from shared.io.validator import validate
from shared.model.errors import InputError, first_few
from shared.model.gases import UNIT
from shared.model.geo import geo_code
from shared.model.notes import Log
from shared.model.tables import ALL_INSTALLATIONS, PROVISIONAL, VERIFIED, Schema, files_of, place

# The two daily extracts, which become one table.
_YEARS = Schema("ets_years", ("geo", "installation", "period"), ("year",), own_codes=True, becomes=VERIFIED.name)
_OPERATORS = Schema("ets_operators", ("geo", "installation", "activity"), own_codes=True, becomes=VERIFIED.name)
# Before the activities are grouped.
_CODED = Schema("ets", ("geo", "installation", "code", "period"), ("year",), own_codes=True)
# Our groups of the activities' codes, with those from before 2013. Fuel for buildings and roads (70) is left out.
_GROUPS = {
    "combustion": (1, 20),
    "refining": (2, 21),
    "metals": (3, 4, 5, *range(22, 29)),
    "minerals": (6, 7, 8, *range(29, 35)),
    "paper": (9, 35, 36),
    "chemicals": tuple(range(37, 45)),
    "other": (45, 46, 47, 99),
    "aviation": (10,),
    "maritime": (50,),
}
ACTIVITIES = {str(code): group for group, codes in _GROUPS.items() for code in codes}
ACTIVITIES |= {"20-99": "stationary", "21-99": "industry", "70": ""}
NO_FIGURE = ("-1", "-1.0", "EXCLUDED", "NOT REPORTED", "N/A")
YEAR_COLUMN = re.compile(r"verified(?:_emissions)?_(\d{4})")
_NAMES = {
    "geo": ("registry_code", "registry"),
    "installation": ("installation_identifier", "id"),
    "code": ("main_activity_type_code", "activity_type_code", "activity"),
}
_EEA = {"geo": "country_code", "code": "main_activity_code", "period": "year", "value": "value"}
_EEA_VERIFIED = r"(?i)^2\.1 EU.ETS Verified Emission"


def read_book(book: Sequence[Sheet], context: Context) -> tuple[Sequence[Reading], list[Sheet]] | None:
    """The other sheets of such a workbook explain its codes."""
    readings = [own for sheet in book if (own := _read_sheet(sheet, context))]
    return (readings, []) if readings else None


def _read_sheet(sheet: Sheet, context: Context) -> Reading | None:
    if (header := sheet.find_header(lambda cells: {*_EEA.values(), "citl_information"} <= set(cells))) is not None:
        return _of_the_eea(sheet, header, context.log)
    header = sheet.find_header(lambda cells: all(set(_NAMES[key]) & set(cells) for key in ("geo", "installation")))
    if header is None:
        return None
    found = sheet.columns(header)
    keys = {key: found[name] for key, names in _NAMES.items() for name in reversed(names) if name in found}
    years = {own[1]: column for name, column in found.items() if (own := YEAR_COLUMN.fullmatch(name))}
    if years and "code" in keys:
        cells = table_rows(sheet, header, context.log)
        rows = unpivoted(named(cells, keys), pl.DataFrame({"period": list(years)}), cells, value=list(years.values()))
        rows = _in_groups(_figures(sheet, _CODED, rows, context.log), context.log)
        return Reading("ETS verified emissions", VERIFIED, _flagged(rows) if "registry_code" in found else rows)
    if {"period_year", "verified_emissions"} <= set(found):
        keys = {**keys, "period": found["period_year"], "value": found["verified_emissions"]}
        rows = _figures(sheet, _YEARS, named(table_rows(sheet, header, context.log), keys), context.log)
        # This extract has 0 for a year that is not reported yet.
        return Reading("ETS daily extract of years", _YEARS, _flagged(rows.filter(pl.col("value") > 0)))
    if "activity_type_code" in found:
        rows = _of_countries(named(table_rows(sheet, header, context.log), keys), context.log)
        rows = _in_groups(rows.unique(["geo", "installation"], maintain_order=True), context.log)
        rows = rows.with_columns(unit=pl.lit(None, pl.String), value=pl.lit(None, pl.Float64))
        return Reading("ETS daily extract of operators", _OPERATORS, rows.select(_OPERATORS.empty().columns))
    return None


def _flagged(rows: pl.DataFrame) -> pl.DataFrame:
    """In the registry's own files, the last year that most have reported may still lack some, like any after it."""
    sums = rows.group_by("period").agg(pl.sum("value"))
    last = sums.filter(pl.col("value") >= pl.col("value").max() / 4)["period"].max()
    return rows.with_columns(flag=pl.when(pl.col("period") >= pl.lit(last, pl.String)).then(pl.lit(PROVISIONAL)))


def _of_the_eea(sheet: Sheet, header: int, log: Log) -> Reading:
    """Sums by activity. Those of several activities serve only a country that has none of their parts."""
    found, cells = sheet.columns(header), table_rows(sheet, header, log)
    cells = cells.filter(pl.col(found["citl_information"]).str.contains(_EEA_VERIFIED))
    for name in {"size", "active_installation"} & set(found):
        is_all = pl.col(found[name]).str.to_lowercase().str.starts_with("all")
        cells = cells.filter(is_all | ~is_all.any())
    rows = named(cells, {key: found[name] for key, name in _EEA.items()})
    rows = rows.filter(pl.col("period").str.contains(r"^\d{4}(\.0)?$"), mapped(rows["geo"], geo_code).is_not_null())
    rows = _in_groups(_figures(sheet, _CODED, rows.with_columns(installation="code"), log), log)
    kinds = pl.col("activity")
    has_industries = kinds.is_in(["refining", "metals", "minerals", "paper", "chemicals"]).any().over("geo")
    is_split = (kinds == "combustion").any().over("geo") & (has_industries | (kinds == "industry").any().over("geo"))
    is_part = ~kinds.is_in(["stationary", "aviation", "maritime"])
    rows = rows.filter(
        pl.when(is_split).then(kinds != "stationary").otherwise(~is_part | ~(kinds == "stationary").any().over("geo")),
        (kinds != "industry") | ~has_industries,
    )
    rows = rows.group_by("geo", "activity", "period", maintain_order=True).agg(
        pl.sum("value"), pl.exclude("value").first()
    )
    rows = rows.with_columns(installation=pl.lit(ALL_INSTALLATIONS))
    return Reading("ETS sums of the EEA", VERIFIED, rows.select(VERIFIED.empty().columns))


def _of_countries(rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """With `geo` as our code, and an identifier that does not repeat it. Northern Ireland has a registry of its own."""
    rows = as_text(rows).with_columns(pl.col("installation", "geo").str.strip_suffix(".0").str.to_uppercase())
    rows = rows.with_columns(pl.col("installation").str.strip_prefix(pl.col("geo") + "-"))
    geos = mapped(rows["geo"], geo_code)
    if len(unknown := rows["geo"].filter(geos.is_null() & ~rows["geo"].is_in(["XI", "EU"])).unique().sort()):
        log.warning("unknown_area", f"{files_of(rows)}: the unknown registries {first_few(unknown)} were left out")
    return rows.with_columns(geos).drop_nulls("geo")


def _figures(sheet: Sheet, schema: Schema, rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """Tonnes as thousand tonnes, without the cells that have no figure."""
    rows = _of_countries(rows.filter(~pl.col("value").str.to_uppercase().is_in(NO_FIGURE)), log)
    rows = validate(schema, decimal_points(sheet, rows, log).with_columns(unit=pl.lit(UNIT))).drop_nulls("value")
    if (bad := rows.filter(pl.col("value") < 0)).height:
        raise InputError(place(bad), f"{bad['value'][0]:g} is no amount of emissions", "Correct it, or write -1")
    return rows.with_columns(pl.col("value") / 1e3)


def _in_groups(rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    group = pl.col("code").str.strip_suffix(".0").replace_strict(ACTIVITIES, default=None)
    if (unknown := rows.filter(group.is_null())).height:
        codes = first_few(unknown["code"].unique().sort())
        log.warning("rows_left_out", f"{files_of(rows)}: the unknown activities {codes} were left out")
    rows = rows.with_columns(activity=group).filter(pl.col("activity") != "")
    return rows.select(name for name in VERIFIED.empty().columns if name in rows)


def _one_release_for_each_country(parts: Parts, log: Log) -> None:
    """Later releases correct earlier years too, so a country's figures all come from the file that reaches furthest."""
    years, operators = parts.pop(_YEARS, []), parts.pop(_OPERATORS, [])
    if years and operators:
        kinds = pl.concat(operators).unique(["geo", "installation"], maintain_order=True)
        kinds = kinds.select("geo", "installation", "activity")
        joined = (own.join(kinds, ["geo", "installation"], maintain_order="left") for own in years)
        parts[VERIFIED] += [own.select(*VERIFIED.empty().columns, "flag") for own in joined]
    elif years or operators:
        message = "is one of the two daily extracts, of years and of operators, and was not used without the other"
        log.warning("unused_file", f"{files_of(pl.concat(years or operators))} {message}")
    if len(parts[VERIFIED]) < 2:
        return
    rows, value = pl.concat(parts[VERIFIED], how="diagonal"), pl.col("value")
    # A year that few have reported yet does not make a file the newer one.
    sizes = rows.group_by("geo", "file", "period").agg(pl.sum("value"), count=pl.len())
    sizes = sizes.filter(value >= value.shift().fill_null(0).over("geo", "file", order_by="period") / 2)
    ranked = sizes.sort("period", "count", "file").unique(["geo", "file"], keep="last", maintain_order=True)
    chosen = ranked.unique("geo", keep="last").select("geo", "file")
    for file, geos in ranked.join(chosen, ["geo", "file"], "anti").group_by("file").agg("geo").sort("file").rows():
        message = f"another file has later or more verified emissions of {first_few(sorted(geos))}, and was preferred"
        log.fallback("vintage_preferred", f"{file}: {message}")
    parts[VERIFIED] = [rows.join(chosen, ["geo", "file"], "semi", maintain_order="left")]


PUBLISHER = Publisher(
    read_book=read_book,
    convert=_one_release_for_each_country,
    tables=[VERIFIED],
    revised=[VERIFIED, _YEARS, _OPERATORS],
)
