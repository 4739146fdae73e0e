import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import figaro
from figaro.mrio.leontief import solve
from shared import InputError, MissingDataError
from shared.model.geo import MEMBERS
from tests.shared.sources.test_figaro_files import flat
from tests.support import notes, table

NO_TRADE = "rowLabels,AT_B,DE_B,AT_P3_S14,DE_P3_S14\nAT_B,0,0,10,0\nDE_B,0,0,0,100\n"
# Half of AT's mining goes into DE's power, and a fifth of that is sold back to AT.
TRADE = "rowLabels,AT_B,DE_D35,AT_P3_S14,DE_P3_S14,DE_P51G\nAT_B,0,5,5,0,0\nDE_D35,0,0,20,50,30\nW2_D1,10,95,0,0,0\n"
WITH_REST = NO_TRADE.replace("DE_", "FIGW1_")


def emissions(*rows):
    """Each row is like "AT B 5", after which may come a gas and a period."""
    cells = [(*row.split(), "CO2", "2019") for row in rows]
    cells = [(geo, code, value, more[0], more[1] if len(more) > 3 else "2019") for geo, code, value, *more in cells]
    return table("geo activity value gas period", cells).with_columns(unit=pl.lit("THS_T_CO2E"))


@pytest.fixture
def run(write):
    return lambda text, *rows, **options: figaro.footprint(write("t_2019.csv", text), emissions(*rows), **options)


def totals(result, activity="TOTAL_HH", gas="CO2"):
    return pytest.approx(dict(result.table.filter(activity=activity, gas=gas).select("geo", "value").rows()))


def test_labels_count_and_not_positions(run):
    assert totals(run(NO_TRADE, "DE B 20", "AT B 5")) == {"AT": 5, "DE": 20, "WORLD": 25}


def test_households_are_a_row_of_their_own_and_in_the_total(run):
    result = run(NO_TRADE, "DE B 20", "AT B 5", "AT HH 3")
    assert totals(result, "HH") == {"AT": 3, "WORLD": 3}
    assert totals(result) == {"AT": 8, "DE": 20, "WORLD": 28}
    assert "DE" in notes(result, "no_households")[0].message


def test_every_table_by_hand(run):
    result = run(TRADE, "AT B 40", "DE D 100", "AT HH 3", "DE HH 0")
    assert totals(result) == {"AT": 20 + 4 + 20 + 3, "DE": 96, "WORLD": 143}

    def cells(name, *columns):
        rows = result.details[name].filter(pl.col(columns[-1]) != 0, gas="CO2").select(columns).rows()
        return pytest.approx({" ".join(row[:-1]): row[-1] for row in rows})

    flows = {"AT AT": 27, "AT DE": 16, "DE AT": 20, "DE DE": 80}
    assert cells("origin_destination", "origin", "destination", "value") == flows
    assert cells("products", "geo", "product", "value") == {"AT B": 20, "AT D": 24, "AT HH": 3, "DE D": 96}
    uses = {"AT P3_S14": 44, "AT HH": 3, "DE P3_S14": 60, "DE P51G": 36}
    assert cells("final_uses", "geo", "final_use", "value") == uses
    balance = result.details["trade_balance"].filter(geo="AT", gas="CO2")
    assert balance.row(0)[3:8] == pytest.approx((43, 16, 20, 47, -4))


@pytest.mark.parametrize("output", ["0", "1e-30", "-1"])
def test_an_industry_without_output_is_named_and_its_emissions_are_the_remainder(run, output):
    result = run(NO_TRADE.replace("10,0", f"{output},0"), "AT B 5", "DE B 20")
    assert totals(result, "REMAINDER") == {"AT": 5, "DE": 0, "WORLD": 5}
    assert totals(result) == {"AT": 5, "DE": 20, "WORLD": 25}
    assert "AT_B" in notes(result, "no_output")[0].message


