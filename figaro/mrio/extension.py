"""Emissions at mixed levels of area, activity and gas, laid on a table's own regions and industries by label."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import polars as pl

from figaro.inputs.settings import LATER_REGIONS
from shared.model.activities import CHILDREN, INDEX, INDUSTRIES, NODES, activity_code, cover, divisions, leaves
from shared.model.arrays import Floats, Ints, Mask, dense, ratio, where
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.gases import GASES, PARTS, SUMS_OF_GASES
from shared.model.geo import EU, MEMBERS, REST_OF_WORLD, WORLD, is_group
from shared.model.hierarchy import ROUNDING
from shared.model.notes import Log
from shared.model.tables import InputOutputTable, Source


@dataclass(frozen=True, eq=False)
class YearOfEmissions:
    """The checked annual `rows` of one year, at whatever levels they were given."""

    name: str
    year: int
    rows: pl.DataFrame
    sources: tuple[Source, ...]
    # Those that only other years have.
    lacking_gases: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Extension:
    """Emissions by gas: of the table's `industries`, and by region of `households` and of industries `outside` it.

    `households` is NaN where none are given. `home` is each industry's position among the `regions`.
    """

    gases: Sequence[str]
    regions: Sequence[str]
    home: Ints
    industries: Floats
    households: Floats
    outside: Floats
    # The table's region for each area of the emissions.
    region_of: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class _Layout:
    """By area of the emissions: its region in the table, and which of the table's codes that region has."""

    geos: Sequence[str]
    region: Ints
    has_code: Mask
    # The finest activities that each code of the table stands for.
    codes: Mapping[str, frozenset[str]]


def extension(table: InputOutputTable, given: YearOfEmissions, gases: Sequence[str] | None, log: Log) -> Extension:
    """Only sums are taken: a cell that the table needs is never worked out as what a total leaves."""
    if (bad := given.rows.filter(pl.col("value") < 0)).height:
        cause = f"{' '.join(bad.select('geo', 'gas', 'activity').row(0))} {given.year} is negative"
        raise InputError(f"{given.name}, line {bad['line'][0]}", cause, "Correct it")
    regions = list(dict.fromkeys(label.geo for label in (*table.industries, *table.final_uses)))
    codes = {code: _industries_of(code, table.name) for code in dict.fromkeys(each.code for each in table.industries)}
    home = np.array([regions.index(label.geo) for label in table.industries])
    column = np.array([list(codes).index(label.code) for label in table.industries])
    has_code = np.zeros((len(regions), len(codes)), dtype=bool)
    has_code[home, column] = True
    _require_disjoint(codes, has_code, table.name)

    targets = _regions_of(given, regions, has_code.sum(axis=1) > 0, log)
    region = np.array([regions.index(target) for target in targets.values()])
    layout = _Layout(list(targets), region, has_code[region], codes)
    by_gas = _by_gas(given, layout, gases, log)
    _check_world(given, by_gas, log)

    cells = np.array(list(by_gas.values()))
    inside = 1.0 * (region == np.arange(len(regions))[:, None])
    by_region = inside @ np.nan_to_num(cells)
    unknown = np.isnan(cells[..., -1])
    if unknown.any():
        names = first_few(where(layout.geos, unknown.any(axis=0)))
        log.warning("no_households", f"no households' emissions are given for {names}, so the totals lack them")
    households = np.where((~unknown) @ inside.T > 0, by_region[..., -1], np.nan)
    laid = Extension(list(by_gas), regions, home, by_region[:, home, column], households, by_region[..., -2], targets)
    if later := [geo for geo in LATER_REGIONS if geo in regions and geo not in targets]:
        _share_the_rest(laid, table, column, later, log)
    return laid


