"""The tables of predictors and of similar countries from their TOML files."""

from quarterly.inputs.scheme_files import FOLDER
from quarterly.release.recipes import TOPICS, Recipe, Recipes, Selection
from shared.io.toml import load
from shared.model.geo import geo_code
from shared.model.settings import NameOrPath, Section
from shared.model.tables import DEGREE_DAYS, GENERATION
from shared.sources.eurostat.datasets import DIMENSIONS

_DIMENSIONS = {GENERATION.name: ("indicator",), DEGREE_DAYS.name: ("indicator",), **DIMENSIONS}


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
            for row in [countries.section(name).only(*TOPICS)]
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
        topic=entry.text("similar", TOPICS[0], among=TOPICS),
        geo=_geo(entry, "geo", entry.text("geo")) if "geo" in entry else "",
        selections=tuple(_selection(source) for source in entry.sections("sources", optional=True)),
    )


def _selection(source: Section) -> Selection:
    dataset = source.only("dataset", "select", "add", "fallback").text("dataset", among=tuple(_DIMENSIONS))
    select, add = source.section("select"), source.section("add", optional=True)
    if sorted([*select, *add]) != sorted(_DIMENSIONS[dataset]) or len(add.entries) > 1:
        remedy = f"Name each of {', '.join(_DIMENSIONS[dataset])} once, and at most one of them under `add`"
        raise source.error("select", f"these are not the dimensions of {dataset}", remedy)
    added_over = next(iter(add), "")
    patterns = {name: select.texts(name) for name in select}
    return Selection(dataset, patterns, added_over, add.texts(added_over, ()), source.text("fallback", ""))
