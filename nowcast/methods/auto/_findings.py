"""What the model distrusted, filled in or did without, for the record of the run."""

from collections.abc import Mapping, Sequence

import numpy as np

from nowcast.inputs.inventory import USUAL_LAG
from nowcast.methods.auto.completion import last_months
from nowcast.methods.auto.model import Estimate
from shared.model.arrays import Mask, where
from shared.model.notes import Log, Note
from shared.model.periods import months
from shared.model.tables import DEGREE_DAY_CODES
from shared.stats.evidence.verified import Verified

# A series that the inventory follows by less than this share of what is expected does not track it.
_TRACKING = 0.6
# Above this share of the fuel sectors without a series, or with series of this multiple of them, a user should look.
_MOSTLY_UNCOVERED, _TOO_MUCH = 0.5, 1.5
# A series with a smaller weight than this in bridging another is not named.
_NAMED = 0.1


def findings(estimate: Estimate, geos: Sequence[str], verified: Mapping[str, Verified]) -> tuple[Note, ...]:
    model, panel, log = estimate.model, estimate.model.panel, Log()
    doubted = model.limits.false_zeros(estimate.given), model.limits.spikes(estimate.given)
    for geo in geos:
        row, own = panel.geos.index(geo), log.about(geo)
        _note_inputs(estimate, row, own)
        if geo in verified:
            verified[geo].record(np.array(verified[geo].years) > panel.years[panel.anchors[row]], own)
        ahead = model.steps[row, -1] > 0
        for at in np.flatnonzero(np.isfinite(estimate.given[row]).any(axis=1)).tolist():
            weights = estimate.loadings.weights[row, at]
            if panel.is_fuel[at] or weights.any():
                about = own.about(series=panel.names[at])
                _note_months(estimate, row, at, doubted[0][row, at], doubted[1][row, at], about)
                _note_weight(estimate, row, at, ahead, about)
    return log.notes


def _note_inputs(estimate: Estimate, row: int, log: Log) -> None:
    panel, found = estimate.model.panel, estimate.loadings
    anchor = int(panel.anchors[row])
    if panel.years[-1] - panel.years[anchor] > USUAL_LAG:
        log.warning("old_inventory", f"the last inventory is of {panel.years[anchor]}, and the errors add up since")
    if found.uncovered[row, -1] > _MOSTLY_UNCOVERED:
        message = f"the fuels explain only {1 - found.uncovered[row, -1]:.0%} of the fuel sectors"
        log.warning("fuels_cover_little", f"{message}; look for a missing fuel or a wrong unit")
    levels = np.nan_to_num(estimate.model.past_sums[row, :, anchor])
    if (multiple := (found.weights[row, :, anchor] @ levels) / panel.sizes[row]) > _TOO_MUCH:
        log.warning(
            "implausible_fuels", f"the fuels' CO2 is {multiple:.3g} times the fuel sectors; look for a wrong unit"
        )
    given = {fuel.dataset for fuel in panel.countries[panel.geos[row]].fuels.fuels}
    if lacking := [dataset for dataset in panel.datasets if dataset not in given]:
        log.warning("dataset_missing", f"no fuel of {', '.join(lacking)}; generation stands in as far as it can")
    if not np.isfinite(estimate.given[row, ~panel.is_fuel]).any():
        log.fallback("no_generation", "there is no generation by fuel to stand in for a fuel that is absent or late")
    if not estimate.weather_known[row, DEGREE_DAY_CODES.index("HDD")].any():
        message = "without three years of degree days or daily temperatures, the weather stays part of each fuel"
        log.fallback("no_degree_days", message)
        return
    log.extend(panel.weather_notes[panel.geos[row]])
    fuelled = np.isfinite(estimate.given[row, panel.is_fuel]).any(axis=0) & ~estimate.weather_known[row, 0]
    fuelled[: 12 * anchor] = False
    log.fallback(
        "weather_unknown", "no degree days, so the weather is taken as normal", where(months(panel.years), fuelled)
    )


def _note_months(estimate: Estimate, row: int, at: int, zeros: Mask, spikes: Mask, log: Log) -> None:
    """A bad month is a warning from the last inventory on, since before that it bears only on the fit."""
    panel, completed = estimate.model.panel, estimate.completed
    periods, month = months(panel.years), np.arange(len(zeros))
    counts = month >= 12 * panel.anchors[row]
    broken = np.pad(estimate.broken[row, at], (len(month) - estimate.broken.shape[2], 0))
    message = "jumps to another level that no other series bears out, and is taken as missing from there"
    log.warning("break", message, where(periods, broken & np.isfinite(estimate.given[row, at])))
    for rule, found, what in (("false_zero", zeros, "about zero"), ("spike", spikes, "far too high")):
        message = f"{what} beside the two years before, and taken as missing"
        log.warning(rule, message, where(periods, found & counts & ~broken))
        log.gap_fill(rule, message, where(periods, found & ~counts))
    if not estimate.loadings.weights[row, at, panel.anchors[row] :].any():
        return
    given = np.isfinite(estimate.given[row])
    last, reach = last_months(given[at]), last_months(given).max()
    holes = counts & ~given[at] & (month < last) & (month >= given[at].argmax())
    log.gap_fill("missing_month", "filled from the months around it", where(periods, holes))
    order = np.argsort(-np.abs(completed.bridges[row, at]), kind="stable")[:3]
    guides = [panel.names[each] for each in order if abs(completed.bridges[row, at, each]) >= _NAMED]
    late = (month >= last) & (month < reach)
    weather = ["degree days"] if estimate.weather_known[row][:, late].any() else []
    message = f"late, and bridged from {', '.join([*guides, *weather, 'its own past'])}"
    (log.warning if late.sum() >= 12 else log.gap_fill)("bridged", message, where(periods, late))


def _note_weight(estimate: Estimate, row: int, at: int, ahead: Mask, log: Log) -> None:
    panel, found = estimate.model.panel, estimate.loadings
    years, weights, breaks = panel.years[1:], found.weights[row, at], found.breaks[row, at]
    message = "the change on the year before is not believable, and is not used"
    log.warning("break", message, where(years, breaks & ahead))
    log.fallback("break", message, where(years, breaks & ~ahead))
    if panel.is_fuel[at]:
        lacking = ahead & ~breaks & ~found.used[row, at]
        log.warning("fuel_not_used", "not used, since it lacks the year or the one before", where(years, lacking))
        outweighed = ahead & found.used[row, at] & (weights == 0) & (found.changes[row, at] != 0)
        message = "not used, since bunkers, generation and the other fuels leave no room for it in the inventory"
        log.fallback("fuel_outweighed", message, where(years, outweighed))
        if (share := found.bunkers[row, at, -1]) > 0:
            log.fallback("bunkers", f"{share:.0%} is taken to be the inventory's marine bunkers, and left out")
    else:
        log.fallback(
            "stand_in", "stands in for fuel of power stations that no series holds", where(years, ahead & (weights > 0))
        )
    if weights[ahead].any() and (share := estimate.model.regression.pass_through[row, at]) < _TRACKING:
        log.warning("poor_tracking", f"the inventory has not followed it, so its changes count for {share:.0%}")
