"""The Kalman engine against the textbook's dense matrices, and against simulated series whose truth is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from quarterly import disaggregate, disaggregate_many
from quarterly.disaggregation.search import brent

YEARS, OFFSET, SIZE = 9, 2, 41
WEIGHTS = {"sum": [1, 1, 1, 1], "average": [0.25] * 4, "first": [1, 0, 0, 0], "last": [0, 0, 0, 1]}
LAG = np.eye(SIZE, k=-1)


def conversion_matrix(conversion="sum"):
    return np.pad(np.kron(np.eye(YEARS), WEIGHTS[conversion]), ((0, 0), (OFFSET, SIZE - OFFSET - 4 * YEARS)))


def series(conversion="sum"):
    random = np.random.default_rng(4)
    x = 20 + random.normal(0, 1, SIZE).cumsum() + np.resize([2, -1, -2, 1], SIZE)
    residual = inv(np.eye(SIZE) - 0.8 * LAG) @ random.normal(0, 1, SIZE)
    return conversion_matrix(conversion) @ (5 + 2 * x + residual), x


def gls(method, low, x, rho, conversion="sum"):
    c, columns, filtered = conversion_matrix(conversion), np.c_[np.ones(SIZE), x], inv(np.eye(SIZE) - rho * LAG)
    v = rho ** np.abs(np.subtract.outer(np.arange(SIZE), np.arange(SIZE))) / (1 - rho**2)
    if method.startswith(("litterman", "fernandez")):
        root = inv(np.eye(SIZE) - LAG) @ filtered
        v = root @ root.T
    if method.startswith("dynamic"):
        columns = np.c_[filtered @ columns, rho ** np.arange(1, SIZE + 1)]
    w, z = c @ v @ c.T, c @ columns
    b = inv(z.T @ inv(w) @ z)
    beta = b @ z.T @ inv(w) @ low
    u, distribution = low - z @ beta, v @ c.T @ inv(w)
    rss, a = u @ inv(w) @ u, columns - distribution @ z
    s2 = rss / (YEARS - len(beta))
    return SimpleNamespace(
        values=columns @ beta + distribution @ u,
        coefficients=beta,
        std_errors=np.sqrt(s2 * np.diag(b)),
        value_std_errors=np.sqrt(s2 * np.diag(v - distribution @ c @ v + a @ b @ a.T).clip(0)),
        rss=rss,
        loglik=-YEARS / 2 * (1 + np.log(2 * np.pi) + np.log(rss / YEARS)) - np.linalg.slogdet(w)[1] / 2,
    )


@pytest.mark.parametrize("conversion", WEIGHTS)
@pytest.mark.parametrize(
    ("method", "rho"),
    [("chow-lin-fixed", 0.7), ("litterman-fixed", 0.4), ("dynamic-fixed", 0.6), ("fernandez", 0), ("ols", 0)],
)
def test_a_regression_is_generalised_least_squares(method, rho, conversion):
    low, x = series(conversion)
    fit = disaggregate(low, x, method=method, conversion=conversion, fixed_rho=rho, offset=OFFSET)
    for name, expected in vars(gls(method, low, x, rho, conversion)).items():
        assert_allclose(getattr(fit, name), expected, rtol=1e-7, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("search", ["local", "global"])
@pytest.mark.parametrize(
    "method", ["chow-lin-maxlog", "chow-lin-minrss-ecotrim", "chow-lin-minrss-quilis", "litterman-maxlog"]
)
def test_rho_minimises_the_dense_criterion(method, search):
    low, x = series()

    def criterion(rho):
        fit = gls(method, low, x, rho)
        return -fit.loglik if "maxlog" in method else fit.rss / (1 - rho**2 if "ecotrim" in method else 1)

    best = minimize_scalar(criterion, bounds=(-0.999, 0.999), method="bounded", options={"xatol": 1e-9})
    found = disaggregate(low, x, method=method, offset=OFFSET, truncated_rho=-1, rho_search=search).rho
    if search == "local":
        assert found == pytest.approx(best.x, abs=1e-4)
    else:
        assert criterion(found) <= min(best.fun, *map(criterion, np.linspace(-0.99, 0.99, 34))) + 1e-6


@pytest.mark.parametrize("h", [0, 1, 2])
@pytest.mark.parametrize("criterion", ["proportional", "additive"])
@pytest.mark.parametrize("method", ["denton", "denton-cholette"])
def test_denton_solves_its_lagrange_equations(method, criterion, h):
    (low, x), c = series(), conversion_matrix()
    differences = np.linalg.matrix_power(np.eye(SIZE) - LAG, h)[h if method == "denton-cholette" else 0 :]
    differences = differences / (x if criterion == "proportional" else 1)
    penalty = differences.T @ differences
    expected = np.linalg.solve(np.block([[penalty, c.T], [c, np.zeros((YEARS, YEARS))]]), np.r_[penalty @ x, low])
    fit = disaggregate(low, x, method=method, criterion=criterion, h=h, offset=OFFSET)
    assert_allclose(fit.values, expected[:SIZE], rtol=1e-7)


def test_chow_lin_recovers_a_simulated_model_and_its_errors_cover_the_truth():
    random, count, size = np.random.default_rng(0), 300, 160
    x = random.normal(0, 1, (count, size)).cumsum(axis=1)
    shocks = random.normal(0, 1, (count, size)) * np.r_[1 / 0.6, np.ones(size - 1)]
    truth = 3 + 2 * x + shocks @ inv(np.eye(size) - 0.8 * np.eye(size, k=-1)).T
    fits = disaggregate_many(truth.reshape(count, -1, 4).sum(axis=2), x, method="chow-lin-maxlog")
    assert np.median(fits.rho) == pytest.approx(0.78, abs=0.04)
    assert np.mean(np.abs(fits.coefficients[:, 1] - 2) < 1.645 * fits.std_errors[:, 1]) == pytest.approx(0.88, abs=0.05)
    assert np.mean(np.abs(fits.values - truth) < 1.645 * fits.value_std_errors) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("centre", [-0.99, -0.3, 0.6, 0.95])
def test_the_search_takes_the_steps_of_scipys_bounded_brent(centre):
    ours, theirs = [], []

    def height(rho, trials):
        trials.append(np.squeeze(rho))
        return np.cosh(3 * (rho - centre)) + 0.3 * (rho - centre) ** 3

    brent(lambda rho: height(rho, ours), np.array([-0.999]), np.array([0.999]))
    minimize_scalar(height, args=(theirs,), bounds=(-0.999, 0.999), method="bounded", options={"xatol": 3e-12})
    assert_allclose(ours[:9], theirs[:9], atol=1e-7)
    assert len(ours) <= len(theirs) + 3
