"""How much of each published figure rests on filled or borrowed data."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from quarterly.inputs.preparation import ReleaseInputs
from quarterly.release.aggregate import Published, on_the_grid_of, term_matrix
from shared.model.arrays import Floats, ratio
from shared.model.geo import EU, MEMBERS
from shared.model.result import REPORTED


def filled_series(inputs: ReleaseInputs, geo: str, length: int) -> Floats:
    """By series and quarter: the weight of the predictors that were filled, and 1 where the accounts were."""
    annual, predictors = inputs.annual[geo], inputs.predictors
    filled = np.zeros((len(annual.targets), length))
    for row, target in zip(filled, annual.targets, strict=True):
        for code, weight in predictors.shares(geo, target):
            row += weight * predictors.is_filled(geo, code, length)
        row[: max(4 * (target.equal_quarters_until + 1 - annual.years[0]), 0)] = 0
    in_accounts = annual.filled | (np.isnan(annual.values) & (annual.years_ahead == 0))
    return np.where(np.repeat(in_accounts, 4, axis=1)[:, :length], 1.0, filled)


def filled_shares(inputs: ReleaseInputs, areas: Mapping[str, Published]) -> dict[str, Floats]:
    """By area, for each of its rows and quarters. A total that the country reported has none."""
    tonnes = {}
    for geo, annual in inputs.annual.items():
        values = areas[geo].series(annual.targets)
        summed = term_matrix(annual.targets, tuple(inputs.scheme.groups)) @ (
            values * filled_series(inputs, geo, values.shape[1])
        )
        tonnes[geo] = np.where(areas[geo].status == REPORTED, 0.0, summed)
    if EU in areas:
        tonnes[EU] = np.sum([tonnes[geo][on_the_grid_of(areas[EU], areas[geo])] for geo in MEMBERS], axis=0)
    return {geo: ratio(tonnes[geo], area.values, 0.0) for geo, area in areas.items()}


def predictor_weights(inputs: ReleaseInputs) -> pl.DataFrame:
    rows = [
        (geo, *target.key, code, weight)
        for geo, annual in inputs.annual.items()
        for target in annual.targets
        for code, weight in inputs.predictors.shares(geo, target)
    ]
    return pl.DataFrame(
        rows, {"geo": str, "gas": str, "activity": str, "predictor": str, "weight": float}, orient="row"
    )
