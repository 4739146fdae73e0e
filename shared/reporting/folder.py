"""Writing a run folder all or nothing, without touching what else the user keeps in it."""

import ctypes
import json
import os
import shutil
import sys
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from shared.model.errors import OptionError

# A file's bytes or, for what is large or is a folder, a function that writes it at the path that it is given.
Content = bytes | Callable[[Path], None]

_ALWAYS_OURS = {"results.csv", "run.json", "report.html"}


def check_destination(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise OptionError("--out", f"{out} is a file", "Name a folder")


def replace_folder(out: Path, files: Mapping[str, Content]) -> None:
    """Put `files` in the place of the earlier run's. They are written aside first, and then take effect in one step."""
    try:
        _replace(out.resolve(), files)
    except OSError as error:
        cause = f"cannot write {out} ({error.strerror})"
        raise OptionError("--out", cause, "Free some space, close its files, or name another folder") from error


def _replace(out: Path, files: Mapping[str, Content]) -> None:
    existed = out.exists()
    earlier = _earlier_files(out)
    foreign = [entry for entry in out.iterdir() if entry.name not in earlier] if existed else []
    if taken := [entry.name for entry in foreign if entry.name in files]:
        cause = f"{out / taken[0]} is not from an earlier run, and would be overwritten"
        raise OptionError("--out", cause, "Move that file, or name another folder")
    as_a_whole = not existed or _can_swap(out, foreign)
    staging = (out.parent if as_a_whole else out) / f".{out.name}.partial-{uuid.uuid4().hex[:8]}"
    staging.mkdir(parents=True)
    try:
        for name, content in files.items():
            if isinstance(content, bytes):
                _write(staging / name, content)
            else:
                content(staging / name)
        if not existed:
            staging.rename(out)
        elif not (as_a_whole and _swapped(staging, out, foreign)):
            _move_one_by_one(staging, out, list(files), earlier)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _earlier_files(out: Path) -> set[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        listed = json.loads((out / "run.json").read_bytes())["files"]
        return _ALWAYS_OURS | {entry.name for entry in out.iterdir() if entry.name in listed}
    return _ALWAYS_OURS


def _can_swap(out: Path, foreign: list[Path]) -> bool:
    """A folder that the user stands in, or has built a tree in, must stay the folder that it is."""
    return not (
        Path.cwd() == out or out.is_mount() or not os.access(out.parent, os.W_OK) or any(e.is_dir() for e in foreign)
    )


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def _swapped(staging: Path, out: Path, foreign: list[Path]) -> bool:
    """Exchange the two folders in one system call. False where the system or the disk has none."""
    try:
        for entry in foreign:
            os.link(entry, staging / entry.name, follow_symlinks=False)
        shutil.copymode(out, staging)
        system, paths = ctypes.CDLL(None), (os.fsencode(staging), os.fsencode(out))
        here, exchange = -100, 2
        if sys.platform == "darwin":
            return bool(system.renamex_np(*paths, exchange) == 0)
        return bool(system.renameat2(here, paths[0], here, paths[1], exchange) == 0)
    except (OSError, AttributeError, TypeError, NotImplementedError):
        return False


def _move_one_by_one(staging: Path, out: Path, names: list[str], earlier: set[str]) -> None:
    """`run.json` leaves first and arrives last, so a folder that has one is whole. A failure moves everything back."""
    kept = staging / "earlier"
    kept.mkdir()
    leaving = sorted((name for name in earlier if (out / name).exists()), key=lambda name: name != "run.json")
    arriving = sorted(names, key=lambda name: name == "run.json")
    moves = [(out / name, kept / name) for name in leaving] + [(staging / name, out / name) for name in arriving]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
