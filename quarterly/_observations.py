"""A predictor's observed values for every country, from plain indicators or Eurostat's datasets (4.1, Table 1)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from quarterly._recipes import Recipe, Selection
from shared._arrays import Floats, dense
from shared._geo import EU, MEMBERS
from shared._periods import months, quarters
from shared._tables import Tables

_Reader = Callable[[pl.DataFrame, list[str]], Floats]


@dataclass(frozen=True, eq=False)
class Observed:
    """One country's series, with the text of the fallback that it rests on, if any."""

    values: Floats
    unit: str | None
    fallback: str = ""


def quarterly_series(tables: Tables, recipe: Recipe, years: range, length: int) -> dict[str, Observed]:
    """The first `length` quarters of `years`: as given, or else from three months that are all there."""

    def read(rows: pl.DataFrame, names: list[str]) -> Floats:
        given = dense(rows, name=names, period=quarters(years))
        by_month = dense(rows, name=names, period=months(years)).reshape(len(names), -1, 3)
        built = by_month.mean(axis=2) if recipe.months == "mean" else by_month.sum(axis=2)
        return np.where(np.isnan(given), built, given)[:, :length]

    return _series(tables, recipe, read)


def annual_series(tables: Tables, recipe: Recipe, years: range) -> dict[str, Observed]:
    return _series(tables, recipe, lambda rows, names: dense(rows, name=names, period=years))


def _series(tables: Tables, recipe: Recipe, read: _Reader) -> dict[str, Observed]:
    found: dict[str, Observed] = {}
    for candidates in _candidates(tables, recipe, read):
        found = {geo: series for geo, series in candidates.items() if not np.isnan(series.values).all()} | found
    return found


def _of_one_area(series: dict[str, Observed], recipe: Recipe) -> dict[str, Observed]:
    """Only the area that the recipe asks for, if it asks for one. The EU may be the sum of its members."""
    if not recipe.geo:
        return series
    if recipe.geo in series and not np.isnan(series[recipe.geo].values).all():
        return {recipe.geo: series[recipe.geo]}
    if recipe.geo == EU and recipe.months == "sum" and set(MEMBERS) <= set(series):
        total = np.sum([series[geo].values for geo in MEMBERS], axis=0)
        return {EU: Observed(total, None, "the EU's series is the sum of its members'")}
    return {}


def _candidates(tables: Tables, recipe: Recipe, read: _Reader) -> Iterator[dict[str, Observed]]:
    """Series by country from each source, the preferred first."""
    for code in (recipe.code, *recipe.aliases):
        yield _plain(tables, code, read)
    for selection in recipe.selections:
        if selection.dataset in tables._eurostat:
            yield _of_one_area(_selected(tables._eurostat[selection.dataset], selection, read), recipe)
    for code in recipe.substitutes:
        yield _plain(tables, code, read, f"the indicator {code} stands for it")


def _plain(tables: Tables, code: str, read: _Reader, fallback: str = "") -> dict[str, Observed]:
    rows = tables.indicators.filter(indicator=code).drop_nulls("value")
    if not rows.height:
        return {}
    units = dict(rows.group_by("geo").agg(pl.col("unit").drop_nulls().first()).sort("geo").iter_rows())
    values = read(rows.with_columns(name="geo"), list(units))
    return {geo: Observed(row, units[geo], fallback) for geo, row in zip(units, values, strict=True)}


def _selected(dataset: pl.DataFrame, selection: Selection, read: _Reader) -> dict[str, Observed]:
    """For each country the alternative that reaches furthest, then the longest. Base years are never spliced."""
    rows = dataset.filter(pl.col(selection.added_over).is_in(selection.terms)) if selection.terms else dataset
    for dimension, patterns in selection.patterns.items():
        codes = [code for code in rows[dimension].unique() if any(fnmatchcase(code, each) for each in patterns)]
        rows = rows.filter(pl.col(dimension).is_in(codes))
    rows = rows.with_columns(name=pl.concat_str("geo", *selection.patterns, separator=" "))
    variants = rows.select("name", "geo", "unit").unique("name").sort("name")
    if not variants.height:
        return {}
    terms = [rows.filter(pl.col(selection.added_over) == term) for term in selection.terms] or [rows]
    values = np.sum([read(term, variants["name"].to_list()) for term in terms], axis=0)
    known = ~np.isnan(values)
    order = np.lexsort((known.sum(axis=1), (known * np.arange(1, known.shape[1] + 1)).max(axis=1)))
    geos, units = variants["geo"].to_list(), variants["unit"].to_list()
    return {geos[at]: Observed(values[at], units[at], selection.fallback) for at in order}
