"""The tables of method `auto`."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from nowcast._auto._model import Estimate
from nowcast._auto._numbers import by_year
from nowcast._auto._sectors import split
from nowcast._history import union_sums
from nowcast._method import RESULTS, Total
from shared._gases import UNIT
from shared._geo import EU, MEMBERS
from shared._sectors import TOTAL, is_crf, national_sectors

WEATHER, DRIFT, UNCOVERED, OTHER_SECTORS = "weather", "drift", "uncovered", "other_sectors"
_Cell = tuple[str, str, float, float | None]


def tables_of(estimate: Estimate, totals: Sequence[Total]) -> dict[str, pl.DataFrame]:
    national = [total for total in totals if total.geo != EU]
    cells = {(total.geo, total.year): list(_cells(estimate, total)) for total in national}
    cells |= {(EU, total.year): _union_cells(estimate, total, cells) for total in totals if total.geo == EU}
    rows = [(geo, gas, sector, str(year), *rest) for (geo, year), own in cells.items() for gas, sector, *rest in own]
    changes = pl.DataFrame(
        [(total.geo, total.year, part, value) for total in national for part, value in _changes(estimate, total)],
        schema=["geo", "year", "part", "value"],
        orient="row",
    )
    if len(national) < len(totals):
        members = changes.filter(pl.col("geo").is_in(MEMBERS))
        members = members.filter(pl.col("geo").n_unique().over("year") == len(MEMBERS))
        changes = pl.concat([changes, union_sums(members, ["year", "part"]).select(changes.columns)])
    return {
        "results": pl.DataFrame(rows, schema=RESULTS, orient="row"),
        "fuel_estimates": pl.concat(_fuels(estimate, total) for total in national),
        "change_on_last_year": changes.with_columns(unit=pl.lit(UNIT)),
    }


def _cells(estimate: Estimate, total: Total) -> Iterator[_Cell]:
    panel = estimate.model.panel
    inventory, parts = panel.countries[total.geo].inventory, split(estimate, panel.geos.index(total.geo), total.year)
    for at, gas in enumerate(inventory.gases):
        if gas != "GHG":
            occurs = (inventory.by_gas[:, at, -1] != 0) | (parts.values[:, at] != 0)
            yield from ((gas, inventory.sectors[row], parts.values[row, at], None) for row in np.flatnonzero(occurs))
            yield gas, TOTAL, parts.values[:, at].sum(), parts.gas_sigma[at]
    yield from (
        ("GHG", *cell) for cell in zip(inventory.sectors, parts.values.sum(axis=1), parts.sector_sigma, strict=True)
    )
    yield "GHG", TOTAL, total.value, total.sigma


def _union_cells(estimate: Estimate, total: Total, cells: dict[tuple[str, int], list[_Cell]]) -> list[_Cell]:
    """The EU has gases and sectors where its members' are alike, and all of them are estimated for the year."""
    inventories = [estimate.model.panel.countries[geo].inventory for geo in MEMBERS]
    sectors = sorted({sector for own in inventories for sector in own.sectors})
    same_sectors = national_sectors(sectors) == sectors and (
        all(map(is_crf, sectors)) or all(own.sectors == sectors for own in inventories)
    )
    same_gases = len({own.gases for own in inventories}) == 1
    sums: dict[tuple[str, str], float] = {}
    if all((geo, total.year) in cells for geo in MEMBERS):
        for gas, sector, value, _ in (cell for geo in MEMBERS for cell in cells[geo, total.year]):
            if (same_gases or gas == "GHG") and (same_sectors or sector == TOTAL) and (gas, sector) != ("GHG", TOTAL):
                sums[gas, sector] = sums.get((gas, sector), 0.0) + value
    order = [*inventories[0].gases, "GHG"]
    keys = sorted(sums, key=lambda key: (order.index(key[0]), key[1] == TOTAL, key[1]))
    return [*((*key, sums[key], None) for key in keys), ("GHG", TOTAL, total.value, total.sigma)]


def _fuels(estimate: Estimate, total: Total) -> pl.DataFrame:
    """Every fuel that is used in the year, and generation where it stands in for one."""
    model, panel = estimate.model, estimate.model.panel
    row, column = panel.geos.index(total.geo), total.year - panel.years[-1] - 1
    weights = model.relation.direct(estimate.loadings)[row, :, column]
    units = {fuel.name: (fuel.co2_per_unit, fuel.flow.unit) for fuel in panel.countries[total.geo].fuels.fuels}
    sums = by_year(estimate.completed.values[row])[:, column].sum(axis=1)
    months = by_year(estimate.completed.observed[row].astype(float))[:, column].sum(axis=1)
    # A fuel's series is its CO2 already; generation becomes CO2 through its weight.
    co2 = np.where(panel.is_fuel, 1, weights)
    shown = np.isfinite(sums) & ((weights > 0) | (panel.is_fuel & (months > 0))) & (sums != 0)
    return (
        pl.DataFrame(
            {
                "geo": total.geo,
                "year": total.year,
                "fuel": panel.names,
                "months": months.astype(int),
                "whole_year": sums / [units.get(name, (1.0, ""))[0] or np.nan for name in panel.names],
                "fuel_unit": [units.get(name, (1.0, "GWH"))[1] for name in panel.names],
                "co2": sums * co2,
                "sigma": estimate.series_sigma[row, :, column] * co2,
                "weight": np.where(panel.is_fuel, weights, 1.0),
                "unit": UNIT,
            }
        )
        .filter(shown)
        .fill_nan(None)
    )


def _changes(estimate: Estimate, total: Total) -> Iterator[tuple[str, float]]:
    """Parts that add up to the change on the year before. Each fuel is at normal weather."""
    model, panel, found = estimate.model, estimate.model.panel, estimate.loadings
    row, column = panel.geos.index(total.geo), total.year - panel.years[-1] - 1
    direct, effects = (each(found)[row, :, column] for each in (model.relation.direct, model.relation.effects))
    weather = np.diff(estimate.weather[row], axis=1)[:, column]
    normal = found.changes[row, :, column] - weather
    yield from ((panel.names[at], float(direct[at] * normal[at])) for at in np.flatnonzero(direct * normal).tolist())
    if estimate.weather_known[row].any():
        yield WEATHER, float(effects @ weather)
    yield UNCOVERED, float((effects - direct) @ normal)
    yield DRIFT, float(model.relation.drift(found)[row, column])
    inventory = panel.countries[total.geo].inventory
    reported = inventory.values[~inventory.from_fuels, -1].sum()
    before = reported if total.year - 1 == inventory.years[-1] else model.others[row, column - 1]
    yield OTHER_SECTORS, float(model.others[row, column] - before)
