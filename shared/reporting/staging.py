"""Hidden folders in which output is written before it takes effect, and what a killed process leaves of them."""

import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Where folders cannot be locked, one that has not changed for so long is taken to be abandoned.
_ABANDONED_SECONDS = 24 * 3600


@contextmanager
def aside(folder: Path, name: str) -> Iterator[Path]:
    """A new hidden folder in `folder` for the output `name`. It is locked while in use, and removed afterwards."""
    staging = folder / f".{name}.partial-{uuid.uuid4().hex[:8]}"
    staging.mkdir(parents=True)
    try:
        with _locked(staging):
            yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def abandoned(folder: Path, name: str) -> Iterator[Path]:
    """The hidden folders of `name` that no process holds. Each is removed when the next is asked for."""
    with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
        found = [own for own in folder.iterdir() if re.fullmatch(rf"\.{re.escape(name)}\.partial-\w+", own.name)]
        for staging in (own for own in found if own.is_dir() and not own.is_symlink()):
            with _locked(staging) as is_free:
                if is_free:
                    yield staging
                    shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `target` if all goes well."""
    for _ in abandoned(target.parent, target.name):
        pass
    with aside(target.parent, target.name) as staging:
        yield staging / target.name
        (staging / target.name).replace(target)


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Whether no other process holds the folder. The system ends a lock with its process, however that ends."""
    is_old = time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS
    if sys.platform == "win32":
        yield is_old
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_free = True
        except OSError as error:
            is_free = is_old and not isinstance(error, BlockingIOError)
        yield is_free
    finally:
        os.close(handle)
