import gzip
import io
import zipfile

import openpyxl
import pytest

from shared import InputError, read
from shared.io.cells import limits
from tests.shared.packing import workbook, zipped

TABLE = b"geo,indicator,period,value\nAT,X,2020,1\n"


def test_a_gzip_file_of_20_gb_is_refused_before_it_is_unpacked(write):
    bomb = gzip.compress(b"0" * 20_000_000) * 1000
    for content in (bomb, gzip.compress(bomb, compresslevel=1)):
        with pytest.raises(InputError, match=r"would unpack to about 1\d\.\d GiB, and the limit is 4 GiB"):
            read(write("a.gz", content))


def test_a_file_is_refused_by_its_size_alone(tmp_path):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(5 * 1024**3)
    with pytest.raises(InputError, match=r"it has 5\.0 GiB"):
        read(tmp_path)


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, lambda text: zipped(a=text), lambda text: zipped(**dict.fromkeys("ab", gzip.compress(text[:600])))],
)
def test_what_is_unpacked_counts_as_a_whole(write, monkeypatch, pack):
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="it unpacks to"):
        read(write("a", pack(TABLE + b"\n" * 2000)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: TABLE + b"\n" * 50_000_000, "50,000,002 rows, and the limit is 50,000,000"),
        (lambda: TABLE.replace(b"\n", b"," * 30_000 + b"\n"), "30,004 columns"),
        (lambda: TABLE.replace(b"\n", b"," * 9_996 + b"\n") + b"\n" * 99_998, "1,000,000,000 cells"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(TABLE)))), "nested more than 3 deep"),
        (lambda: TABLE.replace(b"2020", b"2200"), "'2200'.*from 1800 to 2199"),
    ],
)
def test_beyond_a_limit_the_refusal_names_it(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write("a", content()))


def test_a_stray_cell_in_the_far_corner_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "geo", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="17,179,869,184 cells"):
        read(tmp_path)


def test_a_damaged_address_in_a_workbook_is_refused_before_room_is_made_for_it(write):
    with zipfile.ZipFile(io.BytesIO(workbook(Data=[["geo", "value"]]))) as archive:
        parts = {name: archive.read(name).replace(b'r="B1"', b'r="Bvalue1"') for name in archive.namelist()}
    with pytest.raises(InputError, match=r"damaged.*'Bvalue1'"):
        read(write("a.xlsx", zipped(**parts)))


def test_a_folder_that_links_to_itself_is_read_once(write, tmp_path):
    write("a.csv", TABLE)
    (tmp_path / "loop").symlink_to(tmp_path)
    assert len(read(tmp_path)._sources) == 1
