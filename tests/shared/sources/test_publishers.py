import pytest
from hypothesis import given
from hypothesis import strategies as st

from shared import InputError, read

AINAH = "DATAFLOW,LAST UPDATE,freq,airpol,nace_r2,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
EDGAR = (
    "IPCC_annex,C_group_IM24_sh,Country_code_A3,Name,ipcc_code_2006_for_standard_report,"
    "ipcc_code_2006_for_standard_report_name,Substance,fossil_bio,Y_2019,Y_2020\n"
)


def ainah(*rows):
    return AINAH + "".join(f"ESTAT:ENV_AC_AINAH_R2(1.0),,A,{row},\n" for row in rows)


SPECIMENS = [
    ainah("CO2,A,T,AT,2020,1", "CH4,B,THS_T,AT,2020,2"),
    EDGAR + "x,x,AUT,Austria,2.F,x,HFC-134a,fossil,1,1\nx,x,AUT,Austria,2.F,x,HFC-32,fossil,1,0\n",
    "freq,siec,unit,geo\\TIME_PERIOD\t2020-01 \t2020-02 \nM,CF,GWH,AT\t1 p\t: \n",
    "freq,unit,airpol,src_crf,geo\\TIME_PERIOD\t2020 \nA,MIO_T,GHG,CRF1A4B,AT\t2 \nA,MIO_T,GHG,TOTXMEMO,AT\t9 \n",
    "REF_AREA,UNIT_MEASURE,UNIT_MULT,VESSEL,TIME_PERIOD,OBS_VALUE\nGRC,T,0,ALL_VESSELS,2020,5000\n",
    "geo,indicator,period,value,unit\nAT,X,2020-01,1,T\nAT,X,2020-02,,T\n",
]


def test_a_tsv_cell_is_a_value_and_flags(write):
    header = "freq,siec,unit,geo\\TIME_PERIOD\t" + "\t".join(f"2020-0{month} " for month in range(1, 6))
    path = write("a.tsv", f"{header}\r\nM,CF,GWH,AT\t4.5 bu\t7 ep\t: @C\t0 n\t: \r\n")
    assert read(path)._datasets["nrg_cb_pem"].sort("period")["value"].to_list() == [4.5, 7, None, 0, None]
    with pytest.raises(InputError, match=r"line 2.*'4 500' is not a number.*2020-01"):
        read(write("b.tsv", f"{header}\nM,CF,GWH,AT\t4 500\t1\t1\t1\t1\n"))


def test_accounts_in_several_units_give_each_cell_once(write):
    rows = ("CH4,A,T,AT,2020,1234.5", "CH4,A,THS_T,AT,2020,1.2", "CH4_CO2E,A,T,AT,2020,30862", "CH4,A,KG_HAB,AT,2020,9")
    others = ("HFC_CO2E,A,THS_T,AT,2020,3", "GHG,A,T,AT,2020,5000", "NOX,A,T,AT,2020,7", "CO2_BIO,A,T,AT,2020,8")
    found = dict(read(write("a.csv", ainah(*rows, *others))).accounts.select("gas", "value").rows())
    assert found == pytest.approx({"CH4": 34.566, "HFC": 3, "GHG": 5})


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("CO2,A,LB,AT,2021,1", "unknown unit"),
        ("CO2,Z9,T,AT,2020,1", "unknown activity"),
        ("CO2,A,T,AT,2020,1", "duplicate"),
    ],
)
def test_eurostats_accounts_pass_the_same_validator(write, row, message):
    with pytest.raises(InputError, match=message):
        read(write("a.csv", ainah("CO2,A,T,AT,2020,1", row)))


def test_a_column_of_labels_does_not_hide_its_codes(write):
    text = "unit,age,sex,Sex,geo,TIME_PERIOD,OBS_VALUE\nNR,TOTAL,T,Total,AT,2020,9\n"
    assert read(write("a.csv", text))._datasets["demo_pjan"]["sex"].to_list() == ["T"]
    text = "REF_AREA,UNIT_MEASURE,Vessel,VESSEL,TIME_PERIOD,OBS_VALUE\nW,T,All vessels,ALL_VESSELS,2020,5000\n"
    assert read(write("b.csv", text)).indicators["value"].to_list() == [5]


def test_an_area_that_matches_no_country_is_reported(write):
    header = "freq,siec,unit,geo\\TIME_PERIOD\t2020-01 \n"
    (note,) = read(write("a.tsv", header + "M,CF,GWH,QQ\t1 \nM,CF,GWH,GR\t1 \nM,CF,GWH,EA20\t1 \n")).notes
    assert "areas QQ match" in note.message


@given(st.sampled_from(SPECIMENS), st.data())
def test_a_mangled_file_gives_a_table_or_our_own_error(tmp_path_factory, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, min(start + 40, len(text))) | st.just(len(text)))
    path = tmp_path_factory.getbasetemp() / "mangled"
    path.write_text(text[:start] + data.draw(st.sampled_from(["", ",", "\t", "\n", '"', "x"])) + text[end:])
    try:
        outcome = read(path)._sources[0].name
    except InputError as error:
        outcome = error.where
    assert "mangled" in outcome


