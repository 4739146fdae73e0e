"""FIGARO's tables in the layouts of Eurostat's API."""

import polars as pl
import pytest

from figaro import footprint
from shared import InputError, MissingDataError, read
from tests.publishers import flows_of
from tests.support import accounts

MATRIX = b"""\
rowLabels,GR_C10T12,FIGW1_C10T12,GR_P3_S14,FIGW1_P5M
GR_C10T12,1.5,2,3,4
FIGW1_C10T12,5,6,7,-1
W2_D1,4,9,,
"""
FLOWS = pl.concat([flows_of(MATRIX, 2022), flows_of(MATRIX.replace(b",4\n", b",14\n"), 2023)])
OUTPUT = [("EL", "2022", 10.5), ("EL", "2023", 20.5), ("WRL_REST", "2022", 17), ("WRL_REST", "2023", 17)]


def sdmx(flows=FLOWS):
    return flows.select(pl.lit("ESTAT:NAIO_10_FCP_II4(1.0)").alias("DATAFLOW"), pl.all(), OBS_FLAG=None).write_csv()


def tsv():
    key = pl.concat_str(FLOWS.columns[:6], separator=",").alias(",".join(FLOWS.columns[:6]) + "\\TIME_PERIOD")
    cells = FLOWS.select(key, pl.col("TIME_PERIOD") + " ", pl.col("OBS_VALUE") + " p")
    return cells.pivot("TIME_PERIOD", values="OBS_VALUE").write_csv(separator="\t", line_terminator="\r\n")


LABELLED = FLOWS.with_columns(pl.col(FLOWS.columns[:6]) + ":Some label, or other")
WITH_SUMS = pl.concat([FLOWS, FLOWS.with_columns(c_dest=pl.lit("WORLD")), FLOWS.with_columns(ind_use=pl.lit("TOTAL"))])


@pytest.mark.parametrize(
    "text",
    [
        sdmx(),
        tsv(),
        sdmx(LABELLED),
        sdmx(WITH_SUMS),
        sdmx(FLOWS.reverse()),
        FLOWS.write_csv(separator=";", quote_style="always"),
    ],
    ids=["sdmx", "tsv", "labels", "sums", "reversed", "semicolons"],
)
def test_output_is_the_sum_of_each_row_in_each_year(write, text):
    tables = read(write("any name", text))
    assert (sorted(tables.output.select("geo", "period", "value").rows()), tables.notes) == (OUTPUT, ())
    assert set(tables.output["activity"]) == {"C10-C12"}


def test_a_file_for_each_origin_gives_the_same_output(write, tmp_path):
    for (origin,), flows in FLOWS.partition_by("c_orig", as_dict=True).items():
        write(f"d/{origin}.csv", sdmx(flows))
    assert sorted(read(tmp_path / "d").output.select("geo", "period", "value").rows()) == OUTPUT


@pytest.mark.parametrize(
    ("flows", "said"),
    [
        (FLOWS.filter(c_dest="EL"), "no deliveries to WRL_REST"),
        (FLOWS.filter(ind_use="C10-12"), "no deliveries to any final use"),
        (FLOWS.remove(ind_use="C10-12"), "no deliveries to C10-12"),
        (pl.concat([FLOWS, FLOWS.head(1)]), "duplicate cell"),
        (FLOWS.with_columns(pl.col("OBS_VALUE").replace("7", "seven")), "'seven' is not a number"),
        (FLOWS.with_columns(pl.col("ind_use").replace("P5M", "Changes in inventories")), "with codes"),
    ],
)
def test_a_download_that_would_misstate_output_is_refused(write, flows, said):
    with pytest.raises(InputError, match=said):
        read(write("f.csv", sdmx(flows)))


def test_a_footprint_is_that_of_the_same_table_as_a_matrix(write):
    emissions = pl.concat(accounts({"C10-C12": [5, 7]}, geo, first=2022) for geo in ("EL", "WRL_REST"))
    expected = footprint(write("matrix_2022.csv", MATRIX), emissions).table
    assert footprint(write("both.csv", sdmx()), emissions, year=2022).table.equals(expected)
    assert footprint(write("saved_in_2026.csv", sdmx(FLOWS.filter(TIME_PERIOD="2022"))), emissions).table.equals(
        expected
    )
    with pytest.raises(MissingDataError, match="tables of 2022, 2023"):
        footprint(write("both.csv", sdmx()), emissions)
