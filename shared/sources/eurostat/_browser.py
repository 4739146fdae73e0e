"""The workbooks of Eurostat's Data Browser: on each sheet some dimensions are fixed, some go down and some across."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.rows import named, table_rows, unpivoted
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.sources.eurostat._layouts import Observations, flags_apart
from shared.sources.eurostat.labels import dimension_name

_AXIS = re.compile(r"(\w+) \((codes|labels|beschriftungen|libellés)\)|(time|time_period)")
_LEGEND = r"(?i)^(special value|available flags|observation flags|confidentiality flags|sonderzeichen|valeur spéciale)"
_NO_KEYS = ("value", "flag", "file", "line")
_AS_IT_CAME = "Download it again, and leave the lines above the figures as they are"


def is_browser_sheet(sheet: Sheet) -> bool:
    return _header(sheet) is not None


def describes_download(sheet: Sheet) -> bool:
    return sheet.title.lower() in ("summary", "structure", "übersicht", "struktur", "sommaire")


def browser_layout(book: Sequence[Sheet], log: Log) -> Observations:
    """All sheets as one dataset. The flags of `Sheet 1` stand beside its values, or on `Flags 1`."""
    flags = {sheet.title.split()[-1]: sheet for sheet in book if sheet.title.lower().startswith("flags ")}
    figures = [sheet for sheet in book if sheet not in flags.values()]
    if not figures:
        raise InputError(book[0].name, "there are flags and no figures", _AS_IT_CAME)
    parts = [_with_flags(sheet, flags.get(sheet.title.rpartition(" ")[2]), log) for sheet in figures]
    for sheet, part in zip(figures, parts, strict=True):
        if set(part.columns) != set(parts[0].columns) or _dataflow(sheet) != _dataflow(figures[0]):
            cause = f"the sheet holds another dataset than {figures[0].title!r}"
            raise InputError(sheet.name, cause, "Keep each download in a workbook of its own")
    rows = decimal_points(figures[0], pl.concat(parts, how="diagonal"))
    dimensions = tuple(name for name in rows.columns if name not in ("freq", "geo", "period", *_NO_KEYS))
    return Observations(figures[0], rows, dimensions, _dataflow(figures[0]))


def _with_flags(sheet: Sheet, flags: Sheet | None, log: Log) -> pl.DataFrame:
    rows = _observations(sheet, log)
    if flags is None:
        split = flags_apart(rows.drop("flag"))
        return split.with_columns(flag=pl.coalesce(rows["flag"], pl.col("flag").cast(pl.String)))
    # Matched by their labels, since a user may have sorted one of the two sheets.
    keys = [name for name in rows.columns if name not in _NO_KEYS]
    marks = _observations(flags, log)
    if set(marks.columns) != set(rows.columns):
        raise InputError(flags.name, f"the flags do not match {sheet.title!r}", _AS_IT_CAME)
    marks = marks.select(*keys, flag="value").drop_nulls("flag").unique(keys, keep="first")
    return rows.drop("flag").join(marks, on=keys, how="left", maintain_order="left")


def _header(sheet: Sheet) -> int | None:
    """The row that names the dimensions that go down. It follows those that go across, and has nothing else."""
    if not any(cells[0].endswith(")") and _AXIS.fullmatch(cells[0]) for cells in sheet.top):
        return None
    header = sheet.find_header(lambda cells: bool(cells[0]) and all(_AXIS.fullmatch(cell) for cell in cells if cell))
    return header if header and _AXIS.fullmatch(sheet.top[header - 1][0]) else None


def _dataflow(sheet: Sheet) -> str:
    above = (cell for cells in sheet.top[:3] for cell in cells[1:])
    return next((found[1] for cell in above if (found := re.search(r"\[(\w+?)(__custom\w*|\$\w+)?\]$", cell))), "")


def _axes(heads: dict[int, str]) -> dict[str, int]:
    """The position of each dimension: that of its codes, where it has both codes and labels."""
    found = [(at, axis) for at, head in heads.items() if (axis := _AXIS.fullmatch(head))]
    found.sort(key=lambda each: (each[1][2] == "codes", -each[0]))
    return {dimension_name(axis[1] or axis[3]): at for at, axis in found}


def _observations(sheet: Sheet, log: Log) -> pl.DataFrame:
    header, own = _header(sheet) or 0, sheet.cells.columns
    first = header
    while first and _AXIS.fullmatch(sheet.top[first - 1][0]):
        first -= 1
    down = _axes(dict(enumerate(sheet.top[header])))
    across = _axes({at: sheet.top[at][0] for at in range(first, header)})
    # The innermost dimension heads each column of values; an outer one only the first of its merged cells.
    start = sheet.width(header)
    values = [at for at in range(start, len(own)) if sheet.top[header - 1][at]]
    heads = pl.DataFrame(
        pl.Series(name, sheet.cells.row(at)[start:], pl.String).forward_fill().gather([at - start for at in values])
        for name, at in across.items()
    )
    fixed = _fixed(sheet, first)
    names = [*down, *across, *fixed]
    if not values or not {"geo", "period"} <= set(names) or len({*names, *_NO_KEYS}) < len(names) + len(_NO_KEYS):
        raise InputError(f"{sheet.name}, line {header + 1}", "the Data Browser's header is incomplete", _AS_IT_CAME)
    legend = sheet.cells[:, 0].str.contains(_LEGEND).arg_true()
    body = sheet.cells.head(max(legend[0], header + 1)) if len(legend) else sheet.cells
    cells = table_rows(replace(sheet, cells=body, open_end=None), header, log, len(own))
    beside = [own[at + 1] if at + 1 < len(own) and at + 1 not in values else None for at in values]
    series = named(cells, {name: own[at] for name, at in down.items()})
    series = series.with_columns(
        *(pl.col(name).forward_fill() for name in sorted(down, key=down.__getitem__)[:-1]),
        **{name: pl.lit(text) for name, text in fixed.items()},
    )
    return unpivoted(series, heads, cells, value=[own[at] for at in values], flag=beside)


def _fixed(sheet: Sheet, end: int) -> dict[str, str]:
    """The dimensions that have one value on the sheet. Those lines stand after the title and the dates."""
    lines = ([cell for cell in row if cell] for row in sheet.cells.head(end).rows())
    return {dimension_name(cells[0]): cells[1] for cells in lines if len(cells) == 2 and not cells[0].endswith(":")}
