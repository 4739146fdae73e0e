"""Installations, large point sources, traffic and borders, against hand calculation."""

import numpy as np
import polars as pl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import downscale
from shared import GhgError
from tests.downscale.world import (
    BOUNDARIES,
    GRID,
    LAND,
    at,
    box,
    cells,
    emissions,
    geojson,
    installations,
    line,
    people,
)
from tests.support import notes, values

CELLS = 'file = "people.csv"\ncrs = "EPSG:3035"\nanchor = "lower-left"\nweight = "population"\n'
# Everyone lives in the north-eastern cell.
PEOPLE = people({(30, 10): 1, (20, 10): 0})


@pytest.fixture
def plants(write):
    def run(listed, totals, settings="", gas="CO2"):
        files = [write("land.json", LAND), write("people.csv", PEOPLE), write("sites.csv", listed)]
        return downscale.run(
            [*files, emissions(totals, gas=gas) if isinstance(totals, dict) else totals],
            write("own.toml", settings + GRID),
            year=2019,
        )

    return run


def spread(result, name):
    """The southern row, where the plants are, and what lies with the people."""
    found = cells(result, name).round(7)
    return found[0].tolist(), found[1, 3]


def test_verified_emissions_come_off_first_and_the_rest_follows_the_people(plants):
    listed = installations((5, 5, 20, 60), (15, 5, 21, 25), (25, 5, 29, 30), (35, 5, 10, 999))
    result = plants(listed, {"1.A.1": 100, "1.A.2": 30, "2.A": 20})
    assert spread(result, "CO2_power") == ([60, 0, 0, 0], 15)
    assert spread(result, "CO2_refineries") == ([0, 25, 0, 0], 0)
    assert spread(result, "CO2_industry") == ([0, 0, 30, 0], 20)


def test_an_inventory_that_has_refineries_keeps_its_own_split(plants):
    result = plants(installations((5, 5, 20, 60), (15, 5, 21, 25)), {"1.A.1.a": 60, "1.A.1.b": 40})
    assert spread(result, "CO2_refineries") == ([0, 25, 0, 0], 15)
    assert not notes(result, "split_by_verified")


def test_combustion_beyond_power_counts_as_industry_and_beyond_both_is_scaled_down(plants):
    listed = installations((5, 5, 20, 90), (15, 5, 1, 30), (25, 5, 24, 30))
    result = plants(listed, {"1.A.1.a": 100, "1.A.2": 70})
    assert spread(result, "CO2_power") == ([75, 25, 0, 0], 0)
    assert spread(result, "CO2_industry") == ([15, 5, 30, 0], 20)
    result = plants(listed, {"1.A.1.a": 100, "1.A.2": 38})
    assert spread(result, "CO2_industry") == ([6, 2, 30, 0], 0)
    assert "12 kt more" in notes(result, "verified_scaled")[0].message


def test_an_earlier_years_shares_move_with_the_sector_and_a_later_year_is_not_looked_at(plants):
    # Of 2019 only a small plant has reported.
    listed = installations((5, 5, 20, 80, "", 1), (15, 5, 20, 10, 10, 500), years=(2018, 2019, 2020))
    result = plants(listed, {("1.A.1.a", 2018): 100, ("1.A.1.a", 2019): 50})
    assert spread(result, "CO2_power") == ([40, 5, 0, 0], 5)
    assert "2018" in notes(result, "verified_of_earlier_year")[0].message
    assert spread(plants(listed, {"1.A.1.a": 200}), "CO2_power") == ([80, 10, 0, 0], 110)


def test_other_gases_follow_the_plants_of_power_but_not_those_of_industry(plants):
    totals = pl.concat([emissions({"1.A.1.a": 100, "2.F": 50}, gas=gas) for gas in ("CO2", "HFC")])
    result = plants(installations((5, 5, 20, 60), (15, 5, 24, 50)), totals)
    assert spread(result, "HFC_power") == ([60, 0, 0, 0], 40)
    assert spread(result, "HFC_industry") == ([0, 0, 0, 0], 50)


def test_plants_at_sea_abroad_or_far_from_their_region_are_reported(plants):
    sites = [(5, 5, 20, 1), (5, -30, 20, 2), (55, 5, 20, 4), (None, None, 20, 8), (35, 5, 20, 16), (5, 5, 77, 32)]
    rows = installations(*sites).splitlines()
    listed = "\n".join(f"{row},{code}" for row, code in zip(rows, ["nuts_id", *["DE1"] * 6], strict=True))
    result = plants(listed, {"1.A.1.a": 100})
    assert spread(result, "CO2_power") == ([1, 0, 0, 16], 83)
    reasons = {
        3: "at sea",
        4: "outside the country",
        5: "no coordinates",
        6: "far from its region",
        7: "unknown activity",
    }
    assert dict(result.details["unplaced"].select("row", "reason").rows()) == reasons
    assert result.details["installations"]["km_outside"].to_list() == [0, 30, 15, None, 0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("DE-1,", "DE-0,"), "DE-0 has several rows"),
        ((",7000", ",-7000"), "negative"),
        (("1,DE,", "1,D,"), "'D' is no country"),
    ],
)
def test_a_faulty_list_of_installations_is_refused(plants, change, cause):
    with pytest.raises(GhgError, match=f"line 3.*{cause}"):
        plants(installations((5, 5, 20, 6), (5, 5, 20, 7)).replace(*change), {"1.A.1.a": 100})


