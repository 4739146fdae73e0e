"""The tables of method `scaling`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from nowcast.inputs.inventory import Inventory
from nowcast.inputs.preset import Fuel
from nowcast.methods.interface import RESULTS, Total
from nowcast.methods.scaling.formulas import Factor, Projection, Scaled, gas_totals
from shared.model.gases import UNIT
from shared.model.sectors import TOTAL

FUEL_SECTORS = "fuel_sectors"


@dataclass(frozen=True)
class Year:
    """One country's nowcast for one year, with every step that led to it."""

    geo: str
    year: int
    months: int
    fuels: Sequence[Fuel]
    projections: Sequence[Projection]
    scaling: Factor
    scaled: Scaled
    others: Mapping[str, float]

    @property
    def total(self) -> Total:
        scaled = self.scaled
        value = scaled.value + sum(self.others.values())
        return Total(
            self.geo, self.year, self.months, value, scaled.sigma, scaled.sigma_consumption, scaled.sigma_scaling
        )


def tables_of(years: Sequence[Year], inventories: Mapping[str, Inventory]) -> dict[str, pl.DataFrame]:
    rows = [
        (each.geo, gas, sector, str(each.year), value, sigma)
        for each in years
        for gas, sector, value, sigma in _cells(each, inventories[each.geo])
    ]
    return {
        "results": pl.DataFrame(rows, schema=RESULTS, orient="row"),
        "fuel_projection": _fuel_rows(years),
        "emission_scaling": _scaling_rows(years),
    }


def _cells(each: Year, inventory: Inventory) -> Iterator[tuple[str, str, float, float | None]]:
    yield "GHG", FUEL_SECTORS, each.scaled.value, each.scaled.sigma
    yield from (("GHG", sector, value, None) for sector, value in each.others.items())
    if inventory.gases != ("GHG",):
        totals = gas_totals(inventory, each.year, each.scaled.value, list(each.others.values()))
        yield from ((gas, TOTAL, value, None) for gas, value in zip(inventory.gases, totals.tolist(), strict=True))
    yield "GHG", TOTAL, each.total.value, each.scaled.sigma


def _fuel_rows(years: Sequence[Year]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "geo": each.geo,
            "year": each.year,
            "fuel": fuel.flow.name,
            "months": projection.months,
            "to_date": projection.to_date,
            "fuel_unit": fuel.flow.unit,
            "factor": projection.factor.mean,
            "factor_sigma": projection.factor.sigma,
            "training_years": len(projection.factor.years),
            "whole_year": projection.to_date * projection.factor.mean,
            "co2": projection.to_date * projection.factor.mean * fuel.co2_per_unit,
        }
        for each in years
        for fuel, projection in zip(each.fuels, each.projections, strict=True)
    )


def _scaling_rows(years: Sequence[Year]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "geo": each.geo,
            "year": each.year,
            "unscaled": each.scaled.unscaled,
            "factor": each.scaling.mean,
            "factor_sigma": each.scaling.sigma,
            "scaled": each.scaled.value,
            "other_sectors": float(sum(each.others.values())),
            "sigma_consumption": each.scaled.sigma_consumption,
            "sigma_scaling": each.scaled.sigma_scaling,
            "unit": UNIT,
        }
        for each in years
    )
