import numpy as np
import pytest

from quarterly import disaggregate, disaggregate_many
from shared import OptionError
from tests.support import ghg

RANDOM = np.random.default_rng(0)
X = RANDOM.uniform(5, 9, 42)
LOW = (3 + 2 * X[:40] + RANDOM.normal(0, 0.5, 40).cumsum()).reshape(-1, 4).sum(axis=1)


def test_by_hand():
    # 1 + 2 x gives 24 in the first year, and ols shares the 4 that are left equally.
    fit = disaggregate([28], [1, 2, 3, 4, 5], method="ols", coefficients=[1, 2])
    assert fit.values == pytest.approx([4, 6, 8, 10, 11])
    assert (fit.coefficients.tolist(), fit.std_errors.tolist()) == ([1, 2], [0, 0])


@pytest.mark.parametrize("method", ["chow-lin-fixed", "fernandez", "litterman-fixed", "dynamic-fixed"])
def test_holding_the_estimated_coefficients_changes_no_value(method):
    free = disaggregate(LOW, X, method=method)
    for held in (free.coefficients[:2], [np.nan, free.coefficients[1]]):
        fit = disaggregate(LOW, X, method=method, coefficients=held)
        assert (*fit.values, *fit.coefficients) == pytest.approx((*free.values, *free.coefficients))


def test_rho_is_estimated_on_what_the_held_terms_leave():
    fit = disaggregate_many([LOW], X, method="chow-lin-maxlog", coefficients=[np.nan, 1.5])
    rest = disaggregate(
        LOW - 1.5 * X[:40].reshape(-1, 4).sum(axis=1), np.ones(42), method="chow-lin-maxlog", intercept=False
    )
    assert fit.values[0] == pytest.approx(rest.values + 1.5 * X, rel=1e-6)


@pytest.mark.parametrize(("method", "held"), [("ols", [1]), ("denton", [1, 2]), ("ols", [1, np.inf])])
def test_coefficients_that_do_not_fit_are_refused(method, held):
    with pytest.raises(OptionError, match="coefficients"):
        disaggregate(LOW, X, method=method, coefficients=held)


def test_the_command(write):
    high = write("x.csv", "period,x\n" + "".join(f"2020-Q{at},{at}\n" for at in (1, 2, 3, 4)))
    done = ghg(
        "disaggregate", write("y.csv", "period,y\n2020,28\n"), "--indicator", high, "--method=ols", "--coefficients=1,2"
    )
    assert done.stdout.splitlines()[1].startswith("2020-Q1,4.0"), done.stderr
