"""Figures that an office has fixed, each with its reason: a quarter of a predictor, or of a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quarterly.inputs.observations import Observed
from quarterly.release.aggregate import Key, Published
from shared.model.activities import ROOT
from shared.model.arrays import Floats, Mask, ratio
from shared.model.errors import InputError, first_few
from shared.model.result import EXTRAPOLATED
from shared.stats.degree_days import NORMAL_YEARS

_MOST_ROUNDS, _TOLERANCE = 20_000, 1e-12


@dataclass(frozen=True)
class Override:
    """Of the `predictor` if it names one, and else of the result `key`. `place` is its file and line."""

    geo: str
    predictor: str
    key: Key
    period: str
    value: float
    reason: str
    place: str

    @property
    def series(self) -> str:
        return self.predictor or "_".join(self.key)


def overridden(series: Mapping[str, Observed], own: Sequence[Override], periods: list[str]) -> dict[str, Observed]:
    """One predictor, by area, with the values that `own` gives it."""
    series = dict(series)
    for each in (each for each in own if each.geo in series and each.period in periods):
        given, at = series[each.geo], periods.index(each.period)
        values, weather = given.values.copy(), given.weather
        values[at] = each.value
        if weather is not None:
            weather = replace(weather, by_quarter=weather.by_quarter.copy())
            weather.by_quarter[4 * NORMAL_YEARS + at] = each.value
        series[each.geo] = replace(given, values=values, weather=weather)
    return series


def with_fixed_results(
    estimate: Published, own: Sequence[Override], terms: Mapping[Key, list[int]], totals: Mapping[str, Floats]
) -> Published:
    """The series scaled in proportion until the overrides, the annual accounts and the country's own `totals` hold."""
    values, own = (
        estimate.values.copy(),
        [each for each in own if each.key in terms and each.period in estimate.periods],
    )
    for year in sorted({each.period[:4] for each in own}):
        start = estimate.periods.index(f"{year}-Q1")
        block, fixed = values[:, start : start + 4], [each for each in own if each.period.startswith(year)]
        sums = [
            (_cells(block, [row], slice(None)), block[row].sum())
            for row in np.flatnonzero(estimate.status[:, start] != EXTRAPOLATED).tolist()
        ]
        sums += [
            (_cells(block, terms[gas, ROOT], at), total)
            for gas, given in totals.items()
            for at, total in enumerate(given[start : start + 4])
            if not np.isnan(total)
        ]
        sums += [(_cells(block, terms[each.key], int(each.period[-1]) - 1), each.value) for each in fixed]
        if not _fitted(block, sums):
            cause = f"{first_few(dict.fromkeys(each.series for each in fixed))} cannot be met in {year}"
            cause += " together with the annual accounts, the country's own totals and one another"
            raise InputError(fixed[0].place, cause, "Check the values and their unit, or correct the accounts")
    return replace(estimate, values=values)


def _cells(block: Floats, rows: list[int], quarters: int | slice) -> Mask:
    mask = np.zeros(block.shape, dtype=bool)
    mask[rows, quarters] = True
    return mask


def _fitted(block: Floats, sums: Sequence[tuple[Mask, float]]) -> bool:
    """Iterative proportional fitting, in place. A cell that has a sum to itself is set, and moves no more."""
    masks, wanted = np.array([mask for mask, _ in sums]), np.array([total for _, total in sums])
    is_free = np.ones(block.shape, dtype=bool)
    for mask, total in (own for own in sums if own[0].sum() == 1):
        block[mask], is_free[mask] = total, False
    for _ in range(_MOST_ROUNDS):
        misses = np.abs(np.tensordot(masks, block) - wanted) > _TOLERANCE * np.maximum(wanted, _TOLERANCE)
        if not misses.any():
            return True
        for mask, total in (sums[at] for at in np.flatnonzero(misses).tolist()):
            free, rest = mask & is_free, total - block[mask & ~is_free].sum()
            if not free.any() or rest < -_TOLERANCE * total:
                return False
            block[free] = max(rest, 0) * ratio(block[free], np.asarray(block[free].sum()), 1 / free.sum())
    return False
