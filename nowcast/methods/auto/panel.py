"""Everything that is known of all countries, on one grid of countries, series and months."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nowcast.inputs.fuels import Consumption
from nowcast.inputs.inventory import Inventory
from nowcast.inputs.kinds import GENERATION, KINDS, Kind
from nowcast.inputs.preset import Preset
from nowcast.methods.auto.priors import PANEL_YEARS
from shared.model.arrays import Floats, Ints, Mask, dense, ratio
from shared.model.notes import Log, Note
from shared.model.periods import months
from shared.model.tables import DEGREE_DAY_CODES, GEN_COAL, GEN_COMBUSTIBLE, GEN_GAS, GEN_OIL, Tables
from shared.stats.weather import extended, stations

COAL_POWER, GAS_POWER, OIL_POWER, ALL_POWER = (f"generation_{fuel}" for fuel in ("coal", "gas", "oil", "combustible"))
_GENERATION = {COAL_POWER: GEN_COAL, GAS_POWER: GEN_GAS, OIL_POWER: GEN_OIL, ALL_POWER: GEN_COMBUSTIBLE}


@dataclass(frozen=True, eq=False)
class Country:
    fuels: Consumption
    inventory: Inventory
    # Whether its oil is from a plain table, which may include what is sold to ships.
    may_hold_bunkers: bool


@dataclass(frozen=True, eq=False)
class Panel:
    """`values` is by country, series and month: thousand tonnes of CO2 for a fuel, and GWh for generation."""

    countries: Mapping[str, Country]
    years: range
    names: Sequence[str]
    kinds: Sequence[str]
    datasets: Sequence[str]
    values: Floats
    # By country, heating or cooling, and month.
    degree_days: Floats
    # By country and year, NaN after the inventory's end.
    fuel_sectors: Floats
    energy_industries: Floats
    marine_bunkers: Floats
    # By country: which degree days were computed from temperatures, and how.
    weather_notes: Mapping[str, Sequence[Note]]

    @property
    def geos(self) -> list[str]:
        return list(self.countries)

    @property
    def anchors(self) -> Ints:
        """The position of each country's last inventory among the years."""
        return np.array([self.years.index(own.inventory.years[-1]) for own in self.countries.values()])

    @property
    def sizes(self) -> Floats:
        """Each country's fuel sectors in its last inventory."""
        return np.asarray(self.fuel_sectors[np.arange(len(self.countries)), self.anchors])

    @property
    def assumed(self) -> list[Kind]:
        return [KINDS.get(kind, GENERATION) for kind in self.kinds]

    @property
    def is_fuel(self) -> Mask:
        return ~self.of_kind(*_GENERATION)

    def of_kind(self, *kinds: str) -> Mask:
        """Which series are of one of `kinds`. A series of generation is a kind of its own."""
        return np.array([kind in kinds for kind in self.kinds])


def make_panel(
    countries: Mapping[str, Country], year: int, preset: Preset, tables: Tables, through: str | None
) -> Panel:
    years = range(year - PANEL_YEARS + 1, year + 1)
    geos, names = list(countries), [fuel.name for fuel in preset.fuels]
    periods = [month if month <= (through or month) else f"after {month}" for month in months(years)]
    fuels = np.full((len(geos), len(names), PANEL_YEARS, 12), np.nan)
    for own, country in zip(fuels, countries.values(), strict=True):
        rows = [names.index(fuel.name) for fuel in country.fuels.fuels]
        own[rows] = _on(years, country.fuels.years, country.fuels.co2.swapaxes(1, 2)).swapaxes(1, 2)
    generation = dense(tables.generation, geo=geos, indicator=list(_GENERATION.values()), period=periods)
    degree_days = dense(tables.degree_days, geo=geos, indicator=DEGREE_DAY_CODES, period=periods)
    logs, in_time = {geo: Log(geo) for geo in geos}, sum(month <= (through or month) for month in months(years))
    for column, kind in enumerate(DEGREE_DAY_CODES):
        for geo, sources in stations(tables, kind, years).items():
            if geo in countries:
                # One panel serves every month of the target year, so none of that year may calibrate.
                series, log = degree_days[geos.index(geo), column], logs[geo].about(series=kind)
                sources = [source.before(in_time) for source in sources]
                series[:] = extended(series, sources, months(years), len(series) - 12, log)
    inventories = [country.inventory for country in countries.values()]
    return Panel(
        countries,
        years,
        [*names, *_GENERATION],
        [*(fuel.kind for fuel in preset.fuels), *_GENERATION],
        preset.datasets,
        np.concatenate([fuels.reshape(len(geos), len(names), -1), generation], axis=1),
        degree_days,
        np.array([_on(years, own.years, own.fuel_sectors) for own in inventories]),
        np.array([_on(years, own.years, own.energy_industries) for own in inventories]),
        np.array([_on(years, own.years, own.marine_bunkers) for own in inventories]),
        {geo: log.notes for geo, log in logs.items()},
    )


def _on(years: range, given: range, values: Floats) -> Floats:
    """The last axis moved from the years `given` to `years`."""
    padded = np.concatenate([values, np.full((*values.shape[:-1], 1), np.nan)], axis=-1)
    return padded[..., [given.index(year) if year in given else -1 for year in years]]


def by_year(monthly: Floats) -> Floats:
    return monthly.reshape(*monthly.shape[:-1], monthly.shape[-1] // 12, 12)


def window_mean(values: Floats, start: int, stop: int, fewest: float) -> Floats:
    """At each month t, the mean from t + start to before t + stop; NaN with fewer than `fewest` months."""
    apart = np.subtract.outer(*[np.arange(values.shape[-1])] * 2)
    inside = ((apart >= start) & (apart < stop)).astype(float)
    # Most series of most countries are empty.
    means, active = np.full(values.shape, np.nan), np.isfinite(values).any(axis=-1)
    there = np.isfinite(values[active])
    known = there.astype(float) @ inside
    means[active] = np.where(known >= fewest, ratio(np.where(there, values[active], 0) @ inside, known), np.nan)
    return means
