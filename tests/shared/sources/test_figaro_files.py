import gzip
from contextlib import suppress

import fastexcel
import pytest
from hypothesis import given
from hypothesis import strategies as st

from figaro.inputs.settings_files import load_settings
from figaro.reports.exports import figaro_code
from shared import InputError
from shared.io.reading import Context
from shared.model.activities import INDUSTRIES
from shared.model.notes import Log
from shared.sources.figaro.layouts import input_output_table, read_figaro, year_in_name

MATRIX = """\
rowLabels,GR_C10T12,FIGW1_C31_32,GR_P3_S14,FIGW1_P5M
GR_C10T12,1.5,2,3,4
FIGW1_C31_32,5,6,7,-1
W2_D1,4,9,,
"""
OUTPUT = [("EL", "C10-C12", "2019", 10.5), ("WRL_REST", "C31_C32", "2019", 17)]


def flat(matrix):
    header, *rows = (line.split(",") for line in matrix.splitlines())
    lines = (
        ",".join([row[0], column, *row[0].split("_", 1), *column.split("_", 1), value])
        for row in rows
        for column, value in zip(header[1:], row[1:], strict=True)
    )
    return "\n".join(["icioiRow,icioiCol,refArea,rowIi,counterpartArea,colIi,obsValue", *lines, ""])


def output(content, name="matrix_eu-ic-io_ind-by-ind_24ed_2019.csv", log=None):
    content = content if isinstance(content, bytes) else content.encode()
    reading = read_figaro(name, content, Context("AR5", log or Log()))
    return reading and reading.rows is not None and reading.rows.select("geo", "activity", "period", "value").rows()


@pytest.mark.parametrize("text", [MATRIX, flat(MATRIX)])
@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "A title\n\n" + text.lower(),
        lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    ],
)
def test_output_is_the_sum_of_an_industrys_row(text, saved):
    assert output(saved(text)) == OUTPUT


def test_columns_are_matched_to_rows_by_label():
    text = "rowLabels,AT_P51G,DE_A,AT_A\nW2_D1,0,1,1\nAT_A,1,2,3\nDE_A,4,5,6\n"
    table = input_output_table("a", text.encode(), Log())
    assert (table.intermediate.tolist(), table.final.tolist()) == ([[3, 2], [6, 5]], [[1], [4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace(",6,", ",six,"), "line 3, column FIGW1_C31_32: 'six' is not a number"),
        (MATRIX.replace(",6,", ",,"), "flow from FIGW1_C31_32 to FIGW1_C31_32 is empty"),
        (MATRIX[: MATRIX.index(",7")], "line 3: the row has 2 values for the header's 4"),
        (MATRIX[: MATRIX.index("FIGW1_C31_32,5")], "a column but no row for FIGW1_C31_32"),
        (MATRIX + "EL_C10T12,1,1,1,1\n", "row EL_C10T12 is there twice"),
        (MATRIX.replace("GR_", "QQ_"), "'QQ_C10T12' is not a known area"),
        (flat(MATRIX) + flat(MATRIX).splitlines()[1], "line 14: duplicate cell"),
        (flat(MATRIX).replace(",6\n", ",x\n"), "line 7, column obsValue: 'x'"),
    ],
)
def test_a_damaged_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        output(text)


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        (MATRIX.replace("_C", "_CPA_C"), "unused_file"),
        (flat(MATRIX).replace("icioi", "iciop"), "unused_file"),
        (MATRIX.replace(",-1", ",-99"), "negative_output"),
        (flat(MATRIX).replace("GR_C10T12,GR_P3_S14,GR,C10T12,GR,P3_S14,3\n", ""), "flows_not_listed"),
    ],
)
def test_what_is_doubtful_gives_a_warning(text, rule):
    log = Log()
    output(text, log=log)
    assert [note.rule for note in log.notes] == [rule]


def test_the_year_is_in_the_name_of_the_file_or_its_archive():
    names = ["2001/a_24ed_2019.csv.gz", "a_2018.zip/table.csv", "a_2026ed_2022.csv", "2019/table.csv"]
    assert [year_in_name(name) for name in names] == [2019, 2018, 2022, None]
    with pytest.raises(InputError, match="which year"):
        output(MATRIX, "table.csv")


@pytest.mark.parametrize("content", [b"", b"geo,activity,period,value,unit\n", b"PK\x03\x04\0\nrowLabels,a"])
def test_other_files_are_left_to_the_other_readers(content):
    assert read_figaro("a.csv", content, Context("AR5", Log())) is None


@given(st.sampled_from([MATRIX, flat(MATRIX)]), st.data())
def test_a_mangled_table_gives_our_own_error_or_no_more_than_its_industries(text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, min(start + 30, len(text))) | st.just(len(text)))
    with suppress(InputError):
        assert len(output(text[:start] + data.draw(st.sampled_from(["", ",", "\n", '"', "x"])) + text[end:]) or []) <= 2


def test_every_code_of_the_real_description_is_read(real):
    book = fastexcel.read_excel(real / "formats" / "figaro_description_24ed.xlsx")

    def codes(title):
        columns = book.load_sheet(title, header_row=None, dtypes="string").to_polars().get_columns()
        cells = [column.drop_nulls().str.strip_chars().to_list() for column in columns]
        return [own[own.index("Code") + 1 :] for own in cells if "Code" in own]

    members, others = codes("Geographical areas")
    _, industries, primary, final = codes("Prod, Ind & Accounting items")
    assert industries == [figaro_code(code) for code in INDUSTRIES]
    for areas, own in (([*members, *others[:-1]], industries[:1]), (["GB", "FIGW1"], industries)):
        rows, uses = ([f"{area}_{code}" for area in areas for code in each] for each in (own, final))
        lines = [row + ",1" * len(rows + uses) for row in (*rows, *(f"{others[-1]}_{code}" for code in primary))]
        found = output("\n".join([",".join(["rowLabels", *rows, *uses]), *lines]))
        geos = load_settings().regions if len(areas) > 2 else ["UK", "WRL_REST"]
        assert set(found) == {(geo, code, "2019", len(rows + uses)) for geo in geos for code in INDUSTRIES[: len(own)]}


def test_the_real_matrix_has_rows_that_add_up_to_its_columns(real):
    path = real / "footprint" / "matrix_icio_g20_sections_2019.csv.gz"
    content = gzip.decompress(path.read_bytes())
    found = output(content, path.name)
    inputs = sum(float(line.split(b",")[1]) for line in content.splitlines()[1:])
    assert (len(found), found[0]) == (400, ("AR", "A", "2019", pytest.approx(inputs, rel=1e-3)))
