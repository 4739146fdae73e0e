"""What an office does to a release: fix figures, withhold confidential ones, check it, and send it on."""

import numpy as np
import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysdmx.io import read_sdmx

import quarterly
from quarterly.publication.confidentiality import withheld
from shared import InputError, OptionError, read, reconcile
from shared.model.geo import MEMBERS
from tests.support import accounts, ghg, indicator, notes, read_key, values

SCHEME = """series = [
    { gas = "CO2", activity = "B", predictor = "Y" },
    { gas = "CO2", activity = "D", predictor = "X" },
    { gas = "CO2", activity = "REST", sum = ["TOTAL_HH"], less = ["B", "D"] },
]"""
HEADER = "geo,indicator,gas,activity,period,value,reason\n"
D, TOTAL = {"gas": "CO2", "activity": "D"}, {"gas": "GHG", "activity": "TOTAL_HH"}


def inputs(geo="AT", x=(4, 2, 1, 3) * 3):
    """For 2019 and 2020, D is 40 on the pattern 4:2:1:3, B a flat 12.344, and the rest a flat 60."""
    years = accounts({"B": [12.344] * 2, "D": [40, 40], "TOTAL_HH": [112.344] * 2}, geo)
    return [years, indicator("X", x, geo), indicator("Y", [1] * 12, geo)]


def marked(rows, which, column="conf_status", mark="C"):
    return rows.with_columns(pl.when(which).then(pl.lit(mark)).alias(column))


@pytest.fixture
def release(write):
    def run(data=None, overrides=None, **options):
        overrides = overrides and write("o.csv", HEADER + overrides)
        return quarterly.run(data or inputs(), scheme=write("s.toml", SCHEME), overrides=overrides, **options)

    return run


def test_a_fixed_quarter_leaves_its_year_whole_and_moves_the_totals(release):
    result = release(overrides="AT,,CO2,D,2020-Q1,28,Strike\nAustria,,co2,D35,2021Q2,1,Outage\n")
    assert values(result, **D)[4:] == pytest.approx([28, 4, 2, 6, 16, 1, 4, 12])
    assert values(result, **TOTAL)[4] == pytest.approx(28 + 15 + 3.086)
    listed = result.details["overrides"].select("before", "value", "reason").rows()
    assert listed == [(pytest.approx(16), 28, "Strike"), (pytest.approx(8), 1, "Outage")]
    assert [note.periods for note in notes(result, "override")] == [("2020-Q1",), ("2021-Q2",)]


def test_a_fixed_total_and_a_fixed_series_hold_together_with_the_years(release):
    result = release(overrides="AT,,GHG,TOTAL_HH,2020-Q1,45,Survey\nAT,,CO2,D,2020-Q1,20,Plants\n")
    assert (values(result, **TOTAL)[4], values(result, **D)[4]) == pytest.approx((45, 20), rel=1e-11)
    years = [sum(values(result, gas="CO2", activity=code)[4:8]) for code in ("B", "D", "REST")]
    assert years == pytest.approx([12.344, 40, 60], rel=1e-11)


def test_a_fixed_predictor_is_the_same_as_a_corrected_file(release):
    fixed = release(inputs(x=(4, 2, 1, 3) * 2 + (4, 20, 1, 3)), "AT,x,,,2021-Q2,2,A slip of the comma\n")
    assert values(fixed, **D) == pytest.approx(values(release(), **D))
    assert fixed.details["overrides"].select("series", "before").row(0) == ("X", 20)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("AT,,CO2,D,2020-Q1,41,r", "line 2: CO2_D cannot be met in 2020"),
        ("AT,,CO2,D,2020-Q1,4,", "no reason"),
        ("AT,,CO2,D,2020,4,r", "no quarter"),
        ("AT,,CO2,D,2030-Q1,4,r", "outside the release"),
        ("AT,,CO2,D,2020-Q1,-4,r", "no figure from 0 up"),
        ("AT,,CO2,F,2020-Q1,4,r", "has no CO2 F"),
        ("DE,,CO2,D,2020-Q1,4,r", "DE is no country of this release"),
        ("AT,Z,,,2020-Q1,4,r", "no predictor Z"),
        ("AT,X,CO2,D,2020-Q1,4,r", "no one series"),
        ("AT,X,,,2020-Q1,4,r\nAT,X,,,2020-Q1,5,r", "the same figure"),
    ],
)
def test_an_override_that_cannot_hold_is_refused(release, line, message):
    with pytest.raises(InputError, match=message):
        release(overrides=line + "\n")


def test_checks_are_ranked_by_the_tonnes_on_them_and_rows_say_their_filled_share(release):
    years, x, y = inputs()
    result = release([years, x.filter(pl.col("period") != "2021-Q1"), y.filter(pl.col("period") != "2021-Q2")])
    gaps = result.checks.filter(rule="isolated_gap")
    assert gaps.select("series", "periods", "at_stake").rows() == [("X", "2021-Q1", 16), ("Y", "2021-Q2", 3.086)]
    assert result.checks["at_stake"].drop_nulls().is_sorted(descending=True)
    assert result.checks.filter(rule="no_population")["at_stake"].item() is None
    assert result.table.columns[-1] == "filled_share"
    assert values(result, "filled_share", **D)[8:] == [1, 0, 0, 0]
    assert values(result, "filled_share", **TOTAL)[7:10] == pytest.approx([0, 16 / 34.086, 3.086 / 26.086], abs=1e-6)
    assert values(reconcile(result), "filled_share", period="2021", **D) == pytest.approx([0.4])


