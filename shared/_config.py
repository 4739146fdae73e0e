"""The methods' TOML tables, built in or a user's edited copy, read with every key and type checked."""

import hashlib
import math
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from shared._errors import OptionError, nearest_hint
from shared._tables import Source

NameOrPath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Section:
    """One table of a TOML file. Each getter names the file and the key when the value is absent or wrong."""

    where: str
    entries: Mapping[str, object]

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def error(self, key: str, cause: str, remedy: str) -> OptionError:
        return OptionError(f"{self.where}, key {key}", cause, remedy)

    def only(self, *keys: str) -> "Section":
        for key in self.entries:
            if key not in keys:
                raise self.error(key, f"unknown key{nearest_hint(key, keys)}", f"Use {', '.join(keys)}")
        return self

    def text(self, key: str, default: str | None = None, *, among: Sequence[str] = ()) -> str:
        value = self.entries.get(key, default)
        if not isinstance(value, str):
            raise self._wrong(key, "text in quotes")
        if among and value not in among and value != default:
            raise self.error(key, f"unknown value {value!r}{nearest_hint(value, among)}", f"Use {', '.join(among)}")
        return value

    def texts(self, key: str, default: Sequence[str] | None = None) -> tuple[str, ...]:
        """A list of texts; a single text is a list of one."""
        value = self.entries.get(key, default)
        values = [value] if isinstance(value, str) else value
        if not isinstance(values, list | tuple) or not all(isinstance(item, str) for item in values):
            raise self._wrong(key, "a list of texts in quotes")
        return tuple(values)

    def number(self, key: str, default: float | None = None, *, most: float = math.inf) -> float:
        value = self.entries.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= most or math.isinf(value):
            raise self._wrong(
                key, "a number that is not negative" if math.isinf(most) else f"a number from 0 to {most}"
            )
        return float(value)

    def integer(self, key: str, default: int | None = None, *, least: int = 0) -> int:
        value = self.entries.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int) or value < least:
            raise self._wrong(key, f"a whole number of at least {least}")
        return value

    def flag(self, key: str) -> bool:
        value = self.entries.get(key, False)
        if not isinstance(value, bool):
            raise self._wrong(key, "true or false")
        return value

    def section(self, key: str, *, optional: bool = False) -> "Section":
        value = self.entries.get(key, {} if optional else None)
        if not isinstance(value, dict):
            raise self._wrong(key, "a table")
        return Section(f"{self.where}, [{key}]", value)

    def sections(self, key: str, *, optional: bool = False) -> list["Section"]:
        value = self.entries.get(key, [] if optional else None)
        if not isinstance(value, list) or not all(isinstance(item, dict) for item in value) or not (value or optional):
            raise self._wrong(key, "a list of tables")
        return [Section(f"{self.where}, {key} {number}", item) for number, item in enumerate(value, start=1)]

    def _wrong(self, key: str, wanted: str) -> OptionError:
        return self.error(
            key, f"{self.entries[key]!r} does not fit" if key in self else "it is missing", f"Give {wanted}"
        )


def load(option: str, given: NameOrPath, folder: Path, built_in: Sequence[str]) -> tuple[Section, tuple[Source, ...]]:
    """A table by built-in name or by path, and, when it is a user's file, that file as an input of the run."""
    own = given not in built_in
    path = Path(given) if own else folder / f"{given}.toml"
    try:
        content = path.read_bytes()
    except OSError as error:
        cause = f"{str(given)!r} is no built-in name and no readable file{nearest_hint(str(given), built_in)}"
        raise OptionError(option, cause, f"Use {', '.join(built_in)} or the path of a TOML file") from error
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        entries = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise OptionError(str(given), f"it is not valid TOML ({error})", "Mend it, and save it as UTF-8") from error
    sources = (Source(str(path), hashlib.sha256(content).hexdigest(), option),) if own else ()
    return Section(str(given), entries), sources


def check_method(method: str, *known: str) -> None:
    if method not in known:
        raise OptionError(
            "--method", f"unknown method {method!r}{nearest_hint(method, known)}", f"Use {', '.join(known)}"
        )
