"""Emissions that are negative, or that add up to more than their total."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from shared._activities import CHILDREN
from shared._gases import F_GASES
from shared._plausibility._words import cell_name, figure
from shared._sectors import TOTAL, is_crf, national_sectors
from shared._tables import ACCOUNTS, Schema

# Each parent with its children. Parents stand before their children.
_Tree = Mapping[str, Sequence[str]]

_GASES: _Tree = {"GHG": ("CO2", "NON_CO2"), "NON_CO2": ("CH4", "N2O", "FGAS"), "FGAS": F_GASES}
# Publishers round each cell on its own. A smaller excess than this share, or these thousand tonnes, is passed over.
_SHARE, _AMOUNT = 0.01, 0.5


def negative_emissions(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """Land use and totals may be negative, and a net figure such as the recovery of a gas may be slightly so."""
    negative = rows.filter(pl.col("value") < -_AMOUNT)
    sources = [sector for sector in negative["sector"].unique() if national_sectors([sector])]
    text = "{} is {} THS_T_CO2E, but only land use takes up more than it emits"
    message = pl.format(text, cell_name(schema), figure("value"))
    return negative.filter(pl.col("sector").is_in(sources)).select("file", "line", message=message)


def parts_above_total(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    column = schema.keys[2]
    if schema == ACCOUNTS:
        tree: _Tree = CHILDREN
    else:
        sectors = [code for code in rows[column].unique() if code == TOTAL or national_sectors([code])]
        tree = _sector_tree(sorted(sectors))
        rows = rows.filter(pl.col(column).is_in(sectors))
    found = pl.concat(_above(schema, rows, *each) for each in ((column, tree), ("gas", _GASES)))
    text = "{} is {} THS_T_CO2E, but its parts add up to {}"
    return found.select("file", "line", message=pl.format(text, cell_name(schema), figure("value"), figure("parts")))


def _sector_tree(sectors: Sequence[str]) -> _Tree:
    """Names may overlap with codes, so they count as parts of the total only where there are no codes."""
    codes = [sector for sector in sectors if is_crf(sector)]
    tree: dict[str, dict[str, None]] = {TOTAL: {} if codes else dict.fromkeys(national_sectors(sectors))}
    for levels in (code.split(".") for code in codes):
        for depth in range(len(levels)):
            tree.setdefault(".".join(levels[:depth]) or TOTAL, {})[".".join(levels[: depth + 1])] = None
    return {parent: tuple(children) for parent, children in tree.items()}


def _above(schema: Schema, rows: pl.DataFrame, column: str, tree: _Tree) -> pl.DataFrame:
    """The rows that are less than their `parts`. A missing part counts as the sum of what is known below it."""
    rows, present = rows.with_columns(parts=pl.lit(0.0)), set(rows[column].unique())
    if not present & set(tree) or len(present) < 2:
        return rows.clear()
    group = np.zeros(rows.height, dtype=np.int64)
    for key in (key for key in schema.keys if key != column):
        codes = rows[key].to_physical().to_numpy()
        ranks = np.cumsum(np.bincount(codes) > 0)
        group = group * (ranks[-1] + 1) + ranks[codes]
    if group.max() > 20 * rows.height:
        group = np.unique(group, return_inverse=True)[1]
    values, size = rows["value"].to_numpy(), group.max() + 1
    positions = rows.select(column).with_row_index("row").partition_by(column, as_dict=True)
    own = {str(code): part["row"].to_numpy() for (code,), part in positions.items()}
    parts = np.zeros(rows.height)

    def known_sum(code: str) -> np.typing.NDArray[np.float64]:
        total = sum(map(known_sum, tree.get(code, ())), np.zeros(size))
        if code in own:
            parts[own[code]] = total[group[own[code]]]
            total[group[own[code]]] = values[own[code]]
        return total

    known_sum(next(iter(tree)))
    is_above = (parts > 0) & (parts - values > np.maximum(_SHARE * np.abs(values), _AMOUNT))
    return rows.with_columns(parts=parts).filter(pl.Series(is_above))
