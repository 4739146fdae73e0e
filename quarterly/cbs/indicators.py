"""A country's activity data and proxies by quarter (step 2), as given or made of others."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from quarterly.cbs.scheme import Derived, Scheme
from quarterly.inputs.observations import Observed
from quarterly.release.gaps import fill_gaps
from shared.model.arrays import Floats, Mask, ratio, where
from shared.model.errors import InputError
from shared.model.notes import Log

DEGREE_DAYS = "HDD_IEA"

_WINDOW = 4


def codes_of(scheme: Scheme) -> list[str]:
    """Every indicator that the scheme may read."""
    codes = {own.indicator for members in scheme.lines.values() for own in members if own.indicator}
    for own in scheme.derived.values():
        codes |= {own.of, *own.less, *([DEGREE_DAYS] if own.part else [])}
    return sorted(codes)


@dataclass(frozen=True)
class Indicators:
    """`observed` may run on past `periods`, of which those before `first` only serve to fill gaps."""

    observed: Mapping[str, Observed]
    derived: Mapping[str, Derived]
    periods: list[str]
    first: int
    log: Log
    _made: dict[str, Observed | None] = field(default_factory=dict)

    def get(self, code: str) -> Observed | None:
        """The series from `first` on, without a gap; None when the country has none."""
        whole = self._whole(code)
        return None if whole is None else replace(whole, values=whole.values[self.first :])

    def is_filled(self, code: str) -> Mask:
        """The quarters from `first` on that the series, or one that it is made of, lacks."""
        if code in self.observed and (self.observed[code].values[self.first : len(self.periods)] > 0).any():
            return ~(self.observed[code].values[self.first : len(self.periods)] >= 0)
        if code not in self.derived or self._whole(code) is None:
            return np.ones(len(self.periods) - self.first, dtype=bool)
        return np.asarray(np.any([self.is_filled(own) for own in (self.derived[code].of, *self.derived[code].less)], 0))

    def _whole(self, code: str) -> Observed | None:
        if code not in self._made:
            self._made[code] = self._given(code) or (self._derived(code) if code in self.derived else None)
        return self._made[code]

    def _given(self, code: str) -> Observed | None:
        if code not in self.observed:
            return None
        values, log = self.observed[code].values[: len(self.periods)], self.log.about(series=code)
        weather = self.observed[code].weather
        if degree_days := weather and weather.through(len(self.periods)):
            values = degree_days.measured
        log.warning("negative_predictor", "negative, and treated as missing", where(self.periods, values < 0))
        values = np.where(values < 0, np.nan, values)
        if not (values[self.first :] > 0).any():
            return None
        last = int(np.flatnonzero(~np.isnan(values))[-1])
        message = f"the indicator ends in {self.periods[last]}, so these quarters rest on filled values"
        log.warning("stale_predictor", message, self.periods[last + 1 :])
        if degree_days:
            values = degree_days.filled
            log.adopt(degree_days.notes)
        return replace(self.observed[code], values=fill_gaps(values, self.periods, self.first, log))

    def _derived(self, code: str) -> Observed | None:
        recipe = self.derived[code]
        terms = [own for name in (recipe.of, *recipe.less) if (own := self._whole(name))]
        if len(terms) <= len(recipe.less):
            return None
        values = terms[0].values - sum(own.values for own in terms[1:])
        if len({own.unit for own in terms}) > 1 or values[self.first :].min() < 0:
            cause = f"{recipe.of} less {', '.join(recipe.less)} is negative, or they are in different units"
            raise InputError(f"indicator {code}", cause, "Check their values, and give them in one unit")
        if recipe.part and (cold := self._whole(DEGREE_DAYS)):
            share = heating_share(values, cold.values)
            values = values * (share if recipe.part == "heating" else 1 - share)
        elif recipe.part:
            self.log.about(series=code).warning(
                "no_degree_days", f"without degree days, all of {recipe.of} stands for it"
            )
        return Observed(values, terms[0].unit)


def heating_share(use: Floats, degree_days: Floats) -> Floats:
    """The degree-days method: b D / (a + b D) in each quarter, from use = a + b D fitted to the year that it ends."""
    x, y = (np.lib.stride_tricks.sliding_window_view(each, _WINDOW) for each in (degree_days, use))
    centred = x - x.mean(axis=1, keepdims=True)
    slope = np.maximum(ratio((centred * y).sum(axis=1), (centred**2).sum(axis=1), 0.0), 0.0)
    base = np.maximum(y.mean(axis=1) - slope * x.mean(axis=1), 0.0)
    slope, base = (np.pad(each, (_WINDOW - 1, 0), mode="edge") for each in (slope, base))
    return ratio(slope * degree_days, base + slope * degree_days, 0.0)
