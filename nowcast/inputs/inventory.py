"""A country's inventory, split into the sectors that fuels explain and the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nowcast.inputs._by_gas import GAS_CODES, by_gas, codes_given, disjoint_codes, gas_sum, within_rounding
from nowcast.inputs._levels import finest_complete
from nowcast.inputs.preset import Preset
from shared.model.arrays import Floats, Mask, dense, hold_nearest, labels, ratio, where
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.gases import GASES, PARTS
from shared.model.notes import Log
from shared.model.periods import IS_YEAR
from shared.model.sectors import INDIRECT_CO2, TOTAL, is_crf, is_name, lies_within, national_sectors
from shared.model.tables import Tables, files_of, missing

_COMBUSTION = ("1.A.1", "1.A.2", "1.A.3", "1.A.4")
# A reported total further than this from the sum of the sectors means that one is absent or counted twice.
_AGREEMENT = 5e-3
# A year whose sectors lack this share of the total, while most years agree with it to the second, has a faulty cell.
_FAULTY, _USUALLY = 0.03, 0.01
# The years by which an inventory usually trails the year that is estimated.
USUAL_LAG = 2
# A category of up to this share of the national total may cease to be reported; above the second, that is warned of.
_MAY_CEASE, _NOTABLE = 0.03, 1e-3


@dataclass(frozen=True, eq=False)
class Reported:
    """All that is given for a country, by sector, gas code and year. `listed` cells have a row, if an empty one."""

    files: str
    sectors: list[str]
    years: range
    values: Floats
    listed: Mask

    @property
    def years_given(self) -> list[int]:
        return [int(year) for year in where(self.years, np.isfinite(self.values).any(axis=(0, 1)))]


@dataclass(frozen=True, eq=False)
class Inventory:
    """All gases by sector (rows) and year, up to the last year that has every sector."""

    sectors: list[str]
    years: range
    values: Floats
    from_fuels: Mask
    # Disjoint gases, and the same values by sector, gas and year.
    gases: tuple[str, ...]
    by_gas: Floats
    # The CO2 of two categories by year, NaN where the inventory lacks them.
    energy_industries: Floats
    marine_bunkers: Floats

    @property
    def fuel_sectors(self) -> Floats:
        return np.asarray(self.values[self.from_fuels].sum(axis=0))

    @property
    def totals(self) -> Floats:
        return np.asarray(self.values.sum(axis=0))


def reported_inventories(tables: Tables) -> dict[str, Reported]:
    found = {}
    for (geo,), rows in tables.inventory.filter(IS_YEAR).partition_by("geo", as_dict=True).items():
        if periods := labels(rows, "period"):
            sectors, years = labels(rows, "sector"), range(int(periods[0]), int(periods[-1]) + 1)
            values, listed = (
                dense(each, sector=sectors, gas=GAS_CODES, period=years)
                for each in (rows, rows.with_columns(value=0.0))
            )
            found[str(geo)] = Reported(files_of(rows), sectors, years, values, np.isfinite(listed))
    return found


def inventory_before(
    geo: str, reported: Reported | None, year: int | None, preset: Preset, tables: Tables, log: Log
) -> Inventory:
    """The inventory as it is without `year` and the years after it."""
    kept = [each for each in (reported.years_given if reported else ()) if year is None or each < year]
    if reported is None or not kept:
        remedy = "Add Eurostat's env_air_gge, or a plain table with geo, gas, sector, period, value, unit, to --data"
        raise missing(tables, f"no inventory of {geo}" + (f" before {year}" if year else ""), remedy)
    years = range(reported.years[0], kept[-1] + 1)
    given = reported.values[..., : len(years)]
    present = where(reported.sectors, np.isfinite(given).any(axis=(1, 2)))
    levels = {sector: given[reported.sectors.index(sector)] for sector in present}
    if INDIRECT_CO2 in levels and codes_given(levels[INDIRECT_CO2]) == {"GHG"}:
        is_co2 = np.isin(GAS_CODES, ("CO2", "GHG"))[:, None]
        levels[INDIRECT_CO2] = np.where(is_co2, gas_sum(levels[INDIRECT_CO2]), np.nan)
    chosen = finest_complete(levels, preset.fuel_categories, years, log)
    sectors = sorted(chosen)
    from_fuels = _fuel_sectors(geo, sectors, preset, reported.files)
    if passed_over := [code for code in present if not (is_crf(code) or code == TOTAL or national_sectors([code]))]:
        log.fallback("sectors_left_out", f"{', '.join(passed_over)} taken to be outside the national total")

    cells, has_row = (
        np.array([chosen[sector] for sector in sectors]),
        dict(zip(reported.sectors, reported.listed, strict=True)),
    )
    listed = np.array(
        [has_row[each][:, : len(years)] if each in has_row else np.ones(cells.shape[1:], bool) for each in sectors]
    )
    gases = [disjoint_codes("GHG", codes_given(own)) for own in cells]
    cells = _with_ceased(cells, listed, sectors, gases, years, log)
    values = np.array([gas_sum(own) for own in cells])
    held = {part for codes in gases for code in codes for part in PARTS[code]}
    faulty = _compared_with_total(values.sum(axis=0), levels.get(TOTAL), held, years, log)
    values[np.ix_(from_fuels, faulty)] = np.nan
    if lacking := [gas for gas in GASES if gas not in held]:
        log.warning("gases_missing", f"GHG does not hold {', '.join(lacking)}, which the inventory lacks")

    whole = np.flatnonzero(~np.isnan(values).any(axis=0))
    if not len(whole):
        remedy = "Fill in the empty cells, with 0 for none"
        raise MissingDataError(reported.files, f"no year has all sectors of {geo}", remedy)
    end = int(whole[-1]) + 1
    log.warning(
        "partial_inventory", "some sectors are missing, so the year is nowcast and not taken as reported", years[end:]
    )
    return Inventory(
        sectors,
        years[:end],
        values[:, :end],
        from_fuels,
        *by_gas(cells[..., :end], values[:, :end]),
        energy_industries=np.where(
            (faulty | _short_combustion(levels, years))[:end],
            np.nan,
            reported_category(reported, "1.A.1", ("CO2", "GHG"), end),
        ),
        marine_bunkers=reported_category(reported, "1.D.1.b", ("CO2", "GHG"), end),
    )


def _compared_with_total(summed: Floats, total: Floats | None, held: set[str], years: range, log: Log) -> Mask:
    """Says by how much the sectors miss the inventory's own total, and returns the years that cannot be used."""
    if total is None or not held <= {part for code in codes_given(total) for part in PARTS[code]}:
        return np.zeros(len(years), dtype=bool)
    stated = gas_sum(total)
    short = ratio(stated - summed, np.abs(stated))
    compared = np.isfinite(short)
    faulty = (short > _FAULTY) & bool(compared.any() and np.median(np.abs(short[compared])) <= _USUALLY)
    differs = compared & ~faulty & ~within_rounding(stated - summed, stated)
    if differs.any():
        largest = short[differs][np.abs(short[differs]).argmax()]
        message = (
            f"the sectors do not add up to the inventory's own total, but to as much as {abs(largest):.1%} "
            f"{'less' if largest > 0 else 'more'}; the estimate is that of the sectors"
        )
        (log.warning if abs(largest) > _AGREEMENT else log.fallback)("total_differs", message, where(years, differs))
    message = f"the sectors lack more than {_FAULTY:.0%} of the inventory's own total, so the year is not used"
    log.warning("total_differs", message, where(years, faulty))
    return faulty


