import json

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from downscale.inputs.totals import Total
from downscale.temporal.months import monthly
from shared import InputError, MissingDataError, OptionError
from tests.downscale.world import cells, emissions, hours, on
from tests.support import notes, values


def result_file(rows, basis="territory", status="benchmarked", gas="CO2"):
    frame = emissions(rows, gas=gas).rename({"sector": "activity"})
    return frame.with_columns(basis=pl.lit(basis), status=pl.lit(status), method=pl.lit("denton")).write_csv()


def quarters(code, *amounts):
    return {(code, f"2019-Q{number}"): amount for number, amount in enumerate(amounts, start=1)}


def by_quarter(result, sector):
    return np.reshape(values(result, gas="CO2", activity=sector)[1:], (4, 3)).sum(axis=1)


def by_source(result):
    return dict(result.details["allocation"].group_by("source").agg(pl.sum("value")).rows())


def test_a_code_and_its_parts_count_once_and_land_use_and_bunkers_not_at_all(run):
    given = {"1": 151, "1.A.3": 111, "1.A.3.b": 100, "1.B": 40, "1.D.1": 9, "4.A": -7, "TOTAL": 151}
    result = run("", emissions(given))
    expected = {"motorway": 600 / 21, "rural_road": 900 / 21, "urban_road": 600 / 21, "aviation": 4}
    assert by_source(result) == pytest.approx(expected | {"ships_and_rail": 7, "fugitive": 40})
    assert values(result, gas="GHG", activity="TOTAL", period="2019") == pytest.approx([151])
    assert values(result, "status", gas="CO2", period="2019", activity="refineries") == ["reported"]
    assert {note.series for note in notes(result, "code_split")} == {"1.A.3", "1.A.3.b"}


def test_parts_that_exceed_their_whole_are_refused(run):
    with pytest.raises(InputError, match=r"\(DE\): the parts of CO2 5 add up to more"):
        run("", emissions({"5": 10, "5.A": 8, "5.B": 3}))


def test_a_users_codes_go_first_and_a_sink_stays_out_of_the_total(run):
    settings = '[source.cement]\ncodes = ["2A"]\ntime = "flat"\n[source.forest]\ncodes = ["4"]\ntime = "flat"'
    result = run(settings, emissions({"2.A.1": 5, "2.B": 3, "4.A": -7}))
    assert by_source(result) == pytest.approx({"cement": 5, "processes": 3, "forest": -7})
    assert values(result, gas="CO2", activity="TOTAL", period="2019") == pytest.approx([8])
    assert cells(result, "CO2_forest").sum() == pytest.approx(-7)


def test_a_code_that_no_source_takes_is_an_error(run):
    with pytest.raises(OptionError, match="no source takes CO2 volcanoes"):
        run("", emissions({"volcanoes": 5, "5": 1}))


def test_a_missing_value_and_a_misspelt_table_are_warned_of(run):
    result = run("[time.motorways]\ndays = [1, 1, 1, 1, 1, 1, 1]", emissions({"2": None, "5": 1}))
    assert "no value for 2" in notes(result, "missing_value")[0].message
    assert "[time.motorways]" in notes(result, "unused_table")[0].message


def test_a_choice_of_sectors_has_no_national_total(run):
    result = run("", emissions({"5": 1, "1.B": 2}), sector="waste")
    assert set(result.table["activity"]) == {"waste"}


def test_gases_are_written_as_their_own_mass(run):
    data = emissions({"5": 56}, gas="CH4"), emissions({"5": 3}, gas="FGAS")
    result = run("", *data)
    assert [cells(result, name).sum() for name in ("CH4_waste", "FGAS_waste")] == pytest.approx([2, 3])
    assert cells(run("", *data, gwp="AR4", gas="CH4"), "CH4_waste").sum() == pytest.approx(56 / 25)
    with pytest.raises(MissingDataError, match="no CO2"):
        run("", *data, gas="CO2")


