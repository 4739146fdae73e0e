"""The synthetic world's daily temperatures, as Eurostat's degree days and as NASA POWER's files show them."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl

from shared.model.geo import MEMBERS
from shared.model.periods import months
from shared.model.places import places
from shared.workflows.synthetic._layouts import eurostat_tsv, nasa_power_csv, table_of
from shared.workflows.synthetic.delays import DAYS_WITHOUT_TEMPERATURE, last_year
from shared.workflows.synthetic.world import World, days_of, degree_days

_FIRST_YEAR_OF_TEMPERATURES = 2015
_KELVIN_PER_DEGREE_NORTH = -0.6


def write_degree_days(folder: Path, world: World) -> None:
    """They are monthly, but are published a whole year at a time."""
    values = np.array(degree_days(world.of(world.temperatures), world.years)).round(2)
    axes = {"indic_nrg": ["HDD", "CDD"], "geo": MEMBERS, "period": months(world.years)}
    table = table_of(values, {"freq": "M", "unit": "NR"}, **axes)
    table = table.filter(pl.col("period") <= f"{last_year(world.today, 'degree days')}-12")
    eurostat_tsv(folder, "nrg_chdd_m", table, "freq unit indic_nrg geo")


def write_temperatures(folder: Path, world: World, random: np.random.Generator) -> None:
    """A place differs from its country's mean by its latitude, by a constant, and from day to day."""
    days = pl.Series("day", days_of(world.years))
    is_asked = (days.dt.year() >= _FIRST_YEAR_OF_TEMPERATURES) & (days < world.today)
    is_known = pl.col("day") < world.today - timedelta(days=DAYS_WITHOUT_TEMPERATURE)
    for place in places():
        north = place.latitude - np.mean([other.latitude for other in places() if other.geo == place.geo])
        offset = _KELVIN_PER_DEGREE_NORTH * north + random.normal(0.5, 0.7)
        values = world.temperatures[world.areas.index(place.geo)] + offset + random.normal(0, 1.2, len(days))
        table = pl.DataFrame({"day": days, "value": values}).filter(is_asked)
        nasa_power_csv(folder, place, table.with_columns(pl.when(is_known).then("value")))
