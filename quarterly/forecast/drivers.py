"""The table of drivers, and their growth from year to year in each country."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from quarterly.release.predictors import Predictors
from quarterly.release.scheme import Scheme, Target
from shared.model.arrays import Floats, Mask, ratio
from shared.model.tables import Source

TREND, PREDICTOR, ELASTICITY = "trend", "predictor_and_drift", "elasticity"


@dataclass(frozen=True)
class Model:
    """Growth = drift + the drivers' growth times their `elasticities`, which are assumed or, if `fitted`, priors."""

    name: str
    elasticities: Mapping[str, float]
    fitted: bool = True


@dataclass(frozen=True)
class Blend:
    terms: Mapping[str, float]
    optional: tuple[str, ...] = ()


@dataclass(frozen=True)
class Drivers:
    models: Sequence[tuple[str, tuple[str, ...], Model]]
    blends: Mapping[str, Blend]
    sources: tuple[Source, ...]

    def models_for(self, target: Target) -> list[Model]:
        """The trend, which needs no driver, comes first."""
        models, whole = [Model(TREND, {})], sum(weight for _, weight in target.predictors)
        if target.predictors:
            models.append(Model(PREDICTOR, {code: weight / whole for code, weight in target.predictors}, fitted=False))
            models.append(Model(ELASTICITY, {code: weight / whole / 2 for code, weight in target.predictors}))
        # Where all gases come together, they move like CO2, which is most of them.
        gases = (target.gas, "CO2") if target.gas == "GHG" else (target.gas,)
        return models + [own for gas, names, own in self.models if gas in gases and target.activity in names]

    def blend(self, driver: str) -> Blend:
        return self.blends.get(driver, Blend({driver: 1.0}))

    def codes(self, scheme: Scheme) -> set[str]:
        used = {driver for target in scheme.targets for own in self.models_for(target) for driver in own.elasticities}
        return {code for driver in used for code in self.blend(driver).terms}


def growth(new: Floats, old: Floats) -> Floats:
    """The change as a share of the mean of both: close to a difference of logarithms, but between -2 and 2."""
    return ratio(2 * (new - old), new + old)


def driver_growth(blend: Blend, predictors: Predictors, geos: Sequence[str]) -> tuple[Floats, Mask]:
    """By country and year: the growth over the quarters that both years have, and whether those are not all.

    It is NaN where they are fewer than half of the release's quarters in that year, or where either sum is zero.
    Filled gaps and other countries' series are never used, since they say nothing of this country's growth.
    Normal weather is used, since it says how this year is likely to differ from a mild or a cold one before it.
    """
    spare = -len(predictors.periods) % 4
    values = np.array([[predictors.with_normal_weather(geo, code) for geo in geos] for code in blend.terms])
    values = np.pad(values, ((0, 0), (0, 0), (4, spare)), constant_values=np.nan).reshape(len(values), len(geos), -1, 4)
    both = ~np.isnan(values[:, :, 1:] + values[:, :, :-1])
    common = both[[code not in blend.optional for code in blend.terms]].all(axis=0)
    weights = (both & common) * np.array(list(blend.terms.values()))[:, None, None, None]
    new, old = (np.nansum(weights * part, axis=(0, 3)) for part in (values[:, :, 1:], values[:, :, :-1]))
    wanted = np.append(np.full(common.shape[1] - 1, 4), 4 - spare)
    one_unit = np.array([len(_units(blend, predictors, geo)) <= 1 for geo in geos])
    usable = (2 * common.sum(axis=2) >= wanted) & (new > 0) & (old > 0) & one_unit[:, None]
    return np.where(usable, growth(new, old), np.nan), usable & (common.sum(axis=2) < wanted)


def _units(blend: Blend, predictors: Predictors, geo: str) -> set[str | None]:
    return {predictors.observed[code][geo].unit for code in blend.terms if geo in predictors.observed[code]}
