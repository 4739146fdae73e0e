"""The two inputs of a footprint: an input-output table, and emissions in the layout of results.csv or of accounts."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import polars as pl

from figaro.inputs.alignment import whole_years
from figaro.inputs.settings import LEONTIEF
from figaro.mrio.extension import YearOfEmissions
from shared.io.cells.dialect import Dialect
from shared.io.cells.sheet import Sheet
from shared.io.cells.sheets import sheets
from shared.io.cells.unpack import only_member
from shared.io.frames import as_polars
from shared.io.numbers import decimal_points, with_notation_keys
from shared.io.validator import validate
from shared.model.arrays import labelled
from shared.model.errors import InputError, MissingDataError, first_few, printable
from shared.model.gases import UNIT
from shared.model.notes import Log
from shared.model.periods import IS_YEAR, period_code
from shared.model.result import CONF_STATUS, EXTRAPOLATED, GAP_FILLED, STATUSES, Result
from shared.model.tables import ACCOUNTS, INPUT_OUTPUT_TABLE, InputOutputTable, Source, place
from shared.sources.figaro.layouts import input_output_table
from shared.sources.files import content_of

if TYPE_CHECKING:
    import pandas as pd

FilePath: TypeAlias = str | os.PathLike[str]
Emissions: TypeAlias = Union[FilePath, Result, pl.DataFrame, "pd.DataFrame"]

_COLUMNS = (*ACCOUNTS.keys, "value", "unit")


def read_table(path: FilePath, log: Log, year: int | None = None) -> tuple[InputOutputTable, Source]:
    packed = content_of(Path(path))
    member = only_member(str(path), packed)
    table = input_output_table(member.name, member.content, log, year)
    if table is None:
        remedy = "Give FIGARO's matrix (rowLabels), its flat file (icioiRow) or Eurostat's naio_10_fcp_ii (ind_ava)"
        raise InputError(str(path), "this is no input-output table", remedy)
    return table, Source(str(path), hashlib.sha256(packed).hexdigest(), INPUT_OUTPUT_TABLE)


def read_emissions(given: Emissions, year: int | None, gwp: str, dialect: Dialect, log: Log) -> YearOfEmissions:
    """Without a `year`, the emissions must be of one only."""
    if isinstance(given, str | os.PathLike):
        path = _in_folder(Path(given)) if Path(given).is_dir() else Path(given)
        name, content = printable(str(path)), content_of(path)
        sources = [Source(str(path), hashlib.sha256(content).hexdigest(), "emissions")]
    else:
        name, content = "the emissions given", _as_csv(given)
        sources = [*(given._sources if isinstance(given, Result) else ()), Source(name, None, "emissions")]
    sheet, rows = _emission_sheet(name, content, dialect)
    if "data" in rows and "synthetic" in rows["data"]:
        sources[-1] = replace(sources[-1], read_as="synthetic emissions")
    of_any_year = set(rows["gas"].unique())
    rows, year = _of_year(rows, year, name)
    lacking = frozenset(of_any_year - set(rows["gas"].unique()))
    _require_production(rows)
    rows = _with_sigma(validate(ACCOUNTS, decimal_points(sheet, with_notation_keys(rows, log)), gwp), rows)
    annual = rows.filter(IS_YEAR)
    by_quarter = rows.filter(~pl.col("geo").is_in(annual["geo"].unique().to_list())).drop_nulls("value")
    if (summed := whole_years(by_quarter, "geo", "gas", "activity")).height:
        geos = first_few(summed["geo"].unique().sort())
        log.fallback("years_summed", f"no annual emissions of {geos}; their four quarters are added up")
    if partial := sorted(set(by_quarter["geo"]) - set(summed["geo"])):
        cause = f"{first_few(partial)} have neither the year {year} nor all its quarters"
        raise MissingDataError(name, cause, "Choose a whole year")
    return YearOfEmissions(
        name,
        year,
        pl.concat([annual, summed.with_columns(sigma=pl.lit(None, pl.Float64))], how="diagonal"),
        tuple(sources),
        lacking,
    )


def _in_folder(folder: Path) -> Path:
    """A reconciled run has the world's accounts in a table of their own."""
    return folder / ("figaro.csv" if (folder / "figaro.csv").is_file() else "results.csv")


def _with_sigma(checked: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """With `sigma`, `is_firm` and the mark of what is confidential. A firm figure has no error.

    The sigma of an estimate is missing unless it is given, in our own unit.
    """
    absent = [name for name in ("sigma", "status", CONF_STATUS) if name not in given]
    given = labelled(given, **dict.fromkeys(absent)).cast(dict.fromkeys(("sigma", "status", CONF_STATUS), pl.String))
    is_exact = pl.col("status").is_in(STATUSES[:EXTRAPOLATED])
    stated = pl.when(pl.col("unit") == UNIT).then(pl.col("sigma").cast(pl.Float64, strict=False).abs())
    further = given.select(
        "line",
        pl.col(CONF_STATUS).replace(["F", ""], None),
        sigma=stated.fill_null(pl.when(is_exact).then(0.0)),
        is_firm=pl.col("status").is_in(STATUSES[:GAP_FILLED]),
    )
    return checked.drop(CONF_STATUS, strict=False).join(further, "line", "left", maintain_order="left")


def _as_csv(given: "Result | pl.DataFrame | pd.DataFrame") -> bytes:
    frame = as_polars(given.details.get("figaro", given.table) if isinstance(given, Result) else given, "emissions")
    return frame.with_columns(pl.selectors.float().fill_nan(None)).write_csv().encode()


def _emission_sheet(name: str, content: bytes, dialect: Dialect) -> tuple[Sheet, pl.DataFrame]:
    for sheet in sheets(name, content, dialect):
        if (header := sheet.find_header(lambda cells: set(_COLUMNS) <= set(cells))) is not None:
            return sheet, sheet.below(header)
    remedy = f"Give the results.csv of `ghg figaro estimate`, or any table with the columns {', '.join(_COLUMNS)}"
    raise InputError(name, "this is no table of emissions by activity", remedy)


def _of_year(rows: pl.DataFrame, year: int | None, name: str) -> tuple[pl.DataFrame, int]:
    """Only the one year is checked further. A row whose period is unknown stays, for the validator to refuse."""
    years = {text: int(code[:4]) for text in rows["period"].drop_nulls().unique() if (code := period_code(text))}
    found = sorted(set(years.values()))
    if year is None and len(found) == 1:
        year = found[0]
    if year is None or year not in found:
        lacks = "the table's name does not say its year" if year is None else f"there are no emissions of {year}"
        raise MissingDataError(
            name, f"{lacks}; the years are {first_few(found, 40) or 'none'}", "Choose one with --year"
        )
    others = [text for text, own in years.items() if own != year]
    return rows.filter(~pl.col("period").is_in(others).fill_null(False)), year


def _require_production(rows: pl.DataFrame) -> None:
    for column, value, cause in (
        ("basis", "territory", "these emissions are on the territory basis, and an input-output table is of residents"),
        ("method", LEONTIEF, "these are footprints already"),
    ):
        if column in rows and (wrong := rows.filter(pl.col(column) == value)).height:
            raise InputError(place(wrong), cause, "Give the results of `ghg figaro estimate`, or other accounts")
