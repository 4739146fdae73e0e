"""The inventory's annual figures on the lines of a scheme (step 1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import polars as pl

from quarterly.cbs.scheme import CONSTANT_GROUP, Cluster, Scheme
from shared.model.arrays import Floats, dense, hold_nearest, labels, where
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.gases import GASES, PARTS, disjoint_gases
from shared.model.hierarchy import ROUNDING
from shared.model.notes import Log
from shared.model.sectors import INDIRECT_CO2, TOTAL, lies_within, national_sectors
from shared.model.tables import files_of

# A scheme that takes less of an inventory than this share was not made for it.
_LEAST_MATCHED = 2 / 3
# Publishers round each line on its own.
_AGREEMENT = 5e-3


@dataclass(frozen=True, eq=False)
class Lines:
    """The scheme's lines that the inventory has, by year from the first that has them all."""

    scheme: Scheme
    years: range
    values: Mapping[tuple[str, str], Floats]


class _Cells:
    """One country's inventory. A sector that is not given is the sum of its carriers, and a gas of its gases."""

    def __init__(self, rows: pl.DataFrame, years: range, schemes: Sequence[Scheme]) -> None:
        parts = rows.partition_by("gas", "sector", as_dict=True)
        self.given = {(str(gas), str(sector)): dense(part, period=years) for (gas, sector), part in parts.items()}

        # Two lines of a scheme are apart, even `mobility_other` and `mobility_other_transport`.
        self._apart = {(a[1], b[1]) for own in schemes for a in own.lines for b in own.lines if a[0] == b[0] and a != b}
        # And so are rows that would be more than the whole.
        for (gas, whole), values in self.given.items():
            if (below := self.carriers(gas, whole)) and (self.sum(below) > (1 + _AGREEMENT) * values).any():
                self._apart |= {(name, whole) for _, name in self.given if name.startswith(f"{whole}_")}

    def is_part(self, name: str, whole: str) -> bool:
        """A sector itself, or a carrier or CRF category within it other than a memo item or a total."""
        is_within = lies_within(name, whole) or name.startswith(f"{whole}_")
        has_own_line = any(
            other == whole and f"{name}_".startswith(f"{line}_") and line.startswith(f"{whole}_")
            for line, other in self._apart
        )
        return name == whole or (is_within and bool(national_sectors([name])) and not has_own_line)

    def carriers(self, gas: str, sector: str) -> list[tuple[str, str]]:
        """The highest rows of the gas whose names put them within a sector."""
        names = [
            name
            for code, name in self.given
            if code == gas and name.startswith(f"{sector}_") and self.is_part(name, sector)
        ]
        return [
            (gas, name) for name in names if not any(name != other and self.is_part(name, other) for other in names)
        ]

    def terms(self, gas: str, sector: str) -> list[tuple[str, str]]:
        inside = [cell for cell in self.given if self.is_part(cell[1], sector)]
        if sector == TOTAL:
            national = national_sectors(name for _, name in self.given)
            inside += [cell for cell in self.given if cell[1] in national]
        terms: list[tuple[str, str]] = []
        for name in sorted({name for _, name in inside}, key=lambda name: (name != sector, len(name), name)):
            above = {
                part for code, other in terms if other == sector or self.is_part(name, other) for part in PARTS[code]
            }
            present = {code for code, other in inside if other == name and above.isdisjoint(PARTS[code])}
            terms += [(code, name) for code in disjoint_gases(gas, present)]
        return terms

    def beside(self, used: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
        """Cells of the national total that overlap neither one of `used` nor each other."""
        taken = list(used)
        for name in sorted(
            {name for _, name in self.given if national_sectors([name])}, key=lambda name: (len(name), name)
        ):
            related = (
                code
                for code, other in taken
                if other == TOTAL or self.is_part(name, other) or self.is_part(other, name)
            )
            covered = {part for code in related for part in PARTS[code]}
            free = {code for code, other in self.given if other == name and covered.isdisjoint(PARTS[code])}
            taken += [(code, name) for code in disjoint_gases("GHG", free)]
        return [cell for cell in taken[len(used) :] if np.nan_to_num(self.given[cell]).any()]

    def sum(self, terms: Sequence[tuple[str, str]]) -> Floats:
        return np.asarray(np.sum([self.given[cell] for cell in terms], axis=0))


def on_finest_scheme(rows: pl.DataFrame, schemes: Sequence[Scheme], last_year: int, geo: str, log: Log) -> Lines:
    """The first scheme whose lines add up to the whole inventory, so that no tonne is left out or counted twice.

    If none does, the first that takes most of it, with the other rows held constant.
    """
    years = range(int(labels(rows, "period")[0]), last_year + 1)
    cells, reason = _Cells(rows, years, schemes), ""
    everything = cells.terms("GHG", TOTAL)
    if not everything:
        raise MissingDataError(files_of(rows), f"{geo} has only land use and bunkers", "Add the national sectors")
    for is_last_resort, scheme in product((False, True), schemes):
        terms = {line: found for line in scheme.lines if (found := cells.terms(*line))}
        values = {line: cells.sum(found) for line, found in terms.items()}
        total, whole = sum(values.values(), np.zeros(len(years))), cells.sum(everything)
        used = [cell for found in terms.values() for cell in found]
        others = {cell: _held_back(cells.given[cell]) for cell in cells.beside(used)}
        # No scheme is expected to name indirect CO2.
        takes_all = is_last_resort and np.nansum(total) >= _LEAST_MATCHED * np.nansum(whole)
        total = total + sum(own for (_, name), own in others.items() if takes_all or name == INDIRECT_CO2)
        if values and np.isfinite(total).any() and not (np.abs(total - whole) > _AGREEMENT * np.abs(whole)).any():
            if reason and scheme is not schemes[0]:
                log.fallback("coarser_scheme", f"scheme {scheme.name} is used, because {reason}")
            _record_what_is_absent(scheme, terms, cells, log)
            lines = _with_constant_lines(Lines(scheme, years, values), others, log)
            differs = np.abs(sum(lines.values.values()) - whole) > ROUNDING * np.abs(whole)
            message = (
                f"the clusters miss the inventory's total by less than {_AGREEMENT:.1%}, and were used as they are"
            )
            log.warning("total_differs", message, where(years, differs))
            return _from_first_full_year(lines, files_of(rows), geo, log)
        unused = first_few(" ".join(cell) for cell in cells.given if cell not in used and cell[1] != TOTAL)
        reason = f"the clusters of scheme {scheme.name} do not add up to the inventory of {geo}"
        reason += f" (they do not match {unused})" if unused else " in every year"
    remedy = "Name the sectors as `ghg quarterly show cbs_sectors` does, or give a --scheme of your own"
    raise MissingDataError(files_of(rows), reason, remedy)


def _held_back(values: Floats) -> Floats:
    """The first value stands for the years before it."""
    return np.where(np.isfinite(values).cumsum() == 0, hold_nearest(values), values)


def _with_constant_lines(lines: Lines, others: Mapping[tuple[str, str], Floats], log: Log) -> Lines:
    """Each cell that the scheme does not name becomes a cluster without an indicator."""
    if not others:
        return lines
    names = first_few((" ".join(cell) for cell in others), 10)
    log.warning("unmatched_rows", f"no cluster of the scheme takes {names}; held constant, and counted in the totals")
    added = {cell: (Cluster(*cell, "", "", False, "", CONSTANT_GROUP, 0.0, "", 0.0),) for cell in others}
    scheme = replace(lines.scheme, lines={**lines.scheme.lines, **added})
    return Lines(scheme, lines.years, {**lines.values, **others})


def _record_what_is_absent(
    scheme: Scheme, terms: Mapping[tuple[str, str], list[tuple[str, str]]], cells: _Cells, log: Log
) -> None:
    if absent := [" ".join(line) for line in scheme.lines if line not in terms]:
        log.warning("clusters_missing", f"the inventory lacks {first_few(absent, 10)}, so the totals do too")
    held = {part for found in terms.values() for gas, _ in found for part in PARTS[gas]}
    if lacking := [gas for gas in GASES if gas not in held]:
        log.warning("gases_missing", f"GHG does not hold {', '.join(lacking)}, which the inventory lacks")
    for cell in (cell for found in terms.values() for cell in found):
        if (parts := cells.carriers(*cell)) and (cells.sum(parts) < (1 - _AGREEMENT) * cells.given[cell]).any():
            message = f"{first_few(name for _, name in parts)} taken for a part of it, and not added to it"
            log.about(series=" ".join(cell)).warning("named_parts", message)
    names = {name for _, name in cells.given}
    if outside := sorted(name for name in names - {TOTAL} if not national_sectors([name])):
        log.fallback("sectors_left_out", f"{', '.join(outside)} taken to be outside the national total")


def _from_first_full_year(lines: Lines, files: str, geo: str, log: Log) -> Lines:
    for line, values in lines.values.items():
        if (values < 0).any():
            cause = f"{geo} {' '.join(line)} is negative in {first_few(where(lines.years, values < 0))}"
            raise InputError(files, cause, "Correct it; sinks belong under land use")
    start = int(np.isfinite(sum(lines.values.values(), np.zeros(len(lines.years)))).argmax())
    log.warning("incomplete_years", "left out, since the inventory lacks clusters in these years", lines.years[:start])
    return Lines(lines.scheme, lines.years[start:], {line: values[start:] for line, values in lines.values.items()})
