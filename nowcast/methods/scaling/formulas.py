"""The published method: project each fuel to a year, turn it into CO2, scale that to the inventory, add the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nowcast.inputs.fuels import Consumption
from nowcast.inputs.inventory import Inventory
from shared.model.arrays import Floats, ratio, where
from shared.model.errors import MissingDataError
from shared.model.notes import Log
from shared.model.periods import months

FEWEST_YEARS = 2
TREND_YEARS = 3
# Outside these bounds on F_em, the fuels are far from being the emissions that they are scaled to.
_PLAUSIBLE_SCALING = (2 / 3, 3 / 2)


@dataclass(frozen=True)
class Factor:
    """The mean of a ratio over `years`, and its standard deviation."""

    mean: float
    sigma: float
    years: tuple[int, ...]


@dataclass(frozen=True)
class Projection:
    """A fuel's consumption in the `months` that are in, and the factor from that to the whole year."""

    months: int
    to_date: float
    factor: Factor


@dataclass(frozen=True)
class Scaled:
    """The emissions of the fuel sectors and the two terms of their sigma, in thousand tonnes."""

    unscaled: float
    value: float
    sigma_consumption: float
    sigma_scaling: float

    @property
    def sigma(self) -> float:
        return self.sigma_consumption + self.sigma_scaling


def mean_and_sigma(ratios: Floats, years: Sequence[int]) -> Factor:
    """sigma = sqrt(sum of squared deviations / (N - 1.5)), the rule-of-thumb correction for bias."""
    mean = float(ratios.mean())
    return Factor(mean, float(np.sqrt(((ratios - mean) ** 2).sum() / (len(ratios) - 1.5))), tuple(years))


def consumption_projection(name: str, series: Floats, years: range, year: int, first_year: int, log: Log) -> Projection:
    """F_cons = a year's consumption / its consumption in the months that `year` has, averaged over the years before.

    `series` is one fuel by year and month, and `name` its country and name for a message.
    """
    current = series[years.index(year)]
    seen = ~np.isnan(current)
    count, to_date = int(seen.sum()), float(current[seen].sum())
    if count == 12:
        return Projection(count, to_date, Factor(1.0, 0.0, ()))
    holes = ~seen[: np.flatnonzero(seen)[-1]]
    log.gap_fill(
        "missing_month", "projected from the other months, like the months to come", where(months([year]), holes)
    )

    past = range(first_year, year)
    history = series[years.index(first_year) : years.index(year)] if past else series[:0]
    totals, partial = history.sum(axis=1), history[:, seen].sum(axis=1)
    log.fallback("year_skipped", "not used for the fuel factor: months are missing", where(past, np.isnan(totals)))
    log.fallback("year_skipped", "not used for the fuel factor: the year is zero", where(past, totals == 0))
    usable = (totals > 0) & (partial > 0)
    message = f"not used for the fuel factor of {year}: nothing was consumed in the same months"
    log.fallback("year_skipped", message, where(past, ~usable & ~np.isnan(totals) & (totals != 0)))
    if usable.sum() >= FEWEST_YEARS:
        factor = mean_and_sigma(totals[usable] / partial[usable], [int(each) for each in where(past, usable)])
        return Projection(count, to_date, factor)
    if to_date != 0 and (whole := np.isfinite(totals).sum()) < FEWEST_YEARS:
        cause = f"projecting {year} needs {FEWEST_YEARS} complete years from {first_year} on, and there are {whole}"
        raise MissingDataError(name, cause, "Add earlier years of monthly data")
    if to_date != 0:
        log.warning("no_fuel_factor", "hardly used in earlier years; projected by 12 / months, with no sigma", [year])
    return Projection(count, to_date, Factor(12 / count, 0.0, ()))


def estimated_emissions(fuels: Consumption, year: int) -> float:
    """E_estimated = sum over fuels of C * NCV * e, in thousand tonnes; NaN unless every month is there."""
    return float(fuels.of_year(year).sum(axis=1) @ [fuel.co2_per_unit for fuel in fuels.fuels])


