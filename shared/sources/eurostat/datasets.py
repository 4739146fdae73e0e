"""Eurostat's datasets, from any of its layouts: told apart, coded and checked."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from shared.io.categories import distinct_texts, mapped, recoded
from shared.io.cells.sheet import Sheet
from shared.io.dates import is_period, settled_periods
from shared.io.reading import Context, Parts, Publisher, Reading, meant_for
from shared.io.validator import merge, own_columns, validate
from shared.model.errors import InputError, first_few
from shared.model.geo import geo_code
from shared.model.notes import Log
from shared.model.periods import period_at
from shared.model.tables import (
    ACCOUNTS,
    BRIDGING,
    DEGREE_DAY_CODES,
    DEGREE_DAYS,
    GEN_COAL,
    GEN_COMBUSTIBLE,
    GEN_GAS,
    GEN_OIL,
    GEN_TOTAL,
    GENERATION,
    INVENTORY,
    OFFICIAL,
    ROAD_FUEL,
    Schema,
    place,
)
from shared.sources.eurostat import emissions
from shared.sources.eurostat._browser import browser_layout, describes_download, is_browser_sheet
from shared.sources.eurostat._former import former_layout, is_former_sheet
from shared.sources.eurostat._jsonstat import jsonstat_layout
from shared.sources.eurostat._layouts import (
    Observations,
    is_dimension_name,
    long_header,
    long_layout,
    wide_header,
    wide_layout,
)
from shared.sources.eurostat.labels import beside_label, codes_of, with_flags
from shared.sources.eurostat.official import is_official, read_official


@dataclass(frozen=True)
class _Dataset:
    """Datasets of one shape. A TSV does not carry its name, so the dimensions identify it."""

    name: str
    dimensions: str
    dataflows: str
    # For emissions: the product's table that they become, and the reader that makes it.
    emissions: tuple[Schema, Callable[[pl.DataFrame, Context], Reading]] | None = None
    # For other statistics that become a table: it, the rows to take, the new names of columns, and its codes.
    becomes: tuple[Schema, dict[str, str], dict[str, str], dict[str, str]] | None = None

    @property
    def schema(self) -> Schema:
        table = self.emissions or self.becomes
        keys = ("geo", *self.dimensions.split(), "period")
        return Schema(self.name, keys, own_codes=True, becomes=table[0].name if table else "")


_SOURCES = {"C0000": GEN_COAL, "G3000": GEN_GAS, "O4000XBIO": GEN_OIL, "CF": GEN_COMBUSTIBLE, "TOTAL": GEN_TOTAL}
_GENERATION = GENERATION, {"unit": "GWH"}, {"siec": "indicator"}, _SOURCES
_DEGREE_DAYS = DEGREE_DAYS, {"unit": "NR"}, {"indic_nrg": "indicator"}, {code: code for code in DEGREE_DAY_CODES}
_PRODUCTS = {"P14": "gasoline", "P17": "diesel"}
_ROAD_FUEL = ROAD_FUEL, {"unit": "TJ", "stk_flow": "ER_USE"}, {"prod_nrg": "fuel", "nace_r2": "activity"}, _PRODUCTS
_DATASETS = (
    _Dataset(
        "env_ac_ainah_r2", "airpol nace_r2 unit", "env_ac_ainah_r2|env_ac_aigg_q", (ACCOUNTS, emissions.read_accounts)
    ),
    _Dataset(
        "env_ac_aigg_q",
        "airpol nace_r2 s_adj unit",
        "env_ac_aigg_q",
        (emissions.ESTIMATES, emissions.read_quarterly_estimates),
    ),
    _Dataset("env_air_gge", "airpol src_crf unit", "env_air_gge", (INVENTORY, emissions.read_inventory)),
    _Dataset("env_ac_aibrid_r2", "airpol indic_env unit", "env_ac_aibrid_r2", (BRIDGING, emissions.read_bridging)),
    _Dataset("namq_10_a10", "na_item nace_r2 s_adj unit", "namq_10_a10.*"),
    _Dataset("namq_10_gdp", "na_item s_adj unit", "namq_10_gdp"),
    _Dataset("sts", "indic_bt nace_r2 s_adj unit", "sts_(inpr|trtu)_[qm]"),
    _Dataset("nrg_cb_pem", "siec unit", "nrg_cb_pem", becomes=_GENERATION),
    _Dataset("nrg_cb", "nrg_bal siec unit", "nrg_cb_(oil|gas|sff)m"),
    _Dataset("nrg_chdd_m", "indic_nrg unit", "nrg_chdd_m", becomes=_DEGREE_DAYS),
    _Dataset("env_ac_pefasu", "nace_r2 prod_nrg stk_flow unit", "env_ac_pefasu", becomes=_ROAD_FUEL),
    _Dataset("apro_mt_lscatl", "animals month unit", "apro_mt_ls.*"),
    _Dataset("demo_pjan", "age sex unit", "demo_pjan"),
    _Dataset("tps00001", "indic_de", "tps00001|demo_gind"),
)
DIMENSIONS = {dataset.name: tuple(dataset.dimensions.split()) for dataset in _DATASETS}
SCHEMAS = tuple(dataset.schema for dataset in _DATASETS)
_FORMER_NAMES = {"airemsect": "src_crf"}
_KNOWN_DIMENSIONS = {"c_dest", *_FORMER_NAMES, *(name for names in DIMENSIONS.values() for name in names)}
_WITH_CODES = "Download the dataset with codes, or with codes and labels"


def read_eurostat(sheet: Sheet, context: Context) -> Reading | None:
    if any({"c_orig", "c_dest", "na_item"} <= set(re.findall(r"\w+", ",".join(cells))) for cells in sheet.top[:3]):
        sheet = replace(sheet, alias=("c_orig", "geo"))
    if (header := long_header(sheet, _KNOWN_DIMENSIONS)) is not None:
        return _read(long_layout(sheet, header, _KNOWN_DIMENSIONS, context.log), context)
    if (header := wide_header(sheet)) is not None:
        return _read(wide_layout(sheet, header, _KNOWN_DIMENSIONS, context.log), context)
    return None


def read_workbook(book: Sequence[Sheet], context: Context) -> tuple[Sequence[Reading], list[Sheet]] | None:
    """A download from the Data Browser or from the explorer before it, and the sheets that are no part of it."""
    if own := [sheet for sheet in book if is_browser_sheet(sheet)]:
        found = browser_layout(own, context.log)
    elif own := [sheet for sheet in book if is_former_sheet(sheet)]:
        found = former_layout(own)
        if "airpol" in found.dimensions and context.gwp == "AR5":
            message = "CO2 equivalents of that time rest on earlier warming potentials than AR5, and were kept"
            context.log.fallback("earlier_potentials", f"{own[0].name}: {message}")
    else:
        return None
    return [_read(found, context)], [sheet for sheet in book if sheet not in own and not describes_download(sheet)]


def read_jsonstat(name: str, content: bytes, context: Context) -> Reading | None:
    found = jsonstat_layout(name, content)
    return None if found is None else _read(found, context)


def _read(found: Observations, context: Context) -> Reading:
    former = {old: new for old, new in _FORMER_NAMES.items() if old in found.dimensions and new not in found.rows}
    dimensions = tuple(former.get(name, name) for name in found.dimensions)
    found = replace(found, rows=found.rows.rename(former), dimensions=dimensions)
    if is_official(found):
        with meant_for([OFFICIAL]):
            return read_official(found, context)
    dataset = next((each for each in _DATASETS if _is_of(each, found)), None)
    if dataset is None:
        return _unused(found, context.log)
    with meant_for([dataset.schema]):
        return _known(dataset, found, context)


def _known(dataset: _Dataset, found: Observations, context: Context) -> Reading:
    if not found.rows.height:
        context.log.warning(
            "empty_file", f"{found.sheet.name} has the header of Eurostat's {dataset.name} and no values"
        )
    rows = _coded(found, dataset.schema, context.log, used=True)
    if dataset.emissions is not None:
        return dataset.emissions[1](rows, context)
    rows = validate(dataset.schema, rows)
    # A region's code starts with its country's, and FX is France without its overseas regions.
    areas = [geo for geo in rows["geo"].unique().sort() if geo != "FX"]
    if unknown := [geo for geo in areas if not (geo_code(geo) or geo_code(geo[:2]))]:
        message = f"{found.sheet.name}: the unknown areas {first_few(unknown)} match no country"
        context.log.warning("unknown_area", message)
    return Reading(f"Eurostat {found.dataflow or dataset.name}", dataset.schema, rows)


def _is_of(dataset: _Dataset, found: Observations) -> bool:
    """A file that names its dataset may have further columns of codes, which are then the user's own."""
    own, given = set(DIMENSIONS[dataset.name]), set(found.dimensions)
    if found.dataflow:
        given &= _KNOWN_DIMENSIONS
    is_named = all(re.fullmatch(dataset.dataflows, name) for name in found.dataflow.split("+") if name)
    return is_named and given in (own, own | {"unit"})


