"""The assessment of estimation errors (chapter 6): each year is estimated from shortened accounts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from quarterly.inputs.plan import completed_accounts
from quarterly.inputs.preparation import ReleaseInputs, Settings, annual_rows, prepare
from quarterly.publication.filled import filled_shares
from quarterly.publication.methods import METHODS
from quarterly.publication.quality import stale_predictors
from quarterly.release.aggregate import rows_of, terms_of
from quarterly.release.targets import annual_targets
from shared.model.activities import ROOT
from shared.model.arrays import labels
from shared.model.errors import MissingDataError, first_few
from shared.model.notes import Log
from shared.model.progress import steps
from shared.model.result import FILLED_SHARE, LAST_YEAR, Result, backtest_table, ordered_sum, result_table
from shared.model.tables import Tables, files_of
from shared.stats.imputed import IS_IMPUTED
from shared.stats.members import sum_over_members
from shared.stats.scores import ERROR_PERCENT

_ROW = ["geo", "gas", "activity"]
_USUAL_YEARS = 5


def backtest_result(
    tables: Tables, settings: Settings, method: str, asked: Sequence[int] | None, lag: int, through: str | None
) -> Result:
    log, start = Log.of(tables.notes), settings.start
    chosen = _years(tables, settings, asked, lag, through)
    quarters, errors, choices, releases = [], [], [], []
    for year in steps("Backtest", chosen):
        known = tables.accounts.filter(pl.col("period").str.head(4) <= str(year - lag))
        releases.append(inputs := prepare(replace(tables, accounts=known), settings, f"{year}-Q4", log))
        areas, models = METHODS[method].estimate(inputs, log)
        for code, own in inputs.annual.items():
            stale_predictors(inputs, code, areas[code].series(own.targets), log.about(code))
        shares = filled_shares(inputs, areas)
        rows = pl.concat(rows_of(code, area, **{FILLED_SHARE: shares[code]}) for code, area in areas.items())
        quarters.append(result_table(rows.filter(pl.col("period") > str(year)), basis="residence", method=method))
        errors.append(_errors(quarters[-1], _reported(tables, inputs, start, year), year, log))
        choices += [{"year": year, **choice} for choice in models]
    series = pl.concat(errors).sort("geo", "period", maintain_order=True)
    totals = series.filter(gas="GHG", activity=ROOT).with_columns(months=12)
    return Result(
        table=pl.concat(quarters).sort("geo", maintain_order=True),
        details={"backtest": backtest_table(totals), "backtest_series": series, "groups": inputs.scheme.group_table},
        options={
            "geo": sorted({code for each in releases for code in each.annual}),
            "scheme": ", ".join(dict.fromkeys(each.scheme.name for each in releases)),
            "method": method,
            "start": start,
            "years": chosen,
            "lag": lag,
        },
        notes=log.notes,
        _sources=tables._sources + inputs.scheme.sources + settings.sources,
        _record={"choices": choices} if choices else {},
        _command="quarterly backtest",
    )


def _years(tables: Tables, settings: Settings, asked: Sequence[int] | None, lag: int, through: str | None) -> list[int]:
    rows = annual_rows(tables, settings.start, through)
    found = [int(year) for year in labels(rows, "period")]
    possible = [year for year in found if year - lag >= found[0]]
    if asked is None:
        through = through or prepare(tables, replace(settings, uses_drivers=False), None, Log()).through
        scored = _years_with_outturn(rows, settings.geos)
        asked = [year for year in possible if f"{year}-Q4" <= through and str(year) in scored][-_USUAL_YEARS:]
    if not asked or not set(asked) <= set(possible):
        lacking = first_few(year for year in asked if year not in possible) or "any year"
        cause = f"a backtest of {lacking} needs accounts for that year and for {lag} or more years before it"
        raise MissingDataError(files_of(rows), cause, f"They have {first_few(found, 40)}; add more, or change --years")
    return list(asked)


def _years_with_outturn(rows: pl.DataFrame, geos: Sequence[str] | None) -> list[str]:
    """The years in which most countries report their gases, with no flag of imputation."""
    rows = rows if geos is None else rows.filter(pl.col("geo").is_in(list(geos)))
    by_gas = rows.filter((pl.col("gas") != "GHG") | (pl.col("gas") == "GHG").all())
    countries = by_gas.group_by("period", "geo").agg(is_firm=~IS_IMPUTED.any())
    return countries.filter(pl.col("is_firm").mean().over("period") >= 0.5)["period"].unique().to_list()


def _reported(tables: Tables, inputs: ReleaseInputs, start: int | None, year: int) -> pl.DataFrame:
    """Every published row's `actual` in `year`, and its value in the last year that the shortened accounts have."""
    years = range(min(own.years[0] for own in inputs.annual.values()), year + 1)
    accounts = completed_accounts(annual_rows(tables, start, f"{year}-Q4"), list(inputs.annual), years, Log())
    rows = []
    for geo, known in inputs.annual.items():
        whole = annual_targets(accounts[geo], inputs.scheme, Log(geo))
        own = [whole.targets.index(target) for target in known.targets]
        # An imputed figure is the publisher's own estimate, and no outturn.
        actual, filled = np.where(whole.imputed, np.nan, whole.values)[own, -1], whole.filled[own, -1]
        last = np.take_along_axis(known.values, -1 - known.years_ahead[:, -1:], axis=1)[:, 0]
        for key, terms in terms_of(known.targets, tuple(inputs.scheme.groups)).items():
            # A share of a suppressed parent is our own guess, and no outturn.
            outturn = np.nan if filled[terms].all() else actual[terms].sum()
            rows.append((geo, *key, outturn, last[terms].sum()))
    table = pl.DataFrame(rows, [*_ROW, "actual", LAST_YEAR], orient="row")
    union = sum_over_members(table, _ROW[1:], ordered_sum(pl.col("actual", LAST_YEAR)))
    return pl.concat([table, union]).fill_nan(None)


def _errors(quarters: pl.DataFrame, reported: pl.DataFrame, year: int, log: Log) -> pl.DataFrame:
    """Estimation error = estimate / actual - 1, in per cent, for the method and for "same as last year"."""
    sums = (
        pl.when(pl.col(name).is_not_null().all()).then(ordered_sum(pl.col(name)))
        for name in ("value", "lower", "upper")
    )
    rows = quarters.group_by(*_ROW, "method", maintain_order=True).agg(sums)
    rows = rows.join(reported, on=_ROW, maintain_order="left")
    message = "the accounts lack this year's gases, or flag them as imputed or estimated, so it is not scored"
    for geo in rows.filter(pl.col("actual").is_null(), gas="GHG", activity=ROOT)["geo"]:
        log.about(geo).warning("no_outturn", message, [year])
    nothing = pl.lit(None, pl.Float64)
    naive = rows.with_columns(method=pl.lit(LAST_YEAR), value=LAST_YEAR, lower=nothing, upper=nothing)
    rows = pl.concat([rows, naive]).drop_nulls("actual").with_columns(period=pl.lit(str(year)), estimate="value")
    return rows.select(*_ROW, "period", "method", "estimate", "lower", "upper", "actual", error_percent=ERROR_PERCENT)
