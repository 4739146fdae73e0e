"""The built-in addresses: FIGARO's two routes, the temperatures, and `ghg fetch --check`."""

import itertools
import re

import pytest

from shared import DownloadError, InputError, fetch, read
from shared.model.places import places
from tests.publishers import flows_of
from tests.support import ghg, table

MATRIX = b"""\
rowLabels,DE_A01,GR_C10T12,FIGW1_A01,DE_C10T12,GR_A01,FIGW1_C10T12,DE_P3_S14,GR_P5M,FIGW1_P51G
DE_A01,1,2,3,0,0,0,4,-1,1
DE_C10T12,0,0,0,0,0,0,2,0,0
GR_A01,0,0,0,0,0,0,0,3,0
GR_C10T12,5,6,7,0,0,0,8,0,4
FIGW1_A01,1,1,1,0,0,0,1,1,1.5
FIGW1_C10T12,0,0,0,0,0,0,0,0,4
W2_D1,4,9,2,1,1,1,,,
"""
OUTPUT = {("DE", "A01"): 10, ("EL", "C10-C12"): 30, ("WRL_REST", "A01"): 6.5}
OUTPUT |= {("DE", "C10-C12"): 2, ("EL", "A01"): 3, ("WRL_REST", "C10-C12"): 4}
ID_OF_2022 = "f1330ee5-2841-4f3a-949c-20f36d068714"


def output_in(folder):
    return {(geo, code): value for geo, code, value in read(folder).output.select("geo", "activity", "value").rows()}


def test_a_year_is_fetched_by_its_identifier(publishers, only, tmp_path):
    publishers.files[f"rest/download/{ID_OF_2022}"] = MATRIX
    (file,) = fetch("figaro", tmp_path / "d", years=2022, sources=only("matrix")).files
    assert (file.path.name, len(publishers.requests)) == ("matrix_eu-ic-io_ind-by-ind_26ed_2022.csv", 1)
    assert output_in(tmp_path / "d") == OUTPUT


@pytest.mark.parametrize(
    ("year", "dataset", "mishaps"),
    [(2022, "ii4", []), (2021, "ii3", ["html"] * 9), (2014, "ii2", [403]), (2012, "ii1", []), (2031, "ii4", [])],
)
def test_the_api_serves_an_origin_at_a_time_where_the_file_does_not(publishers, only, tmp_path, year, dataset, mishaps):
    publishers.datasets[f"naio_10_fcp_{dataset}"] = flows_of(MATRIX, year)
    publishers.mishaps["/figaro/"] = mishaps
    done = fetch("figaro", tmp_path / "d", years=year, sources=only("matrix"))
    assert "taken from Eurostat's API" in done.notes[0].message
    keys = [re.search(r"/(A\.[^?]*)\?", each["path"])[1] for each in publishers.asked("/data/naio")]
    assert keys == ["A.....DE", "A.....EL", "A.....WRL_REST"]
    assert all(f"startPeriod={year}&endPeriod={year}" in each["path"] for each in publishers.asked("/data/naio"))
    assert (output_in(tmp_path / "d"), read(tmp_path / "d").notes) == (OUTPUT, ())


def test_origins_of_two_updates_are_not_joined(publishers, only, tmp_path):
    publishers.datasets["naio_10_fcp_ii4"] = flows_of(MATRIX, 2022)
    publishers.updates = itertools.chain(["old"], itertools.repeat("new"))
    with pytest.raises(DownloadError, match="updated it during the download"):
        fetch("figaro", tmp_path / "d", years=2022, sources=only("matrix"))
    assert len(fetch("figaro", tmp_path / "d", years=2022, sources=only("matrix")).files) == 1


def test_the_newest_edition_of_a_year_prevails_over_what_an_earlier_fetch_left(publishers, only, write, tmp_path):
    write("d/matrix_eu-ic-io_ind-by-ind_24ed_2022.csv", MATRIX.replace(b"DE_A01,1", b"DE_A01,9"))
    publishers.files[ID_OF_2022] = MATRIX
    fetch("figaro", tmp_path / "d", years=2022, sources=only("matrix"))
    assert output_in(tmp_path / "d") == OUTPUT
    assert [(note.rule, "24ed" in note.message) for note in read(tmp_path / "d").notes] == [("older_edition", True)]


def test_temperatures_are_asked_for_at_each_place_and_their_absence_is_one_warning(publishers, only, tmp_path):
    (note,) = fetch("nowcast", tmp_path / "d", geo="DE", sources=only("nasa")).notes
    german = [place for place in places() if place.geo == "DE"]
    assert (note.rule, note.series) == ("not_fetched", "nasa_power_*.csv")
    assert len(publishers.requests) == len(german) > 1
    assert all(publishers.asked(f"latitude={place.latitude}&longitude={place.longitude}&") for place in german)


def test_an_optional_download_that_cannot_be_read_is_a_warning(publishers, only, write, tmp_path):
    rows = [("A", "NR", "TOTAL", "T", "AT", 2020, "many")]
    publishers.datasets["demo_pjan"] = table("freq unit age sex geo TIME_PERIOD OBS_VALUE", rows)
    (file,) = fetch("quarterly", tmp_path / "d", geo="AT", sources=only("demo_pjan")).files
    (note,) = read(tmp_path / "d").notes
    assert (note.kind, note.rule, "many" in note.message) == ("warning", "unreadable_file", True)
    with pytest.raises(InputError, match="many"):
        read(write("e/mine.csv.gz", file.path.read_bytes()))


def test_a_check_asks_for_little_keeps_nothing_and_says_what_answers(publishers, only, tmp_path):
    rows = [("M", "NR", "HDD", geo, f"2025-{month:02d}", 1) for geo in ("AT", "BE") for month in range(1, 13)]
    publishers.datasets = {
        "nrg_chdd_m": table("freq unit indic_nrg geo TIME_PERIOD OBS_VALUE", rows),
        "naio_10_fcp_ii4": flows_of(MATRIX, 2022),
    }
    publishers.files = {"EDGAR_2025_GHG/EDGAR_CH4": b"PK" + bytes(10**7), "daily/point": b"-BEGIN HEADER-\n"}
    sources = only("nrg_chdd_m", "matrix", "edgar_ch4", "nasa")
    done = ghg("fetch", "--check", "--sources", sources, "--years", 2022, cwd=tmp_path)
    said = dict(line.split(maxsplit=1) for line in done.stdout.splitlines() if line)
    assert (done.returncode, list(tmp_path.iterdir())) == (0, [sources])
    assert said["nrg_chdd_m.csv.gz"] == "answers: to 2025-12; it has no CDD"
    assert said["edgar_ch4.zip"].startswith("answers: not at its first address")
    assert said["matrix_eu-ic-io_ind-by-ind_26ed_2022.csv"].startswith("fails, and is not needed: HTTP 404")
    assert (said["naio_10_fcp_ii4_2022.csv.gz"], said["nasa_power_*.csv"]) == ("answers: to 2022", "answers")
    assert len(publishers.asked("daily/point")) == 1
    assert all(each["range"] == "bytes=0-1023" or each["bytes"] < 1000 for each in publishers.requests)

    publishers.files["EDGAR_2025_GHG/EDGAR_CH4"] = b"<html>We have moved</html>"
    done = ghg("fetch", "figaro", "--check", "--sources", sources, "--years", 2022)
    assert (done.returncode, "FAILS: the publisher sent a web page" in done.stdout) == (1, True)
