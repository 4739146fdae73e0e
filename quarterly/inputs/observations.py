"""A predictor's observed values for every country, from plain indicators or Eurostat's datasets (4.1, Table 1)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from quarterly.inputs.eu_series import chained_sum, incomplete_months
from quarterly.release.recipes import Recipe, Selection
from quarterly.release.weather import Weather
from shared.model.arrays import Floats, dense
from shared.model.geo import EU, MEMBERS
from shared.model.periods import months, quarters
from shared.model.tables import Tables, dataset
from shared.stats.degree_days import NORMAL_YEARS
from shared.stats.weather import stations

# The members' rows stand for the EU when they make this share of its published row.
_MEMBERS_SHARE = 0.9

_Reader = Callable[[pl.DataFrame, list[str]], Floats]


@dataclass(frozen=True, eq=False)
class Observed:
    """One country's series, with the text of the fallback that it rests on, if any."""

    values: Floats
    unit: str | None
    fallback: str = ""
    # Of degree days: what they are made from, so that they can be made again for an earlier last quarter.
    weather: Weather | None = None


def quarterly_series(tables: Tables, recipe: Recipe, years: range, length: int) -> dict[str, Observed]:
    """The first `length` quarters of `years`: as given, or else from three months that are all there."""

    all_months = months(years)

    def read_months(rows: pl.DataFrame, names: list[str]) -> Floats:
        return dense(rows, name=names, period=all_months)[:, : 3 * length]

    def read(rows: pl.DataFrame, names: list[str]) -> Floats:
        given = dense(rows, name=names, period=quarters(years))[:, :length]
        if rows["period"].str.contains("Q", literal=True).all():
            return given
        by_month = read_months(rows, names).reshape(len(names), -1, 3)
        built = by_month.mean(axis=2) if recipe.months == "mean" else by_month.sum(axis=2)
        return np.where(np.isnan(given), built, given)

    if recipe.degree_days:
        return _degree_days(tables, recipe, recipe.degree_days, years, length)
    return _series(tables, recipe, read, read_months)


def _degree_days(tables: Tables, recipe: Recipe, kind: str, years: range, length: int) -> dict[str, Observed]:
    """The values are those published or computed from temperatures. Normal weather is no observation."""
    years = range(years.start - NORMAL_YEARS, years.stop)
    periods, count = [*quarters(years), *months(years)], 4 * len(years)
    last = quarters(years)[: 4 * NORMAL_YEARS + length][-1]
    # A period outside the release has no say in which source is taken.
    in_time = np.array([*quarters(years), *np.repeat(quarters(years), 3)]) <= last

    def read(rows: pl.DataFrame, names: list[str]) -> Floats:
        return np.where(in_time, dense(rows, name=names, period=periods), np.nan)

    published, sources, found = _series(tables, recipe, read), stations(tables, kind, years), {}
    for geo in dict.fromkeys([*published, *sources]):
        own = published.get(geo) or Observed(np.full(len(periods), np.nan), None)
        weather = Weather(years, own.values[:count], own.values[count:], sources.get(geo, ()))
        if not np.isnan(values := weather.through(length).measured).all():
            found[geo] = replace(own, values=values, weather=weather)
    return found


def annual_series(tables: Tables, recipe: Recipe, years: range) -> dict[str, Observed]:
    return _series(tables, recipe, lambda rows, names: dense(rows, name=names, period=years))


def _series(tables: Tables, recipe: Recipe, read: _Reader, read_months: _Reader | None = None) -> dict[str, Observed]:
    found: dict[str, Observed] = {}
    for candidates in _candidates(tables, recipe, read, read_months):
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


def _of_the_eu(dataset: pl.DataFrame, selection: Selection, read: _Reader, read_months: _Reader) -> dict[str, Observed]:
    """From the members where the inputs have them, and else the published row without its incomplete last months."""
    series = {geo: own for geo, own in _selected(dataset, selection, read).items() if not np.isnan(own.values).all()}
    members, row = [series[geo] for geo in MEMBERS if geo in series], series.get(EU)
    if members:
        total = chained_sum(np.array([own.values for own in members]))
        both = np.zeros(len(total), dtype=bool) if row is None else (row.values > 0) & ~np.isnan(total)
        if row is not None and both.any():
            suffice = bool(np.median(total[both] / row.values[both]) >= _MEMBERS_SHARE)
        else:
            suffice = 2 * len(members) > len(MEMBERS)
        if suffice:
            text = (
                f"the EU's series is the sum of {len(members)} members', chained over those that report both quarters"
            )
            return {EU: Observed(total, members[0].unit, "; ".join(filter(None, (text, selection.fallback))))}
    if row is None:
        return {}
    values, text = row.values.copy(), "the members' rows are lacking, so the EU's is used, which sums whoever reported"
    if late := incomplete_months(_selected(dataset.filter(geo=EU), selection, read_months)[EU].values):
        values[late[0] // 3 :] = np.nan
        text += f"; it falls too far in its last {len(late)} month(s), which are left out as incomplete"
    return {EU: Observed(values, row.unit, "; ".join(filter(None, (text, selection.fallback))))}


def _candidates(
    tables: Tables, recipe: Recipe, read: _Reader, read_months: _Reader | None
) -> Iterator[dict[str, Observed]]:
    """Series by country from each source, the preferred first."""
    for code in (recipe.code, *recipe.aliases):
        yield _plain(tables, code, read)
    for selection in recipe.selections:
        if (rows := dataset(tables, selection.dataset)) is None:
            continue
        if read_months and (recipe.geo, recipe.months, selection.dataset) == (EU, "sum", "nrg_cb"):
            yield _of_the_eu(rows, selection, read, read_months)
        else:
            yield _of_one_area(_selected(rows, selection, read), recipe)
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
    # Narrow, since every filter copies every column.
    rows = rows.select(*{"geo", "unit", "period", "value", selection.added_over or "geo", *selection.patterns})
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
