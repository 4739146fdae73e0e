"""What the methods have in common: their inputs, the date at which those are cut, and what they answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import polars as pl

from nowcast.inputs.edgar import Anchors, edgar_anchors
from nowcast.inputs.inventory import Inventory, inventory_before, reported_inventories
from nowcast.inputs.monthly import Monthly
from nowcast.inputs.preset import Preset
from shared.model.errors import MissingDataError
from shared.model.notes import Log, Note
from shared.model.tables import Tables

# The columns of a method's table `results`.
RESULTS = pl.Schema({"geo": str, "gas": str, "activity": str, "period": str, "value": float, "sigma": float})


@dataclass(frozen=True)
class Cut:
    """To estimate `year`, no month after `through` is used, and no inventory after `year - lag`."""

    year: int
    through: str | None
    lag: int = 1
    # Whether the estimate is of a later submission than the inventory's, as it is outside a backtest.
    is_revised: bool = False

    @property
    def first_unreported(self) -> int:
        return self.year - self.lag + 1

    @property
    def months(self) -> int:
        """The number of months of `year` that may be used."""
        return min(max(12 * (int(self.through[:4]) - self.year) + int(self.through[5:]), 0), 12) if self.through else 12

    def no_month(self, geo: str, fuels: str, year: int, needed: str = "each") -> MissingDataError:
        cause = f"{fuels} have no month of {year}" + (f" up to {self.through}" if self.through else "")
        return MissingDataError(geo, cause, f"Add at least January {year} of {needed}, or choose an earlier --year")


@dataclass(frozen=True)
class Total:
    """A national total, its sigma, and the terms of that: from fuel use, from fuels to the inventory, and revisions."""

    geo: str
    year: int
    # The last month of the year that any fuel has.
    months: int
    value: float
    sigma: float
    sigma_consumption: float
    sigma_scaling: float
    sigma_revision: float = 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """The totals of every year after the inventory. The notes and tables, `results` among them, are made on call."""

    totals: Sequence[Total]
    inventories: Mapping[str, Inventory]
    failures: Mapping[str, MissingDataError]
    tables: Callable[[], Mapping[str, pl.DataFrame]]
    notes: Callable[[], Sequence[Note]]
    # The years on which the relation of fuels to the inventory was fitted.
    calibration: frozenset[int] = frozenset()


def joined_tables(parts: Sequence[Mapping[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pl.concat(part[name] for part in parts if name in part) for name in names}


class Sources:
    """The inputs up to the month `through` as arrays. Each is made once, however many cuts use it."""

    def __init__(
        self, tables: Tables, through: str | None, flows: Callable[[Tables, Preset], dict[str, Monthly]]
    ) -> None:
        self.tables, self.through, self._flows = tables, through, flows
        self.reported = reported_inventories(tables)
        self._monthly: dict[Preset, dict[str, Monthly]] = {}
        self._inventories: dict[tuple[object, ...], tuple[Inventory, tuple[Note, ...]]] = {}

    @cached_property
    def edgar(self) -> Anchors:
        return edgar_anchors(self.tables)

    def on_edgar(self, preset: Preset) -> dict[str, str]:
        """EDGAR's countries that lack an inventory or fuels; with the reason, where an inventory is passed over."""
        found = {}
        for geo in self.edgar.geos:
            if geo not in self.reported:
                found[geo] = ""
            elif geo not in self.monthly(preset):
                found[geo] = "there are no monthly fuels to move it on"
            else:
                try:
                    self.inventory(geo, None, preset, Log())
                except MissingDataError as error:
                    found[geo] = error.cause
        return found

    def monthly(self, preset: Preset) -> Mapping[str, Monthly]:
        if preset not in self._monthly:
            countries = self._flows(self.tables, preset)
            self._monthly[preset] = {geo: own.through(self.through) for geo, own in countries.items()}
        return self._monthly[preset]

    def inventory(self, geo: str, before: int | None, preset: Preset, log: Log) -> Inventory:
        key = (geo, before, preset.fuel_sectors, preset.fuel_categories)
        if key not in self._inventories:
            own = Log(geo)
            inventory = inventory_before(geo, self.reported.get(geo), before, preset, self.tables, own)
            self._inventories[key] = inventory, own.notes
        inventory, notes = self._inventories[key]
        log.extend(notes)
        return inventory


class Method(Protocol):
    """A method's module has a class `METHOD` like this, and its name is in the registry."""

    # The preset that it takes when none is given, and whether `--calibrate` means anything to it.
    preset: ClassVar[str]
    is_calibrated: ClassVar[bool]
    # Whether it gives the EU a total when all members are estimated.
    has_eu_total: ClassVar[bool]
    # The names of the tables that it uses beside the inventory and the fuels.
    further_tables: ClassVar[frozenset[str]]

    def __init__(self, sources: Sources, preset: Preset, calibration: Sequence[int] | None) -> None: ...

    def countries(self, log: Log) -> list[str]:
        """Those that have monthly fuels."""

    def latest_year(self, geo: str, log: Log) -> int:
        """The year to estimate when none is asked for."""

    def estimate(self, geos: Sequence[str], cut: Cut) -> Outcome:
        """A country that lacks data is among the outcome's failures, and has no notes."""
