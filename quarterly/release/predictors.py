"""Complete quarterly predictors for each country: its own, or a similar country's, with gaps filled (4.4)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from quarterly.inputs.observations import Observed
from quarterly.release.gaps import fill_gaps
from quarterly.release.recipes import Recipes
from quarterly.release.scheme import Target
from quarterly.release.weather import DegreeDays
from shared.model.arrays import Floats, Mask, where
from shared.model.geo import EU
from shared.model.notes import Log
from shared.stats.degree_days import NORMAL_YEARS


@dataclass(frozen=True)
class Predictors:
    """`observed` holds each predictor by country. `periods` are its quarters, up to the last of the release."""

    observed: Mapping[str, Mapping[str, Observed]]
    periods: list[str]
    recipes: Recipes
    log: Log
    # By country and target, where they are not the scheme's.
    weights: dict[tuple[str, Target], tuple[tuple[str, float], ...]] = field(default_factory=dict)
    _filled: dict[tuple[str, str, int], Floats | None] = field(default_factory=dict)
    _weather: dict[tuple[str, str], DegreeDays] = field(default_factory=dict)

    def for_target(self, geo: str, target: Target, first_year: int) -> Floats | None:
        """The target's predictor from `first_year` on; None when it has none or none can be had.

        A mix is the weighted sum of its predictors, each divided by its own mean.
        """
        start = self.periods.index(f"{first_year}-Q1")
        parts = [(self._complete(geo, code, start), weight) for code, weight in self._weights(geo, target)]
        scaled = [weight * part / part.mean() for part, weight in parts if part is not None]
        if len(scaled) < len(parts):
            without = "its other predictors alone" if scaled else "no predictor, as Boot-Feibes-Lisman"
            message = f"no similar country has its predictor either; estimated with {without}"
            self.log.about(geo, target.name).warning("no_predictor", message)
        return np.sum(scaled, axis=0) if scaled else None

    def weather_anomalies(self, geo: str, target: Target, first_year: int) -> Floats:
        """What each earlier year's weather, in place of the normal, would add to the predictor of `for_target`."""
        start = self.periods.index(f"{first_year}-Q1")
        total = np.zeros((NORMAL_YEARS, len(self.periods) - start))
        for code, weight in self._weights(geo, target):
            donor = self._donor(geo, code, start) if self.recipes[code].degree_days else None
            if (
                donor
                and (own := self.degree_days(donor, code))
                and (part := self._complete(geo, code, start)) is not None
            ):
                total += weight * own.anomalies[:, start:] / part.mean()
        return total

    def unrecorded(self) -> "Predictors":
        """The same predictors, for use that leaves no note in the run."""
        return replace(self, log=Log(), _filled={})

    def degree_days(self, geo: str, code: str) -> DegreeDays | None:
        """The country's own, from nothing after the release's last quarter; None for any other predictor."""
        geo = self.recipes[code].area_for(geo, self.observed[code])
        if (own := self.observed[code].get(geo)) is None or own.weather is None:
            return None
        if (geo, code) not in self._weather:
            self._weather[geo, code] = own.weather.through(len(self.periods), geo, code)
        return self._weather[geo, code]

    def own_values(self, geo: str, code: str) -> Floats:
        """What was observed of the predictor for this country, on all `periods`, with NaN for the rest."""
        if weather := self.degree_days(geo, code):
            return weather.measured
        own = self.observed[code].get(self.recipes[code].area_for(geo, self.observed[code]))
        values = np.full(len(self.periods), np.nan) if own is None else own.values[: len(self.periods)]
        return np.where(values < 0, np.nan, values)

    def with_normal_weather(self, geo: str, code: str) -> Floats:
        """As `own_values`, but missing months of degree days have normal weather."""
        weather = self.degree_days(geo, code)
        return weather.filled if weather else self.own_values(geo, code)

    def shares(self, geo: str, target: Target) -> list[tuple[str, float]]:
        """The target's predictors, with weights that add up to 1."""
        weights = self._weights(geo, target)
        return [(code, weight / sum(each for _, each in weights)) for code, weight in weights]

    def is_filled(self, geo: str, code: str, length: int) -> Mask:
        """Which of the last `length` quarters the country lacks. A series of zeros gives way to another country's."""
        own = self.own_values(geo, code)[-length:]
        return np.asarray(np.isnan(own) | ~(own > 0).any())

    def source(self, geo: str, code: str) -> str | None:
        """The area whose series serves the country."""
        return self._donor(geo, code, 0)

    def _weights(self, geo: str, target: Target) -> tuple[tuple[str, float], ...]:
        return self.weights.get((geo, target), target.predictors)

    def _complete(self, geo: str, code: str, start: int) -> Floats | None:
        geo = self.recipes[code].area_for(geo, self.observed[code])
        if (geo, code, start) not in self._filled:
            self._filled[geo, code, start] = self._from_own_or_similar_country(geo, code, start)
        return self._filled[geo, code, start]

    def _donor(self, geo: str, code: str, start: int) -> str | None:
        """The area whose series serves the country. One with nothing above zero says nothing about the seasons."""
        series, geo = self.observed[code], self.recipes[code].area_for(geo, self.observed[code])
        donors = (geo, *self.recipes.similar.get((geo, self.recipes[code].topic), ()), EU)
        wanted = slice(start, len(self.periods))
        return next((each for each in donors if each in series and (series[each].values[wanted] > 0).any()), None)

    def _from_own_or_similar_country(self, geo: str, code: str, start: int) -> Floats | None:
        log, donor = self.log.about(geo, code), self._donor(geo, code, start)
        if donor is None:
            return None
        if donor != geo:
            message = f"the whole series is missing or zero; taken from the similar country {donor}"
            log.gap_fill("similar_country", message)
        if fallback := self.observed[code][donor].fallback:
            self.log.about(donor, code).fallback("predictor_source", fallback)
        values = self.observed[code][donor].values[: len(self.periods)]
        if weather := self.degree_days(donor, code):
            values = weather.filled
            log.extend(weather.notes)
        negative = values < 0
        log.warning(
            "negative_predictor", "negative, and treated as missing", where(self.periods[start:], negative[start:])
        )
        return fill_gaps(np.where(negative, np.nan, values), self.periods, start, log)[start:]
