"""Each stage of method `auto` against docs/methods/nowcast-auto.md, written out in loops and dense matrices."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import nowcast
from nowcast.inputs.flows import monthly_flows
from nowcast.inputs.preset_files import load_preset
from nowcast.methods.auto import priors
from nowcast.methods.auto.completion import ForecastErrors, complete, forecast_errors, kernel, yearly_sums
from nowcast.methods.auto.method import Auto
from nowcast.methods.auto.model import predict
from nowcast.methods.auto.regression import common_correlation, fit_regression
from nowcast.methods.auto.seasons import fit_seasons
from nowcast.methods.auto.sectors import split
from nowcast.methods.auto.trends import trend, trend_variance
from nowcast.methods.interface import Cut, Sources
from shared import read
from shared.model.geo import EU, MEMBERS
from tests.nowcast.country import CO2, TARGET, country, generation, total
from tests.oracles import conditioned, dense_hierarchical

MONTHS = 5
DISCOUNT, DF = priors.DISCOUNT_FACTOR, priors.STUDENT_T_DF


def shrunk(values, weights, prior, prior_size):
    return np.average([*values, prior], weights=[*weights, prior_size])


def discounts(count):
    return DISCOUNT ** np.arange(count - 1, -1, -1)


def noisy(land, seed, last=TARGET):
    """The country's data, with an inventory that is a fifth larger than its fuels, declines, and is off by 2 %."""
    inventory = land.inventory
    decline = 1.2 * 0.99 ** (pl.col("period").cast(int) - 2012)
    errors = np.random.default_rng(seed).lognormal(0, 0.02, inventory.height)
    inventory = inventory.with_columns(pl.col("value") * decline * errors).filter(pl.col("period") <= str(last))
    return [land.fuels, land.weather, inventory]


@pytest.fixture(scope="module")
def data():
    """The members. Austria's inventory is two years back."""
    lands = [country(geo, seed, noise=0.03, wander=0.015) for seed, geo in enumerate(MEMBERS)]
    parts = [noisy(land, seed, 2020 - (seed == 0)) for seed, land in enumerate(lands)]
    return read(*(pl.concat(own) for own in zip(*parts, strict=True)))


@pytest.fixture(scope="module")
def estimate(data):
    method = Auto(Sources(data, None, monthly_flows), load_preset("ipcc"))
    return predict(method._fit(Cut(TARGET, None)).model, MONTHS)


def test_the_kernel_is_that_of_a_level_a_damped_slope_and_an_ar1_term():
    def ar1(variance, phi):
        """The matrix that makes a stationary AR(1) process of white noise."""
        start = np.diag([1, *[np.sqrt(1 - phi**2)] * 29])
        return np.sqrt(variance) * np.linalg.inv(np.eye(30) - phi * np.eye(30, k=-1)) @ start

    cumulated = np.tri(30)
    level = cumulated * np.sqrt([priors.DIFFUSE_VARIANCE, *[priors.LEVEL_VARIANCE] * 29])
    slope = cumulated @ ar1(priors.SLOPE_VARIANCE, priors.SLOPE_PHI)
    root = np.hstack([level, slope, ar1(priors.AR1_VARIANCE, priors.AR1_PHI)])
    assert_allclose(kernel(30), root @ root.T, rtol=0, atol=1e-8)


