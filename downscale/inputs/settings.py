"""The configuration: a user's file laid over the built-in tables, country by country."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from shared.io.toml import load
from shared.model.arrays import Floats
from shared.model.errors import OptionError, nearest_hint
from shared.model.geo import geo_code
from shared.model.settings import NameOrPath, Section
from shared.model.tables import Source

FOLDER = Path(__file__).parents[1] / "data"
AUTOMATIC = "the automatic configuration"
_NAMED = ("source", "time", "space", "series")
_BY_COUNTRY = (*_NAMED, "calendar", "boundaries", "default_space")
_KEYS = ("geo", "year", "gas", "sector", "period", "grid", "output", "country", *_BY_COUNTRY)


@dataclass(frozen=True)
class Settings:
    """The user's `file` as it is written. Files that it names are also looked for in `folder`.

    `found` has, by country, the tables that the recognised inputs make, which the file is laid over.
    """

    file: Section
    folder: Path
    sources: tuple[Source, ...]
    found: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def is_automatic(self) -> bool:
        """A configuration that names no boundaries leaves the inputs to be recognised."""
        countries = self.file.section("country", optional=True)
        return not any(
            "file" in part.section("boundaries", optional=True)
            for part in (self.file, *map(countries.section, countries))
        )

    def as_toml(self, geos: Sequence[str], year: int) -> str:
        """A configuration that makes the same run."""
        general = {key: value for key, value in self.file.entries.items() if key not in (*_BY_COUNTRY, "country")}
        lines = _assignments({**general, "geo": list(geos), "year": year})
        for geo in geos:
            own = {key: value for key, value in self.of(geo, year).entries.items() if key in _BY_COUNTRY}
            lines += ["", f"[country.{geo}]", *_assignments({key: own[key] for key in own if key not in _NAMED})]
            for kind in _NAMED:
                for name, keys in Section("", own).section(kind, optional=True).entries.items():
                    lines += ["", f"[country.{geo}.{kind}.{_key(name)}]", *_assignments(keys)]
        return "\n".join([*lines, ""])

    def of(self, geo: str, year: int) -> Section:
        """What holds for one country: the file, then its `[country.XX]`, with `{geo}` and `{year}` filled in."""
        entries = _laid_over(self.found.get(geo, {}), self.file.entries)
        countries = self.file.section("country", optional=True)
        for name in countries:
            if geo_code(name) == geo:
                entries = _laid_over(entries, countries.section(name).entries)
        return Section(self.file.where, _filled(entries, geo, year))

    def file_names(self) -> list[str]:
        return [text for key, text in _texts(self.file.entries) if key == "file"]


def _assignments(entries: Any) -> list[str]:
    return [f"{_key(key)} = {_toml(value)}" for key, value in entries.items()]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_assignments(value)) + " }"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)


def load_settings(config: NameOrPath | None) -> Settings:
    settings = Settings(Section(AUTOMATIC, {}), Path(), ()) if config is None else _from_file(config)
    if not settings.is_automatic:
        return settings
    output = {"compress": True, **settings.file.section("output", optional=True).entries}
    return replace(settings, file=Section(settings.file.where, {**settings.file.entries, "output": output}))


def _from_file(config: NameOrPath) -> Settings:
    if not Path(config).is_file():
        raise OptionError("--config", f"there is no file {config}", "Give the path of a TOML file")
    file, sources = load("--config", config, FOLDER, ())
    countries = file.only(*_KEYS).section("country", optional=True)
    for name in countries:
        if geo_code(name) is None:
            raise countries.error(name, "it is not a country", "Write it like [country.DE]")
    for part in (file, *(countries.section(name).only(*_BY_COUNTRY) for name in countries)):
        for kind in ("calendar", "boundaries", *_NAMED):
            table = part.section(kind, optional=True)
            for name in table if kind in _NAMED else ():
                table.section(name)
    return Settings(file, Path(config).parent, sources)


def built_in(table: str, kind: str) -> Mapping[str, Any]:
    return load("", table, FOLDER, (table,))[0].section(kind).entries


def named(settings: Section, kind: str, defaults: Mapping[str, Any], otherwise: str = "") -> dict[str, Section]:
    """Every `[kind.NAME]`, with the keys that it leaves out taken from its `based_on` or its built-in namesake."""
    own: Mapping[str, Any] = settings.section(kind, optional=True).entries

    def resolved(name: str, trail: tuple[str, ...]) -> dict[str, Any]:
        if name not in own:
            return dict(defaults[name])
        entry = Section(f"{settings.where}, [{kind}.{name}]", own[name])
        if "based_on" not in entry:
            return _inheriting(defaults.get(name, defaults.get(otherwise, {})), own[name])
        parent = entry.text("based_on", among=list({**defaults, **own}))
        if parent in (*trail, name):
            raise entry.error("based_on", f"{name} and {parent} are based on each other", "Base it on another")
        return _inheriting(resolved(parent, (*trail, name)), own[name])

    return {name: Section(f"{settings.where}, [{kind}.{name}]", resolved(name, ())) for name in {**defaults, **own}}


def chosen(section: Section, key: str, name: str, among: Mapping[str, object], kind: str) -> str:
    """`name`, which `key` gave and which must be that of a `[kind.NAME]`."""
    if name not in among:
        remedy = f"Add [{kind}.{name}]" + (f", or use {', '.join(among)}" if among else "")
        raise section.error(key, f"there is no {kind} {name!r}{nearest_hint(name, among)}", remedy)
    return name


def unused(settings: Section) -> list[str]:
    """The user's tables that nothing refers to, as happens when a name is misspelt."""
    referred = {text for _, text in _texts(settings.entries)} | {"temperature"}
    profiles = built_in("profiles", "time")
    return [
        f"[{kind}.{name}]"
        for kind in ("time", "space", "series")
        for name in settings.section(kind, optional=True)
        if name not in referred and not (kind == "time" and name in profiles)
    ]


