"""The files inside gzip and zip archives."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from shared.io.cells import limits
from shared.model.errors import GhgError, InputError, printable

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}
# Packed bytes at a time. They unpack to at most a thousand times as many.
_BLOCK = 1 << 15
# After this many bytes, the rate of packing so far says how large the whole will be.
_SAMPLE = 1 << 26


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    content: bytes
    incidental: bool = False


@contextmanager
def damage_named(name: str) -> Iterator[None]:
    """Around a library's parser. On a damaged file they raise errors of every kind, and those in Rust also panic."""
    try:
        yield
    except (GhgError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except MemoryError as error:
        raise limits.too_large(name, "it does not fit in the memory") from error
    except BaseException as error:
        detail = next(iter(str(error).splitlines()), type(error).__name__)[:120]
        raise InputError(name, f"the file is damaged or cut short ({detail})", "Download or save it again") from error


def members(name: str, content: bytes) -> Iterator[Member]:
    """The file itself or, if it is an archive, each file in it. All of them together count against the limit."""
    total = 0
    for member in _members(printable(name), content, 0):
        total += len(member.content)
        limits.check_bytes(name, "unpacks to more than", total)
        yield member


def only_member(name: str, content: bytes) -> Member:
    """The one file that is meant: the file itself, or all that an archive holds beside its readme."""
    found = [member for member in members(name, content) if not member.incidental]
    if len(found) != 1:
        raise InputError(name, f"the archive holds {len(found)} files", "Unpack it, and name one")
    return found[0]


def _members(name: str, content: bytes, depth: int) -> Iterator[Member]:
    if not content.startswith((_GZIP, ZIP)):
        yield Member(name, content)
    elif depth >= limits.MOST_NESTING:
        raise InputError(name, f"archives are nested more than {limits.MOST_NESTING} deep", "Unpack it")
    elif content.startswith(_GZIP):
        yield from _members(name, _gunzipped(name, content), depth + 1)
    else:
        yield from _zipped(name, content, depth)


def _gunzipped(name: str, content: bytes) -> bytes:
    unpacked = io.BytesIO()
    with damage_named(name):
        for block, used in _blocks(content):
            unpacked.write(block)
            size = unpacked.tell()
            limits.check_bytes(name, "unpacks to more than", size)
            # A gzip file does not state a size above 4 GiB. The margin is for a rate that changes along the file.
            if size > _SAMPLE and (expected := size * len(content) / used) > 1.5 * limits.MOST_BYTES:
                limits.check_bytes(name, "would unpack to about", expected)
        return unpacked.getvalue()


def _blocks(content: bytes) -> Iterator[tuple[bytes, int]]:
    """The unpacked blocks, each with the count of packed bytes so far. The module gzip is a quarter slower."""
    used = 0
    # A file may hold several streams, and zeros after them.
    while content[used : used + _BLOCK].strip(b"\0"):
        stream = zlib.decompressobj(wbits=31)
        while not stream.eof:
            packed = content[used : used + _BLOCK]
            if not packed:
                raise EOFError("it ends before the end of its stream")
            block = stream.decompress(packed)
            used += len(packed) - len(stream.unused_data)
            yield block, used


def _zipped(name: str, content: bytes, depth: int) -> Iterator[Member]:
    with damage_named(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
    entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
    # No more than the stated size is ever unpacked.
    limits.check_bytes(name, "unpacks to", sum(entry.file_size for entry in entries))
    if len(entries) > limits.MOST_MEMBERS:
        raise limits.too_large(name, f"it holds {len(entries):,} files, and the limit is {limits.MOST_MEMBERS:,}")
    if _WORKBOOK_PARTS & set(archive.namelist()):
        yield Member(name, content)
        return
    for entry in entries:
        path = entry.filename
        if entry.flag_bits & 1:
            raise InputError(name, "the archive has a password", "Unpack it")
        if re.search(r"readme[^/]*$", path, re.IGNORECASE):
            yield Member(f"{name}/{path}", b"", incidental=True)
        elif not re.search(r"/$|^__MACOSX/|(^|/)(\.[^./]|~\$)", path):
            with damage_named(name):
                inside = archive.read(entry)
            yield from _members(f"{name}/{path}", inside, depth + 1)
