import csv

import pytest

from shared import InputError, read

AIR = "REF_AREA,FREQ,UNIT_MEASURE,POLLUTANT,FLIGHT_TYPE,EMISSIONS_SOURCE,METHODOLOGY,TIME_PERIOD,OBS_VALUE\n"


def series(path):
    return read(path).indicators.select("geo", "indicator", "period", "value").sort("geo", "period").rows()


@pytest.mark.parametrize("case", [str, str.lower, str.upper, str.title, str.swapcase])
def test_the_real_maritime_file_has_its_values_whatever_the_case_of_its_header(real, write, case):
    header, *lines = (real / "formats" / "oecd_maritime_v1_world.csv").read_text().splitlines()
    own = sorted((row["TIME_PERIOD"], float(row["OBS_VALUE"]) / 1e3) for row in csv.DictReader([header, *lines]))
    found = series(write("a.csv", "\n".join([case(header), *lines, ""])))
    assert found == [("WORLD", "SEA_CO2", year, pytest.approx(value)) for year, value in own]
    assert found[0][2:] == ("2019", pytest.approx(886_608.179507))


def test_air_keeps_the_residents_total_and_no_part_or_group(write):
    rows = [
        "GBR,A,T,CO2,_T,RES_TOTAL,EMISSIONS_SEEA,2020,5000",
        "GBR,M,T,CO2,_T,RES_TOTAL,EMISSIONS_SEEA,2020-05,400",
        "GBR,A,T,CO2,P,RES_TOTAL,EMISSIONS_SEEA,2020,4000",
        "GBR,A,T,CO2,_T,RES_DOM_IN,_Z,2020,1000",
        "GBR,A,T,CO2,_T,TER_INT,_Z,2020,7000",
        "WXOECD,A,T,CO2,_T,RES_TOTAL,EMISSIONS_SEEA,2020,9000",
    ]
    path = write("a.csv", AIR + "\n".join([*rows, ""]))
    assert series(path) == [("UK", "AIR_CO2", "2020", 5), ("UK", "AIR_CO2", "2020-05", 0.4)]
    assert not read(path).notes
    with pytest.raises(InputError, match="EMISSIONS_SOURCE=RES_TOTAL"):
        read(write("b.csv", AIR + rows[3] + "\n"))


def test_maritime_version_2_counts_each_tonne_once(write):
    header = "REF_AREA,UNIT_MEASURE,METHODOLOGY,SOURCE,VESSEL,VESSEL_EMISSIONS_SOURCE,TIME_PERIOD,OBS_VALUE\n"
    rows = [
        f"{area},T,{method},ESTIMATED,{vessel},{source},2022,3000\n"
        for area in ("GRC", "W_O")
        for method in ("EMISSIONS_SEEA", "EMISSIONS_POD")
        for vessel in ("ALL_VESSELS", "TANKER")
        for source in ("RES_TOTAL", "RES_INT_OUT")
    ]
    assert series(write("a.csv", header + "".join(rows))) == [("EL", "SEA_CO2", "2022", 3)]


def test_codes_are_taken_from_before_their_labels(write):
    header = "REF_AREA: Reference area,UNIT_MEASURE: Unit,VESSEL: Vessel,TIME_PERIOD: Time period,OBS_VALUE\n"
    path = write("a.csv", header + "NAM: Namibia,T: Tonnes,ALL_VESSELS: All vessels,2020,2000\n")
    assert series(path) == [("NA", "SEA_CO2", "2020", 2)]
