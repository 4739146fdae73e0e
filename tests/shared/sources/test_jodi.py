"""JODI's oil and gas, as its files have them."""

import io
import zipfile
from datetime import date

import pytest

from shared import InputError, fetch, read
from shared.model.tables import WORLD_FUELS, dataset
from tests.support import notes

HEADER = "REF_AREA,TIME_PERIOD,ENERGY_PRODUCT,FLOW_BREAKDOWN,UNIT_MEASURE,OBS_VALUE,ASSESSMENT_CODE\n"
OIL = """GB,2024-01,GASDIES,TOTDEMO,KTONS,12.5,1
GB,2024-01,GASDIES,TOTDEMO,KBBL,90,1
GB,2024-01,GASDIES,REFGROUT,KTONS,99,1
GB,2024-01,TOTPRODS,TOTDEMO,KTONS,99,1
GB,2024-01,KEROSENE,TOTDEMO,KTONS,99,1
GB,2024-02,GASDIES,TOTDEMO,KTONS,-,3
GB,2024-03,GASDIES,TOTDEMO,KTONS,x,3
GB,2024-04,GASDIES,TOTDEMO,KTONS,N/A,3
NA,2024-01,GASOLINE,TOTDEMO,KTONS,3,2
"""
GAS = """JP,2024-01,NATGAS,TOTDEMO,TJ,400,1
JP,2024-01,NATGAS,TOTDEMC,M3,11,1
JP,2024-02,NATGAS,TOTDEMC,M3,12,1
"""


def demand(*paths):
    rows = dataset(read(*paths), WORLD_FUELS.name).drop_nulls("value")
    return sorted(rows.select("geo", "fuel", "period", "value").rows())


def test_only_demand_in_tonnes_is_read_and_marks_are_missing(write):
    assert demand(write("o.csv", HEADER + OIL)) == [
        ("NA", "gasoline", "2024-01", 3),
        ("UK", "gas_diesel_oil", "2024-01", 12.5),
    ]


def test_of_several_versions_of_gas_the_one_that_reaches_furthest_counts(write):
    assert [row[3] for row in demand(write("g.csv", HEADER + GAS))] == [11, 12]


def test_the_file_that_ends_last_has_the_revised_months(write):
    files = write("b.csv", HEADER + GAS.splitlines()[1].replace(",11,", ",5,")), write("a.csv", HEADER + GAS)
    assert [row[3] for row in demand(*files)] == [11, 12]
    assert notes(read(*files), "vintage_preferred")


def test_a_word_in_the_place_of_a_figure_is_refused(write):
    with pytest.raises(InputError, match="many"):
        read(write("o.csv", HEADER + OIL.replace("12.5", "many")))


def test_the_publishers_own_file(real):
    rows = demand(real / "formats" / "jodi_oil_secondary_2024_CN_KR.csv.gz")
    assert ("KR", "gas_diesel_oil", "2024-01", 1985) in rows


@pytest.mark.parametrize("index", [b'{"publicationId": 27}', b'{"publicationId": "../x"}'])
def test_the_fetch_finds_the_running_year_and_the_address_of_gas(publishers, only, tmp_path, index):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("STAGING_world_NewFormat.csv", HEADER + GAS)
    publishers.files = {"web/files/gas": index, "gas/27/GAS_world": archive.getvalue()}
    publishers.files[f"secondaryyear{date.today().year}.csv"] = (HEADER + OIL).encode()
    done = fetch("nowcast", tmp_path / "d", geo="JP", sources=only("jodi"))
    assert {row[0] for row in demand(tmp_path / "d")} == {"NA", "UK", *["JP"] * (b"27" in index)}
    assert any("does not say where" in note.message for note in done.notes) == (b"27" not in index)
