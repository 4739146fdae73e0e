"""The 120 results of R tempdisagg 1.2.0, at the tolerances that come with them."""

import json

import numpy as np
import pytest

from quarterly import disaggregate

OPTIONS = ("ratio", "method", "conversion", "h", "criterion", "fixed_rho", "truncated_rho", "intercept", "offset")
# Values, rho, log-likelihood, and the other statistics.
ESTIMATED = {
    "chow-lin": (1e-6, 1e-5, 1e-4, 1e-4),
    "dynamic": (2e-5, 1e-5, 1e-4, 1e-4),
    "litterman-maxlog": (1e-5, 1e-4, 1e-4, 1e-4),
    "litterman-minrss": (5e-5, 1e-4, 5e-3, 2e-3),
}
FIXED, PINNED = (1e-8, 0, 1e-7, 1e-7), (1e-8, 0, 1e-5, 1e-6)


@pytest.fixture(scope="module")
def cases(real):
    return json.loads((real / "keys" / "tempdisagg_cases.json").read_text())


def fit_of(case, **changes):
    indicators = np.transpose(case["indicators"]) if case["indicators"] else None
    return disaggregate(case["low"], indicators, **{name: case[name] for name in OPTIONS} | changes)


def assert_close(fit, expected, tolerances):
    values, rho, loglik, other = tolerances
    assert fit.values == pytest.approx(expected["values"], rel=0, abs=values * np.abs(expected["values"]).max())
    if expected["rho"] is None:
        assert (fit.rho, fit.coefficients, fit.std_errors, fit.value_std_errors) == (None,) * 4
        return
    assert fit.rho == pytest.approx(expected["rho"], rel=0, abs=rho)
    assert fit.loglik == pytest.approx(expected["loglik"], rel=0, abs=loglik)
    for name in ("coefficients", "std_errors", "rss"):
        assert getattr(fit, name) == pytest.approx(expected[name], rel=other, abs=0), name


@pytest.mark.parametrize("number", range(120))
def test_the_result_is_rs(cases, number):
    case, expected = cases[number], cases[number]["expected"]
    if case["truncated_rho"] is None:
        assert_close(fit_of(case), expected, FIXED)
        return
    fixed = case["method"].split("-m")[0] + "-fixed"
    assert_close(fit_of(case, method=fixed, fixed_rho=expected["rho"]), expected, PINNED)
    if not {"sign_tie", "flat"} & set(case["flags"]):
        fit = fit_of(case)
        assert_close(fit, expected, next(own for name, own in ESTIMATED.items() if case["method"].startswith(name)))
        assert fit.truncated == expected["truncated"]


def test_the_global_search_finds_the_optima_that_r_misses(cases):
    missed = [case for case in cases if "local_optimum" in case["flags"]]
    assert len(missed) == 4
    for case in missed:
        fit = fit_of(case, rho_search="global")
        assert fit.rho == pytest.approx(case["best_rho"], abs=1e-4)
        assert fit.loglik > case["expected"]["loglik"]
