"""An input-output table, and how its labelled flows are checked whatever layout they came in."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import polars as pl

from shared.model.activities import CHILDREN, activity_code, leaves
from shared.model.arrays import Floats
from shared.model.errors import InputError, first_few
from shared.model.geo import MEMBERS, REST_OF_WORLD, WORLD, geo_code, is_group
from shared.model.notes import Log
from shared.model.tables import InputOutputTable, Label

# A label is split at its first underscore, unless the area's own code has one.
_LABEL = re.compile(r"(WRL_REST|EU27_2020|[^_]+)_(.+)", re.IGNORECASE)
# The area of the rows of taxes and value added.
PRIMARY_INPUTS = ("W2", "DOM")
FINAL_USE = re.compile(r"P3(_S\d+)?|P5(\d?[A-Z]?)|OP_N?RES|HFCE|NPISH|GGFC|GFCF|INVNT|DPABR")
# The final uses that are sums, each with what it holds or is another name for.
_FINAL_PARTS = {
    "P3": r"P3_S\d+|HFCE|NPISH|GGFC",
    "P3_S1": r"P3|P3_S1\d+|HFCE|NPISH|GGFC",
    **{"P3_S13": r"P3_S13\d+|GGFC", "P3_S14": "HFCE", "P3_S15": "NPISH"},
    "P5": r"P5\w+|GFCF|INVNT",
    **{"P51": "P51[A-Z]|GFCF", "P51G": "P51[CN]|GFCF", "P5M": "P5[23]|INVNT", "P52": "INVNT", "OP_RES": "DPABR"},
}
AGAIN = "Download or save it again"
_NO_TOTALS = "Leave out totals, and keep their parts"


class OtherTableError(InputError):
    """One of FIGARO's tables by product, on which emissions by industry cannot be laid."""


def as_numbers(cells: pl.Series, separator: str) -> tuple[Floats, int | None]:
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


def long_cells(content: bytes, above: int, separator: str, width: int, **places: int) -> pl.DataFrame:
    """The filled rows under the header, with `line`. The columns at these `places` are categories, but for `value`."""
    schema = {str(at): pl.String if at == places["value"] else pl.Categorical for at in range(width)}
    cells = pl.scan_csv(content, separator=separator, skip_lines=above + 1, has_header=False, schema=schema)
    cells = cells.select(**{name: str(at) for name, at in places.items()}).with_row_index("line", above + 2)
    return cells.filter(pl.any_horizontal(pl.exclude("line").is_not_null())).collect()


def not_a_number(where: str, text: str) -> InputError:
    return InputError(where, f"{text!r} is not a number", "Write it like 1234.5")


def as_matrix(name: str, cells: pl.DataFrame, log: Log) -> tuple[list[str], list[str], Floats]:
    """The labels of rows and columns and the flows, from cells of `row`, `column`, `value` and `line`."""
    rows, columns = (cells[axis].unique(maintain_order=True).cast(pl.String).to_list() for axis in ("row", "column"))
    at_row, at_column = (
        cells[axis].cast(pl.Enum(own)).to_physical().to_numpy() for axis, own in (("row", rows), ("column", columns))
    )
    values, listed = np.zeros((len(rows), len(columns))), np.zeros((len(rows), len(columns)), dtype=bool)
    values[at_row, at_column], listed[at_row, at_column] = cells["value"].to_numpy(), True
    if listed.sum() < cells.height:
        again = cells.filter(pl.struct("row", "column").is_first_distinct().not_())
        cause = f"duplicate cell: {again['row'][0]} to {again['column'][0]} is on an earlier line too"
        raise InputError(f"{name}, line {again['line'][0]}", cause, "Keep one row for each cell")
    if absent := int((~listed[[not _is_primary(text) for text in rows]]).sum()):
        log.warning("flows_not_listed", f"{name} has no row for {absent:,} flow(s), taken as 0; is the file whole?")
    return [text.strip() for text in rows], [text.strip() for text in columns], values


def _is_primary(text: str) -> bool:
    return text.strip().upper().partition("_")[0] in PRIMARY_INPUTS


def by_product(name: str) -> OtherTableError:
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
    for geo, own in groupby(sorted(labels, key=_key), key=lambda label: label.geo):
        check_no_totals(name, [label.code.upper() for label in own], f"{geo}_")
    geos = {label.geo for label in labels}
    if (WORLD in geos and len(geos) > 1) or (any(is_group(geo) for geo in geos) and not geos.isdisjoint(MEMBERS)):
        total = next(label for label in labels if is_group(label.geo))
        raise InputError(name, f"the {kind} {total} is a sum of other areas of the table", _NO_TOTALS)
    return labels


def check_no_totals(name: str, codes: Sequence[str], prefix: str = "") -> None:
    """An industry or a final use beside its own part would count that part twice."""
    known = {code: own for code in codes if (own := activity_code(code))}
    for whole in codes:
        parts = [code for code in codes if whole in _FINAL_PARTS and re.fullmatch(_FINAL_PARTS[whole], code)]
        if known.get(whole) in CHILDREN:
            parts += [code for code, own in known.items() if leaves(own) < leaves(known[whole])]
        if parts:
            raise InputError(name, f"{prefix}{whole} and {prefix}{parts[0]} overlap", _NO_TOTALS)


def _key(label: Label) -> tuple[str, str]:
    return label.geo, label.code.upper()


def labelled_table(name: str, rows: Sequence[str], columns: Sequence[str], values: Floats) -> InputOutputTable:
    """Columns are matched to rows by label; those that match none are the final uses."""
    if any("_CPA_" in text.upper() for text in rows):
        raise by_product(name)
    kept = [at for at, text in enumerate(rows) if not _is_primary(text)]
    industries, users = _labels(name, [rows[at] for at in kept], "row"), _labels(name, columns, "column")
    position = {_key(label): at for at, label in enumerate(users)}
    if lacking := [label for label in industries if _key(label) not in position]:
        raise InputError(name, f"there is a row but no column for {first_few(lacking)}", AGAIN)
    using = [position.pop(_key(label)) for label in industries]
    final = list(position.values())
    if lacking := [users[at] for at in final if not FINAL_USE.fullmatch(users[at].code.upper())]:
        cause = f"there is a column but no row for {first_few(lacking)}"
        raise InputError(name, cause, f"{AGAIN}. A final use has a code like P3_S14, P51G or P5M")
    if not (industries and final):
        raise InputError(name, f"it has no {'final use' if industries else 'industry'}", AGAIN)
    flows = values[: len(kept)] if kept[-1] == len(kept) - 1 else values[kept]
    if np.isnan(flows).any():
        row, column = np.argwhere(np.isnan(flows))[0]
        raise InputError(name, f"the flow from {industries[row]} to {users[column]} is empty", "Write 0 for no flow")
    intermediate = flows[:, : len(using)] if using == list(range(len(using))) else flows[:, using]
    return InputOutputTable(name, industries, [users[at] for at in final], intermediate, flows[:, final])
