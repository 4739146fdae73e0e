import io
import re

import polars as pl
import pytest

from quarterly import disaggregate
from shared.model.periods import quarters
from tests.support import ghg

X12 = [10, 12, 11, 13, 12, 14, 13, 15, 13, 16, 14, 17]
YEARS = "period,value\n2019,100\n2020,110\n2021,125\n"


def by_quarter(**columns):
    length = len(next(iter(columns.values())))
    return pl.DataFrame({"period": quarters(range(2019, 2022))[:length], **columns}).write_csv()


def printed(*arguments):
    done = ghg("disaggregate", *arguments)
    assert done.returncode == 0, done.stderr
    return pl.read_csv(io.StringIO(done.stdout)), done.stderr


def test_the_command_prints_what_the_library_returns(write):
    table, said = printed(
        write("y.csv", YEARS), "--indicator", write("x.csv", by_quarter(fuel=X12)), "--method=fernandez"
    )
    fit = disaggregate([100, 110, 125], X12, method="fernandez")
    assert table["period"].to_list() == quarters(range(2019, 2022))
    assert table["value"].to_list() == pytest.approx(fit.values)
    assert table["std_error"].to_list() == pytest.approx(fit.value_std_errors)
    assert "rho 0.0000" in said


def test_periods_without_a_benchmark_at_either_end_are_named(write):
    low = write("y.csv", "year,a,b,c\n2019,,60,5\n2020,60,50,6\n2021,70,,7\n")
    _, said = printed(low, "--indicator", write("x.csv", by_quarter(fuel=X12)))
    assert said.splitlines() == [
        "Gap fill: a, 2019-Q1, 2019-Q2, 2019-Q3, 2019-Q4: extrapolated, before the first benchmark",
        "Gap fill: b, 2021-Q1, 2021-Q2, 2021-Q3, 2021-Q4: extrapolated, after the last benchmark",
    ]


def test_months_dated_by_their_last_days_become_days(write):
    months = write("m.csv", "date;value\n31.01.2024;310\n29.02.2024;290\n31.03.2024;310\n")
    table, _ = printed(months, "--to", "D", "--method", "uniform")
    assert (table["value"].to_list(), table["period"][59]) == (pytest.approx([10] * 91), "2024-02-29")


def test_several_series_meet_a_total(write, tmp_path):
    total = [24, 26, 23, 27, 28, 26, 27, 29]
    indicators = write("x.csv", by_quarter(b=[4, 3, 2, 1] * 2, a=[1, 2, 3, 4, 2, 3, 4, 5]))
    low, out = write("y.csv", "year,a,b\n2019,40,60\n2020,60,50\n"), tmp_path / "out.csv"
    assert (
        ghg(
            "disaggregate",
            low,
            "--indicator",
            indicators,
            "--total",
            write("t.csv", by_quarter(value=total)),
            "--out",
            out,
        ).returncode
        == 0
    )
    table = pl.read_csv(out).pivot("series", index="period")
    assert (table["a"] + table["b"]).to_list() == pytest.approx(total)
    assert table["a"][:4].sum() == pytest.approx(40)


def test_a_fault_names_the_file_and_the_period(write):
    done = ghg(
        "disaggregate",
        write("y.csv", YEARS),
        "--indicator",
        write("x.csv", by_quarter(fuel=[*X12[:5], None, *X12[6:]])),
    )
    assert done.returncode == 2
    assert re.search(r"x.csv, indicator fuel: .* 2020-Q2", done.stderr)
