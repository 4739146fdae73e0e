"""Reconciling small runs, whose answers can be worked out by hand."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import quarterly
from shared import InputError, MissingDataError, Result, reconcile
from shared.model.activities import INDUSTRIES
from shared.model.result import result_table
from shared.workflows.reconciling.combine import combined
from shared.workflows.reconciling.totals import Figures
from tests.support import accounts, indicator, notes, table, values

TOTAL = {"gas": "GHG", "activity": "TOTAL_HH"}
SCHEME = """series = [
    { gas = "CO2", activity = "D", predictor = "X" },
    { gas = "CO2", activity = "REST", sum = ["TOTAL_HH"], less = ["D"] },
]"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """D is 40 a year on the pattern 4:2:1:3, and the rest is a flat 60. The total has a relative sigma."""
    scheme = tmp_path_factory.mktemp("scheme") / "s.toml"
    scheme.write_text(SCHEME)

    def make(quarters=12, sigma=0.04, more=()):
        data = [
            accounts({"D": [40, 40], "TOTAL_HH": [100, 100]}),
            indicator("X", np.resize([4, 2, 1, 3], quarters)),
            *more,
        ]
        result = quarterly.run(data, scheme=scheme)
        spread = pl.when(status="extrapolated").then(pl.col("value") * pl.lit(sigma, pl.Float64))
        return replace(result, table=result.table.with_columns(sigma=spread))

    return make


def run_of(command, rows, basis, details=None):
    columns = {"geo": str, "gas": str, "activity": str, "period": str, "value": float, "sigma": float, "status": str}
    cells = result_table(pl.DataFrame(rows, columns, orient="row"), basis=basis, method="any")
    return Result(cells, details or {}, {}, (), (), _command=command)


def nowcast(estimates, sigma=3.0, history=(90, 90), gases=("CO2", "GHG")):
    rows = [
        ("AT", gas, "TOTAL", str(year), value, sigma, "nowcast") for year, value in estimates.items() for gas in gases
    ]
    past = pl.DataFrame(
        {"geo": "AT", "gas": "CO2", "period": ["2019", "2020"], "value": pl.Series(history, dtype=pl.Float64)}
    )
    details = {"inventory_totals": past.drop("gas")} | ({"inventory_gases": past} if "CO2" in gases else {})
    return run_of("nowcast run", rows, "territory", details)


def world(status_2021="gap_filled"):
    """Austria has D 30 and 1 in every other cell, and the United States 2 in each."""
    rows = []
    for year, status in (("2020", "reported"), ("2021", status_2021)):
        own = {
            "AT": {code: 40 if code == "D" else 60 / 64 for code in (*INDUSTRIES, "HH")},
            "US": dict.fromkeys((*INDUSTRIES, "HH"), 2),
        }
        own["WORLD"] = {code: own["AT"][code] + 2 for code in own["US"]}
        for geo, cells in own.items():
            sums = {"TOTAL": sum(cells.values()) - cells["HH"], "TOTAL_HH": sum(cells.values())}
            rows += [
                (geo, gas, code, year, value, None, status if geo == "AT" else "estimated")
                for gas in ("CO2", "GHG")
                for code, value in (cells | sums).items()
            ]
    return run_of("figaro estimate", rows, "residence")


def year(result, period="2021", column="value", **labels):
    (value,) = values(result, column, period=period, **(labels or TOTAL))
    return value


def compared(result, period="2021"):
    return result.details["comparison"].filter(geo="AT", period=period).row(0, named=True)


def test_two_estimates_are_weighed_by_their_uncertainty_and_their_correlation():
    first, second = Figures(np.array([100.0]), np.array([4.0])), Figures(np.array([110.0]), np.array([3.0]))
    for correlation, weight in ((0, 16 / 25), (0.5, 10 / 13), (0.9, 1)):
        mixed, found = combined(first, second, correlation)
        assert (found[0], mixed.value[0]) == pytest.approx((weight, 100 + 10 * weight))
    assert combined(first, second, 0)[0].sigma[0] == pytest.approx(12 / 5)


def test_an_unreported_year_is_the_mix_of_the_quarters_and_the_nowcast_with_its_gap(release):
    result = reconcile([release(), nowcast({2021: 100})], correlation=0)
    # One change of zero, and the assumed (0.1 x 10)^2 + (0.01 x 100)^2 for two years.
    gap_variance = 2 * 2 / 3
    weight = 16 / (16 + 9 + gap_variance)
    row = compared(result)
    assert (row["gap"], row["gap_sigma"] ** 2, row["gap_source"]) == (10, pytest.approx(gap_variance), "carried")
    assert (year(result), row["weight_of_territory"]) == pytest.approx((100 + 10 * weight, weight))
    assert year(result, column="sigma") == pytest.approx((16 * (1 - weight) + 2 * (0.008 * year(result)) ** 2) ** 0.5)
    assert (year(result, column="status"), row["flag"]) == ("nowcast", "quarterly and nowcast")


def test_reported_years_and_their_quarters_do_not_move_and_the_change_comes_in_smoothly(release):
    before, result = release(), reconcile([release(), nowcast({2021: 100})])
    firm = before.table.filter(status="benchmarked").select("gas", "activity", "period", "value")
    assert firm.join(result.table, on=firm.columns, how="anti").is_empty()
    assert (year(result, "2020"), year(result, "2020", "status")) == (pytest.approx(100), "reported")
    ratios = [year(result, f"2021-Q{at}") / year(before, f"2021-Q{at}") for at in range(1, 5)]
    assert 1 < ratios[0] < ratios[1] < ratios[2] < ratios[3]


@settings(max_examples=25, phases=[Phase.generate])
@given(st.floats(0, 400), st.floats(0, 400), st.integers(9, 16))
def test_everything_adds_up_and_nothing_is_negative(release, first, second, quarters):
    result = reconcile([release(quarters), nowcast({2021: first, 2022: second}, sigma=0.1)])
    rows = result.table.filter(gas="CO2")
    cells = (
        rows.filter(pl.col("period").str.contains("Q"))
        .pivot("period", index="activity", values="value")[:, 1:]
        .to_numpy()
    )
    years = rows.filter(~pl.col("period").str.contains("Q"))["value"].to_numpy().reshape(len(cells), 4)
    assert cells.min() >= 0
    assert cells.reshape(-1, 4, 4).sum(axis=2) == pytest.approx(years, rel=1e-12)
    assert cells[:2].sum(axis=0) == pytest.approx(cells[-1], rel=1e-12)
    assert years[-1, -1] == pytest.approx(second + 10) or quarters > 12


def test_the_rest_of_a_year_that_the_quarters_have_begun_is_completed_and_recorded(release):
    result = reconcile([release(10), nowcast({2021: 90})])
    assert [year(result, f"2021-Q{at}") for at in range(1, 5)] == pytest.approx([31, 23, 19, 27])
    assert notes(result, "continued")[0].periods == ("2021-Q3", "2021-Q4")
    assert "2021" not in reconcile(release(10)).table["period"]


def test_a_countrys_own_quarter_does_not_move(release):
    own = table("geo gas activity period value unit", [("AT", "GHG", "TOTAL_HH", "2021-Q1", 33, "THS_T_CO2E")])
    result = reconcile([release(more=[own]), nowcast({2021: 110})])
    assert (year(result, "2021-Q1"), year(result, "2021-Q1", "status")) == (33, "reported")
    assert year(result) > 105


def test_accounts_that_the_run_did_not_have_prevail(release):
    result = reconcile([release(), nowcast({2021: 150})], accounts({"D": [30], "TOTAL_HH": [95]}, first=2021))
    assert (year(result), year(result, gas="CO2", activity="D")) == pytest.approx((95, 30))
    assert (year(result, column="status"), len(notes(result, "newer_accounts"))) == ("reported", 1)


def test_only_the_gases_that_both_have_are_compared(release):
    rows = [
        ("AT", gas, "TOTAL", "2021", value, 3.0, "nowcast") for gas, value in (("CO2", 90), ("FGAS", 50), ("GHG", 140))
    ]
    past = pl.DataFrame({"geo": "AT", "gas": ["CO2", "FGAS"], "period": "2020", "value": [90.0, 5.0]})
    result = reconcile([release(), run_of("nowcast run", rows, "territory", {"inventory_gases": past})])
    assert (compared(result)["gases"], compared(result)["nowcast"], year(result)) == ("CO2", 90, pytest.approx(100))


def test_runs_of_the_first_release_have_no_series_and_no_gases_and_still_serve(release):
    first = replace(release(), details={"groups": release().details["groups"]})
    result = reconcile([first, nowcast({2021: 100}, gases=["GHG"])])
    assert result.table.equals(reconcile([release(), nowcast({2021: 100})]).table)
    assert (compared(result)["gases"], len(notes(result, "gases_differ"))) == ("differ", 1)


def test_a_run_without_a_sigma_is_weighed_as_same_as_last_year(release):
    result = reconcile([release(sigma=None), nowcast({2021: 100})])
    assert 100 < year(result) < 110
    assert notes(result, "no_sigma")[0].periods == ("2021",)


def test_bridging_items_explain_the_gap(release):
    items = {"NATRESABROAD": 15, "NONRESTERR": 4, "OTHER": 2}
    rows = [("AT", "CO2", item, period, value, "THS_T") for item, value in items.items() for period in (2020, 2021)]
    result = reconcile([release(), nowcast({2021: 91})], table("geo gas item period value unit", rows))
    known, ahead = compared(result, "2020"), compared(result)
    assert [
        known[name] for name in ("gap", "residents_abroad", "non_residents", "other_adjustments", "gap_unexplained")
    ] == pytest.approx([10, 15, 4, -2, 1])
    assert (ahead["gap"], ahead["gap_source"], ahead["gap_sigma"], ahead["flag"]) == (9, "bridging", None, None)


def test_figaros_estimated_cells_take_the_reconciled_year_and_its_sums_follow(release):
    result = reconcile([release(), nowcast({2021: 110}), world()])
    cells = result.details["figaro"].filter(gas="GHG", period="2021")

    def cell(geo, activity):
        return cells.filter(geo=geo, activity=activity)["value"].item()

    assert (cell("AT", "D"), cell("AT", "TOTAL_HH")) == pytest.approx(
        (year(result, gas="CO2", activity="D"), year(result))
    )
    assert cell("AT", "C24") == pytest.approx(year(result, gas="CO2", activity="REST") / 64)
    assert cell("WORLD", "TOTAL_HH") == pytest.approx(year(result) + 130)
    untouched = (pl.col("period") == "2020") | (pl.col("geo") == "US")
    assert result.details["figaro"].filter(untouched).equals(world().table.filter(untouched))


def test_a_year_that_figaro_has_as_reported_is_not_estimated(release):
    result = reconcile([release(), nowcast({2021: 150}), world("reported")])
    assert year(result) == pytest.approx(100)
    assert result.details["figaro"].equals(world("reported").table)


def test_without_quarters_the_years_come_from_figaro_or_from_the_accounts():
    with_world = reconcile([nowcast({2021: 110}, sigma=0.001), world()])
    assert year(with_world) == pytest.approx(120, abs=0.01)
    assert with_world.details["figaro"].filter(geo="AT", period="2021", **TOTAL)["value"].item() == pytest.approx(
        year(with_world)
    )
    assert year(reconcile(nowcast({2021: 110}), accounts({"TOTAL_HH": [100, 100]}))) == pytest.approx(120)
    with pytest.raises(MissingDataError, match="residence basis"):
        reconcile(nowcast({2021: 110}))


def test_runs_that_cannot_be_used_together_are_refused_or_named(release):
    with pytest.raises(InputError, match="both are runs of quarterly run for AT"):
        reconcile([release(), release()])
    with pytest.raises(InputError, match="different warming potentials"):
        reconcile([replace(run, options={"gwp": name}) for run, name in ((release(), "AR4"), (world(), "AR5"))])
    assert notes(reconcile([release(), replace(world(), _command="figaro validate")]), "unused_run")


def test_figaros_intervals_are_scaled_with_their_cells(release):
    run = world()
    run = replace(run, table=run.table.with_columns(sigma=pl.col("value") / 10, upper=pl.col("value") * 2))
    cells = reconcile([release(), nowcast({2021: 100}), run]).details["figaro"].filter(method="reconciled")
    assert cells.height
    assert cells["sigma"].to_numpy() == pytest.approx(cells["value"].to_numpy() / 10)
    assert cells["upper"].to_numpy() == pytest.approx(cells["value"].to_numpy() * 2)


def test_figaros_reported_cells_stay_and_the_others_share_what_they_leave(release):
    run = world()
    status = pl.when(geo="AT", activity="HH").then(pl.lit("reported")).otherwise("status")
    result = reconcile([release(), nowcast({2021: 100}), replace(run, table=run.table.with_columns(status=status))])
    cells = dict(result.details["figaro"].filter(geo="AT", gas="CO2", period="2021").select("activity", "value").rows())
    assert cells["HH"] == 60 / 64
    assert cells["TOTAL_HH"] == pytest.approx(year(result))
