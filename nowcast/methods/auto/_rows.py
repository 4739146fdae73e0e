"""The tables of method `auto`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from nowcast.methods.auto.model import Estimate
from nowcast.methods.auto.panel import by_year
from nowcast.methods.auto.priors import LEAST_UNVERIFIED
from nowcast.methods.auto.sectors import Split, split
from nowcast.methods.interface import RESULTS, Total
from nowcast.methods.verification import Verification
from shared.model.arrays import ratio
from shared.model.gases import UNIT
from shared.model.geo import EU, MEMBERS
from shared.model.sectors import TOTAL, is_name, lies_within, national_sectors
from shared.stats.evidence.revisions import revision_variance
from shared.stats.members import sum_over_members

WEATHER, DRIFT, UNCOVERED, OTHER_SECTORS = "weather", "drift", "uncovered", "other_sectors"
VERIFIED = "verified_emissions"
_FUELS = pl.Schema(
    {"geo": str, "year": int, "fuel": str, "months": int, "whole_year": float, "fuel_unit": str}
    | {"co2": float, "sigma": float, "weight": float, "unit": str}
)
_Cell = tuple[str, str, float, float | None]


def tables_of(
    estimate: Estimate, totals: Sequence[Total], checks: Mapping[str, Verification]
) -> dict[str, pl.DataFrame]:
    national = [total for total in totals if total.geo != EU]
    cells = {(total.geo, total.year): list(_cells(estimate, total, checks.get(total.geo))) for total in national}
    cells |= {(EU, total.year): _union_cells(estimate, total, cells) for total in totals if total.geo == EU}
    rows = [(geo, gas, sector, str(year), *rest) for (geo, year), own in cells.items() for gas, sector, *rest in own]
    changes = pl.DataFrame(
        [
            (total.geo, total.year, *part)
            for total in national
            for part in _changes(estimate, total, checks.get(total.geo))
        ],
        schema=["geo", "year", "part", "value"],
        orient="row",
    )
    if len(national) < len(totals):
        changes = pl.concat([changes, sum_over_members(changes, ["year", "part"], complete=["year"])])
    return {
        "results": pl.DataFrame(rows, schema=RESULTS, orient="row"),
        "fuel_estimates": pl.DataFrame(
            [row for own in national for row in _fuels(estimate, own)], _FUELS, orient="row"
        ),
        "change_on_last_year": changes.with_columns(unit=pl.lit(UNIT)),
    }


def _cells(estimate: Estimate, total: Total, check: Verification | None) -> Iterator[_Cell]:
    panel = estimate.model.panel
    inventory, parts = panel.countries[total.geo].inventory, split(estimate, panel.geos.index(total.geo), total.year)
    if check is not None:
        parts = _verified(parts, check, total.year - inventory.years[-1])
    if total.sigma_revision:
        parts = _revised(parts, inventory.gases, total.year - inventory.years[-1])
    for at, gas in enumerate(inventory.gases):
        if gas != "GHG":
            occurs = (inventory.by_gas[:, at, -1] != 0) | (parts.values[:, at] != 0)
            yield from ((gas, inventory.sectors[row], parts.values[row, at], None) for row in np.flatnonzero(occurs))
            yield gas, TOTAL, parts.values[:, at].sum(), parts.gas_sigma[at]
    yield from (
        ("GHG", *cell) for cell in zip(inventory.sectors, parts.values.sum(axis=1), parts.sector_sigma, strict=True)
    )
    yield "GHG", TOTAL, total.value, total.sigma


def _verified(parts: Split, check: Verification, ahead: int) -> Split:
    """A variance falls by the share that was verified, on average over the years since the inventory."""
    values, covered = parts.values.copy(), check.covered[:ahead].mean(axis=0)
    values[:, 0] += check.added[ahead - 1]
    of_gases = ratio(np.eye(1, values.shape[1])[0] * covered.sum(), values.sum(axis=0), 0.0)
    left = (
        np.sqrt(np.clip(1 - own, LEAST_UNVERIFIED, 1)) for own in (ratio(covered, values.sum(axis=1), 0.0), of_gases)
    )
    return Split(values, parts.sector_sigma * next(left), parts.gas_sigma * next(left))


def _revised(parts: Split, gases: Sequence[str], ahead: int) -> Split:
    of_sectors = [revision_variance(dict(zip(gases, own, strict=True)), ahead) for own in parts.values]
    of_gases = [revision_variance({gas: own}, ahead) for gas, own in zip(gases, parts.values.sum(axis=0), strict=True)]
    return Split(
        parts.values, np.hypot(parts.sector_sigma, np.sqrt(of_sectors)), np.hypot(parts.gas_sigma, np.sqrt(of_gases))
    )


def _union_cells(estimate: Estimate, total: Total, cells: dict[tuple[str, int], list[_Cell]]) -> list[_Cell]:
    """The EU has gases and sectors where its members' are alike, and all of them are estimated for the year."""
    inventories = [estimate.model.panel.countries[geo].inventory for geo in MEMBERS]
    sectors = sorted({sector for own in inventories for sector in own.sectors})
    same_sectors = not any(map(is_name, sectors)) or all(own.sectors == sectors for own in inventories)
    # A category that one member has whole is whole in the EU.
    widest = {part: whole for whole in national_sectors(sectors) for part in sectors if lies_within(part, whole)}
    same_gases = len({own.gases for own in inventories}) == 1
    sums: dict[tuple[str, str], float] = {}
    if all((geo, total.year) in cells for geo in MEMBERS):
        for gas, sector, value, _ in (cell for geo in MEMBERS for cell in cells[geo, total.year]):
            if (same_gases or gas == "GHG") and (same_sectors or sector == TOTAL) and (gas, sector) != ("GHG", TOTAL):
                key = gas, widest.get(sector, sector)
                sums[key] = sums.get(key, 0.0) + value
    order = [*inventories[0].gases, "GHG"]
    keys = sorted(sums, key=lambda key: (order.index(key[0]), key[1] == TOTAL, key[1]))
    return [*((*key, sums[key], None) for key in keys), ("GHG", TOTAL, total.value, total.sigma)]


