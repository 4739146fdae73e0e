"""An inventory with the levels, the rounding and the faults of Eurostat's."""

import pytest

from tests.downscale.world import emissions
from tests.support import notes, values


def national(result):
    return values(result, gas="GHG", activity="TOTAL", period="2019")[0]


def test_indirect_co2_is_placed_like_solvents(run):
    result = run("", emissions({"5": 10, "CRF_INDCO2": 3, "TOTAL": 13}))
    assert national(result) == pytest.approx(13)
    assert values(result, gas="CO2", activity="industry", period="2019") == pytest.approx([3])


def test_small_parts_may_exceed_their_whole_by_their_rounding(run):
    assert national(run("", emissions({"5": 0.05, "5.A": 0.03, "5.B": 0.03}))) == pytest.approx(0.05)


def test_the_wider_code_is_taken_where_a_cell_is_short_of_its_parts_and_leaves_a_rest(run):
    result = run("", emissions({"1.A": 30, "1.A.1": 3, "1.A.1.a": 2, "1.A.1.b": 3, "1.A.3": 21}))
    assert national(result) == pytest.approx(30)
    assert notes(result, "parts_not_used")[0].kind == "warning"
