"""A run without a configuration, on synthetic files in the publishers' layouts."""

import io
import json
import zipfile

import numpy as np
import polars as pl
import pytest

import downscale
from shared import GhgError
from tests.downscale.world import (
    LAND,
    X,
    Y,
    box,
    cells,
    degrees,
    emissions,
    geojson,
    hourly_file,
    hours,
    installations,
    line,
    people,
)
from tests.support import ghg, notes

PEOPLE = {(0, 0): 10, (10, 0): 30, (30, 10): 60}
WASTE, POWER = emissions({"5": 100}), emissions({"1.A.1.a": 8760})
SAW = np.arange(1.0, 25)


@pytest.fixture
def found(write, tmp_path):
    """Run on the boundaries and the files that are given by name."""
    write("data/regions.geojson", LAND)

    def run(files, *data, **options):
        for name, content in files.items():
            write(f"data/{name}", content)
        return downscale.run([tmp_path / "data", *data], **options)

    return run


def inner(result, name):
    """The country's own cells, without the margin of the default grid."""
    return cells(result, name)[1:3, 1:5].round(7).tolist()


def parquet(frame):
    frame.write_parquet(stream := io.BytesIO())
    return stream.getvalue()


def gisco_grid():
    """With a later census that is not to be used, a cell without people, and codes beside the corners."""
    cells = {**PEOPLE, (20, 10): 0}
    x, y = np.array([(X + 1000 * east, Y + 1000 * north) for east, north in cells]).T
    codes = [f"CRS3035RES10000mN{north}E{east}" for east, north in zip(x, y, strict=True)]
    counts = {"TOT_P_2011": 1, "TOT_P_2018": list(cells.values()), "TOT_P_2021": 1}
    return pl.DataFrame({"GRD_ID": codes, "CNTR_ID": "DE-PL", "X_LLC": x, "Y_LLC": y, **counts})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", people(PEOPLE)),
        ("a.csv", people({(east + 5, north + 5): count for (east, north), count in PEOPLE.items()})),
        ("a.parquet", parquet(gisco_grid())),
        ("a.csv", gisco_grid().drop("X_LLC", "Y_LLC").write_csv(separator=";")),
    ],
    ids=["corners", "centres", "GISCO", "codes"],
)
def test_a_population_grid_is_known_in_each_layout(found, name, content):
    assert inner(found({name: content}, WASTE), "CO2_waste") == [[10, 30, 0, 0], [0, 0, 0, 60]]


@pytest.mark.parametrize(
    "table",
    [
        "freq,sex,age,geo\\TIME_PERIOD\t2018 \t2019 \t2020 \nA,T,TOTAL,DE1\t40 \t: \t1 \nA,T,TOTAL,DE2\t60 b\t9 \t1 \n"
        "A,F,TOTAL,DE1\t1 \t1 \t1 \n",
        "sex,age,geo,TIME_PERIOD,OBS_VALUE\nT,TOTAL,DE1,2018,40\nT,TOTAL,DE2,2018,60\nT,TOTAL,DE2,2019,9\nT,Y_LT15,DE1,2019,1\n",
        "NUTS_ID,year,population\nDE1,2018.0,40\nDE2,2018.0,60\n",
    ],
    ids=["TSV", "SDMX", "plain"],
)
def test_regions_take_the_last_year_that_has_them_all(found, table):
    result = found({"a.csv": people(PEOPLE), "b.txt": table}, WASTE)
    assert inner(result, "CO2_waste") == [[40, 20, 0, 0], [0, 0, 0, 40]]
    assert "NUTS 1 in 2018" in notes(result, "other_population")[0].message


def test_a_neighbours_grid_and_roads_are_not_taken_for_the_countrys(found):
    roads = geojson((line((39, 5), (60, 5)), {"class": "motorway"}))
    result = found({"a.csv": people({(40, 0): 5, (50, 10): 5}), "b.json": roads}, WASTE)
    assert inner(result, "CO2_waste") == [[12.5] * 4] * 2
    assert result.details["inputs"].drop_nulls("file")["input"].to_list() == ["boundaries"]
    assert len(notes(result, "unused_file")) == 2


def test_places_that_are_no_grid_are_refused(found):
    with pytest.raises(GhgError, match="not the cells of a grid"):
        found({"a.csv": "lon,lat,population\n10.1,51.03,5\n10.37,51.1,5\n10.4,51.28,1\n"}, WASTE)


def test_each_missing_input_is_named_with_what_it_would_improve(found):
    result = found({"a.csv": people(PEOPLE), "DE.csv": hourly_file(load=SAW)}, POWER)
    absent = dict(result.details["inputs"].drop_nulls("would_improve").select("input", "would_improve").rows())
    assert set(absent) == {
        *("population by region", "installations", "roads", "temperature", "fossil generation", "wind", "solar")
    }
    assert "at their plants" in absent["installations"]
    assert len(notes(result, "missing_input")) == len(absent)