def _unused(found: Observations, log: Log) -> Reading:
    """Any other dataset can be inspected. A fault in it stops no run."""
    name = found.dataflow or f"dataset by {', '.join(found.dimensions) or 'geo'}"
    schema = Schema(name, ("geo", *found.dimensions, "period"), own_codes=True)
    message = f"{found.sheet.name} holds Eurostat's {name}, which no estimator uses"
    for dataset in _DATASETS:
        absent = [each for each in DIMENSIONS[dataset.name] if each not in found.dimensions]
        if absent and found.dataflow == dataset.name:
            message = f"{found.sheet.name} holds Eurostat's {name} without the column {absent[0]}, and was not used"
    try:
        if odd := [each for each in found.dimensions if not is_dimension_name(each)]:
            raise InputError(found.sheet.name, f"{odd[0]!r} is no name of a dimension", "Rename it")
        rows = validate(schema, _coded(found, schema, Log(), used=False))
    except InputError as error:
        log.warning("unused_file", f"{message}. It could not be read either: {error}")
        return Reading(f"Eurostat {name}, not used")
    log.warning("unused_file", message)
    return Reading(f"Eurostat {name}, not used", schema, rows, used=False)


def _coded(found: Observations, schema: Schema, log: Log, *, used: bool) -> pl.DataFrame:
    rows = with_flags(found.rows)
    if "unit" not in rows:
        rows = rows.with_columns(unit=pl.lit("NR"))
    for column in [name for name in (*schema.keys, "freq") if name != "period" and name in rows]:
        codes = codes_of(column, distinct_texts(rows[column]))
        if used and column != "freq":
            rows = _without_unknown_labels(rows, column, [text for text, code in codes.items() if not code], log)
        rows = rows.with_columns(recoded(rows[column], {text: code or text for text, code in codes.items()}))
    rows = rows.with_columns(mapped(rows["period"], lambda text: text if is_period(text) else beside_label(text)))
    return settled_periods(_without_fractions(rows), schema, found.sheet.dialect, log)


