"""Downloads, against a stand-in for the publishers."""

import gzip
import hashlib
import io
import json
import os
import zipfile

import polars as pl
import pytest

from nowcast.inputs.preset_files import load_preset
from quarterly.inputs.recipe_files import load_recipes
from shared import DownloadError, OptionError, fetch, read
from shared.model.geo import EU
from shared.sources.downloads.catalogue import Dataset, load_sources
from shared.sources.eurostat.datasets import DIMENSIONS
from tests.support import ghg, indicator, table

NETWORK = """
[network]
attempts = 3
first_wait = 0.001
longest_wait = 5
timeout = 10
queue_wait = {queue_wait}
keep_hours = 24
[publishers]
eurostat = {{ base = "", licence = "Free" }}
edgar = {{ base = "", licence = "CC BY 4.0" }}
"""
DATASET = """
[datasets.sts_inpr_q]
for = "quarterly"
start = 2019
select = { freq = "Q", indic_bt = "PRD PROD", nace_r2 = "C23", s_adj = "NSA", unit = "I21" }
"""
FILE = """
[files."edgar.zip"]
for = "quarterly"
publisher = "edgar"
paths = ["new/e.zip", "old/e.zip"]
"""
GEOS = ("AT", "BE", "DE", EU)
INDEX, ARCHIVE = "sts_inpr_q.csv.gz", "edgar.zip"