def test_a_country_needs_boundaries_only_if_it_is_asked_for(found):
    both = pl.concat([WASTE, emissions({"5": 1}, geo="FR")])
    assert "FR" in notes(found({}, both), "no_boundaries")[0].message
    with pytest.raises(GhgError, match="no boundaries of FR"):
        found({}, both, geo="FR")


def energy_charts(**columns):
    """Quarter hours, in which a kind of plant that the country does not have is null."""
    seconds = np.arange("2019", "2020", 900, dtype="datetime64[s]").astype(int)
    series = [
        {
            "name": name,
            "data": [None] * len(seconds) if own is None else np.resize(np.repeat(own, 4), len(seconds)).tolist(),
        }
        for name, own in columns.items()
    ]
    return json.dumps({"unix_seconds": seconds.tolist(), "production_types": series})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("DE_gen.csv", hourly_file(**{"Fossil Gas": SAW, "Fossil Hard coal": 4.0, "Nuclear": SAW**2})),
        ("x.csv", hourly_file(**{"Fossil Gas - Actual Aggregated [MW]": SAW, "Coal": 4.0, "Fossil Oil": np.nan})),
        (
            "germany.json",
            energy_charts(**{"Fossil gas": SAW, "Fossil hard coal": [4], "Fossil oil": None, "Load": SAW}),
        ),
    ],
    ids=["ENTSO-E", "an empty column", "Energy-Charts"],
)
def test_generation_by_fuel_gives_the_hours_of_power(found, name, content):
    emitted = 0.4 * SAW + 0.85 * 4
    assert hours(found({name: content}, POWER))[-24:] == pytest.approx(emitted / emitted.mean())


def test_a_file_of_another_country_or_year_is_not_used(found):
    files = {"PL_gen.csv": hourly_file(gas=SAW), "DE_gen.csv": hourly_file("2018", "2019-03", gas=SAW)}
    result = found(files, POWER)
    assert "only 16% of 2019" in notes(result, "series_not_used")[0].message
    assert "follow" not in result._configuration


def test_the_columns_of_open_power_system_data_go_to_their_countries(found, write):
    columns = {"DE_load_actual_entsoe_transparency": 50 + SAW, "DE_load_forecast_entsoe_transparency": 1.0}
    columns |= {"DE_50hertz_load_actual_entsoe_transparency": 1.0, "PL_load_actual_entsoe_transparency": 90 - SAW}
    columns |= {
        "DE_wind_generation_actual": SAW[::-1],
        "DE_wind_onshore_generation_actual": 9.0,
        "DE_wind_capacity": 99.0,
    }
    result = found({"opsd.csv": hourly_file(**columns).replace("time", "utc_timestamp", 1)}, POWER)
    own = write("own.csv", hourly_file(load=50 + SAW, wind=SAW[::-1]))
    same = downscale.run([POWER, own, write("land.json", LAND)])
    assert hours(result) == pytest.approx(hours(same))
    assert hours(result).std() > 0.1


def test_rows_of_several_countries_in_local_time_are_told_apart(found):
    times = pl.datetime_range(
        pl.datetime(2019, 1, 1), pl.datetime(2020, 1, 1, 5), "1h", time_zone="Europe/Berlin", eager=True
    )
    rows = pl.DataFrame({"time": times.dt.strftime("%Y-%m-%d %H:%M"), "gas": times.dt.hour() == 12}).cast({"gas": int})
    rows = pl.concat(
        [rows.with_columns(country=pl.lit("Germany")), rows.with_columns(country=pl.lit("PL"), gas=1 - pl.col("gas"))]
    )
    result = found({"a.csv": rows.write_csv()}, POWER)
    assert np.flatnonzero(hours(result)[:24]).tolist() == [11]
    assert "Europe/Berlin" in notes(result, "local_times")[0].message


def transaction_log():
    lon, lat = degrees(15, 5)
    sites = (
        "id,name,registry_id,activity_id,latitudeEutl,longitudeEutl,latitudeGoogle,longitudeGoogle\n"
        f'DE_1,"Works, north\nsite",DE,20,,,{lat},{lon}\nDE_2,Airline,DE,10,,,,\nDE_esd,Germany,DE,1000,,,,\n'
    )
    years = "installation_id,year,reportedInSystem_id,verified\nDE_1,2019,euets,4380000.0\nDE_1,2020,euets,\n"
    years += "DE_2,2019,euets,5\nDE_2,2019,chets,1\nDE_esd,2019,esd,400000000\n"
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in {"installation.csv": sites, "compliance.csv": years, "transaction.csv": "id\n1\n"}.items():
            archive.writestr(name, text)
    return stream.getvalue()


def test_the_archive_of_the_transaction_log_is_read(found):
    result = found({"eutl.zip": transaction_log()}, POWER)
    assert inner(result, "CO2_power")[0][:2] == [547.5, 4380 + 547.5]
    assert not notes(result, "unknown_activity")


