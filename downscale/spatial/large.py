"""Section 3.1: which sources are large enough to count as points."""

import numpy as np

from downscale.inputs.table import Table
from shared.model.arrays import Mask
from shared.model.settings import Section

LARGE_CO2_TONNES = 300_000
# Capacities, and an airport's landings and take-offs, count from these on. All but the first are for a year.
_FROM = {"thermal_mw": 300, "steel_tonnes": 3e6, "paper_tonnes": 1e5, "cars_painted": 1e5, "lto_cycles": 1e5}
# A year's emissions count above these.
_ABOVE = {"co2_tonnes": LARGE_CO2_TONNES, "so2_tonnes": 1000, "nox_tonnes": 1000}


def are_large(table: Table, section: Section) -> Mask:
    """`section` names the column of each measure. Its `where` selects what counts at any size, such as refineries."""
    section.only(*_FROM, *_ABOVE, "where")
    large = table.matching(section) if "where" in section else np.zeros(table.rows.height, dtype=bool)
    for key in set(section) - {"where"}:
        values = table.numbers(section.text(key))
        large |= values >= _FROM[key] if key in _FROM else values > _ABOVE[key]
    return large
