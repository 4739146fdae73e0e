"""The table of what to download, from whom, and how patiently."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from shared._config import NameOrPath, Section, load
from shared._errors import OptionError, nearest_hint
from shared._periods import years_option

FOLDER = Path(__file__).parents[1] / "_data"
ESTIMATORS = ("quarterly", "nowcast", "figaro", "reconcile")


@dataclass(frozen=True)
class Network:
    attempts: float
    first_wait: float
    longest_wait: float
    timeout: float
    queue_wait: float
    keep_hours: float


@dataclass(frozen=True)
class Publisher:
    name: str
    base: str
    licence: str


@dataclass(frozen=True)
class Dataset:
    """One of Eurostat's. `select` has the codes of every dimension, where none means all."""

    code: str
    publisher: Publisher
    optional: bool
    select: Mapping[str, tuple[str, ...]]
    start: int

    @property
    def name(self) -> str:
        return f"{self.code}.csv.gz"


@dataclass(frozen=True)
class File:
    name: str
    publisher: Publisher
    optional: bool
    addresses: tuple[str, ...]
    header: str


@dataclass(frozen=True)
class Sources:
    network: Network
    items: Sequence[Dataset | File]


def load_sources(
    given: NameOrPath,
    estimators: Sequence[str],
    geos: Sequence[str],
    years: Sequence[int] | None,
    bases: Mapping[str, str],
) -> Sources:
    file, _ = load("--sources", given, FOLDER, ["sources"])
    table = file.only("network", "publishers", "datasets", "files").section("publishers")
    if unknown := [name for name in bases if name not in table]:
        cause = f"unknown publisher {unknown[0]!r}{nearest_hint(unknown[0], table)}"
        raise OptionError("--base", cause, f"Write NAME=URL, with one of {', '.join(table)}")
    publishers = {name: _publisher(name, table.section(name), bases) for name in table}
    items: list[Dataset | File] = []
    for kind in ("datasets", "files"):
        entries = file.section(kind, optional=True)
        for name in entries:
            entry = entries.section(name)
            if Path(name).name != name or name.startswith("."):
                raise entries.error(name, "it is no plain file name", "Leave out folders and a leading dot")
            if not set(entry.texts("for")).isdisjoint(estimators):
                own = publishers[entry.text("publisher", "eurostat", among=tuple(publishers))]
                items += [_dataset(name, entry, own, geos)] if kind == "datasets" else _files(name, entry, own, years)
    network = file.section("network").only(*(field.name for field in fields(Network)))
    return Sources(Network(*(network.number(field.name) for field in fields(Network))), items)


def _publisher(name: str, entry: Section, bases: Mapping[str, str]) -> Publisher:
    base = bases.get(name) or os.environ.get(f"GHG_{name.upper()}_URL") or entry.only("base", "licence").text("base")
    if not base.startswith(("http://", "https://")):
        raise OptionError(f"the address of {name}", f"{base!r} is no web address", "Start it with https://")
    return Publisher(name, base.rstrip("/"), entry.text("licence"))


def _dataset(code: str, entry: Section, publisher: Publisher, geos: Sequence[str]) -> Dataset:
    table = entry.only("for", "publisher", "optional", "start", "geo", "select").section("select")
    select = {dimension: tuple(table.text(dimension).split()) for dimension in table}
    select["geo"] = tuple(sorted({*geos, *entry.text("geo", "").split()}))
    return Dataset(code, publisher, entry.flag("optional"), select, entry.integer("start", 0))


def _files(name: str, entry: Section, publisher: Publisher, years: Sequence[int] | None) -> list[File]:
    entry.only("for", "publisher", "optional", "licence", "header", "years", "paths")
    publisher = Publisher(publisher.name, publisher.base, entry.text("licence", publisher.licence))
    addresses = [path if "://" in path.split("?")[0] else f"{publisher.base}/{path}" for path in entry.texts("paths")]
    wanted = (years or years_option(entry.where, entry.text("years"))) if "years" in entry else [0]
    return [
        File(
            name.replace("{year}", str(year)),
            publisher,
            entry.flag("optional"),
            tuple(address.replace("{year}", str(year)) for address in addresses),
            entry.text("header", ""),
        )
        for year in wanted
    ]
