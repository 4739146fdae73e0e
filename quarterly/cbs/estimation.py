"""The quarterly IPCC estimate, from tables to the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from quarterly.cbs import _rows
from quarterly.cbs._inventory import on_finest_scheme
from quarterly.cbs._steps import estimate
from quarterly.cbs.indicators import Indicators, codes_of
from quarterly.cbs.scheme import Scheme
from quarterly.inputs.observations import Observed, annual_series, quarterly_series
from quarterly.release.recipes import Recipe, Recipes
from shared.model.arrays import labels, where
from shared.model.errors import MissingDataError, first_few
from shared.model.geo import is_group
from shared.model.notes import Log
from shared.model.periods import IS_YEAR, quarters
from shared.model.result import LAST_YEAR, Result, backtest_table, result_table, with_status_names
from shared.model.sectors import TOTAL
from shared.model.tables import Tables, last_year, missing
from shared.stats.balance import check_adds_up
from shared.stats.scores import ERROR_PERCENT

METHOD = "cbs"

_YEARS_BEFORE = 2


@dataclass(frozen=True, eq=False)
class _Country:
    """All that the inputs have of one country. `observed` is on the quarters of `span`, and `factors` on its years."""

    geo: str
    inventory: pl.DataFrame
    observed: Mapping[str, Observed]
    factors: Mapping[str, Observed]
    span: range


def cbs_result(
    tables: Tables,
    named: Sequence[str] | None,
    schemes: Sequence[Scheme],
    recipes: Recipes,
    through: str | None,
    asked: Sequence[int] | None,
) -> Result:
    log = Log.of(tables.notes)
    countries = _countries(tables, named, schemes, recipes, log)
    through = through or min(_latest_quarter(country) for country in countries)

    parts, used, trials = [], [], []
    for country in countries:
        chosen, clusters = _estimated(country, schemes, through, int(through[:4]), log.about(country.geo))
        parts.append(clusters)
        used.append(chosen.name)
        trials.append(_rebasing(country, [chosen, *schemes], clusters, asked))
    clusters, rebasing = pl.concat(parts), pl.concat(trials)
    totals = rebasing.filter(gas="GHG", activity=TOTAL)
    totals = pl.concat(
        totals.with_columns(months=12, method=pl.lit(name), estimate=column, lower=None, upper=None)
        for name, column in ((METHOD, "estimate"), (LAST_YEAR, LAST_YEAR))
    )
    return Result(
        table=result_table(_rows.sector_rows(clusters), basis="territory", method=METHOD),
        details={
            "clusters": with_status_names(clusters),
            "indicator_groups": _rows.indicator_groups(clusters),
            "rebasing": rebasing,
            "average_deviation": _rows.average_deviation(rebasing),
            "backtest": backtest_table(totals.cast({"lower": pl.Float64, "upper": pl.Float64})),
        },
        options={
            "geo": [country.geo for country in countries],
            "scheme": ", ".join(dict.fromkeys(used)),
            "method": METHOD,
            "through": through,
            "years": sorted({int(year) for year in rebasing["period"]}),
        },
        notes=log.notes,
        _sources=tables._sources + schemes[0].sources,
        _command="quarterly ipcc",
    )


def _countries(
    tables: Tables, named: Sequence[str] | None, schemes: Sequence[Scheme], recipes: Recipes, log: Log
) -> list[_Country]:
    rows = tables.inventory.filter(IS_YEAR).drop_nulls("value")
    found = [geo for geo in labels(rows, "geo") if not is_group(geo)]
    if not found or not set(named or ()) <= set(found):
        what = "no annual inventory" + (f" for {first_few(geo for geo in named if geo not in found)}" if named else "")
        raise missing(tables, what, "Add a plain table with geo, gas, sector, period, value, unit to --data")
    span = range(int(labels(rows, "period")[0]) - _YEARS_BEFORE, last_year(tables, rows) + 1)
    codes = sorted({code for own in schemes for code in codes_of(own)})
    observed = {code: quarterly_series(tables, recipes[code], span, 4 * len(span)) for code in codes}
    names = {cluster.factor for own in schemes for members in own.lines.values() for cluster in members}
    factors = {code: annual_series(tables, Recipe(code), span) for code in names if code}
    countries = [
        _Country(geo, rows.filter(geo=geo), _of(geo, observed), _of(geo, factors), span) for geo in named or found
    ]
    lacking = [country.geo for country in countries if codes and not country.observed]
    if lacking and (named or len(lacking) == len(countries)):
        remedy = f"Add monthly or quarterly plain indicators such as {first_few(codes_of(schemes[-1]), 20)} to --data"
        raise missing(tables, f"no indicator of the scheme for {first_few(lacking)}", remedy)
    if lacking:
        log.warning("country_left_out", f"{', '.join(lacking)} left out for lack of indicators")
    return [country for country in countries if country.geo not in lacking]


def _of(geo: str, series: Mapping[str, Mapping[str, Observed]]) -> dict[str, Observed]:
    return {code: own[geo] for code, own in series.items() if geo in own}


def _latest_quarter(country: _Country) -> str:
    """The last quarter that most indicators have, and at least the end of the inventory."""
    seen = sum((~np.isnan(own.values) for own in country.observed.values()), np.zeros(4 * len(country.span)))
    reached = where(quarters(country.span), 2 * seen > len(country.observed))
    return max([*reached, f"{labels(country.inventory, 'period')[-1]}-Q4"])


def _estimated(
    country: _Country, schemes: Sequence[Scheme], through: str, last_inventory: int, log: Log
) -> tuple[Scheme, pl.DataFrame]:
    """The clusters' quarters, from nothing after `through` and no inventory after `last_inventory`."""
    usable = (pl.col("period") + "-Q4" <= through) & (pl.col("period") <= str(last_inventory))
    rows, later = country.inventory.filter(usable), labels(country.inventory.filter(~usable), "period")
    if not rows.height or int(through[:4]) not in country.span:
        first = labels(country.inventory, "period")[0]
        cause = f"the inventory of {country.geo} starts in {first}, and the inputs end in {country.span[-1]}"
        raise MissingDataError("--through", cause, "End the estimate between the end of that first year and the last")
    log.fallback("inventory_cut", f"the inventory of years that end after {through} was not used", later)
    lines = on_finest_scheme(rows, schemes, int(through[:4]), country.geo, log)
    periods, start = [each for each in quarters(country.span) if each <= through], country.span.index(lines.years[0])
    indicators = Indicators(country.observed, lines.scheme.derived, periods, 4 * start, log)
    factors = {code: own.values[start:] for code, own in country.factors.items()}
    clusters = estimate(lines, indicators, factors, log)
    total, given = np.sum([own.values for own in clusters], axis=0), np.sum(list(lines.values.values()), axis=0)
    check_adds_up(f"the quarters of {country.geo}", np.add.reduceat(total, range(0, len(total), 4)), given)
    return lines.scheme, _rows.cluster_rows(country.geo, clusters, periods[4 * start :])


