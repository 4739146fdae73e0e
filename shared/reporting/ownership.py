"""Which files of a folder a run wrote, and so may be replaced by the next."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from shared.model.errors import OptionError

RECORD = "run.json"
# A larger file is known by its size, since reading it again would take as long as writing it.
_MOST_HASHED_BYTES = 1 << 28
_OTHER_FOLDER = "Name another folder"


def fingerprint(path: Path) -> str:
    """The SHA-256 of a file's bytes, or of a folder's names and sizes."""
    if path.is_dir():
        inside = (own for own in path.rglob("*") if own.is_file() and own.name != ".DS_Store")
        listing = sorted((own.relative_to(path).as_posix(), own.stat().st_size) for own in inside)
        return hashlib.sha256(json.dumps(listing).encode()).hexdigest()
    if (size := path.stat().st_size) > _MOST_HASHED_BYTES:
        return f"{size} bytes"
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def run_record(folder: Path) -> dict[str, Any]:
    """The folder's run.json; empty if it has none that lists a run's files."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        return dict(record) if RECORD in record["files"] else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def written_by(record: dict[str, Any], folder: Path) -> set[str]:
    """The files in `folder` that are as the run of `record` left them. Without checksums, their names decide."""
    checksums = record.get("checksums", {})
    listed = [entry for entry in folder.iterdir() if entry.name in record["files"]] if record else []
    return {own.name for own in listed if own.name not in checksums or checksums[own.name] == fingerprint(own)}


def earlier_files(out: Path) -> set[str]:
    return written_by(run_record(out), out)


def check_free(out: Path, names: Iterable[str], earlier: set[str]) -> None:
    """None of `names` may be a file of the user's."""
    for name in names:
        if name not in earlier and ((out / name).exists() or (out / name).is_symlink()):
            is_listed = name in run_record(out).get("files", ())
            what = "was changed after the earlier run" if is_listed else "is not from an earlier run"
            cause = f"{out / name} {what}, and would be overwritten"
            raise OptionError("--out", cause, "Move that file, or name another folder")


def check_unread(out: Path, inputs: Iterable[Path], earlier: set[str]) -> None:
    """No input may be replaced, and no folder of inputs may become a run folder, which later runs pass over."""
    for given in (path for path in inputs if path.exists()):
        path = given.resolve()
        if path == out.resolve():
            raise OptionError("--out", f"{out} is an input of this run", _OTHER_FOLDER)
        if any((out / name).resolve() in (path, *path.parents) for name in earlier):
            raise OptionError("--out", f"{given} is an input of this run, and would be overwritten", _OTHER_FOLDER)
        is_hidden = path in out.resolve().parents and "/." in f"/{out.resolve().relative_to(path).as_posix()}"
        if path in out.resolve().parents and not (earlier or is_hidden) and any(out.glob("[!.]*")):
            raise OptionError("--out", f"{out} lies in {given}, and holds inputs of this run", _OTHER_FOLDER)
