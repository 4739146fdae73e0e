"""What points, lines and areas have in common."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from downscale.inputs.files import Files
from downscale.inputs.grid import Grid
from downscale.inputs.table import Table
from downscale.spatial.land import Land
from downscale.spatial.pieces import Pieces
from shared.model.arrays import Floats, Mask
from shared.model.errors import first_few
from shared.model.geo import folded
from shared.model.notes import Log
from shared.model.settings import Section

WEIGHT_KEYS = ("kind", "file", "where", "crs", "weight", "class", "classes")
UNPLACED = pl.Schema({"geo": str, "space": str, "file": str, "row": int, "reason": str, "weight": float})


@dataclass(frozen=True, eq=False)
class Placement:
    """`weights` by cell, with the outside of the grid last; likewise the `own` emissions of points, by gas."""

    weights: Floats
    own: Mapping[str, Floats] = field(default_factory=dict)
    # The weights of the points that have no own emissions of a gas.
    others: Mapping[str, Floats] = field(default_factory=dict)
    # An area's weights, finer than the cells.
    pieces: Pieces | None = None
    # The weight of the points that are too small to count as such.
    diffuse: float = 0.0


@dataclass(frozen=True, eq=False)
class Territory:
    """A country on the grid. `countries` are all those of the run. `unplaced` and `plants` collect rows."""

    grid: Grid
    land: Land
    countries: Collection[str]
    files: Files
    gwp: str
    log: Log
    unplaced: list[pl.DataFrame] = field(default_factory=list)
    plants: list[pl.DataFrame] = field(default_factory=list)

    def report(
        self, name: str, table: Table, rows: Mask, weights: Floats, reason: str, outcome: str, total: float = 0
    ) -> None:
        """List rows of a file in `unplaced.csv`, and warn of them. `total` is by default the sum of `weights`."""
        if not rows.any():
            return
        lines = table.rows["line"].filter(pl.Series(rows))
        listed = {"geo": self.land.geo, "space": name, "file": table.name, "row": lines, "reason": reason}
        weight = pl.Series(weights[rows], nan_to_null=True)
        self.unplaced.append(pl.DataFrame(listed | {"weight": weight}).cast(UNPLACED))
        total, lost = total or np.nansum(weights), np.nansum(weights[rows])
        share = f", {100 * lost / total:.2g} % of the weight" if lost else ""
        message = f"{reason}: {table.row_word} {first_few(lines, most=3)} of {table.name}{share}; {outcome}"
        self.log.about(series=name).warning(reason.replace(" ", "_"), message)


def weight_columns(section: Section) -> tuple[str, ...]:
    """The columns that a table must have for `weights`."""
    classes = [section.text("class")] if "class" in section or "classes" in section else []
    return (*section.texts("weight", ()), *classes, *section.section("where", optional=True))


def weights(table: Table, section: Section, log: Log) -> Floats:
    """The first filled of the `weight` columns, times the weight of the row's `class`. NaN where one is missing."""
    columns = section.texts("weight", ())
    values = table.first_filled(columns) if columns else np.ones(table.rows.height)
    table.warn_of_codes(values, log)
    if "class" not in section and "classes" not in section:
        return values
    return values * class_weights(table.texts(section.text("class")), section, log)


def class_weights(classes: pl.Series, section: Section, log: Log) -> Floats:
    listed = section.section("classes")
    spellings = {folded(name): name for name in listed}
    classes = classes.replace(
        {own: spellings.get(folded(own), own) for own in classes.drop_nulls().unique() if own not in listed}
    )
    if others := sorted(set(classes.drop_nulls()) - set(listed)):
        message = f"no weight is given for the classes {first_few(others, most=10)}, which take no emissions"
        log.fallback("class_without_weight", message)
    weight = {name: listed.number(name) for name in listed} | dict.fromkeys(others, 0.0)
    return classes.replace_strict(weight, default=None, return_dtype=pl.Float64).to_numpy()
