"""Awkward inputs, dates, and what R does not have."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.optimize import minimize

from quarterly import disaggregate, disaggregate_many
from quarterly.disaggregation.method import METHODS
from shared import InputError, MissingDataError, OptionError

X12 = np.array([10, 12, 11, 13, 12, 14, 13, 15, 13, 16, 14, 17], dtype=float)
QUARTERS = pd.period_range("2019Q1", periods=12, freq="Q")
YEARS = pd.period_range("2019", periods=3, freq="Y")
PARTS, PATTERNS = [[40, 60], [60, 50]], [[1, 2, 3, 4, 2, 3, 4, 5], [4, 3, 2, 1, 4, 3, 2, 1]]


def years(quarters):
    return np.reshape(quarters, (*np.shape(quarters)[:-1], -1, 4)).sum(axis=-1)


def rules(fit):
    return {note.rule: note.periods for note in fit.notes}


def covariance(method, rho, size):
    lag, one = np.eye(size, k=-1), np.eye(size)
    if method.startswith("litterman"):
        root = (one - rho * lag) @ (one - lag)
        return np.linalg.inv(root.T @ root)
    return rho ** np.abs(np.subtract.outer(range(size), range(size))) / (1 - rho**2)


def bounded_minimum(cost, start, equations):
    options = {"ftol": 1e-14, "maxiter": 1000}
    bounds, constraints = [(0, None)] * len(start), {"type": "eq", "fun": equations}
    return minimize(cost, start, method="SLSQP", bounds=bounds, constraints=constraints, options=options).x


@pytest.mark.parametrize(
    ("options", "shocks"),
    [
        ({}, np.diff),
        ({"h": 2}, lambda y: np.diff(y, 2)),
        ({"method": "denton", "criterion": "additive"}, lambda y: np.diff(y - 1, prepend=0)),
    ],
)
def test_nonnegative_is_the_constrained_minimum(options, shocks):
    low = np.array([100.0, 4, 2, 80])
    assert disaggregate(low, **options).values.min() < 0
    fit = disaggregate(low, nonnegative=True, **options)
    best = bounded_minimum(lambda y: (shocks(y) ** 2).sum(), np.repeat(low / 4, 4), lambda y: years(y) - low)
    assert fit.values == pytest.approx(best, abs=1e-4)
    assert fit.values.min() == 0
    assert years(fit.values) == pytest.approx(low, rel=1e-14)
    assert "nonnegative" in rules(fit)


@pytest.mark.parametrize("method", ["chow-lin-fixed", "litterman-fixed"])
def test_a_nonnegative_regression_has_the_likeliest_residuals(method):
    low = np.array([100.0, 4, 2, 80])
    fit = disaggregate(low, method=method, fixed_rho=0.8, nonnegative=True)
    precision, mean = np.linalg.inv(covariance(method, 0.8, 16)), fit.coefficients[0]
    best = bounded_minimum(
        lambda y: (y - mean) @ precision @ (y - mean), np.repeat(low / 4, 4), lambda y: years(y) - low
    )
    assert fit.values.min() == 0
    assert fit.values == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("method", ["chow-lin-fixed", "litterman-fixed"])
def test_values_and_their_errors_are_those_of_the_dense_formulas_on_a_real_calendar(method):
    random, days = np.random.default_rng(1), pd.period_range("2023-12-20", "2024-08-09", freq="D")
    months = pd.period_range("2024-01", "2024-06", freq="M")
    indicator, low = 5 + random.random(len(days)), np.array([310, 280, np.nan, 330, 300, 345])
    fit = disaggregate(pd.Series(low, months), pd.Series(indicator, days), method=method, fixed_rho=0.6)

    known = ~np.isnan(low)
    c = np.array([days.asfreq("M") == month for month in months[known]], dtype=float)
    x, v = np.column_stack([np.ones(len(days)), indicator]), covariance(method, 0.6, len(days))
    w, z = np.linalg.inv(c @ v @ c.T), c @ x
    b = np.linalg.inv(z.T @ w @ z)
    beta, spread = b @ z.T @ w @ low[known], v @ c.T @ w
    u, a = low[known] - z @ beta, x - spread @ z
    variances = u @ w @ u / (5 - 2) * np.diag(v - spread @ c @ v + a @ b @ a.T)
    assert fit.values.to_numpy() == pytest.approx(x @ beta + spread @ u, rel=1e-7)
    assert fit.value_std_errors.to_numpy() == pytest.approx(np.sqrt(variances), rel=1e-6)


def test_a_value_is_zero_where_a_proportional_indicator_is():
    fit = disaggregate([40, 44], [5, 0, 4, 6, 6, 0, 5, 7])
    assert fit.values[[1, 5]].tolist() == [0, 0]
    assert years(fit.values) == pytest.approx([40, 44])
    assert not fit.notes


@pytest.mark.parametrize("method", ["denton", "denton-cholette"])
def test_a_year_with_a_zero_indicator_is_a_recorded_fallback(method):
    fit = disaggregate(pd.Series([40, 44, 0], YEARS), pd.Series([5, 1, 4, 6, *[0] * 8], QUARTERS), method=method)
    assert years(fit.values.to_numpy()) == pytest.approx([40, 44, 0])
    assert rules(fit) == {"zero_indicator": ("2020",)}


def test_a_missing_year_is_interpolated_and_moves_no_other():
    fit = disaggregate([100, None, 125], X12)
    assert years(fit.values)[[0, 2]] == pytest.approx([100, 125])
    assert 100 < years(fit.values)[1] < 125
    assert rules(fit) == {"missing_benchmark": ("low-frequency period 2",)}


def test_a_missing_last_year_follows_the_indicator():
    values = disaggregate([100, 110, np.nan], [*X12[:8], *2 * X12[4:8]]).values
    assert values[8:] == pytest.approx(2 * X12[4:8] * values[7] / X12[7])


def test_a_gap_in_the_indicator_is_named():
    holed = np.where(np.arange(12) == 5, np.nan, X12)
    with pytest.raises(MissingDataError, match="period 6"):
        disaggregate([100, 110, 125], holed)
    for dated in (pd.Series(holed, QUARTERS), pd.Series(holed, QUARTERS).dropna()):
        with pytest.raises(MissingDataError, match="2020-Q2"):
            disaggregate(pd.Series([100, 110, 125], YEARS), dated)
    with pytest.raises(MissingDataError, match=r"series 2: .* period 6"):
        disaggregate_many([[100, 110, 125]] * 2, [X12, holed])


def test_a_short_indicator_is_refused_with_both_spans():
    with pytest.raises(MissingDataError, match=r"10 periods, and 3 benchmarks .* span 12"):
        disaggregate([100, 110, 125], X12[:10])
    with pytest.raises(MissingDataError, match="2019-Q1 to 2021-Q2, and the benchmarks 2019 to 2021"):
        disaggregate(pd.Series([100, 110, 125], YEARS), pd.Series(X12, QUARTERS)[:10])


@pytest.mark.parametrize("count", [3, 6])
def test_collinear_indicators_are_named(count):
    x = np.random.default_rng(1).random(4 * count)
    with pytest.raises(InputError, match=": indicator gas and indicator twice are collinear"):
        disaggregate(np.arange(count) ** 2, pd.DataFrame({"gas": x, "twice": 2 * x}), method="chow-lin-maxlog")


def test_a_constant_indicator_is_collinear_with_the_intercept():
    with pytest.raises(InputError, match="the intercept and indicator are collinear"):
        disaggregate([100, 110, 125], np.full(12, 3.0), method="fernandez")


def test_too_few_years_are_refused_with_the_number_needed():
    with pytest.raises(MissingDataError, match=r"at least 3 benchmarks .* there are 2"):
        disaggregate([100, 110], X12[:8], method="chow-lin-maxlog")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["denton-cholette", *(name for name, own in METHODS.items() if own.rho)])
@pytest.mark.parametrize("indicator", [None, X12])
def test_zero_years_give_zeros(method, indicator):
    fit = disaggregate([0, 0, 0], indicator, method=method, intercept=False)
    assert fit.values.tolist() == [0] * 12
    assert not fit.notes


def test_months_become_their_own_days():
    months = pd.Series([310, 290, 310], pd.to_datetime(["2024-01-31", "2024-02-29", "2024-03-31"]), name="gas")
    for values in (
        disaggregate(months, method="uniform", to="D").values,
        disaggregate(months, method="uniform").values,
    ):
        assert values.tolist() == pytest.approx([10] * 91)
        assert (values.name, list(values.index)) == ("gas", list(pd.date_range("2024-01-01", "2024-03-31")))


@pytest.mark.parametrize(
    "index",
    [
        YEARS[1:],
        [2020, 2021],
        ["2020", "2021"],
        pd.to_datetime(["2020-01-01", "2021-01-01"]),
        pd.to_datetime(["2020-12-31", "2021-12-31"]).tz_localize("CET"),
    ],
)
@pytest.mark.parametrize("quarters", [QUARTERS, QUARTERS.to_timestamp(), QUARTERS.strftime("%Y-Q%q")])
def test_dates_give_the_ratio_and_the_offset(index, quarters):
    values = disaggregate(pd.Series([110, 125], index)[::-1], pd.Series(X12, quarters)[::-1], ratio=12).values
    assert values.index.equals(quarters)
    assert values.to_numpy() == pytest.approx(disaggregate([110, 125], X12, offset=4).values)


def test_fiscal_years_need_periods_and_are_not_guessed_from_dates():
    indicator = pd.Series(X12, QUARTERS)
    values = disaggregate(pd.Series([110, 125], pd.period_range("2020", periods=2, freq="Y-MAR")), indicator).values
    assert values["2019Q2":"2020Q1"].sum() == pytest.approx(110)
    with pytest.raises(InputError, match="neither begins nor ends a calendar year"):
        disaggregate(pd.Series([110, 125], pd.to_datetime(["2020-03-31", "2021-03-31"])), indicator)


def test_a_series_in_gives_a_series_out_and_anything_else_an_array():
    assert isinstance(disaggregate(pd.Series([100, 110, 125]), X12).values, pd.Series)
    assert isinstance(disaggregate(pl.Series([100, None, 125]), pl.Series(X12)).values, np.ndarray)
    assert disaggregate(pd.Series([100, 110, 125], YEARS), ratio=12).values.index[-1] == pd.Period("2021-12")


def test_dated_tables_are_matched_by_column_name():
    low = pd.DataFrame({"a": [100, 110, 125], "b": [5, 4, 3]}, YEARS)
    values = disaggregate_many(low, pd.DataFrame({"b": X12[::-1], "a": X12}, QUARTERS)).values
    assert values["b"].to_numpy() == pytest.approx(disaggregate([5, 4, 3], X12[::-1]).values)


@pytest.mark.parametrize("method", ["denton-cholette", "denton", "uniform"])
def test_parts_meet_a_total_and_their_own_years(method):
    total = [24, 26, 23, 27, 28, 26, 27, 29]
    values = disaggregate_many(PARTS, PATTERNS, method=method, total=total).values
    assert values.sum(axis=0) == pytest.approx(total, rel=1e-12)
    assert years(values) == pytest.approx(np.array(PARTS), rel=1e-12)


def test_parts_under_a_total_keep_their_movement_as_far_as_they_can():
    total, low, patterns = np.array([2, 38, 30, 30, 60, 20, 29, 1.0]), np.array(PARTS), np.array(PATTERNS)
    levels = patterns / patterns.mean(axis=1, keepdims=True)
    best = bounded_minimum(
        lambda y: (np.diff(y.reshape(2, 8) / levels) ** 2 / low.sum(axis=1, keepdims=True)).sum(),
        np.tile(total / 2, 2),
        lambda y: [*(y.reshape(2, 8).sum(axis=0) - total), *(years(y)[:2] - low[0])],
    )
    values = disaggregate_many(low, patterns * [[1e3], [1e-3]], total=total, nonnegative=True).values
    assert values.ravel() == pytest.approx(best, abs=1e-4)


def test_a_total_that_cannot_be_met_is_refused():
    with pytest.raises(InputError, match=r"comes to 104 in low-frequency period 1, and the parts' benchmarks to 100"):
        disaggregate_many(PARTS, PATTERNS, total=[26] * 4 + [27.5] * 4)
    with pytest.raises(InputError, match="cannot meet"):
        disaggregate_many([[4], [4]], [[0, 1, 1, 1]] * 2, total=[2] * 4)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "chow-lin"},
        {"conversion": "mean"},
        {"h": 3},
        {"ratio": 2.5},
        {"offset": -1},
        {"to": "Q"},
        {"fixed_rho": 1, "method": "chow-lin-fixed"},
    ],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(OptionError, match=f"^{next(iter(options))}:"):
        disaggregate([100, 110, 125], X12, **options)


def test_annex_4s_methods_are_all_there(document):
    annex = document("eurostat-quarterly-accounts.txt").split("Annex 4: Methods")[1].lower()
    assert {name for name in METHODS if name not in annex} == {"uniform", "ols"}
