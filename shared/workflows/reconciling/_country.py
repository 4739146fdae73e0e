"""One country: what each source says on given gases, and its series reconciled."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from shared.model.activities import ROOT, leaves
from shared.model.arrays import Floats, Mask, hold_nearest, ratio, up_to_last, where
from shared.model.errors import first_few
from shared.model.gases import PARTS
from shared.model.notes import Log
from shared.model.result import BENCHMARKED, ESTIMATED, EXTRAPOLATED, GAP_FILLED, NOWCAST, REPORTED
from shared.stats.balance import check_adds_up
from shared.stats.evidence.revisions import revision_variance
from shared.workflows.reconciling.adjust import Constraints, adjusted
from shared.workflows.reconciling.combine import combined, naive_share, with_some_sigma
from shared.workflows.reconciling.estimators import FIGARO, QUARTERLY, TERRITORY
from shared.workflows.reconciling.gap import Bridging, Gap, bridging_on, gap_between, without_imputed_changes
from shared.workflows.reconciling.industries.continuation import continued, scaled_to_totals
from shared.workflows.reconciling.industries.movement import Movement
from shared.workflows.reconciling.series import Series, with_sums
from shared.workflows.reconciling.totals import Figures, Gases, Totals, gas_label


@dataclass(frozen=True, eq=False)
class Sources:
    """A country's totals: from each run by its role, from the inputs, and from the bridging items by their name.

    `transport` is the quarterly run's section H, and `imputed` marks the years that this run has from flagged accounts.
    """

    years: range
    runs: Mapping[str, Totals]
    accounts: Totals
    inventory: Totals
    bridging: dict[str, Totals]
    transport: Totals
    imputed: Mask
    abroad: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    """The sources on one set of gases. `territory` is the inventory, or else the estimates of it as one.

    `accounts` are reported years only. `stated` is the total in the inputs, which has a sigma where it is imputed.
    """

    gases: Gases | None
    runs: Mapping[str, Figures]
    accounts: Floats
    inventory: Floats
    territory: Figures
    bridging: Bridging
    gap: Gap
    stated: Figures

    @property
    def by_way_of_territory(self) -> Figures:
        return Figures(self.territory.value + self.gap.value, np.hypot(self.territory.sigma, self.gap.sigma))


def evidence_on(sources: Sources, gases: Gases | None, correlation: float, log: Log) -> Evidence:
    """With no gases in common, each source gives all that it has, and the gap holds the difference."""
    runs = {role: totals.on(gases) for role, totals in sources.runs.items()}

    def first_reported(roles: tuple[str, ...], *others: Totals) -> Floats:
        figures = [runs[role].reported for role in roles if role in runs and (gases or role != FIGARO)]
        figures += [own.on(gases).reported for own in others if gases or not figures]
        return reduce(lambda a, b: np.where(np.isnan(a), b, a), figures)

    accounts = first_reported((QUARTERLY, FIGARO), sources.accounts, sources.bridging["accounts"])
    inventory = first_reported(TERRITORY, sources.inventory, sources.bridging["inventory"])
    territory = Figures(inventory, inventory * 0)
    for role in (role for role in TERRITORY if role in runs):
        figures, assumed = with_some_sigma(runs[role])
        _record_assumed_sigma(role, assumed & np.isnan(inventory), sources.years, log)
        territory, _ = combined(territory, figures, correlation)
    bridging = bridging_on(sources.bridging, gases)
    transport = without_imputed_changes(sources.transport.on(gases).value, sources.imputed)
    gap = gap_between(accounts, inventory, bridging.gap, territory.value, transport, sources.abroad, sources.years, log)
    return Evidence(
        gases, runs, accounts, inventory, territory, bridging, gap, sources.accounts.on(gases or frozenset())
    )


def _record_assumed_sigma(role: str, years_of_it: Mask, years: range, log: Log) -> None:
    message = f'the {role} run gives no sigma; that of "same as last year" weighs it'
    log.fallback("no_sigma", message, where(years, years_of_it))


def reconciled(
    series: Series, evidence: Evidence, moved: Movement, newer: Floats, correlation: float, log: Log
) -> tuple[Series, Floats]:
    """The series with their unreported years combined, and the weight of the territory estimate in each of those.

    `newer` has each finest series' reported years from other sources. They are taken as they are.
    """
    rows, years, other = series.rows, series.years, evidence.by_way_of_territory
    given, settled = series.values[rows], series.settled[rows]
    newer = np.where(settled, np.nan, newer)
    has = ~np.isnan(given).all(axis=(0, 2))
    counted = np.array([evidence.gases is None or set(PARTS[series.keys[at][0]]) <= evidence.gases for at in rows])
    is_estimated = (series.status[rows] == ESTIMATED).any(axis=2)
    imputed = is_estimated[counted].any(axis=0) & (is_estimated | settled)[counted].all(axis=0)
    # The inputs' total serves for a year that the run has not got from the accounts, such as one of GHG only.
    stated = ~np.isnan(evidence.stated.value) & ~(imputed & (evidence.stated.sigma > 0))
    has_total = ~np.isnan(other.value) | stated
    wanted = (has_total | ~np.isnan(newer).all(axis=0)) & ((np.arange(len(years)) > has.argmax()) | imputed)
    territory = evidence.territory
    start = continued(
        series,
        moved,
        int(np.flatnonzero(wanted).max(initial=-1)),
        ratio(territory.sigma, np.maximum(territory.value, territory.sigma)),
    )
    prior = start.values
    newer = np.where(np.isnan(prior).any(axis=2), np.nan, newer)
    fixed = _fixed(series) | (~counted[:, None] & np.isnan(newer))[..., None]
    fixed &= np.isnan(newer)[..., None]

    own, assumed = _own_estimate(series, prior, fixed, counted)
    own = Figures(
        np.where(stated, evidence.stated.value, own.value), np.where(stated, evidence.stated.sigma, own.sigma)
    )
    target, _ = combined(own, other, correlation)
    is_firm = settled[counted].all(axis=0) | ~np.isnan(newer).all(axis=0)
    corrections = np.where(imputed | stated, ratio(target.value, prior[counted].sum(axis=(0, 2))), np.nan)
    target, weight = combined(_rebased(own, np.where(is_firm, 1.0, corrections)), other, correlation)
    free, floor = (np.where(each, prior, 0.0)[counted].sum(axis=(0, 2)) for each in (~fixed, fixed))
    open_years = wanted & (free > 0) & np.isnan(newer).all(axis=0) & has_total
    message = "the combined year is below what is already reported of it, and was not used"
    log.warning("not_combined", message, where(years, open_years & (target.value < floor)))
    open_years &= target.value >= floor
    _record_assumed_sigma("residence", assumed & open_years & ~stated, years, log)
    message = "the run lacks this year, so its series are scaled to the national total of the inputs"
    log.gap_fill("total_only", message, where(years, open_years & stated))
    message = "the inputs report this year and the run did not have it; the reported figures prevail"
    log.warning("newer_accounts", message, where(years, ~np.isnan(newer).all(axis=0)))
    is_new = np.isnan(given) & start.added & np.isnan(newer)[..., None]
    message = "no run has these periods; each series moves from those of the year before with what is known of it"
    log.gap_fill("continued", message, where(series.periods, is_new.any(axis=0).ravel()))
    blind = (is_new & ~start.has_evidence).any(axis=2) & (prior.sum(axis=2) > 0)
    names = first_few(" ".join(series.keys[at]) for at, own in zip(rows, blind, strict=True) if own.any())
    log.gap_fill("no_evidence", f"nothing shows how {names} moved", where(years, blind.any(axis=0)))
    constraints = Constraints(fixed, newer, counted, np.where(open_years, target.value, np.nan))
    prior = scaled_to_totals(start, counted, constraints.total)
    values = adjusted(prior, _relative_sigma(series), constraints)
    check_adds_up("the reconciled totals", np.nansum(values[counted], axis=(0, 2)), constraints.total)
    check_adds_up("the reported years", values.sum(axis=2), newer, np.nanmax(prior))
    status = np.where(np.isnan(given), EXTRAPOLATED, series.status[rows])
    of_year = np.select([stated & (evidence.stated.sigma == 0), stated | imputed], [GAP_FILLED, ESTIMATED], NOWCAST)
    status = np.where(open_years[:, None] & ~fixed, of_year[:, None], status)
    is_whole = np.array([held == leaves(ROOT) for held in series.finest.values()])[:, None, None]
    status = np.where(is_new & ~start.has_evidence & ~is_whole & (status == NOWCAST), EXTRAPOLATED, status)
    status = np.where(np.isnan(newer)[..., None], status, BENCHMARKED if values.shape[2] > 1 else REPORTED)
    ahead = np.cumsum(~up_to_last(is_firm))
    revision = [revision_variance({"GHG": value}, count) for value, count in zip(target.value, ahead, strict=True)]
    sigma = np.where(open_years & (target.sigma > 0), np.sqrt(target.sigma**2 + revision), np.nan)
    stated_sigma = values * np.where(start.added, start.relative_sigma, np.nan)
    return with_sums(series, values, status, stated_sigma, sigma), np.where(open_years, weight, np.nan)


def _rebased(own: Figures, corrections: Floats) -> Figures:
    """A year that was extrapolated from the accounts takes on the factor by which their last year is corrected."""
    is_later = np.isnan(corrections) & np.logical_or.accumulate(~np.isnan(corrections))
    return Figures(own.value * np.where(is_later, hold_nearest(corrections, earlier_first=True), 1.0), own.sigma)


def _fixed(series: Series) -> Mask:
    """Settled years, and every term of a total that the country has reported for a quarter."""
    own_totals = (series.status == REPORTED) & ~np.isnan(series.values)
    return np.asarray(series.settled[series.rows][..., None] | np.tensordot(series.terms.T, own_totals, 1))


def _own_estimate(series: Series, prior: Floats, fixed: Mask, counted: Mask) -> tuple[Figures, Mask]:
    """The residence run's annual total, and the years whose sigma it does not give in full.

    A period that the run has not reached, or gives no sigma for, is as unsure as "same as last year".
    """
    rows, total = series.rows, prior[counted].sum(axis=0)
    naive = naive_share(total.sum(axis=1), np.all(series.settled[rows][counted], axis=0))
    key = ("GHG", ROOT)
    stated = series.sigma[series.keys.index(key)] if key in series.keys else np.full(total.shape, np.nan)
    is_open = ~fixed[counted].all(axis=0)
    sigma = np.where(is_open, np.where(stated > 0, stated, total * naive[:, None]), 0.0).sum(axis=1)
    speaks = ~np.isnan(series.values[rows][counted]).all(axis=(0, 2))
    return Figures(np.where(speaks, total.sum(axis=1), np.nan), sigma), np.asarray(
        speaks & (is_open & ~(stated > 0)).any(axis=1)
    )


def _relative_sigma(series: Series) -> Floats:
    """Of each finest series one year ahead: as the run states it, or else as "same as last year"."""
    rows = series.rows
    stated = ratio(series.sigma[rows], series.values[rows]).reshape(len(rows), -1)
    first = stated[np.arange(len(rows)), (stated > 0).argmax(axis=1)]
    settled = series.settled[rows]
    last = settled.shape[1] - 1 - settled[:, ::-1].argmax(axis=1)
    naive = naive_share(series.values[rows].sum(axis=2), settled)[np.arange(len(rows)), last]
    return np.asarray(np.where(first > 0, first, naive))


def record_gases(held: Gases, gases: Gases | None, log: Log) -> None:
    if gases is None:
        log.warning("gases_differ", "the runs cannot be put on the same gases, so the gap holds that difference too")
    elif gases != held:
        log.fallback("some_gases", f"only {gas_label(gases)} is combined, since not every run has the other gases")
