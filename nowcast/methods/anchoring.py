"""Method `auto` for any country: on its inventory where it has one and monthly fuels, and otherwise on EDGAR."""

from collections.abc import Sequence
from itertools import chain

from nowcast.inputs.preset import Preset
from nowcast.methods.auto.method import Auto
from nowcast.methods.interface import Cut, Outcome, Sources, joined_tables
from nowcast.methods.world.method import World
from shared.model.errors import MissingDataError
from shared.model.notes import Log
from shared.model.tables import EARLY_EVIDENCE, EDGAR, WORLD_FUELS


class Anchored:
    preset, is_calibrated, has_eu_total = "ipcc", False, True
    further_tables = EARLY_EVIDENCE | {EDGAR.name, WORLD_FUELS.name}

    def __init__(self, sources: Sources, preset: Preset, calibration: Sequence[int] | None) -> None:
        self._inventories, self._world = Auto(sources, preset), World(sources, preset)
        self._on_edgar = sources.on_edgar(preset)

    def countries(self, log: Log) -> list[str]:
        """All of EDGAR's are among them as soon as one that needs it has a series."""
        others = list(self._on_edgar) if self._on_edgar and self._world.has_series(list(self._on_edgar)) else []
        try:
            return sorted({*self._inventories.countries(log), *others})
        except MissingDataError:
            if not self._on_edgar:
                raise
            return list(self._on_edgar)

    def latest_year(self, geo: str, log: Log) -> int:
        if geo in self._on_edgar:
            return self._world.latest_year(list(self._on_edgar))
        return self._inventories.latest_year(geo, log)

    def estimate(self, geos: Sequence[str], cut: Cut) -> Outcome:
        own, others = [geo for geo in geos if geo not in self._on_edgar], [geo for geo in geos if geo in self._on_edgar]
        parts = [
            each.estimate(among, cut) for each, among in ((self._inventories, own), (self._world, others)) if among
        ]
        done, log = [part for part in parts if part.totals], Log()
        for geo in others:
            if cause := self._on_edgar[geo]:
                log.about(geo).warning("inventory_unused", f"EDGAR is the anchor, and not the inventory: {cause}")
        return Outcome(
            [total for part in parts for total in part.totals],
            {geo: each for part in parts for geo, each in part.inventories.items()},
            {geo: error for part in parts for geo, error in part.failures.items()},
            lambda: joined_tables([part.tables() for part in done]),
            lambda: [*chain.from_iterable(part.notes() for part in parts), *log.notes],
            frozenset().union(*(part.calibration for part in parts)),
        )


METHOD = Anchored
