"""A caller's pandas table as one of polars."""

from typing import TYPE_CHECKING

import polars as pl

from shared.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def as_polars(given: "pl.DataFrame | pd.DataFrame | pd.Series", what: str = "data") -> pl.DataFrame:
    """The cells of a pandas table as text, with its index where that has names."""
    if isinstance(given, pl.DataFrame):
        return given
    import pandas as pd

    if not isinstance(given, pd.DataFrame | pd.Series):
        raise InputError(what, f"a {type(given).__name__} is no table", "Give a path, or a polars or pandas table")
    frame = given.rename("value").to_frame() if isinstance(given, pd.Series) else given
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    names = [_text(name, what) for name in frame.columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(what, f"the column {twice[0]} is there twice", "Keep one of them")
    cells = (zip(column, column.isna(), strict=True) for _, column in frame.items())
    return pl.DataFrame(
        pl.Series(name, [None if empty else _text(cell, what) for cell, empty in own], dtype=pl.String)
        for name, own in zip(names, cells, strict=True)
    )


def _text(cell: object, what: str) -> str:
    """A period of a fiscal year prints like one of the calendar year, so it is named by the days that it spans."""
    import pandas as pd

    if not isinstance(cell, pd.Period) or cell.freqstr[0] not in "YQ":
        return str(cell)
    own = cell.start_time.to_period(cell.freqstr[0])
    if own.start_time != cell.start_time:
        cause = f"the period {cell} ({cell.freqstr}) starts on {cell.start_time.date()}, and is no calendar period"
        raise InputError(what, cause, "Give calendar years and quarters; `disaggregate` can split fiscal ones")
    return str(own)
