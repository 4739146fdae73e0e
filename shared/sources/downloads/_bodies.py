"""Whether what came with HTTP 200 is the data: not an error page, a ticket, or half a file."""

import gzip
import re
import zipfile
import zlib
from pathlib import Path

_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile)


def unpacked(path: Path) -> bytes:
    content = path.read_bytes()
    return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content


def is_markup(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def fault_of_text(path: Path, header: str = "", *, or_xml: bool = False) -> str:
    """A table must have `header` in its first line, and as many cells in its last."""
    try:
        content = unpacked(path)
    except _DAMAGE:
        return "the download is cut short or damaged"
    if is_markup(content):
        is_page = re.search(rb"<!doctype html|<html|<body", content[:2000], re.IGNORECASE)
        return "the publisher sent a web page in place of the data" if is_page or not or_xml else ""
    if not header and content.lstrip().startswith(b"{"):
        return "" if content.rstrip().endswith(b"}") else "the download is cut short"
    if content.startswith(b"PAR1"):
        return "" if content.endswith(b"PAR1") else "the download is cut short"
    first, last = content[: content.find(b"\n")], content[content.rfind(b"\n") + 1 :]
    if not content.strip() or header.lower().encode() not in first.lower():
        return f"the reply is not the table that was asked for; it starts {content[:80].decode(errors='replace')!r}"
    return "the download is cut short" if last.strip() and last.count(b",") < first.count(b",") else ""


def fault_of_start(start: bytes, header: str, *, is_archive: bool) -> str:
    """The same for the first bytes alone."""
    if is_markup(start):
        return "the publisher sent a web page in place of the data"
    fits = start.startswith(b"PK") if is_archive else header.lower().encode() in start.lower()
    return "" if fits or start.startswith(b"\x1f\x8b") else f"the reply starts {start[:40].decode(errors='replace')!r}"


def fault_of_archive(path: Path) -> str:
    """A zip file or a workbook."""
    with path.open("rb") as stream:
        if is_markup(stream.read(200)):
            return "the publisher sent a web page in place of the data"
    try:
        with zipfile.ZipFile(path) as archive:
            return "the download is damaged" if archive.testzip() else ""
    except _DAMAGE:
        return "the download is cut short or damaged"
