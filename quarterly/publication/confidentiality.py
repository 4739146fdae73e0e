"""What is derived from a confidential cell, and what else must be withheld so that no subtraction gives it away."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from quarterly.inputs.observations import quarterly_series
from quarterly.inputs.plan import completed_accounts
from quarterly.inputs.preparation import ReleaseInputs
from quarterly.release.aggregate import Published, on_the_grid_of, term_matrix
from quarterly.release.targets import annual_targets
from shared.model.activities import INDEX, ROOT, leaves
from shared.model.arrays import Floats, Mask, nearest_known, where
from shared.model.gases import PARTS
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.periods import IS_QUARTER, IS_YEAR
from shared.model.tables import IS_CONFIDENTIAL, Tables, without_confidential

# SDMX's codes for primary and secondary confidentiality. An array holds their places, from 1.
CODES = {1.0: "C", 2.0: "D"}


def confidential_cells(
    tables: Tables, inputs: ReleaseInputs, areas: Mapping[str, Published], log: Log
) -> dict[str, Floats]:
    """By area, row and quarter: 1 or 2 as in `CODES`, and NaN for what is free. Nothing if all is free."""
    free, groups, marks = without_confidential(tables), tuple(inputs.scheme.groups), {}
    predictors = _confidential_predictors(free, inputs)
    for geo, annual in inputs.annual.items():
        area, cells = areas[geo], tables.accounts.filter(IS_CONFIDENTIAL, geo=geo)
        primary = _of_accounts(cells, free, inputs, geo, area)
        for target in annual.targets:
            for code, _ in target.predictors:
                periods = predictors.get((code, inputs.predictors.source(geo, code)), [])
                primary[area.keys.index(target.key)] |= np.isin(area.periods, periods)
        marks[geo] = _marks(area, primary, term_matrix(annual.targets, groups), area.series(annual.targets))
    if EU in areas:
        hidden = np.sum([np.isfinite(marks[geo][on_the_grid_of(areas[EU], areas[geo])]) for geo in MEMBERS], axis=0)
        targets = inputs.annual[MEMBERS[0]].targets
        terms = term_matrix(targets, groups)[on_the_grid_of(areas[EU], areas[MEMBERS[0]])[0]]
        values = np.array(
            [areas[EU].series([own])[0] if own.key in areas[EU].keys else 0 * hidden[0] for own in targets]
        )
        marks[EU] = np.where(np.isnan(_marks(areas[EU], hidden == 1, terms, values)), np.nan, 2.0)
    for geo, own in marks.items():
        message = "some figures are confidential, and are left out of the report, the workbook and the export"
        log.about(geo).warning("confidential", message, where(areas[geo].periods, np.isfinite(own).any(axis=0)))
    return marks if any(np.isfinite(own).any() for own in marks.values()) else {}


def _confidential_predictors(free: Tables, inputs: ReleaseInputs) -> dict[tuple[str, str | None], list[str]]:
    """By predictor and area, the quarters that are not the same without the confidential cells."""
    predictors, found = inputs.predictors, dict[tuple[str, str | None], list[str]]()
    length = len(predictors.periods)
    for code, series in predictors.observed.items():
        others = quarterly_series(free, predictors.recipes[code], inputs.span, length)
        for geo, own in series.items():
            public = others[geo].values if geo in others else np.nan
            fixed = [each.period for each in inputs.overrides if (each.geo, each.predictor) == (geo, code)]
            differs = np.isfinite(own.values[:length]) & (own.values[:length] != public)
            found[code, geo] = where(predictors.periods, differs & ~np.isin(predictors.periods, fixed))
    return found


def _of_accounts(cells: pl.DataFrame, free: Tables, inputs: ReleaseInputs, geo: str, area: Published) -> Mask:
    """The rows that are such a cell, or that the free cells do not give. Later quarters follow the last year."""
    annual, primary = inputs.annual[geo], np.zeros(area.values.shape, dtype=bool)
    if not cells.height:
        return primary
    public = annual_targets(
        completed_accounts(free.accounts.filter(IS_YEAR), [geo], annual.years, Log())[geo], inputs.scheme, Log()
    )
    is_exact = dict(zip(public.targets, np.isfinite(public.values) & ~public.filled, strict=True))
    terms = term_matrix(annual.targets, tuple(inputs.scheme.groups))
    by_year = np.zeros((len(area.keys), len(annual.years)), dtype=bool)
    for gas, activity, period in cells.filter(IS_YEAR).select("gas", "activity", "period").rows():
        if int(period) not in annual.years or activity not in INDEX:
            continue
        at, covered = annual.years.index(int(period)), leaves(activity)
        is_gas = np.array([set(PARTS[own.gas]) <= set(PARTS[gas]) for own in annual.targets])
        inside = is_gas & [own.leaves <= covered for own in annual.targets]
        if (
            frozenset().union(*(own.leaves for own, is_in in zip(annual.targets, inside, strict=True) if is_in))
            == covered
        ):
            by_year[(terms == inside).all(axis=1), at] = True
        for own in annual.targets:
            if (
                own.leaves & covered
                and set(PARTS[own.gas]) & set(PARTS[gas])
                and not (own in is_exact and is_exact[own][at])
            ):
                by_year[area.keys.index(own.key), at] = True
    has_year = terms @ np.isfinite(annual.values) > 0
    by_year |= np.take_along_axis(by_year, nearest_known(has_year, earlier_first=True), axis=1)
    primary = np.repeat(by_year, 4, axis=1)[:, : len(area.periods)]
    for gas, period in cells.filter(IS_QUARTER, activity=ROOT).drop_nulls("value").select("gas", "period").rows():
        if (gas, ROOT) in area.keys and period in area.periods:
            primary[area.keys.index((gas, ROOT)), area.periods.index(period)] = True
    return primary


def _marks(area: Published, primary: Mask, terms: Floats, series: Floats) -> Floats:
    marks = np.full(primary.shape, np.nan)
    for at in np.flatnonzero(primary.any(axis=0)):
        # Withholding a zero protects nothing. Totals go first, and otherwise the larger figures.
        own = terms * ((series[:, at] != 0) | terms[primary[:, at] & (terms.sum(axis=1) == 1)].any(axis=0))
        order = np.lexsort((-area.values[:, at], np.array([activity != ROOT for _, activity in area.keys])))
        is_same = (own[:, None] == own[primary[:, at]]).all(axis=2).any(axis=1) & own.any(axis=1)
        marks[withheld(own, primary[:, at], order), at] = 2
        marks[primary[:, at] | is_same, at] = 1
    return marks


def withheld(terms: Floats, primary: Mask, order: np.typing.NDArray[np.intp]) -> Mask:
    """Rows are released in `order`, unless a primary one would then be a linear combination of those released."""
    hidden, rest = primary.copy(), terms.copy()
    protected = primary & terms.any(axis=1)
    for row in order[~primary[order]]:
        if (length := np.linalg.norm(rest[row])) > 1e-9:
            after = rest - np.outer(rest @ rest[row], rest[row]) / length**2
            hidden[row] = (np.linalg.norm(after[protected], axis=1) < 1e-9).any()
            rest = rest if hidden[row] else after
    return hidden
