import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quarterly import disaggregate, disaggregate_many
from quarterly.disaggregation import solve as _solve
from quarterly.disaggregation.method import METHODS

CONVERT = {"sum": np.sum, "average": np.mean, "first": lambda y, axis: y[..., 0], "last": lambda y, axis: y[..., -1]}
SEEDS = st.integers(0, 10**6)


@st.composite
def problems(draw):
    """Synthetic series with a missing benchmark each, and options for them."""
    random, count = np.random.default_rng(draw(SEEDS)), draw(st.integers(6, 9))
    # With an even ratio, `first` and `last` leave the sign of rho open.
    conversion = draw(st.sampled_from(list(CONVERT)))
    ratio, offset = (
        draw(st.sampled_from([3, 4, 12] if conversion in ("sum", "average") else [3])),
        draw(st.integers(0, 5)),
    )
    indicators = np.exp(random.normal(0, 0.2, (3, offset + count * ratio + draw(st.integers(0, 7)))).cumsum(axis=1))
    low = 10 * np.exp(random.normal(0, 0.7, (3, count)))
    low[range(3), random.integers(count, size=3)] = np.nan
    options = {
        "method": draw(st.sampled_from(list(METHODS))),
        "h": draw(st.integers(0, 2)),
        "criterion": draw(st.sampled_from(["proportional", "additive"])),
        "nonnegative": draw(st.booleans()),
    }
    return low, indicators, options | {"ratio": ratio, "offset": offset, "conversion": conversion}


@st.composite
def wild_years(draw):
    """Years of any size beside one another, on an indicator with zeros."""
    count = draw(st.integers(1, 6))
    low = draw(st.lists(st.just(0.0) | st.floats(1e-3, 1e6), min_size=count, max_size=count))
    return np.array(low), draw(st.lists(st.just(0.0) | st.floats(0.1, 1e3), min_size=4 * count, max_size=4 * count))


@given(problems())
def test_every_method_meets_its_benchmarks(problem):
    low, indicators, options = problem
    values = disaggregate_many(low, indicators, **options).values
    blocks = values[:, options["offset"] :][:, : low.shape[1] * options["ratio"]].reshape(*low.shape, -1)
    known = ~np.isnan(low)
    assert CONVERT[options["conversion"]](blocks, axis=2)[known] == pytest.approx(low[known], rel=1e-9)
    assert values.min() >= 0 or not options["nonnegative"]


@given(problems(), st.floats(1e-6, 1e6))
def test_the_unit_does_not_matter(problem, scale):
    low, indicators, options = problem
    values = disaggregate_many(low, indicators, **options).values
    scaled = disaggregate_many(scale * low, scale * indicators, **options).values
    assert scaled / scale == pytest.approx(values, abs=1e-4 * np.abs(values).max())


@given(problems())
def test_a_batch_is_its_single_series(problem):
    low, indicators, options = problem
    batch = disaggregate_many(low, indicators, **options)
    for at in range(len(low)):
        single = disaggregate(low[at], indicators[at], **options)
        assert batch.values[at] == pytest.approx(single.values, abs=1e-4 * np.abs(single.values).max())


@given(wild_years(), st.floats(1e-6, 1e6))
def test_wild_years_add_up_without_a_negative_quarter_in_any_unit_of_the_indicator(problem, scale):
    low, indicator = problem
    values = disaggregate(low, indicator, nonnegative=True).values
    assert values.min() >= 0
    assert values.reshape(-1, 4).sum(axis=1) == pytest.approx(low, rel=1e-9, abs=0)
    if any(indicator):
        other = disaggregate(low, scale * np.array(indicator), nonnegative=True).values
        assert other == pytest.approx(values, abs=1e-6 * low.max())


@given(SEEDS, st.booleans())
def test_parts_meet_any_total_that_can_be_met(seed, nonnegative):
    random = np.random.default_rng(seed)
    truth = random.gamma(0.5, size=(4, 14)) * 10 ** random.uniform(-2, 4, (4, 1))
    low, total = truth[:, :12].reshape(4, 3, 4).sum(axis=2), truth.sum(axis=0)
    total[random.integers(14)] = np.nan
    values = disaggregate_many(low, random.uniform(1, 3, (4, 14)), total=total, nonnegative=nonnegative).values
    assert values[:, :12].reshape(4, 3, 4).sum(axis=2) == pytest.approx(low, rel=1e-9)
    assert values.sum(axis=0)[~np.isnan(total)] == pytest.approx(total[~np.isnan(total)], rel=1e-9)
    assert values.min() >= 0 or not nonnegative


@given(SEEDS)
def test_the_global_search_is_never_beaten(seed):
    random = np.random.default_rng(seed)
    low, indicator = random.normal(size=8).cumsum(), random.normal(size=32)
    best = disaggregate(low, indicator, method="chow-lin-maxlog", rho_search="global")
    assert best.rho >= 0
    for rho in random.uniform(0, 0.999, 10):
        assert best.loglik >= disaggregate(low, indicator, method="chow-lin-fixed", fixed_rho=rho).loglik - 1e-9


def test_cutting_a_batch_into_pieces_changes_nothing(monkeypatch):
    random = np.random.default_rng(1)
    arguments = random.random((7, 6)), random.random((7, 26, 2)), 4, "litterman-fixed"
    whole = disaggregate_many(*arguments)
    monkeypatch.setattr(_solve, "_BATCH", 3)
    pieces = disaggregate_many(*arguments)
    for name in ("values", "coefficients", "value_std_errors", "rss"):
        assert getattr(pieces, name) == pytest.approx(getattr(whole, name))
