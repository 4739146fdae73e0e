"""Names are free text, so no list of codes catches what has gone wrong in them."""

import re
from collections.abc import Iterable, Sequence

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.model.errors import InputError
from shared.model.geo import folded
from shared.model.notes import Log
from shared.model.tables import place


def check_names(sheet: Sheet, rows: pl.DataFrame, columns: Sequence[str], log: Log) -> None:
    """Control characters, and letters that rest on a guess at the code page."""
    for column in [name for name in columns if name in rows]:
        texts = rows[column].unique(maintain_order=True).drop_nulls()
        faults = {r"[\x00-\x1f]": ("has a control character", "Delete it")}
        if sheet.guessed_encoding:
            faults[r"[^\x00-\x7f]{3}"] = ("is neither UTF-8 nor Windows-1252", "Name the code page with --encoding")
        for pattern, (cause, remedy) in faults.items():
            if len(bad := texts.filter(texts.str.contains(pattern))):
                where = f"{place(rows.filter(pl.col(column) == bad[0]))}, column {column}"
                raise InputError(where, f"{bad[0]!r} {cause}", remedy)
        if sheet.guessed_encoding and len(odd := texts.filter(texts.str.contains(r"[^\x00-\x7f]"))):
            message = (
                f"the file is not UTF-8, and {odd[0]!r} was read as Windows-1252. If that is wrong, give --encoding"
            )
            log.warning("guessed_encoding", f"{sheet.name}: {message}")


def look_alikes(names: Iterable[str]) -> list[list[str]]:
    """The groups of names that are probably one, such as GDP and `gdp.`."""
    groups: dict[str, list[str]] = {}
    for name in sorted(set(names)):
        groups.setdefault(re.sub(r"(?<!\d) | (?!\d)", "", folded(name)), []).append(name)
    return [own for own in groups.values() if len(own) > 1]


def alike_message(group: Sequence[str]) -> str:
    return f"{' and '.join(map(repr, group))} look like one name, and were read as different series"
