"""Verified emissions and revisions, by hand."""

import numpy as np
import polars as pl
import pytest

from shared.model.activities import leaves
from shared.stats.evidence.industries import verified_series
from shared.stats.evidence.revisions import revision_variance
from shared.stats.evidence.verified import verified_changes


def installations(*series, flag=None, first=2019, activity="combustion", geo="AT"):
    rows = [
        (geo, str(number), activity, str(first + at), value, flag)
        for number, own in enumerate(series)
        for at, value in enumerate(own)
        if value is not None
    ]
    schema = {"geo": str, "installation": str, "activity": str, "period": str, "value": float, "flag": str}
    return pl.DataFrame(rows, schema, orient="row")


def change(rows, year=2020):
    own = verified_changes(rows, range(year, year + 1))["AT"]
    return own.change[:, 0].sum()


def test_a_late_installation_moves_like_the_others_and_a_closed_one_is_gone():
    series = [98, 88.2], [2, None]
    assert change(installations(*series, flag="p")) == pytest.approx(-10)
    assert change(installations(*series)) == pytest.approx(-11.8)


def test_a_release_that_lacks_much_is_an_early_one_even_if_it_does_not_say_so():
    early = installations([85, 76.5], [15, None])
    assert change(early) == pytest.approx(-10)
    assert change(pl.concat([early, installations([9000, 9000], geo="DE")])) == pytest.approx(-23.5)


def test_a_renumbered_installation_is_not_counted_twice():
    assert change(installations([80, 80], [20, None], [None, 21], flag="p")) == pytest.approx(1)


def test_a_year_with_few_reports_or_a_new_scope_has_no_change():
    assert np.isnan(change(installations([40, 40], [60, None], flag="p")))
    assert np.isnan(change(installations([100, 130], first=2012), 2013))
    assert np.isnan(change(installations([100, 20]).with_columns(installation=pl.lit("ALL"))))


def test_the_verified_change_takes_the_place_of_ours_for_its_share():
    rows = pl.concat([installations([120, 108]), installations([30, 33], activity="minerals")])
    series = [("CO2", leaves("D")), ("CO2", leaves("C")), ("CH4", leaves("D"))]
    own = verified_changes(rows, range(2020, 2021))["AT"]
    added, covered = verified_series(series, own, 2020, np.array([100.0, 200, 5]), np.array([5.0, 0, 1]))
    # Combustion fills 97 of D and leaves 23 to C. We expected 4.85 more of it, and 12 less came.
    assert covered == pytest.approx([97, 53, 0])
    assert added == pytest.approx([-16.85 * 97 / 120, -16.85 * 23 / 120 + 3, 0])


def test_revisions_add_up_over_gases_and_submissions():
    assert revision_variance({"CO2": 300, "CH4": 60, "N2O": 40}, 2) == pytest.approx(2 * (3**2 + 4**2))
    assert revision_variance({"GHG": 100}, 1) == pytest.approx(revision_variance({"CO2": 80, "CH4": 20}, 1))