def archive(text="readme"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as packed:
        packed.writestr(zipfile.ZipInfo("readme.txt"), text * 1000)
    return content.getvalue()


@pytest.fixture
def get(publishers, write, tmp_path):
    rows = [
        ("Q", "PRD", branch, "NSA", "I21", geo, f"{year}-Q1", year - 1900)
        for branch in ("C23", "C24")
        for geo in GEOS
        for year in (2018, 2019, 2020)
    ]
    publishers.datasets["sts_inpr_q"] = table("freq indic_bt nace_r2 s_adj unit geo TIME_PERIOD OBS_VALUE", rows)
    publishers.files["new/e.zip"] = archive()

    def run(items=DATASET, queue_wait=5, geo="AT,BE,DE", **options):
        sources = write("sources.toml", NETWORK.format(queue_wait=queue_wait) + items)
        return fetch("quarterly", tmp_path / "data", geo=geo, sources=sources, **options)

    return run


def rows_in(done):
    return pl.read_csv(gzip.decompress(done.files[0].path.read_bytes()))


def visible(tmp_path):
    return sorted(path.name for path in (tmp_path / "data").iterdir() if not path.name.startswith("."))


def test_a_request_is_narrow_and_the_file_has_its_record_beside_it(get, tmp_path):
    done = get()
    rows, record = rows_in(done), json.loads((tmp_path / "data" / f"{INDEX}.source.json").read_text())
    assert (set(rows["nace_r2"]), set(rows["TIME_PERIOD"]), rows.height) == ({"C23"}, {"2019-Q1", "2020-Q1"}, 8)
    assert record["sha256"] == hashlib.sha256((tmp_path / "data" / INDEX).read_bytes()).hexdigest()
    assert (record["licence"], record["date"][:2]) == ("Free", "20")
    assert "/Q.PRD.C23.NSA.I21.AT+BE+DE+EU27_2020?" in record["addresses"][0]
    assert sorted(path.name for path in (tmp_path / "data").iterdir()) == [INDEX, f"{INDEX}.source.json"]
    assert not read(tmp_path / "data").notes


def test_a_renamed_code_is_dropped_and_recorded(get, publishers):
    assert "indic_bt=PROD" in get().notes[0].message
    publishers.datasets["sts_inpr_q"] = publishers.datasets["sts_inpr_q"].with_columns(indic_bt=pl.lit("PROD"))
    assert set(rows_in(get(refresh=True))["indic_bt"]) == {"PROD"}
    publishers.datasets["sts_inpr_q"] = publishers.datasets["sts_inpr_q"].with_columns(indic_bt=pl.lit("NEW"))
    with pytest.raises(DownloadError, match="none of the codes PRD, PROD of indic_bt"):
        get(refresh=True)


def test_the_order_of_the_key_comes_from_the_service_or_else_from_the_table(get, publishers):
    publishers.structures = False
    assert rows_in(get()).height == 8
    publishers.structures = True
    publishers.datasets["sts_inpr_q"] = publishers.datasets["sts_inpr_q"].select("unit", pl.exclude("unit"))
    assert "/I21.Q.PRD." in get(refresh=True).files[0].addresses[0]


def test_a_ticket_is_polled_to_the_end_and_never_saved(get, publishers):
    publishers.mishaps["Q.PRD.C23"] = ["queue"]
    assert rows_in(get()).height == 8
    assert len(publishers.asked("async/status/t-0")) == 2


def test_an_expired_ticket_is_asked_for_again_and_a_failed_one_is_an_error(get, publishers):
    publishers.mishaps["Q.PRD.C23"], publishers.states = ["queue", "queue"], ["EXPIRED", "AVAILABLE"]
    assert rows_in(get()).height == 8
    publishers.mishaps["Q.PRD.C23"], publishers.states = ["queue"], ["ERROR"]
    with pytest.raises(DownloadError, match="ERROR in Eurostat's queue"):
        get(refresh=True)


def test_a_later_fetch_takes_up_a_waiting_ticket(get, publishers, tmp_path):
    publishers.mishaps["Q.PRD.C23"], publishers.states = ["queue"], ["PROCESSING"]
    with pytest.raises(DownloadError, match="PROCESSING"):
        get(queue_wait=0)
    assert not visible(tmp_path)
    publishers.states = ["AVAILABLE"]
    assert rows_in(get()).height == 8
    assert len(publishers.asked("Q.PRD.C23")) == 1


def test_a_request_that_is_too_large_is_split_and_not_repeated_even_after_an_interruption(get, publishers):
    publishers.most_countries["sts_inpr_q"], publishers.mishaps["I21.DE?"] = 1, [500] * 3
    with pytest.raises(DownloadError, match="HTTP 500"):
        get()
    assert rows_in(get()).select("geo", "TIME_PERIOD").n_unique() == 8
    answered = [each["path"] for each in publishers.asked("Q.PRD.C23") if each["status"] in (200, 413)]
    assert len(answered) == len(set(answered)) == 3 + 4


def test_a_rate_limit_is_waited_out_unless_it_is_too_long(get, publishers):
    publishers.mishaps["e.zip"], publishers.retry_after = [429], "1"
    get(FILE)
    first, second = publishers.asked("e.zip")
    assert second["time"] - first["time"] >= 1
    publishers.mishaps["e.zip"], publishers.retry_after = [429], "3600"
    with pytest.raises(DownloadError, match="asks to wait 60 minutes"):
        get(FILE + FILE.replace("edgar.zip", "other.zip"), refresh=True)
    assert len(publishers.asked("e.zip")) == 3


@pytest.mark.parametrize("mishap", ["html", "cut", 500, 503])
@pytest.mark.parametrize(("items", "part"), [(DATASET, "Q.PRD.C23"), (FILE, "e.zip")])
def test_a_passing_fault_is_retried_and_a_lasting_one_leaves_the_earlier_file(get, publishers, items, part, mishap):
    publishers.mishaps[part] = [mishap]
    (file,) = get(items).files
    before = file.path.read_bytes()
    assert before == archive() or rows_in(get(items)).height == 8
    publishers.mishaps[part] = [mishap] * 3
    with pytest.raises(DownloadError, match=r"(?s)0 of 1 files.*the download of 20\S+ serves"):
        get(items, refresh=True)
    assert file.path.read_bytes() == before


def test_endless_redirects_are_an_error(get, publishers):
    publishers.mishaps["e.zip"] = ["loop"] * 99
    with pytest.raises(DownloadError, match="redirects"):
        get(FILE)


@pytest.mark.parametrize(("text", "status"), [("readme", 206), ("changed", 200)])
def test_an_interrupted_file_resumes_unless_it_has_changed(get, publishers, tmp_path, text, status):
    publishers.mishaps["e.zip"] = ["cut"] * 3
    with pytest.raises(DownloadError, match="connection failed"):
        get(FILE)
    assert not visible(tmp_path)
    publishers.files["new/e.zip"] = archive(text)
    assert get(FILE).files[0].path.read_bytes() == archive(text)
    assert publishers.requests[-1]["status"] == status


def test_what_is_recent_is_kept_and_fewer_countries_take_none_away(get, publishers):
    get()
    count = len(publishers.requests)
    assert (get(geo="AT").files[0].fetched, len(publishers.requests)) == (False, count)
    assert set(rows_in(get(geo="AT", refresh=True))["geo"]) == set(GEOS)


def test_parts_that_are_a_day_old_are_not_mixed_with_new_ones(get, publishers, tmp_path):
    publishers.most_countries["sts_inpr_q"], publishers.mishaps["I21.DE?"] = 1, [500] * 3
    with pytest.raises(DownloadError):
        get()
    for path in (tmp_path / "data" / ".partial").rglob("*"):
        os.utime(path, (0, 0))
    publishers.datasets["sts_inpr_q"] = publishers.datasets["sts_inpr_q"].with_columns(OBS_VALUE=pl.lit("7"))
    assert set(rows_in(get())["OBS_VALUE"]) == {7}


def test_an_older_release_is_taken_where_the_newest_is_absent_and_an_optional_file_may_fail(get, publishers):
    publishers.files = {"old/e.zip": archive()}
    assert [note.rule for note in get(FILE).notes] == ["other_address"]
    publishers.files = {}
    assert [note.rule for note in get(FILE + "optional = true", refresh=True).notes] == ["not_fetched"]


def test_a_users_own_file_is_never_overwritten(get, write):
    own = write(f"data/{ARCHIVE}", "mine")
    with pytest.raises(OptionError, match="would be overwritten"):
        get(FILE)
    assert own.read_text() == "mine"


def test_the_command_exits_with_1_and_a_message_when_a_publisher_fails(get, publishers, write, tmp_path):
    publishers.files = {}
    sources = write("s.toml", NETWORK.format(queue_wait=1) + FILE + DATASET)
    done = ghg("fetch", "quarterly", "--data", tmp_path / "data", "--sources", sources, "--geo", "AT")
    assert (done.returncode, visible(tmp_path)) == (1, [INDEX, f"{INDEX}.source.json"])
    assert "edgar.zip: there is no such file" in done.stderr
    assert "Traceback" not in done.stderr
    assert ghg("fetch", "quartely", "--data", tmp_path / "data").returncode == 2


def test_the_built_in_table_asks_for_what_the_estimators_read():
    def asked(estimator):
        items = load_sources("sources", [estimator], ["AT"], None, {}).items
        return [each.select for each in items if isinstance(each, Dataset)]

    def covers(selects, **codes):
        return any(all(set(own) & set(select.get(name, ())) for name, own in codes.items()) for select in selects)

    for recipe in load_recipes("predictors", "similar").by_code.values():
        for own in [own for own in recipe.selections[:1] if own.dataset in DIMENSIONS]:
            plain = {name: codes for name, codes in own.patterns.items() if "?" not in "".join(codes)}
            for term in own.terms or [None]:
                assert covers(asked("quarterly"), **plain, **({own.added_over: [term]} if term else {})), recipe.code
    for preset in ("published", "ipcc"):
        for flow in load_preset(preset).flows:
            assert covers(asked("nowcast"), siec=[flow.siec], nrg_bal=flow.nrg_bal), flow.name


def test_a_users_own_file_serves_under_the_downloads_name_and_stops_no_other_download(get, write, tmp_path):
    content = gzip.compress(indicator("IIP_C23", [1, 2]).write_csv().encode())
    own = write(f"data/{INDEX}", content)
    done = get(DATASET + FILE)
    assert ([file.fetched for file in done.files], [note.rule for note in done.notes]) == ([False, True], ["own_file"])
    assert own.read_bytes() == content


def test_a_publisher_that_fails_again_and_again_is_left_alone(get, publishers):
    publishers.mishaps["e.zip"] = [500] * 99
    with pytest.raises(DownloadError, match="0 of 5 files"):
        get("".join(FILE.replace("edgar.zip", f"{number}.zip") for number in range(5)))
    assert len(publishers.asked("e.zip")) == 3 * 3
