"""Method `scaling`: the published method, country by country."""

from collections.abc import Sequence

import numpy as np

from nowcast.inputs.fuels import Consumption, consumption, lacking_datasets, no_fuels, report_unused, require_fuels
from nowcast.inputs.inventory import USUAL_LAG, Inventory
from nowcast.inputs.monthly import Monthly
from nowcast.inputs.preset import Preset
from nowcast.methods.interface import Cut, Outcome, Sources
from nowcast.methods.scaling._rows import Year, tables_of
from nowcast.methods.scaling.formulas import (
    FEWEST_YEARS,
    consumption_projection,
    emission_scaling,
    other_sectors,
    scaled_emissions,
)
from shared.model.arrays import Mask, where
from shared.model.errors import MissingDataError, OptionError
from shared.model.notes import Log

# Where fuels are optional, those that are late may be left out up to this share of the CO2.
_LATE_SHARE = 0.1


class Scaling:
    preset, is_calibrated, has_eu_total = "published", True, False
    further_tables = frozenset[str]()

    def __init__(self, sources: Sources, preset: Preset, calibrate: Sequence[int] | None) -> None:
        self._sources, self._preset, self._calibrate = sources, preset, calibrate
        self._plain = set(sources.tables.fuels.drop_nulls("value").select("geo", "fuel").unique().rows())

    def countries(self, log: Log) -> list[str]:
        candidates = sorted({*self._sources.monthly(self._preset), *(geo for geo, _ in self._plain)})
        chosen = {geo: self._chosen(geo, None) for geo in candidates}
        report_unused(self._sources.tables, [self._preset, *(preset for preset, _ in chosen.values())], log)
        if geos := [geo for geo, (_, monthly) in chosen.items() if monthly is not None]:
            return geos
        raise no_fuels(self._sources.tables, self._preset)

    def latest_year(self, geo: str, log: Log) -> int:
        """The last year in which every fuel has a month."""
        preset, fuels = self._consumption(geo, None, None, Log())
        has_month = np.isfinite(fuels.values).sum(axis=2) > 0
        reached = np.flatnonzero(has_month.any(axis=0))
        if not len(reached):
            raise no_fuels(self._sources.tables, preset)
        last = int(reached[-1])
        year = next((at for at in reached[::-1] if not _awaited(fuels, fuels.years[at], preset).any()), last)
        if year < last:
            late = ", ".join(where([fuel.name for fuel in fuels.fuels], ~has_month[:, last]))
            log.warning("year_not_reached", f"not estimated, since {late} have no month of it", [fuels.years[last]])
        return fuels.years[int(year)]

    def estimate(self, geos: Sequence[str], cut: Cut) -> Outcome:
        inventories, failures, years, log = {}, {}, list[Year](), Log()
        for geo in geos:
            own = Log(geo)
            try:
                inventories[geo], found = self._country(geo, cut, own)
            except MissingDataError as error:
                failures[geo] = error
            else:
                years += found
                log.extend(own.notes)
        calibration = frozenset(used for each in years for used in each.scaling.years)
        totals = [each.total for each in years]
        return Outcome(
            totals, inventories, failures, lambda: tables_of(years, inventories), lambda: log.notes, calibration
        )

    def _chosen(self, geo: str, through: str | None) -> tuple[Preset, Monthly | None]:
        """The preset's `otherwise` serves a country whose plain table was evidently not written for the preset."""
        preset, other = self._preset, self._preset.otherwise
        monthly = self._flows(geo, preset, through)
        if other is not None and lacking_datasets(monthly, preset):
            foreign = {fuel.name for fuel in other.fuels} - {fuel.name for fuel in preset.fuels}
            if named := [name for name in foreign if (geo, name) in self._plain]:
                flows = self._flows(geo, other, through)
                if flows is not None and any(name in flows.flows for name in named):
                    return other, flows
        return preset, monthly

    def _flows(self, geo: str, preset: Preset, through: str | None) -> Monthly | None:
        monthly = self._sources.monthly(preset).get(geo)
        return None if monthly is None else monthly.through(through)

    def _consumption(self, geo: str, year: int | None, through: str | None, log: Log) -> tuple[Preset, Consumption]:
        preset, monthly = self._chosen(geo, through)
        if preset is not self._preset:
            log.fallback("other_preset", f"the fuels are not those of {self._preset.name}, so {preset.name} is used")
        monthly = require_fuels(geo, monthly, preset, self._sources.tables, every_dataset=not preset.optional_fuels)
        return preset, consumption(monthly, preset, year, log)

    def _country(self, geo: str, cut: Cut, log: Log) -> tuple[Inventory, list[Year]]:
        preset, fuels = self._consumption(geo, cut.year, cut.through, log)
        inventory = self._sources.inventory(geo, cut.first_unreported, preset, log)
        calibration = self._calibration_years(geo, preset, inventory, log)
        ahead = range(inventory.years[-1] + 1, cut.year + 1)
        if len(ahead) > USUAL_LAG:
            log.warning("old_inventory", f"the last inventory is of {inventory.years[-1]}, and the errors add up since")
        if preset.optional_fuels:
            fuels = _usable(fuels, calibration, ahead, preset, log)
        scaling = emission_scaling(geo, fuels, inventory, calibration, log)
        years = []
        for year in ahead:
            if late := where([fuel.name for fuel in fuels.fuels], _late(fuels, year)):
                raise cut.no_month(geo, ", ".join(late), year)
            projections = [
                consumption_projection(
                    f"{geo}, {fuel.name}", series, fuels.years, year, preset.first_year, log.about(series=fuel.name)
                )
                for fuel, series in zip(fuels.fuels, fuels.values, strict=True)
            ]
            scaled = scaled_emissions(fuels, projections, scaling, preset.sigma_of_scaled)
            others = other_sectors(geo, inventory, year, log)
            years.append(Year(geo, year, fuels.last_month(year), fuels.fuels, projections, scaling, scaled, others))
        return inventory, years

    def _calibration_years(self, geo: str, preset: Preset, inventory: Inventory, log: Log) -> Sequence[int]:
        last = inventory.years[-1]
        if self._calibrate is None:
            years = range(preset.first_year, last + 1)[-preset.calibration_years :]
            if preset.calibration_years:
                message = "no --calibrate was given; the emission scaling uses these years"
                log.fallback("calibration_years", message, years)
            return years
        if self._calibrate[-1] > last:
            cause = f"{self._calibrate[-1]} is after {last}, the last inventory of {geo} before the year estimated"
            raise OptionError("--calibrate", cause, f"End it in {last} or earlier")
        return self._calibrate


