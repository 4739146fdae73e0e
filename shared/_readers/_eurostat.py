"""Eurostat's layouts: SDMX-CSV, the TSV with periods across, and the same as saved by the Python client."""

import re
from dataclasses import dataclass

import polars as pl

from shared._errors import InputError, first_few
from shared._geo import geo_code
from shared._periods import IS_QUARTER, period_code
from shared._readers._eurostat_emissions import read_accounts, read_inventory
from shared._readers._reading import Context, Reading, decimal_points
from shared._readers._sheets import Sheet
from shared._tables import Schema, place
from shared._validate import validate


@dataclass(frozen=True)
class _Dataset:
    """Datasets of one shape. A TSV does not carry its name, so the dimensions identify it."""

    name: str
    dimensions: str
    dataflows: str

    @property
    def schema(self) -> Schema:
        return Schema(self.name, ("geo", *self.dimensions.split(), "period"), own_codes=True)


_DATASETS = (
    _Dataset("env_ac_ainah_r2", "airpol nace_r2 unit", "env_ac_ainah_r2|env_ac_aigg_q"),
    _Dataset("env_ac_aigg_q", "airpol nace_r2 s_adj unit", "env_ac_aigg_q"),
    _Dataset("env_air_gge", "airpol src_crf unit", "env_air_gge"),
    _Dataset("namq_10_a10", "na_item nace_r2 s_adj unit", "namq_10_a10.*"),
    _Dataset("namq_10_gdp", "na_item s_adj unit", "namq_10_gdp"),
    _Dataset("sts", "indic_bt nace_r2 s_adj unit", "sts_(inpr|trtu)_[qm]"),
    _Dataset("nrg_cb_pem", "siec unit", "nrg_cb_pem"),
    _Dataset("nrg_cb", "nrg_bal siec unit", "nrg_cb_(oil|gas|sff)m"),
    _Dataset("nrg_chdd_m", "indic_nrg unit", "nrg_chdd_m"),
    _Dataset("env_ac_pefasu", "nace_r2 prod_nrg stk_flow unit", "env_ac_pefasu"),
    _Dataset("apro_mt_lscatl", "animals month unit", "apro_mt_ls.*"),
    _Dataset("demo_pjan", "age sex unit", "demo_pjan"),
    _Dataset("tps00001", "indic_de", "tps00001|demo_gind"),
)
DIMENSIONS = {dataset.name: tuple(dataset.dimensions.split()) for dataset in _DATASETS}
_KNOWN_DIMENSIONS = {name for names in DIMENSIONS.values() for name in names}
_CORNER = re.compile(r"(.+)\\time(_period)?")
# A value, then flags such as `bep`, then a confidentiality code such as `@C`.
_FLAGGED = r"^(\S+)\s+[bcdefimnprsuz]*\s*(@[CNP])?$"


def read_eurostat(sheet: Sheet, context: Context) -> Reading | None:
    found = _sdmx(sheet) or _wide(sheet)
    if found is None:
        return None
    rows, dimensions, dataflow = found
    dataset = next((each for each in _DATASETS if set(DIMENSIONS[each.name]) == dimensions), None)
    if dataset is None or (dataflow and not re.fullmatch(dataset.dataflows, dataflow)):
        return None
    if "unit" not in dimensions:
        rows = rows.with_columns(unit=pl.lit("NR"))
    rows = decimal_points(sheet, rows)
    for column in sorted(dimensions):
        rows = _codes(rows, column)
    rows = rows.with_columns(_code_of("geo"))
    if "airpol" in dimensions:
        return _emissions(dataset, rows, context)
    rows = validate(dataset.schema, rows)
    # A region's code starts with its country's, and FX is France without its overseas regions.
    areas = [geo for geo in rows["geo"].unique().sort() if geo != "FX"]
    if unknown := [geo for geo in areas if not (geo_code(geo) or geo_code(geo[:2]))]:
        context.log.warning("unknown_area", f"{sheet.name}: the unknown areas {first_few(unknown)} match no country")
    return Reading(f"Eurostat {dataflow or dataset.name}", dataset.schema, rows)


