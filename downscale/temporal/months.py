"""Months that keep a profile's proportions and meet the totals that are given."""

import numpy as np

from downscale.inputs.totals import MONTHS, QUARTERS, YEAR, Total
from shared.model.arrays import Floats, Mask
from shared.model.errors import InputError
from shared.stats.remainders import share_out


def monthly(total: Total, profile: Floats) -> tuple[Floats, Mask]:
    """Twelve months, and which of them lie beyond all that is given and so are extrapolated along the profile."""
    year, quarters, months = total.values[YEAR], total.values[QUARTERS].copy(), total.values[MONTHS].reshape(4, 3)
    profile = profile.reshape(4, 3)
    # A quarter that is known in part holds its known months, and shares in what is left like an unknown one.
    firm = np.where(np.isnan(quarters)[:, None], months, np.nan)
    for at in np.flatnonzero(np.isfinite(quarters)):
        firm[at] = _shared_out(quarters[at], months[at], profile[at], total)
    firm, profile = firm.ravel(), profile.ravel()
    if np.isfinite(year):
        return _shared_out(year, firm, profile, total), np.zeros(12, dtype=bool)
    known = np.isfinite(firm)
    level = firm[known].sum() / profile[known].sum() if profile[known].any() else 0.0
    return np.where(known, firm, level * profile), ~known


def _shared_out(whole: float, parts: Floats, profile: Floats, total: Total) -> Floats:
    """The parts that are known, and the rest of `whole` in proportion to the profile. If all are, they are scaled."""
    unknown = np.isnan(parts)
    if not unknown.any():
        return parts * (whole / float(parts.sum()) if parts.sum() else 1.0)
    rest = whole - np.nansum(parts)
    if whole >= 0 and rest < -1e-9 * whole:
        cause = f"some periods of {total.gas} {total.code} add up to {np.nansum(parts):g}, more than their whole"
        raise InputError(total.where, f"{cause}, {whole:g}", "Correct one of them")
    return np.where(unknown, share_out(rest, profile, unknown)[0], parts)
