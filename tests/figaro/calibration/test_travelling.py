"""What lets the keys and the intervals serve countries unlike the reporters."""

import numpy as np
import polars as pl
import pytest

import figaro
from figaro.calibration.extraction import MINING, with_surplus_to_mining
from figaro.calibration.trust import misplaced, trust_in
from figaro.calibration.uncertainty import Errors, error_margins, size_power
from tests.figaro.world import REPORTERS, cell, edgar, output, reporting_world
from tests.support import notes, values


def test_what_is_misplaced_at_each_level_of_trust():
    published, learnt, actual = np.zeros((3, 1, 65, 1))
    published[0, :2, 0], learnt[0, :2, 0], actual[0, :2, 0] = (10, 0), (0, 10), (3, 7)
    assert misplaced(published, learnt, actual).ravel() == pytest.approx([1.4, 0.4, 0.6])


@pytest.mark.parametrize(
    ("half", "whole", "trust"),
    [
        ([0.8] * 6, [0.7] * 6, 1),
        ([0.8] * 6, [0.9] * 6, 0.5),
        ([1.1] * 6, [1.2] * 6, 0),
        # A gain within its standard error, and one that the median country does not share.
        ([1] * 6, [0.5, 1.9, 0.5, 1.9, 0.5, 1.9], 0),
        ([1] * 6, [0.1, 0.1, 1.01, 1.01, 1.01, 1.01], 0),
    ],
)
def test_learnt_keys_count_only_as_far_as_they_clearly_help(half, whole, trust):
    assert trust_in(np.array([np.ones(6), half, whole])[..., None]) == trust


def test_a_surplus_in_the_energy_industries_goes_mostly_to_mining():
    # With a ninth in mining its power is 2: at u = 1.5, 8 * 1.5 + 1.5 ** 2 = 14.25. A deficit moves nothing.
    expected = np.zeros((2, 64))
    expected[:, MINING], expected[:, MINING + 1] = 1, 8
    assert with_surplus_to_mining(expected, np.array([14.25, 5])) == pytest.approx([1.5, 1])


def test_venting_and_flaring_move_the_own_use_of_energy_to_mining():
    rows, *others = reporting_world(noise=0.1)

    def own_use(vented):
        flaring = edgar({f"{geo} 1.B.2": [vented if geo == "US" else 1] for geo in (*REPORTERS, "US")})
        data = [pl.concat([rows, flaring]), *others]
        terms = figaro.explain(data, geo="US", activity="B", year=2019, method="calibrated").details["explanation"]
        return terms.filter(category="1.A.1.bc")["value"].item()

    assert own_use(100) > 5 * own_use(1)


def test_reporters_that_are_no_regions_teach_the_keys():
    rows, sizes, reported = reporting_world(noise=0.1)
    moved = {"AT": "NZ", "BE": "CO", "BG": "IS", "CY": "CL", "CZ": "PE"}
    data = [rows.with_columns(pl.col("Country_code_A3").replace(moved))]
    data += [own.with_columns(pl.col("geo").replace(moved)) for own in (sizes, reported)]
    result = figaro.estimate(data, method="calibrated")
    assert notes(result, "further_reporters")
    assert not notes(result, "not_calibrated")
    assert "NZ" not in result.table["geo"]
    assert cell(result, "C19")[0] > 1.5 * cell(figaro.estimate(data), "C19")[0]


def test_post_and_telecommunications_have_no_road_co2():
    result = figaro.estimate([edgar({"US 1.A.3.b_noRES": [100]}), output("US")])
    assert (cell(result, "H53"), cell(result, "J61")) == ([0], [0])
    assert cell(result, "H52")[0] > 0


def test_errors_fall_with_the_size_of_a_country_as_the_reporters_show():
    sizes = np.repeat([1.0, 1024], 4)
    errors = np.outer(np.tile([0.04, -0.04], 4) * sizes**-0.2, np.ones(67))
    assert size_power(errors, sizes) == 0.2
    estimates = np.zeros((3, 65, 1))
    estimates[:, :2, 0] = np.outer([1, 1024, 1e6], [0.125, 0.875])
    relative = error_margins(Errors(errors, sizes), estimates)[0, :, 0, 0] / [1, 1024, 1e6]
    by_hand = [np.hypot((0.5 + e) ** 3 - 0.125, (0.5 - e) ** 3 - 0.125) / 2**0.5 for e in (0.04, 0.01, 0.01)]
    assert relative == pytest.approx(by_hand)


def test_the_interval_of_a_carried_cell_grows_with_the_years():
    rows, *others = reporting_world(noise=0.2)
    result = figaro.estimate([rows.with_columns(Y_2020="Y_2019", Y_2021="Y_2019", Y_2022="Y_2019"), *others])
    reported, *carried = values(result, "sigma", geo="AT", gas="CO2", activity="D")
    assert reported is None
    assert np.square(carried) / carried[-1] ** 2 == pytest.approx(np.array([1 / 4, 2 / 5, 3 / 6]) * 2)