def test_roads_are_known_by_their_class_and_weighed_by_their_counts(found):
    roads = geojson(
        (line((0, 5), (10, 5)), {"highway": "motorway", "AADT": 30_000}),
        (line((10, 5), (20, 5)), {"highway": "Motorway", "AADT": 10_000}),
        (line((20, 15), (30, 15)), {"highway": "footway", "AADT": None}),
    )
    result = found({"a.json": roads, "b.csv": people({(30, 0): 1, (30, 10): 0})}, emissions({"1.A.3.b": 210}))
    assert inner(result, "CO2_road")[0] == pytest.approx([45, 15, 0, 150], rel=1e-5)


def test_farms_lie_on_the_mainland_and_the_grid_ends_there(write):
    parts = [box(0, 0, 40, 20), box(100, 0, 110, 10), box(-2000, 0, -1990, 10)]
    land = geojson(
        ({"type": "MultiPolygon", "coordinates": [each["coordinates"] for each in parts]}, {"NUTS_ID": "DE"})
    )
    result = downscale.run([write("land.json", land), emissions({"3.A": 90, "5": 100})])
    assert result.dataset().sizes["x"] == 13
    assert dict(result.details["balance"].select("activity", pl.col("outside_grid").round(9)).rows()) == {
        "waste": 10,
        "agriculture": 0,
    }


def test_a_configuration_is_laid_over_what_is_recognised_and_the_run_can_be_made_again(write, tmp_path):
    write("data/land.json", LAND), write("data/a.csv", people(PEOPLE)), write("data/é b.csv", hourly_file(load=SAW))
    write("data/c.csv", installations((5, 5, 20, 60), (15, 5, 21, 20)))
    write("data/d.csv", emissions({"1.A.1": 100, "5": 100}).write_csv())
    own = write("own.toml", 'period = "2019-01-01"\n[grid]\ncell = 20000\n[source.waste]\nspace = "land"\n')
    first = ghg("downscale", "run", "--data=data", f"--config={own}", "--out=first", cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert "Inputs that are missing" in first.stdout
    assert "To write: 3 variables of 24 hours and 4 by 3 cells take at most" in first.stdout
    again = downscale.run(tmp_path / "data", tmp_path / "first" / "automatic_config.toml")
    saved = pl.read_csv(tmp_path / "first" / "allocation.csv")
    assert (
        saved.select("source", "space", "value").rows()
        == again.details["allocation"].select("source", "space", "value").rows()
    )
    assert saved["space"].to_list() == ["plants_of_power", "plants_of_refineries", "land"]
    assert hours(again) == pytest.approx(pl.read_csv(tmp_path / "first" / "hourly.csv")["value"].to_numpy())


def test_a_project_fetches_what_it_needs_and_grids_it(publishers, write, tmp_path):
    codes = {"freq": "A", "unit": "THS_T", "airpol": "CO2", "src_crf": ["CRF1A1", "CRF1A4"], "geo": "DE"}
    publishers.datasets["env_air_gge"] = pl.DataFrame({**codes, "TIME_PERIOD": "2019", "OBS_VALUE": ["8760", "100"]})
    warm = "\n".join(f"2019,{day},{20 if day > 31 else -5}" for day in range(1, 366))
    title = "-BEGIN HEADER-\nNASA/POWER\nLocation: Latitude 52.52 Longitude 13.4\n-END HEADER-\n"
    publishers.files = {
        "NUTS_RG_10M_2021": LAND.encode(),
        "grid_1km.parquet": parquet(gisco_grid()),
        "demo_r_pjanaggr3": b"sex,age,geo,TIME_PERIOD,OBS_VALUE\nT,TOTAL,DE1,2019,40\nT,TOTAL,DE2,2019,60\n",
        "eutl_": transaction_log(),
        "country=de&start=2019": energy_charts(**{"Fossil gas": SAW}).encode(),
        "latitude=52.52": f"{title}YEAR,DOY,T2M\n{warm}\n".encode(),
    }
    write("project.toml", 'geo = ["DE"]\n[downscale]\ndata = "data"\nyear = 2019\nperiod = "2019-01-31/2019-02-10"\n')
    done = ghg("run", "project.toml", "--fetch", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    out = tmp_path / "results" / "downscale"
    assert pl.read_csv(out / "inputs.csv").drop_nulls("would_improve")["input"].to_list() == ["roads"]
    days = (
        pl.read_csv(out / "hourly.csv")
        .filter(activity="small_consumers")["value"]
        .to_numpy()
        .reshape(-1, 24)
        .sum(axis=1)
    )
    assert days[0] > 10 * days[-1]
    assert len(publishers.asked("public_power")) == 1


@pytest.mark.parametrize(("national", "warnings"), [(100, 0), (130, 1)])
def test_regions_of_another_nuts_version_are_no_loss_if_the_others_make_the_country(found, national, warnings):
    result = found({"a.csv": f"geo,population\nDE,{national}\nDE1,40\nDE2,60\nDE9,30\n"}, WASTE)
    assert len(notes(result, "region_without_boundary")) == warnings
