"""A country's incomplete accounts, made whole with our own estimates for it as auxiliary data (3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from figaro.inputs.reported import CELLS
from figaro.inputs.settings import ReportedTogether
from shared.model.activities import ACTIVITIES, INDEX, NODES, ROOT, leaves
from shared.model.arrays import Floats, Ints, Mask, nearest_known, ratio, where
from shared.model.errors import first_few
from shared.model.hierarchy import ROUNDING, complete
from shared.model.notes import Log
from shared.model.result import ESTIMATED, GAP_FILLED, REPORTED
from shared.stats.remainders import share_out

# For each sum of cells, the smallest first, the cells that it holds.
SUMS = {
    code: np.array([leaves(cell) <= leaves(code) for cell in ACTIVITIES])
    for code in sorted(NODES, key=lambda code: len(leaves(code)))
    if code not in ACTIVITIES and not code.startswith("HH")
}
# A cell is worth a warning when it is at least this share of the national total...
_MATERIAL = 1e-2
# ...and was carried to more than this multiple of its reported value.
_STEEP = 5.0


@dataclass(frozen=True, eq=False)
class Filled:
    """The 65 cells by year. `pooled` were reported as one; `base` is the year that a cell was carried from."""

    values: Floats
    status: Ints
    pooled: Mask
    base: Ints


def gap_fill(exact: Floats, pooled: Mask, auxiliary: Floats, years: Sequence[int], files: str, log: Log) -> Filled:
    """Whole accounts from all that is `exact` (every level by year) and `auxiliary` (the 65 cells)."""
    reported = ~np.isnan(exact[CELLS]) & ~pooled
    _check_total(exact, years, log)
    split = top_down(exact, auxiliary, years, files, log)
    values = bottom_up(split, auxiliary, years, log)
    never = np.isnan(values) & np.isnan(split).all(axis=1, keepdims=True)
    message = f"{_names(never)} never reported, nor a total above; estimated from EDGAR"
    log.gap_fill("never_reported", message, where(years, (never & ~np.isnan(auxiliary)).any(axis=0)))
    status = np.select([reported, never], [REPORTED, ESTIMATED], GAP_FILLED)
    base = nearest_known(~np.isnan(split), earlier_first=True)
    return Filled(np.where(never, auxiliary, values), status, pooled, base)


def preparatory_step(
    given: Floats, auxiliary: Floats, together: Sequence[ReportedTogether], years: Sequence[int], log: Log
) -> tuple[Floats, Mask]:
    """Activities that were reported as one lose their figures, and share their sum by the auxiliary data."""
    prepared, pooled = given.copy(), np.zeros(auxiliary.shape, dtype=bool)
    for group in together:
        rows, cells = [INDEX[code] for code in group.activities], np.isin(ACTIVITIES, group.activities)
        known = complete(prepared)[rows]
        applies = ~np.isnan(known).all(axis=0) & np.isin(years, group.years or years)
        shares = _shares(auxiliary, cells[:, None] & applies, years, log)[
            [ACTIVITIES.index(code) for code in group.activities]
        ]
        prepared[group.tainted] = np.where(applies, np.nan, prepared[group.tainted])
        prepared[rows] = np.where(applies, shares * np.nansum(known, axis=0), prepared[rows])
        pooled |= cells[:, None] & applies
        message = f"{', '.join(group.activities)} were reported as one; their sum is split by the estimates' shares"
        log.gap_fill("reported_together", message, where(years, applies))
    return prepared, pooled


def top_down(exact: Floats, auxiliary: Floats, years: Sequence[int], files: str, log: Log) -> Floats:
    """Cells missing under a known total share what it leaves, as in the auxiliary data."""
    cells = exact[CELLS]
    for code, inside in SUMS.items():
        total = exact[INDEX[code]]
        gaps = np.isnan(cells) & inside[:, None] & ~np.isnan(total)
        if not gaps.any():
            continue
        rest = np.where(gaps.any(axis=0), total - np.nansum(cells[inside], axis=0), 0.0)
        over = rest < -ROUNDING * total
        log.warning("parent_unused", f"{files}: {code} is less than its parts, and was not used", where(years, over))
        gaps &= ~over
        cells = np.where(gaps, np.maximum(rest, 0) * _shares(auxiliary, gaps & (rest > 0), years, log), cells)
        message = f"what {code} leaves is split over {_names(gaps)} by the estimates' shares"
        log.gap_fill("top_down", message, where(years, gaps.any(axis=0)))
    return cells


def bottom_up(cells: Floats, auxiliary: Floats, years: Sequence[int], log: Log) -> Floats:
    """A missing year moves on from the last known year, or back from the first, at the auxiliary data's rates."""
    anchor = nearest_known(~np.isnan(cells), earlier_first=True)
    start, base = (np.take_along_axis(values, anchor, axis=1) for values in (cells, auxiliary))
    overall = ratio(auxiliary.sum(axis=0), auxiliary.sum(axis=0)[anchor], 1.0)
    carried = start * np.where(base > 0, ratio(np.maximum(auxiliary, 0), base), overall)
    filled = np.isnan(cells) & ~np.isnan(carried)
    log.gap_fill(
        "bottom_up", "carried from a reported year at the estimates' rates of change", where(years, filled.any(axis=0))
    )
    values = np.where(filled, carried, cells)

    rateless = filled & (base <= 0) & (start > 0)
    message = f"the estimates give no rate of change for {_names(rateless)}; that of the national total is used"
    log.fallback("no_rate", message, where(years, rateless.any(axis=0)))
    steep = filled & (values > _STEEP * start) & (values > _MATERIAL * np.nansum(values, axis=0))
    message = f"{_names(steep)} carried to more than {_STEEP:g} times the reported figure"
    log.warning("steep_rate", message, where(years, steep.any(axis=0)))
    return values


def _names(cells: Mask) -> str:
    return first_few(where(ACTIVITIES, cells.any(axis=1)))


def _shares(auxiliary: Floats, among: Mask, years: Sequence[int], log: Log) -> Floats:
    shares, is_equal = share_out(1.0, np.maximum(auxiliary, 0), among)
    message = f"the estimates of {_names(among & is_equal)} are all zero; split equally"
    log.fallback("zero_key", message, where(years, is_equal))
    return shares


def _check_total(exact: Floats, years: Sequence[int], log: Log) -> None:
    """Reported figures stay as they are, but a user should hear of those that cannot all be right."""
    total = exact[INDEX[ROOT]]
    differs = np.abs(exact[CELLS].sum(axis=0) - total) > ROUNDING * total
    log.warning(
        "total_differs",
        "the reported cells do not add up to the reported total; the cells are kept",
        where(years, differs),
    )


def check_zeros(exact: Floats, auxiliary: Floats, pooled: Mask, years: Sequence[int], log: Log) -> None:
    total = exact[INDEX[ROOT]]
    suspect = ~pooled & (exact[CELLS] == 0) & (auxiliary > _MATERIAL * total) & (total > 0)
    message = (
        f"{_names(suspect)} reported as zero, but large by EDGAR; "
        "if they are included elsewhere, list them under reported_together in --regions"
    )
    log.warning("suspect_zero", message, where(years, suspect.any(axis=0)))
