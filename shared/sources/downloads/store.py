"""The data folder: each file whole or not at all, with its record beside it."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from shared.model.tables import RECORD_SUFFIX

SCRATCH = ".partial"

_RECORD_VERSION = 1


@dataclass(frozen=True)
class Download:
    """A file in the data folder. `fetched` is false where a recent one, or the user's own, was kept."""

    path: Path
    addresses: tuple[str, ...]
    date: str
    licence: str
    sha256: str
    fetched: bool
    # Its name in a listing, which it may share with others, as the files of temperatures do.
    _label: str = ""


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _record_of(path: Path) -> Path:
    return path.with_name(path.name + RECORD_SUFFIX)


def earlier_record(path: Path) -> dict[str, Any] | None:
    """The record of the file that is there; empty where none is there, and None where no fetch wrote it like this."""
    if not path.exists():
        return {}
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = dict(json.loads(_record_of(path).read_bytes()))
        if (checksum := _checksum(path)) in (record["sha256"], record.get("replaces")):
            return record if checksum == record["sha256"] else {"request": record["request"], "date": None}
    return None


def fetch_date(path: Path) -> str:
    """The day on which a fetch wrote the file; empty for any other file."""
    return str((earlier_record(path) or {}).get("date") or "")[:10]


def users_own(path: Path) -> Download:
    saved = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat(timespec="seconds")
    return Download(path, (), saved, "", _checksum(path), fetched=False)


def recent(path: Path, record: Mapping[str, Any], request: object, hours: float) -> Download | None:
    if not record.get("date") or record["request"] != request:
        return None
    fresh = datetime.now(UTC) - datetime.fromisoformat(record["date"]) < timedelta(hours=hours)
    return _download(path, record, fetched=False) if fresh else None


def keep(body: Path, path: Path, facts: Mapping[str, object]) -> Download:
    """The record goes first and names the file that it replaces, so that at no moment is there a file without one."""
    record = {
        "format_version": _RECORD_VERSION,
        **facts,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "bytes": body.stat().st_size,
        "sha256": _checksum(body),
        "replaces": _checksum(path) if path.exists() else None,
    }
    draft = body.with_suffix(".record")
    draft.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    for source, target in ((draft, _record_of(path)), (body, path)):
        with source.open("rb+") as stream:
            os.fsync(stream.fileno())
        source.replace(target)
    return _download(path, record, fetched=True)


def _download(path: Path, record: Mapping[str, Any], *, fetched: bool) -> Download:
    return Download(path, tuple(record["addresses"]), record["date"], record["licence"], record["sha256"], fetched)
