"""Tables written as their publishers lay them out, under names that say they are synthetic."""

import gzip
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path

import polars as pl
import pycountry
from openpyxl import Workbook

from shared.model.arrays import Floats, labelled, long
from shared.model.geo import TO_ISO
from shared.model.places import Place
from shared.model.result import SYNTHETIC_PREFIX

Axes = dict[str, Sequence[str] | Sequence[int]]

_EDGAR_COLUMNS = (
    *("IPCC_annex", "C_group_IM24_sh", "Country_code_A3", "Name"),
    *("ipcc_code_2006_for_standard_report", "ipcc_code_2006_for_standard_report_name", "Substance", "fossil_bio"),
)


@cache
def iso3(geo: str) -> str:
    country = pycountry.countries.get(alpha_2=TO_ISO.get(geo, geo))
    return geo if country is None else str(country.alpha_3)


def table_of(values: Floats, fixed: Mapping[str, str], **axes: Sequence[str] | Sequence[int]) -> pl.DataFrame:
    """One row per cell of `values`, with a further column for each of the `fixed` codes."""
    return labelled(long(values, **axes), **fixed)


def _flag(table: pl.DataFrame) -> pl.Expr:
    return pl.col("flag") if "flag" in table else pl.lit(None, dtype=pl.String)


def write_csv(folder: Path, name: str, table: pl.DataFrame) -> None:
    table.write_csv(folder / f"{SYNTHETIC_PREFIX}{name}.csv")


def eurostat_tsv(folder: Path, name: str, table: pl.DataFrame, order: str) -> None:
    """One row per series and one column per period, gzipped. A cell is its value or a colon, and its `flag`."""
    corner = order.replace(" ", ",") + "\\TIME_PERIOD"
    value = pl.col("value").round(5).cast(pl.String).str.strip_suffix(".0").fill_null(":")
    series = pl.concat_str(order.split(), separator=",").alias(corner)
    cells = table.select(series, pl.col("period") + " ", value + " " + _flag(table).fill_null(""))
    wide = cells.pivot("period", index=corner, values="value", sort_columns=True).fill_null(": ")
    text = wide.write_csv(separator="\t", line_terminator="\r\n", quote_style="never")
    (folder / f"{SYNTHETIC_PREFIX}{name}.tsv.gz").write_bytes(gzip.compress(text.encode(), compresslevel=1, mtime=0))


def eurostat_csv(folder: Path, name: str, table: pl.DataFrame, order: str, today: date) -> None:
    """SDMX-CSV 1.0."""
    rows = table.select(
        pl.lit(f"SYNTHETIC:{name.upper()}(1.0)").alias("DATAFLOW"),
        pl.lit(f"{today:%d/%m/%y} 11:00:00").alias("LAST UPDATE"),
        *order.split(),
        TIME_PERIOD="period",
        OBS_VALUE=pl.col("value").round(3),
        OBS_FLAG=_flag(table),
        CONF_STATUS=None,
    )
    write_csv(folder, name, rows)


def oecd_csv(folder: Path, name: str, table: pl.DataFrame, codes: Mapping[str, str]) -> None:
    """SDMX-CSV 2.0, from thousand tonnes by `geo` and `period`."""
    codes = {"MEASURE": "EMISSIONS", "UNIT_MEASURE": "T", "ADJUSTMENT": "N", "POLLUTANT": "CO2", **codes}
    rows = table.select(
        STRUCTURE=pl.lit("DATAFLOW"),
        STRUCTURE_ID=pl.lit(f"SYNTHETIC:DSD_{name.upper()}@DF_{name.upper()}"),
        ACTION=pl.lit("I"),
        REF_AREA=pl.col("geo").replace({geo: iso3(geo) for geo in table["geo"].unique()}),
        FREQ=pl.when(pl.col("period").str.contains("-")).then(pl.lit("M")).otherwise(pl.lit("A")),
        **{column: pl.lit(code) for column, code in codes.items()},
        TIME_PERIOD="period",
        OBS_VALUE=(1e3 * pl.col("value")).round(1),
    )
    write_csv(folder, f"oecd_{name}", rows)


def nasa_power_csv(folder: Path, place: Place, table: pl.DataFrame) -> None:
    """The daily mean temperature by `day`, with -999 for null."""
    day = pl.col("day").dt
    header = (
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Daily Data (a synthetic stand-in) ",
        f"Dates (month/day/year): {table['day'][0]:%m/%d/%Y} through {table['day'][-1]:%m/%d/%Y} in UTC",
        f"Location: latitude  {place.latitude}   longitude {place.longitude} ",
        "elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 200.0 meters",
        "The value for missing source data: -999 ",
        "parameter(s): ",
        "T2M     MERRA-2 Temperature at 2 Meters (C) ",
        "-END HEADER-",
    )
    rows = table.select(YEAR=day.year(), MO=day.month(), DY=day.day(), T2M=pl.col("value").round(2).fill_null(-999))
    path = folder / f"{SYNTHETIC_PREFIX}nasa_power_{place.geo}_{place.name}.csv"
    path.write_bytes("\n".join([*header, rows.write_csv()]).encode())


def edgar_workbook(
    folder: Path, name: str, unit: str, years: Sequence[int], rows: Sequence[tuple[str, str, str, Sequence[float]]]
) -> None:
    """`rows` holds an area, a category, a substance and its values, which may end early.

    The workbook replaces that of an earlier demo, whose name may have other years.
    """
    for earlier in folder.glob(f"{SYNTHETIC_PREFIX}{name}_????_????.xlsx"):
        earlier.unlink()
    book = Workbook(write_only=True)
    sheet = book.create_sheet("IPCC 2006")
    title = [("Content:", "Synthetic emissions, laid out like EDGAR's"), ("Compound:", name), ("Start year:", years[0])]
    for line in [*title, ("End year:", years[-1]), ("Unit:", unit), *[()] * 4]:
        sheet.append(line)
    sheet.append([*_EDGAR_COLUMNS, *(f"Y_{year}" for year in years)])
    for area, category, substance, values in rows:
        origin = "bio" if substance != "CO2" and category.startswith(("3", "4")) else "fossil"
        sheet.append(["Synthetic", "Synthetic", iso3(area), area, category, category, substance, origin, *values])
    book.save(folder / f"{SYNTHETIC_PREFIX}{name}_{years[0]}_{years[-1]}.xlsx")
