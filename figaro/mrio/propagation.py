"""The errors of the accounts, passed on to the footprints. Those of the input-output table are not known.

A region's error has two parts. That of its total moves all its cells alike. Those of its cells only move emissions
between them, and so matter as far as the cells serve different regions.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from figaro.calibration.priors import TOTALS_CORRELATION, UNMEASURED_SHARE
from figaro.mrio.extension import Extension, YearOfEmissions, extension
from shared.model.activities import ACTIVITIES, ROOT
from shared.model.arrays import Floats, dense, ratio, where
from shared.model.errors import first_few
from shared.model.geo import REST_OF_WORLD
from shared.model.notes import Log
from shared.model.tables import InputOutputTable
from shared.stats.intervals import variance_of_sum


@dataclass(frozen=True, eq=False)
class Errors:
    """By gas. Cells are the table's industries, each region's households, and its industries outside the table."""

    values: Floats
    variances: Floats
    # By region and cell: 1 where the cell is the region's.
    inside: Floats
    # By region: the variance of its total. It is NaN for a gas whose errors are not known.
    totals: Floats


def errors_of(table: InputOutputTable, given: YearOfEmissions, laid: Extension, log: Log) -> Errors | None:
    """None where no figure has a sigma."""
    rows, areas = given.rows, list(laid.region_of)
    if not (rows["sigma"] > 0).any():
        return None
    squares = rows.with_columns(value=pl.col("sigma").fill_null(0) ** 2 + 0 * pl.col("value"))
    variances = _cells(extension(table, replace(given, rows=squares), laid.gases, Log()))
    inside = 1.0 * np.equal.outer(range(len(laid.regions)), [*laid.home, *[*range(len(laid.regions))] * 2])
    folded = 1.0 * np.equal.outer(list(laid.region_of.values()), laid.regions)
    whole, sigma = (
        dense(rows.filter(activity=ROOT).with_columns(value=name), gas=laid.gases, geo=areas)
        for name in ("value", "sigma")
    )
    relative = ratio(np.sqrt(np.nan_to_num(sigma) ** 2 @ folded), np.where(np.isnan(sigma), 0, whole) @ folded)
    if REST_OF_WORLD in laid.regions:
        relative[:, ~folded.any(axis=0)] = relative[:, [laid.regions.index(REST_OF_WORLD)]]
    values = _cells(laid)
    totals = np.where(np.isnan(relative), variances @ inside.T, (relative * (values @ inside.T)) ** 2)
    blind = rows.filter(pl.col("sigma").is_null(), pl.col("geo").is_in(areas), pl.col("activity").is_in(ACTIVITIES))
    unmeasured = np.nan_to_num(dense(blind.group_by("gas").agg(pl.sum("value")), gas=laid.gases))
    is_unknown = (unmeasured > UNMEASURED_SHARE * values.sum(axis=1)) | ~totals.any(axis=1)
    if is_unknown.any():
        names = first_few(where(laid.gases, is_unknown))
        log.fallback("no_interval", f"the footprints of {names} have no interval, since the accounts give too few")
    return Errors(values, variances, inside, np.where(is_unknown[:, None], np.nan, totals))


def filled_cells(table: InputOutputTable, given: YearOfEmissions, laid: Extension) -> Floats | None:
    """By gas and cell, what no country reported. None where the emissions do not say."""
    if given.rows["is_firm"].has_nulls():
        return None
    rows = given.rows.with_columns(pl.col("value") * ~pl.col("is_firm"))
    return _cells(extension(table, replace(given, rows=rows), laid.gases, Log()))


def _cells(laid: Extension) -> Floats:
    return np.hstack([laid.industries, np.nan_to_num(laid.households), laid.outside])


def sigma_of(errors: Errors, weights: Floats) -> Floats:
    """By gas and column of `weights`, which say how much of each cell a figure holds."""
    sigmas = []
    for values, variances, totals in zip(errors.values, errors.variances, errors.totals, strict=True):
        by_variance, by_value = errors.inside * variances, errors.inside * values
        moved = by_variance @ weights**2 - ratio((by_variance @ weights) ** 2, by_variance.sum(axis=1)[:, None], 0.0)
        shares = ratio(by_value @ weights, by_value.sum(axis=1)[:, None], 0.0)
        of_totals = variance_of_sum(totals[:, None] * shares**2, TOTALS_CORRELATION)
        sigmas.append(np.sqrt(np.maximum(moved, 0).sum(axis=0) + of_totals))
    return np.array(sigmas)
