"""Figures of the accounts that their publisher flags as imputed or estimated, and their uncertainty."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from shared.model.activities import NODES
from shared.model.arrays import Floats, Mask, dense, ordered_product, ratio
from shared.model.hierarchy import complete
from shared.stats.shrinkage import shrunk_mean

# Eurostat's flags are letters, and several may stand together, as in `bep`. `e` is estimated, `i` is imputed, and `s`
# is "Eurostat estimate", which older files have in the place of `i`. A word such as "final" is no flag.
IS_IMPUTED = pl.col("flag").str.contains(r"(?i)^[bcdfmnpruz ,]*[eis][bcdefimnprsuz ,]{0,4}$").fill_null(False)
IMPUTED_NOTE = "the accounts flag these years as imputed or estimated, so they do not count as reported"

# With no change to go by, a series is taken to move by this share in a year. That counts as so many observed years.
PRIOR_CHANGE_SD, PRIOR_SAMPLE_SIZE = 0.05, 1


def imputed_cells(rows: pl.DataFrame, **axes: Sequence[str] | Sequence[int]) -> Mask:
    """By activity and `axes`: the flagged cells, and those beside them that do not follow from unflagged ones."""
    flagged = ~np.isnan(dense(rows.filter(IS_IMPUTED), activity=NODES, **axes))
    if not flagged.any():
        return flagged
    firm = complete(dense(rows.filter(~IS_IMPUTED), activity=NODES, **axes))
    return np.asarray(flagged | (np.isnan(firm) & flagged.any(axis=0)))


def typical_change(values: Floats) -> Floats:
    """Along the last axis, the root mean square of the relative year-on-year changes up to each year."""
    changes = np.diff(values, axis=-1, prepend=np.nan)
    changes = ratio(changes, values - changes / 2)
    squares, count = np.cumsum(np.nan_to_num(changes) ** 2, axis=-1), np.cumsum(~np.isnan(changes), axis=-1)
    return np.asarray(np.sqrt(shrunk_mean(squares, count, PRIOR_CHANGE_SD**2, PRIOR_SAMPLE_SIZE)))


def imputation_sigma(values: Floats, imputed: Mask, terms: Mask) -> Floats:
    """By sum and year, the sigma that imputed terms give it. `terms` says which series (columns) are in each sum.

    The imputed part of a sum is as uncertain as that same part's typical change in the reported years before. This
    holds the correlation between its terms.
    """
    sigma, reported = np.zeros((len(terms), values.shape[1])), np.where(imputed, np.nan, values)
    for year in np.flatnonzero(imputed.any(axis=0)):
        own = imputed[:, year]
        part, past = terms[:, own].astype(float), reported[own, : year + 1]
        history = np.where(part @ np.isnan(past) > 0, np.nan, ordered_product(part, np.nan_to_num(past)))
        sigma[:, year] = ordered_product(part, np.nan_to_num(values[own, year])) * typical_change(history)[:, -1]
    return sigma
