"""What each source emits in a year, which sizes the fleet of power plants and the installations' shares."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from downscale._sources import EmissionSource, takers
from downscale.inputs.emissions import Given
from downscale.inputs.totals import MONTHS, QUARTERS, YEAR, Total, rows_and_guide, totals_of
from downscale.temporal.conditions import AnnualCO2
from shared.model.notes import Log
from shared.model.settings import Section


def annual_co2(given: Given, geo: str, year: int, sources: Sequence[EmissionSource]) -> dict[EmissionSource, float]:
    """Thousand tonnes of CO2, or of all gases where only their sum is given. Empty for a year without either."""
    rows, _ = rows_and_guide(given.tables.inventory, given.results, geo, year, Log())
    amounts: defaultdict[EmissionSource, float] = defaultdict(float)
    if gas := next((each for each in ("CO2", "GHG") if each in rows["gas"]), None):
        for total in totals_of(rows, gas, year, (), Log()):
            amount = _of_a_year(total)
            for source, share in takers(total, sources, Log()).items() if amount else ():
                amounts[source] += share * amount
    return dict(amounts)


def _of_a_year(total: Total) -> float:
    """A year that is known in part counts at the mean of its periods."""
    known = (
        each for each in (total.values[[YEAR]], total.values[QUARTERS], total.values[MONTHS]) if np.isfinite(each).any()
    )
    return next((float(np.nanmean(each)) * len(each) for each in known), 0.0)


def by_space(amounts: Mapping[EmissionSource, float]) -> dict[str, float]:
    """A source whose categories of plants have several spaces counts in each."""
    spaces = dict.fromkeys(space for source in amounts for space in source.spaces.values())
    return {space: sum(own for source, own in amounts.items() if space in source.spaces.values()) for space in spaces}


def of_the_fleet(amounts: Mapping[EmissionSource, float], times: Mapping[str, Section]) -> AnnualCO2:
    power = sum(own for source, own in amounts.items() if times[source.time].text("model") == "power")
    refineries = sum(own for source, own in amounts.items() if source.name == "refineries")
    return AnnualCO2(power, power + refineries, sum(amounts.values()))