def _late(fuels: Consumption, year: int) -> Mask:
    return np.asarray(np.isnan(fuels.of_year(year)).all(axis=1))


def _awaited(fuels: Consumption, year: int, preset: Preset) -> Mask:
    """The fuels that have no month of `year`, unless the estimate can do without them."""
    late = _late(fuels, year)
    if not preset.optional_fuels:
        return late
    before = np.nansum(np.abs(fuels.co2[:, np.array(fuels.years) < year][:, -2:]), axis=(1, 2))
    return late & (late.all() or before[late].sum() > _LATE_SHARE * before.sum())


def _usable(fuels: Consumption, calibration: Sequence[int], ahead: range, preset: Preset, log: Log) -> Consumption:
    """Without the fuels that are too short to calibrate, the shortest first, and without small ones that are late."""
    complete = np.array([np.isfinite(fuels.of_year(year)).all(axis=1) for year in calibration], dtype=bool)
    complete = complete.reshape(len(calibration), len(fuels.fuels))
    names, kept = [fuel.name for fuel in fuels.fuels], np.ones(len(fuels.fuels), dtype=bool)
    for at in np.argsort(complete.sum(axis=0), kind="stable")[:-1]:
        if complete[:, kept].all(axis=1).sum() >= FEWEST_YEARS:
            break
        kept[at] = False
        message = f"not counted, since it lacks {FEWEST_YEARS} complete years with an inventory"
        log.about(series=names[at]).warning("fuel_too_short", message)
    fuels = fuels.only(kept)
    for year in ahead:
        dropped = _late(fuels, year) & ~_awaited(fuels, year, preset)
        for name in where([fuel.name for fuel in fuels.fuels], dropped):
            log.about(series=name).warning("fuel_late", "not counted, since it has no month of the year", [year])
        fuels = fuels.only(~dropped)
    return fuels


METHOD = Scaling
