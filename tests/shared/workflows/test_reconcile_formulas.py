"""The formulas of docs/methods/reconcile.md by hand, with dense matrices, and by simulation."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from shared import read
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log
from shared.workflows.reconciling import priors
from shared.workflows.reconciling.adjust import Constraints, adjusted
from shared.workflows.reconciling.combine import combined, naive_share
from shared.workflows.reconciling.gap import Bridging, gap_between, without_imputed_changes
from shared.workflows.reconciling.rows import between_members
from shared.workflows.reconciling.totals import Figures, of_inventory
from tests.oracles import conditioned
from tests.support import inventory

NAN = np.nan


def test_two_estimates_are_combined_by_generalised_least_squares_and_the_sigma_is_honest():
    covariance = np.array([[9, 0.4 * 3 * 4], [0.4 * 3 * 4, 16]])
    draws = np.random.default_rng(0).multivariate_normal([100, 100], covariance, 20_000).T
    mix, weight = combined(
        *(Figures(own, np.full(20_000, sigma)) for own, sigma in zip(draws, (3.0, 4.0), strict=True)), 0.4
    )
    precisions = np.linalg.inv(covariance).sum(axis=0)
    assert_allclose(weight, precisions[1] / precisions.sum())
    assert_allclose(mix.value, precisions @ draws / precisions.sum())
    assert_allclose(mix.sigma, precisions.sum() ** -0.5)
    assert np.mean(np.abs(mix.value - 100) < 1.645 * mix.sigma) == pytest.approx(0.9, abs=0.01)


def test_the_sigma_of_same_as_last_year_grows_with_the_root_of_the_years():
    shares = naive_share(np.array([90.0, 110, 500, 500]), np.array([True, True, False, False]))
    assert_allclose(shares[2:], np.sqrt((0.2**2 + 0.05**2) / 2 * np.array([1, 2])))


def test_a_gap_is_carried_as_a_random_walk_and_takes_its_share_of_the_change_in_transport():
    inventory, gaps = np.full(6, 1000.0), np.array([40, 46, 44, 50, NAN, NAN])
    transport = np.array([100.0, 110, 108, 125, 135, 105])
    gap = gap_between(
        inventory + gaps, inventory, np.full(6, NAN), inventory, transport, np.full(6, NAN), range(6), Log()
    )
    prior = (priors.GAP_PRIOR_SD_OF_ITSELF * 50) ** 2 + (priors.GAP_PRIOR_SD_OF_TOTAL * 1000) ** 2
    variance = np.mean([36, 4, 36, *[prior] * priors.GAP_PRIOR_SAMPLE_SIZE])
    moves, share_sd = np.array([10.0, -2, 17]), priors.ABROAD_SHARE_PRIOR_SD
    excess, _ = conditioned(np.array([[share_sd**2]]), moves[:, None], [6, -2, 6] - 0.4 * moves, [variance] * 3)
    change = np.array([10, -20])
    assert_allclose(gap.value, [40, 46, 44, 50, *50 + (0.4 + excess) * change])
    assert_allclose(gap.sigma, [0, 0, 0, 0, *np.sqrt(variance * np.array([1, 2]) + (share_sd * change) ** 2)])


def test_bridging_items_and_imputed_years_by_hand():
    assert Bridging(7.0, 2.0, 0.5).gap == 5.5
    without = without_imputed_changes(np.array([10.0, 12, 20, 21]), np.array([False, False, True, False]))
    assert_allclose(without, [10, 12, NAN, 13])


def test_series_meet_a_total_with_the_least_weighted_change_to_their_movement():
    prior, sigma = np.random.default_rng(1).uniform(5, 9, (3, 2, 4)), np.array([0.01, 0.04, 0.02])
    totals = prior.sum(axis=(0, 2)) * [1.05, 0.98]
    constraints = Constraints(np.zeros(prior.shape, bool), np.full((3, 2), NAN), np.ones(3, bool), totals)
    # The ratios less one are random walks with steps of each series' sigma, conditioned on the totals.
    walks = np.kron(np.diag(sigma**2), np.tri(8) @ np.tri(8).T)
    sums = np.array([(prior * (np.arange(2) == year)[:, None]).ravel() for year in range(2)])
    ratios = 1 + conditioned(walks, sums, totals - sums.sum(axis=1), [0, 0])[0]
    assert_allclose(adjusted(prior, sigma, constraints).ravel(), prior.ravel() * ratios)


def test_the_members_correlation_is_the_one_that_gives_a_runs_own_sigma_for_the_eu():
    sigma = np.arange(1.0, 28)
    union = np.sqrt(sigma @ np.where(np.eye(27), 1, 0.35) @ sigma)
    labels = {"gas": "GHG", "activity": "TOTAL", "period": "2021", "basis": "territory"}
    run = SimpleNamespace(table=pl.DataFrame({"geo": [*MEMBERS, EU], "sigma": [*sigma, union], **labels}), command="")
    assert between_members(SimpleNamespace(runs=[run])) == pytest.approx(0.35)


def test_an_inventorys_missing_cell_is_held_only_while_it_is_minor():
    rows = read(inventory({"1.A": [1000, 1000, 700], "5": [4, None, None]})).inventory
    assert_allclose(of_inventory(rows, range(2019, 2022), Log()).by_gas["GHG"].value, [1004, 1004, NAN])


def test_a_series_that_does_not_count_in_the_total_stays():
    prior, counted = np.full((2, 1, 1), 10.0), np.array([True, False])
    constraints = Constraints(np.zeros(prior.shape, bool), np.full((2, 1), NAN), counted, np.array([12.0]))
    assert_allclose(adjusted(prior, np.full(2, 0.02), constraints).ravel(), [12, 10])


def test_a_gap_moves_with_what_is_known_to_change_abroad():
    inventory, nothing = np.full(3, 100.0), np.full(3, NAN)
    gap = gap_between(
        np.array([110, 114, NAN]), inventory, nothing, inventory, nothing, np.array([NAN, 3, -5]), range(3), Log()
    )
    assert (gap.value[2], gap.sigma[2] ** 2) == pytest.approx((9, (1 + 2 * (1.4**2 + 1)) / 3 + 1.5**2))
