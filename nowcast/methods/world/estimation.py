"""EDGAR's last year taken to the target year, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nowcast.inputs.edgar import Anchors
from nowcast.methods.auto.trends import trend as damped_trend
from nowcast.methods.auto.trends import trend_variance
from nowcast.methods.world import priors
from nowcast.methods.world.model import Model, fit, growth_of, predict, trend
from nowcast.methods.world.series import Series, believed, completed_growth, past_growth, seasonal_factors
from shared.model.arrays import Floats, ratio
from shared.model.sectors import EDGAR_SECTORS

# By group and sector.
MEMBERSHIP = 1.0 * np.array(
    [[group == (name if name in priors.GROUPS else "rest") for name in EDGAR_SECTORS] for group in priors.GROUPS]
)


@dataclass(frozen=True, eq=False)
class Fitted:
    """`series` are on the `years` of the panel, which go past those of the `anchors`."""

    anchors: Anchors
    years: range
    series: Series
    model: Model


@dataclass(frozen=True, eq=False)
class Year:
    """One year after EDGAR. `values` is by country, sector and gas, and variances are those since EDGAR's last year."""

    year: int
    values: Floats
    # Of CO2, by country and group: from the regression, and from the months to come.
    regression_variance: Floats
    forecast_sigma: Floats
    # By country and gas, and zero for CO2.
    trend_variance: Floats
    # By country and series: the growth as given and as used, and the number of months.
    given: Floats
    used: Floats
    months: Floats

    @property
    def forecast_variance(self) -> Floats:
        """By country. The months to come are alike in all series, so their errors add up."""
        return np.asarray(self.forecast_sigma.sum(axis=1) ** 2)


def fitted(anchors: Anchors, years: range, series: Series) -> Fitted:
    count = anchors.years[-1] - years[0] + 1
    emissions = MEMBERSHIP @ np.nan_to_num(anchors.values[:, :, 0])
    emissions = np.pad(emissions, ((0, 0), (0, 0), (count, 0)))[..., -count:]
    return Fitted(anchors, years, series, fit(emissions, believed(past_growth(series.values[..., : 12 * count]))))


def estimated(found: Fitted, months: int) -> Sequence[Year]:
    """From the first `months` months of the last year."""
    anchors, model = found.anchors, found.model
    in_time = np.arange(12 * len(found.years)) < 12 * (len(found.years) - 1) + months
    series, history = np.where(in_time, found.series.values, np.nan), np.nan_to_num(anchors.values)
    co2, own_trends = history[:, :, 0, -1], trend(growth_of(history[:, :, 0]))
    variance, sigma = np.zeros((2, len(co2), len(priors.GROUPS)))
    years = []
    for ahead, year in enumerate(range(anchors.years[-1] + 1, found.years.stop), start=1):
        own = series[..., : 12 * (found.years.index(year) + 1)]
        given, forecast_share = completed_growth(own, seasonal_factors(own[..., :-12]), model.usual)
        used, sizes = believed(given), co2 @ MEMBERSHIP.T
        step = predict(model, sizes, used, np.where(np.isnan(used), np.nan, forecast_share))
        # Within a group, the sectors move apart by their own trends.
        co2 = co2 * (1 + own_trends)
        co2 = co2 * (ratio(sizes * (1 + step.growth), co2 @ MEMBERSHIP.T, 0.0) @ MEMBERSHIP)
        variance, sigma = variance + sizes**2 * step.variance, np.hypot(sigma, sizes * step.forecast_sigma)
        values, of_trends = damped_trend(history, ahead), trend_variance(history.sum(axis=1), ahead)
        values[:, :, 0], of_trends[:, 0] = co2, 0
        years.append(Year(year, values, variance, sigma, of_trends, given, used, np.isfinite(own[..., -12:]).sum(2)))
    return years
