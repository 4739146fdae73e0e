"""Every tonne of the inventory reaches the quarters of `quarterly ipcc`."""

import pytest

import quarterly
from tests.support import indicator, inventory, notes, values

COAL = indicator("COAL_POWER", [1, 2, 3, 4, 1], "NL")


@pytest.mark.parametrize(("name", "size"), [("fireworks", 4), ("indirect_co2", 40)])
def test_a_row_that_no_cluster_takes_is_held_constant_and_named(name, size):
    result = quarterly.ipcc([inventory({"power_coal": [1000], name: [size]}, "NL", "CO2"), COAL])
    expected = [each + size / 4 for each in (100, 200, 300, 400, 100)]
    assert values(result, gas="GHG", activity="TOTAL") == pytest.approx(expected)
    assert name in notes(result, "unmatched_rows")[0].message


def test_a_scheme_by_crf_code_takes_each_level_once(write):
    clusters = '{ gas = "CO2", sector = "1", indicator = "COAL_POWER" }, { gas = "CO2", sector = "2.C" }'
    given = {"1.A": [900], "1.A.1": [500], "1.B": [100], "1.D.1": [70], "2": [40], "2.C": [40], "TOTAL": [1040]}
    scheme = write("own.toml", f"clusters = [{clusters}]")
    result = quarterly.ipcc([inventory(given, "NL", "CO2"), COAL], scheme=scheme)
    assert values(result, gas="GHG", activity="TOTAL") == pytest.approx([110, 210, 310, 410, 110])


def test_the_case_of_the_unmatched_row(real):
    result = quarterly.ipcc(real.parent / "cases" / "cbs-unmatched-row")
    assert sum(values(result, gas="GHG", activity="TOTAL")[:4]) == pytest.approx(160500)
