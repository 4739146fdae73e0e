"""The demo's synthetic files are as late and as awkward as the publishers'. They are opened without our readers."""

import gzip
from datetime import date

import numpy as np
import openpyxl
import polars as pl
import pytest

from shared.model.places import places
from shared.workflows.synthetic.delays import is_published, last_year
from shared.workflows.synthetic.demo import write_world
from shared.workflows.synthetic.world import degree_days
from tests.support import ghg

EU = "EU27_2020"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("world")
    write_world(folder, 1, date(2026, 12, 20))
    return folder / "data"


def cells(data, name):
    content = gzip.decompress((data / f"synthetic_{name}.tsv.gz").read_bytes())
    wide = pl.read_csv(content, separator="\t", infer_schema=False)
    names = wide.columns[0].split("\\")[0].split(",")
    rows = wide.unpivot(index=wide.columns[0]).filter(pl.col("value") != ": ")
    return rows.select(
        *(pl.nth(0).str.split(",").list[at].alias(name) for at, name in enumerate(names)),
        period=pl.col("variable").str.strip_chars(),
        value=pl.col("value").str.split(" ").list[0].cast(float, strict=False),
        flag=pl.col("value").str.split(" ").list[1],
    )


def by(rows, column):
    return dict(rows.select(column, "value").rows())


@pytest.mark.parametrize(
    ("today", "years", "periods"),
    [
        ("2026-12-20", [2024, 2025, 2024, 2025, 2025, 2024], ["2026-Q3", "2026-09"]),
        ("2027-01-01", [2025, 2025, 2024, 2025, 2025, 2024], ["2026-Q3", "2026-10"]),
        ("2027-05-31", [2025, 2025, 2025, 2026, 2025, 2024], ["2026-Q4", "2027-02"]),
    ],
)
def test_the_delays_follow_the_date(today, years, periods):
    day = date.fromisoformat(today)
    sources = ["accounts", "accounts as GHG only", "inventory", "degree days", "EDGAR", "FIGARO"]
    assert [last_year(day, source) for source in sources] == years
    quarters = pl.DataFrame({"period": ["2026-Q3", "2026-Q4", "2027-Q1"]})
    months = pl.DataFrame({"period": ["2026-09", "2026-10", "2026-11", "2027-02", "2027-03"]})
    assert quarters.filter(is_published(day, "national accounts"))["period"].max() == periods[0]
    assert months.filter(is_published(day, "energy"))["period"].max() == periods[1]


