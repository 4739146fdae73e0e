"""FIGARO's tables as Eurostat's API serves them (naio_10_fcp_ii1 to ii4): SDMX-CSV, or TSV with a column a year."""

import re
from dataclasses import replace

import polars as pl

from shared.io.categories import distinct_texts, mapped
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.geo import REST_OF_WORLD, geo_code, is_group
from shared.model.notes import Log
from shared.model.periods import period_code
from shared.model.tables import OUTPUT, InputOutputTable
from shared.sources.eurostat.labels import beside_label
from shared.sources.figaro._table import (
    AGAIN,
    FINAL_USE,
    PRIMARY_INPUTS,
    as_matrix,
    as_numbers,
    by_product,
    check_no_totals,
    labelled_table,
    long_cells,
    not_a_number,
)

# The supplying area and industry, and the using area and industry or final use.
_CELL = ("c_orig", "ind_ava", "c_dest", "ind_use")
_TOTALS = ("TOTAL", "TU", "TFU")
_WHOLE = "Download every destination and use of each origin"


def api_flows(name: str, content: bytes, above: int, log: Log) -> pl.DataFrame:
    """The flows between areas in million euro: the four codes of `_CELL`, `period`, `value` and `line`."""
    header = content[: 1 << 16].decode(errors="replace").split("\n")[above].lower()
    if "prd_ava" in header:
        raise by_product(name)
    separator = "\t" if "\t" in header else ";" if ";" in header else ","
    names = [beside_label(cell.strip(' "\r')) for cell in header.split(separator)]
    try:
        cells = (_by_year if "\\" in names[0] else _by_row)(name, content, above, separator, names)
    except pl.exceptions.PolarsError as error:
        raise InputError(name, f"its rows do not fit its header ({str(error).splitlines()[0]})", AGAIN) from error
    cells = cells.with_columns(mapped(cells[axis], _code) for axis in (*_CELL, "unit"))
    cells = cells.with_columns(mapped(cells["period"], lambda text: period_code(_code(text))))
    for axis in (*_CELL, "unit", "period"):
        if cells[axis].has_nulls():
            line = cells.filter(pl.col(axis).is_null())["line"][0]
            raise InputError(f"{name}, line {line}", f"the {axis} is empty or unknown", AGAIN)
    numbers, wrong = as_numbers(cells["value"], separator)
    if wrong is not None:
        raise not_a_number(f"{name}, line {cells['line'][wrong]}", cells["value"][wrong])
    areas = {*distinct_texts(cells["c_orig"]), *distinct_texts(cells["c_dest"])}
    outside = [area for area in areas if area in PRIMARY_INPUTS or is_group(area)]
    flows = cells.with_columns(value=numbers).filter(
        pl.col("value").is_not_nan(),
        pl.col("unit") == "MIO_EUR",
        ~pl.any_horizontal(pl.col("c_orig", "c_dest").is_in(outside), pl.col("ind_ava", "ind_use").is_in(_TOTALS)),
    )
    # The origin DOM has taxes and value added alone.
    if set(distinct_texts(cells["c_orig"])) - set(PRIMARY_INPUTS):
        _check_codes(name, flows, log)
    return flows.drop("unit")


def _code(text: str) -> str:
    return beside_label(text.strip()).upper()


def _positions(name: str, names: list[str], wanted: tuple[str, ...]) -> dict[str, int]:
    if lacking := [each for each in wanted if each not in names]:
        raise InputError(name, f"the header has no column {lacking[0]}", "Download it as SDMX-CSV or TSV, with codes")
    return {each: names.index(each) for each in wanted}


def _by_row(name: str, content: bytes, above: int, separator: str, names: list[str]) -> pl.DataFrame:
    *codes, period, value = _positions(name, names, (*_CELL, "unit", "time_period", "obs_value")).values()
    places = dict(zip((*_CELL, "unit"), codes, strict=True))
    return long_cells(content, above, separator, len(names), **places, period=period, value=value)


