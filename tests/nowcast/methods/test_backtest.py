import json

import polars as pl
import pytest

import nowcast
from shared import MissingDataError, OptionError, read
from tests.nowcast.country import assert_like_a_run, country, total
from tests.support import charts, ghg, notes

COLUMNS = ["geo", "period", "months", "method", "estimate", "lower", "upper", "actual"]


@pytest.fixture(scope="module")
def parts():
    """Fuels, inventory and weather of two countries, one with a false zero and one with a hole."""
    first = country().misreport("natural_gas", "2020-03", "2020-03", 0)
    second = country("DE", seed=1).misreport("diesel", "2020-02", "2020-02", float("nan"))
    return [pl.concat(pair) for pair in zip(first.data, second.data, strict=True)]


@pytest.fixture(scope="module")
def both(parts):
    return nowcast.backtest(parts, years="2019-2020")


@pytest.mark.parametrize("lag", [1, 2])
def test_a_row_equals_a_run_on_files_cut_at_that_date(parts, lag):
    rows = nowcast.backtest(parts, years=2020, lag=lag).details["backtest"]
    for month in (1, 3, 12):
        fuels, weather = (each.filter(pl.col("period") <= f"2020-{month:02d}") for each in parts[::2])
        cut = read(fuels, weather, parts[1].filter(pl.col("period") <= str(2020 - lag)))
        for method in ("auto", "scaling"):
            assert_like_a_run(rows.filter(months=month, method=method), nowcast.run(cut, method=method))
    reported = parts[1].filter(geo="DE").group_by("period").agg(pl.sum("value")).sort("period")["value"]
    naive = rows.filter(geo="DE", method="last_year").select("estimate", "actual", "lower").unique().rows()
    assert naive == [pytest.approx((reported[-2 - lag], reported[-2], None))]


def test_it_holds_both_methods_or_the_chosen_one_beside_last_year(parts, both):
    rows = both.details["backtest"]
    assert (rows.columns, rows.height) == (COLUMNS, 2 * 2 * 12 * 3)
    chosen = nowcast.backtest(parts, years=2020, geo="DE", method="scaling")
    assert set(chosen.details["backtest"]["method"]) == {"scaling", "last_year"}
    assert set(chosen.table["method"]) == {"scaling"}


def test_the_results_are_the_estimates_from_most_months_each_once(both):
    last = both.details["backtest"].filter(method="auto", months=12)
    assert both.table.select("geo", "period", "value").rows() == last.select("geo", "period", "estimate").rows()


def test_the_summary_by_hand(both):
    rows = both.details["backtest"].filter(method="scaling", months=2).select(COLUMNS[4:]).rows()
    summary = both.details["backtest_summary"].filter(method="scaling", months=2).select(pl.col("^.*_percent$")).row(0)
    each = [
        (abs(ours / true - 1), ours / true - 1, low <= true <= high, (high - low) / true)
        for ours, low, high, true in rows
    ]
    assert summary == pytest.approx([100 * sum(values) / 4 for values in zip(*each, strict=True)], abs=1e-5)


def test_cases_without_data_are_left_out_and_named(parts):
    result = nowcast.backtest(
        [parts[0].filter(pl.col("period") <= "2021-05"), parts[1]], years="2013,2021-2022", geo="AT"
    )
    assert set(result.details["backtest"].select("period", "months").rows()) == {
        ("2021", month) for month in range(1, 6)
    }
    assert notes(result, "year_left_out")[0].periods == ("2022",)
    assert {note.periods[0] for note in notes(result, "case_left_out")} == {"2013-01", "2021-06"}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"lag": 3}, OptionError, "--lag"),
        ({"method": "last_year"}, OptionError, "Use auto, scaling"),
        ({"years": 2030}, MissingDataError, "only of 2012 to 2021"),
        ({"years": 2013}, MissingDataError, "needs 2 years of inventory"),
        ({"geo": "FR"}, MissingDataError, "no inventory of FR. "),
    ],
)
def test_what_cannot_be_tested_is_said(parts, options, error, message):
    with pytest.raises(error, match=message):
        nowcast.backtest(parts, **options)


@pytest.mark.parametrize("method", ["auto", "scaling"])
def test_the_probability_of_a_target_agrees_with_the_interval(parts, method):
    tables, options = read(*parts), {"geo": "AT", "through": "2021-02", "method": method}
    estimate = total(nowcast.run(tables, **options))
    for target, probability in {estimate["upper"]: 0.95, f"{estimate['lower'] / 1e3} Mt": 0.05}.items():
        result = nowcast.run(tables, target=target, **options)
        assert result.details["target"]["probability"].item() == pytest.approx(probability)
        assert not notes(result, "target_unit")
    bare = nowcast.run(tables, target=estimate["value"] / 1e3, **options)
    assert bare.details["target"]["probability"].item() == pytest.approx(0.5)
    assert notes(bare, "target_unit")


@pytest.mark.parametrize(("target", "message"), [(-1, "not an amount"), ("nan", "not an amount"), (3e4, "one country")])
def test_a_target_that_cannot_be_meant_is_refused(parts, target, message):
    with pytest.raises(OptionError, match=message):
        nowcast.run(parts, target=target)


@pytest.mark.parametrize(
    ("words", "said", "table"),
    [
        ("run --method auto --geo DE --through 2021-04 --target 90Mt", "under 90.00 Mt is over 99 %", "target.csv"),
        ("backtest --years 2020", "% for last_year", "backtest.csv"),
    ],
)
def test_the_commands_write_a_run_folder_with_charts(parts, write, tmp_path, words, said, table):
    for number, part in enumerate(parts):
        write(f"data/{number}.csv", part.write_csv())
    done = ghg("nowcast", *words.split(), "--data", tmp_path / "data", "--out", tmp_path / "out")
    assert (done.returncode, said in done.stdout) == (0, True), done.stderr
    assert table in json.loads((tmp_path / "out" / "run.json").read_text())["files"]
    assert len(charts(tmp_path / "out")) >= 3
