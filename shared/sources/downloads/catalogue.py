"""The table of what to download, from whom, and how patiently."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from shared.io.toml import load
from shared.model.errors import OptionError, check_choice, nearest_hint
from shared.model.geo import EU, MEMBERS, TO_ISO, chosen_countries, unaccented
from shared.model.notes import Log, Note
from shared.model.periods import years_option
from shared.model.places import places
from shared.model.settings import NameOrPath, Section

FOLDER = Path(__file__).parents[2] / "data"
ESTIMATORS = ("quarterly", "nowcast", "figaro", "reconcile")
# Only when they are named: downscaling needs an extra, and Eurostat's accounts of all regions replace our estimates.
TARGETS = (*ESTIMATORS, "downscale", "official")
# The nowcast beyond the members. What only this needs may fail.
_WORLD = "world_nowcast"
_FILE_KEYS = ("for", "publisher", "optional", "licence", "header", "read_as", "years", "places", "paths", "probe")


@dataclass(frozen=True)
class Network:
    attempts: float
    first_wait: float
    longest_wait: float
    timeout: float
    queue_wait: float
    keep_hours: float


@dataclass(frozen=True)
class Host:
    name: str
    base: str
    licence: str


@dataclass(frozen=True)
class Dataset:
    """One of Eurostat's. `select` has the codes of every dimension, where none means all."""

    code: str
    publisher: Host
    optional: bool
    select: Mapping[str, tuple[str, ...]]
    start: int
    end: int = 0

    @property
    def name(self) -> str:
        return f"{self.code}_{self.end}.csv.gz" if self.end else f"{self.code}.csv.gz"

    @property
    def label(self) -> str:
        return self.name

    @property
    def routes(self) -> "tuple[Dataset | File, ...]":
        return (self,)

    @property
    def read_as(self) -> str:
        return f"Eurostat {self.code}"


@dataclass(frozen=True)
class File:
    """`probes` are the addresses that a check asks, and `api` the route that serves when no address does.

    `label` is its name in messages, which the files of an entry with `places` or `countries` share.
    """

    name: str
    publisher: Host
    optional: bool
    addresses: tuple[str, ...]
    header: str
    read_as: str
    probes: tuple[str, ...]
    label: str
    api: Dataset | None
    # The address of a JSON object whose fields fill the words that the addresses still have in braces.
    index: str = ""

    @property
    def routes(self) -> "tuple[Dataset | File, ...]":
        return (self, self.api) if self.api else (self,)

    @property
    def is_archive(self) -> bool:
        return self.name.endswith((".zip", ".xlsx"))


@dataclass(frozen=True)
class Sources:
    network: Network
    items: Sequence[Dataset | File]
    notes: tuple[Note, ...] = ()


def planned(
    estimators: str | Sequence[str],
    geo: str | Sequence[str] | None,
    years: str | int | Iterable[int] | None,
    sources: NameOrPath,
    bases: Mapping[str, str] | None,
) -> Sources:
    """What the options of a fetch ask for."""
    names, log = [estimators] if isinstance(estimators, str) else list(estimators), Log()
    for name in names:
        check_choice("ESTIMATOR", name, TARGETS)
    geos = MEMBERS if geo is None else chosen_countries(geo)
    if "figaro" in names and not set(MEMBERS) <= set(geos):
        log.warning("all_members", "every member is fetched, since FIGARO's keys are made from all of them")
        geos = (*geos, *MEMBERS)
    if "nowcast" in names and (geo is None or not set(chosen_countries(geo)) <= set(MEMBERS)):
        names.append(_WORLD)
    asked = None if years is None else years_option("--years", years)
    return replace(load_sources(sources, names, (*geos, EU), asked, bases or {}), notes=log.notes)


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
            if users := set(entry.texts("for")).intersection(estimators):
                entry = Section(entry.where, {**entry.entries, "optional": True}) if users == {_WORLD} else entry
                own = publishers[entry.text("publisher", "eurostat", among=tuple(publishers))]
                if kind == "datasets":
                    items.append(_dataset(name, entry, own, geos))
                else:
                    items += _files(name, entry, own, publishers, geos, years)
    network = file.section("network").only(*(field.name for field in fields(Network)))
    return Sources(Network(*(network.number(field.name) for field in fields(Network))), items)


def _publisher(name: str, entry: Section, bases: Mapping[str, str]) -> Host:
    base = bases.get(name) or os.environ.get(f"GHG_{name.upper()}_URL") or entry.only("base", "licence").text("base")
    if not base.startswith(("http://", "https://")):
        raise OptionError(f"the address of {name}", f"{base!r} is no web address", "Start it with https://")
    return Host(name, base.rstrip("/"), entry.text("licence"))


