"""The dates that are there count, or the input is refused."""

import numpy as np
import pandas as pd
import pytest

from quarterly import disaggregate, disaggregate_many
from quarterly.disaggregation.dates import period_names
from shared import GhgError, InputError
from tests.quarterly.disaggregation.test_disaggregate_command import X12, printed
from tests.support import ghg, notes


def years(values, labels=(2019, 2020, 2021)):
    return pd.Series(values, pd.PeriodIndex([str(label) for label in labels], freq="Y"))


def sums(fit, size=4):
    return pytest.approx(np.asarray(fit.values).reshape(-1, size).sum(axis=1).tolist())


def test_dated_years_beside_an_undated_indicator_are_put_in_order():
    assert sums(disaggregate(years([125, 110, 100], [2021, 2020, 2019]), X12)) == [100, 110, 125]
    gap = disaggregate(years([100, 125], [2019, 2021]), X12).values
    assert np.asarray(gap) == pytest.approx(disaggregate([100, np.nan, 125], X12).values)


def test_undated_years_are_not_spread_over_four_months():
    months = pd.Series(np.ones(36), pd.period_range("2019-01", periods=36, freq="M"))
    with pytest.raises(GhgError, match="by month"):
        disaggregate([100, 110, 125], months)
    assert sums(disaggregate([100, 110, 125], months, ratio=12), 12) == [100, 110, 125]


@pytest.mark.parametrize(
    "labels", [["2008/09", "2009/10", "2010/11", "2011/12"], ["Mar-20", "Jun-20", "Sep-20", "Dec-20"]]
)
def test_fiscal_years_and_quarters_by_their_last_month_are_not_months_with_gaps(write, labels):
    low = pd.Series([100.0, 110, 120, 130], pd.Index(labels, name="period"), name="value")
    with pytest.raises(GhgError):
        disaggregate(low, to="D")
    done = ghg("disaggregate", write("low.csv", low.to_csv()))
    assert done.returncode == 2
    assert labels[0] in done.stderr or "2020-03" in done.stderr


def test_quarters_by_their_last_month_are_read_once_that_is_said(write):
    table, _ = printed(write("q.csv", "period,value\n2020-03,90\n2020-06,120\n"), "--dates-as=quarter")
    assert (table["period"][0], table.height, table["value"].sum()) == ("2020-01", 6, pytest.approx(210))


def test_new_year_in_berlin_converted_to_utc_is_not_the_year_before():
    low = pd.Series([100.0, 110], pd.date_range("2019", periods=2, freq="YS", tz="Europe/Berlin"))
    assert disaggregate(low).values.index[0].year == 2019
    with pytest.raises(InputError, match="time zone"):
        disaggregate(low.tz_convert("UTC"))


def test_fiscal_quarters_keep_their_months():
    fit = disaggregate(pd.Series([90.0, 120], pd.period_range("2020Q1", periods=2, freq="Q-MAR")))
    assert str(fit.values.index[0]) == "2019-04"
    quarters = pd.period_range("2020Q1", periods=8, freq="Q-MAR")
    fit = disaggregate(years([100], [2020]), pd.Series([50.0, 50, 50, 1, 2, 3, 4, 50], quarters))
    assert fit.values["2020Q4":"2021Q3"].tolist() == pytest.approx([10, 20, 30, 40])
    assert period_names(quarters)[0] == "2019-04/2019-06"


def test_weeks_to_days(write):
    fit = disaggregate(pd.Series([7.0, 14], pd.period_range("2024-01-01", periods=2, freq="W")), method="uniform")
    assert (str(fit.values.index[0]), fit.values.tolist()) == ("2024-01-01", pytest.approx([1] * 7 + [2] * 7))
    table, _ = printed(write("w.csv", "period,value\n2020-W53,7\n2021-W01,14\n"), "--method=uniform")
    assert (table["period"][0], table["value"].to_list()) == ("2020-12-28", pytest.approx([1] * 7 + [2] * 7))


def test_days_in_a_time_zone_that_skips_a_midnight():
    low = pd.Series([30.0, 31], pd.date_range("2023-04-01", periods=2, freq="MS", tz="Africa/Cairo"))
    fit = disaggregate(low, method="uniform")
    assert fit.values.tolist() == pytest.approx([1] * 61)
    assert fit.values.index[27].day == 28


def test_a_code_for_a_missing_value_in_the_indicator_is_a_warning():
    fit = disaggregate([100, 110, 125], [*X12[:5], -999, *X12[6:]])
    assert "-999" in notes(fit, "missing_value_code")[0].message


def test_a_column_that_is_there_twice_is_refused():
    low = pd.concat([years([100, 110, 125]).rename("a")] * 2, axis=1)
    with pytest.raises(InputError, match="column a is there twice"):
        disaggregate_many(low)


def test_series_whose_names_differ_in_case_are_both_named(write):
    _, said = printed(write("y.csv", "name,period,value\nSTEEL,2019,4\nSTEEL,2020,4\nSteel,2019,8\nSteel,2020,8\n"))
    assert "'STEEL' and 'Steel'" in said


def test_thirty_wild_years_to_days_stay_above_zero_and_add_up():
    low = years(np.random.default_rng(1).lognormal(5, 1.2, 30), range(1990, 2020))
    values = disaggregate(low, h=2, nonnegative=True, to="D").values
    assert values.min() == 0
    assert values.groupby(values.index.year).sum().tolist() == pytest.approx(low.tolist())
