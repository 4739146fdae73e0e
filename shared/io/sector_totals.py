"""Rows of an inventory by names that are sums of other rows, whatever they are called."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from shared.io.categories import as_text, distinct_texts
from shared.model.arrays import Floats, Mask, dense, ratio, where
from shared.model.errors import first_few
from shared.model.gases import PARTS, disjoint_gases
from shared.model.notes import Log
from shared.model.sectors import TOTAL, TOTAL_WORDS, is_name, national_sectors
from shared.model.tables import files_of

# A total may miss its rounded parts by this share. A subtotal has many candidates for parts, and must be closer.
_TOTAL_ROUNDING, _SUBTOTAL_ROUNDING = 5e-3, 3e-4
# With and without land use, and one more.
_MOST_TOTALS = 3
# Among so many rows every set is tried, if there are enough periods to rule out chance. Otherwise, least squares picks.
_MOST_TRIED, _LEAST_PERIODS = 12, 3
# A row that is called like this is a sector, even if it happens to be half of the whole.
_SECTOR = re.compile("energy|power|electricity|industr|manufact|transport|mobility|buil|household|agricultur|waste")


def with_totals_marked(inventory: pl.DataFrame, log: Log) -> pl.DataFrame:
    """A total becomes TOTAL. Any other row that would count tonnes twice gets a name outside the national total."""
    if not any(map(is_name, distinct_texts(inventory["sector"]))):
        return inventory
    parts = []
    for (geo,), rows in as_text(inventory).partition_by("geo", as_dict=True).items():
        names = _new_names(rows.drop_nulls("value"), log.about(str(geo)))
        parts.append(rows.with_columns(pl.col("sector").replace(names)))
    return pl.concat(parts)


def _new_names(rows: pl.DataFrame, log: Log) -> dict[str, str]:
    sectors = rows.sort("file", "line")["sector"].unique(maintain_order=True).to_list()
    if not any(map(is_name, national_sectors(sectors))):
        return {}
    values, names = _layers(rows, sectors), dict[str, str]()
    totals = _totals(sectors, values, log) or _totals_above_subtotals(sectors, values, log)
    for at, is_national in totals.items():
        is_first = is_national and TOTAL not in (*sectors, *names.values())
        names[sectors[at]] = TOTAL if is_first else f"{sectors[at]}_total"
        message = f"{files_of(rows)}: {sectors[at]} is the sum of the other sectors, and is not added to them"
        log.warning("total_row", message)
    kept = [at for at, name in enumerate(sectors) if at not in totals and is_name(name) and national_sectors([name])]
    return names | _subtotals([sectors[at] for at in kept], values[kept], files_of(rows), log)


def _layers(rows: pl.DataFrame, sectors: Sequence[str]) -> Floats:
    """By sector, gas and period. The last layer of gases is the sum of those that a sector has."""
    gases = list(PARTS)
    values = dense(rows, sector=sectors, gas=gases, period=rows["period"].unique().sort().to_list())
    counted = [disjoint_gases("GHG", set(where(gases, np.isfinite(own).any(axis=1)))) for own in values]
    summed = [own[[gases.index(gas) for gas in codes]].sum(axis=0) for own, codes in zip(values, counted, strict=True)]
    return np.concatenate([values, np.array(summed)[:, None]], axis=1)


def _matching(whole: Floats, parts: Floats, tolerance: float, share: float) -> Mask:
    """The cells in which `whole` is the sum of two or more `parts`; none unless that is `share` of its largest gas."""
    comparable = (np.nan_to_num(whole) != 0) & (np.count_nonzero(np.nan_to_num(parts), axis=0) > 1)
    close = comparable & (np.abs(whole - np.nansum(parts, axis=0)) <= tolerance * np.abs(whole))
    sizes = np.nansum(np.abs(whole), axis=1)
    decisive = (
        (sizes >= 0.999 * sizes.max()) & close.any(axis=1) & (close.sum(axis=1) >= share * comparable.sum(axis=1))
    )
    return np.asarray(close & decisive.any())


def _totals(sectors: Sequence[str], values: Floats, log: Log) -> dict[int, bool]:
    """The positions of the totals, and whether each leaves out land use, as the national total does."""
    sizes = np.nan_to_num(values[:, -1]).max(axis=1)
    largest = [int(at) for at in np.argsort(-sizes) if national_sectors([sectors[at]]) and is_name(sectors[at])]
    for count in range(1, min(_MOST_TOTALS, len(largest)) + 1):
        rest = [name for at, name in enumerate(sectors) if at not in largest[:count]]
        found: dict[int, bool] = {}
        for at in largest[:count]:
            for names, is_national in _readings(rest, dict(zip(sectors, values, strict=True))):
                if _matching(values[at], values[np.isin(sectors, names)], _TOTAL_ROUNDING, 2 / 3).any():
                    found.setdefault(at, is_national)
        if len(found) == count:
            if doubtful := [
                sectors[at] for at in found if _SECTOR.search(sectors[at]) and not _says_total(sectors[at])
            ]:
                message = f"{doubtful[0]} equals the sum of the other sectors, and counts as one of them"
                log.warning("possible_total", f"{message}. If it is their total, call it total")
                break
            return found
    return {}


def _totals_above_subtotals(sectors: Sequence[str], values: Floats, log: Log) -> dict[int, bool]:
    """A subtotal among the other rows hides a total, so subtotals are set aside, the smallest first."""
    named = [at for at, name in enumerate(sectors) if is_name(name) and national_sectors([name])]
    sums = _subtotals([sectors[at] for at in named], values[named], "", Log())
    kept = list(range(len(sectors)))
    for at in sorted((at for at in named if sectors[at] in sums), key=lambda at: np.nansum(values[at, -1])):
        kept.remove(at)
        if found := _totals([sectors[own] for own in kept], values[kept], log):
            return {kept[own]: is_national for own, is_national in found.items()}
    return {}


def _readings(sectors: Sequence[str], values: dict[str, Floats]) -> Iterator[tuple[list[str], bool]]:
    """The sets of sectors that a total may be the sum of, and whether that is the national total."""
    inside = national_sectors(sectors)
    outside = [name for name in sectors if name == "4" or (is_name(name) and not national_sectors([name]))]
    outside = [name for name in outside if not _says_total(name)]
    whole = [name for name in inside if not any(name.startswith(f"{other}_") for other in inside)]
    for names in (inside, whole, [name for name in whole if not _says_total(name)]):
        yield names, True
        yield [name for name in names if np.nansum(values[name][-1]) >= 0], True
        yield from (([*names, name], False) for name in outside)
        yield [*names, *outside], False


def _says_total(name: str) -> bool:
    return not TOTAL_WORDS.isdisjoint(name.lower().split("_"))


def _subtotals(sectors: Sequence[str], values: Floats, files: str, log: Log) -> dict[str, str]:
    """A row that is the sum of some others is believed if it says so, or if their shares change while it holds."""
    names: dict[str, str] = {}
    for at, name in enumerate(sectors):
        for among in _candidates(values, at, np.isin(sectors, list(names))) if name not in names else ():
            parts = where(sectors, among)
            close = _matching(
                values[at], values[among], _TOTAL_ROUNDING if _says_total(name) else _SUBTOTAL_ROUNDING, 1
            )
            # The methods know that `power_coal` lies within `power`.
            if not close.any() or all(part.startswith(f"{name}_") for part in parts):
                continue
            shares = ratio(np.nan_to_num(values[among][:, close]), values[at][close]).round(3)
            message = f"{files}: {name} is the sum of {first_few(parts)}"
            if _says_total(name) or np.unique(shares, axis=1).shape[1] >= 3:
                keeps_whole = _SECTOR.search(name) and not _says_total(name) and not any(map(_SECTOR.search, parts))
                names |= {part: f"memo_{part}" for part in parts} if keeps_whole else {name: f"{name}_total"}
                log.warning("total_row", f"{message}, and is not added to them")
            elif not _SECTOR.search(name):
                log.warning(
                    "possible_total", f"{message}, and counts beside them. If it is their total, say so in its name"
                )
            break
        if name not in names and _says_total(name):
            log.warning("possible_total", f"{files}: {name} is no sum of other rows, and counts as a sector")
    return names


def _candidates(values: Floats, at: int, left_out: Mask) -> Iterator[Mask]:
    """The rows just above row `at` or just below it, and those that fit it best, if they have its size."""
    position, cells = np.arange(len(values)), np.nan_to_num(values).reshape(len(values), -1)
    others = (position != at) & ~left_out
    fitted = np.zeros(len(values), dtype=bool)
    if 0 < others.sum() <= _MOST_TRIED and np.count_nonzero(np.nan_to_num(values[at, -1])) >= _LEAST_PERIODS:
        subsets = (np.arange(1, 2 ** others.sum())[:, None] >> np.arange(others.sum())) & 1
        misses = np.abs(subsets @ np.nan_to_num(values[others, -1]) - np.nan_to_num(values[at, -1])).sum(axis=1)
        fitted[others] = subsets[misses.argmin()]
    else:
        fitted[others] = np.linalg.lstsq(cells[others].T, cells[at])[0] > 0.5
    runs = [(position >= min(at, end)) & (position <= max(at, end)) & others for end in range(len(values))]
    sizes = np.nansum(values[:, -1] * np.isfinite(values[at, -1]), axis=1)
    return (
        own for own in (*runs, fitted) if own.sum() > 1 and abs(sizes[own].sum() - sizes[at]) <= 0.02 * abs(sizes[at])
    )
