"""The shared techniques against textbook forms, hand calculation and seeded simulation."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, sparse

from shared.model.geo import EU, MEMBERS
from shared.model.result import result_table
from shared.stats.hierarchical import hierarchical_regression
from shared.stats.imputed import imputation_sigma, typical_change
from shared.stats.intervals import sigma_of_difference, sigma_of_sum, student_t_90, variance_of_sum
from shared.stats.members import sum_over_members
from shared.stats.quadratic import Problem, solve
from shared.stats.ras import ras
from shared.stats.remainders import share_out
from shared.stats.scores import scores
from shared.stats.shrinkage import discount_weights, known_mean, known_median, shrunk_mean, student_t_weights
from tests.oracles import dense_hierarchical


@pytest.mark.parametrize("own_sd", [[0.3, 0.1, 2.0], [0.3, 0.0, 0.0]])
def test_the_hierarchical_regression_is_the_joint_normal_conditioned(own_sd):
    random = np.random.default_rng(0)
    x, y, precision = random.normal(size=(4, 6, 3)), random.normal(size=(4, 6)), random.uniform(1, 9, (4, 6))
    precision[0, :2] = precision[3] = 0
    shared_sd, own_sd = np.array([1.0, 0.5, 0.2]), np.tile(own_sd, (4, 1))
    fit = hierarchical_regression(x, y, precision, shared_sd, own_sd)
    shared, coefficients, covariance = dense_hierarchical(x, y, precision, shared_sd, own_sd)
    assert_allclose(fit.shared[0], shared)
    assert_allclose(fit.coefficients, coefficients)
    assert_allclose(fit.covariance, covariance, atol=1e-12)


def test_the_posterior_covers_coefficients_that_are_drawn_from_the_prior():
    random, inside = np.random.default_rng(1), []
    shared_sd, own_sd = np.array([1.0, 0.5]), np.array([0.4, 0.3])
    for _ in range(300):
        truth, x = random.normal(0, shared_sd) + random.normal(0, own_sd, (5, 2)), random.normal(size=(5, 4, 2))
        y = (x @ truth[..., None])[..., 0] + random.normal(0, 0.5, (5, 4))
        fit = hierarchical_regression(x, y, np.full((5, 4), 4.0), shared_sd, own_sd)
        inside.append(np.abs(fit.coefficients - truth) < 1.645 * np.sqrt(np.einsum("ckk->ck", fit.covariance)))
    assert np.mean(inside) == pytest.approx(0.9, abs=0.02)


def test_students_quantile_is_that_of_the_tables():
    assert_allclose(student_t_90(np.array([1, 4, 10, 1e6])), [6.314, 2.132, 1.812, 1.645], atol=1e-3)


def test_a_sigma_gives_the_normal_90_per_cent_interval():
    row = {"geo": "AT", "gas": "CO2", "activity": "D", "period": "2020", "value": 100.0, "sigma": 10.0, "status": ""}
    bounds = result_table(pl.DataFrame([row]), basis="residence", method="any").select("lower", "upper").row(0)
    assert bounds == pytest.approx((83.551, 116.449), abs=1e-3)


def test_errors_of_sums_and_differences_are_quadratic_forms():
    sigma = np.array([2.0, 3.0, 7.0])
    covariance = np.outer(sigma, sigma) * np.where(np.eye(3), 1, 0.3)
    assert variance_of_sum(sigma**2, 0.3) == pytest.approx(covariance.sum())
    in_groups = pl.DataFrame({"group": 0, "s": sigma}).group_by("group").agg(s=sigma_of_sum("s", 0.3))
    assert in_groups["s"].item() ** 2 == pytest.approx(covariance.sum())
    assert sigma_of_difference(sigma[1], sigma[2], 0.3) ** 2 == pytest.approx([0, 1, -1] @ covariance @ [0, 1, -1])


def test_means_and_weights_by_hand():
    assert shrunk_mean(30.0, 3.0, 4.0, 2) == pytest.approx(np.mean([10, 10, 10, 4, 4]))
    assert_allclose(discount_weights(3, 0.5), [0.25, 0.5, 1])
    assert_allclose(student_t_weights(np.array([0.0, 1, 16]), 4), [1.25, 1, 0.25])
    values = np.array([[1, np.nan, 2, 9], [np.nan] * 4])
    assert_allclose(known_mean(values), [4, np.nan])
    assert_allclose(known_median(values), [2, 0])


@given(st.integers(0, 10_000))
def test_ras_meets_both_sums_and_keeps_the_cross_product_ratios(seed):
    start, target = np.random.default_rng(seed).uniform(0.1, 5, (2, 3, 4))
    fitted = ras(start, 3 * target.sum(axis=1), target.sum(axis=0))
    assert_allclose(fitted.sum(axis=1), target.sum(axis=1))
    assert_allclose(fitted.sum(axis=0), target.sum(axis=0))
    assert np.linalg.matrix_rank(fitted / start, tol=1e-9) == 1


def test_a_remainder_is_shared_pro_rata_or_else_equally():
    weights, among = np.array([[1.0, 0], [3, np.nan], [9, 9]]), np.array([[True] * 2, [True] * 2, [False] * 2])
    shares, is_equal = share_out(np.array([8.0, 6]), weights, among)
    assert shares.tolist() == [[2, 3], [6, 3], [0, 0]]
    assert is_equal.tolist() == [False, True]


def test_the_eu_is_summed_only_where_every_member_is_there():
    rows = [(geo, year, 2.0) for geo in (*MEMBERS, "NO") for year in ("2020", "2021") if (geo, year) != ("MT", "2021")]
    union = sum_over_members(pl.DataFrame(rows, ["geo", "period", "value"], orient="row"), ["period"])
    assert union.rows() == [(EU, "2020", 54)]


def test_the_scores_by_hand():
    rows = pl.DataFrame({"estimate": [110.0, 160], "lower": [90.0, 150], "upper": [120.0, 170], "actual": [100.0, 200]})
    assert scores(rows.with_columns(all=0), "all").row(0) == pytest.approx((0, 2, 15, -5, 50, 20))


def test_an_imputed_part_is_as_unsure_as_its_own_past_changes():
    values = np.array([[90.0, 110, 110, 130], [10, 10, 10, 10]])
    # The changes are 20 / 100 and 0, and the prior is one of 0.05.
    assert_allclose(typical_change(values[0, :3]) ** 2, [0.0025, 0.0425 / 2, 0.0425 / 3])
    imputed, terms = np.arange(4) == [[3], [-1]], np.array([[True, True], [False, True]])
    assert_allclose(imputation_sigma(values, imputed, terms), [[0, 0, 0, 130 * np.sqrt(0.0425 / 3)], [0] * 4])


@pytest.mark.parametrize("seed", range(5))
def test_the_quadratic_programme_is_scipys_bounded_least_squares(seed):
    random = np.random.default_rng(seed)
    root, centre = np.eye(8) - np.eye(8, k=-1), random.normal(0, 2, 8)
    equations, targets = linalg.block_diag([1.0] * 4, [2.0] * 4), random.uniform(1, 3, 2)
    problem = Problem(
        sparse.csr_array(root), centre, sparse.csr_array(equations), targets, np.ones(8), np.zeros(8, int)
    )
    expected, _ = optimize.nnls(np.vstack([root, 1e5 * equations]), np.r_[root @ centre, 1e5 * targets])
    assert_allclose(solve(problem), expected, atol=1e-6)