def posterior(levels, observed, factors):
    """Each month's level with its noise, and the covariance of the yearly sums."""
    joint = kernel(len(levels)) + np.diag(1 / np.maximum(factors, priors.SMALLEST_NOISE_FACTOR))
    mean, covariance = conditioned(joint, np.eye(len(levels))[observed], levels[observed], np.zeros(observed.sum()))
    sums = np.kron(np.eye(len(levels) // 12), np.ones(12)) * factors
    return mean, sums @ covariance @ sums.T


def test_a_series_is_completed_by_the_conditional_normal_and_a_late_one_bridged():
    random, month = np.random.default_rng(0), np.arange(36)
    factors = np.tile(1 + 0.8 * np.cos(month * np.pi / 6), (1, 2, 1))
    levels, scale = 100 + random.normal(0, 3, (2, 36)).cumsum(axis=1), np.array([2.0, 5.0])
    observed = (month < [[32], [28]]) & (month != 7)
    errors = ForecastErrors(np.zeros(0), scale[None], np.array([[[1, 0.6], [0.6, 1]]]))
    done = complete(np.where(observed, levels * factors, np.nan), factors, errors)
    (guide, of_guide), (own, of_own) = (posterior(levels[at], observed[at], factors[0, at]) for at in (0, 1))
    assert_allclose(done.values[0, 0], guide * factors[0, 0], rtol=1e-7)
    assert_allclose(done.covariance[0, 0], of_guide, atol=1e-6)
    bridge = 0.6 / (1 + priors.RIDGE_PENALTY)
    innovations = guide - posterior(guide, observed[1], factors[0, 1])[0]
    assert_allclose(done.values[0, 1], (own + bridge * 5 / 2 * innovations) * factors[0, 1], rtol=1e-7)
    assert_allclose(done.covariance[0, 1], (1 - 0.6 * bridge) * of_own + 0.6 * bridge * of_guide, atol=1e-6)


def test_the_noise_is_sized_by_past_contrasts_at_todays_level():
    levels = np.exp(np.random.default_rng(1).normal(0, 0.1, (2, 48)).cumsum(axis=1)) * [[100], [30]]
    found, weights = forecast_errors(levels[None], ahead=1, behind=4), np.repeat(discounts(4), 12)[3:]
    contrast, scores = np.array([-0.25] * 4 + [1]), []
    for own, errors, scale in zip(levels, found.values[0], found.scale[0], strict=True):
        today, before = own[-12:].mean(), np.array([own[max(at - 4, 0) : at].mean() for at in range(3, 48)])
        variance = contrast @ (kernel(5) + np.eye(5)) @ contrast * np.maximum(own[3:], before) / today
        expected = (own[3:] - before) / np.sqrt(variance)
        assert_allclose(errors, np.r_[[np.nan] * 3, expected])
        prior = (priors.PRIOR_NOISE_SD * today) ** 2
        assert scale**2 == pytest.approx(shrunk(expected**2, weights, prior, priors.NOISE_PRIOR_SAMPLE_SIZE))
        scores.append(expected / scale)
    norms = [np.sqrt(weights @ own**2 + priors.NOISE_PRIOR_SAMPLE_SIZE) for own in scores]
    assert found.correlation[0, 0, 1] == pytest.approx(weights @ (scores[0] * scores[1]) / np.prod(norms))


def test_a_past_years_holes_are_filled_at_the_level_of_its_other_months():
    factors = np.tile([3.0, *[1] * 11], (1, 1, 2))
    values = np.where(np.isin(np.arange(24), [0, 12, 13, 14, 15]), np.nan, 10 * factors)
    assert_allclose(yearly_sums(values, factors, 9), [[[140, np.nan]]])


def test_season_and_weather_are_a_robust_regression_drawn_towards_the_median_country(estimate):
    panel = estimate.model.panel
    gas, history = panel.names.index("natural_gas"), panel.values[..., :-12]
    heating = panel.degree_days[:, 0].reshape(27, -1, 12)
    normal = np.nanmean(heating[:, -11:-1], axis=1, keepdims=True)
    heating = ((heating - normal) / normal.mean(axis=2, keepdims=True))[:, -9:-1].reshape(27, 96)
    starts = np.arange(f"{panel.years[0]}-01", f"{TARGET + 1}-02", dtype="datetime64[M]").astype("datetime64[D]")
    days = np.busday_count(starts[:-1], starts[1:]).reshape(-1, 12)
    calendar = np.c_[np.tile(np.eye(12), (8, 1)), (days / days.mean(axis=0) - 1)[-9:-1].ravel()]
    angle = 2 * np.pi * np.arange(12) / 12
    waves = [sd * wave(k * angle) for k, sd in enumerate(priors.HARMONIC_PRIOR_SD, 1) for wave in (np.sin, np.cos)]
    prior = np.diag(np.square([*[priors.MONTH_PRIOR_SD] * 12, *priors.SLOPE_PRIOR_SD]))
    prior[:12, :12] += np.transpose(waves) @ np.array(waves)
    pool, size, window = np.r_[np.ones(12), 0, 0, 0], priors.SEASONAL_PRIOR_SAMPLE_SIZE, [0.5, *[1] * 11, 0.5]
    states = [(np.ones(96), np.ones(96), priors.PRIOR_SEASONAL_SD**2)] * 27
    for _ in range(priors.SEASONAL_ITERATIONS):
        coefficients = []
        for at, (fit, robust, noise) in enumerate(states):
            values, terms = history[at, gas, -96:], np.c_[calendar, heating[at], np.zeros(96)]
            level = np.convolve(values, window, "same") / np.convolve(fit, window, "same")
            ratios, weights = values / level, np.minimum(2 * level / level.max(), 1) * np.repeat(discounts(8), 12)
            coefficients.append(pool + conditioned(prior, terms, ratios - terms @ pool, noise / weights / robust)[0])
            fit = np.maximum(terms @ coefficients[-1], priors.SMALLEST_FACTOR)
            noise = (weights * robust @ (ratios - fit) ** 2 + size * priors.PRIOR_SEASONAL_SD**2) / weights.sum()
            states[at] = fit, (DF + 1) / (DF + (ratios - fit) ** 2 / noise), noise
        pool = np.median(coefficients, axis=0)
    seasons = fit_seasons(panel, history)
    assert_allclose(seasons.slopes[:, gas], np.array(coefficients)[:, 13:], atol=1e-9)
    assert_allclose(seasons.normal[:, gas, -108:-12], np.array(coefficients)[:, :13] @ calendar.T)
    # The truth: 40 TJ for each of 250 degree days, in a mean month of 15,000 TJ.
    assert np.median(seasons.slopes[:, gas, 0]) == pytest.approx(40 * 250 / 15_000, rel=0.05)


def regressors(found):
    """By country, step and coefficient; and the prior variance of each step's error."""
    moves = np.nan_to_num(found.weights * found.changes / found.base[:, None]).swapaxes(1, 2)
    following = priors.UNCOVERED_ELASTICITY * np.minimum(found.uncovered / np.maximum(1 - found.uncovered, 1e-9), 1)
    x = np.dstack([moves, following * moves.sum(axis=2), np.ones(found.base.shape)])
    of_changes = ((priors.ERROR_PER_CHANGE * moves) ** 2).sum(axis=2)
    return x, priors.ERROR_FLOOR**2 + (priors.ERROR_PER_UNCOVERED * found.uncovered) ** 2 + of_changes


def test_the_regression_on_the_inventory_is_em_on_the_dense_model(estimate):
    panel, found = estimate.model.panel, estimate.loadings
    # Four countries' steps from 2012 to 2019, and the three series that they have.
    rows, steps, series = slice(4), slice(-9, -2), [panel.names.index(name) for name in CO2]
    kinds = [panel.assumed[at] for at in series]
    panel = SimpleNamespace(fuel_sectors=panel.fuel_sectors[rows, -10:-2], names=CO2, assumed=kinds)
    by_series = {name: getattr(found, name)[rows, series, steps] for name in ("weights", "changes")}
    found = replace(
        found, **by_series, **{k: getattr(found, k)[rows, steps] for k in ("base", "uncovered", "following")}
    )
    x, prior = regressors(found)
    y, weights = np.diff(panel.fuel_sectors) / found.base - x[..., :-1].sum(axis=2), np.tile(discounts(7), (4, 1))
    shared_sd = [*[priors.BETA_SHARED_SD] * 3, priors.PHI_SHARED_SD, priors.DELTA_SHARED_SD]
    own_sd = np.tile([*[priors.BETA_STARTING_SD] * 3, priors.PHI_OWN_SD, priors.DELTA_OWN_SD], (4, 1))
    scale, robust, size = np.ones((4, 1)), 1, priors.SCALE_PRIOR_SAMPLE_SIZE
    for _ in range(priors.REGRESSION_ITERATIONS):
        shared, theta, covariance = dense_hierarchical(x, y, robust * weights / scale / prior, shared_sd, own_sd)
        errors = y - np.einsum("ctk,ck->ct", x, theta)
        squares = (errors**2 + np.einsum("ctk,ckl,ctl->ct", x, covariance, x)) / prior
        robust = (DF + 1) / (DF + squares / scale)
        pooled = shrunk((robust * squares).ravel(), weights.ravel(), 1, size)
        scale = np.array([[shrunk(own, weights[0], pooled, size)] for own in robust * squares])
        deviations = ((theta - shared) ** 2 + np.einsum("ckk->ck", covariance))[:, :3]
        own_sd[:, :3] = np.sqrt((deviations + DF * np.square([kind.prior_sd for kind in kinds])) / (DF + 1))
    fit = fit_regression(panel, found)
    assert_allclose(fit.coefficients, theta)
    assert_allclose(fit.covariance, covariance, atol=1e-12)
    assert_allclose(fit.scale, scale[:, 0])
    assert fit.correlation == pytest.approx(common_correlation(errors * found.base, per_year=1))


def test_the_correlation_between_countries_weighs_each_pair_by_its_size():
    errors = np.array([[1.0, -1, 1, -1], [2, -2, 2, 2], [3, -3, 3, -3]])
    # The pairs have the correlations 0.5, 1 and 0.5, and the weights 2, 3 and 6.
    expected = shrunk([7 / 11], [4 / 2], priors.PRIOR_CORRELATION, priors.CORRELATION_PRIOR_SAMPLE_SIZE)
    assert common_correlation(errors, per_year=2) == pytest.approx(expected)


def test_other_sectors_continue_a_damped_five_year_trend_with_its_past_errors():
    values = np.array([50.0, 100, 98, 90, 91, 85, 80])
    assert trend(values, 2) == pytest.approx(80 - 2 * priors.TREND_DAMPING * 4)
    assert trend(np.array([[9.0, 1], [-1, -2]]), 1).tolist() == [0, -2 - priors.TREND_DAMPING]
    slopes = np.array([0, 50, 24, 40 / 3, 41 / 4])
    errors = values[2:] - values[:-2] - 2 * priors.TREND_DAMPING * slopes
    prior = 2 * (priors.PRIOR_TREND_SD * 80) ** 2
    expected = shrunk(errors**2, discounts(5), prior, priors.TREND_PRIOR_SAMPLE_SIZE)
    assert trend_variance(values, 2) == pytest.approx(expected)


def terms_of_the_estimate(estimate, row):
    """A country's total of the target year, its three variances, and the effect of each past year's weather."""
    model, found, panel = estimate.model, estimate.loadings, estimate.model.panel
    inventory, regression = panel.countries[panel.geos[row]].inventory, model.regression
    ahead, (x, prior) = TARGET - inventory.years[-1], regressors(found)
    x, prior, base = x[row, -ahead:], prior[row, -ahead:], found.base[row, -ahead:]
    theta, others = regression.coefficients[row], inventory.values[~inventory.from_fuels].sum(axis=0)
    value = inventory.fuel_sectors[-1] + base @ x @ (theta + np.r_[np.ones(len(theta) - 1), 0]) + trend(others, ahead)
    of_errors = priors.TAIL_INFLATION**2 * regression.scale[row] * prior @ base**2
    of_regression = base @ x @ regression.covariance[row] @ (base @ x) + of_errors
    # Every month before the target year is in, so only that year's sums are uncertain.
    effects = found.weights[row, :, -1] * (1 + theta[:-2] + (1 + theta[-2]) * found.following[row, -1])
    noise = priors.OUT_OF_SAMPLE_INFLATION * model.half_year.scale[row]
    sigmas = effects * noise * np.sqrt(estimate.completed.covariance[row, :, -1, -1])
    factors = model.seasons.factors(estimate.weather_known)[0]
    levels = np.nan_to_num(estimate.completed.values[row, :, MONTHS - 12 :] / factors[row, :, MONTHS - 12 :])
    past = np.nan_to_num(model.seasons.departures[row, 0].reshape(-1, 12)[-11:-1, MONTHS:])
    weather = past @ ((effects * model.seasons.slopes[row, :, 0]) @ levels)
    return (
        value,
        sigmas @ model.half_year.correlation[row] @ sigmas,
        of_regression,
        trend_variance(others, ahead),
        weather,
    )


def test_the_totals_and_their_sigmas_are_put_together_as_the_manual_says(data, estimate):
    result = nowcast.run(data, method="auto", through=f"2021-{MONTHS:02d}")
    terms = [terms_of_the_estimate(estimate, row) for row in range(27)]
    for geo, rows in (("AT", terms[:1]), ("BE", terms[1:2]), (EU, terms)):
        value, of_fuels, of_regression, of_trend, weather = map(np.array, zip(*rows, strict=True))

        def summed(variances, correlation):
            return np.sqrt(variances) @ np.where(np.eye(len(variances)), 1, correlation) @ np.sqrt(variances)

        first = summed(of_fuels, estimate.model.correlation) + np.mean(weather.sum(axis=0) ** 2)
        first += estimate.common_shock[slice(None) if geo == EU else MEMBERS.index(geo), -1].sum() ** 2
        second = summed(of_regression + of_trend, estimate.model.regression.correlation)
        row = result.details["estimate_by_month"].filter(geo=geo).row(-1, named=True)
        assert_allclose([row["sigma_consumption"], row["sigma_scaling"]], np.sqrt([first, second]))
        assert_allclose(
            [total(result, geo)[name] for name in ("value", "sigma")],
            [value.sum(), np.sqrt(first + second + row["sigma_revision"] ** 2)],
        )
        assert_allclose([row["lower"], row["upper"]], value.sum() + np.array([-1.645, 1.645]) * row["sigma"], rtol=1e-5)


def test_a_sectors_sigma_holds_its_past_errors_its_fuels_and_its_share_of_the_weather(estimate):
    model, row = estimate.model, 1
    inventory = model.panel.countries["BE"].inventory
    _, of_fuels, of_regression, of_trend, weather = terms_of_the_estimate(estimate, row)
    parts = split(estimate, row, TARGET)
    assert parts.sector_sigma[inventory.sectors.index("waste")] ** 2 == pytest.approx(of_trend)
    whole = of_fuels + of_regression + np.mean(weather**2) + of_trend + estimate.common_shock[row, -1] ** 2
    assert parts.gas_sigma**2 == pytest.approx([whole])
    # With one fuel sector, all that the fuels add falls in it.
    fuel_sectors = inventory.fuel_sectors[None]
    one = replace(
        inventory, sectors=["energy"], values=fuel_sectors, from_fuels=np.array([True]), by_gas=fuel_sectors[None]
    )
    countries = {**model.panel.countries, "BE": replace(model.panel.countries["BE"], inventory=one)}
    alone = split(replace(estimate, model=replace(model, panel=replace(model.panel, countries=countries))), row, TARGET)
    x, base = regressors(estimate.loadings)[0][row, -9:-1], estimate.loadings.base[row, -9:-1]
    theta = model.regression.coefficients[row]
    errors = np.diff(inventory.fuel_sectors) - base * (x @ (theta + np.r_[np.ones(len(theta) - 1), 0]))
    prior = (priors.PRIOR_SECTOR_SD * inventory.fuel_sectors[-1]) ** 2
    of_errors = shrunk(errors**2, discounts(8), prior, priors.TREND_PRIOR_SAMPLE_SIZE)
    assert alone.sector_sigma**2 == pytest.approx([of_errors + of_fuels + np.mean(weather**2)])


@pytest.mark.parametrize("through", ["2021-03", "2021-12"])
def test_simulated_countries_are_met_without_bias_and_nine_in_ten_lie_in_their_interval(through):
    errors, inside = [], []
    for world in range(4):
        lands = {geo: (seed, country(geo, seed, 0.03, 0.015)) for seed, geo in enumerate(MEMBERS, 100 + 27 * world)}
        tables = [pl.concat(own) for own in zip(*(noisy(land, seed) for seed, land in lands.values()), strict=True)]
        truth = tables[-1].filter(period=str(TARGET)).group_by("geo").agg(actual=pl.sum("value"))
        rows = nowcast.run(tables, method="auto", through=through).table.filter(activity="TOTAL").join(truth, "geo")
        errors += list(rows["value"] / rows["actual"] - 1)
        inside += list(rows["actual"].is_between(rows["lower"], rows["upper"]))
    assert abs(np.mean(errors)) < 0.006
    assert 0.84 < np.mean(inside) < 0.97


def test_gas_that_power_stations_burn_moves_energy_supply_and_the_rest_moves_buildings(write):
    land = country(noise=0, wander=0, weather=1.0)
    # 200 GWh a month burn 84 thousand tonnes' worth of gas, and in the target year half as much again.
    power = np.r_[np.full(108, 200.0), np.full(12, 300.0)]
    burnt = priors.GAS_PLANT * power
    in_energy = pl.when(sector="energy_industry").then(12 * 84).otherwise(0)
    inventory = land.inventory.with_columns(pl.col("value") + in_energy).filter(pl.col("period") < str(TARGET))
    land.burnt["natural_gas"] += burnt / CO2["natural_gas"]
    result = nowcast.run([land.fuels, inventory, write("power.csv", generation("AT", G3000=power))], method="auto")
    before = inventory.filter(period="2020").select("sector", "value").rows()
    changes = {sector: result.table.filter(activity=sector)["value"].item() - value for sector, value in before}
    assert changes == pytest.approx({"energy_industry": 504, "buildings": 0, "transport": 0, "waste": 0}, abs=25)
