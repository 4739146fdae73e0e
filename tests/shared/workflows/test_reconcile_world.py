"""The world's accounts and footprints past EDGAR's last year."""

import polars as pl
import pytest

import figaro
import nowcast
from shared import reconcile
from tests.figaro.world import edgar, output, residential
from tests.nowcast.world import FIRST, GEOS, YEARS, emissions, paths, series
from tests.support import ghg, notes, read_key

PROJECT = """[nowcast]
data = ["{0}/nowcast-world", "{0}/figaro"]
method = "auto"
year = 2025
[figaro]
data = "{0}/figaro"
gas = "CO2"
[reconcile]
[footprint]
table = "{0}/footprint/matrix_icio_g20_sections_2019.csv.gz"
year = 2025
"""


@pytest.fixture(scope="module")
def runs():
    rows = emissions(paths(), YEARS - 1)
    methane = edgar({"US 1.A.1.a": [100 + at for at in range(YEARS - 1)]}, "CH4", FIRST)
    sizes = [output(geo) for geo in (*GEOS, "WRL_REST")]
    world = figaro.estimate([rows, methane, residential("EU27_2020", 0.5), *sizes], years="2019-2021")
    ahead = nowcast.run([rows, methane, *series(paths())], method="auto")
    return ahead, reconcile([ahead, world])


def test_cells_grow_with_the_sectors_that_they_are_made_of(runs):
    ahead, result = runs
    cells = result.details["figaro"].filter(gas="CO2", period="2022")
    for region, geo in (("US", "US"), ("WRL_REST", "NZ")):
        sectors = dict(ahead.table.filter(geo=geo, gas="CO2").select("activity", "value").rows())
        own = dict(cells.filter(geo=region).select("activity", "value").rows())
        assert own["TOTAL_HH"] == pytest.approx(sectors["TOTAL"], rel=1e-3)
        assert own["D"] == pytest.approx(sectors["power"], rel=2e-3)
    totals = cells.filter(pl.col("geo") != "EU27_2020", activity="TOTAL_HH")
    assert totals["value"].sum() == pytest.approx(2 * totals.filter(geo="WORLD")["value"].item(), rel=1e-12)


def test_a_gas_that_only_follows_a_trend_is_named(runs):
    rows = runs[1].details["figaro"].filter(geo="US", activity="D", period="2022")
    assert dict(rows.select("gas", "status").rows()) == {"CO2": "nowcast", "CH4": "extrapolated", "GHG": "nowcast"}
    assert "CH4" in {note.series for note in notes(runs[1], "trend_only")}


@pytest.mark.slow
def test_real_data_one_project_gives_accounts_and_footprints_of_2025(real, write):
    project = write("p.toml", PROJECT.format(real.as_posix()))
    done = ghg("run", project)
    assert done.returncode == 0, done.stderr
    assert "Trade and demand are those of 2019" in " ".join(done.stdout.split())
    accounts, footprints = (
        read_key(project.parent / "results" / name).filter(gas="CO2", period=2025, activity="TOTAL_HH")
        for name in ("reconcile/figaro.csv", "footprint/results.csv")
    )
    (world,) = accounts.filter(geo="WORLD").rows(named=True)
    for rows in (accounts, footprints):
        regions = rows.filter(~pl.col("geo").is_in(["WORLD", "EU27_2020"]))
        assert regions["value"].sum() == pytest.approx(world["value"], rel=1e-9)
    before = read_key(project.parent / "results/reconcile/figaro.csv").filter(
        geo="WORLD", gas="CO2", period=2023, activity="TOTAL_HH"
    )
    assert before["sigma"].item() < world["sigma"] < 0.06 * world["value"]
    assert footprints["sigma"].min() > 0
