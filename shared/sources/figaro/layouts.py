"""FIGARO's industry-by-industry tables, as a matrix, a flat file or the API's. They are too large for text cells."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np
import polars as pl

from shared.io.reading import Context, Parts, Publisher, Reading
from shared.io.validator import validate
from shared.model.arrays import Floats, labelled
from shared.model.errors import InputError, first_few
from shared.model.notes import Log
from shared.model.tables import INPUT_OUTPUT_TABLE, OUTPUT, InputOutputTable
from shared.sources.figaro._flows import api_flows, output_of, table_of
from shared.sources.figaro._table import (
    AGAIN,
    OtherTableError,
    as_matrix,
    as_numbers,
    by_product,
    labelled_table,
    long_cells,
    not_a_number,
)

_HEADER = re.compile(
    rb'^(?:"?rowlabels"? *(?P<matrix>[,;\t])|[^\r\n]*?\bic(?:io[ip]|use|sup)row"? *(?P<flat>[,;\t])'
    rb"|(?P<api>(?!.*[{<\[])(?=.*\b(?:ind|prd)_ava\b)(?=.*\bc_orig\b)))",
    re.IGNORECASE | re.MULTILINE,
)
# Output, until the editions have been compared.
_EDITIONS = replace(OUTPUT, own_codes=True)
_HEAD_BYTES = 4096
_FLAT_COLUMNS = ("icioirow", "icioicol", "obsvalue")
_ROWS_AT_ONCE = 256


def read_figaro(name: str, content: bytes, context: Context) -> Reading | None:
    """Output by region and industry. Only the API's tables state their year; the others have it in their name."""
    if (found := _header(content)) is None:
        return None
    content, above, layout = found
    try:
        if layout["api"] is not None:
            rows = output_of(name, api_flows(name, content, above, context.log), context.log)
        else:
            rows = _output(_file_table(name, content, above, layout, context.log))
    except OtherTableError as error:
        context.log.warning("unused_file", f"{name} was not used: {error.cause}")
        return Reading("a table of FIGARO by product, not used")
    if negative := [f"{geo}_{code}" for geo, code in rows.filter(pl.col("value") < 0).select("geo", "activity").rows()]:
        context.log.warning("negative_output", f"{name}: the output of {first_few(negative)} is negative; taken as 0")
    rows = labelled(rows, unit="MIO_EUR", file=name).with_columns(pl.col("value").clip(lower_bound=0).cast(pl.String))
    return Reading(INPUT_OUTPUT_TABLE, _EDITIONS, validate(OUTPUT, rows))


def _output(table: InputOutputTable) -> pl.DataFrame:
    if (year := year_in_name(table.name)) is None:
        remedy = "End the name with it, as in matrix_eu-ic-io_ind-by-ind_26ed_2019.csv"
        raise InputError(table.name, "neither a FIGARO table nor this file's name says which year it is of", remedy)
    rows = pl.DataFrame([(own.geo, own.code) for own in table.industries], ["geo", "activity"], orient="row")
    return rows.with_columns(value=table.output, line=pl.int_range(pl.len()) + 2, period=pl.lit(str(year)))


def _newest_editions(parts: Parts, log: Log) -> None:
    """The output of several tables, each year from its newest edition alone.

    A name like `..._26ed_2022.csv` gives the edition. The API serves only the current one.
    """

    def edition(rows: pl.DataFrame) -> int:
        found = re.search(r"(\d\d)ed[_.]|naio_10_fcp", PurePath(rows["file"][0]).name)
        return 0 if found is None else int(found[1] or 100)

    tables = [rows for rows in parts.pop(_EDITIONS, ()) if rows.height]
    newest = {year: edition(rows) for rows in sorted(tables, key=edition) for year in rows["period"].unique()}
    for rows in tables:
        older = sorted(year for year in rows["period"].unique() if 0 < edition(rows) < newest[year])
        log.fallback("older_edition", f"{rows['file'][0]} was not used, since a newer edition is there", older)
        parts[OUTPUT].append(rows.filter(~pl.col("period").is_in(older)))


def year_in_name(name: str) -> int | None:
    """The last year in the file's name or, for a member of an archive, in the archive's."""
    path = PurePath(name)
    names = [*(part for part in path.parent.parts if part.lower().endswith(".zip")), path.name]
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d|ed)", " ".join(names))
    return int(years[-1]) if years else None


def input_output_table(name: str, content: bytes, log: Log, year: int | None = None) -> InputOutputTable | None:
    """The table in the unpacked bytes of a file; None when they are something else.

    `year` chooses among those of a file from the API.
    """
    if (found := _header(content)) is None:
        return None
    content, above, layout = found
    if layout["api"] is not None:
        return table_of(name, api_flows(name, content, above, log), year, log)
    return _file_table(name, content, above, layout, log)


