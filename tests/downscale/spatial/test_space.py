import io

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, TiffImagePlugin
from pyproj import CRS, Geod, Transformer
from shapely import LineString, clip_by_rect

from downscale.inputs.grid import Grid
from downscale.spatial.lines import _pieces
from shared import InputError, MissingDataError, OptionError
from tests.downscale.world import X, Y, at, cells, emissions, geojson, line
from tests.support import notes

POINTS = 'kind = "points"\nfile = "points.csv"\ncrs = "EPSG:3035"\nx = "x"\ny = "y"\n'
PROXY = 'kind = "area"\nfile = "proxy.csv"\ncrs = "EPSG:3035"\nweight = "people"\nanchor = "lower-left"\nsize = 10000\n'
REGIONS = 'regions = { file = "regions.tsv", level = 1, value = "{year}", where = { sex = "T" } }'
WEST = f"[grid]\nbounds = [{X}, {Y}, {X + 20_000}, {Y + 20_000}]"


def csv(header, *rows):
    lines = [",".join(map(str, [*(at(*row[:2]) if row[0] is not None else ["", ""]), *row[2:]])) for row in rows]
    return "\n".join([f"x,y,{header}", *lines, ""])


def expect(*rows):
    return pytest.approx(np.array(rows, dtype=float), abs=1e-4)


def test_points_share_by_weight_and_those_not_placed_are_listed(placed, write):
    rows = [(5, 5, 1), (10, 10, 3), (41, 5, 9), (-30, 5, 9), (None, None, 9), (25, 5, "")]
    write("points.csv", csv("size", *rows))
    result = placed(POINTS + 'weight = "size"')
    assert cells(result, "CO2_waste") == expect([25, 0, 0, 0], [0, 75, 0, 0])
    assert sorted(result.details["unplaced"].select("row", "reason").rows()) == [
        (4, "outside the country"),
        (5, "outside the country"),
        (6, "no coordinates"),
        (7, "no weight"),
    ]
    assert "58 % of the weight" in notes(result, "outside_the_country")[0].message


def test_a_point_just_off_the_coast_is_kept_on_the_default_grid(placed, write):
    write("points.csv", csv("size", (-2, 5, 1)))
    assert cells(placed(POINTS, grid=""), "CO2_waste")[1, 0] == pytest.approx(100)


def test_degrees_are_projected_and_swapped_ones_refused(placed, write):
    # EPSG:3035 puts 10 E, 52 N at 4,321,000 and 3,210,000; one degree south is 111 km less.
    write("points.csv", 'place,lon,lat\n"SRID=4326;POINT(10 51.05)",51.05,10\n')
    result = placed('kind = "points"\nfile = "points.csv"\ngeometry = "place"')
    assert cells(result, "CO2_waste") == expect([0, 0, 100, 0], [0, 0, 0, 0])
    with pytest.raises(InputError, match="swapped"):
        placed('kind = "points"\nfile = "points.csv"')


def test_what_lies_outside_the_grid_is_reported_and_not_moved_into_it(placed, write):
    write("points.csv", csv("size", (5, 5, 1), (35, 5, 3)))
    result = placed(POINTS + 'weight = "size"', grid=WEST)
    assert cells(result, "CO2_waste") == expect([25, 0], [0, 0])
    assert result.details["balance"].select("total", "on_grid", "outside_grid").row(0) == pytest.approx((100, 25, 75))
    assert notes(result, "emissions_outside_the_grid")[0].message.startswith("75 %")
    assert cells(placed('kind = "area"', grid=WEST), "CO2_waste") == expect([12.5, 12.5], [12.5, 12.5])


def test_a_plants_own_emissions_come_off_the_total_first(placed, write):
    write("points.csv", csv("size,co2", (5, 5, 9, 60_000), (15, 5, 1, ""), (25, 5, 3, "")))
    own = POINTS + 'emissions = { CO2 = "co2" }\nunit = "T"\n'
    assert cells(placed(own + 'weight = "size"'), "CO2_waste") == expect([60, 10, 30, 0], [0, 0, 0, 0])
    assert cells(placed(own + 'rest = "land"'), "CO2_waste") == expect([65, 5, 5, 5], [5, 5, 5, 5])
    with pytest.raises(InputError, match=r"emit 60\.0 kt .* only 50\.0"):
        placed(own + 'rest = "land"', emissions({"5": 50}))


def test_own_emissions_count_once_among_the_sectors_that_share_the_points(placed, write):
    write("points.csv", csv("co2", (5, 5, 120)))
    space = POINTS + 'emissions = { CO2 = "co2" }\nunit = "THS_T"\nrest = "land"\n[source.fugitive]\nspace = "own"'
    result = placed(space, emissions({"5": 100, "1.B": 100}), sector="waste")
    assert cells(result, "CO2_waste") == expect([65, 5, 5, 5], [5, 5, 5, 5])


