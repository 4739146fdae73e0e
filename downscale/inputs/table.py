"""Any table whose columns the configuration names."""

import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from shared.io.cells.dialect import NO_OPTIONS, Dialect
from shared.io.cells.limits import check_shape
from shared.io.cells.sheet import Sheet
from shared.io.cells.sheets import frame_sheet, sheets
from shared.io.cells.text import decoded
from shared.io.cells.unpack import damage_named
from shared.io.numbers import decimal_points
from shared.io.validator import MISSING
from shared.model.arrays import Floats, Mask
from shared.model.errors import InputError, first_few, nearest_hint
from shared.model.geo import folded
from shared.model.notes import Log
from shared.model.settings import Section
from shared.stats.sentinels import SENTINEL_NOTE, sentinels

_PARQUET, _START_BYTES = b"PAR1", 100_000
_MISSING = [mark.upper() for mark in MISSING]


def column_key(name: str) -> str:
    """A column's name among the rows, where `file` and `line` say where a row came from."""
    return name.lower() + " " * (name.lower() in ("file", "line"))


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text, under lower-case names. Column `line` numbers the rows, which are lines or features."""

    name: str
    rows: pl.DataFrame
    separator: str = ""
    row_word: str = "line"
    dialect: Dialect = NO_OPTIONS
    # The names that stand twice in the header.
    doubled: frozenset[str] = frozenset()

    def place(self, row: int | np.integer) -> str:
        return f"{self.name}, {self.row_word} {self.rows['line'][int(row)]}"

    def texts(self, column: str) -> pl.Series:
        if column_key(column) not in self.rows:
            cause = f"there is no column {column}{nearest_hint(column, self.columns)}"
            raise InputError(self.name, cause, f"Name one of {first_few(self.columns, most=12)}")
        return self.rows[column_key(column)]

    @property
    def columns(self) -> list[str]:
        return [name.strip() for name in self.rows.columns if name not in ("file", "line")]

    def numbers(self, column: str, *, signed: bool = False) -> Floats:
        """NaN where a cell is empty."""
        return self.matrix([column], signed=signed)[:, 0]

    def matrix(self, columns: Sequence[str], *, signed: bool = False) -> Floats:
        """Several columns, which settle together whether a comma is a decimal mark."""
        cells = pl.concat(self.rows.select("line", value=self.texts(name)) for name in columns)
        text = decimal_points(Sheet(self.name, pl.DataFrame(), self.separator, dialect=self.dialect), cells)["value"]
        values = text.cast(pl.Float64, strict=False).to_numpy()
        filled = (~text.str.to_uppercase().is_in(_MISSING)).fill_null(False).to_numpy()
        for wrong, cause in ((filled & ~np.isfinite(values), "is not a number"), (values < 0, "is negative")):
            if wrong.any() and not (signed and cause == "is negative"):
                column, row = divmod(int(wrong.argmax()), self.rows.height)
                where = f"{self.place(row)}, column {columns[column]}"
                remedy = "Write it like 1234.5, or leave the cell empty if the value is missing"
                raise InputError(where, f"{text[int(wrong.argmax())]!r} {cause}", remedy)
        return np.array(values).reshape(len(columns), self.rows.height).T

    def cell_coordinates(self, columns: Sequence[str]) -> Floats:
        """x and y from two columns, or in metres from one of codes: CRS3035RES1000mN2600000E4300000, 1kmN2600E4300."""
        if len(columns) > 1:
            return self.matrix(columns, signed=True).T
        codes = self.texts(columns[0])
        parts = codes.str.extract_groups(r"(?i)^(?:CRS3035RES\d+m|1km)N(\d+)E(\d+)$").struct.unnest().cast(pl.Float64)
        in_km = codes.str.starts_with("1").fill_null(False).to_numpy()
        return np.asarray(parts.to_numpy().T[::-1] * np.where(in_km, 1e3, 1.0))

    def first_filled(self, columns: Sequence[str]) -> Floats:
        values = self.matrix(columns)
        return np.asarray(values[np.arange(len(values)), np.isfinite(values).argmax(axis=1)])

    def warn_of_codes(self, values: Floats, log: Log) -> None:
        """`values` are by row."""
        if len(values) and (found := sentinels(values[:, None])[:, 0]).any():
            log.warning("missing_value_code", f"{self.place(found.argmax())}: {values[found][0]:g} {SENTINEL_NOTE}")

    def only(self, kept: Mask) -> "Table":
        return replace(self, rows=self.rows.filter(pl.Series(kept, dtype=pl.Boolean)))

    def matching(self, section: Section) -> Mask:
        """The rows that the section's `where` selects, in any case. A value that no row has is taken for a slip."""
        kept, where = np.ones(self.rows.height, dtype=bool), section.section("where", optional=True)
        for column in where:
            cells, wanted = self.texts(column), where.texts(column)
            present = cells.drop_nulls().unique().sort().to_list()
            for value in sorted(value for value in wanted if folded(value) not in map(folded, present)):
                cause = f"no row of {self.name} has {value!r}{nearest_hint(value, present)}"
                raise where.error(column, cause, f"The column has {first_few(present, most=12) or 'no values'}")
            kept &= (
                cells.is_in([cell for cell in present if folded(cell) in map(folded, wanted)])
                .fill_null(False)
                .to_numpy()
            )
        return kept