def test_what_an_industry_without_output_buys_is_not_lost(run):
    result = run(TRADE.replace("20,50,30", "0,0,0"), "AT B 40", "DE D 1")
    assert totals(result, "REMAINDER") == {"AT": 0, "DE": 21, "WORLD": 21}
    assert totals(result) == {"AT": 20, "DE": 21, "WORLD": 41}


def test_an_industry_that_the_table_lacks_is_in_the_remainder(run):
    result = run(NO_TRADE, "AT B 5", "AT C20 2", "AT U 1", "DE B 20")
    assert totals(result, "REMAINDER") == {"AT": 3, "DE": 0, "WORLD": 3}
    assert totals(result, "TOTAL") == {"AT": 8, "DE": 20, "WORLD": 28}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["AT B :", "AT TOTAL 5", "DE B 1"], "line 2: AT CO2 B 2019 is missing"),
        (["AT HH 5", "DE B 1"], "AT CO2 B 2019 is missing"),
        (["AT B 5", "AT HH :", "DE B 1"], "line 3: AT CO2 HH 2019 is missing"),
        (["AT B 5", "AT HH_TRA 1", "DE B 1"], "AT CO2 HH_HEAT 2019 is missing"),
        (["AT B 5", "AT C20 :", "DE B 1"], "line 3: AT CO2 C20 2019 is missing"),
        (["AT B 5"], "no emissions of DE in 2019"),
        (["AT B 5", "DE B 1", "DE B 1 CH4"], "AT have no CH4"),
        (["AT B 5 CO2 2018"], "no emissions of 2019; the years are 2018"),
        (["AT B 5", "DE B 1 CO2 2019-Q1"], "DE have neither the year 2019 nor all its quarters"),
    ],
)
def test_a_missing_value_is_an_error_that_names_the_cell(run, rows, message):
    with pytest.raises(MissingDataError, match=message):
        run(NO_TRADE, *rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NO_TRADE.replace("AT_B,0,0,10", "AT_B,7,0,0"), "output of AT_B does not follow from final demand"),
        (NO_TRADE.replace("_B", "_B05"), "'B05' is not made of the accounts' industries"),
        (NO_TRADE.replace("_B", "_CPA_B"), "by product"),
        ("rowLabels,AT_C,AT_C20,DE_B,AT_P3\nAT_C,0,0,0,1\nAT_C20,0,0,0,1\nDE_B,0,0,0,1\n", "AT_C and AT_C20 overlap"),
        (NO_TRADE.replace("DE_", "FR_"), "neither DE nor a rest of the world"),
        ("geo,value\n", "no input-output table"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(run, text, message):
    with pytest.raises(InputError, match=message):
        run(text, "AT B 5", "DE B 1")


def test_no_total_is_added_to_its_parts(run):
    rows = ["AT A01 1", "AT A02 2", "AT A03 3", "AT A 6", "AT TOTAL 6", "AT HH 1", "AT HH_TRA 1", "AT TOTAL_HH 7"]
    rows += ["DE A 10", "DE A01 :", "DE A02 4", "DE HH 0", "DE A 3 CO2 2019-Q1", "DE A 99 CO2 2018"]
    rows += ["WRL_REST A 100", "WRL_REST HH 0", "EU27_2020 A 16", "WORLD A 116", "WORLD TOTAL_HH 117"]
    result = run(WITH_REST.replace("_B", "_A"), *rows)
    assert totals(result) == {"AT": 7, "WRL_REST": 110, "WORLD": 117}
    assert [note.rule for note in result.notes] == ["to_rest", "gases_missing"]


def test_totals_that_disagree_with_their_parts_give_a_warning(run):
    result = run(NO_TRADE, "AT B 5", "AT TOTAL 9", "DE B 1", "WORLD TOTAL_HH 50")
    assert totals(result) == {"AT": 5, "DE": 1, "WORLD": 6}
    assert len(notes(result, "total_differs")) == 2


def test_an_area_may_have_a_sum_of_gases_where_others_have_its_parts(run):
    rows = ["AT B 5", "AT B 3 FGAS", "AT B 8 GHG", "DE B 20", "DE B 1 HFC", "DE B 2 PFC"]
    result = run(NO_TRADE, *rows)
    assert result.options["gas"] == ["CO2", "FGAS", "GHG"]
    assert (totals(result, gas="FGAS"), totals(result, gas="GHG")) == (
        {"AT": 3, "DE": 3, "WORLD": 6},
        {"AT": 8, "DE": 23, "WORLD": 31},
    )
    assert len(notes(result, "gas_left_out")) == 2
    assert set(run(NO_TRADE, *rows, gas="co2").table["gas"]) == {"CO2"}


def test_a_sum_may_hold_more_gases_than_are_listed(run):
    result = run(NO_TRADE, "AT B 5", "AT B 8 GHG", "DE B 1", "DE B 2 GHG")
    assert totals(result, gas="GHG") == {"AT": 8, "DE": 2, "WORLD": 10}


def test_four_quarters_stand_for_a_year_that_is_not_given(run):
    result = run(NO_TRADE, "AT B 5", *(f"DE B {quarter} CO2 2019-Q{quarter}" for quarter in range(1, 5)))
    assert totals(result) == {"AT": 5, "DE": 10, "WORLD": 15}


@pytest.mark.parametrize("rows", [[f"{geo} B 1" for geo in MEMBERS], ["EU27_2020 B 27", "AT B 1"]])
def test_a_table_may_have_the_eu_as_one_region(run, rows):
    result = run(WITH_REST.replace("AT_", "EU27_2020_"), *rows, "US B 4")
    assert totals(result) == {"EU27_2020": 27, "WRL_REST": 4, "WORLD": 31}


def test_trade_between_members_is_not_the_eus(run):
    labels = [f"{geo}_B" for geo in (*MEMBERS, "US")]
    header = ["rowLabels", *labels, "AT_P3", "US_P3"]
    text = "\n".join([",".join(header), *(label + ",0" * 28 + ",3,1" for label in labels)])
    result = run(text, *(f"{label[:2]} B 4" for label in labels))
    assert result.details["trade_balance"].filter(geo="EU27_2020", gas="CO2").row(0)[3:7] == pytest.approx(
        (108, 27, 3, 84)
    )


def test_an_industry_of_the_table_may_be_a_range(run):
    text = "rowLabels,AT_A01_02,AT_D_E,AT_P3\nAT_A01_02,0,0,1\nAT_D_E,0,0,1\n"
    result = run(text, "AT A01 1", "AT A02 2", "AT D 4", "AT E 8")
    assert result.details["products"].filter(gas="CO2").select("product", "value").rows() == [
        ("A01_02", 3),
        ("D_E", 12),
    ]


def test_accounts_of_46_regions_fit_a_table_of_50(run):
    result = run(WITH_REST.replace("AT_", "RS_"), "WRL_REST B 22", "WRL_REST HH 11")
    assert totals(result) == {"RS": 3, "WRL_REST": 30, "WORLD": 33}
    assert notes(result, "from_rest")


def test_packed_and_flat_tables_and_pandas_give_the_same(write):
    archive, rows = io.BytesIO(), emissions("AT B 40", "DE D 100")
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("flat.csv", flat(TRADE))
    series = pd.DataFrame(rows.to_dict(as_series=False)).set_index(["geo", "gas", "activity", "period", "unit"])[
        "value"
    ]
    for path, own in (
        (write("a.zip", archive.getvalue()), series),
        (write("a.gz", gzip.compress(TRADE.encode())), rows),
    ):
        assert totals(figaro.footprint(path, own)) == {"AT": 44, "DE": 96, "WORLD": 140}


def test_footprints_and_territorial_figures_are_refused_as_emissions(run, write):
    path = write("t.csv", NO_TRADE)
    with pytest.raises(InputError, match="footprints already"):
        figaro.footprint(path, run(NO_TRADE, "AT B 5", "DE B 1"))
    with pytest.raises(InputError, match="territory basis"):
        figaro.footprint(path, emissions("AT B 5").with_columns(basis=pl.lit("territory")))


def test_a_table_of_another_year_gives_a_warning(run):
    assert notes(run(NO_TRADE, "AT B 5 CO2 2020", "DE B 1 CO2 2020", year=2020), "years_differ")


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), st.integers(1, 12))
def test_the_solution_is_that_of_the_explicit_inverse(seed, size):
    random = np.random.default_rng(seed)
    flows, demand = random.random((size, size)) * random.integers(0, 2, (size, size)), random.random((size, 3))
    emitted, output = random.random((2, size)), flows.sum(axis=1) + demand.sum(axis=1)
    inverse = np.linalg.inv(np.eye(size) - flows / output)
    solution = solve(flows, demand, np.eye(3)[np.arange(size) % 3], emitted)
    assert solution.multipliers == pytest.approx(emitted / output @ inverse, rel=1e-9)
    assert emitted @ solution.serving == pytest.approx(emitted / output @ inverse @ demand, rel=1e-9)
    assert (solution.multipliers @ demand).sum(axis=1) == pytest.approx(emitted.sum(axis=1), rel=1e-9)


