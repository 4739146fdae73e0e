"""The gap between the residence and the territory basis: as reported, as bridging items explain it, or carried on."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from shared.model.arrays import Floats, Mask, dense, labels, nearest_known, ratio, up_to_last, where
from shared.model.notes import Log
from shared.stats.imputed import IS_IMPUTED
from shared.stats.shrinkage import shrunk_mean
from shared.workflows.reconciling import priors
from shared.workflows.reconciling.totals import Gases, Totals, reported

_ITEMS = ("accounts", "inventory", "residents_abroad", "non_residents", "other")


@dataclass(frozen=True, eq=False)
class Bridging:
    """By year. The gap that they explain is residents abroad - non-residents + other."""

    residents_abroad: Floats
    non_residents: Floats
    other: Floats

    @property
    def gap(self) -> Floats:
        return self.residents_abroad - self.non_residents + self.other


@dataclass(frozen=True, eq=False)
class Gap:
    """Residence less territory, by year. `source` is `reported`, `bridging`, `carried`, or empty."""

    value: Floats
    sigma: Floats
    source: list[str]


def bridging_totals(rows: pl.DataFrame, years: range) -> dict[str, Totals]:
    """`rows` are one country's bridging items."""
    return {name: _item(rows.filter(item=name.upper()), years) for name in _ITEMS}


def _item(rows: pl.DataFrame, years: range) -> Totals:
    flagged = _by_gas(rows.filter(IS_IMPUTED), years) if rows.height else {}
    return reported(years, _by_gas(rows, years), {gas: ~np.isnan(own) for gas, own in flagged.items()})


def _by_gas(rows: pl.DataFrame, years: range) -> dict[str, Floats]:
    return {gas: dense(rows.filter(gas=gas), period=years) for gas in labels(rows, "gas")} if rows.height else {}


def without_imputed_changes(transport: Floats, imputed: Mask) -> Floats:
    """The series with no figure in imputed years. Years after the last of them go on from the level before them."""
    moves = np.where(imputed, np.diff(transport, prepend=np.nan), 0.0)
    latest_run = imputed & ~up_to_last(~imputed & up_to_last(imputed))
    return np.where(imputed, np.nan, transport - np.nancumsum(moves * latest_run))


def bridging_on(items: dict[str, Totals], gases: Gases | None) -> Bridging:
    """Other adjustments are what the two totals leave, since publishers sign them differently."""
    own = {name: totals.on(gases or frozenset()).reported for name, totals in items.items()}
    left = own["accounts"] - own["inventory"] - own["residents_abroad"] + own["non_residents"]
    return Bridging(own["residents_abroad"], own["non_residents"], np.where(np.isnan(left), -own["other"], left))


def gap_between(
    accounts: Floats,
    inventory: Floats,
    explained: Floats,
    level: Floats,
    transport: Floats,
    abroad: Floats,
    years: range,
    log: Log,
) -> Gap:
    """A year without both totals takes the bridging items' gap, or else carries the last known one on.

    The gap is mostly transport abroad, so it moves with what is known to change `abroad`. In other years it takes a
    share of the change that is estimated for the `transport` industry.
    The rest is a random walk, sized by the gap's own past and the national total's `level`.
    """
    observed = accounts - inventory
    known = np.where(np.isnan(observed), explained, observed)
    has = ~np.isnan(known)
    origin = nearest_known(has, earlier_first=True)
    last, distance = known[origin], np.abs(np.arange(len(known)) - origin)
    changes, moves = np.diff(known, prepend=np.nan), np.diff(transport, prepend=np.nan)

    def so_far(values: Floats) -> Floats:
        return np.asarray(np.nancumsum(values)[origin])

    assumed = (priors.GAP_PRIOR_SD_OF_ITSELF * last) ** 2 + (priors.GAP_PRIOR_SD_OF_TOTAL * level) ** 2
    counted = so_far(np.isfinite(changes) * 1.0)
    variance = shrunk_mean(so_far(changes**2), counted, assumed, priors.GAP_PRIOR_SAMPLE_SIZE)
    # The share is the gap's part of the industry, corrected by a regression on the past.
    prior, penalty = ratio(last, transport[origin]).clip(0, 1), variance / priors.ABROAD_SHARE_PRIOR_SD**2
    share = ratio(so_far(changes * moves) + penalty * prior, so_far(changes * 0 + moves**2) + penalty).clip(0, 1)
    change = transport - transport[origin]
    value = last + np.nan_to_num(share * change)
    sigma = np.sqrt(distance * variance + np.nan_to_num(priors.ABROAD_SHARE_PRIOR_SD * change) ** 2)
    moved = np.nancumsum(abroad) - so_far(abroad)
    variance = shrunk_mean(
        so_far((changes - np.nan_to_num(abroad)) ** 2), counted, assumed, priors.GAP_PRIOR_SAMPLE_SIZE
    )
    value = np.where(np.isnan(abroad), value, last + moved)
    sigma = np.where(
        np.isnan(abroad), sigma, np.sqrt(distance * variance + (priors.ABROAD_SHARE_PRIOR_SD * moved) ** 2)
    )
    source = np.select([~np.isnan(observed), has, ~np.isnan(value)], ["reported", "bridging", "carried"], "")
    needed = (source == "carried") & ~np.isnan(level) & (np.arange(len(known)) > origin)
    log.gap_fill(
        "gap_carried", "the gap between residence and territory is carried on from earlier years", where(years, needed)
    )
    return Gap(value, np.where(has, 0.0, sigma), source.tolist())