@pytest.mark.parametrize(("column", "mark", "is_empty"), [("conf_status", "C", False), ("flag", "c", True)])
def test_a_confidential_cell_is_marked_and_no_subtraction_gives_it(release, column, mark, is_empty):
    years, *others = inputs()
    is_secret = (pl.col("activity") == "D") & (pl.col("period") == "2020")
    if is_empty:
        years = years.with_columns(pl.when(~is_secret).then("value"))
    result = release([marked(years, is_secret, column, mark), *others])
    assert values(result, "conf_status", **D) == [None] * 4 + ["C"] * 8
    assert values(result, "conf_status", gas="CO2", activity="B") == [None] * 4 + ["D"] * 8
    assert values(result, "conf_status", **TOTAL) == [None] * 12
    assert set(values(reconcile(result), "conf_status", **D)) == {"C"}


def test_a_confidential_predictor_marks_its_quarter(release):
    years, x, y = inputs()
    result = release([years, marked(x, pl.col("period") == "2021-Q4"), y])
    assert values(result, "conf_status", **D) == [None] * 11 + ["C"]


def test_the_eu_does_not_give_one_members_cell_away(release):
    data = [pl.concat(own) for own in zip(*map(inputs, MEMBERS), strict=True)]
    result = release([marked(data[0], (pl.col("geo") == "PT") & (pl.col("activity") == "D")), *data[1:]])
    hidden = result.table.drop_nulls("conf_status").select("geo", "activity").unique()
    assert sorted(hidden.rows()) == [("EU27_2020", "B"), ("EU27_2020", "D"), ("PT", "B"), ("PT", "D")]


@given(st.integers(0, 2**32 - 1))
def test_no_withheld_cell_follows_from_those_released_and_none_is_withheld_for_nothing(seed):
    random = np.random.default_rng(seed)
    terms = np.vstack([np.eye(6), random.integers(0, 2, (5, 6))])
    primary = (random.random(11) < 0.2) & terms.any(axis=1)
    hidden = withheld(terms, primary, random.permutation(11))

    def gives_away(released):
        rank = np.linalg.matrix_rank
        known = terms * released[:, None]
        return any(rank(np.vstack([known, row])) == rank(known) for row in terms[primary])

    assert not gives_away(~hidden)
    assert all(gives_away(~hidden | (np.arange(11) == row)) for row in np.flatnonzero(hidden & ~primary))


def test_what_is_for_publication_holds_no_confidential_figure(release, tmp_path):
    years, *others = inputs()
    result = release([marked(years, pl.col("activity") == "B"), *others], "AT,,CO2,B,2021-Q1,3.086,Kept\n")
    result.write(tmp_path / "out", export="sdmx")
    assert read_key(tmp_path / "out/results.csv").filter(gas="CO2", activity="B")["value"].count() == 12
    sent = read_key(tmp_path / "out/release.sdmx.csv").filter(nace_r2="B")
    assert set(sent.select("OBS_VALUE", "OBS_STATUS", "CONF_STATUS").rows()) == {(None, "Q", "C")}
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8").partition('<script type="application/octet')[0]
    book = openpyxl.load_workbook(tmp_path / "out/release.xlsx")
    assert "Kept" in page
    assert not any(
        own in text for text in (page, str([list(sheet.values) for sheet in book])) for own in ("3.09", "3.08")
    )
    assert '["B","Mining"]' not in page
    assert '["TOTAL_HH",' in page


def test_a_release_whose_every_total_is_confidential_is_still_written(release, tmp_path):
    years, *others = inputs()
    release([marked(years, pl.lit(True)), *others]).write(tmp_path / "out", export="sdmx")
    assert read_key(tmp_path / "out/release.sdmx.csv")["OBS_VALUE"].count() == 0


def test_sdmx_is_read_back_by_us_and_by_a_library(write, tmp_path):
    for at, own in enumerate(inputs()):
        write(f"data/{at}.csv", own.write_csv())
    options = ["--data", tmp_path / "data", "--scheme", write("s.toml", SCHEME), "--export", "sdmx"]
    fixed = write("o.csv", "Geo;Gas;Activity;Period;Value;Reason\nAT;CO2;D;2021-Q1;1,5;<b>Outage</b>\n")
    done = ghg("quarterly", "run", *options, "--overrides", fixed, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    file, ours = tmp_path / "out/release.sdmx.csv", read_key(tmp_path / "out/results.csv")
    cell = ["geo", "gas", "activity", "period", "value"]
    assert sorted(read(file).accounts.select(cell).rows()) == sorted(
        ours.filter(pl.col("activity") != "REST").select(cell).rows()
    )
    theirs = read_sdmx(file).data[0].data
    assert sorted(map(float, theirs["OBS_VALUE"])) == pytest.approx(sorted(ours["value"]))
    assert theirs.query("nace_r2 == 'D' and airpol == 'CO2'")["OBS_STATUS"].tolist() == ["E"] * 8 + ["P"] * 4
    assert "&lt;b&gt;Outage" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    again = quarterly.run([tmp_path / "data", file], scheme=tmp_path / "s.toml")
    assert (values(again, **D)[8], bool(notes(again, "unused_quarters"))) == (pytest.approx(16), True)


def test_an_unknown_export_is_refused(release, tmp_path):
    with pytest.raises(OptionError, match="unknown export"):
        release().write(tmp_path / "out", export="pdf")
