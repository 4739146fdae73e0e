"""The EU's series in the monthly energy statistics, whose published row sums whichever members have reported."""

import numpy as np

from shared.model.arrays import Floats

# A period counts when the members that report it made more than this share of the period before.
_LEAST_COVERAGE = 0.5
# So many last months of the published row may be incomplete, and are taken to be when they fall below this share.
_OPEN_MONTHS, _COMPLETE = 6, 0.85


def chained_sum(members: Floats) -> Floats:
    """The sum of the rows, in which a member that lacks a period grows like those that report it and the one before.

    So it is the plain sum wherever all report. Periods before a member's first are chained backwards.
    """
    known, filled = ~np.isnan(members), members.copy()
    periods = np.flatnonzero(np.nansum(members, axis=0) > 0).tolist()
    for order in (periods, periods[::-1]) if periods else ():
        last = order[0]
        for at in order[1:]:
            both = known[:, at] & known[:, last]
            base, covered = members[both, last].sum(), np.nansum(filled[known[:, at], last])
            if base > 0 and covered > _LEAST_COVERAGE * np.nansum(filled[:, last]):
                chained = filled[:, last] * members[both, at].sum() / base
                filled[:, at], last = np.where(np.isnan(filled[:, at]), chained, filled[:, at]), at
    return np.asarray(filled.sum(axis=0))


def incomplete_months(total: Floats) -> list[int]:
    """The positions of the last months that are all far below what the earlier ones lead one to expect.

    That is the same month a year before, times the median growth of the twelve months before the open ones. A series
    that is too short for this is compared with its median month.
    """
    known = np.flatnonzero(~np.isnan(total))
    recent, earlier = known[1:][-_OPEN_MONTHS:], known[: max(len(known) - _OPEN_MONTHS, 1)][-12:]
    if not len(recent):
        return []
    year_before = np.pad(np.where(total > 0, total, np.nan), (12, 0), constant_values=np.nan)[: len(total)]
    rates = (total / year_before)[earlier]
    expected = year_before * (np.nanmedian(rates) if np.isfinite(rates).any() else np.nan)
    expected = np.where(np.isnan(expected), np.median(total[earlier]), expected)
    low = (total < _COMPLETE * expected)[recent]
    return [int(at) for at in recent[np.logical_and.accumulate(low[::-1])[::-1]]]
