"""Revisions, the checks before a release, and seasonal adjustment."""

import json

import numpy as np
import polars as pl
import pytest

import quarterly
from shared import InputError, MissingDataError, OptionError
from tests.support import accounts, ghg, indicator, notes, values

PATTERN = [4, 2, 1, 3]


def inputs(annual, predictor):
    return [accounts({"D": annual, "TOTAL_HH": annual}), indicator("X", predictor)]


def revised(result):
    return result.details["revisions"].filter(gas="GHG", activity="TOTAL_HH")


def test_revisions_are_split_between_accounts_and_predictors(scheme):
    previous = quarterly.run(inputs([10], PATTERN * 2), scheme=scheme())
    rows = revised(quarterly.run(inputs([20], [*PATTERN, 5, 2, 1, 3, 9]), scheme=scheme(), previous=previous))
    assert rows["period"].to_list()[-1] == "2020-Q4"
    assert rows.filter(period="2019-Q1").select("revision", "accounts", "predictors", "cause").row(0) == pytest.approx(
        (4, 4, 0, "accounts")
    )
    assert rows.filter(period="2020-Q1").select("revision", "accounts", "predictors", "method").row(0) == pytest.approx(
        (6, 5, 1, 0)
    )


def test_a_new_year_of_accounts_is_a_cause(scheme):
    previous = quarterly.run(inputs([10], PATTERN * 2), scheme=scheme())
    rows = revised(quarterly.run(inputs([10, 12], PATTERN * 2), scheme=scheme(), previous=previous))
    assert set(rows["cause"]) == {"accounts"}
    assert (rows["revision"].sum(), rows["predictors"].abs().sum()) == pytest.approx((2, 0))


@pytest.mark.parametrize(("before", "now"), [("denton", "auto"), ("auto", "denton")])
def test_a_change_of_method_is_a_cause_and_the_same_release_has_no_revision(scheme, before, now):
    data = inputs([10, 9, 8, 7], PATTERN * 5)
    previous = quarterly.run(data, scheme=scheme(), method=before)
    rows = revised(quarterly.run(data, scheme=scheme(), method=now, previous=previous))
    assert (set(rows["cause"]), rows["predictors"].abs().sum()) == ({"method"}, 0)
    assert quarterly.run(data, scheme=scheme(), method=before, previous=previous).details["revisions"].is_empty()


def test_the_previous_release_is_read_from_its_folder_even_if_that_is_written_again(scheme, write, tmp_path):
    command = ["quarterly", "run", "--data", tmp_path / "data", "--out", tmp_path / "out", "--scheme", scheme()]
    write("data/x.csv", indicator("X", PATTERN).write_csv())
    for total, more in ((10, []), (11, ["--previous", tmp_path / "out"])):
        write("data/a.csv", accounts({"D": [total], "TOTAL_HH": [total]}).write_csv())
        assert ghg(*command, *more).returncode == 0
    rows = pl.read_csv(tmp_path / "out" / "revisions.csv").filter(gas="GHG", activity="TOTAL_HH")
    assert rows["revision_percent"].to_list() == pytest.approx([10] * 4)
    assert "The largest revisions" in (tmp_path / "out" / "report.html").read_text()

    data, record = inputs([10], PATTERN), json.loads((tmp_path / "out" / "run.json").read_text())
    for change, error in (({"format_version": 99}, InputError), ({"command": "nowcast run"}, OptionError)):
        write("out/run.json", json.dumps(record | change))
        with pytest.raises(error):
            quarterly.run(data, scheme=scheme(), previous=tmp_path / "out")
    with pytest.raises(MissingDataError, match="no run folder"):
        quarterly.run(data, scheme=scheme(), previous=tmp_path / "data")


def test_a_steady_release_passes_every_check(scheme):
    result = quarterly.run(inputs([10, 11, 12], np.tile(PATTERN, 4) + np.arange(16) / 10), scheme=scheme())
    assert {note.rule for note in result.notes if note.kind == "warning"} == {"gases_missing", "no_population"}


def test_a_jump_is_flagged(scheme):
    result = quarterly.run(inputs([10, 10, 10], [*PATTERN * 3, 4, 20]), scheme=scheme())
    assert [(note.series, note.periods) for note in notes(result, "jump")] == [("CO2_D", ("2022-Q2",))]


@pytest.mark.parametrize(("last", "count"), [([5, 2, None, None], 2), ([5, 2, 1, 3], 4)])
def test_a_predictor_that_ends_or_repeats_itself_is_stale(scheme, last, count):
    result = quarterly.run(inputs([10], [*PATTERN, 5, 2, 1, 3, *last]), scheme=scheme(), through="2021-Q4")
    assert [len(note.periods) for note in notes(result, "stale_predictor")] == [count]


def test_heavy_gap_filling_is_flagged_by_its_share_of_the_total(scheme):
    result = quarterly.run(inputs([10, 10, 10], [*PATTERN, 4, 2, None, 3, None, 2, 1, 3]), scheme=scheme())
    (note,) = notes(result, "heavy_gap_filling")
    assert (note.periods, "40 %" in note.message) == (("2021",), True)


def test_seasonal_adjustment_removes_the_seasons_and_keeps_the_years(scheme):
    trend = 100 * 0.99 ** np.arange(26)
    truth = trend * np.resize([1.3, 0.8, 0.7, 1.2], 26)
    result = quarterly.run(inputs(truth[:24].reshape(6, 4).sum(axis=1), truth), scheme=scheme(), seasonal=True)
    adjusted = result.details["seasonal"]["value"].to_numpy()
    assert adjusted == pytest.approx(trend, rel=3e-3)
    assert adjusted[:24].reshape(6, 4).sum(axis=1) == pytest.approx(truth[:24].reshape(6, 4).sum(axis=1), rel=1e-12)
    assert values(result, gas="GHG", activity="TOTAL_HH") == pytest.approx(truth)


def test_too_short_a_series_is_not_adjusted(scheme):
    result = quarterly.run(inputs([10, 10], PATTERN * 2), scheme=scheme(), seasonal=True)
    assert result.details["seasonal"].is_empty()
    assert notes(result, "no_seasonal_adjustment")