def test_only_refineries_and_more_than_300_kt_are_large(plants):
    listed = installations((5, 5, 20, 301), (15, 5, 20, 300), (25, 5, 21, 1))
    result = plants(listed, {"1.A.1.a": 1000, "1.A.1.b": 1}, "[space.plants_of_power]\nlarge = true\n")
    assert result.details["installations"]["large"].to_list() == [True, False, True]
    assert spread(result, "CO2_power") == ([301, 0, 0, 0], 699)


@pytest.mark.parametrize(
    ("measure", "small", "large"),
    [
        ("thermal_mw", 299, 300),
        ("steel_tonnes", 2_999_999, 3_000_000),
        *((measure, 99_999, 100_000) for measure in ("paper_tonnes", "cars_painted", "lto_cycles")),
        *((measure, 1000, 1001) for measure in ("so2_tonnes", "nox_tonnes")),
        ("co2_tonnes", 300_000, 300_001),
    ],
)
def test_a_point_below_the_reports_threshold_is_an_area_source(placed, write, measure, small, large):
    rows = [(*at(5, 5), small, "works", 80), (*at(15, 5), large, "works", 15), (*at(25, 5), "", "refinery", 5)]
    write("points.csv", "x,y,size,kind,share\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    space = (
        'kind = "points"\nfile = "points.csv"\ncrs = "EPSG:3035"\nx = "x"\ny = "y"\nweight = "share"\nrest = "land"\n'
    )
    result = placed(f'{space}large = {{ {measure} = "size", where = {{ kind = "refinery" }} }}')
    assert cells(result, "CO2_waste")[0] == pytest.approx([10, 25, 15, 10])


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.integers(-20, 55), st.integers(1, 19), st.sampled_from([20, 21, 24]), st.integers(1, 200)),
        min_size=1,
        max_size=6,
    ),
    st.tuples(st.integers(1, 300), st.integers(1, 300)),
)
def test_whatever_the_plants_emit_each_total_holds_and_no_cell_is_negative(tmp_path_factory, sites, totals):
    folder = tmp_path_factory.mktemp("plants")
    (folder / "land.json").write_text(LAND), (folder / "sites.csv").write_text(installations(*sites))
    result = downscale.run([folder, emissions({"1.A.1": totals[0], "1.A.2": totals[1]})], period="2019-01-01")
    assert result.details["balance"]["on_grid"].sum() == pytest.approx(sum(totals), rel=1e-12)
    assert values(result, gas="CO2", activity="industry", period="2019") == pytest.approx([totals[1]])
    assert all(result.dataset()[name].min() >= 0 for name in ("CO2_power", "CO2_industry"))


def test_people_drive_on_the_roads_near_them_and_at_home_where_there_is_none(placed, write):
    write("roads.json", geojson((line((8.5, 5.4), (8.5, 5.6)), {}), (line((13.5, 5.4), (13.5, 5.6)), {})))
    write("people.csv", people({(5.4, 5.4): 80, (39, 15): 20}))
    town = f'[space.people]\nkind = "area"\nsize = 200\n{CELLS}'
    result = placed(f'kind = "lines"\nfile = "roads.json"\ntraffic = "people"\nreach_km = 5\n{town}')
    near, far = np.exp(-0.5 * (np.array([3, 8]) / 5) ** 2)
    expected = np.array([[80 * near / (near + far), 80 * far / (near + far), 0, 0], [0, 0, 0, 20]])
    assert cells(result, "CO2_waste") == pytest.approx(expected, rel=1e-3)
    assert notes(result, "people_without_road")[0].message.startswith("20 %")


@settings(max_examples=12)
@given(st.floats(1, 39), st.floats(1, 39), st.floats(0, 9), st.booleans())
def test_cells_that_a_border_crosses_get_exactly_their_share(tmp_path_factory, south, north, shift, by_region):
    """People live evenly, on cells that do not line up with the grid. A slanting border parts countries or regions."""
    west = shapely.Polygon([at(0, 0), at(south, 0), at(north, 20), at(0, 20)])
    east = shapely.geometry.shape(box(0, 0, 40, 20)) - west
    around = shapely.geometry.shape(box(-20, -20, 60, 40)) - (west | east if by_region else west)
    shapes = {"DE1": west, "DE2": east, "PL": around} if by_region else {"DE": west, "PL": around}
    folder = tmp_path_factory.mktemp("border")
    (folder / "land.geojson").write_text(
        geojson(*((own.__geo_interface__, {"NUTS_ID": code}) for code, own in shapes.items()))
    )
    (folder / "people.csv").write_text(
        people({(x + shift, y + shift): 1 for x in range(-14, 49, 7) for y in range(-14, 28, 7)})
    )
    (folder / "regions.csv").write_text("geo,value\nDE1,30\nDE2,70\n")
    space = f"[space.land]\nsize = 7000\n{CELLS}"
    (folder / "own.toml").write_text(
        space + 'regions = { file = "regions.csv", level = 1 }\n' * by_region + BOUNDARIES + GRID
    )
    grid = np.array([[shapely.geometry.shape(box(x, y, x + 10, y + 10)) for x in (0, 10, 20, 30)] for y in (0, 10)])
    west, east = (shapely.area(shapely.intersection(grid, own)) / own.area for own in (west, east))
    found = cells(downscale.run(emissions({"5": 100}), folder / "own.toml"), "CO2_waste")
    assert found == pytest.approx(30 * west + 70 * east if by_region else 100 * west, abs=1e-7)
