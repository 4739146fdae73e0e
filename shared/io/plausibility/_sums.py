"""Emissions that are negative, or that add up to more than their total."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from shared.io.plausibility._doubts import Doubts, Figures, figure
from shared.model.activities import CHILDREN
from shared.model.arrays import Floats
from shared.model.gases import SUMS_OF_GASES
from shared.model.sectors import national_sectors, sector_tree
from shared.model.tables import ACCOUNTS

# Each parent with its children. Parents stand before their children.
_Tree = Mapping[str, Sequence[str]]

# Publishers round each cell on its own. A smaller excess than this share, or these thousand tonnes, is passed over.
_SHARE, _AMOUNT = 0.01, 0.5


def negative_emissions(figures: Figures) -> Doubts:
    """Land use and totals may be negative, and a net figure such as the recovery of a gas may be slightly so."""
    negative = figures.rows.filter(pl.col("value") < -_AMOUNT)
    sources = [sector for sector in negative["sector"].unique() if national_sectors([sector])]
    text = "{} is {} THS_T_CO2E, but only land use takes up more than it emits"
    yield negative.filter(pl.col("sector").is_in(sources)), pl.format(text, figures.cell, figure("value"))


def parts_above_total(figures: Figures) -> Doubts:
    column = figures.schema.keys[2]
    if figures.schema == ACCOUNTS:
        tree: _Tree = CHILDREN
    else:
        tree = sector_tree(sorted(code for code in figures.rows[column].unique() if national_sectors([code])))
    for name, own, words in ((column, tree, "parts"), ("gas", SUMS_OF_GASES, "gases")):
        text = f"{{}} is {{}} THS_T_CO2E, but its {words} add up to {{}}"
        yield _above(figures, name, own), pl.format(text, figures.cell, figure("value"), figure("parts"))


def _above(figures: Figures, column: str, tree: _Tree) -> pl.DataFrame:
    """The rows that are less than their `parts`. A missing part counts as the sum of what is known below it."""
    rows, values, codes = figures.rows, figures.values, figures.ranks[column]
    if not set(rows[column].unique()) & set(tree) or not codes.any():
        return rows.clear()
    group, parts = figures.groups(figures.keys_but(column)), np.zeros(rows.height)
    # Small integers are sorted in one pass.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
    own = {rows[column][int(at[0])]: at for at in np.split(order, np.cumsum(np.bincount(codes))[:-1])}
    size = group.max() + 1

    def known_sum(code: str) -> Floats:
        total = sum(map(known_sum, tree.get(code, ())), np.zeros(size))
        if code in own:
            cells = group[own[code]]
            if code in tree:
                parts[own[code]] = total[cells]
            total[cells] = values[own[code]]
        return total

    known_sum(next(iter(tree)))
    value, whole = pl.col("value"), pl.col("parts")
    rows = rows.with_columns(parts=parts)
    # A total of gases in land use may be below some of them, since the others may be negative.
    is_sum = pl.lit(True) if figures.schema == ACCOUNTS else value >= 0
    return rows.filter(whole > value + _AMOUNT, whole > (1 + _SHARE) * value, is_sum, whole > 0)
