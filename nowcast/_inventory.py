"""A country's inventory, split into the sectors that fuels explain and the others."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nowcast._preset import Preset
from shared._arrays import Floats, Mask, dense, labels, where
from shared._errors import InputError, MissingDataError, first_few
from shared._gases import GASES, PARTS, disjoint_gases
from shared._notes import Log
from shared._sectors import TOTAL, is_crf, lies_within, national_sectors
from shared._tables import files_of

_COMBUSTION = ("1.A.1", "1.A.2", "1.A.3", "1.A.4")
# A reported total further than this from the sum of the sectors means that one is absent or counted twice.
_AGREEMENT = 5e-3


@dataclass(frozen=True, eq=False)
class Inventory:
    """All gases by sector (rows) and year, up to the last year that has every sector."""

    sectors: list[str]
    years: range
    values: Floats
    from_fuels: Mask

    @property
    def fuel_sectors(self) -> Floats:
        return np.asarray(self.values[self.from_fuels].sum(axis=0))


def national_inventory(rows: pl.DataFrame, preset: Preset, log: Log) -> Inventory:
    """`rows` holds one country's annual values."""
    files = files_of(rows)
    sectors = national_sectors(labels(rows, "sector"))
    from_fuels = _fuel_sectors(sectors, preset, files, log)
    if passed_over := [code for code in labels(rows, "sector") if not is_crf(code) and code not in (*sectors, TOTAL)]:
        log.fallback("sectors_left_out", f"{', '.join(passed_over)} taken to be outside the national total")
    periods = labels(rows, "period")
    years = range(int(periods[0]), int(periods[-1]) + 1)
    gases = {sector: disjoint_gases("GHG", set(rows.filter(sector=sector)["gas"])) for sector in sectors}
    values = np.array([dense(rows.filter(sector=sector), gas=gases[sector], period=years).sum(0) for sector in sectors])
    held = {part for codes in gases.values() for code in codes for part in PARTS[code]}
    if lacking := [gas for gas in GASES if gas not in held]:
        log.warning("gases_missing", f"GHG does not hold {', '.join(lacking)}, which the inventory lacks")

    whole = np.flatnonzero(~np.isnan(values).any(axis=0))
    if not len(whole):
        raise MissingDataError(
            files, f"no year has all sectors of {log.geo}", "Fill in the empty cells, with 0 for none"
        )
    end = int(whole[-1]) + 1
    log.warning(
        "partial_inventory", "some sectors are missing, so the year is nowcast and not taken as reported", years[end:]
    )
    reported = dense(rows.filter(sector=TOTAL, gas="GHG"), period=years)
    differs = np.abs(values.sum(axis=0) - reported) > _AGREEMENT * np.abs(reported)
    log.warning("total_differs", "the sectors do not add up to the inventory's own total", where(years, differs))
    return Inventory(sectors, years[:end], values[:, :end], from_fuels)


def _fuel_sectors(sectors: list[str], preset: Preset, files: str, log: Log) -> Mask:
    codes, names = [each for each in sectors if is_crf(each)], [each for each in sectors if not is_crf(each)]
    if codes and names:
        cause = f"the inventory of {log.geo} has both CRF codes ({codes[0]}) and names ({names[0]}), which may overlap"
        raise InputError(files, cause, "Give it by one or the other")
    wanted = preset.fuel_categories if codes else preset.fuel_sectors
    if codes:
        absent = [part for part in _COMBUSTION if not any(lies_within(part, code) for code in codes)]
    else:
        absent = [name for name in wanted if name not in names]
    chosen = np.array([any(lies_within(sector, whole) for whole in wanted) for sector in sectors], dtype=bool)
    if absent or not chosen.any():
        lacking, found = ", ".join(absent or wanted), first_few(sectors, 10)
        cause = f"the inventory of {log.geo} lacks the fuel sectors {lacking}; it has {found}"
        raise MissingDataError(files, cause, "Add them, or name yours as fuel_sectors or fuel_categories in a --preset")
    return chosen
