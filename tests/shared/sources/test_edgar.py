import io
import zipfile

import fastexcel
import polars as pl
import pytest
from openpyxl import Workbook

from shared import InputError, read

HEADER = ["IPCC_annex", "Country_code_A3", "Name", "ipcc_code_2006_for_standard_report", "Substance", "fossil_bio"]


def workbook(rows, unit="Gg", header_row=10, header=HEADER, compound="CH4"):
    book = Workbook()
    book.active.title = "citation and references"
    book.active.append(["Synthetic"])
    sheet = book.create_sheet("IPCC 2006")
    for line in [["Compound:", compound], ["Unit:", unit], *[["Note"]] * (header_row - 3), [*header, "Y_2020"], *rows]:
        sheet.append(line)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def cells(path, **options):
    return read(path, **options).edgar.select("geo", "gas", "category", "value").sort("geo", "gas", "category").rows()


@pytest.mark.parametrize("header_row", [3, 10, 11, 30])
def test_the_header_is_found_a_renamed_category_is_kept_and_the_world_is_not_added_in(write, header_row):
    rows = [
        ["x", "NAM", "Namibia", "1.A.3.b", "CO2", "fossil", 2],
        ["x", "WLD", "World", "1.A.3.b", "CO2", "fossil", 2],
    ]
    path = write("a.xlsx", workbook(rows, header_row=header_row))
    assert cells(path) == [("NA", "CO2", "1.A.3.B", 2)]
    assert f"line {header_row + 2}" in read(path).notes[0].message


@pytest.mark.parametrize(
    ("unit", "gwp", "value"),
    [("Gg", "AR5", 56), ("kt", "AR4", 50), ("Gg CO2eq", "AR5", 2), ("Mt CO2eq/yr", "AR5", 2000), ("t", "AR5", 0.056)],
)
def test_the_title_says_whether_it_is_mass_or_equivalents(write, unit, gwp, value):
    path = write("a.xlsx", workbook([["x", "GRC", "Greece", "4.A", "CH4", "bio", 2]], unit))
    assert cells(path, gwp=gwp) == [("EL", "CH4", "4.A", pytest.approx(value))]


def test_an_unknown_unit_is_refused(write):
    with pytest.raises(InputError, match="line 2: unknown unit 'lb'"):
        read(write("a.xlsx", workbook([["x", "GRC", "Greece", "4.A", "CH4", "bio", 2]], "lb")))


def test_a_zip_with_its_readme_is_read_without_a_warning(write):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("EDGAR_N2O.xlsx", workbook([["x", "GBR", "UK", "2.B", "N2O", "fossil", 2]]))
        archive.writestr("_readme.html", "<p>Synthetic</p>")
    path = write("a.zip", content.getvalue())
    assert (cells(path), read(path).notes) == ([("UK", "N2O", "2.B", 530)], ())


def test_without_a_column_of_substances_the_title_names_it(write):
    header, row = [name for name in HEADER if name != "Substance"], ["x", "AUT", "Austria", "2.B", "fossil", 1]
    assert cells(write("a.xlsx", workbook([row], header=header))) == [("AT", "CH4", "2.B", 28)]
    with pytest.raises(InputError, match="biogenic CO2"):
        read(write("b.xlsx", workbook([row], header=header, compound="CO2bio")))


def totals(path, header_row):
    """The workbook's own sums by country, which we do not read."""
    return fastexcel.read_excel(path).load_sheet("TOTALS BY COUNTRY", header_row=header_row).to_polars()


def test_real_species_add_up_to_the_workbooks_own_totals_times_their_potentials(real):
    path = real / "formats" / "EDGAR_F-gases_1990-2021.xlsx"
    rows, own = read(path).edgar, totals(path, 10)
    mass = dict(own.filter(Country_code_A3="USA").select("Substance", pl.col("Y_2015").cast(float)).rows())
    ours = rows.filter(geo="US", gas="NF3_SF6", period="2015")["value"].sum()
    assert ours == pytest.approx(23_500 * mass["SF6"] + 16_100 * mass["NF3"], rel=1e-6)
    # Afghanistan's species, as EDGAR itself adds them up in its workbook of equivalents.
    assert rows.filter(geo="AF", gas="HFC", period="1990")["value"].sum() == pytest.approx(0.170367005, rel=1e-8)


def test_real_groups_add_up_to_the_workbooks_own_totals(real):
    path = real / "figaro" / "EDGAR_F-gases_AR5g_1990_2022.xlsx"
    ours = read(path).edgar.filter(period="2022")["value"].sum()
    assert ours == pytest.approx(totals(path, 9)["Y_2022"].cast(float).sum(), rel=1e-9)


def test_real_biogenic_co2_is_refused_with_the_name_of_the_right_file(real):
    with pytest.raises(InputError, match=r"CO2bio_1970_2022.xlsx.*line 11.*biogenic CO2.*IEA_EDGAR_CO2"):
        read(real / "formats" / "EDGAR_CO2bio_1970_2022.xlsx")
