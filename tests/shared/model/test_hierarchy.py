import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from shared.model.activities import INDEX, NODES, ROOT, leaves
from shared.model.hierarchy import complete


def completed(**known):
    values = np.full((len(NODES), 1), np.nan)
    for code, value in known.items():
        values[INDEX[code]] = value
    return {code: value for code, value in zip(NODES, complete(values)[:, 0], strict=True) if not np.isnan(value)}


def test_a_parent_is_the_sum_of_its_parts():
    assert completed(A01=1, A02=2, A03=3)["A"] == 6


def test_a_single_missing_part_is_what_its_parent_leaves():
    assert completed(A=10, A01=1, A02=2)["A03"] == 7
    assert completed(TOTAL_HH=10, HH=3)["TOTAL"] == 7


def test_two_missing_parts_stay_missing_unless_nothing_is_left():
    assert "A02" not in completed(A=10, A01=1)
    assert completed(A=10, A01=10) == {"A": 10, "A01": 10, "A02": 0, "A03": 0}


def test_parts_above_their_parent_give_no_negative_part():
    assert "A03" not in completed(A=10, A01=8, A02=8)
    assert completed(A=10_000, A01=5_000, A02=5_001)["A03"] == 0


@given(st.integers(0, 2**32 - 1), st.floats(0.05, 0.9))
def test_whatever_is_derived_is_true(seed, hidden):
    random = np.random.default_rng(seed)
    finest = {code: float(random.integers(0, 3)) for code in sorted(leaves(ROOT))}
    truth = np.array([[sum(finest[leaf] for leaf in leaves(code))] for code in NODES])
    shown = np.where(random.random(truth.shape) < hidden, np.nan, truth)
    derived = complete(shown)
    known = ~np.isnan(derived)
    assert known[~np.isnan(shown)].all()
    assert (derived[known] == truth[known]).all()