def _fuels(estimate: Estimate, total: Total) -> Iterator[tuple[object, ...]]:
    """Every fuel that is used in the year, and generation where it stands in for one."""
    panel = estimate.model.panel
    row, column = panel.geos.index(total.geo), total.year - panel.years[-1] - 1
    fuels = {fuel.name: fuel for fuel in panel.countries[total.geo].fuels.fuels}
    sums = by_year(estimate.completed.values[row])[:, column].sum(axis=1)
    months = by_year(estimate.completed.observed[row].astype(float))[:, column].sum(axis=1)
    for at in np.flatnonzero(np.abs(sums) > 0).tolist():
        fuel, weight = fuels.get(panel.names[at]), estimate.direct[row, at, column]
        if weight > 0 or (fuel and months[at]):
            # A fuel's series is its CO2 already; generation becomes CO2 through its weight.
            factor, unit, co2, counted = (
                (fuel.co2_per_unit, fuel.flow.unit, 1.0, weight) if fuel else (1, "GWH", weight, 1.0)
            )
            amount, sigma = (int(months[at]), sums[at] / factor, unit), estimate.series_sigma[row, at, column]
            yield total.geo, total.year, panel.names[at], *amount, sums[at] * co2, sigma * co2, counted, UNIT


def _changes(estimate: Estimate, total: Total, check: Verification | None) -> Iterator[tuple[str, float]]:
    """Parts that add up to the change on the year before. Each fuel is at normal weather."""
    model, panel, found = estimate.model, estimate.model.panel, estimate.loadings
    row, column = panel.geos.index(total.geo), total.year - panel.years[-1] - 1
    direct, effects = estimate.direct[row, :, column], estimate.effects[row, :, column]
    weather = np.diff(estimate.weather[row], axis=1)[:, column]
    normal = found.changes[row, :, column] - weather
    yield from ((panel.names[at], float(direct[at] * normal[at])) for at in np.flatnonzero(direct * normal).tolist())
    if estimate.weather_known[row].any():
        yield WEATHER, float(effects @ weather)
    yield UNCOVERED, float((effects - direct) @ normal)
    yield DRIFT, float(model.regression.drift(found)[row, column])
    inventory = panel.countries[total.geo].inventory
    reported = inventory.values[~inventory.from_fuels, -1].sum()
    before = reported if total.year - 1 == inventory.years[-1] else model.others[row, column - 1]
    yield OTHER_SECTORS, float(model.others[row, column] - before)
    if check is not None:
        yield VERIFIED, float(np.diff(check.added.sum(axis=1), prepend=0)[total.year - inventory.years[-1] - 1])