def _short_combustion(levels: Mapping[str, Floats], years: range) -> Mask:
    """The years in which the kinds of combustion lack much of 1.A, so that none of them can be relied on."""
    if not {"1.A", *_COMBUSTION} <= set(levels):
        return np.zeros(len(years), dtype=bool)
    parts = np.nansum([gas_sum(levels[code]) for code in (*_COMBUSTION, "1.A.5") if code in levels], axis=0)
    return np.asarray(parts < (1 - _FAULTY) * gas_sum(levels["1.A"]))


def reported_category(reported: Reported, sector: str, gases: Sequence[str], count: int) -> Floats:
    """The first `count` years of a sector, in the first of `gases` that has a value."""
    found = np.full(count, np.nan)
    for gas in gases if sector in reported.sectors else ():
        found = np.where(
            np.isnan(found), reported.values[reported.sectors.index(sector), GAS_CODES.index(gas), :count], found
        )
    return found


def _with_ceased(
    cells: Floats, listed: Mask, sectors: Sequence[str], gases: Sequence[Sequence[str]], years: range, log: Log
) -> Floats:
    """Reporting tables have no row for a category that does not occur, so there it is zero and not missing.

    That is believed of a small CRF category in a year for which others of its sector are given.
    """
    unlisted = ~listed & np.isfinite(cells).any(axis=2, keepdims=True)
    if not unlisted.any():
        return cells
    counted = np.array([[code in codes for code in GAS_CODES] for codes in gases])[..., None]
    nearest = hold_nearest(cells, earlier_first=True)
    total = np.where(counted, np.abs(nearest), 0).sum(axis=(0, 1))
    chapters = np.array([sector[0] if is_crf(sector) else sector for sector in sectors])
    has_any = np.isfinite(cells).sum(axis=1) > 0
    has_peer = np.array([has_any[chapters == chapter].any(axis=0) for chapter in chapters])
    is_minor = np.array([is_crf(each) and "." in each and each not in ("1.A", *_COMBUSTION) for each in sectors])
    ceased = unlisted & has_peer[:, None] & is_minor[:, None, None] & (np.abs(nearest) <= _MAY_CEASE * total)
    for row, gas in np.argwhere((ceased & counted).any(axis=2)):
        about = log.about(series=f"{sectors[row]} {GAS_CODES[gas]}")
        notable = (ceased[row, gas] & (np.abs(nearest[row, gas]) > _NOTABLE * total))[-1]
        message = "the inventory has no row for it beside the rest of its sector, so it is taken not to occur"
        (about.warning if notable else about.gap_fill)("not_occurring", message, where(years, ceased[row, gas]))
    return np.where(ceased, 0.0, cells)


def _fuel_sectors(geo: str, sectors: list[str], preset: Preset, files: str) -> Mask:
    codes, names = [each for each in sectors if is_crf(each)], [each for each in sectors if is_name(each)]
    if codes and names:
        cause = f"the inventory of {geo} has both CRF codes ({codes[0]}) and names ({names[0]}), which may overlap"
        raise InputError(files, cause, "Give it by one or the other")
    wanted = preset.fuel_categories if codes else preset.fuel_sectors
    if codes:
        absent = [part for part in _COMBUSTION if not any(lies_within(part, code) for code in codes)]
    else:
        absent = [name for name in wanted if name not in names]
    chosen = np.array([any(lies_within(sector, whole) for whole in wanted) for sector in sectors], dtype=bool)
    if absent or not chosen.any():
        lacking, found = ", ".join(absent or wanted), first_few(sectors, 10)
        cause = f"the inventory of {geo} lacks the fuel sectors {lacking}; it has {found}"
        raise MissingDataError(files, cause, "Add them, or name yours as fuel_sectors or fuel_categories in a --preset")
    return chosen
