import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from figaro.allocation.gap_filling import gap_fill
from figaro.inputs.reported import CELLS
from shared.model.activities import ACTIVITIES, INDEX, NODES, ROOT, leaves
from shared.model.hierarchy import complete
from shared.model.notes import Log
from shared.model.result import REPORTED
from tests.figaro.world import cell, edgar, estimate
from tests.support import accounts, notes, values

# Estimates of 10, 20, 30 for C20 and 30, 30, 15 for C24.
EDGAR = edgar({"USA 2.B": [10, 20, 30], "USA 2.C": [30, 30, 15]})


def reported(first=2019, **cells):
    """Accounts of the US in which every cell that is not named is zero."""
    count = len(next(iter(cells.values())))
    return accounts({code: [0] * count for code in ACTIVITIES} | cells, "US", first=first)


def test_reported_accounts_stay_as_they_are():
    result = estimate(EDGAR, reported(C20=[1, 2, 3], HH=[7, 7, 7]))
    assert (cell(result, "C20"), cell(result, "C24"), cell(result, "TOTAL_HH")) == ([1, 2, 3], [0, 0, 0], [8, 9, 10])
    assert set(result.table.filter(geo="US")["status"]) == {"reported"}


def test_a_missing_year_follows_the_estimates_rates_from_the_bottom_up():
    result = estimate(EDGAR, reported(2020, C20=[8], C24=[6]))
    assert cell(result, "C20") + cell(result, "C24") == pytest.approx([4, 8, 12, 6, 6, 3])
    assert cell(result, "TOTAL_HH") == pytest.approx([10, 14, 15])
    assert values(result, "status", geo="US", gas="CO2", activity="C20") == ["gap_filled", "reported", "gap_filled"]
    assert notes(result, "bottom_up")[0].periods == ("2019", "2021")


def test_a_figure_does_not_depend_on_the_years_asked_for():
    assert cell(estimate(EDGAR, reported(C20=[8]), years=2021), "C20") == pytest.approx([24])


def test_a_cell_that_the_estimates_lack_follows_the_national_total():
    result = estimate(EDGAR, reported(F=[8]))
    assert cell(result, "F") == pytest.approx([8, 10, 9])
    assert notes(result, "no_rate")


def test_missing_divisions_share_their_total_from_the_top_down():
    result = estimate(EDGAR, reported(C=[9], C19=[1], C20=[None], C24=[None]), years=2019)
    assert cell(result, "C20") + cell(result, "C24") + cell(result, "C19") == pytest.approx([2, 6, 1])
    assert notes(result, "top_down")


def test_parts_of_a_zero_total_are_zero():
    result = estimate(EDGAR, reported(C=[0, 0, 8], C20=[0, None, 6], C24=[0, None, 2]))
    assert (cell(result, "C20"), cell(result, "C24")) == ([0, 0, 6], [0, 0, 2])


@pytest.mark.parametrize("elsewhere", [0, None])
def test_the_preparatory_step_splits_what_was_reported_as_one(write, elsewhere):
    given_as_one = reported(C=[8], C20=[8], C24=[elsewhere], TOTAL_HH=[8])
    assert "C24" in notes(estimate(EDGAR, given_as_one), "suspect_zero")[0].message
    regions = write("regions.toml", 'regions = ["US"]\n[[reported_together]]\ngeo = "US"\nactivities = ["C20", "C24"]')
    result = estimate(EDGAR, given_as_one, regions=regions, years=2019)
    assert cell(result, "C20") + cell(result, "C24") + cell(result, "TOTAL_HH") == pytest.approx([2, 6, 8])
    assert values(result, "status", geo="US", gas="CO2", activity="C20") == ["gap_filled"]
    assert not notes(result, "suspect_zero")


@given(st.integers(0, 2**32 - 1), st.floats(0, 1))
def test_gap_filling_keeps_every_reported_figure_at_every_level(seed, hidden):
    random = np.random.default_rng(seed)
    cells, auxiliary = (random.random((65, 3)) * random.integers(0, 2, (65, 3)) for _ in range(2))
    sums = np.array([[leaves(code) <= leaves(node) for code in ACTIVITIES] for node in NODES], dtype=float)
    shown = np.where((random.random((len(NODES), 3)) < hidden) | ~sums.any(axis=1, keepdims=True), np.nan, sums @ cells)
    shown[INDEX[ROOT]] = cells.sum(axis=0)
    done = gap_fill(complete(shown), np.zeros((65, 3), dtype=bool), auxiliary, [2019, 2020, 2021], "", Log())
    filled, status = done.values, done.status
    known = ~np.isnan(shown)
    assert (sums @ filled)[known] == pytest.approx(shown[known], abs=1e-9)
    assert filled.min() >= 0
    assert (status[known[CELLS]] == REPORTED).all()
