"""Eurostat's former workbooks: blocks with a corner like GEO/TIME, under the dimensions that are fixed."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.rows import named, unpivoted
from shared.model.errors import InputError
from shared.model.tables import place
from shared.sources.eurostat._layouts import Observations, flags_apart, is_dimension_name
from shared.sources.eurostat.labels import dimension_name

# A column of labels beside one of codes is marked (L).
_CORNER = r"(?i)^([a-z]\w+)(?:\(L\))?/([a-z]\w+)(?:\(L\))?$"
_LEGEND = ("special value:", "available flags:")
_TITLES = ("last update", "extracted on", "source of data")
_AS_IT_CAME = "Download it again, and leave the lines above the figures as they are"


def is_former_sheet(sheet: Sheet) -> bool:
    return bool(_dataflow(sheet)) and any(re.match(_CORNER, cell) for cells in sheet.top for cell in cells[:2])


def former_layout(book: Sequence[Sheet]) -> Observations:
    """All blocks of all sheets as one dataset."""
    blocks = [(sheet, block) for sheet in book for block in _blocks(sheet)]
    for sheet, block in blocks:
        if set(block.columns) != set(blocks[0][1].columns) or _dataflow(sheet) != _dataflow(book[0]):
            cause = f"the figures have other dimensions than the first in {book[0].name}"
            raise InputError(place(block), cause, "Keep each download in a workbook of its own")
    rows = pl.concat((block for _, block in blocks), how="diagonal")
    # A flag stands in a column of its own, or in brackets after its value.
    split = flags_apart(rows.drop("flag").with_columns(pl.col("value").str.replace(r"\s*\(([a-z]+)\)$", " ${1}")))
    rows = decimal_points(book[0], split.with_columns(flag=pl.coalesce(rows["flag"], pl.col("flag").cast(pl.String))))
    dimensions = tuple(
        name for name in rows.columns if is_dimension_name(name) and name not in ("freq", "geo", "period")
    )
    return Observations(book[0], rows, dimensions, _dataflow(book[0]))


def _dataflow(sheet: Sheet) -> str:
    return next((found[1] for cells in sheet.top[:6] if cells and (found := re.search(r"\[(\w+)\]$", cells[0]))), "")


def _blocks(sheet: Sheet) -> Iterator[pl.DataFrame]:
    grid = [[cell or "" for cell in row] for row in sheet.cells.rows()]
    corners = [next((at for at, cell in enumerate(row[:2]) if re.match(_CORNER, cell)), None) for row in grid]
    cells = sheet.cells.with_row_index("line", 1).with_columns(pl.col("line").cast(pl.Int64), file=pl.lit(sheet.name))
    fixed: dict[str, str] = {}
    header, own = None, sheet.cells.columns
    body: list[int] = []
    for at, row in enumerate([*grid, [_LEGEND[0]]]):
        filled = [cell for cell in row if cell]
        is_fixed = (
            len(filled) == 2 and re.fullmatch(r"(?i)[a-z]\w+", row[0]) and (header is None or not any(grid[at - 1]))
        )
        is_fixed = is_fixed and (header is None or row[0].isupper())
        if header is not None and body and (is_fixed or row[0].lower() in _LEGEND or corners[at] is not None):
            yield _block(cells[body], grid[header], own, corners[header] or 0, fixed)
            header, body = None, []
        if row[0].lower() in _LEGEND:
            break
        if corners[at] is not None:
            header = at if header is None else header
        elif is_fixed and row[0].lower() not in _TITLES:
            fixed[dimension_name(row[0])] = re.sub(r"^([A-Z\d_-]+) - .*", r"\1", filled[1])
        elif header is not None and filled:
            body.append(at)


def _block(cells: pl.DataFrame, head: list[str], own: list[str], corner: int, fixed: dict[str, str]) -> pl.DataFrame:
    down, across = map(dimension_name, re.findall(_CORNER, head[corner])[0])
    values, names = [at for at in range(corner + 1, len(head)) if head[at]], [down, across, *fixed]
    if (
        not values
        or not {"geo", "period"} <= set(names)
        or len(set(names)) < len(names)
        or not all(map(is_dimension_name, names))
    ):
        raise InputError(place(cells), "the lines above the figures do not name every dimension once", _AS_IT_CAME)
    series = named(cells, {down: own[0]}).with_columns(**{name: pl.lit(text) for name, text in fixed.items()})
    beside = [own[at + 1] if at + 1 < len(own) and at + 1 not in values else None for at in values]
    heads = pl.DataFrame({across: [head[at] for at in values]})
    return unpivoted(series, heads, cells, value=[own[at] for at in values], flag=beside)