def test_each_category_of_plants_has_its_own_places(run, write):
    write("points.csv", csv("fuel", (5, 5, "coal"), (15, 5, "gas")))
    settings = f"""
        [time.power.plants]\ncoal = {{ generation = 3, intensity = 1 }}\ngas = {{ generation = 2, intensity = 0.5 }}
        [space.coal]\n{POINTS}where = {{ fuel = "coal" }}
        [space.gas]\nbased_on = "coal"\nwhere = {{ fuel = "gas" }}
        [source.power]\nspace = {{ coal = "coal", gas = "gas" }}"""
    result = run(settings, emissions({"1.A.1.a": 100}))
    assert cells(result, "CO2_power") == expect([75, 25, 0, 0], [0, 0, 0, 0])
    coal, gas = result.dataset()["CO2_power"].values[:, 0, :2].T
    assert coal.std() / coal.mean() < gas.std() / gas.mean() / 5


def test_lines_share_by_length_and_class_within_the_country(placed, write):
    roads = [(line((5, 5), (20, 5)), {"class": "big"}), (line((35, 15), (50, 15)), {"class": "small"})]
    write("roads.geojson", geojson(*roads, (line((1, 1), (2, 2)), {"class": "path"})))
    result = placed('kind = "lines"\nfile = "roads.geojson"\nclass = "class"\nclasses = { big = 3, small = 1 }')
    assert cells(result, "CO2_waste") == expect([30, 60, 0, 0], [0, 0, 0, 10])
    assert result.details["unplaced"].select("row", "weight").row(0) == pytest.approx((2, 10), rel=1e-3)
    assert "path" in notes(result, "class_without_weight")[0].message


@given(st.lists(st.floats(-15, 55).map(lambda km: round(km, 2) + 0.001), min_size=4, max_size=4, unique=True))
def test_a_line_is_cut_as_shapely_cuts_it(ends):
    grid = Grid(CRS("EPSG:3035"), X, Y, 10_000, 10_000, (2, 4))
    shape = LineString([at(*ends[:2]), at(*ends[2:])])
    _, middle, length = _pieces(np.array([shape]), grid)
    clipped = [clip_by_rect(shape, *at(e, n), *at(e + 10, n + 10)).length for n in (0, 10) for e in (0, 10, 20, 30)]
    assert grid.summed(grid.cell(*middle), length)[:-1] == pytest.approx(np.array(clipped) / 1000, rel=1e-3, abs=1e-6)


def test_a_proxy_is_shared_by_overlap_and_a_border_cell_only_with_the_neighbour(placed, write):
    write("proxy.csv", csv("people", (3, 0, 40), (34, 10, 50), (-4, 10, 30)))
    assert cells(placed(PROXY), "CO2_waste") == expect([28, 12, 0, 0], [30, 0, 0, 30])


def test_regions_take_their_values_and_the_proxy_shares_within_them(placed, write):
    write("proxy.csv", csv("people", (10, 0, 1), (30, 10, 3)))
    table = "sex,geo\\TIME_PERIOD\t2018 \t2019 \nT,DE\t9 \t100 \nT,DE1\t: \t20 b\nT,DE2\t5 \t80 \nF,DE2\t1 \t1 \n"
    write("regions.tsv", table)
    result = placed(PROXY + REGIONS)
    assert cells(result, "CO2_waste") == expect([10, 20, 0, 0], [10, 0, 0, 60])
    assert "DE1" in notes(result, "region_without_proxy")[0].message
    with pytest.raises(MissingDataError, match="no 2018 for DE1"):
        placed(PROXY + REGIONS, emissions({("5", 2018): 1}))


def _geotiff(values):
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    tags[33550], tags[33922] = (1e4, 1e4, 0.0), (0.0, 0.0, 0.0, float(X), Y + 2e4, 0.0)
    tags[34735], tags[42113] = (1, 1, 0, 1, 3072, 0, 1, 3035), "255"
    Image.fromarray(values.astype(np.uint8)).save(stream := io.BytesIO(), "TIFF", tiffinfo=tags)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["cover.asc", "cover.tif", "cover.nc"])
