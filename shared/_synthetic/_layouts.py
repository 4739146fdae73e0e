"""Tables written as their publishers lay them out, under names that say they are synthetic."""

import gzip
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl
import pycountry
from openpyxl import Workbook

from shared._geo import TO_ISO
from shared._result import SYNTHETIC_PREFIX

_EDGAR_COLUMNS = (
    *("IPCC_annex", "C_group_IM24_sh", "Country_code_A3", "Name"),
    *("ipcc_code_2006_for_standard_report", "ipcc_code_2006_for_standard_report_name", "Substance", "fossil_bio"),
)


def iso3(geo: str) -> str:
    country = pycountry.countries.get(alpha_2=TO_ISO.get(geo, geo))
    return geo if country is None else str(country.alpha_3)


def write_csv(folder: Path, name: str, table: pl.DataFrame) -> None:
    table.write_csv(folder / f"{SYNTHETIC_PREFIX}{name}.csv")


def eurostat_tsv(folder: Path, name: str, table: pl.DataFrame, order: str) -> None:
    """One row per series and one column per period, gzipped. A value that is null is written as confidential."""
    corner = order.replace(" ", ",") + "\\TIME_PERIOD"
    cells = table.select(
        pl.concat_str(order.split(), separator=",").alias(corner),
        pl.col("period") + " ",
        (pl.col("value").round(5).cast(pl.String) + " ").fill_null(": @C"),
    )
    wide = cells.pivot("period", index=corner, values="value", sort_columns=True).fill_null(": ")
    text = wide.write_csv(separator="\t", line_terminator="\r\n", quote_style="never")
    (folder / f"{SYNTHETIC_PREFIX}{name}.tsv.gz").write_bytes(gzip.compress(text.encode(), compresslevel=1, mtime=0))


def eurostat_csv(folder: Path, name: str, table: pl.DataFrame, order: str) -> None:
    """SDMX-CSV 1.0."""
    rows = table.select(
        pl.lit(f"SYNTHETIC:{name.upper()}(1.0)").alias("DATAFLOW"),
        pl.lit("01/11/24 11:00:00").alias("LAST UPDATE"),
        *order.split(),
        TIME_PERIOD="period",
        OBS_VALUE=pl.col("value").round(3),
        OBS_FLAG=None,
        CONF_STATUS=None,
    )
    write_csv(folder, name, rows)


def oecd_csv(folder: Path, name: str, table: pl.DataFrame, codes: Mapping[str, str]) -> None:
    """SDMX-CSV 2.0, from thousand tonnes by `geo` and `period`."""
    rows = table.select(
        STRUCTURE=pl.lit("DATAFLOW"),
        STRUCTURE_ID=pl.lit(f"SYNTHETIC:DSD_{name.upper()}@DF_{name.upper()}"),
        ACTION=pl.lit("I"),
        REF_AREA=pl.col("geo").replace({geo: iso3(geo) for geo in table["geo"].unique()}),
        FREQ=pl.when(pl.col("period").str.contains("Q")).then(pl.lit("Q")).otherwise(pl.lit("A")),
        **{
            column: pl.lit(code)
            for column, code in {
                "MEASURE": "EMISSIONS",
                "UNIT_MEASURE": "T",
                "ADJUSTMENT": "N",
                "POLLUTANT": "CO2",
                **codes,
            }.items()
        },
        TIME_PERIOD="period",
        OBS_VALUE=(1e3 * pl.col("value")).round(1),
    )
    write_csv(folder, f"oecd_{name}", rows)


def edgar_workbook(
    folder: Path, name: str, unit: str, years: Sequence[int], rows: Sequence[tuple[str, str, str, Sequence[float]]]
) -> None:
    """`rows` holds an area, a category, a substance and its values."""
    book = Workbook(write_only=True)
    sheet = book.create_sheet("IPCC 2006")
    title = [("Content:", "Synthetic emissions, laid out like EDGAR's"), ("Compound:", name), ("Start year:", years[0])]
    for line in [*title, ("End year:", years[-1]), ("Unit:", unit), *[()] * 4]:
        sheet.append(line)
    sheet.append([*_EDGAR_COLUMNS, *(f"Y_{year}" for year in years)])
    for area, category, substance, values in rows:
        sheet.append(["Synthetic", "Synthetic", iso3(area), area, category, category, substance, "fossil", *values])
    book.save(folder / f"{SYNTHETIC_PREFIX}{name}.xlsx")
