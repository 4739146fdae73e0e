"""Finding the files that a configuration names, and recording each that is read."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from shared._config import Section
from shared._errors import InputError, MissingDataError, first_few, nearest_hint
from shared._tables import Source

_Parsed = TypeVar("_Parsed")
_MOST_UNPACKED_BYTES = 2 * 1024**3


@dataclass(frozen=True)
class Files:
    """The files of `--data`, and the folder of the configuration, which is looked in last."""

    given: Sequence[Path]
    beside: Path
    _uses: dict[Path, tuple[str, list[str]]] = field(default_factory=dict)
    _parsed: dict[Hashable, Any] = field(default_factory=dict)

    def find(self, section: Section) -> Path:
        name = section.text("file")
        found = list({path.resolve(): path for path in self.given if _is_named(path, name)}.values())
        if len(found) > 1:
            raise section.error("file", f"{first_few(found)} all have this name", "Put its folder before the name")
        if found or (self.beside / name).is_file():
            return found[0] if found else self.beside / name
        hint = nearest_hint(name, [path.name for path in self.given])
        remedy = "Add it to --data, or put it beside the configuration"
        raise MissingDataError(f"{section.where}, key file", f"there is no file {name}{hint}", remedy)

    def read(self, path: Path, read_as: str, parse: Callable[..., _Parsed], *options: Hashable) -> _Parsed:
        """`parse(name, content, *options)`, done once however many countries ask for it."""
        key = (path, parse, options)
        if key not in self._parsed:
            try:
                content = path.read_bytes()
            except OSError as error:
                raise InputError(str(path), str(error.strerror), "Check the path and its rights") from error
            self._uses.setdefault(path, (hashlib.sha256(content).hexdigest(), []))
            self._parsed[key] = parse(str(path), _unpacked(str(path), content), *options)
        self._uses[path][1].append(read_as)
        parsed: _Parsed = self._parsed[key]
        return parsed

    def not_named(self, names: Sequence[str]) -> list[Path]:
        """The files that the configuration does not speak of, for any country or year."""
        patterns = [re.sub(r"\{geo}|\{year}", "\0", name) for name in names]
        own = {(self.beside / name).resolve() for name in names}
        return [
            path
            for path in self.given
            if path.resolve() not in own and not any(_is_named(path, pattern) for pattern in patterns)
        ]

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(
            Source(str(path), digest, ", ".join(dict.fromkeys(uses))) for path, (digest, uses) in self._uses.items()
        )


def files_in(path: Path) -> Iterator[Path]:
    """The file, or those in a folder and below. A run folder stands for its results if it is named itself."""
    if not path.exists():
        raise MissingDataError(str(path), "there is no such file or folder", "Check the path given as --data")
    if (path / "run.json").exists() and (path / "results.csv").exists():
        yield path / "results.csv"
    elif path.is_dir():
        visible = (entry for entry in sorted(path.iterdir()) if not entry.name.startswith((".", "~$")))
        for entry in visible:
            yield from () if (entry / "run.json").exists() else files_in(entry)
    else:
        yield path


def decoded(content: bytes) -> str:
    """Text in UTF-8, UTF-16 or, failing those, Windows' Latin-1, with plain line ends."""
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _is_named(path: Path, name: str) -> bool:
    """Whether the path ends in `name`, where a null character stands for a country or a year."""
    pattern = re.escape(Path(name).as_posix()).replace("\0", r"(?:[A-Z]{2}|\d{4})")
    return re.search(rf"(?:^|/){pattern}$", path.absolute().as_posix()) is not None


def _unpacked(name: str, content: bytes) -> bytes:
    """What a gzip file, or a zip archive of one file, holds. A workbook is left as it is."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MOST_UNPACKED_BYTES)
        elif content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            members = [each for each in archive.namelist() if not re.search(r"/$|^__MACOSX/|(?i:readme)", each)]
            if "xl/workbook.xml" in members:
                return content
            if len(members) != 1:
                raise InputError(name, f"the archive holds {len(members)} files", "Unpack it, and name one")
            content = archive.open(members[0]).read(_MOST_UNPACKED_BYTES)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(name, f"the file is damaged or cut short ({error})", "Download or save it again") from error
    if len(content) >= _MOST_UNPACKED_BYTES:
        raise InputError(name, "it has 2 GiB or more", "Cut it to the countries that you need")
    return content
