"""The status and the 90 % interval of quarters whose year the accounts flag as imputed or estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from quarterly.release.aggregate import Published, term_matrix, terms_of
from quarterly.release.scheme import Scheme
from quarterly.release.targets import Annual
from shared.model.arrays import Floats, hold_nearest, nearest_known, ordered_product, ratio, where
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.model.result import BENCHMARKED, ESTIMATED, EXTRAPOLATED, GAP_FILLED, Z_90
from shared.stats.imputed import IMPUTED_NOTE, imputation_sigma


def with_imputed_years(
    areas: Mapping[str, Published], annual: Mapping[str, Annual], scheme: Scheme, log: Log
) -> dict[str, Published]:
    """Quarters of an imputed year are `estimated`. Those extrapolated from one get a wider interval."""
    for geo, own in annual.items():
        log.about(geo).fallback("imputed_year", IMPUTED_NOTE, where(own.years, own.imputed.any(axis=0)))
        _warn_of_jumps(own, log.about(geo))
    if not any(own.imputed.any() for own in annual.values()):
        return dict(areas)
    parts = {geo: [annual[code] for code in (MEMBERS if geo == EU else [geo])] for geo in areas}
    return {geo: _marked(area, parts[geo], scheme) for geo, area in areas.items()}


def _warn_of_jumps(annual: Annual, log: Log) -> None:
    """An imputed national total that has moved by more than three times its sigma is probably wrong."""
    if not annual.imputed.any():
        return
    total, everything = annual.values.sum(axis=0), np.ones((1, len(annual.targets)), dtype=bool)
    change, sigma = np.diff(total, prepend=np.nan), imputation_sigma(annual.values, annual.imputed, everything)[0]
    for at in np.flatnonzero(annual.imputed.any(axis=0) & (np.abs(change) > 3 * sigma) & (sigma > 0)).tolist():
        message = (
            f"the imputed total is {100 * change[at] / total[at - 1]:+.0f} % on the year before, far more than "
            "reported years move; `ghg reconcile` weighs it against the inventory"
        )
        log.warning("imputed_jump", message, [annual.years[at]])


def _marked(area: Published, countries: Sequence[Annual], scheme: Scheme) -> Published:
    count = min(len(own.years) for own in countries)
    values = np.concatenate([own.values[:, -count:] for own in countries])
    imputed = np.concatenate([own.imputed[:, -count:] for own in countries])
    terms = np.concatenate([_terms(area, own, scheme) for own in countries], axis=1)
    ahead = np.concatenate([own.years_ahead[:, -count:] > 0 for own in countries])
    last_imputed = np.take_along_axis(imputed, nearest_known(~np.isnan(values), earlier_first=True), axis=1)
    levels = np.nan_to_num(hold_nearest(values, earlier_first=True))
    sigma = imputation_sigma(np.where(ahead, levels, values), imputed | (ahead & last_imputed), terms > 0)

    def by_quarter(by_year: Floats) -> Floats:
        return np.repeat(by_year, 4, axis=1)[:, : len(area.periods)]

    own = by_quarter(Z_90 * ratio(sigma, ordered_product(terms, levels), 0.0))
    is_estimated = (by_quarter(terms @ imputed) > 0) & np.isin(area.status, (BENCHMARKED, GAP_FILLED))
    log_half_width = np.full(own.shape, np.nan) if area.log_half_width is None else area.log_half_width
    log_half_width = np.where(area.status == EXTRAPOLATED, np.hypot(log_half_width, own), log_half_width)
    return replace(
        area,
        status=np.where(is_estimated, ESTIMATED, area.status),
        log_half_width=np.where(is_estimated, np.hypot(np.nan_to_num(log_half_width), own), log_half_width),
    )


def _terms(area: Published, annual: Annual, scheme: Scheme) -> Floats:
    """The country's terms, in the area's rows."""
    groups = tuple(scheme.groups)
    keys = list(terms_of(annual.targets, groups))
    return term_matrix(annual.targets, groups)[[keys.index(key) for key in area.keys]]
