"""The OECD's air emission accounts, from its Data Explorer or from the former OECD.Stat."""

import re
from collections.abc import Sequence

import polars as pl

from shared.io.categories import mapped
from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Publisher, Reading
from shared.model.activities import activity_code
from shared.model.errors import first_few
from shared.model.gases import PARTS, POTENTIALS
from shared.model.notes import Log
from shared.model.tables import ACCOUNTS, BRIDGING, PUBLISHERS_ESTIMATE
from shared.sources.eurostat.emissions import greenhouse_gases
from shared.sources.oecd._columns import coded_columns, column_names, of_countries, with_multiplier

_READ_AS = "OECD air emission accounts"
# The columns of area, period, value and unit, and then of the multiplier and the flag.
_EXPLORER = ("ref_area", "time_period", "obs_value", "unit_measure", "unit_mult", "obs_status")
_FORMER = ("country", "year", "value", "measure", "powercode code", "flag codes")
_SELECTION = {"activity_scope": "RES", "adjustment": "N"}
_ACTIVITIES = {
    **{"ATU": "TOTAL", "ATU_HH": "TOTAL_HH", "GTUXH": "G-U_X_H", "HH_TR": "HH_TRA"},
    **{"IND-TOTAL": "TOTAL", "IND-HH": "TOTAL_HH", "SERVICES": "G-U_X_H"},
    **{"HH-TOTAL": "HH", "HH07": "HH_TRA", "HH04": "HH_HEAT", "HH-NS": "HH_OTH"},
}
_BRIDGING_ITEMS = "^(IND-HH|INV-TOTAL|NATRESABROAD|NONRESTERR|OTHER|NRA-.+|NRT-.+)$"
_GASES = (*PARTS, "SF6", "NF3")


def read_accounts(book: Sequence[Sheet], context: Context) -> tuple[Sequence[Reading], list[Sheet]] | None:
    for sheet in book:
        for columns in (_EXPLORER, _FORMER):
            needed = {"pollutant", "activity", *columns[:4], *(["yea"] if columns == _FORMER else [])}
            header = next((at for at, cells in enumerate(sheet.top) if needed <= set(column_names(cells))), None)
            if header is not None:
                return _readings(sheet, header, columns, context), [other for other in book if other is not sheet]
    return None


def _readings(sheet: Sheet, header: int, columns: tuple[str, ...], context: Context) -> list[Reading]:
    area, period, value, unit, power, flag = columns
    rows = coded_columns(sheet, header, (*columns, *_SELECTION, "pollutant", "activity", "source"))
    for column in [name for name in _SELECTION if name in rows]:
        rows = _only(rows, column, pl.col(column) == _SELECTION[column], context.log)
    rows = rows.with_columns(
        pl.col(unit).replace("T_CO2_EQVT", "T_CO2E"), airpol=pl.col("pollutant").str.strip_suffix("_CO2E")
    )
    is_mass = (pl.col(unit) == "T") & pl.col("airpol").is_in(list(POTENTIALS[context.gwp]))
    rows = _only(rows, "pollutant", pl.col("airpol").is_in(_GASES), context.log)
    rows = of_countries(_only(rows, unit, is_mass | (pl.col(unit) == "T_CO2E"), context.log), area, context.log)
    rows = rows.with_columns(
        period=period,
        value=value,
        unit=with_multiplier(pl.col(unit), rows, power),
        flag=pl.col(flag).str.to_lowercase().replace("a", None) if flag in rows else pl.lit(None, pl.String),
    )
    rows = decimal_points(sheet, _reported_first(rows)).select(
        "geo", "airpol", "activity", "period", "value", "unit", "flag", "file", "line"
    )
    items = rows.filter(pl.col("activity").str.contains(_BRIDGING_ITEMS))
    rows = rows.filter(~pl.col("activity").str.contains(_BRIDGING_ITEMS) | (pl.col("activity") == "IND-HH"))
    rows = rows.with_columns(code=mapped(rows["activity"], _activity))
    rows = _only(rows, "activity", pl.col("code").is_not_null(), context.log).with_columns(activity="code").drop("code")
    if not rows.height:
        context.log.warning(
            "unused_file", f"{sheet.name} holds no country's unadjusted greenhouse gases, and was not used"
        )
        return [Reading(f"{_READ_AS}, not used")]
    readings = [Reading(_READ_AS, ACCOUNTS, greenhouse_gases(ACCOUNTS, rows, context))]
    if (items["activity"] != "IND-HH").any():
        readings.append(
            Reading(_READ_AS, BRIDGING, greenhouse_gases(BRIDGING, items.rename({"activity": "item"}), context))
        )
    return readings


def _only(rows: pl.DataFrame, column: str, is_kept: pl.Expr, log: Log) -> pl.DataFrame:
    if (others := rows.filter(~is_kept.fill_null(False))).height:
        codes = first_few(others[column].fill_null("empty").unique().sort(), 12)
        log.fallback("rows_left_out", f"{others['file'][0]}: the rows whose {column.upper()} is {codes} were left out")
    return rows.filter(is_kept)


def _reported_first(rows: pl.DataFrame) -> pl.DataFrame:
    """The OECD's own estimates are flagged, and give way to what a country reports for the gas and period."""
    if "source" not in rows:
        return rows
    is_estimate = pl.col("source").str.starts_with("ESTIMATED").fill_null(False)
    rows = rows.filter(~is_estimate | is_estimate.all().over("geo", "airpol", "period"))
    return rows.with_columns(flag=pl.when(is_estimate).then(pl.lit(PUBLISHERS_ESTIMATE)).otherwise("flag"))


def _activity(code: str) -> str | None:
    """None for a sum that the accounts' hierarchy lacks, such as C16-C18, and for what is not specified."""
    spellings = (code, re.sub(r"^([A-U]\d\d)-([A-U]\d\d)$", r"\1_\2", code))
    return _ACTIVITIES.get(code) or next(filter(None, map(activity_code, spellings)), None)


PUBLISHER = Publisher(read_book=read_accounts, tables=[ACCOUNTS])
