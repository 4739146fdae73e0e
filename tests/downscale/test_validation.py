import json

import numpy as np
import polars as pl
import pytest

import downscale
from shared import GhgError
from tests.downscale.world import LAND, box, degrees, emissions, geojson, hourly_file, installations, people
from tests.support import charts, ghg, notes

SAW = np.arange(1.0, 25)


@pytest.fixture
def data(write):
    """60 % of power lies at a plant in DE1 and 40 % with the people, of whom a quarter live there."""
    write("data/land.json", LAND), write("data/people.csv", people({(0, 0): 1, (10, 0): 0, (30, 10): 3}))
    write("data/sites.csv", installations((5, 5, 20, 60), years=(2018,)))
    write("data/generation.csv", hourly_file(gas=SAW))
    return write("data/inventory.csv", emissions({"1.A.1.a": 100, "5": 100}).write_csv()).parent


def scores(result):
    return [pytest.approx(row) for row in result.details["validation"].select("activity", "run", "baseline").rows()]


def test_by_point(data, write):
    run = downscale.run(data, sector="power")
    rows = "".join("{},{},{}\n".format(*degrees(east, 5), value) for east, value in ((5, 8), (15, 2), (55, 99)))
    for reference in ("lon,lat,co2\n" + rows, installations((5, 5, 20, 8), (15, 5, 20, 2), (25, 5, 24, 99))):
        assert scores(downscale.validate(run, write("reference.csv", reference))) == [("power", 0.3, 0.75)]


def test_by_region_in_the_nearest_whole_year(data, write):
    rows = "state,sector,year,kt\nDE2,power,2015,1\nDE1,power,2015,1\nDE1,power,2019,9\n"
    rows += "DE1,waste,2019,1\nDE2,waste,2019,9\n"
    result = downscale.validate(downscale.run(data), write("reference.csv", rows + "DE1,steel,2019,1\n"))
    assert scores(result) == [("power", 0.2, 0.25), ("waste", 0.15, 0.15)]
    assert "2015" in notes(result, "reference_year")[0].message


def test_a_cell_of_two_regions_is_shared_by_its_people(write):
    land = geojson((box(0, 0, 5, 10), {"NUTS_ID": "DE1"}), (box(5, 0, 10, 10), {"NUTS_ID": "DE2"}))
    run = downscale.run([write("land.json", land), write("a.csv", people({(0, 0): 9, (5, 0): 1})), emissions({"5": 1})])
    assert scores(downscale.validate(run, write("b.csv", "region,value\nDE1,1\nDE2,1\n"))) == [("waste", 0.4, 0.4)]


def test_by_hour_beside_tnos_factors(data, write):
    header = "# Synthetic factors\n;TNO GNFR sectors;GNFR_Category_Name;{}\n1;A;A_PublicPower;{}\n"
    for names in (
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"],
        ["mon", "tue", "wed", "thu", "fri", "sat", "sun"],
        list(map(str, range(1, 25))),
    ):
        write(f"data/{len(names)}.csv", header.format(";".join(names), ";".join(["1"] * len(names))))
    reference = write("reference.csv", hourly_file(**{"Fossil Gas": SAW, "Fossil Oil": 12.5, "Solar": SAW**2}))
    # The run swings twice as wide as the reference, which is as wrong as not at all.
    assert scores(downscale.validate(downscale.run(data), reference)) == [("power", 0, 0)]
    reference = write("reference.csv", hourly_file(value=SAW + 2.5))
    result = downscale.validate(downscale.run(data, sector="power"), reference)
    assert scores(result) == [("power", 1 - 0.2**2, 0)]
    assert "TNO" in result.details["validation"]["baseline_is"].item()


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ("region,value\nDE1,1\n", "lacks DE2"),
        ("region,value\nDE1,1\nDE2,1\nDE2,2\n", "line 4.*DE2 has several rows"),
        ("region,a,b\nDE1,1,1\n", "any of a, b"),
        ("region,value\nFR1,1\n", "nothing of DE in 2019"),
        ("region,value\nDE1,0\nDE2,0\n", "adds up to zero"),
        ("a,b\n1,2\n", "no reference by point"),
        (hourly_file(value=1.0), "does not vary"),
    ],
    ids=range(7),
)
def test_a_reference_that_cannot_be_scored_is_refused(data, write, reference, cause):
    with pytest.raises(GhgError, match=cause):
        downscale.validate(downscale.run(data), write("reference.csv", reference))


def test_the_command_says_when_the_reference_is_the_runs_own_input(data, tmp_path):
    done = ghg(
        "downscale", "validate", f"--data={data}", f"--reference={data / 'generation.csv'}", f"--out={tmp_path / 'out'}"
    )
    assert "Germany, power: R² is 1.000 among 8,760 periods" in done.stdout
    assert "also among the run's data" in done.stderr
    assert pl.read_csv(tmp_path / "out" / "comparison.csv")["run"].sum() == pytest.approx(1)
    assert json.loads((tmp_path / "out" / "run.json").read_text())["command"] == "downscale validate"
    assert len(charts(tmp_path / "out")) == 1
