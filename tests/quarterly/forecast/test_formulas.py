"""Method `auto` against docs/methods/quarterly-auto.md, in loops, and its intervals against a simulation."""

from types import SimpleNamespace

import numpy as np
import polars as pl
from numpy.testing import assert_allclose
from scipy import stats

import quarterly
from quarterly.forecast import priors
from quarterly.forecast.averaging import model_weights
from quarterly.forecast.drivers import Blend, Model, driver_growth
from quarterly.forecast.regression import rolling_forecasts
from shared.model.geo import EU, MEMBERS
from tests.oracles import dense_hierarchical
from tests.support import accounts, indicator, values


def growth(levels):
    return 2 * np.diff(levels) / (levels[..., 1:] + levels[..., :-1])


def forecast_of_the_last_year(actual, driver, prior):
    """The robust hierarchical regression on one driver, whose elasticity has the mean `prior`."""
    x = np.stack([np.ones(driver.shape), driver, np.median(driver, axis=0) - driver], axis=-1)
    y = (actual - prior * driver)[:, :-1]
    sds, residuals = np.array([priors.DRIFT_PRIOR_SD, priors.ELASTICITY_PRIOR_SD, priors.COMMON_SHOCK_PRIOR_SD]), y
    for _ in range(priors.ITERATIONS):
        pooled = max(priors.SD_PER_MEDIAN * np.median(np.abs(residuals)), priors.SMALLEST_SCALE)
        imagined = [pooled] * priors.SCALE_PRIOR_SAMPLE_SIZE
        scale = np.array([[np.mean([*priors.SD_PER_MEAN * np.abs(own), *imagined])] for own in residuals])
        precision = (priors.STUDENT_T_DF + 1) / (priors.STUDENT_T_DF * scale**2 + residuals**2)
        _, theta, _ = dense_hierarchical(x[:, :-1], y, precision, *sds.T)
        residuals = y - (x[:, :-1] * theta[:, None]).sum(axis=2)
    return prior * driver[:, -1] + (x[:, -1] * theta).sum(axis=1), prior + theta[:, 1]


def test_a_models_forecast_is_the_robust_hierarchical_regression_on_the_years_before():
    random = np.random.default_rng(0)
    driver = random.normal(0, 0.1, (5, 8))
    actual = 0.7 * driver - 0.02 + 0.02 * random.standard_t(3, (5, 8))
    rates, elasticities = rolling_forecasts(Model("m", {"X": 0.3}), actual, [driver])
    for year in (3, 7):
        expected = forecast_of_the_last_year(actual[:, : year + 1], driver[:, : year + 1], 0.3)
        assert_allclose([rates[:, year], elasticities[0, :, year]], expected)


def test_a_models_weight_falls_with_its_past_errors_here_and_in_the_large_countries():
    random = np.random.default_rng(1)
    rates, actual, levels = (
        random.normal(0, 0.05, (3, 4, 6)),
        random.normal(0, 0.05, (4, 6)),
        random.uniform(1, 9, (4, 6)),
    )
    errors = np.abs(rates - actual)[..., :-1]
    unit = errors.mean(axis=(0, 2)) + priors.SMALLEST_MEAN_ERROR
    sums, size = errors.sum(axis=2) / unit, levels[:, -1] * unit / np.mean(levels[:, -1] * unit)
    pooled = (sums @ size + priors.POOL_PRIOR_SAMPLE_SIZE) / (sums[0] @ size + priors.POOL_PRIOR_SAMPLE_SIZE)
    relative = (sums + priors.COUNTRY_PRIOR_SAMPLE_SIZE * pooled[:, None]) / (
        sums[0] + priors.COUNTRY_PRIOR_SAMPLE_SIZE
    )
    expected = 1 / relative**priors.WEIGHT_EXPONENT
    weights = model_weights(rates, actual, levels)
    assert_allclose(weights[..., -1], expected / expected.sum(axis=0))
    assert_allclose(weights[..., 0], 1 / 3)


