"""Each real specimen against its own cells, as the standard library or openpyxl sees them."""

import csv
import gzip
import io
import json
import re
from collections import Counter

import openpyxl
import pytest

from shared import inspect, read


def text_of(path, encoding="utf-8"):
    content = path.read_bytes()
    return (gzip.decompress(content) if path.suffix == ".gz" else content).decode(encoding)


def records(path, encoding="utf-8"):
    return list(csv.DictReader(io.StringIO(text_of(path, encoding))))


def tsv_cells(path):
    """The codes of the series, the period, the value and what follows it."""
    header, *lines = text_of(path).splitlines()
    for line in lines:
        codes, *cells = line.split("\t")
        for period, cell in zip(header.split("\t")[1:], cells, strict=True):
            number, _, flags = cell.partition(" ")
            yield codes.split(","), period.strip(), None if number == ":" else float(number), flags.strip()


def plain(path, keys, column="value"):
    rows = inspect(path).plain_table()
    return dict(zip(rows.select(keys.split()).rows(), rows[column], strict=True))


def test_tsv_with_flags_and_confidential_cells(real):
    path = real / "formats" / "estat_nrg_cb_pem_flags.tsv"
    cells = {(geo, siec, period): rest for (_, siec, _, geo), period, *rest in tsv_cells(path)}
    rows = read(path)._datasets["nrg_cb_pem"].select("geo", "siec", "period", "value", "flag", "conf_status").rows()
    assert {row[:3]: [row[3], (row[4] or "") + (f"@{row[5]}" if row[5] else "")] for row in rows} == cells
    assert {flags for _, flags in cells.values()} == {"", "e", "n", "u", "@C"}


def test_tsv_of_population(real):
    path = real / "formats" / "estat_demo_pjan.tsv"
    cells = {(geo, sex, period): value for (*_, sex, geo), period, value, _ in tsv_cells(path)}
    assert plain(path, "geo sex period") == cells


def test_tsv_of_2016_is_an_inventory(real):
    path = real / "formats" / "env_air_gge_2016.tsv.gz"
    cells = {
        (geo, "TOTAL" if code == "CRF_1-6X1D_4" else code[4:], period): value
        for (unit, _, code, geo), period, value, _ in tsv_cells(path)
        if unit == "THS_T" and code not in ("CRF_1-6X1D", "CRF_1-6X1D1B-1D3_4")
    }
    tables = read(path)
    found = tables.inventory.select("geo", "sector", "period", "value").rows()
    assert {(geo, code.replace(".", "").upper(), period): value for geo, code, period, value in found} == cells
    assert cells["AT", "TOTAL", "2013"] == pytest.approx(sum(cells["AT", code, "2013"] for code in "12356"))


def test_sdmx_1_with_codes_and_labels(real):
    path = real / "formats" / "sdmx1_code_and_label.csv.gz"
    cells = {
        tuple(row[name].split(":")[0] for name in ("geo", "sex", "age", "TIME_PERIOD")): float(row["OBS_VALUE"])
        for row in records(path)
    }
    assert plain(path, "geo sex age period") == cells
    assert "demo_pjan" not in read(path)._datasets


def test_sdmx_1_with_labels_only(real):
    path = real / "formats" / "sdmx1_labels_only_namq_10_a10.csv.gz"
    given, rows = records(path), read(path)._datasets["namq_10_a10"].sort("line")
    assert rows.select("period", "value", "flag").rows() == [
        (row["TIME_PERIOD"], float(row["OBS_VALUE"]), row["OBS_FLAG"] or None) for row in given
    ]
    assert rows.select("na_item", "s_adj", "unit").unique().rows() == [("B1G", "SCA", "CLV_I20")]
    branches = {(row["nace_r2"][:8], code) for row, code in zip(given, rows["nace_r2"], strict=True)}
    assert dict(branches) == {
        **{"Total - ": "TOTAL", "Agricult": "A", "Industry": "B-E", "Manufact": "C", "Construc": "F"},
        **{"Wholesal": "G-I", "Informat": "J", "Financia": "K", "Real est": "L", "Professi": "M_N"},
        **{"Public a": "O-Q", "Arts, en": "R-U"},
    }
    geos = {row["geo"][:9]: code for row, code in zip(given, rows["geo"], strict=True)}
    assert {"Euro area": "EA", "European ": "EU27_2020", "Germany": "DE", "Norway": "NO"}.items() <= geos.items()


