"""90 % intervals of extrapolated quarters, from the errors that the same forecasts made in earlier years."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from quarterly.forecast.averaging import Forecasts
from quarterly.forecast.drivers import growth
from quarterly.forecast.priors import DISCOUNT_FACTOR, FEWEST_ERRORS, INTERVAL_PRIOR_SAMPLE_SIZE
from quarterly.release.aggregate import Key, Published, terms_of
from quarterly.release.scheme import Scheme
from shared.model.activities import ROOT
from shared.model.arrays import Floats, ratio
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.result import EXTRAPOLATED, Z_90
from shared.stats.intervals import student_t_90
from shared.stats.shrinkage import discount_weights

# As for normal errors. One break in a series widens this estimate less than it would a root mean square.
_SIGMA_PER_MEAN_ERROR = np.sqrt(np.pi / 2)


def with_intervals(
    areas: Mapping[str, Published], forecasts: Mapping[str, Forecasts], scheme: Scheme, log: Log
) -> dict[str, Published]:
    """Every row has its own past errors, so those of a sum hold the correlation between its terms.

    The half-width is Student's t times their standard deviation, times the root of the years since the last accounts.
    Years with verified emissions count with the errors that were made with those.
    Weather that is not known yet adds its own half-width, as an independent error.
    """
    count = max(len(own.annual.years) for own in forecasts.values())
    widths, ahead = _widths(areas, forecasts, scheme, count, lambda own: own.unverified)
    verified = {geo: np.pad(own.is_verified, (count - len(own.is_verified), 0)) for geo, own in forecasts.items()}
    narrower = widths
    if any(own.any() for own in verified.values()):
        narrower, _ = _widths(areas, forecasts, scheme, count, lambda own: own.expected)
    if EU in areas:
        verified[EU] = np.all([verified[geo] for geo in MEMBERS], axis=0)
    weather = {geo: _weather_effects(area, forecasts[geo], scheme) for geo, area in areas.items() if geo in forecasts}
    if EU in areas:
        last = slice(-len(areas[EU].periods), None)
        weather[EU] = {key: np.sum([weather[geo][key][:, last] for geo in MEMBERS], axis=0) for key in areas[EU].keys}

    done = {}
    for geo, area in areas.items():
        width, with_verified = widths[geo], np.cumsum((ahead[geo] > 0) & verified[geo], axis=1)
        squares = width[:, None] ** 2 * (ahead[geo] - with_verified) + narrower[geo][:, None] ** 2 * with_verified
        log_half_width = np.sqrt(np.repeat(squares[:, (-len(area.periods) // 4) :], 4, axis=1)[:, : len(area.periods)])
        weather_sd = np.linalg.norm([weather[geo][key] for key in area.keys], axis=1)
        log_half_width = np.hypot(log_half_width, np.log1p(Z_90 * ratio(weather_sd, area.values, 0.0)))
        done[geo] = replace(area, log_half_width=np.where(area.status == EXTRAPOLATED, log_half_width, np.nan))
        total = area.keys.index(("GHG", ROOT)) if ("GHG", ROOT) in area.keys else 0
        if np.isnan(width[total]) and (area.status[total] == EXTRAPOLATED).any():
            message = f"no interval: it takes {FEWEST_ERRORS + 1} years of accounts in a row to see past errors"
            log.about(geo).warning("no_interval", message)
    return done


def _widths(
    areas: Mapping[str, Published],
    forecasts: Mapping[str, Forecasts],
    scheme: Scheme,
    count: int,
    expected: Callable[[Forecasts], Floats],
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """By area and row: the half-width one year ahead, and by year the years since its last accounts."""
    sums = {geo: _sums(own, expected(own), scheme, count) for geo, own in forecasts.items()}
    errors = {geo: {key: _errors(rows) for key, rows in own.items()} for geo, own in sums.items()}
    pool: dict[Key, list[float]] = defaultdict(list)
    for own in errors.values():
        for key, (size, seen) in own.items():
            pool[key] += [size / seen] if seen else []
    typical = {
        key: (float(np.median(each)), min(len(each) - 1, INTERVAL_PRIOR_SAMPLE_SIZE))
        for key, each in pool.items()
        if each
    }
    if EU in areas:
        members = {key: np.array([sums[geo][key] for geo in MEMBERS]) for key in areas[EU].keys}
        sums[EU] = {key: np.array([*each[:, :2].sum(axis=0), each[:, 2].max(axis=0)]) for key, each in members.items()}
        errors[EU] = {key: _errors(rows) for key, rows in sums[EU].items()}
    widths = {}
    for geo, area in areas.items():
        sizes, number = np.array([errors[geo][key] for key in area.keys]).T
        usual, borrowed = np.array([typical.get(key, (0, 0)) if geo != EU else (0, 0) for key in area.keys]).T
        number = np.where(number + borrowed >= FEWEST_ERRORS, number + borrowed, np.nan)
        widths[geo] = student_t_90(number) * _SIGMA_PER_MEAN_ERROR * (sizes + borrowed * usual) / number
    return widths, {geo: np.array([sums[geo][key][2] for key in area.keys]) for geo, area in areas.items()}


def _weather_effects(area: Published, own: Forecasts, scheme: Scheme) -> dict[Key, Floats]:
    """For each published row, by earlier year and quarter: the thousand tonnes that that year's weather would add."""
    effects = own.weather_errors * area.series(own.annual.targets)[:, None]
    return {key: effects[rows].sum(axis=0) for key, rows in terms_of(own.annual.targets, tuple(scheme.groups)).items()}


def _sums(own: Forecasts, expected: Floats, scheme: Scheme, count: int) -> dict[Key, Floats]:
    """For each published row, over the last `count` years: expected, actual, and the years since its last accounts."""
    layers = np.array([expected, own.annual.values, own.annual.years_ahead])
    layers = np.pad(layers, ((0, 0), (0, 0), (count - layers.shape[2], 0)), constant_values=np.nan)
    return {
        key: np.array([*layers[:2, terms].sum(axis=1), layers[2, terms].max(axis=0)])
        for key, terms in terms_of(own.annual.targets, tuple(scheme.groups)).items()
    }


def _errors(rows: Floats) -> tuple[float, int]:
    """The number of relative errors times their mean size, in which recent years weigh more; and that number."""
    errors = growth(rows[0], rows[1])
    sizes = np.abs(errors[~np.isnan(errors)])
    weights = discount_weights(len(sizes), DISCOUNT_FACTOR)
    return (float(sizes @ weights / weights.mean()) if len(sizes) else 0.0), len(sizes)