def _industries_of(code: str, name: str) -> frozenset[str]:
    """A code of the accounts, or a range of whole industries or sections such as `A01_02`, `C17T18` or `R_S`."""
    if (known := activity_code(code)) and leaves(known) <= leaves("TOTAL"):
        return leaves(known)
    if sections := re.fullmatch(r"([A-U])[-_T]([A-U])", code.upper()):
        found = frozenset(each for each in INDUSTRIES if sections[1] <= each[0] <= sections[2])
    elif ends := re.fullmatch(r"([A-U])(\d\d)(?:[-_T][A-U]?(\d\d))?", code.upper()):
        wanted = set(range(int(ends[2]), int(ends[3] or ends[2]) + 1))
        found = frozenset(each for each in INDUSTRIES if wanted.intersection(divisions(each)))
        if not all(wanted.issuperset(divisions(each)) for each in found) or min(found, default=" ")[0] != ends[1]:
            found = frozenset()
    else:
        found = frozenset()
    if not found:
        remedy = "Use NACE's 64 industries, such as C20 or C10T12, or sums of them, such as C or A01_02"
        raise InputError(name, f"the industry {code!r} is not made of the accounts' industries", remedy)
    return found


def _require_disjoint(codes: Mapping[str, frozenset[str]], has_code: Mask, name: str) -> None:
    holds = np.array([[industry in own for industry in INDUSTRIES] for own in codes.values()], dtype=int)
    if (twice := np.argwhere(has_code @ holds > 1)).size:
        region, industry = twice[0]
        both = " and ".join(where(list(codes), has_code[region] & (holds[:, industry] > 0)))
        raise InputError(name, f"the industries {both} overlap", "Leave out totals, and keep their parts")


def _regions_of(given: YearOfEmissions, regions: Sequence[str], produces: Mask, log: Log) -> dict[str, str]:
    """The table's region for each area of the emissions. The EU's row counts only where no member has one."""
    geos = given.rows["geo"].unique().sort().to_list()
    has_members = not set(MEMBERS).isdisjoint([*geos, *regions])
    areas = [geo for geo in geos if not is_group(geo) or (geo == EU and not has_members)]
    targets = {
        geo: geo if geo in regions else EU if geo in MEMBERS and EU in regions else REST_OF_WORLD for geo in areas
    }
    if EU in regions and EU in geos and set(MEMBERS).isdisjoint(regions) and not set(MEMBERS) <= set(geos):
        targets = {geo: target for geo, target in targets.items() if target != EU} | {EU: EU}
    folded = [geo for geo, target in targets.items() if target == REST_OF_WORLD != geo]
    if REST_OF_WORLD in targets.values() and REST_OF_WORLD not in regions:
        lost = first_few(geo for geo, target in targets.items() if target == REST_OF_WORLD)
        remedy = "Use a table of the whole world, or leave those areas out of the emissions"
        raise InputError(given.name, f"the table has neither {lost} nor a rest of the world", remedy)
    shared = LATER_REGIONS if REST_OF_WORLD in targets else ()
    if lacking := [geo for geo in where(regions, produces) if geo not in (*targets.values(), *shared)]:
        cause = f"there are no emissions of {first_few(lacking)} in {given.year}"
        raise MissingDataError(given.name, cause, "Add them, or estimate with the table's regions as --regions")
    if not targets:
        raise MissingDataError(given.name, "there are no emissions of any country", "Add those of the table's regions")
    if folded:
        log.fallback("to_rest", f"{first_few(folded, 50)} are not in the table, and count as its rest of the world")
    if folded and REST_OF_WORLD not in targets:
        log.warning("no_rest", f"there is no {REST_OF_WORLD}: the table's rest holds {first_few(folded)} only")
    return targets


def _from_below(values: Floats) -> tuple[Floats, Floats]:
    """By activity: the sum of its parts where all are known, and else its own value; and all that is known in it."""
    whole, known = values.copy(), np.nan_to_num(values)
    for parent, children in reversed(CHILDREN.items()):
        row, below = INDEX[parent], [INDEX[child] for child in children]
        parts = whole[below].sum(axis=0)
        whole[row] = np.where(np.isnan(parts), values[row], parts)
        known[row] = np.where(np.isnan(whole[row]), known[below].sum(axis=0), whole[row])
    return whole, known