def headers(name: str, content: bytes, encoding: str | None) -> list[list[str]]:
    """The first rows in lower case, one of which may be a header. Of a long text only the start is read."""
    if content.startswith(_PARQUET):
        with damage_named(name):
            return [[column.lower() for column in pl.read_parquet_schema(io.BytesIO(content))]]
    is_text = not content.startswith((b"PK", b"{")) and b"\0" not in content[:100]
    if is_text and (end := content.find(b"\n", _START_BYTES)) > 0:
        content = content[: end + 1]
    found = sheets(name, _as_plain_table(name, content), Dialect(encoding=encoding))
    return [row for sheet in found for row in sheet.top]


def parse_table(
    name: str, content: bytes, wanted: tuple[str, ...], encoding: str | None, narrow: bool = False
) -> Table:
    """The rows under the first header that has all of `wanted`, in text, a workbook or a Parquet file.

    If `narrow`, the other columns may be left out.
    """
    names = {column.lower() for column in wanted}
    dialect = Dialect(encoding=encoding, columns=tuple(names))
    if narrow and content.startswith(_PARQUET) and names <= set(headers(name, content, None)[0]):
        with damage_named(name):
            frame = pl.scan_parquet(io.BytesIO(content))
            frame = frame.select(column for column in frame.collect_schema() if column.lower() in names)
            check_shape(name, frame.select(pl.len()).collect().item(), len(names))
            found = [frame_sheet(name, frame.collect(), dialect)]
    else:
        found = list(sheets(name, _as_plain_table(name, content), dialect))
    for sheet in found:
        if (header := sheet.find_header(lambda cells: names <= set(cells))) is not None:
            if twice := [column for column in wanted if sheet.top[header].count(column.lower()) > 1]:
                raise InputError(f"{sheet.name}, line {header + 1}", f"two columns are named {twice[0]}", "Rename one")
            rows, own = sheet.below(header), sheet.top[header]
            taken = {column_key(name): sheet.cells[:, own.index(name)] for name in ("file", "line") if name in own}
            rows = rows.with_columns(**{key: cells.gather(rows["line"] - 1) for key, cells in taken.items()})
            return Table(
                sheet.name, rows, sheet.separator, doubled=frozenset(each for each in own if own.count(each) > 1)
            )
    lines = [[cell for cell in row if cell] for sheet in found for row in sheet.top]
    closest = max(lines, key=lambda row: (len(names & set(row)), len(row)), default=[])
    absent = next(column for column in wanted if column.lower() not in closest)
    cause = f"no header has the column {absent}{nearest_hint(absent, closest)}"
    raise InputError(name, cause, f"It needs {first_few(wanted, most=12)}, and has {first_few(closest, 12) or 'none'}")


def _as_plain_table(name: str, content: bytes) -> bytes:
    is_json = content.startswith(b"{") and b'"unix_seconds"' in content
    return _from_energy_charts(name, content) if is_json else _without_eurostat_layout(name, content)


def _from_energy_charts(name: str, content: bytes) -> bytes:
    """Its JSON has a list of times, and a list of values for each kind of generation and for the load."""
    with damage_named(name):
        reply = json.loads(content)
        times = np.datetime_as_string(np.array(reply["unix_seconds"], dtype="datetime64[s]"), timezone="UTC")
        columns = {each["name"]: pl.Series(each["data"], dtype=pl.Float64) for each in reply["production_types"]}
        return pl.DataFrame({"utc_timestamp": times, **columns}).write_csv().encode()


def _without_eurostat_layout(name: str, content: bytes) -> bytes:
    """Eurostat's TSV packs its dimensions into the first cell, and puts flags after the values."""
    if not re.match(rb"[^\t\n]*\\time[^\t\n]*\t", content[:2000].replace(b"\0", b""), re.IGNORECASE):
        return content
    text = re.sub(r"\\time[^\t]*", "", decoded(name, content), count=1, flags=re.IGNORECASE).replace(",", "\t")
    return re.sub(r" [a-zA-Z@]*(?=[\t\n]|\Z)", "", text).encode()