def test_a_download_cut_in_a_number_is_refused(write):
    whole = ainah("CO2,A,T,AT,2020,12345").rstrip()
    assert read(write("whole.csv", whole)).accounts["value"].item() == pytest.approx(12.345)
    with pytest.raises(InputError, match="line 2: the file ends in the middle of a row"):
        read(write("cut.csv", whole[:-3]))


def test_codes_are_taken_from_beside_their_labels_and_an_unknown_label_is_refused(write):
    text = ainah("CO2:Carbon dioxide,Agriculture [A],T:Tonne,AT:Austria,2020,1000")
    assert read(write("a.csv", text)).accounts.select("geo", "activity", "value").rows() == [("AT", "A", 1.0)]
    with pytest.raises(InputError, match="'Cloud seeding' is a label whose code is not known"):
        read(write("b.csv", ainah("Carbon dioxide,Construction,T,AT,2020,1", "CO2,Cloud seeding,T,AT,2020,1")))


def test_eurostats_quarterly_estimates_are_not_taken_for_a_countrys_own(write):
    tables = read(write("a.tsv", "freq,airpol,nace_r2,unit,geo\\TIME_PERIOD\t2020-Q1 \nQ,GHG,TOTAL_HH,THS_T,SE\t9 s\n"))
    assert tables.accounts.is_empty()
    assert [note.rule for note in tables.notes] == ["unused_file"]


def test_env_air_gge_is_an_inventory(write):
    lines = [
        "freq,unit,airpol,src_crf,geo\\TIME_PERIOD\t2020 ",
        "A,MIO_T,GHG,CRF1A4B,AT\t2 ",
        "A,MIO_T,GHG,TOTXMEMO,AT\t9 ",
    ]
    assert read(write("a.tsv", "\n".join(lines))).inventory.select("sector", "value").rows() == [("1.A.4.b", 2000)]


def test_only_the_residents_total_of_the_oecd_counts(write):
    header = "REF_AREA,UNIT_MEASURE,METHODOLOGY,VESSEL,VESSEL_EMISSIONS_SOURCE,TIME_PERIOD,OBS_VALUE\n"
    rows = (
        "GRC,T,EMISSIONS_SEEA,ALL_VESSELS,RES_TOTAL,2020,5000\nGRC,T,EMISSIONS_POD,ALL_VESSELS,RES_TOTAL,2020,1\n"
        "GRC,T,EMISSIONS_SEEA,TANKER,RES_TOTAL,2020,2\nOECD,T,EMISSIONS_SEEA,ALL_VESSELS,RES_TOTAL,2020,3\n"
        "W,T,EMISSIONS_SEEA,ALL_VESSELS,RES_TOTAL,2020,9000\n"
    )
    found = read(write("a.csv", header + rows)).indicators.select("geo", "indicator", "value").sort("geo").rows()
    assert found == [("EL", "SEA_CO2", 5), ("WORLD", "SEA_CO2", 9)]


def test_edgars_header_is_found_origins_are_summed_and_a_world_row_is_left_out(write):
    rows = "x,x,NAM,Namibia,3.A.1,x,CH4,bio,1,\nx,x,NAM,Namibia,3.A.1,x,CH4,fossil,2,\nx,x,,World,3.A.1,x,CH4,bio,3,3\n"
    tables = read(write("a.csv", "Content:,Emissions\nUnit:,Gg\n" + "\n" * 9 + EDGAR + rows))
    assert tables.edgar.select("geo", "period", "value").sort("period").rows() == [
        ("NA", "2019", 84),
        ("NA", "2020", None),
    ]
    assert {note.rule for note in tables.notes} == {"rows_left_out", "biogenic_kept"}


def test_f_gases_by_species_get_their_potentials(write):
    rows = "x,x,AUT,Austria,2.F,x,HFC-134a,fossil,1,1\nx,x,AUT,Austria,2.F,x,HFC-32,fossil,1,0\n"
    assert read(write("a.csv", EDGAR + rows)).edgar.sort("period")["value"].to_list() == [1977, 1300]
    with pytest.raises(InputError, match="unknown substance 'NOX'"):
        read(write("b.csv", EDGAR + "x,x,AUT,Austria,2.F,x,NOx,fossil,1,1\n"))


def test_real_biogenic_co2_is_refused_by_name(real):
    with pytest.raises(InputError, match="biogenic CO2"):
        read(real / "formats" / "EDGAR_CO2bio_1970_2022.xlsx")


def test_real_f_gases_by_species_come_close_to_edgars_own_equivalents(real):
    species, grouped = (
        read(real / name).edgar.filter(period="2010", gas="PFC")["value"].sum()
        for name in ("formats/EDGAR_F-gases_1990-2021.xlsx", "figaro/EDGAR_F-gases_AR5g_1990_2022.xlsx")
    )
    assert species == pytest.approx(grouped, rel=0.1)


@pytest.mark.parametrize(
    "folder",
    ["quarterly-eu27", "quarterly-fi46", "nowcast-at", "nowcast-at-vintages/2024-06-16", "nowcast-eu27", "figaro"],
)
def test_every_real_file_is_recognised(real, folder):
    tables = read(real / folder)
    assert len(tables._sources) == len(list((real / folder).iterdir()))
    assert [note for note in tables.notes if note.kind == "warning"] == []
