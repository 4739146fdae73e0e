"""FIGARO's industry-by-industry tables, as a matrix or a flat file. They are too large to go through text cells."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

import numpy as np
import polars as pl

from shared._arrays import Floats
from shared._errors import InputError, first_few
from shared._geo import REST_OF_WORLD, geo_code
from shared._notes import Log
from shared._readers._reading import Context, Reading
from shared._tables import OUTPUT
from shared._validate import validate

READ_AS = "FIGARO input-output table"

_HEADER = re.compile(
    rb'^(?:"?rowlabels"? *([,;\t])|[^\r\n]*?\bic(?:io[ip]|use|sup)row"? *([,;\t]))', re.IGNORECASE | re.MULTILINE
)
_HEAD_BYTES = 4096
_FLAT_COLUMNS = ("icioirow", "icioicol", "obsvalue")
# A label is split at its first underscore, unless the area's own code has one.
_LABEL = re.compile(r"(WRL_REST|EU27_2020|[^_]+)_(.+)", re.IGNORECASE)
# The area of the rows of taxes and value added.
_PRIMARY_INPUTS = ("W2", "DOM")
_FINAL_USE = re.compile(r"P3(_S\d+)?|P5(\d?[A-Z]?)|OP_N?RES|HFCE|NPISH|GGFC|GFCF|INVNT|DPABR")
_ROWS_AT_ONCE = 256
_AGAIN = "Download or save it again"


@dataclass(frozen=True)
class Label:
    """A row or a column: its `area` and `code` as the table spells them, and the product's code for the area."""

    area: str
    code: str
    geo: str

    def __str__(self) -> str:
        return f"{self.area}_{self.code}"


@dataclass(frozen=True, eq=False)
class InputOutputTable:
    """`intermediate` is by supplying and using industry, both in the order of `industries`; `final` by final use."""

    name: str
    industries: Sequence[Label]
    final_uses: Sequence[Label]
    intermediate: Floats
    final: Floats

    @property
    def output(self) -> Floats:
        """The tables have no row of output: it is all that an industry delivers."""
        return np.asarray(self.intermediate.sum(axis=1) + self.final.sum(axis=1))


class OtherTableError(InputError):
    """One of FIGARO's tables by product, on which emissions by industry cannot be laid."""


def read_figaro(name: str, content: bytes, context: Context) -> Reading | None:
    """Output by region and industry, in the year that the file's name gives."""
    try:
        table = input_output_table(name, content, context.log)
    except OtherTableError as error:
        context.log.warning("unused_file", f"{name} was not used: {error.cause}")
        return Reading("a table of FIGARO by product, not used")
    if table is None:
        return None
    if (year := year_in_name(name)) is None:
        remedy = "End the name with it, as in matrix_eu-ic-io_ind-by-ind_24ed_2019.csv"
        raise InputError(name, "neither a FIGARO table nor this file's name says which year it is of", remedy)
    output = table.output
    if negative := [label for label, value in zip(table.industries, output, strict=True) if value < 0]:
        context.log.warning("negative_output", f"{name}: the output of {first_few(negative)} is negative; taken as 0")
    rows = pl.DataFrame(
        {
            "geo": [label.geo for label in table.industries],
            "activity": [label.code for label in table.industries],
            "value": pl.Series(np.maximum(output, 0)).cast(pl.String),
            "line": np.arange(len(output)) + 2,
        }
    ).with_columns(period=pl.lit(str(year)), unit=pl.lit("MIO_EUR"), file=pl.lit(name))
    return Reading(READ_AS, OUTPUT, validate(OUTPUT, rows))


def year_in_name(name: str) -> int | None:
    """The last year in the file's name or, for a member of an archive, in the archive's."""
    path = PurePath(name)
    names = [*(part for part in path.parent.parts if part.lower().endswith(".zip")), path.name]
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d|ed)", " ".join(names))
    return int(years[-1]) if years else None