def test_sdmx_2(real):
    path = real / "formats" / "sdmx2_namq_10_gdp.csv"
    rows = read(path)._datasets["namq_10_gdp"].select("geo", "na_item", "unit", "period", "value", "flag").rows()
    assert rows == [
        (row["geo"], row["na_item"], row["unit"], row["TIME_PERIOD"], float(row["OBS_VALUE"]), row["OBS_FLAG"] or None)
        for row in records(path)
    ]


def test_json_stat(real):
    path = real / "formats" / "jsonstat_env_ac_aigg_q.json"
    document = json.loads(text_of(path))
    geos, periods = (document["dimension"][name]["category"]["index"] for name in ("geo", "time"))
    positions = {(geo, period): str(13 * geos[geo] + periods[period]) for geo in geos for period in periods}
    assert plain(path, "geo period") == {cell: document["value"][at] for cell, at in positions.items()}
    assert plain(path, "geo period", "flag") == {cell: document["status"].get(at) for cell, at in positions.items()}


@pytest.mark.filterwarnings("ignore:Workbook contains no default style")
def test_data_browser_workbook(real):
    path = real / "formats" / "databrowser_env_ac_ainah_r2_2019.xlsx"
    lines = list(openpyxl.load_workbook(path, read_only=True)["Sheet 1"].iter_rows(1, 1738, 1, 7, values_only=True))
    tables = read(path)
    assert (tables.notes, tables.accounts.height) == ((), 27 * 64 * 3)
    for gas, column, potential in (("CO2", 2, 1), ("CH4", 3, 28), ("N2O", 5, 265)):
        found = tables.accounts.filter(gas=gas, period="2019").sort("line")["value"].to_list()
        assert found == pytest.approx([line[column] * potential / 1000 for line in lines[10:]], rel=1e-12)
    # The workbook lists the 64 industries in the order of their codes.
    greek = tables.accounts.filter(gas="CO2", geo="EL").sort("line")
    assert {lines[line - 1][0] for line in greek["line"]} == {"Greece"}
    assert greek["activity"].to_list() == sorted(set(greek["activity"]))


def test_german_export(real):
    path = real / "formats" / "german_apro_mt_lscatl.csv"
    given, rows = records(path, "cp1252"), read(path)._datasets["apro_mt_lscatl"].sort("line")
    assert rows.select("period", "value", "flag").rows() == [
        (
            row["TIME"],
            None if row["Value"] == ":" else int(re.sub(r"\D", "", row["Value"])) / 100,
            row["Flag and Footnotes"] or None,
        )
        for row in given
    ]
    assert rows.select("animals", "month", "unit").unique().rows() == [("A2000", "M12", "THS_HD")]
    geos = {row["GEO"][:22]: code for row, code in zip(given, rows["geo"], strict=True)}
    named = {"Österreich": "AT", "Griechenland": "EL", "Island": "IS", "Irland": "IE", "Slowenien": "SI"}
    assert (named | {"Europäische Union - 27": "EU27_2007", "Deutschland (bis 1990 ": "DE"}).items() <= geos.items()
    assert set(Counter(geos.values()).values()) == {1}


def test_the_python_clients_workbook(real):
    path = real / "nowcast-at" / "AT_gas_NRG_CB_GASM.xlsx"
    header, *lines = openpyxl.load_workbook(path, read_only=True).active.iter_rows(values_only=True)
    cells = {
        (line[2].split("[")[1][:-1], line[4], period): value
        for line in lines
        for period, value in zip(header[6:], line[6:], strict=False)
        if value not in (None, "")
    }
    assert {key: value for key, value in plain(path, "nrg_bal unit period").items() if value is not None} == cells


def test_bridging_items(real):
    path = real / "keys" / "bridging_items_2015.csv"
    potentials = {"CO2": 1, "CH4": 28, "N2O": 265}
    cells = {
        (row["geo"], row["gas"], row["item"]): float(row["value"]) * potentials[row["gas"]] / 1000
        for row in records(path)
    }
    found = inspect(path).plain_table().select("geo", "gas", "item", "value").rows()
    assert {row[:3]: row[3] for row in found} == pytest.approx(cells)
    signs = {"IND-HH": 1, "NATRESABROAD": -1, "NONRESTERR": 1, "OTHER": 1, "INV-TOTAL": -1}
    assert sum(sign * cells["AT", "CO2", item] for item, sign in signs.items()) == pytest.approx(0, abs=0.01)