def _cells(given: YearOfEmissions, gas: str, layout: _Layout, log: Log) -> Floats:
    """By area: the table's codes, the industries outside the table, and households. NaN for an area without the gas."""
    rows = given.rows.filter(gas=gas)
    values = dense(rows, activity=NODES, geo=layout.geos)
    blank = dense(rows.with_columns(pl.col("value").is_null().cast(float)), activity=NODES, geo=layout.geos) == 1
    whole, known = _from_below(values)
    listed = (~np.isnan(values) | blank).any(axis=0)
    cells = np.full((len(layout.geos), len(layout.codes) + 2), np.nan)
    for at in np.flatnonzero(listed).tolist():
        own, outside = _rows_of(tuple(layout.codes.values()), tuple(layout.has_code[at].tolist()))
        needed = [row for sums in own for row in sums]
        # Households and industries outside the table may be left out, but not left empty or given in part.
        needed += [row for row in outside if blank[_below(row), at].any()]
        needed += [INDEX["HH"]] * bool(blank[_below(INDEX["HH"]), at].any() or known[INDEX["HH"], at])
        if lacking := [row for row in needed if np.isnan(whole[row, at])]:
            raise _missing_cell(given, gas, layout.geos[at], lacking, blank[:, at], whole[:, at])
        values_of = whole[:, at].tolist()
        cells[at] = [
            *(sum(values_of[row] for row in sums) for sums in own),
            known[outside, at].sum(),
            whole[INDEX["HH"], at],
        ]
    industries = cells[:, :-1].sum(axis=1)
    for code, ours in (("TOTAL", industries), ("TOTAL_HH", industries + np.nan_to_num(cells[:, -1]))):
        _warn_if_apart(values[INDEX[code]], ours, layout.geos, f"{gas} {code}", log)
    return cells


@lru_cache(maxsize=8)
def _rows_of(codes: tuple[frozenset[str], ...], has: tuple[bool, ...]) -> tuple[list[list[int]], list[int]]:
    """The fewest activities that make up each of the `codes` that a region `has`, and all its other industries."""
    own = [finest if used else frozenset() for finest, used in zip(codes, has, strict=True)]
    *inside, outside = ([INDEX[code] for code in cover(each)] for each in (*own, leaves("TOTAL").difference(*own)))
    return inside, outside


def _below(row: int) -> list[int]:
    return [row, *(each for child in CHILDREN.get(NODES[row], ()) for each in _below(INDEX[child]))]


def _missing_cell(
    given: YearOfEmissions, gas: str, geo: str, lacking: Sequence[int], blank: Mask, whole: Floats
) -> MissingDataError:
    """It names the finest cell that is the cause: one that is there and empty, or else the first without a row."""
    gaps = [row for row in _below(lacking[0]) if np.isnan(whole[row])]
    empty = [row for row in gaps if blank[row]]
    finest = [row for row in empty or gaps if NODES[row] not in CHILDREN] or empty
    code = NODES[finest[0] if empty or len(gaps) < len(_below(lacking[0])) else lacking[0]]
    line = given.rows.filter(geo=geo, gas=gas, activity=code)["line"]
    others = f", and {len(lacking) - 1} more of the table's industries lack a value" if len(lacking) > 1 else ""
    return MissingDataError(
        given.name + "".join(f", line {number}" for number in line),
        f"{geo} {gas} {code} {given.year} is missing{others}",
        "Give its value, with 0 for none, or leave the gas out with --gas",
    )


def _warn_if_apart(stated: Floats, summed: Floats, geos: Sequence[str], what: str, log: Log) -> None:
    if apart := where(geos, np.abs(stated - summed) > ROUNDING * np.abs(stated)):
        log.warning("total_differs", f"{what} of {first_few(apart)} is not the sum of its parts, which are kept")


