"""The model of one target year. It is fitted on what came before that year, and then given the year's months."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nowcast.methods.auto.completion import Completed, ForecastErrors, complete, forecast_errors, yearly_sums
from nowcast.methods.auto.loadings import Loadings, hard_coal_share, loadings
from nowcast.methods.auto.panel import Panel, by_year
from nowcast.methods.auto.priors import (
    COMMON_SHOCK_SD,
    FEWEST_MONTHS,
    FEWEST_WINDOW_YEARS,
    OUT_OF_SAMPLE_INFLATION,
)
from nowcast.methods.auto.regression import HierarchicalRegression, common_correlation, fit_regression
from nowcast.methods.auto.screening import Limits, limits
from nowcast.methods.auto.seasons import Seasons, fit_seasons
from nowcast.methods.auto.shifts import Shifts, fit_shifts
from nowcast.methods.auto.trends import trend, trend_variance
from shared.model.arrays import Floats, Mask, up_to_last
from shared.stats.degree_days import NORMAL_YEARS


@dataclass(frozen=True, eq=False)
class Model:
    panel: Panel
    limits: Limits
    seasons: Seasons
    shifts: Shifts
    # Of the next month, which bridge late series, and of the next half year, which size the errors.
    one_month: ForecastErrors
    half_year: ForecastErrors
    # By country, series and year, without the target year.
    past_sums: Floats
    hard_share: Floats
    regression: HierarchicalRegression
    # The correlation between countries of the errors in fuel use.
    correlation: float
    # By country and year of the window: the other sectors, and their variance.
    others: Floats
    others_variance: Floats

    @property
    def window(self) -> int:
        """The number of last years of the panel that are completed."""
        return int(self.others.shape[1])

    @property
    def steps(self) -> Floats:
        """By country, year of the window and step: 1 for the steps from the last inventory to that year."""
        count = len(self.panel.years)
        step, year = np.arange(count - 1), np.arange(count - self.window, count)[:, None]
        return np.asarray((step >= self.panel.anchors[:, None, None]) & (step < year), dtype=float)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arrays are by country first, and by the years of the model's window last."""

    model: Model
    # The panel's values up to the cut, and whether the weather of each month is known.
    given: Floats
    weather_known: Mask
    # By series and month of the window: whether it is after a break.
    broken: Mask
    completed: Completed
    loadings: Loadings
    # By series and step: thousand tonnes from burning a unit of it, and the same with the emissions that follow.
    direct: Floats
    effects: Floats
    # By series: the part of each year's sum that is due to the weather.
    weather: Floats
    fuel_sectors: Floats
    # By series: the standard deviation of its yearly sum, and of its effect on the total.
    series_sigma: Floats
    effect_sigma: Floats
    # By past year: what the weather of that year would add, in the months for which it is unknown.
    weather_errors: Floats
    # The standard deviation of a shock to all countries, in the months after the last that any of its series has.
    common_shock: Floats
    regression_variance: Floats

    @cached_property
    def fuel_variance(self) -> Floats:
        """Of fuel use in normal weather, with the covariance between the fuels."""
        return np.asarray(
            np.einsum("csy,cst,cty->cy", self.effect_sigma, self.model.half_year.correlation, self.effect_sigma)
        )


def fit(panel: Panel) -> Model:
    bounds = limits(panel)
    past = np.arange(panel.values.shape[2]) < panel.values.shape[2] - 12
    history = bounds.screened(np.where(past, panel.values, np.nan))[..., past]
    seasons = fit_seasons(panel, history)
    factors = seasons.factors(past)[0][..., past]
    one_month = forecast_errors(history / factors, ahead=1, behind=4)
    half_year = forecast_errors(history / factors, ahead=6, behind=12)
    shifts = fit_shifts(panel, history / factors)
    sums, hard_share = yearly_sums(history, factors, FEWEST_MONTHS), hard_coal_share(panel, history)
    found = loadings(panel, np.pad(sums, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan), hard_share)
    regression = fit_regression(panel, found)

    weighted = half_year.values * found.weights[..., -2, None]
    national = np.where(np.isfinite(weighted).any(axis=1), np.nansum(weighted, axis=1), np.nan)
    window = max(FEWEST_WINDOW_YEARS, len(panel.years) - int(panel.anchors.min()) + 1)
    others, variance = np.zeros((2, len(panel.countries), window))
    for row, country in enumerate(panel.countries.values()):
        inventory = country.inventory
        for column, year in enumerate(panel.years[-window:]):
            if (ahead := year - inventory.years[-1]) > 0:
                others[row, column] = trend(inventory.by_gas[~inventory.from_fuels], ahead).sum()
                variance[row, column] = trend_variance(inventory.values[~inventory.from_fuels].sum(axis=0), ahead)
    correlation = common_correlation(national, per_year=12)
    of_series = bounds, seasons, shifts, one_month, half_year, sums
    return Model(panel, *of_series, hard_share, regression, correlation, others, variance)


