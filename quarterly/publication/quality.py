"""The checks before a release is signed: jumps, stale predictors and heavy gap filling. Each gives a warning."""

from collections.abc import Mapping

import numpy as np

from quarterly.inputs.preparation import ReleaseInputs
from quarterly.publication.filled import filled_series
from quarterly.release.aggregate import Published
from quarterly.release.targets import Annual
from shared.model.activities import ROOT
from shared.model.arrays import Floats, ratio, where
from shared.model.notes import Log

# A jump is a change on a year before of this share of the series, this multiple of its median change, and this
# share of the national total. The quarters since the last year of accounts began are looked at.
_JUMP_SHARE, _JUMP_MULTIPLE, _JUMP_OF_TOTAL = 0.25, 5, 0.03
_HEAVY = 0.2


def check_release(inputs: ReleaseInputs, areas: Mapping[str, Published], log: Log) -> None:
    for geo, annual in inputs.annual.items():
        values = areas[geo].series(annual.targets)
        jumps(annual, areas[geo], values, log.about(geo))
        stale_predictors(inputs, geo, values, log.about(geo))
        heavy_gap_filling(inputs, geo, values, log.about(geo))


def jumps(annual: Annual, area: Published, values: Floats, log: Log) -> None:
    if len(area.periods) <= 4:
        return
    change, before = values[:, 4:] - values[:, :-4], values[:, :-4]
    size, total = np.abs(change), area.values[area.keys.index(("GHG", ROOT)), :-4]
    recent = np.arange(size.shape[1]) >= 4 * (len(annual.years) - annual.years_ahead.max() - 2)
    usual = np.median(size[:, ~recent], axis=1, keepdims=True) if not recent.all() else 0.0
    jumped = recent & (size > _JUMP_SHARE * before) & (size > _JUMP_MULTIPLE * usual) & (size > _JUMP_OF_TOTAL * total)
    for row in np.flatnonzero(jumped.any(axis=1)).tolist():
        at = int((size[row] * jumped[row]).argmax())
        message = (
            f"far from a year before, most of all in {area.periods[at + 4]}: {values[row, at + 4]:,.1f} after "
            f"{before[row, at]:,.1f} THS_T_CO2E; check the accounts and the predictor"
        )
        log.about(series=annual.targets[row].name).warning("jump", message, where(area.periods[4:], jumped[row]))


def stale_predictors(inputs: ReleaseInputs, geo: str, values: Floats, log: Log) -> None:
    """A predictor that ends before the release does, or whose last year is a copy of the one before."""
    periods, targets = inputs.predictors.periods, inputs.annual[geo].targets
    in_use = (target for target, row in zip(targets, values, strict=True) if row[-4:].any())
    shaping = (target for target in in_use if int(inputs.through[:4]) > target.equal_quarters_until)
    for code in dict.fromkeys(code for target in shaping for code, _ in target.predictors):
        own = inputs.predictors.own_values(geo, code)
        known = np.flatnonzero(~np.isnan(own)).tolist()
        if known and known[-1] < len(own) - 1:
            message = f"the predictor ends in {periods[known[-1]]}, so these quarters rest on filled values"
            log.about(series=code).warning("stale_predictor", message, periods[known[-1] + 1 :])
        elif (own[-4:] == own[-8:-4]).all() and (np.abs(own[4:] - own[:-4]) > 0).any():
            message = "the predictor repeats the year before to the last digit; check that it was updated"
            log.about(series=code).warning("stale_predictor", message, periods[-4:])


def heavy_gap_filling(inputs: ReleaseInputs, geo: str, values: Floats, log: Log) -> None:
    """Years in which much of the total rests on a filled predictor, another country's, or a filled cell of accounts."""
    annual, length = inputs.annual[geo], values.shape[1]
    filled = filled_series(inputs, geo, length)
    starts = np.arange(0, length, 4)
    resting, whole = (np.add.reduceat(each.sum(axis=0), starts) for each in (values * filled, values))
    share = ratio(resting, whole, 0.0)
    message = f"up to {100 * share.max():.0f} % of the total rests on gap-filled predictors or accounts"
    log.warning("heavy_gap_filling", message, where(annual.years, share > _HEAVY))