@pytest.mark.parametrize("today", ["2026-02-30", "1999-01-01"])
def test_a_day_on_which_the_world_cannot_end_exits_with_2(tmp_path, today):
    done = ghg("demo", "--today", today, cwd=tmp_path)
    assert (done.returncode, "--today" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_a_later_world_leaves_no_workbook_of_an_earlier_one(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "synthetic_EDGAR_CH4_2010_2022.xlsx").touch()
    write_world(tmp_path, 1, date(2024, 1, 1))
    assert [path.name for path in tmp_path.rglob("*CH4*")] == ["synthetic_EDGAR_CH4_2014_2022.xlsx"]


def test_the_accounts_end_in_flagged_years(data):
    rows = cells(data, "env_ac_ainah_r2")
    totals = rows.filter(airpol="GHG", nace_r2="TOTAL_HH")
    flags = totals.filter(period="2024")["flag"].to_list()
    assert (flags.count("i"), flags.count("e")) == (21, 3)
    assert (rows["period"].max(), set(rows.filter(period="2025")["airpol"])) == ("2025", {"GHG"})
    truth = pl.read_csv(data.parent / "synthetic_truth.csv", schema_overrides={"period": pl.String})
    truth, romania = by(truth.filter(geo="RO", activity="TOTAL_HH"), "period"), by(totals.filter(geo="RO"), "period")
    assert [romania[year] / truth[year] for year in ("2023", "2024")] == pytest.approx([1000, 1140])
    assert rows.filter(pl.col("value") < 0).height == 1
    assert set(rows.filter(pl.col("value").is_null())["flag"]) == {"@C"}


def test_the_inventory_has_the_real_codes_and_rounding(data):
    rows = cells(data, "env_air_gge")
    equivalents = {"CO2", *(f"{gas}_CO2E" for gas in ("CH4", "N2O", "HFC", "PFC", "HFC_PFC_NSP", "SF6", "NF3"))}
    assert set(rows["airpol"]) == equivalents | {"GHG", "CH4", "N2O"}
    assert (set(rows["unit"]), rows["period"].max()) == ({"THS_T", "MIO_T"}, "2024")
    assert set(rows.filter(pl.col("value").is_null())["flag"]) == {"m"}
    rows = rows.filter(unit="THS_T", period="2024").drop_nulls("value")
    assert (rows["value"] == rows["value"].round(2)).all()
    gases = by(rows.filter(geo=EU, src_crf="TOTX4_MEMO"), "airpol")
    assert min(gases.values()) > 0
    assert gases["GHG"] == pytest.approx(sum(gases[code] for code in equivalents), abs=0.05)
    own = by(rows.filter(geo="DK", airpol="GHG"), "src_crf")
    parts = [own[f"CRF{code}"] for code in ("1", "2", "3", "5", "_INDCO2")]
    assert own["TOTX4_MEMO"] == pytest.approx(sum(parts), abs=0.05)
    assert own["CRF4"] < 0 < min(own[code] for code in ("CRF_INDCO2", "CRF1A", "CRF2C", "CRF1D1A", "CRF1D1B"))


def test_the_eus_oil_sums_whoever_reported_and_ends_earlier(data):
    rows = cells(data, "nrg_cb_oilm").filter(nrg_bal="INTMARB", siec="O4680")
    ends = dict(rows.group_by("geo").agg(pl.max("period")).rows())
    assert [ends[geo] for geo in ("DE", EU, "NL")] == ["2026-09", "2026-08", "2026-07"]
    last = by(rows.filter(period="2026-08"), "geo")
    assert last.pop(EU) == pytest.approx(sum(last.values()))


def test_electricity_is_by_fuel_and_provisional(data):
    rows = cells(data, "nrg_cb_pem").filter(geo="DE", period="2026-09")
    assert (set(rows["siec"]), set(rows["flag"])) == ({"TOTAL", "CF", "C0000", "G3000", "O4000XBIO"}, {"p"})


def test_degree_days_are_counted_in_three_parts_of_a_country():
    # The parts have 12, 14 and 16 degrees in January, and 21, 23 and 25 afterwards.
    heating, cooling = degree_days(np.array([[14.0] * 31 + [23.0] * 334]), range(2021, 2022))
    assert [*heating[0, :2], *cooling[0, :2]] == pytest.approx([31 * (6 + 4) / 3, 0, 0, 28 * 4 / 3])


def test_temperatures_go_on_where_degree_days_end_and_resemble_them(data):
    rows = cells(data, "nrg_chdd_m")
    assert (set(rows["indic_nrg"]), rows["period"].max()) == ({"HDD", "CDD"}, "2025-12")
    assert len(list(data.glob("synthetic_nasa_power_*.csv"))) == len(places())
    text = (data / "synthetic_nasa_power_AT_Vienna.csv").read_text()
    days = pl.read_csv(text.partition("-END HEADER-\n")[2].encode())
    assert (days.row(0)[:3], days.row(-1), days["T2M"][-4] > -50) == ((2015, 1, 1), (2026, 12, 19, -999), True)
    cold = (18 - pl.col("T2M")) * (pl.col("T2M") <= 15)
    ours = days.filter(pl.col("YEAR") < 2026, MO=1).group_by("YEAR", maintain_order=True).agg(cold.sum())[:, 1]
    theirs = rows.filter(pl.col("period").str.ends_with("-01"), geo="AT", indic_nrg="HDD")["value"].tail(11)
    assert 0.9 < np.corrcoef(ours, theirs)[0, 1] < 0.9999


def test_the_oecds_air_total_has_no_quarters(data):
    rows = pl.read_csv(data / "synthetic_oecd_air_transport.csv", infer_schema=False)
    assert dict(rows.group_by("FREQ").agg(pl.max("TIME_PERIOD")).rows()) == {"A": "2025", "M": "2026-08"}


def test_edgar_has_24_categories_of_methane_and_an_empty_last_year_of_f_gases(data):
    def table(name):
        header, *rows = list(openpyxl.load_workbook(data / f"synthetic_EDGAR_{name}_2014_2025.xlsx").active.values)[9:]
        return dict(zip(header, map(set, zip(*rows, strict=True)), strict=True))

    assert len(table("CH4")["ipcc_code_2006_for_standard_report"]) == 24
    f_gases = table("AR5g_F-gases")
    assert (f_gases["Y_2025"], None in f_gases["Y_2024"]) == ({None}, False)


def test_figaro_has_50_regions_and_its_own_spellings(data):
    output = pl.read_csv(data / "synthetic_output.csv")
    assert (output["geo"].n_unique(), output["period"].max(), output["value"].min()) == (50, 2024, 0)
    labels = pl.read_csv(data.parent / "synthetic_matrix_ind-by-ind_2022.csv")["rowLabels"]
    assert {"GB_C10T12", "GR_D35", "FIGW1_C31_32", "DE_O84"} <= set(labels)
