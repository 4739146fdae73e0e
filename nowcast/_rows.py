"""The nowcast's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from nowcast._inventory import Inventory
from nowcast._preset import Fuel
from nowcast._scaling import Factor, Projection, Scaled
from shared._arrays import long
from shared._gases import UNIT
from shared._sectors import TOTAL

FUEL_SECTORS = "fuel_sectors"


@dataclass(frozen=True)
class Year:
    """One country's nowcast for one year, with every step that led to it."""

    geo: str
    year: int
    fuels: Sequence[Fuel]
    projections: Sequence[Projection]
    scaling: Factor
    scaled: Scaled
    others: Mapping[str, float]


def sector_rows(years: Sequence[Year]) -> pl.DataFrame:
    rows = [
        (each.geo, "GHG", sector, str(each.year), value, sigma, "nowcast")
        for each in years
        for sector, value, sigma in (
            (FUEL_SECTORS, each.scaled.value, each.scaled.sigma),
            *((sector, value, None) for sector, value in each.others.items()),
            (TOTAL, each.scaled.value + sum(each.others.values()), each.scaled.sigma),
        )
    ]
    return pl.DataFrame(rows, schema=["geo", "gas", "activity", "period", "value", "sigma", "status"], orient="row")


def fuel_rows(years: Sequence[Year]) -> pl.DataFrame:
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


def scaling_rows(years: Sequence[Year]) -> pl.DataFrame:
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


def history_rows(geo: str, inventory: Inventory) -> pl.DataFrame:
    totals = long(inventory.values.sum(axis=0)[None], geo=[geo], period=inventory.years)
    return totals.drop_nulls("value").with_columns(unit=pl.lit(UNIT))