def test_a_blends_growth_is_taken_over_the_quarters_that_both_years_have():
    nan = np.nan
    series = {"A": [1, 2, 3, 4, 2, 3, nan, 6, 3, nan, nan, nan, 4, 5], "B": [1.0] * 14}
    predictors = SimpleNamespace(
        periods=range(14), observed={"A": {}, "B": {}}, with_normal_weather=lambda _, code: np.array(series[code])
    )
    rates, is_partial = driver_growth(Blend({"A": 2.0, "B": 3.0}), predictors, ["AT"])
    # 2 * 11 + 9 after 2 * 7 + 9; one quarter of four is too few; one of the release's two is enough.
    assert_allclose(rates[0], [nan, 8 / 27, nan, 2 / 10])
    assert is_partial[0].tolist() == [False, True, False, True]


def without_predictors(write, levels, through, **options):
    """CO2 of the whole economy from 2010, which leaves `auto` its trend alone."""
    scheme = write("one.toml", 'series = [{ gas = "CO2", activity = "TOTAL_HH" }]')
    data = [accounts({"TOTAL_HH": own}, geo, first=2010) for geo, own in levels.items()]
    data.append(indicator("X", [1] * 60, first=2010))
    return quarterly.run(data, scheme=scheme, method="auto", through=through, **options)


def yearly(result, geo, column="value"):
    return (
        np.reshape(values(result, column, geo=geo, gas="GHG", activity="TOTAL_HH"), (-1, 4)).astype(float).sum(axis=1)
    )


def test_the_interval_is_students_on_the_discounted_past_errors_and_grows_with_the_root_of_the_years(write):
    random = np.random.default_rng(2)
    levels = 100 * np.exp(random.normal(-0.02, 0.04, (27, 7)).cumsum(axis=1))
    result = without_predictors(write, dict(zip(MEMBERS, levels, strict=True)), "2018-Q4")
    rates, _ = rolling_forecasts(
        Model("trend", {}), np.pad(growth(levels), ((0, 0), (0, 2)), constant_values=np.nan), []
    )
    factors = (2 + rates) / (2 - rates)
    assert_allclose(yearly(result, "AT")[-2:], levels[0, -1] * factors[0, -2:].cumprod())

    def mean_error(expected, actual):
        sizes = np.abs(growth(np.stack([actual, expected], axis=-1)))[:, 0]
        return np.average(sizes, weights=priors.DISCOUNT_FACTOR ** np.arange(5, -1, -1))

    expected, borrowed = levels[:, :-1] * factors[:, :-2], priors.INTERVAL_PRIOR_SAMPLE_SIZE
    means = [mean_error(*pair) for pair in zip(expected, levels[:, 1:], strict=True)]
    cases = {"AT": [*[means[0]] * 6, *[np.median(means)] * borrowed]}
    cases[EU] = [mean_error(expected.sum(axis=0), levels[:, 1:].sum(axis=0))] * 6
    for geo, errors in cases.items():
        half_width = stats.t.ppf(0.95, len(errors)) * np.sqrt(np.pi / 2) * np.mean(errors) * np.sqrt([1, 2])
        value, lower, upper, sigma = (yearly(result, geo, name)[-2:] for name in ("value", "lower", "upper", "sigma"))
        assert_allclose([lower, upper], [value * np.exp(-half_width), value * np.exp(half_width)])
        assert_allclose(sigma, value * half_width / 1.645, rtol=1e-3)


def test_the_drift_is_found_and_nine_in_ten_years_lie_in_their_interval(write):
    random, inside, errors = np.random.default_rng(3), [], []
    for _ in range(12):
        truth = 100 * np.exp(random.normal(-0.03, 0.02, (27, 14)).cumsum(axis=1))
        result = without_predictors(write, dict(zip(MEMBERS, truth[:, :-1], strict=True)), "2023-Q4")
        rows = result.table.filter(pl.col("period") > "2023", pl.col("geo") != EU, gas="GHG", activity="TOTAL_HH")
        value, lower, upper = (
            rows.group_by("geo").agg(pl.sum("value", "lower", "upper")).sort("geo")[:, 1:].to_numpy().T
        )
        inside += list((lower < truth[:, -1]) & (truth[:, -1] < upper))
        errors += list(value / truth[:, -1] - 1)
    assert abs(np.mean(errors)) < 0.003
    assert 0.87 < np.mean(inside) < 0.95
