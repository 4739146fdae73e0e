"""Writing a run folder all or nothing, without touching what else the user keeps in it."""

import ctypes
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from shared.model.errors import OptionError
from shared.reporting.ownership import RECORD, check_free, check_unread, earlier_files, run_record, written_by
from shared.reporting.staging import abandoned, aside

# A file's bytes or, for what is large or is a folder, a function that writes it at the path that it is given.
Content = bytes | Callable[[Path], None]
# Within the hidden folder, where the earlier run's files wait while the new ones are moved in one by one.
_EARLIER = "earlier"


def check_destination(out: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Before the work starts: clear what a killed run left, and refuse a folder in which something would be lost."""
    with write_errors_named(out):
        if out.exists() and not out.is_dir():
            raise OptionError("--out", f"{out} is a file", "Name a folder")
        real = out.resolve()
        for staging in chain(abandoned(real.parent, real.name), abandoned(real, real.name)):
            _recover(staging, real)
        earlier = earlier_files(out)
        check_unread(out, inputs, earlier)
        check_free(out, names, earlier)


@contextmanager
def write_errors_named(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot write {out} ({error.strerror or error})"
        raise OptionError("--out", cause, "Free some space, close its files, or name another folder") from error


def replace_folder(out: Path, files: Mapping[str, Content]) -> None:
    """Put `files` in the place of the earlier run's. They are written aside first, and then take effect in one step."""
    with write_errors_named(out):
        _replace(out.resolve(), files)


def _replace(out: Path, files: Mapping[str, Content]) -> None:
    check_free(out, files, earlier_files(out))
    # A folder that the user stands in must stay the folder that it is.
    stays = out.exists() and (Path.cwd() == out or out.is_mount() or not os.access(out.parent, os.W_OK))
    with aside(out if stays else out.parent, out.name) as staging:
        for name, content in files.items():
            if isinstance(content, bytes):
                write_durably(staging / name, content)
            else:
                content(staging / name)
        # Writing may take hours, so the folder is looked at again.
        if not out.exists():
            staging.rename(out)
            return
        earlier = earlier_files(out)
        check_free(out, files, earlier)
        foreign = [entry for entry in out.iterdir() if entry.name not in earlier]
        if stays or any(entry.is_dir() for entry in foreign) or not _swapped(staging, out, foreign):
            _move_one_by_one(staging, out, list(files), earlier)
            return
        # What the user saved in the instant before the exchange is in the old folder.
        for entry in [entry for entry in staging.iterdir() if entry.name not in earlier]:
            if entry.name not in files:
                entry.replace(out / entry.name)


def _recover(staging: Path, out: Path) -> None:
    """Undo the moves of a run that was killed between two of them. Its run.json has then not arrived."""
    if (staging / _EARLIER).is_dir() and (record := run_record(staging)):
        for name in written_by(record, out) - {own.name for own in staging.iterdir()}:
            (out / name).replace(staging / name)
        for entry in sorted((staging / _EARLIER).iterdir(), key=lambda entry: entry.name == RECORD):
            if not (out / entry.name).exists():
                entry.replace(out / entry.name)


def write_durably(path: Path, content: bytes) -> None:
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
    kept = staging / _EARLIER
    kept.mkdir()
    leaving = sorted((name for name in earlier if (out / name).exists()), key=lambda name: name != RECORD)
    arriving = sorted(names, key=lambda name: name == RECORD)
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