def emission_scaling(geo: str, fuels: Consumption, inventory: Inventory, years: Sequence[int], log: Log) -> Factor:
    """F_em = the inventory's fuel sectors / E_estimated, averaged over `years`."""
    reported = dict(zip(inventory.years, inventory.fuel_sectors, strict=True))
    actual = np.array([reported.get(year, np.nan) for year in years])
    estimated = np.array([estimated_emissions(fuels, year) for year in years])
    usable = (estimated > 0) & ~np.isnan(actual)
    if usable.sum() < FEWEST_YEARS:
        cause = (
            f"the emission scaling needs {FEWEST_YEARS} years with an inventory and all months of every fuel, "
            f"and finds {usable.sum()} in {', '.join(map(str, years)) or 'no year'}"
        )
        raise MissingDataError(geo, cause, "Add more years, or choose others with --calibrate")
    log.fallback(
        "year_skipped", "not used for the emission scaling: fuels or sectors are missing", where(years, ~usable)
    )
    factor = mean_and_sigma(actual[usable] / estimated[usable], [int(year) for year in where(years, usable)])
    if not _PLAUSIBLE_SCALING[0] <= factor.mean <= _PLAUSIBLE_SCALING[1]:
        message = f"the inventory is {factor.mean:.3g} times the fuels' CO2; look for a missing fuel or a wrong unit"
        log.warning("implausible_scaling", message)
    return factor


def scaled_emissions(
    fuels: Consumption, projections: Sequence[Projection], scaling: Factor, sigma_of_scaled: bool
) -> Scaled:
    """E_scaled = (sum of C * F_cons * NCV * e) * F_em. The sigmas of the fuels and of F_em add linearly."""
    to_date = np.array([each.to_date * fuel.co2_per_unit for each, fuel in zip(projections, fuels.fuels, strict=True)])
    unscaled = float(to_date @ [each.factor.mean for each in projections])
    value = unscaled * scaling.mean
    sigma_consumption = float(np.abs(to_date) @ [each.factor.sigma for each in projections]) * scaling.mean
    return Scaled(unscaled, value, sigma_consumption, (value if sigma_of_scaled else unscaled) * scaling.sigma)


def trend(values: Floats, years_ahead: int) -> Floats:
    """The last value + years ahead * (the last value - the value three years before it) / 3."""
    before = values[..., -1 - TREND_YEARS] if values.shape[-1] > TREND_YEARS else np.nan
    return np.asarray(values[..., -1] + years_ahead * (values[..., -1] - before) / TREND_YEARS)


def other_sectors(geo: str, inventory: Inventory, year: int, log: Log) -> dict[str, float]:
    last = inventory.years[-1]
    names, values = where(inventory.sectors, ~inventory.from_fuels), inventory.values[~inventory.from_fuels]
    ahead = trend(values, year - last)
    if lacking := where(names, np.isnan(ahead)):
        cause = f"the trend of {', '.join(lacking)} needs the inventory of {last - TREND_YEARS} as well as {last}"
        raise MissingDataError(geo, cause, "Add that year to the inventory")
    for name in where(names, (ahead < 0) & (values[:, -1] >= 0)):
        log.about(series=name).warning("negative_trend", "the trend falls below zero, and is used as it is", [year])
    return dict(zip(names, ahead.tolist(), strict=True))


def gas_totals(inventory: Inventory, year: int, fuel_sectors: float, others: Sequence[float]) -> Floats:
    """The fuel sectors keep the gas shares of the last inventory; in the others each gas follows its own trend."""
    shares = ratio(inventory.by_gas[..., -1], inventory.values[:, -1:], 0.0)
    own = trend(inventory.by_gas[~inventory.from_fuels], year - inventory.years[-1])
    own = np.where(np.isnan(own).any(axis=1, keepdims=True), shares[~inventory.from_fuels] * np.c_[others], own)
    burnt = inventory.by_gas[inventory.from_fuels, :, -1].sum(axis=0)
    return np.asarray(fuel_sectors * ratio(burnt, burnt.sum(), 0.0) + own.sum(axis=0))