def input_output_table(name: str, content: bytes, log: Log) -> InputOutputTable | None:
    """The table in the unpacked bytes of a file; None when they are something else."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    head = content[:_HEAD_BYTES].decode("utf-16", "replace").encode() if wide else content[:_HEAD_BYTES]
    head = head.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (found := _HEADER.search(head)) is None or b"\0" in head:
        return None
    content = content.decode("utf-16", "replace").encode() if wide else content.removeprefix(codecs.BOM_UTF8)
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    above = head.count(b"\n", 0, found.start())
    if found[1]:
        return _table(name, *_matrix(name, content, above, found[1]))
    return _table(name, *_flat(name, content, above, found[2].decode(), log))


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
            raise InputError(f"{name}, line {number}", cause, _AGAIN)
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
    numbers, wrong = _numbers(cells, separator.decode())
    if wrong is not None:
        row, at = divmod(wrong, len(names))
        raise _not_a_number(f"{name}, line {lines[row][0]}, column {names[at]}", cells[wrong])
    return numbers.reshape(len(lines), len(names))


def _numbers(cells: pl.Series, separator: str) -> tuple[Floats, int | None]:
    """The cells as numbers, NaN where empty, and the position of the first that is no number."""
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() > cells.null_count():
        cells = cells.str.strip_chars(' "').replace(["", ":", "NA"], None)
        grouped = cells.str.contains(r"^-?([1-9]\d{0,2}(,\d{3})+|\d+)$").all()
        if separator != "," and not grouped and not cells.str.contains(".", literal=True).any():
            cells = cells.str.replace(",", ".", literal=True)
        numbers = cells.cast(pl.Float64, strict=False)
    wrong = (cells.is_not_null() & ~numbers.is_finite().fill_null(False)).arg_true()
    return numbers.to_numpy(), wrong[0] if len(wrong) else None


def _not_a_number(where: str, text: str) -> InputError:
    return InputError(where, f"{text!r} is not a number", "Write it like 1234.5")


def _flat(name: str, content: bytes, above: int, separator: str, log: Log) -> tuple[list[str], list[str], Floats]:
    header = content[:_HEAD_BYTES].splitlines()[above]
    names = [_text(cell).lower() for cell in header.split(separator.encode())]
    if _FLAT_COLUMNS[0] not in names:
        raise _by_product(name)
    if lacking := [column for column in _FLAT_COLUMNS if column not in names]:
        raise InputError(f"{name}, line {above + 1}", f"the header has no column {lacking[0]}", _AGAIN)
    row, column, value = (str(names.index(each)) for each in _FLAT_COLUMNS)
    schema = {str(at): pl.String if str(at) == value else pl.Categorical for at in range(len(names))}
    try:
        cells = (
            pl.scan_csv(content, separator=separator, skip_lines=above + 1, has_header=False, schema=schema)
            .select(row=row, column=column, value=value)
            .with_row_index("line", offset=above + 2)
            .filter(pl.col("column").is_not_null() | pl.col("value").is_not_null())
            .collect()
        )
    except pl.exceptions.PolarsError as error:
        raise InputError(name, f"its rows do not fit its header ({str(error).splitlines()[0]})", _AGAIN) from error
    if (cut := cells.filter(pl.col("row").is_null() | pl.col("column").is_null())).height:
        raise InputError(f"{name}, line {cut['line'][0]}", "a label is empty", _AGAIN)
    numbers, wrong = _numbers(cells["value"], separator)
    if wrong is not None:
        raise _not_a_number(f"{name}, line {cells['line'][wrong]}, column obsValue", cells["value"][wrong])
    rows, columns = (cells[axis].unique(maintain_order=True).cast(pl.String).to_list() for axis in ("row", "column"))
    at_row, at_column = (
        cells[axis].cast(pl.Enum(own)).to_physical().to_numpy() for axis, own in (("row", rows), ("column", columns))
    )
    values, listed = np.zeros((len(rows), len(columns))), np.zeros((len(rows), len(columns)), dtype=bool)
    values[at_row, at_column], listed[at_row, at_column] = numbers, True
    if listed.sum() < cells.height:
        again = cells.filter(pl.struct("row", "column").is_first_distinct().not_())
        cause = f"duplicate cell: {again['row'][0]} to {again['column'][0]} is on an earlier line too"
        raise InputError(f"{name}, line {again['line'][0]}", cause, "Keep one row for each cell")
    if absent := int((~listed[[not _is_primary(text) for text in rows]]).sum()):
        log.warning("flows_not_listed", f"{name} has no row for {absent:,} flow(s), taken as 0; is the file whole?")
    return [text.strip() for text in rows], [text.strip() for text in columns], values


def _is_primary(text: str) -> bool:
    return text.strip().upper().partition("_")[0] in _PRIMARY_INPUTS


def _by_product(name: str) -> OtherTableError:
    cause = "it is by product, and emission accounts are by industry"
    return OtherTableError(name, cause, "Use FIGARO's table ind-by-ind")


def _labels(name: str, texts: Sequence[str], kind: str) -> list[Label]:
    labels = []
    for text in texts:
        found = _LABEL.fullmatch(text)
        geo = found and (REST_OF_WORLD if found[1].upper() == "ROW" else geo_code(found[1]))
        if not found or not geo:
            remedy = "Write it like DE_C20 or FIGW1_P3_S14, and leave out totals"
            raise InputError(name, f"the {kind} {text!r} is not a known area and a code", remedy)
        labels.append(Label(found[1], found[2], geo))
    if twice := [key for key, count in Counter(map(_key, labels)).items() if count > 1]:
        raise InputError(name, f"the {kind} {'_'.join(twice[0])} is there twice", f"Keep each {kind} once")
    return labels


def _key(label: Label) -> tuple[str, str]:
    return label.geo, label.code.upper()


def _table(name: str, rows: Sequence[str], columns: Sequence[str], values: Floats) -> InputOutputTable:
    """Columns are matched to rows by label; those that match none are the final uses."""
    if any("_CPA_" in text.upper() for text in rows):
        raise _by_product(name)
    kept = [at for at, text in enumerate(rows) if not _is_primary(text)]
    industries, users = _labels(name, [rows[at] for at in kept], "row"), _labels(name, columns, "column")
    position = {_key(label): at for at, label in enumerate(users)}
    if lacking := [label for label in industries if _key(label) not in position]:
        raise InputError(name, f"there is a row but no column for {first_few(lacking)}", _AGAIN)
    using = [position.pop(_key(label)) for label in industries]
    final = list(position.values())
    if lacking := [users[at] for at in final if not _FINAL_USE.fullmatch(users[at].code.upper())]:
        cause = f"there is a column but no row for {first_few(lacking)}"
        raise InputError(name, cause, f"{_AGAIN}. A final use has a code like P3_S14, P51G or P5M")
    if not (industries and final):
        raise InputError(name, f"it has no {'final use' if industries else 'industry'}", _AGAIN)
    flows = values[: len(kept)] if kept[-1] == len(kept) - 1 else values[kept]
    if np.isnan(flows).any():
        row, column = np.argwhere(np.isnan(flows))[0]
        raise InputError(name, f"the flow from {industries[row]} to {users[column]} is empty", "Write 0 for no flow")
    intermediate = flows[:, : len(using)] if using == list(range(len(using))) else flows[:, using]
    return InputOutputTable(name, industries, [users[at] for at in final], intermediate, flows[:, final])
