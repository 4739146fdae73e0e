"""The tables that say how predictors are built, and which countries are similar."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

from shared.model.tables import Source
from shared.stats.weather import FORMULAS

TOPICS = ("economy", "industry", "power", "climate", "transport")


@dataclass(frozen=True)
class Selection:
    """Series of one dataset: patterns for each dimension, and the `terms` of one dimension that are added."""

    dataset: str
    patterns: Mapping[str, tuple[str, ...]]
    added_over: str
    terms: tuple[str, ...]
    fallback: str

    def __str__(self) -> str:
        if own := {"generation": "nrg_cb_pem", "degree_days": "nrg_chdd_m"}.get(self.dataset):
            return own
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
    topic: str = TOPICS[0]
    geo: str = ""
    selections: tuple[Selection, ...] = ()

    @property
    def degree_days(self) -> str | None:
        """HDD or CDD, if the predictor is a sum of those."""
        selected = (
            code
            for own in self.selections
            for code in (*own.patterns.get("indicator", ()), *own.patterns.get("indic_nrg", ()))
        )
        kinds = (code for code in (self.code, *self.aliases, *selected) if code in FORMULAS)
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
