"""Imputed years, a last year of GHG only, and faulty cells, through the release, FIGARO and reconciling."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import figaro
import quarterly
from shared import InputError, read, reconcile
from shared.model.activities import INDUSTRIES
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.result import Z_90
from shared.stats.faults import without_faults
from shared.stats.imputed import IS_IMPUTED, imputation_sigma
from shared.workflows.reconciling.gap import without_imputed_changes
from tests.figaro import world
from tests.support import accounts, indicator, inventory, notes, values

TOTAL = {"gas": "GHG", "activity": "TOTAL_HH"}
# The assumed change of 5 %, and one change of zero.
FLAT = 0.05 / 2**0.5


def flagged(rows, year, flag="i"):
    return rows.with_columns(flag=pl.when(period=str(year)).then(pl.lit(flag)))


def year(result, period, column="value", **labels):
    rows = result.table.filter(pl.col("period").str.starts_with(f"{period}-Q"), **(labels or TOTAL))
    return set(rows[column]) if column == "status" else rows[column].sum()


@pytest.fixture
def release(write):
    """D and the rest of the economy, by gas, on a flat predictor from 2019."""

    def make(*data, gases=("CO2",), quarters=16, geos=("AT",), function=quarterly.run, **options):
        kinds = ('activity = "D"', 'activity = "REST", sum = ["TOTAL_HH"], less = ["D"]')
        series = ", ".join(f'{{ gas = "{gas}", {kind}, predictor = "X" }}' for gas in gases for kind in kinds)
        predictors = pl.concat(indicator("X", [1] * quarters, geo) for geo in geos)
        return function([*data, predictors], scheme=write("scheme.toml", f"series = [{series}]"), **options)

    return make


def jump(geo="AT", flag="i"):
    return flagged(accounts({"D": [40, 40, 54], "TOTAL_HH": [100, 100, 114]}, geo), 2021, flag)


def test_flags_of_imputation_count_alone_and_among_others():
    flags = pl.DataFrame({"flag": ["i", "e", "s", "bep", "ip", "E", "b", "p", "bdu", "final", "revised", None]})
    assert flags.select(IS_IMPUTED)["flag"].to_list() == [True] * 6 + [False] * 6


def test_the_imputed_part_of_a_sum_is_as_uncertain_as_its_own_earlier_changes():
    series = np.array([[90.0, 110, 200, 999], [110, 90, 100, 999], [7, 8, 9, 999]])
    imputed = np.array([[0, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 0]], dtype=bool)
    sigma = imputation_sigma(series, imputed, np.array([[1, 0, 0], [1, 1, 1]], dtype=bool))
    assert sigma[:, 2] == pytest.approx([200 * ((0.2**2 + 0.05**2) / 2) ** 0.5, 300 * FLAT])
    assert not sigma[:, [0, 1, 3]].any()


@pytest.mark.parametrize("method", ["denton", "auto"])
def test_the_quarters_of_an_imputed_year_are_estimated_and_have_an_interval(release, method):
    result, firm = (release(jump(flag=flag), method=method) for flag in ("ip", "p"))
    assert values(result, **TOTAL) == values(firm, **TOTAL)
    assert [year(result, at, "status") for at in (2020, 2021, 2022)] == [
        {"benchmarked"},
        {"estimated"},
        {"extrapolated"},
    ]
    assert year(result, 2021, "sigma") == pytest.approx(114 * FLAT)
    assert year(result, 2021, "upper") == pytest.approx(114 * np.exp(Z_90 * FLAT))
    assert (notes(result, "imputed_year")[0].periods, notes(firm, "imputed_year")) == (("2021",), [])
    if method == "auto":
        base = FLAT * year(firm, 2022)
        assert year(result, 2022, "sigma") == pytest.approx(np.hypot(year(firm, 2022, "sigma"), base))


def test_the_eu_has_the_uncertainty_of_its_one_imputed_member(release):
    members = pl.concat(jump(geo, "e" if geo == "RO" else "p") for geo in MEMBERS)
    result = release(members, geos=MEMBERS, quarters=12)
    assert year(result, 2021, "sigma", geo=EU, **TOTAL) == pytest.approx(114 * FLAT)
    assert values(reconcile(result), "sigma", geo=EU, period="2021", **TOTAL) == pytest.approx([114 * FLAT])


def test_an_imputed_year_is_no_outturn(release):
    assert release(jump(), function=quarterly.backtest).options["years"] == [2020]
    asked = release(jump(), function=quarterly.backtest, years="2020-2021")
    assert set(asked.details["backtest"]["period"]) == {"2020"}
    assert notes(asked, "no_outturn")[0].periods == ("2021",)


def test_an_imputed_year_is_weighed_against_the_inventory_and_teaches_the_gap_nothing(release):
    result = reconcile(release(jump()), [jump(), inventory({"TOTAL": [90, 90, 90]}, gas="CO2")], correlation=0)
    row = result.details["comparison"].filter(period="2021").row(0, named=True)
    assert (row["accounts"], row["gap"], row["gap_source"]) == (None, 10, "carried")
    # The gap has one change of zero, and the assumed (0.1 x 10)^2 + (0.01 x 90)^2 for two years.
    own, gap = (114 * FLAT) ** 2, 2 * 1.81 / 3
    expected = 114 - 14 * own / (own + gap)
    assert (year(result, 2020), year(result, 2021)) == pytest.approx((100, expected))
    assert year(result, 2021, "sigma") == pytest.approx(
        (own * gap / (own + gap) + 2 * (0.008 * year(result, 2021)) ** 2) ** 0.5
    )
    assert values(result, "status", period="2021", **TOTAL) == ["estimated"]


def test_a_year_extrapolated_from_an_imputed_one_takes_on_its_correction(release):
    run = release(flagged(accounts({"D": [40, 40, 54], "TOTAL_HH": [100, 100, 114]}), 2021))
    result = reconcile(run, inventory({"TOTAL": [90] * 4}, gas="CO2"), correlation=0)
    corrected = year(run, 2022) * year(result, 2021) / 114
    weight = result.details["comparison"].filter(period="2022")["weight_of_territory"].item()
    assert year(result, 2022) == pytest.approx((1 - weight) * corrected + weight * 100)


def test_an_imputed_year_that_only_the_inputs_have_is_not_taken_as_reported(release):
    result = reconcile(release(jump().filter(pl.col("period") < "2021")), jump())
    assert (year(result, 2021), year(result, 2021, "sigma")) == pytest.approx(
        (114, 114 * (FLAT**2 + 2 * 0.008**2) ** 0.5)
    )
    assert values(result, "status", period="2021", **TOTAL) == ["estimated"]


def american(first=(10, 10, 12)):
    cells = {code: list(first) if code == "D" else [1, 1, 1] for code in (*INDUSTRIES, "HH")}
    return world.edgar({"USA 1.A.1.a": [100, 100, 100]}), accounts(cells, "US")


def test_figaro_keeps_imputed_cells_as_estimates_with_an_interval():
    edgar, cells = american()
    ghg_only = accounts({"TOTAL_HH": [80]}, "US", "GHG", 2022)
    result = world.estimate(edgar, flagged(cells, 2021), ghg_only)
    row = {"geo": "US", "gas": "CO2", "activity": "D"}
    assert values(result, **row) == [10, 10, 12]
    assert values(result, "status", **row) == ["reported", "reported", "estimated"]
    assert values(result, "lower", **row)[2] == pytest.approx(12 * (1 - Z_90 * FLAT))
    assert values(result, "sigma", geo="US", **TOTAL)[2] == pytest.approx(76 * FLAT)
    assert notes(result, "imputed_year")[0].periods == ("2021",)
    balance = result.details["balance"].filter(period="2021")
    assert [balance.filter(item=item)["value"].item() for item in ("plus_reported", "plus_gap_filled")] == [0, 76]
    assert values(reconcile(result), "status", geo="US", **TOTAL) == ["reported", "reported", "estimated"]


def test_figaros_imputed_year_is_weighed_against_the_inventory():
    edgar, cells = american()
    run = world.estimate(edgar, flagged(cells, 2021))
    result = reconcile(run, inventory({"TOTAL": [74, 74, 74]}, "US", "CO2"), correlation=0)
    own, gap = (76 * FLAT) ** 2, 2 * 0.74**2 / 3
    assert values(result, geo="US", **TOTAL) == pytest.approx([74, 74, 76 - 2 * own / (own + gap)])


def test_an_imputed_change_in_transport_does_not_move_the_gap():
    found = without_imputed_changes(np.array([9.0, 10, 15, 16]), np.array([False, False, True, False]))
    assert found == pytest.approx([9, 10, np.nan, 11], nan_ok=True)


def test_figaro_is_not_validated_against_an_imputed_year():
    edgar, cells = american()
    sizes = [world.output(geo) for geo in ("US", "CN", "WRL_REST", EU)]
    result = figaro.validate([edgar, flagged(cells, 2021), *sizes])
    assert set(result.details["validation"]["period"]) == {"2019", "2020"}


GASES = {"gases": ("CO2", "NON_CO2")}


def by_gas():
    return [
        accounts({"D": [30, 30], "TOTAL_HH": [80, 80]}),
        accounts({"D": [10, 10], "TOTAL_HH": [20, 20]}, gas="NON_CO2"),
    ]


@pytest.mark.parametrize("method", ["denton", "auto"])
@pytest.mark.parametrize(
    ("given", "co2_of_d", "co2_of_rest"), [({"D": [20], "TOTAL_HH": [110]}, 15, 75), ({"TOTAL_HH": [110]}, 33, 55)]
)
def test_the_gases_add_up_to_a_year_of_ghg_only(release, method, given, co2_of_d, co2_of_rest):
    result = release(*by_gas(), accounts(given, gas="GHG", first=2021), method=method, **GASES)
    found = [year(result, 2021, gas="CO2", activity=name) for name in ("D", "REST")]
    assert [*found, year(result, 2021)] == pytest.approx([co2_of_d, co2_of_rest, 110])
    assert (year(result, 2021, "status"), notes(result, "ghg_only")[0].periods) == ({"gap_filled"}, ("2021",))
    assert year(result, 2022) == pytest.approx(110, rel=0.05)
    assert year(reconcile(result, inventory({"TOTAL": [90, 90, 90]})), 2021) == pytest.approx(110)


def test_a_year_of_ghg_only_may_be_imputed_and_may_reach_reconciling_alone(release):
    total = accounts({"TOTAL_HH": [100, 100, 110]}, gas="GHG")
    result = release(*by_gas(), flagged(total, 2021), **GASES)
    assert (year(result, 2021, "status"), year(result, 2021, "sigma")) == ({"estimated"}, pytest.approx(110 * FLAT))
    assert year(reconcile(release(*by_gas(), **GASES), total), 2021) == pytest.approx(110)
    assert not release(*by_gas(), flagged(total, 2021), previous=result, **GASES).details["revisions"].height


def test_gases_that_are_not_all_of_ghg_keep_their_share_of_it(release):
    result = release(by_gas()[0], accounts({"TOTAL_HH": [100, 100, 110]}, gas="GHG"))
    assert year(result, 2021) == pytest.approx(88)


def test_a_ghg_figure_in_the_wrong_unit_is_not_used(release):
    result = release(*by_gas(), accounts({"TOTAL_HH": [0.11]}, gas="GHG", first=2021), **GASES)
    assert (year(result, 2021), notes(result, "ghg_unused")[0].periods) == (pytest.approx(100), ("2021",))


@pytest.mark.parametrize(
    ("cells", "left_out"),
    [
        ({"D": [40, -1], "TOTAL_HH": [100, 100]}, ["D"]),
        ({"D": [40, 400], "TOTAL_HH": [100, 100]}, ["D"]),
        ({"D": [40, 41], "TOTAL_HH": [100, 10]}, ["TOTAL_HH"]),
        ({"A01": [5, 500], "A02": [3, 3], "A03": [2, 2], "A": [10, 10], "TOTAL": [99, 99]}, ["A01"]),
        ({"A01": [5, 6], "A02": [3, 3], "A03": [2, -2], "A": [10, 7]}, ["A03", "A"]),
        ({"D": [40, 100.01], "TOTAL_HH": [100, 100]}, []),
    ],
)
def test_the_cell_that_is_out_of_line_with_its_other_years_is_left_out(cells, left_out):
    log = Log()
    sound = without_faults(read(pl.concat([accounts(cells), accounts({"D": [1]}, "BE")])).accounts, log)
    assert sound.filter(pl.col("value").is_null()).select("activity", "period").rows() == [
        (at, "2020") for at in left_out
    ]
    assert len(log.notes) == len(left_out)


@pytest.mark.parametrize(
    ("d", "total"), [([40, -5, 40], [100] * 3), ([40, 400, 40], [100] * 3), ([40] * 3, [-1, 100, 100])]
)
def test_a_faulty_cell_costs_neither_the_release_nor_the_eu_total(release, write, d, total):
    sound = {"D": [40] * 3, "TOTAL_HH": [100] * 3}
    rows = pl.concat(accounts({"D": d, "TOTAL_HH": total} if geo == "MT" else sound, geo) for geo in MEMBERS)
    result = release(write("members.csv", rows.write_csv()), geos=MEMBERS, quarters=12)
    assert values(result, geo=EU, **TOTAL) == pytest.approx([27 * 25] * 12)
    assert "gap_filled" in values(result, "status", geo=EU, **TOTAL)
    (note,) = notes(result, "faulty_cell")
    cell = "MT CO2 D 2020" if total[0] > 0 else "MT CO2 TOTAL_HH 2019"
    assert (note.kind, "members.csv, line" in note.message, cell in note.message) == ("warning", True, True)


def test_a_country_without_a_sound_year_is_left_out(release):
    rows = pl.concat([accounts({"D": [40], "TOTAL_HH": [100]}), accounts({"D": [-4], "TOTAL_HH": [100]}, "BE")])
    result = release(rows, geos=("AT", "BE"))
    assert (set(result.table["geo"]), notes(result, "country_left_out")[0].geo) == ({"AT"}, "BE")
    with pytest.raises(InputError, match="BE CO2 D 2019 is treated as missing"):
        release(rows, geos=("AT", "BE"), geo="BE")


def test_eurostats_file_of_one_country_may_have_a_negative_cell(write):
    text = "freq,airpol,nace_r2,unit,geo\\TIME_PERIOD\t2019 \t2020 \nA,CO2,D,THS_T,AT\t-1 \t2 i\n"
    assert read(write("estat_env_ac_ainah_r2.tsv", text)).accounts.height == 2


def test_figaro_fills_a_faulty_cell_from_the_year_before():
    edgar, cells = american((10, -3, 12))
    result = world.estimate(edgar, pl.concat([cells, accounts({"C": [5], "C20": [8]}, "CN")]))
    assert world.cell(result, "D") == [10, 10, 12]
    assert values(result, "status", geo="US", gas="CO2", activity="D")[1] == "gap_filled"
    assert [(note.geo, note.series) for note in notes(result, "faulty_cell")] == [("CN", "CO2_C"), ("US", "CO2_D")]


def test_the_real_accounts_with_flags_a_year_of_ghg_only_and_a_negative_cell(real):
    tables = read(real / "quarterly-eu27")
    rows, period = tables.accounts.filter(pl.col("period") <= "2021"), pl.col("period")
    cell = (pl.col("geo") == "MT") & (pl.col("gas") == "CH4") & (pl.col("activity") == "B") & (period == "2015")
    ghg = rows.group_by("geo", "activity", "period").agg(pl.sum("value"), pl.exclude("value").first())
    gases = flagged(rows.filter(period <= "2020"), 2020).with_columns(value=pl.when(cell).then(-1).otherwise("value"))
    changed = pl.concat([gases, ghg.with_columns(gas=pl.lit("GHG")).select(rows.columns)])
    result = quarterly.run(replace(tables, accounts=changed), geo=EU, through="2021-Q4")
    actual = ghg.filter(pl.col("geo").is_in(MEMBERS), activity="TOTAL_HH", period="2021")["value"].sum()
    assert year(result, 2021, geo=EU, **TOTAL) == pytest.approx(actual)
    statuses = [year(result, at, "status", geo=EU, **TOTAL) for at in (2015, 2019, 2020, 2021)]
    assert statuses == [{"gap_filled"}, {"benchmarked"}, {"estimated"}, {"gap_filled"}]
    assert 0.01 < year(result, 2020, "sigma", geo=EU, **TOTAL) / year(result, 2020, geo=EU, **TOTAL) < 0.05
    assert len(notes(result, "faulty_cell")) == 1


@pytest.mark.parametrize(("total", "count"), [(114, 1), (110, 0)])
def test_an_imputed_total_beyond_three_sigmas_of_the_year_before_is_a_warning(release, total, count):
    result = release(flagged(accounts({"D": [40, 40, 40], "TOTAL_HH": [100, 100, total]}), 2021))
    assert (total - 100 > 3 * total * FLAT) == bool(count)
    assert len(notes(result, "imputed_jump")) == count
