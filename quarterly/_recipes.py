"""The tables that say how predictors are built, and which countries are similar."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

from quarterly._scheme import FOLDER
from shared._config import NameOrPath, Section, load
from shared._geo import geo_code
from shared._readers._eurostat import DIMENSIONS
from shared._tables import Source
from shared._weather import DEGREE_DAYS

_TOPICS = ("economy", "industry", "power", "climate", "transport")


@dataclass(frozen=True)
class Selection:
    """Series of one dataset: patterns for each dimension, and the `terms` of one dimension that are added."""

    dataset: str
    patterns: Mapping[str, tuple[str, ...]]
    added_over: str
    terms: tuple[str, ...]
    fallback: str

    def __str__(self) -> str:
        codes = [f"{name}={'/'.join(patterns)}" for name, patterns in self.patterns.items()]
        codes += [f"{self.added_over}={'+'.join(self.terms)}"] if self.terms else []
        files = {"sts": "sts_inpr_q or sts_trtu_q", "nrg_cb": "nrg_cb_oilm"}.get(self.dataset, self.dataset)
        return f"{files} with {', '.join(codes)}"


@dataclass(frozen=True)
class Recipe:
    code: str
    label: str = "a plain indicator"
    aliases: tuple[str, ...] = ()
    substitutes: tuple[str, ...] = ()
    months: str = "sum"
    topic: str = _TOPICS[0]
    geo: str = ""
    selections: tuple[Selection, ...] = ()

    @property
    def degree_days(self) -> str | None:
        """HDD or CDD, if the predictor is a sum of those."""
        selected = (code for own in self.selections for code in own.patterns.get("indic_nrg", ()))
        kinds = (code for code in (self.code, *self.aliases, *selected) if code in DEGREE_DAYS)
        return next(kinds, None) if self.months == "sum" else None

    def area_for(self, geo: str, available: Container[str]) -> str:
        """Whose series serves `geo`: the recipe's area where there is one, and else the country itself."""
        return self.geo if self.geo in available else geo


@dataclass(frozen=True)
class Recipes:
    by_code: Mapping[str, Recipe]
    similar: Mapping[tuple[str, str], tuple[str, ...]]
    sources: tuple[Source, ...]

    def __getitem__(self, code: str) -> Recipe:
        return self.by_code.get(code, Recipe(code))


def load_recipes(predictors: NameOrPath, similar: NameOrPath) -> Recipes:
    definitions, first = load("--predictors", predictors, FOLDER, ["predictors"])
    countries, second = load("--similar", similar, FOLDER, ["similar"])
    return Recipes(
        {code.upper(): _recipe(code.upper(), definitions.section(code)) for code in definitions},
        {
            (_geo(countries, name, name), topic): tuple(
                _geo(row, topic, word) for text in row.texts(topic) for word in text.replace(",", " ").split()
            )
            for name in countries
            for row in [countries.section(name).only(*_TOPICS)]
            for topic in row
        },
        first + second,
    )


def _geo(section: Section, key: str, text: str) -> str:
    code = geo_code(text)
    if code is None:
        raise section.error(key, f"unknown country {text!r}", "Use a Eurostat or ISO code")
    return code


def _recipe(code: str, entry: Section) -> Recipe:
    entry.only("label", "aliases", "substitutes", "months", "similar", "geo", "sources")
    return Recipe(
        code=code,
        label=entry.text("label", code),
        aliases=tuple(alias.upper() for alias in entry.texts("aliases", ())),
        substitutes=tuple(other.upper() for other in entry.texts("substitutes", ())),
        months=entry.text("months", "sum", among=("sum", "mean")),
        topic=entry.text("similar", _TOPICS[0], among=_TOPICS),
        geo=_geo(entry, "geo", entry.text("geo")) if "geo" in entry else "",
        selections=tuple(_selection(source) for source in entry.sections("sources", optional=True)),
    )


def _selection(source: Section) -> Selection:
    dataset = source.only("dataset", "select", "add", "fallback").text("dataset", among=tuple(DIMENSIONS))
    select, add = source.section("select"), source.section("add", optional=True)
    if sorted([*select, *add]) != sorted(DIMENSIONS[dataset]) or len(add.entries) > 1:
        remedy = f"Name each of {', '.join(DIMENSIONS[dataset])} once, and at most one of them under `add`"
        raise source.error("select", f"these are not the dimensions of {dataset}", remedy)
    added_over = next(iter(add), "")
    patterns = {name: select.texts(name) for name in select}
    return Selection(dataset, patterns, added_over, add.texts(added_over, ()), source.text("fallback", ""))