def _dataset(code: str, entry: Section, publisher: Host, geos: Sequence[str]) -> Dataset:
    table = entry.only("for", "publisher", "optional", "start", "geo", "select").section("select")
    select = {dimension: tuple(table.text(dimension).split()) for dimension in table}
    if "c_orig" not in select:
        select["geo"] = tuple(sorted({*geos, *entry.text("geo", "").split()}))
    return Dataset(code, publisher, entry.flag("optional"), select, entry.integer("start", 0))


def _files(
    name: str,
    entry: Section,
    publisher: Host,
    publishers: Mapping[str, Host],
    geos: Sequence[str],
    years: Sequence[int] | None,
) -> list[File]:
    entry.only(*_FILE_KEYS, "ids", "api", "last_years", "countries", "index")
    index = ""
    if "index" in entry:
        own = entry.section("index").only("publisher", "path")
        index = f"{publishers[own.text('publisher', among=tuple(publishers))].base}/{own.text('path')}"
    publisher = Host(publisher.name, publisher.base, entry.text("licence", publisher.licence))

    def addresses(paths: Sequence[str], words: Mapping[str, object]) -> tuple[str, ...]:
        """A path with `{id}` has no address in a year without one."""
        filled = (filled_in(path, words) for path in paths if "id" in words or "{id}" not in path)
        return tuple(path if "://" in path.split("?")[0] else f"{publisher.base}/{path}" for path in filled)

    return [
        File(
            name=filled_in(name, words),
            publisher=publisher,
            optional=entry.flag("optional"),
            addresses=addresses(entry.texts("paths"), words),
            header=entry.text("header", ""),
            read_as=entry.text("read_as", ""),
            probes=addresses(entry.texts("probe", entry.texts("paths")), words),
            label=filled_in(
                name, {**words, "place": "*", **({"country": "*", "year": "*"} if "country" in words else {})}
            ),
            api=_api(entry, publishers, int(str(words["year"]))) if "api" in entry and "year" in words else None,
            index=index,
        )
        for words in _placeholders(entry, geos, years)
    ]


def _placeholders(entry: Section, geos: Sequence[str], years: Sequence[int] | None) -> list[dict[str, object]]:
    """What the words in braces stand for in each file of an entry."""
    today = datetime.now(UTC)
    dates: dict[str, object] = {"today": f"{today:%Y%m%d}", "month_ago": f"{today - timedelta(days=30):%Y%m%d}"}
    if entry.flag("places"):
        own = {re.sub("[^A-Za-z]+", "-", unaccented(each.name)): each for each in places() if each.geo in geos}
        return [{**dates, **asdict(place), "place": f"{place.geo}_{name}"} for name, place in own.items()]
    last = range(today.year - entry.integer("last_years", 1) + 1, today.year + 1)
    if entry.flag("countries"):
        codes = [{"country": geo, "iso": TO_ISO.get(geo, geo).lower()} for geo in dict.fromkeys(geos) if geo != EU]
        return [{**dates, **own, "year": year} for own in codes for year in years or last]
    if "last_years" in entry:
        return [{**dates, "year": year} for year in last]
    if "years" not in entry:
        return [dates]
    ids = entry.section("ids", optional=True)
    return [
        {**dates, "year": year, **({"id": ids.text(str(year))} if str(year) in ids else {})}
        for year in years or years_option(entry.where, entry.text("years"))
    ]


def filled_in(text: str, words: Mapping[str, object]) -> str:
    return re.sub(r"\{(\w+)\}", lambda found: str(words.get(found[1], found[0])), text)


def _api(entry: Section, publishers: Mapping[str, Host], year: int) -> Dataset | None:
    """The dataset that holds `year`, of those that are listed with their first years."""
    api = entry.section("api").only("publisher", "first_origin", "datasets")
    datasets = api.section("datasets")
    if not (begun := [code for code in datasets if datasets.integer(code) <= year]):
        return None
    select = {"freq": ("A",), **dict.fromkeys(("ind_use", "ind_ava", "c_dest", "unit"), ())}
    select["c_orig"] = (api.text("first_origin"),)
    publisher = publishers[api.text("publisher", "eurostat", among=tuple(publishers))]
    return Dataset(max(begun, key=datasets.integer), publisher, entry.flag("optional"), select, year, year)
