"""A country's monthly fossil consumption, from Eurostat's balances or a plain table, less biofuel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from nowcast._preset import Flow, Fuel
from shared._arrays import Floats, dense, where
from shared._errors import InputError, first_few
from shared._notes import Log
from shared._periods import IS_MONTH, months
from shared._tables import FUELS, Tables, missing, place
from shared._validate import merge


@dataclass(frozen=True, eq=False)
class Consumption:
    """`values` is by fuel, year and month, in each fuel's own unit."""

    fuels: tuple[Fuel, ...]
    years: range
    values: Floats

    def of_year(self, year: int) -> Floats:
        return self.values[:, self.years.index(year)] if year in self.years else np.full((len(self.fuels), 12), np.nan)


def monthly_rows(tables: Tables, fuels: Sequence[Fuel], log: Log) -> pl.DataFrame:
    """The preset's flows for all countries, as one table of fuels."""
    flows = [flow for fuel in fuels for flow in (fuel.flow, fuel.biofuel) if flow]
    names = [flow.name for flow in flows]
    if unused := tables.fuels.filter(~pl.col("fuel").is_in(names))["fuel"].unique().sort().to_list():
        log.warning("unused_fuel", f"the preset does not have the fuels {first_few(unused, 10)}, which were not used")
    parts = [tables.fuels.filter(pl.col("fuel").is_in(names))]
    if (balances := tables._eurostat.get("nrg_cb")) is not None:
        parts += [
            balances.filter(nrg_bal=flow.nrg_bal, siec=flow.siec).with_columns(fuel=pl.lit(flow.name)) for flow in flows
        ]
    return merge(FUELS, [part.select(FUELS.empty().columns) for part in parts]).filter(IS_MONTH).drop_nulls("value")


def consumption(rows: pl.DataFrame, fuels: Sequence[Fuel], first_year: int, tables: Tables, log: Log) -> Consumption:
    """`rows` is one country's part of `monthly_rows`. A dataset must be there; a single fuel may be absent."""
    present = [fuel for fuel in fuels if fuel.flow.name in rows["fuel"]]
    for dataset in dict.fromkeys(fuel.dataset for fuel in fuels):
        if all(fuel.dataset != dataset for fuel in present):
            names = ", ".join(fuel.flow.name for fuel in fuels if fuel.dataset == dataset)
            remedy = f"Add Eurostat's {dataset} or a plain table with {names} to --data, or drop them from the --preset"
            raise missing(tables, f"no monthly data of {dataset} for {log.geo}", remedy)
    if absent := [fuel.flow.name for fuel in fuels if fuel not in present]:
        log.warning("fuel_missing", f"no data for {', '.join(absent)}; the emission scaling has to make up for them")
    periods = rows["period"].sort()
    years = range(min(first_year, int(periods[0][:4])), int(periods[-1][:4]) + 1)
    values = np.array([_fossil(rows, fuel, years, log.about(series=fuel.flow.name)) for fuel in present])
    return Consumption(tuple(present), years, values.reshape(len(present), -1, 12))


def _fossil(rows: pl.DataFrame, fuel: Fuel, years: range, log: Log) -> Floats:
    values = _flow(rows, fuel.flow, years)
    if fuel.biofuel is not None and fuel.biofuel.name in rows["fuel"]:
        values = values - _flow(rows, fuel.biofuel, years)
    elif fuel.biofuel is not None:
        log.warning("biofuel_missing", f"no data for {fuel.biofuel.name}, so none was subtracted")
    log.warning("negative_fuel", "negative consumption, used as given", where(months(years), values < 0))
    return values


def _flow(rows: pl.DataFrame, flow: Flow, years: range) -> Floats:
    own = rows.filter(fuel=flow.name)
    if flow.unit not in own["unit"]:
        cause = f"{flow.name} is in {own['unit'][0]}"
        raise InputError(f"{place(own)}, column unit", cause, f"Give it in {flow.unit}")
    return dense(own.filter(unit=flow.unit), period=months(years))