def _emissions(dataset: _Dataset, rows: pl.DataFrame, context: Context) -> Reading:
    if dataset.name == "env_air_gge":
        return read_inventory(rows, context)
    if dataset.name == "env_ac_aigg_q" or rows.filter(IS_QUARTER).height:
        context.log.warning(
            "unused_file",
            f"{rows['file'].first()!s} holds Eurostat's own quarterly estimates, and was not used. "
            "A country's reported quarterly total goes in a plain accounts table",
        )
        return Reading("Eurostat env_ac_aigg_q, not used")
    return read_accounts(rows, context)


def _sdmx(sheet: Sheet) -> tuple[pl.DataFrame, set[str], str] | None:
    header = sheet.find_header(lambda cells: {"geo", "time_period", "obs_value"} <= set(cells))
    if header is None:
        return None
    rows = sheet.below(header).with_columns(period="time_period", value="obs_value")
    flows = [rows[column][0] or "" for column in ("dataflow", "structure_id") if column in rows and rows.height]
    named = re.search(r":(\w+)", flows[0]) if flows else None
    return rows, set(rows.columns) & _KNOWN_DIMENSIONS, named[1].lower() if named else ""


def _wide(sheet: Sheet) -> tuple[pl.DataFrame, set[str], str] | None:
    header = sheet.find_header(lambda cells: any(_CORNER.fullmatch(cell) for cell in cells))
    if header is None:
        return None
    names = [name for name in sheet.top[header] if name]
    corner = next(name for name in names if _CORNER.fullmatch(name))
    packed = [name.strip() for name in corner.split("\\")[0].split(",")]
    apart, periods = names[: names.index(corner)], names[names.index(corner) + 1 :]
    if "geo" not in (*apart, *packed):
        return None
    if not periods:
        cause = f"no period follows the column {corner}"
        raise InputError(f"{sheet.name}, line {header + 1}", cause, "Use the file as Eurostat serves it")
    for name in periods:
        if period_code(name) is None or periods.count(name) > 1:
            cause = f"the column {name!r} is {'there twice' if period_code(name) else 'not a period'}"
            raise InputError(f"{sheet.name}, line {header + 1}", cause, "Use the file as Eurostat serves it")
    series = sheet.below(header).with_columns(
        pl.col(corner).str.splitn(",", len(packed)).struct[at].str.strip_chars().alias(name)
        for at, name in enumerate(packed)
    )
    dimensions = {*apart, *packed} - {"freq", "geo", "unnamed: 0"}
    rows = series.unpivot(periods, index=["geo", *dimensions, "file", "line"], variable_name="period")
    rows = rows.with_columns(pl.col("value").str.replace(_FLAGGED, "${1}"), pl.col("period").str.to_uppercase())
    return rows.sort("line", maintain_order=True), dimensions, ""


def _code_of(column: str) -> pl.Expr:
    """The code in `CODE`, `CODE:Label` or `Label [CODE]`."""
    return pl.col(column).str.replace(r"^.*\[(\S+)\]$", "${1}").str.replace(r"^([^\s:]+)\s*:.*$", "${1}")


def _codes(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    spellings = rows.select(pl.col(column).unique().drop_nulls()).with_columns(code=_code_of(column).str.to_uppercase())
    labelled = spellings.filter(pl.col("code").str.contains(r"\s"))
    if labelled.height:
        bad = rows.filter(pl.col(column).is_in(labelled[column].to_list()))
        raise InputError(
            f"{place(bad)}, column {column}",
            f"{bad[column][0]!r} is a label where a code is needed",
            "Download the dataset with codes, or with codes and labels",
        )
    return rows.with_columns(pl.col(column).replace(spellings[column], spellings["code"]))
