"""International aviation, which is outside the national total and inside the residents' accounts."""

import numpy as np
import polars as pl

from nowcast.inputs.inventory import reported_category
from nowcast.inputs.preset import Preset
from nowcast.methods.interface import Sources
from shared.model.arrays import Floats, long, ratio
from shared.model.gases import UNIT

_AVIATION = "1.D.1.a"
# A year's growth is that of the months which the year before has too, if there are so many.
_FEWEST_MONTHS = 3
_SCHEMA = pl.Schema({"geo": str, "sector": str, "period": str, "value": float, "unit": str, "status": str})


def bunker_rows(sources: Sources, preset: Preset, reported_to: dict[str, int], last: int) -> pl.DataFrame:
    """CO2 as the inventory reports it. After that, it follows the deliveries of jet fuel."""
    parts = [pl.DataFrame(schema=_SCHEMA)]
    for geo in reported_to:
        reported = sources.reported[geo]
        years = range(reported.years[0], last + 1)
        values, count = np.full(len(years), np.nan), min(reported_to[geo], last) - years[0] + 1
        values[:count] = reported_category(reported, _AVIATION, ("CO2", "GHG"), count)
        for at, growth in enumerate(_jet_fuel_growth(sources, preset, geo, years)[count:], start=count):
            values[at] = values[at - 1] * growth
        rows = long(values[None, None], geo=[geo], sector=[_AVIATION], period=years).drop_nulls("value")
        status = pl.when(pl.col("period").cast(int) <= reported_to[geo]).then(pl.lit("reported"))
        parts.append(rows.with_columns(unit=pl.lit(UNIT), status=status.otherwise(pl.lit("nowcast"))))
    return pl.concat(parts)


def _jet_fuel_growth(sources: Sources, preset: Preset, geo: str, years: range) -> Floats:
    """By year, as a factor: of deliveries to international aviation, or else of all jet fuel."""
    if (monthly := sources.monthly(preset).get(geo)) is None:
        return np.full(len(years), np.nan)
    flows = (flow.name for fuel in preset.fuels if fuel.kind == "aviation" for flow in (*fuel.without, fuel.flow))
    growth = np.full(len(years), np.nan)
    for name in [name for name in flows if name in monthly.flows][:1]:
        months = monthly.flows[name][0].values.reshape(-1, 12)
        both = np.isfinite(months[1:] + months[:-1])
        factors = ratio(*(np.where(both, own, 0).sum(axis=1) for own in (months[1:], months[:-1])))
        known = dict(zip(monthly.years[1:], np.where(both.sum(axis=1) >= _FEWEST_MONTHS, factors, np.nan), strict=True))
        growth = np.array([known.get(year, np.nan) for year in years])
    return growth