def numbers(section: Section, key: str, count: int, *, signed: bool = False) -> Floats:
    values = section.entries.get(key)
    if not is_numbers(values, count, signed=signed):
        cause = "it does not fit" if key in section else "it is missing"
        raise section.error(key, cause, f"Give a list of {count} numbers" + ("" if signed else ", none negative"))
    return np.array(values, dtype=float)


def is_numbers(values: object, count: int, *, signed: bool = False) -> bool:
    return (
        isinstance(values, list)
        and len(values) == count
        and all(type(value) in (int, float) and math.isfinite(value) and (signed or value >= 0) for value in values)
    )


def _inheriting(parent: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    # Hours of one's own are for all days, unless they come with weekend hours of their own.
    dropped = {"based_on", *(["weekend_hours"] if "hours" in own and "weekend_hours" not in own else [])}
    return {key: value for key, value in {**parent, **own}.items() if key not in dropped}


def _laid_over(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**below, **above}
    for key in above.keys() & below.keys():
        if key in _NAMED:
            merged[key] = below[key] | {name: _over(below[key].get(name, {}), own) for name, own in above[key].items()}
        elif key in ("calendar", "boundaries"):
            merged[key] = below[key] | above[key]
    return merged


def _over(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """A space of another kind keeps none of the keys."""
    return {**(below if above.get("kind", below.get("kind")) == below.get("kind", above.get("kind")) else {}), **above}


def _filled(value: Any, geo: str, year: int) -> Any:
    if isinstance(value, dict):
        return {key: _filled(item, geo, year) for key, item in value.items()}
    if isinstance(value, list):
        return [_filled(item, geo, year) for item in value]
    return value.replace("{geo}", geo).replace("{year}", str(year)) if isinstance(value, str) else value


def _texts(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    """Every text in the settings, with the key that holds it."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _texts(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, key)
    elif isinstance(value, str):
        yield key, value
