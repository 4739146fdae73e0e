"""EDGAR in the place of the inventory, for the countries that have none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from nowcast.inputs.inventory import Inventory
from shared.model.arrays import Floats, dense, labels
from shared.model.gases import GASES
from shared.model.notes import Log, Note
from shared.model.periods import years_of
from shared.model.sectors import EDGAR_BUNKERS, EDGAR_SECTORS, edgar_sector
from shared.model.tables import Tables

# The years before a target that are kept with its result.
_YEARS_KEPT = 20


@dataclass(frozen=True, eq=False)
class Anchors:
    """`values` is by country, sector, gas and year. CO2 is the first gas. NaN is a blank, which is no emission."""

    geos: list[str]
    gases: tuple[str, ...]
    years: range
    values: Floats
    notes: tuple[Note, ...] = ()

    def rows(self, geos: Sequence[str]) -> list[int]:
        return [self.geos.index(geo) for geo in geos]

    def before(self, year: int) -> "Anchors":
        years = range(self.years.start, max(min(self.years.stop, year), self.years.start))
        return replace(self, years=years, values=self.values[..., : len(years)])

    def inventory(self, geo: str, count: int = _YEARS_KEPT) -> Inventory:
        """Of the last `count` years. A year without any CO2 is missing."""
        given = self.values[self.geos.index(geo), ..., -count:]
        by_gas = np.where(np.isnan(given[:, 0]).all(axis=0), np.nan, np.nan_to_num(given))
        unknown, years = np.full(by_gas.shape[-1], np.nan), self.years[-count:]
        from_fuels = np.zeros(len(EDGAR_SECTORS), dtype=bool)
        return Inventory(
            list(EDGAR_SECTORS), years, by_gas.sum(axis=1), from_fuels, self.gases, by_gas, unknown, unknown
        )


def edgar_anchors(tables: Tables) -> Anchors:
    """The gases are those that reach CO2's last year. International bunkers belong to no country."""
    rows, log = tables.edgar.filter(~pl.col("geo").is_in(EDGAR_BUNKERS)), Log()
    if not (given := years_of(rows.filter(gas="CO2"))):
        return Anchors([], (), range(0), np.zeros((0, len(EDGAR_SECTORS), 0, 0)))
    reaching = labels(rows.filter(period=str(given[-1])), "gas")
    gases, years = tuple(gas for gas in GASES if gas in reaching), range(given[0], given[-1] + 1)
    if lacking := [gas for gas in GASES if gas not in gases]:
        message = f"where EDGAR is the anchor, GHG does not hold {', '.join(lacking)}, which it lacks for {years[-1]}"
        log.warning("gases_missing", message)
    geos, categories = labels(rows.filter(gas="CO2"), "geo"), labels(rows, "category")
    cells = dense(rows, geo=geos, category=categories, gas=gases, period=years)
    parts = (cells[:, [edgar_sector(code) == sector for code in categories]] for sector in EDGAR_SECTORS)
    values = [np.where(np.isnan(own).all(axis=1), np.nan, np.nansum(own, axis=1)) for own in parts]
    return Anchors(geos, gases, years, np.stack(values, axis=1), log.notes)