def _rebasing(
    country: _Country, schemes: Sequence[Scheme], clusters: pl.DataFrame, asked: Sequence[int] | None
) -> pl.DataFrame:
    """Each official year beside its first estimate, which is made again from the inventory of the year before."""
    official = _rows.annual_sums(_rows.sector_rows(clusters)).filter("official")
    whole = [int(year) for year in official.filter(gas="GHG", activity=TOTAL)["period"]]
    possible = [year for year in whole if year - 1 in whole]
    if lacking := [year for year in asked or () if year not in possible]:
        cause = (
            f"a backtest of {first_few(lacking)} needs the inventory of {country.geo} for that year and the one before"
        )
        raise MissingDataError("--years", cause, f"Choose among {first_few(possible, 40) or 'none'}, or add years")
    firsts, row = [official.clear()], ["geo", "gas", "activity", "period"]
    for year in asked or possible:
        _, trial = _estimated(country, schemes, f"{year}-Q4", year - 1, Log())
        firsts.append(_rows.annual_sums(_rows.sector_rows(trial)).filter(period=str(year)))
    before = official.select(*row[:3], period=(pl.col("period").cast(int) + 1).cast(str), last_year="value")
    rows = pl.concat(firsts).select(*row, estimate="value")
    rows = rows.join(official.select(*row, actual="value"), on=row, maintain_order="left")
    return rows.with_columns(error_percent=ERROR_PERCENT).join(before, on=row, maintain_order="left")