def _by_year(name: str, content: bytes, above: int, separator: str, names: list[str]) -> pl.DataFrame:
    at = _positions(name, names[0].partition("\\")[0].split(","), (*_CELL, "unit"))
    schema = dict.fromkeys(["key", *names[1:]], pl.String)
    codes = pl.col("key").str.split(",")
    return (
        pl.scan_csv(content, separator=separator, skip_lines=above + 1, has_header=False, schema=schema)
        .with_row_index("line", offset=above + 2)
        .drop_nulls("key")
        .with_columns(
            codes.list.get(place, null_on_oob=True).cast(pl.Categorical).alias(each) for each, place in at.items()
        )
        .unpivot(names[1:], index=[*at, "line"], variable_name="period")
        .with_columns(pl.col("period").cast(pl.Categorical), pl.col("value").str.strip_chars(" @CNPbdefimnpu"))
        .collect()
    )


def _check_codes(name: str, flows: pl.DataFrame, log: Log) -> None:
    """Output is the sum of a row, so a download of only some destinations or uses would understate it."""
    if not flows.height:
        raise InputError(name, "it has no flow from an industry in MIO_EUR", _WHOLE)
    origins, supplying, destinations, using = (set(distinct_texts(flows[axis])) for axis in _CELL)
    if odd := sorted(code for code in origins | destinations if not geo_code(code) or " " in code):
        raise InputError(name, f"{odd[0]!r} is not the code of an area", "Download it with codes")
    final = {code for code in using if FINAL_USE.fullmatch(code)}
    if odd := sorted(code for code in using - final if not re.fullmatch(r"[A-U][\dA-U_-]*", code)):
        raise InputError(name, f"the use {odd[0]!r} is no industry and no final use", "Download it with codes")
    check_no_totals(name, sorted(using))
    if lacking := [*sorted(origins - destinations), *sorted(supplying - using), *(() if final else ["any final use"])]:
        raise InputError(name, f"it has no deliveries to {first_few(lacking)}", _WHOLE)
    if REST_OF_WORLD not in map(geo_code, destinations):
        log.warning("flows_not_listed", f"{name} has no deliveries to the rest of the world; is the file whole?")


def output_of(name: str, flows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """All that each industry delivers, by `geo`, `activity` and `period`. The file may have only some origins."""
    parts = [pl.DataFrame(schema=OUTPUT.empty().select("geo", "activity", "value", "line", "period").schema)]
    for year in sorted(distinct_texts(flows["period"])):
        cells = _labelled(flows.filter(period=year))
        rows, _, values = as_matrix(name, cells, log)
        geos, activities = zip(*(label.split(" ", 1) for label in rows), strict=True)
        lines = cells.filter(pl.col("row").is_first_distinct())["line"].cast(pl.Int64)
        columns = {"geo": geos, "activity": activities, "value": values.sum(axis=1), "line": lines}
        parts.append(pl.DataFrame(columns).with_columns(period=pl.lit(year)))
    return pl.concat(parts)


def table_of(name: str, flows: pl.DataFrame, year: int | None, log: Log) -> InputOutputTable:
    """The table of `year`, or else the last before it, or that of the only year that there is."""
    years = sorted(distinct_texts(flows["period"]))
    earlier = [own for own in years if year and own <= str(year)]
    if len(years) != 1 and not earlier:
        raise MissingDataError(
            name, f"it has the tables of {', '.join(years) or 'no year'}", "Choose one of them with --year"
        )
    chosen = (earlier or years)[-1]
    rows, columns, values = as_matrix(name, _labelled(flows.filter(period=chosen)), log)
    rows, columns = ([label.replace(" ", "_") for label in labels] for labels in (rows, columns))
    return replace(labelled_table(name, rows, columns, values), year=int(chosen))


def _labelled(flows: pl.DataFrame) -> pl.DataFrame:
    """Cells with labels like `DE C20`. Joining the text of each distinct pair once is quick for millions of cells."""
    for axis, pair in (("row", _CELL[:2]), ("column", _CELL[2:])):
        labels = (
            flows.select(pair)
            .unique()
            .with_columns(pl.concat_str(pair, separator=" ").cast(pl.Categorical).alias(axis))
        )
        flows = flows.join(labels, on=pair, maintain_order="left").drop(pair)
    return flows
