"""The trading system's daily extracts: a few installations in each member, of which one reports late."""

from pathlib import Path

import numpy as np
import polars as pl

from shared.model.geo import MEMBERS, TO_ISO
from shared.workflows.synthetic._layouts import table_of, write_csv
from shared.workflows.synthetic.delays import last_year
from shared.workflows.synthetic.world import FINEST, World, by_year

# Each installation's activity code, and the share that it has of an industry's CO2.
_INSTALLATIONS = [("20", "D", 0.6), ("20", "D", 0.27), ("1", "D", 0.03), ("21", "C19", 0.9), ("24", "C24", 0.85)]
_INSTALLATIONS += [("29", "C23", 0.8), ("10", "H51", 0.4)]
_LATE = 3


def write_verified_emissions(folder: Path, world: World, random: np.random.Generator) -> None:
    """Years that are not reported yet have -1 or 0."""
    co2, last = by_year(world.of(world.emissions[:, 0])), last_year(world.today, "verified")
    tonnes = np.array([1e3 * share * co2[:, FINEST.index(industry)] for _, industry, share in _INSTALLATIONS])
    numbers, registries = range(1, len(tonnes) + 1), [TO_ISO.get(geo, geo) for geo in MEMBERS]
    rows = table_of(
        tonnes * random.lognormal(0, 0.005, tonnes.shape),
        {},
        INSTALLATION_IDENTIFIER=numbers,
        REGISTRY_CODE=registries,
        PERIOD_YEAR=world.years,
    )
    year, number = (pl.col(name).cast(int) for name in ("PERIOD_YEAR", "INSTALLATION_IDENTIFIER"))
    figure = (
        pl.when(year > last).then(0).when(year == last, number == _LATE).then(-1).otherwise(pl.col("value").cast(int))
    )
    write_csv(folder, "ets_years", rows.with_columns(VERIFIED_EMISSIONS=figure).drop("value"))
    codes = number.replace_strict(numbers, [code for code, *_ in _INSTALLATIONS])
    operators = rows.filter(year == world.years[0]).select(
        "REGISTRY_CODE", "INSTALLATION_IDENTIFIER", ACTIVITY_TYPE_CODE=codes
    )
    write_csv(folder, "ets_operators", operators)
