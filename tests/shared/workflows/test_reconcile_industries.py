"""Years that no quarters reach: each series moves with what is known of it."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import quarterly
from shared import reconcile
from shared.model.activities import leaves
from shared.workflows.reconciling.industries.allocation import parts_of_sectors
from shared.workflows.reconciling.industries.movement import size_abroad
from tests.shared.workflows.test_reconcile import nowcast, world, year
from tests.support import accounts, indicator, inventory, notes

SERIES = {"D": 100, "H": 60, "HH": 90, "A": 10}
SCHEME = """series = [
    { gas = "CO2", activity = "D", predictor = "X" },
    { gas = "CO2", activity = "H" },
    { gas = "CO2", activity = "HH" },
    { gas = "CO2", activity = "REST", sum = ["TOTAL_HH"], less = ["D", "H", "HH"] },
]"""
SECTORS = {"1.A.1": [100, 100, 70], "1.A.3": [70] * 3, "1.A.4": [60] * 3}


@pytest.fixture
def release(write):
    def make(years=2, **options):
        rows = {code: [value] * years for code, value in {**SERIES, "TOTAL_HH": 260}.items()}
        data = [accounts(rows), indicator("X", [1] * options.pop("quarters", 8))]
        return quarterly.run(data, scheme=write("s.toml", SCHEME), **options)

    return make


def series(result, column="value"):
    return [year(result, column=column, gas="CO2", activity=code) for code in ("D", "H", "HH")]


def test_a_sectors_change_goes_to_its_industry_and_flights_abroad_to_transport(release):
    data = inventory({**SECTORS, "1.D.1.a": [30, 30, 45]}, gas="CO2")
    result = reconcile([release(), nowcast({2021: 200}, history=(230, 230))], data)
    assert series(result) == pytest.approx([70, 75, 90], rel=0.01)
    assert year(result) == pytest.approx(245)
    assert series(result, "status") == ["nowcast"] * 3


def test_without_evidence_all_move_alike_and_say_so(release):
    result = reconcile([release(), nowcast({2021: 204}, history=(230, 230))])
    assert series(result) == pytest.approx([90, 54, 81])
    assert (series(result, "status"), year(result, column="status")) == (["extrapolated"] * 3, "nowcast")
    assert "CO2 D" in notes(result, "no_evidence")[0].message
    # One change of zero beside the assumed 5 %, and twice the nowcast's own share.
    assert series(result, "sigma")[0] == pytest.approx(90 * np.hypot(0.05 / 2**0.5, 2 * 3 / 204))


def test_the_sigma_with_evidence_is_from_its_past_errors_and_the_size_of_the_change(release):
    result = reconcile([release(), nowcast({2021: 200}, history=(230, 230))], inventory(SECTORS, gas="CO2"))
    value, sigma = series(result)[0], series(result, "sigma")[0]
    assert sigma / value == pytest.approx(np.hypot((np.pi / 2) ** 0.5 * 0.05 * 2 / 3, 0.25 * 0.3), rel=0.02)
    sigmas = np.array([year(result, column="sigma", gas="CO2", activity=code) for code in ("D", "H", "HH", "REST")])
    whole = year(result, column="sigma", gas="CO2", activity="TOTAL_HH")
    assert whole**2 == pytest.approx(0.8 * (sigmas**2).sum() + 0.2 * sigmas.sum() ** 2, rel=0.01)


@pytest.mark.parametrize("quarters", [8, 12])
def test_verified_emissions_that_no_run_had_move_their_industry_and_the_total(release, quarters):
    verified = indicator("ETS_STATIONARY", [80, 80, 60], per_year=1)
    result = reconcile([release(quarters=quarters), nowcast({2021: 230}, history=(230, 230))], verified)
    assert [*series(result), year(result)] == pytest.approx([80, 60, 90, 240])


def test_a_year_that_the_release_had_and_did_not_reach_stays_reported(release):
    later = nowcast({2021: 100}, history=(230, 230))
    result = reconcile([release(3), later])
    assert (series(result), year(result, column="status")) == (pytest.approx([100, 60, 90]), "reported")
    assert year(reconcile([release(3, through="2020-Q4"), later]), column="status") == "nowcast"


def test_figaros_movement_serves_where_no_sector_does(release):
    run = world()
    halved = pl.when(geo="AT", activity="D", period="2021").then(pl.col("value") / 2).otherwise("value")
    run = replace(run, table=run.table.with_columns(value=halved, status=pl.lit("estimated")))
    result = reconcile([release(), nowcast({2021: 180}, history=(230, 230)), run])
    assert series(result) == pytest.approx([50, 60, 90])


def test_the_parts_of_the_sectors_meet_both_sets_of_totals():
    held, sizes = [leaves(code) for code in ("D", "C", "H", "HH")], np.array([100.0, 50, 70, 40])
    parts = parts_of_sectors(["1.A.1", "1.A.2", "1.A.3", "1.A.4"], sizes, held, np.array([85.0, 70, 55, 80]))
    assert parts @ sizes == pytest.approx([85, 70, 55 - 30, 80], rel=1e-3)
    assert parts.sum(axis=0) == pytest.approx(1, rel=1e-3)


def test_a_shock_shows_how_much_of_transport_is_flights():
    steps = np.array([0.02, -0.6, 0.05])
    assert size_abroad(3, 20, steps[:0], steps[:0]) == 3
    noise = 2 * (0.05 * 20) ** 2 / 4
    expected = (15 * steps @ steps + noise / 3) / (steps @ steps + noise / 9)
    assert size_abroad(3, 20, steps, 15 * steps) == pytest.approx(expected)
