"""Complete quarterly predictors for each country: its own, or a similar country's, with gaps filled (4.4)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from quarterly._gaps import fill_gaps
from quarterly._observations import Observed
from quarterly._recipes import Recipes
from quarterly._scheme import Target
from shared._arrays import Floats, where
from shared._geo import EU
from shared._notes import Log


@dataclass(frozen=True)
class Predictors:
    """`observed` holds each predictor by country. `periods` are its quarters, up to the last of the release."""

    observed: Mapping[str, Mapping[str, Observed]]
    periods: list[str]
    recipes: Recipes
    log: Log
    _filled: dict[tuple[str, str, int], Floats | None] = field(default_factory=dict)

    def for_target(self, geo: str, target: Target, first_year: int) -> Floats | None:
        """The target's predictor from `first_year` on; None when it has none or none can be had.

        A mix is the weighted sum of its predictors, each divided by its own mean.
        """
        start = self.periods.index(f"{first_year}-Q1")
        parts = [(self._complete(geo, code, start), weight) for code, weight in target.predictors]
        scaled = [weight * part / part.mean() for part, weight in parts if part is not None]
        if len(scaled) < len(parts):
            without = "its other predictors alone" if scaled else "no predictor, as Boot-Feibes-Lisman"
            message = f"no similar country has its predictor either; estimated with {without}"
            self.log.about(geo, target.name).warning("no_predictor", message)
        return np.sum(scaled, axis=0) if scaled else None

    def own_values(self, geo: str, code: str) -> Floats:
        """What was observed of the predictor for this country, on all `periods`, with NaN for the rest."""
        own = self.observed[code].get(self.recipes[code].area_for(geo, self.observed[code]))
        values = np.full(len(self.periods), np.nan) if own is None else own.values[: len(self.periods)]
        return np.where(values < 0, np.nan, values)

    def _complete(self, geo: str, code: str, start: int) -> Floats | None:
        geo = self.recipes[code].area_for(geo, self.observed[code])
        if (geo, code, start) not in self._filled:
            self._filled[geo, code, start] = self._from_own_or_similar_country(geo, code, start)
        return self._filled[geo, code, start]

    def _from_own_or_similar_country(self, geo: str, code: str, start: int) -> Floats | None:
        log = self.log.about(geo, code)
        series = {area: own.values[: len(self.periods)] for area, own in self.observed[code].items()}
        donors = (geo, *self.recipes.similar.get((geo, self.recipes[code].topic), ()), EU)
        # A series with nothing above zero says nothing about the seasons.
        donor = next((each for each in donors if each in series and (series[each][start:] > 0).any()), None)
        if donor is None:
            return None
        if donor != geo:
            message = f"the whole series is missing or zero; taken from the similar country {donor}"
            log.gap_fill("similar_country", message)
        if fallback := self.observed[code][donor].fallback:
            self.log.about(donor, code).fallback("predictor_source", fallback)
        values = series[donor]
        negative = values < 0
        log.warning(
            "negative_predictor", "negative, and treated as missing", where(self.periods[start:], negative[start:])
        )
        return fill_gaps(np.where(negative, np.nan, values), self.periods, start, log)[start:]
