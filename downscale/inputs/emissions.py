"""What `--data` holds besides the configuration's files: inventories, indicators and the results of other runs."""

import json
import os
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from downscale.inputs.content.kinds import Recognised, recognised
from downscale.inputs.files import Files, files_in
from downscale.inputs.settings import Settings
from downscale.inputs.table import Table
from shared.io.cells.dialect import Dialect
from shared.io.cells.sheets import frame_sheet
from shared.io.cells.text import decoded
from shared.io.validator import CODES, Codes, check_unique, coded
from shared.model.errors import InputError, OptionError, first_few
from shared.model.gases import UNIT
from shared.model.notes import Log
from shared.model.places import places
from shared.model.progress import steps
from shared.model.result import CONF_STATUS, STATUSES, Result
from shared.model.sectors import crf_code
from shared.model.tables import INDICATORS, INVENTORY, Tables
from shared.sources.reader import as_tables
from shared.stats.weather import TEMPERATURE

_RESULT = ("geo", "gas", "activity", "period", "value", "unit", "basis", "status")
_CELL = ("geo", "gas", "sector", "period")


@dataclass(frozen=True, eq=False)
class Given:
    """`results` has the columns of an inventory, and `basis` and `status`. `confidential` are their countries."""

    tables: Tables
    results: pl.DataFrame
    files: Files
    synthetic: bool
    recognised: Sequence[Recognised]
    confidential: Collection[str]

    def indicators(self, geo: str, year: int, log: Log) -> pl.DataFrame:
        """A country's. Without temperatures of its own in `year`, it takes the mean of NASA's places in it."""
        own, nasa = self.tables.indicators.filter(geo=geo), self.tables.temperatures.filter(geo=geo).drop_nulls("value")
        in_year = pl.col("period").str.starts_with(str(year))
        if own.filter(in_year, indicator=TEMPERATURE).height or not nasa.filter(in_year).height:
            return own
        weight = pl.col("place").replace_strict({each.name: each.weight for each in places()}, return_dtype=pl.Float64)
        days = nasa.sort("period", "place").filter(pl.len().over("period") == pl.col("place").n_unique())
        days = days.group_by("period", maintain_order=True).agg(
            (pl.col("value") * weight).sum() / weight.sum(), pl.exclude("value", "place").first()
        )
        message = f"the temperature is the weighted mean of NASA POWER's for {first_few(nasa['place'].unique().sort())}"
        log.about(series="temperature").fallback("temperature_of_places", message)
        days = days.with_columns(indicator=pl.lit(TEMPERATURE))
        return pl.concat([own.filter(pl.col("indicator") != TEMPERATURE), days], how="diagonal")


def gather(data: object, settings: Settings, read: Callable[..., Tables], gwp: str, dialect: Dialect) -> Given:
    inputs = list(data) if isinstance(data, list | tuple) else [data]
    paths = [path for each in inputs if isinstance(each, str | os.PathLike) for path in files_in(Path(each))]
    files = Files(list({path.resolve(): path for path in paths}.values()), settings.folder, dialect)
    left = [path for path in files.not_named(settings.file_names()) if path.suffix != ".toml"]
    saved = [path for path in left if _is_result(path)]
    others = [path for path in left if path not in saved and settings.is_automatic]
    known = [each for path in steps("Recognising", others) if (each := recognised(path, dialect.encoding))]
    left = [path for path in left if all(path != each.path for each in known)]
    for path in saved:
        _check_potentials(path, gwp)
    frames = [each.table if isinstance(each, Result) else each for each in inputs]
    made = [frame for frame in frames if isinstance(frame, pl.DataFrame) and set(_RESULT) <= set(frame.columns)]
    results = [files.table(path, "results", _RESULT) for path in saved]
    results += [Table("the result given", frame_sheet("the result given", frame).below(0)) for frame in made]
    rest = [each for each in frames if not isinstance(each, str | os.PathLike) and not any(each is own for own in made)]
    tables = _tables([*(path for path in left if path not in saved), *rest], read)
    synthetic = any("data" in table.rows for table in results) or any(
        each.synthetic for each in inputs if isinstance(each, Result)
    )
    marked = [table.rows.filter(pl.col(CONF_STATUS) == "C") for table in results if CONF_STATUS in table.rows]
    confidential = {geo for rows in marked for geo in rows["geo"]}
    return Given(tables, _result_rows(results), files, synthetic, known, confidential)


def _tables(inputs: Sequence[object], read: Callable[..., Tables]) -> Tables:
    ready = [each for each in inputs if isinstance(each, Tables)]
    if ready and len(inputs) > 1:
        raise OptionError("data", "it holds what `read` returned and more to be read", "Give it all to `read`")
    return as_tables(ready[0] if ready else read(*inputs), [INVENTORY.name, INDICATORS.name])


def _is_result(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            top = decoded(str(path), stream.read(4096)).lower().splitlines()
    except (OSError, InputError):
        return False
    return any(all(name in line for name in (*_RESULT, "method")) for line in top)


def _check_potentials(results: Path, gwp: str) -> None:
    """The file holds masses, so CO2 equivalents must be undone with the potentials that made them."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (used := json.loads(results.with_name("run.json").read_bytes())["options"]["gwp"]) != gwp:
            raise OptionError("--gwp", f"{results} was made with {used}, and this run uses {gwp}", f"Give --gwp {used}")


def _result_rows(tables: Sequence[Table]) -> pl.DataFrame:
    schema = dict.fromkeys((*_CELL, "basis", "status", "file"), pl.String)
    rows = pl.concat([pl.DataFrame(schema={**schema, "line": pl.Int64, "value": pl.Float64}), *map(_checked, tables)])
    years = rows.group_by("geo", pl.col("period").str.head(4)).agg(pl.col("file").unique().sort())
    for geo, _, files in years.sort("geo").rows():
        if len(files) > 1:
            raise InputError(" and ".join(files), f"both are results for {geo} in one year", "Give one of them")
    check_unique(INVENTORY, rows)
    return rows


def _checked(table: Table) -> pl.DataFrame:
    rows = table.rows.with_columns(value=pl.Series(table.numbers("value", signed=True), nan_to_null=True))
    codes = {name: CODES[name] for name in ("geo", "gas", "period")}
    codes["activity"] = Codes(lambda text: crf_code(text) or text, "Write it as results.csv does")
    for column, valid in (("unit", [UNIT]), ("basis", ["territory", "residence"]), ("status", STATUSES)):
        codes[column] = Codes({code: code for code in valid}.get, "Write it as results.csv does")
    for column, own in codes.items():
        rows = coded(rows, column, own)
    return rows.rename({"activity": "sector"}).select(*_CELL, "basis", "status", "file", "line", "value")
