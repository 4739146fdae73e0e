"""A table of settings, whose keys and types are checked as they are asked for."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TypeAlias

from shared.model.errors import OptionError, nearest_hint

NameOrPath: TypeAlias = str | os.PathLike[str]
_KINDS = {
    bool: "the value",
    str: "the text",
    int: "the number",
    float: "the number",
    list: "the list",
    dict: "the table",
}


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
        if key not in self:
            close = get_close_matches(key, [other.lower() for other in self.entries], n=1, cutoff=0.8)
            return self.error(
                key, "it is missing" + (f" (is {close[0]} meant for it?)" if close else ""), f"Give {wanted}"
            )
        value = self.entries[key]
        kind = next((name for kind, name in _KINDS.items() if isinstance(value, kind)), "the date")
        shown = str(value).lower() if isinstance(value, bool) else shortened(value)
        return self.error(key, f"{kind} {shown} does not fit{_nearest_value(value, wanted)}", f"Give {wanted}")


def shortened(value: object) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _nearest_value(value: object, wanted: str) -> str:
    """` (did you mean 5?)` for `"5"`, and the like for the other slips of type."""
    text, meant = str(value).strip().lower(), None
    if wanted.startswith("text") and not isinstance(value, list | dict):
        meant = f'"{text}"'
    elif wanted.startswith("true"):
        meant = {"true": "true", "yes": "true", "1": "true", "false": "false", "no": "false", "0": "false"}.get(text)
    elif wanted.startswith("a whole") and isinstance(value, str | float) and re.fullmatch(r"\d+(\.0*)?", text):
        meant = text.partition(".")[0]
    elif wanted.startswith("a number") and isinstance(value, str) and re.fullmatch(r"\d+([.,]\d+)?", text):
        meant = text.replace(",", ".")
    elif wanted == "a list of tables" and isinstance(value, dict):
        meant = "a heading in double brackets"
    return f" (did you mean {meant}?)" if meant else ""