def test_the_flows_and_the_trade_balance_hold_the_remainder(run):
    result = run(TRADE, "AT B 10", "AT C20 4", "DE D 100", "AT HH 3")
    flows = result.details["origin_destination"].filter(gas="CO2")
    assert flows["value"].to_list() == pytest.approx([6 + 4 + 3, 4, 20, 80])
    balance = result.details["trade_balance"].filter(gas="CO2", geo="AT")
    assert balance.select("production", "exports", "imports", "footprint", "net_exports").row(0) == pytest.approx(
        (17, 4, 20, 33, -16)
    )


@pytest.mark.parametrize("whole", ["P3", "TOTAL"])
def test_a_final_use_beside_its_part_is_not_counted_twice(run, whole):
    text = f"rowLabels,AT_B,DE_B,AT_P3_S14,DE_P3_S14,DE_{whole}\nAT_B,0,0,10,10,10\nDE_B,0,0,0,100,100\n"
    with pytest.raises(InputError, match=f"DE_{whole}"):
        run(text, "DE B 20", "AT B 5")


@pytest.mark.parametrize(
    "more", [[], ["AT B 5 GHG", "DE B 1 GHG"], ["AT B 1 HFC", "DE B 1 HFC", "AT B 9 GHG 2018", "AT B 2 CH4 2018"]]
)
def test_one_gas_or_fewer_than_in_other_years_are_not_called_ghg(run, more):
    result = run(NO_TRADE, "AT B 5", "DE B 1", *more)
    assert "GHG" not in result.table["gas"]
    assert "no GHG is written" in notes(result, "gases_missing")[0].message


def test_the_accounts_errors_reach_the_footprints_by_hand(write):
    # AT's mining serves DE by 0.4. Its variances are 9 and 16 in the cells, and 4 in the total.
    rows = emissions("AT B 40", "AT HH 10", "AT TOTAL_HH 50", "DE D 100", "DE HH 0", "DE TOTAL_HH 100")
    rows = rows.with_columns(sigma=pl.Series([3.0, 4, 2, 0, 0, 0]))
    result = figaro.footprint(write("t_2019.csv", TRADE), rows)
    sigma = dict(result.table.filter(activity="TOTAL_HH").select("geo", "sigma").rows())
    moved = 0.4**2 * 9 * 16 / 25
    assert sigma == pytest.approx({"AT": (moved + 4 * 0.68**2) ** 0.5, "DE": (moved + 4 * 0.32**2) ** 0.5, "WORLD": 2})
    unmeasured = figaro.footprint(write("t_2019.csv", TRADE), rows.with_columns(pl.col("sigma").replace(0, None)))
    assert unmeasured.table["sigma"].is_null().all()
    assert notes(unmeasured, "no_interval")