def test_land_cover_classes_in_a_raster_take_their_weights(placed, write, tmp_path, name):
    north_up = np.array([[12, 12, 23, 255], [18, 23, 23, 23]])
    header = f"ncols 4\nnrows 2\nxllcorner {X}\nyllcorner {Y}\ncellsize 10000\nNODATA_value 255\n"
    write("cover.asc", header + "\n".join(" ".join(map(str, row)) for row in north_up))
    write("cover.tif", _geotiff(north_up))
    axes = {"y": Y + np.array([15e3, 5e3]), "x": X + 5e3 + 1e4 * np.arange(4)}
    xr.DataArray(np.where(north_up == 255, np.nan, north_up), axes, name="cover").to_netcdf(tmp_path / "cover.nc")
    crs = "" if name == "cover.tif" else 'crs = "EPSG:3035"'
    result = placed(f'kind = "area"\nfile = "{name}"\nweight = "cover"\nclasses = {{ 12 = 1, 18 = 2 }}\n{crs}')
    assert cells(result, "CO2_waste") == expect([50, 0, 0, 0], [25, 25, 0, 0])
    assert notes(result, "no_weight")[0].message.startswith("1 cells")


@pytest.mark.parametrize("grid", ['crs = "EPSG:4326"\ncell = [0.2, 0.1]', 'crs = "EPSG:3034"\ncell = 20000'])
def test_cell_areas_are_those_on_the_ground(run, grid):
    result = run(grid=f"[grid]\n{grid}")
    own = result._cube.grid
    x, y = own.x_edges[[0, 1, 1, 0]], own.y_edges[[0, 0, 1, 1]]
    x, y = Transformer.from_crs(own.crs, "EPSG:4326", always_xy=True).transform(x, y)
    area, _ = Geod(ellps="WGS84").polygon_area_perimeter(x, y)
    assert result.dataset()["cell_area"].values[0, 0] == pytest.approx(area, rel=1e-4)
    assert cells(result, "CO2_waste").sum() == pytest.approx(8760, rel=1e-9)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ("cell = 0.1", "would have"),
        ('crs = "EPSG:4326"\ncell = 10000', "in degrees"),
        ('crs = "EPSG:99"', "unknown reference system"),
        ("bounds = [0, 0, 15000, 10000]", "1.5 by 1 cells"),
    ],
)
def test_a_grid_that_cannot_be_is_refused(run, grid, message):
    with pytest.raises(OptionError, match=message):
        run(grid=f"[grid]\n{grid}")


def test_a_region_without_any_proxy_is_filled_evenly(placed, write):
    write("people.csv", f"x,y,n\n{X + 5000},{Y + 5000},7\n")
    write("regions.csv", "geo,value\nDE1,40\nDE2,60\n")
    proxy = 'kind = "area"\nfile = "people.csv"\nweight = "n"\nsize = 10000\nanchor = "centre"\ncrs = "EPSG:3035"'
    result = placed(f'{proxy}\nregions = {{ file = "regions.csv", level = 1 }}')
    assert cells(result, "CO2_waste") == pytest.approx(np.array([[40, 10, 10, 10], [0, 10, 10, 10]]), rel=0.025)


def test_a_proxy_cell_is_shared_among_the_grids_cells_by_the_area_that_it_has_in_each(placed, write):
    """The cell runs from 4 to 19 km east, and from 2.5 to 17.5 km north."""
    write("people.csv", f"x,y,n\n{X + 4000},{Y + 2500},1\n")
    proxy = 'kind = "area"\nfile = "people.csv"\nweight = "n"\nanchor = "lower-left"\ncrs = "EPSG:3035"'
    assert cells(placed(f"{proxy}\nsize = 15000"), "CO2_waste") == pytest.approx(np.array([[20, 30, 0, 0]] * 2))
    write("people.csv", f"x,y,n\n{X + 18_000},{Y + 7000},1\n")
    expected = np.array([[0, 15, 22.5, 0], [0, 10, 15, 0]]) * 1.6
    assert cells(placed(f"{proxy}\nsize = 5000"), "CO2_waste") == pytest.approx(expected)


def test_the_share_of_regions_without_a_boundary_and_of_cells_at_sea_is_stated(placed, write):
    write("people.csv", f"x,y,n\n{X + 5000},{Y + 5000},6\n{X + 15_000},{Y + 5000},3\n{X + 5000},{Y - 600},3\n")
    write("regions.csv", "geo,value\nDE1,40\nDE2,50\nDE3,10\n")
    proxy = 'kind = "area"\nfile = "people.csv"\nweight = "n"\nsize = 1000\nanchor = "centre"\ncrs = "EPSG:3035"'
    result = placed(f'{proxy}\nregions = {{ file = "regions.csv", level = 1 }}')
    assert "10 % of its sum" in notes(result, "region_without_boundary")[0].message
    assert "25 % of its weight" in notes(result, "outside_the_country")[0].message