def predict(model: Model, months: int) -> Estimate:
    """From the first `months` months of the target year."""
    panel, window = model.panel, slice(-12 * model.window, None)
    in_time = np.arange(panel.values.shape[2]) < panel.values.shape[2] - 12 + months
    given = np.where(in_time, panel.values, np.nan)
    weather_known = in_time & np.isfinite(model.seasons.departures)
    factors, weather = (each[..., window] for each in model.seasons.factors(weather_known))
    # Spikes stay in for the search, since a run of them is a break.
    broken = model.shifts.broken(np.where(model.limits.false_zeros(given), np.nan, given)[..., window] / factors)
    completed = complete(np.where(broken, np.nan, model.limits.screened(given)[..., window]), factors, model.one_month)

    found = loadings(panel, _sums(model, completed), model.hard_share)
    effects, steps = model.regression.effects(found), model.steps
    change = (effects * found.changes).sum(axis=1) + model.regression.drift(found)
    # A year's sum adds to the step that leads to it and takes from the next: by country, series, estimate and year.
    taken = np.pad(effects[:, :, None] * steps[:, None], ((0, 0), (0, 0), (0, 0), (1, 1)))
    of_sums = -np.diff(taken, axis=3)[..., -model.window :]
    scale = OUT_OF_SAMPLE_INFLATION * model.half_year.scale[..., None]
    levels = np.nan_to_num(completed.values) / factors
    to_come = np.nan_to_num(completed.values) * ~up_to_last(np.any(completed.observed, axis=1, keepdims=True))
    return Estimate(
        model,
        given,
        weather_known,
        broken,
        completed,
        found,
        direct=model.regression.direct(found),
        effects=effects,
        weather=by_year(levels * weather).sum(axis=3),
        fuel_sectors=panel.sizes[:, None] + (steps @ change[..., None])[..., 0],
        series_sigma=scale * np.sqrt(np.maximum(np.diagonal(completed.covariance, axis1=2, axis2=3), 0)),
        effect_sigma=scale * np.sqrt(np.maximum(((of_sums @ completed.covariance) * of_sums).sum(axis=3), 0)),
        weather_errors=_weather_errors(model, levels * ~completed.observed, ~weather_known[..., window], of_sums),
        common_shock=COMMON_SHOCK_SD * np.einsum("csey,csy->ce", of_sums, by_year(to_come).sum(axis=3)),
        regression_variance=model.regression.variance(found, steps),
    )


def _sums(model: Model, completed: Completed) -> Floats:
    """By year. One after the inventory is completed for any series that has a month of it or of the year before."""
    sums = np.pad(model.past_sums, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
    months = by_year(completed.observed.astype(float)).sum(axis=3)
    before = np.pad(months, ((0, 0), (0, 0), (1, 0)))[..., :-1]
    ahead = model.steps.sum(axis=2)[:, None] > 0
    usable = (months >= FEWEST_MONTHS) | (ahead & (months + before > 0))
    sums[..., -model.window :] = np.where(usable, by_year(completed.values).sum(axis=3), np.nan)
    return sums


def _weather_errors(model: Model, open_levels: Floats, unknown: Mask, of_sums: Floats) -> Floats:
    """Each of the normal's years is laid on the months that have neither their fuel nor their weather yet."""
    past = np.nan_to_num(by_year(model.seasons.departures)[:, :, -NORMAL_YEARS - 1 : -1])
    exposure = np.einsum("csey,csym,csk->ckeym", of_sums, by_year(open_levels), model.seasons.slopes, optimize=True)
    return np.asarray(np.einsum("ckeym,ckym,ckpm->cpe", exposure, by_year(unknown.astype(float)), past, optimize=True))