def test_the_quarters_of_a_release_are_honoured_and_its_sums_not_added(run, write):
    rows = quarters("D", 4, 3, 2, 1) | quarters("C", 5, 5, 5, 5) | quarters("TOTAL_HH", 9, 8, 7, 6)
    rows |= quarters("C23", 1, 1, 1, 1) | quarters("CXC23_C24", 4, 4, 4, 4)
    write("release/run.json", json.dumps({"options": {"gwp": "AR5"}}))
    folder = write("release/results.csv", result_file(rows, "residence", "extrapolated")).parent
    result = run("", folder)
    assert by_quarter(result, "power") == pytest.approx([4, 3, 2, 1])
    assert hours(result, activity="power")[: 90 * 24].sum() == pytest.approx(4)
    assert values(result, gas="GHG", activity="TOTAL_HH", period="2019") == pytest.approx([30])
    assert set(result.table.filter(activity="power").select("basis", "status").rows()) == {
        ("residence", "extrapolated")
    }
    with pytest.raises(OptionError, match="made with AR5"):
        run("", folder, gwp="AR4")


def test_a_result_whose_rows_miss_its_total_is_refused(run, write):
    path = write("results.csv", result_file({"waste": 4, "power": 3, "TOTAL": 9}))
    with pytest.raises(InputError, match="add up to 7, and TOTAL is 9"):
        run("", path)


def test_a_month_of_a_result_is_kept_and_the_inventorys_year_gives_the_rest(run, write):
    result = run("", emissions({"5": 1337}), write("results.csv", result_file({("5", "2019-02"): 1000})))
    assert on(result, "2019-02").sum() == pytest.approx(1000)
    assert on(result, "2019-03-01").sum() == pytest.approx(1)
    with pytest.raises(InputError, match="more than their whole"):
        run("", emissions({"5": 900}), write("results.csv", result_file({("5", "2019-02"): 1000})))


def test_a_result_under_other_codes_lends_its_proportions_and_no_tonnes(run, write):
    path = write("results.csv", result_file(quarters("agriculture", 4, 3, 2, 1), gas="GHG"))
    result = run("", emissions({"3.A": 70, "3.G": 30}), path)
    assert by_quarter(result, "agriculture") == pytest.approx([40, 30, 20, 10])
    assert by_source(result) == pytest.approx({"livestock": 70, "soils": 30})
    assert notes(result, "periods_from_result")


def test_quarters_that_are_not_in_yet_are_extrapolated_with_a_warning(run):
    result = run("", emissions(quarters("5", 90, 91)))
    assert by_quarter(result, "waste") == pytest.approx([90, 91, 92, 92])
    assert values(result, "status", gas="CO2", activity="waste")[6:8] == ["benchmarked", "extrapolated"]
    assert len(notes(result, "months_extrapolated")[0].periods) == 6


@given(
    st.lists(st.floats(0.1, 100), min_size=12, max_size=12),
    st.lists(st.floats(0, 1), min_size=12, max_size=12),
    st.lists(st.booleans(), min_size=16, max_size=16),
)
def test_every_period_that_is_given_is_met(truth, profile, known):
    def periods(months):
        return np.concatenate([[months.sum()], months.reshape(4, 3).sum(axis=1), months])

    given, known = periods(np.array(truth)), np.array([True, *known])
    months, _ = monthly(Total("CO2", "5", np.where(known, given, np.nan), 0, ""), np.round(profile, 3))
    assert periods(months)[known] == pytest.approx(given[known], rel=1e-9)
    assert months.min() >= 0


def test_two_countries_share_a_grid_and_keep_their_own_clocks(run):
    noon = [int(hour == 12) for hour in range(24)]
    settings = f'[time.flat]\nhours = {noon}\n[country.PL.calendar]\ntime_zone = "Europe/Kyiv"'
    result = run(settings, emissions({"5": 80}), emissions({"5": 8}, geo="PL"), grid="")
    assert cells(result, "CO2_waste")[1] == pytest.approx([0, 10, 10, 10, 10, 2, 2, 0])
    assert [on(result, "2019-01-05", geo=geo).argmax() for geo in ("DE", "PL")] == [11, 10]
