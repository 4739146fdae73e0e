import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from quarterly._denton import denton, denton_nonnegative

X12 = np.array([10, 12, 11, 13, 12, 14, 13, 15, 13, 16, 14, 17], dtype=float)


def years(quarters):
    return quarters.reshape(-1, 4).sum(axis=1)


@st.composite
def problems(draw):
    count = draw(st.integers(1, 6))
    annual = draw(st.lists(st.one_of(st.just(0.0), st.floats(1e-3, 1e6)), min_size=count, max_size=count))
    level = st.floats(0.1, 1e3)
    quarters = [draw(st.permutations([draw(level), *(draw(st.just(0.0) | level) for _ in range(3))])) for _ in annual]
    return np.array(annual), np.ravel(quarters)


def test_it_equals_r_tempdisagg(real):
    content = json.loads((real / "keys" / "tempdisagg_cases.json").read_text())
    wanted = {"method": "denton-cholette", "criterion": "proportional", "h": 1, "ratio": 4, "conversion": "sum"}
    cases = [
        case for case in (content["cases"] if isinstance(content, dict) else content) if wanted.items() <= case.items()
    ]
    assert len(cases) >= 3
    for case in cases:
        expected = np.array(case["expected"]["values"])
        predictor = np.array(case["indicators"][0], dtype=float) if case["indicators"] else np.ones(len(expected))
        before, after = -case["offset"] % 4, -(len(predictor) - case["offset"]) % 4
        padded = np.pad(predictor, (before, after))
        annual = np.full(len(padded) // 4, np.nan)
        annual[(before + case["offset"]) // 4 :][: len(case["low"])] = case["low"]
        assert denton(annual, padded)[before:][: len(expected)] == pytest.approx(expected, rel=1e-9), case["id"]


def test_a_predictor_that_already_adds_up_is_kept():
    assert denton(3 * years(X12), X12) == pytest.approx(3 * X12)


def test_a_missing_year_in_the_middle_moves_no_other():
    totals = years(denton(np.array([100, np.nan, 125]), X12))
    assert totals[[0, 2]] == pytest.approx([100, 125])
    assert 100 < totals[1] < 125


def test_extrapolation_keeps_the_last_ratio():
    ratios = denton(np.array([100, 110, np.nan]), X12) / X12
    assert ratios[8:] == pytest.approx([ratios[7]] * 4)


def test_a_quarter_is_zero_where_its_predictor_is():
    values = denton(np.array([40.0, 44]), np.array([5.0, 0, 4, 6, 6, 0, 5, 7]))
    assert values[[1, 5]].tolist() == [0, 0]
    assert years(values) == pytest.approx([40, 44])


def test_the_nonnegative_solution_is_the_constrained_minimum():
    annual, flat = np.array([100.0, 4, 2, 80]), np.ones(16)
    assert denton(annual, flat).min() < 0
    best = minimize(
        lambda x: (np.diff(x) ** 2).sum(),
        np.repeat(annual / 4, 4),
        bounds=[(0, None)] * 16,
        constraints={"type": "eq", "fun": lambda x: years(x) - annual},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert denton_nonnegative(annual, flat) == pytest.approx(best.x, abs=1e-4)


@given(problems())
def test_years_add_up_and_no_quarter_is_negative(problem):
    annual, predictor = problem
    values = denton_nonnegative(annual, predictor)
    assert values.min() >= 0
    assert years(values) == pytest.approx(annual, rel=1e-9, abs=0)


@given(problems(), st.floats(1e-6, 1e6))
def test_the_predictors_unit_does_not_matter(problem, scale):
    annual, predictor = problem
    assert denton(annual, scale * predictor) == pytest.approx(denton(annual, predictor), abs=1e-9 * annual.max())
