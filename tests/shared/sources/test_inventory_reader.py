"""Eurostat's inventory as it is published: eleven gas codes, two units, flags, and labels."""

import polars as pl
import pytest

from shared import InputError, read
from tests.support import notes, table


def gge(*rows):
    """SDMX-CSV from rows of gas, sector, year, value and maybe a flag."""
    lines = ["DATAFLOW,freq,unit,geo,airpol,src_crf,TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    lines += [f"ESTAT:ENV_AIR_GGE(1.0),A,THS_T,AT,{row}{',' * (4 - row.count(','))}" for row in rows]
    return "\n".join(lines) + "\n"


def gases(tables, period="2020"):
    return dict(tables.inventory.filter(period=period).select("gas", "value").rows())


F_GASES = {"HFC": 1700, "PFC": 30, "SF6": 400, "NF3": 10, "HFC_PFC_NSP": 5}


@pytest.mark.parametrize("layout", ["one file", "a file for each gas", "plain", "both"])
def test_sf6_nf3_and_the_unspecified_mix_are_counted(write, layout):
    rows = [f"{gas}_CO2E,CRF2,2020,{value}" for gas, value in F_GASES.items()]
    cells = [("AT", gas, "2", 2020, value, "THS_T_CO2E") for gas, value in F_GASES.items()]
    plain, whole = table("geo gas sector period value unit", cells), write("all.csv", gge(*rows))
    apart = [write(f"{at}.csv", gge(row)) for at, row in enumerate(rows)]
    tables = read(
        *{"one file": [whole], "a file for each gas": apart, "plain": [plain], "both": [whole, plain]}[layout]
    )
    assert gases(tables) == {"HFC": 1705, "PFC": 30, "NF3_SF6": 410}
    assert any("HFC_PFC_NSP in HFC" in note.message for note in notes(tables, "gases_combined"))
    assert tables.inventory.columns == read(write("b.csv", gge("CO2,CRF2,2020,1"))).inventory.columns


def test_the_case_of_sf6(real):
    assert read(real.parent / "cases" / "sf6").inventory["value"].sum() == 16115


def test_a_sum_that_is_given_beside_its_parts_counts_once(write):
    rows = ("SF6_CO2E,CRF2,2020,400", "NF3_CO2E,CRF2,2020,10", "NF3_SF6_CO2E,CRF2,2020,410", "SF6_CO2E,CRF2,2021,7")
    tables = read(write("a.csv", gge(*rows)))
    assert (gases(tables), gases(tables, "2021")) == ({"NF3_SF6": 410}, {"NF3_SF6": 7})


def test_files_that_disagree_on_a_part_are_refused(write):
    with pytest.raises(InputError, match="disagree"):
        read(write("a.csv", gge("SF6_CO2E,CRF2,2020,400")), write("b.csv", gge("SF6_CO2E,CRF2,2020,300")))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (("SF6_CO2E,CRF2,2020,400", "NF3_CO2E,CRF2,2020,,m"), 400),
        (("SF6_CO2E,CRF2,2020,400", "NF3_CO2E,CRF2,2020,"), None),
        (("SF6_CO2E,CRF2,2020,400",), 400),
        (("NF3_CO2E,CRF2,2020,10",), None),
    ],
)
def test_a_part_that_does_not_occur_is_zero_and_a_missing_one_is_not(write, rows, expected):
    before = write("before.csv", gge("SF6_CO2E,CRF2,2019,390", "NF3_CO2E,CRF2,2019,9"))
    assert gases(read(before, *(write(f"{at}.csv", gge(row)) for at, row in enumerate(rows)))) == {"NF3_SF6": expected}


def test_flags_tell_what_does_not_occur_from_what_is_missing(write):
    cells = {"CRF1": "5\t: m", "CRF2": ": m\t: m", "CRF3": ": z\t:", "CRF5": ":\t:", "CRF_INDCO2": "2\t:"}
    lines = [f"A,THS_T,GHG,{code},AT\t{own}" for code, own in cells.items()]
    tables = read(write("a.tsv", "\n".join(["freq,unit,airpol,src_crf,geo\\TIME_PERIOD\t2020\t2021", *lines, ""])))
    found = dict(tables.inventory.filter(period="2020").select("sector", "value").rows())
    assert found == {"1": 5, "2": 0, "3": 0, "5": None, "indirect_co2": 2}
    assert not tables.inventory.filter(period="2021")["value"].count()
    assert notes(tables, "flagged_not_occurring")


@pytest.mark.parametrize("apart", [False, True])
def test_of_two_units_the_finer_is_taken(write, apart):
    rows = ("N2O,CRF1,2020,0.01", "N2O_CO2E,CRF1,2020,3.71")
    files = [write(f"{at}.csv", gge(row)) for at, row in enumerate(rows)] if apart else [write("a.csv", gge(*rows))]
    assert gases(read(*files)) == {"N2O": 3.71}


def test_equivalents_of_earlier_potentials_give_way_to_the_mass(write):
    rows = ("N2O,CRF1,2020,0.01", "N2O_CO2E,CRF1,2020,3.71", "N2O,CRF1,2021,10", "N2O_CO2E,CRF1,2021,2980")
    assert read(write("a.csv", gge(*rows))).inventory.sort("period")["value"].to_list() == pytest.approx([2.65, 2650])


def test_with_other_potentials_the_mass_is_converted_in_every_cell(write):
    rows = ("N2O,CRF1,2020,0.01", "N2O_CO2E,CRF1,2020,3.71", "CH4,CRF1,2020,10", "CH4_CO2E,CRF1,2020,280.1")
    tables = read(write("a.csv", gge(*rows, "GHG,CRF1,2019,1")), gwp="AR4")
    assert gases(tables) == pytest.approx({"N2O": 2.98, "CH4": 250})
    assert notes(tables, "mixed_potentials")


def test_every_label_of_the_data_browser_has_the_code_under_which_it_adds_up(real):
    tables = read(real / "formats" / "env_air_gge_databrowser_2023.xlsx")
    assert not notes(tables, "unknown_label")
    rows = tables.inventory.filter(geo="EU27_2020", period="2021").remove(
        pl.col("sector").str.contains(r"^(1\.D|5\.F)")
    )
    values = dict(rows.select("sector", pl.col("value").fill_null(0)).rows())
    sums = {}
    for code, value in values.items():
        if code not in ("TOTAL", "4"):
            parent = code.rpartition(".")[0] or "TOTAL"
            sums[parent] = sums.get(parent, 0) + value
    assert len(sums) > 30
    assert sums == pytest.approx({code: values[code] for code in sums}, rel=0.01, abs=1)