def _without_unknown_labels(rows: pl.DataFrame, column: str, labels: list[str], log: Log) -> pl.DataFrame:
    """Only labels that the methods use are known. The accounts need every row, since a part would be derived."""
    if not labels:
        return rows
    is_unknown = pl.col(column).is_in(labels).fill_null(False)
    bad = rows.filter(is_unknown)
    if bad.height == rows.height or ("airpol" in rows and column in ("nace_r2", "indic_env")):
        cause = f"{bad[column][0]!r} is a label whose code is not known"
        raise InputError(f"{place(bad)}, column {column}", cause, _WITH_CODES)
    message = (
        f"{bad.height} row(s) were left out, since the codes of {first_few(map(repr, sorted(labels)), 3)} are not known"
    )
    log.warning("unknown_label", f"{place(bad)}, column {column}: {message}. If you need them: {_WITH_CODES}")
    return rows.filter(~is_unknown)


def _without_fractions(rows: pl.DataFrame) -> pl.DataFrame:
    """The R client can give a period as a number: 2020 and 2020.25 are the first two quarters."""
    if "freq" not in rows or rows["freq"].n_unique() != 1 or rows["freq"][0] not in ("Q", "M"):
        return rows
    kind, per_year = ("quarter", 4) if rows["freq"][0] == "Q" else ("month", 12)
    texts = rows["period"].unique().drop_nulls().cast(pl.String)
    if not texts.str.contains(r"^[0-9]{4}(\.[0-9]+)?$").all():
        return rows
    numbers = {text: float(text) * per_year for text in texts}
    if any(abs(number - round(number)) > 0.01 for number in numbers.values()):
        return rows
    return rows.with_columns(mapped(rows["period"], lambda text: period_at(round(numbers[text]), kind)))


def _as_our_tables(parts: Parts, log: Log) -> None:
    """Generation, degree days and road fuel, each in the codes of its table."""
    for dataset in _DATASETS:
        if dataset.becomes and dataset.schema in parts:
            table, selection, columns, codes = dataset.becomes
            rows = merge(dataset.schema, parts[dataset.schema]).filter(**selection).rename(columns)
            coded = pl.col(table.keys[1])
            rows = rows.filter(coded.is_in(list(codes))).with_columns(coded.replace(codes))
            parts[table].append(own_columns(table, rows))


PUBLISHER = Publisher(read_jsonstat, read_workbook, read_eurostat, _as_our_tables)