def _by_gas(given: YearOfEmissions, layout: _Layout, asked: Sequence[str] | None, log: Log) -> dict[str, Floats]:
    """The gases and sums of gases that every area has. An area may have only a sum where others have its parts."""
    rows = given.rows.filter(pl.col("geo").is_in(list(layout.geos)))
    present = set(rows["gas"])
    if unknown := [gas for gas in asked or () if gas not in (*present, "GHG")]:
        cause = f"there is no {unknown[0]} in {given.year}; the gases are {', '.join(sorted(present))}"
        raise MissingDataError(given.name, cause, "Choose --gas among those")
    if asked is not None:
        # A sum that every area has needs none of its parts.
        whole = {gas for gas in asked if rows.filter(gas=gas)["geo"].n_unique() == len(layout.geos)}
        present = whole | {
            code for gas in set(asked) - whole for code in present if set(PARTS[code]) <= set(PARTS[gas])
        }
    found = {gas: _cells(given, gas, layout, log) for gas in PARTS if gas in present}
    single = [gas for gas in GASES if gas in found]
    for code, parts in reversed(SUMS_OF_GASES.items()):
        if known := [found[part] for part in parts if part in found]:
            stated, summed = found.get(code, np.nan * known[0]), np.sum(known, axis=0)
            # Parts prevail only where they are all of the sum's gases; otherwise the sum may hold more than they do.
            first, second = (summed, stated) if set(PARTS[code]) <= set(single) else (stated, summed)
            found[code] = np.where(np.isnan(first[:, :1]), second, first)
            given_total = np.where(np.isnan(stated[:, 0]), np.nan, np.nansum(stated, axis=1))
            _warn_if_apart(given_total, np.nansum(found[code], axis=1), layout.geos, code, log)
    listed = {part for code in present - {"GHG"} for part in PARTS[code]}
    wanted = list(asked or [gas for gas in PARTS if gas in (*present, "GHG")])
    is_one_gas = len(listed) == 1 and np.allclose(found["GHG"], found[min(listed)], rtol=1e-9, equal_nan=True)
    others = ", ".join(gas for gas in GASES if gas not in listed)
    if "GHG" in wanted and (is_one_gas or "GHG" in given.lacking_gases):
        wanted = [gas for gas in PARTS if gas in (*wanted, *present) and gas != "GHG"]
        log.warning("gases_missing", f"no GHG is written, since the emissions of {given.year} list no {others}")
    elif asked is None and listed and others:
        log.warning("gases_missing", f"the emissions list no {others}, which GHG may therefore lack")
    return _everywhere({gas: found[gas] for gas in wanted}, asked is not None, given, layout, log)


def _everywhere(
    found: Mapping[str, Floats], asked: bool, given: YearOfEmissions, layout: _Layout, log: Log
) -> dict[str, Floats]:
    lacking = {gas: geos for gas, cells in found.items() if (geos := where(layout.geos, np.isnan(cells[:, 0])))}
    for gas, geos in lacking.items():
        if asked or "GHG" in lacking:
            cause = f"{first_few(geos)} have no {gas} in {given.year}"
            raise MissingDataError(given.name, cause, "Add it, or choose the gases that all have with --gas")
        log.warning("gas_left_out", f"{first_few(geos)} have no {gas} of its own, so only sums of gases hold it")
    return {gas: cells for gas, cells in found.items() if gas not in lacking}


def _check_world(given: YearOfEmissions, by_gas: Mapping[str, Floats], log: Log) -> None:
    """WORLD is never added in, but it shows when a country's rows were lost."""
    stated = dense(given.rows.filter(geo=WORLD, activity="TOTAL_HH"), gas=list(by_gas))
    for gas, total in zip(by_gas, stated, strict=True):
        _warn_if_apart(np.array([total]), np.array([np.nansum(by_gas[gas])]), [WORLD], gas, log)


def _share_the_rest(laid: Extension, table: InputOutputTable, column: Ints, later: Sequence[str], log: Log) -> None:
    """Accounts of 46 regions on a table of 50: the new ones get the intensities of the rest that they were part of."""
    rest, among = laid.regions.index(REST_OF_WORLD), [laid.regions.index(geo) for geo in (*later, REST_OF_WORLD)]
    output = np.maximum(table.output, 0)
    for at in np.flatnonzero(laid.home == rest):
        same = np.isin(laid.home, among) & (column == column[at])
        if output[same].any():
            laid.industries[:, same] = np.outer(laid.industries[:, at], output[same] / output[same].sum())
    buyers = np.array([laid.regions.index(label.geo) for label in table.final_uses])
    spending = np.maximum([table.final[:, buyers == region].sum() for region in among], 0)
    if spending.any():
        laid.households[:, among] = np.outer(laid.households[:, rest], ratio(spending, spending.sum()))
    message = f"{', '.join(later)} have no emissions of their own, and share those of {REST_OF_WORLD} by output"
    log.warning("from_rest", f"{message}, and for households by final demand")
