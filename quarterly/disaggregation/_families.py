"""The Denton family and the regression family. `low` is by block, and `indicators` by period, column and series."""

import numpy as np

from quarterly.disaggregation._constrained import Model
from quarterly.disaggregation._gls import Regression
from quarterly.disaggregation._kalman import Process
from quarterly.disaggregation.calendar import Calendar
from quarterly.disaggregation.method import Method, Statistics
from quarterly.disaggregation.search import global_search, local_search
from shared.model.arrays import Floats, Mask, ratio


def denton(low: Floats, indicator: Floats, calendar: Calendar, method: Method) -> tuple[Floats, Model, Mask]:
    """y = x + s z with s = x or 1, for the z whose h-th differences are smallest.

    Denton's z starts from zero. Cholette's free start is the same z plus a fitted polynomial of degree h - 1.
    Nothing is divided by x, so it may be zero in some periods. Returns y, its model, and which series are determined.
    """
    ones = np.broadcast_to(1.0, indicator.shape)
    scale, centre = (indicator, ones) if method.proportional else (ones, indicator)
    if method.proportional and method.free_start:
        # The polynomial takes the constant's place, and the indicator's unit then costs no digits.
        centre = np.broadcast_to(0.0, indicator.shape)
    else:
        low = low - calendar.convert(indicator)
    process = Process((np.ones(1),) * method.differences or (np.zeros(1),))
    polynomial = np.vander(np.linspace(0, 1, calendar.size), method.free_start, increasing=True)
    fit = Regression(calendar, process, low, calendar.convert(polynomial[:, :, None] * scale[:, None]), scale)
    values = scale * (centre + polynomial @ fit.coefficients + fit.residuals())
    return values, Model(scale, centre, process, method.free_start), np.all(fit.used, axis=0)


def regression(
    low: Floats, indicators: Floats, calendar: Calendar, method: Method
) -> tuple[Floats, Model, Mask, Statistics]:
    """y = X beta + V C' W^-1 (Y - C X beta), at the rho that the method chooses.

    A column whose coefficient is held fixed is taken off Y first.
    """
    converted, count = calendar.convert(indicators), low.shape[1]
    is_free = method.is_estimated(indicators.shape[1] + method.variant.dynamic)
    held = np.nan_to_num([*method.coefficients, *[0.0] * (len(is_free) - len(method.coefficients))])

    def fitted(rho: Floats) -> tuple[Regression, Floats]:
        columns = _dynamic(indicators, rho) if method.variant.dynamic else indicators
        regressors = calendar.convert(columns) if method.variant.dynamic else converted
        if is_free.all():
            return Regression(calendar, _process(method, rho), low, regressors), columns
        rest = low - np.einsum("bcs,c->bs", regressors, held)
        return Regression(calendar, _process(method, rho), rest, regressors * is_free[:, None]), columns

    def objective(rho: Floats) -> Floats:
        fit, _ = fitted(rho)
        if method.variant.rho == "maxlog":
            return -fit.loglik
        # In units of the first fit's rss, so that the search is the same at any scale.
        return ratio(fit.rss, start.rss, 0.0) / (1 - rho**2 if method.variant.rho == "ecotrim" else 1)

    rho = np.full(count, float(method.fixed_rho) if method.variant.rho == "fixed" else 0.0)
    truncated = np.zeros(count, dtype=bool)
    if method.estimates_rho:
        start, lowest = fitted(rho)[0], float(method.truncated_rho)
        found = (global_search if method.rho_search == "global" else local_search)(objective, count, lowest)
        # Without residuals every rho fits alike, and a search would follow rounding errors.
        rho = np.where(start.exact, max(lowest, 0.0), found)
        truncated = (rho == lowest) & ~start.exact
    fit, columns = fitted(rho)
    coefficients, used = fit.coefficients + held[:, None], fit.used | ~is_free[:, None]
    explained = np.einsum("ncs,cs->ns", columns, coefficients)
    std_errors, value_std_errors = fit.std_errors(columns)
    coefficients, std_errors = np.where(used, [coefficients, std_errors], np.nan)
    model = Model(np.broadcast_to(1.0, explained.shape), explained, _process(method, rho))
    statistics = Statistics(rho, truncated, coefficients, std_errors, value_std_errors, fit.loglik, fit.rss)
    return explained + fit.residuals(), model, np.all(used[: indicators.shape[1]], axis=0), statistics


def _process(method: Method, rho: Floats) -> Process:
    if method.variant.integrated:
        return Process((np.ones(len(rho)), rho))
    return Process((rho,), stationary=True)


def _dynamic(indicators: Floats, rho: Floats) -> Floats:
    """(I - rho L)^-1 X, and then the column rho, rho^2, ... whose coefficient is the value before the first period."""
    impulse = np.zeros((len(indicators), 1, len(rho)))
    impulse[0] = rho
    return Process((rho,)).integrate(np.concatenate([indicators, impulse], axis=1))