def _header(content: bytes) -> tuple[bytes, int, re.Match[bytes]] | None:
    """The content as UTF-8, the number of lines above the header, and the header as `_HEADER` matches it."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    head = content[:_HEAD_BYTES].decode("utf-16", "replace").encode() if wide else content[:_HEAD_BYTES]
    head = head.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (found := _HEADER.search(head)) is None or b"\0" in head:
        return None
    content = content.decode("utf-16", "replace").encode() if wide else content.removeprefix(codecs.BOM_UTF8)
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    return content, head.count(b"\n", 0, found.start()), found


def _file_table(name: str, content: bytes, above: int, layout: re.Match[bytes], log: Log) -> InputOutputTable:
    if layout["matrix"]:
        return labelled_table(name, *_matrix(name, content, above, layout["matrix"]))
    return labelled_table(name, *_flat(name, content, above, layout["flat"].decode(), log))


def _text(cell: bytes) -> str:
    return cell.decode(errors="replace").strip().strip('"').strip()


def _matrix(name: str, content: bytes, above: int, separator: bytes) -> tuple[list[str], list[str], Floats]:
    blank = separator + b' "\r\x1a'
    numbered = list(enumerate(content.split(b"\n"), start=1))[above:]
    (_, header), *lines = [(number, line.rstrip(b"\r")) for number, line in numbered if line.strip(blank)]
    names = [_text(cell) for cell in header.split(separator)[1:]]
    for number, line in lines:
        if (count := line.count(separator)) != len(names):
            cause = f"the row has {count} values for the header's {len(names)} columns"
            raise InputError(f"{name}, line {number}", cause, AGAIN)
    values = np.empty((len(lines), len(names)))
    for start in range(0, len(lines), _ROWS_AT_ONCE):
        block = lines[start : start + _ROWS_AT_ONCE]
        values[start : start + len(block)] = _block(name, block, names, separator)
    # A spreadsheet may leave columns without a name or a value at the end.
    while names and not names[-1] and np.isnan(values[:, len(names) - 1]).all():
        names.pop()
    return [_text(line[: line.index(separator)]) for _, line in lines], names, values[:, : len(names)]


def _block(name: str, lines: Sequence[tuple[int, bytes]], names: Sequence[str], separator: bytes) -> Floats:
    """Some rows of a matrix, read as one long column, which is several times faster than thousands of short ones."""
    text = b"".join([b"cell", *(line[line.index(separator) :] for _, line in lines), separator])
    column = partial(pl.read_csv, text, separator="\x1f", eol_char=separator.decode(), quote_char=None)
    with suppress(pl.exceptions.PolarsError):
        numbers = column(schema={"cell": pl.Float64})["cell"].to_numpy()
        if np.isfinite(numbers).all():
            return numbers.reshape(len(lines), len(names))
    cells = column(infer_schema=False)["cell"]
    numbers, wrong = as_numbers(cells, separator.decode())
    if wrong is not None:
        row, at = divmod(wrong, len(names))
        raise not_a_number(f"{name}, line {lines[row][0]}, column {names[at]}", cells[wrong])
    return numbers.reshape(len(lines), len(names))


def _flat(name: str, content: bytes, above: int, separator: str, log: Log) -> tuple[list[str], list[str], Floats]:
    header = content[:_HEAD_BYTES].splitlines()[above]
    names = [_text(cell).lower() for cell in header.split(separator.encode())]
    if _FLAT_COLUMNS[0] not in names:
        raise by_product(name)
    if lacking := [column for column in _FLAT_COLUMNS if column not in names]:
        raise InputError(f"{name}, line {above + 1}", f"the header has no column {lacking[0]}", AGAIN)
    row, column, value = map(names.index, _FLAT_COLUMNS)
    try:
        cells = long_cells(content, above, separator, len(names), row=row, column=column, value=value)
    except pl.exceptions.PolarsError as error:
        raise InputError(name, f"its rows do not fit its header ({str(error).splitlines()[0]})", AGAIN) from error
    if (cut := cells.filter(pl.col("row").is_null() | pl.col("column").is_null())).height:
        raise InputError(f"{name}, line {cut['line'][0]}", "a label is empty", AGAIN)
    numbers, wrong = as_numbers(cells["value"], separator)
    if wrong is not None:
        raise not_a_number(f"{name}, line {cells['line'][wrong]}, column obsValue", cells["value"][wrong])
    return as_matrix(name, cells.with_columns(value=numbers), log)


PUBLISHER = Publisher(read_bytes=read_figaro, convert=_newest_editions, tables=[OUTPUT], revised=[_EDITIONS])
