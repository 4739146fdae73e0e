"""The nowcast, from tables to the result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from nowcast._fuels import Consumption, consumption, monthly_rows
from nowcast._inventory import Inventory, national_inventory
from nowcast._preset import Preset, load_preset
from nowcast._rows import Year, fuel_rows, history_rows, scaling_rows, sector_rows
from nowcast._scaling import consumption_projection, emission_scaling, other_sectors, scaled_emissions
from shared._arrays import labels, where
from shared._config import NameOrPath, check_method
from shared._errors import MissingDataError, OptionError
from shared._geo import chosen_countries, is_group
from shared._notes import Log
from shared._periods import IS_YEAR, period_option, years_option
from shared._readers import Data, as_tables
from shared._result import Result, result_table
from shared._tables import Tables, missing


@dataclass(frozen=True)
class _Options:
    preset: Preset
    year: int | None
    through: str | None
    calibrate: tuple[int, ...] | None


def run(
    data: Data,
    *,
    geo: str | Sequence[str] | None = None,
    year: int | None = None,
    through: str | None = None,
    method: str = "scaling",
    preset: NameOrPath = "published",
    calibrate: str | Iterable[int] | None = None,
) -> Result:
    """National emissions for `year`, and for every year between the last inventory and it.

    `data` is what `shared.read` takes or returns. Months after `through`, and inventories from `year` on, are not used.
    `calibrate` gives the years of the emission scaling, as `"2019-2023"` or as numbers.
    """
    check_method(method, "scaling")
    options = _Options(
        load_preset(preset),
        None if year is None else years_option("--year", year)[0],
        None if through is None else period_option("--through", through, "2025-06"),
        None if calibrate is None else years_option("--calibrate", calibrate),
    )
    named = None if geo is None else chosen_countries(geo)
    tables, log = as_tables(data), Log()
    log.extend(tables.notes)
    countries = _countries(tables, named, options, log)
    years = [each for _, own in countries.values() for each in own]
    return Result(
        table=result_table(sector_rows(years), basis="territory", method=method),
        details={
            "fuel_projection": fuel_rows(years),
            "emission_scaling": scaling_rows(years),
            "inventory_totals": pl.concat(history_rows(code, inventory) for code, (inventory, _) in countries.items()),
        },
        options={
            "geo": list(countries),
            "year": max(each.year for each in years),
            "through": options.through,
            "method": method,
            "preset": options.preset.name,
            "calibrate": sorted({used for each in years for used in each.scaling.years}),
        },
        notes=log.notes,
        _sources=tables._sources + options.preset.sources,
    )


def _countries(
    tables: Tables, named: Sequence[str] | None, options: _Options, log: Log
) -> dict[str, tuple[Inventory, list[Year]]]:
    """Each country's inventory and nowcasts. One that was not asked for by name is left out if it lacks data."""
    monthly = monthly_rows(tables, options.preset.fuels, log)
    if not monthly.height:
        datasets = ", ".join(dict.fromkeys(fuel.dataset for fuel in options.preset.fuels))
        raise missing(tables, "no monthly fuels", f"Add Eurostat's {datasets}, or a plain table of fuels, to --data")
    done, failures = {}, []
    for geo in named or [code for code in labels(monthly, "geo") if not is_group(code)]:
        own_log = Log(geo)
        try:
            done[geo] = _country(tables, monthly.filter(geo=geo), options, own_log)
            log.extend(own_log.notes)
        except MissingDataError as error:
            if named:
                raise
            failures.append(error)
            log.about(geo).warning("country_left_out", f"left out: {error.cause}")
    if not done:
        raise failures[0] if failures else missing(tables, "no fuels of a single country", "Add some to --data")
    return done


def _country(tables: Tables, monthly: pl.DataFrame, options: _Options, log: Log) -> tuple[Inventory, list[Year]]:
    preset = options.preset
    monthly = monthly.filter(pl.col("period") <= (options.through or "9999"))
    fuels = consumption(monthly, preset.fuels, preset.first_year, tables, log)
    target = options.year or (int(options.through[:4]) if options.through else _latest_year(fuels, log))

    reported = tables.inventory.filter(IS_YEAR, geo=log.geo).drop_nulls("value")
    earlier = reported.filter(pl.col("period") < str(target))
    if not earlier.height:
        remedy = "Add Eurostat's env_air_gge, or a plain table with geo, gas, sector, period, value, unit, to --data"
        raise missing(tables, f"no inventory of {log.geo} before {target}", remedy)
    later = [period for period in labels(reported, "period") if period >= str(target)]
    log.fallback("inventory_cut", f"the inventory of these years was not used to estimate {target}", later)
    inventory = national_inventory(earlier, preset, log)

    scaling = emission_scaling(fuels, inventory, _calibration_years(options, inventory, log), log)
    years = []
    for year in range(inventory.years[-1] + 1, target + 1):
        _require_a_month(fuels, year, options, log)
        projections = [
            consumption_projection(series, fuels.years, year, preset.first_year, log.about(series=fuel.flow.name))
            for fuel, series in zip(fuels.fuels, fuels.values, strict=True)
        ]
        scaled = scaled_emissions(fuels, projections, scaling, preset.sigma_of_scaled)
        years.append(
            Year(log.geo, year, fuels.fuels, projections, scaling, scaled, other_sectors(inventory, year, log))
        )
    return inventory, years


def _latest_year(fuels: Consumption, log: Log) -> int:
    """The last year in which every fuel has a month."""
    has_month = np.isfinite(fuels.values).sum(axis=2) > 0
    common = np.flatnonzero(has_month.all(axis=0))
    year = fuels.years[int(common[-1])] if len(common) else fuels.years[-1]
    if year < fuels.years[-1]:
        late = where([fuel.flow.name for fuel in fuels.fuels], ~has_month[:, -1])
        log.warning(
            "year_not_reached", f"not estimated, since {', '.join(late)} have no month of it", [fuels.years[-1]]
        )
    return year


def _require_a_month(fuels: Consumption, year: int, options: _Options, log: Log) -> None:
    if late := where([fuel.flow.name for fuel in fuels.fuels], np.isnan(fuels.of_year(year)).all(axis=1)):
        cause = f"{', '.join(late)} have no month of {year}" + (f" up to {options.through}" if options.through else "")
        raise MissingDataError(log.geo, cause, f"Add at least January {year} of each, or choose an earlier --year")


def _calibration_years(options: _Options, inventory: Inventory, log: Log) -> Sequence[int]:
    last = inventory.years[-1]
    if options.calibrate is None:
        years = range(options.preset.first_year, last + 1)[-options.preset.calibration_years :]
        if options.preset.calibration_years:
            log.fallback("calibration_years", "no --calibrate was given; the emission scaling uses these years", years)
        return years
    if options.calibrate[-1] > last:
        cause = f"{options.calibrate[-1]} is after {last}, the last inventory of {log.geo} before the year estimated"
        raise OptionError("--calibrate", cause, f"End it in {last} or earlier")
    return options.calibrate
