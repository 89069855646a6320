import numpy as np
import pytest
from pytest import approx

from chped_dist.analysis.sample import Sample
from chped_dist.analysis.variance import effect_margins, variance_shares


def cells_of(*costs):
    return [Sample(np.array(own, dtype=float)) for own in costs]


def drawn(rng, means, seeds, correlation):
    """The noise has a variance of 1."""
    shared, own = rng.normal(size=seeds), rng.normal(size=(len(means), seeds))
    costs = np.c_[means] + correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
    return [Sample(row, np.arange(seeds)) for row in costs]


def test_variance_shares():
    # Cell means 2, 4, 6, 12. Sums of squares 72, 32, 8 and 8 of 120; the mean square within is 2.
    shares = variance_shares(cells_of([1, 3], [3, 5], [5, 7], [11, 13]), (2, 2))
    assert [share.freedom for share in shares] == [1, 1, 1, 4]
    assert [share.observed for share in shares] == approx(np.array([72, 32, 8, 8]) / 120)
    assert [share.corrected for share in shares] == approx(np.array([70, 30, 6, 16]) / 122)


def test_unequal_cells_do_not_lend_one_parameter_the_effect_of_another():
    cells = cells_of([0, 2] * 10, [0, 2], [10, 12], [10, 12] * 10)
    first, second, interaction, _ = variance_shares(cells, (2, 2))
    assert first.observed > 0.9
    assert (second.observed, interaction.observed) == approx((0, 0), abs=1e-12)


def test_parameters_without_effect_leave_the_variance_to_the_seed():
    cells = cells_of(*np.random.default_rng(3).normal(58000, 50, (28, 30)))
    assert variance_shares(cells, (7, 4))[-1].corrected > 0.98


@pytest.mark.parametrize("costs", [([1], [2]), ([5, 5 + 1e-12], [5, 5])])
def test_no_shares_without_a_spread_to_share(costs):
    assert variance_shares(cells_of(*costs), (2,)) is None


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_a_small_share_is_found_however_the_seeds_correlate(correlation):
    rng, means = np.random.default_rng(0), [-1 / 3, 1 / 3] * 6  # a variance of 1/9: a tenth of all
    found = [variance_shares(drawn(rng, means, 20, correlation), (12,)) for _ in range(200)]
    assert np.median([shares[0].corrected for shares in found]) == approx(0.1, abs=0.012)


@pytest.mark.parametrize("correlation", [0, 0.65, 0.9])
def test_a_main_effects_interval_covers_it_95_times_in_100(correlation):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        cells = drawn(rng, [0] * 6, 20, correlation)
        means = np.reshape([cell.losses.mean() for cell in cells], (2, 3))
        covered += abs(means[0].mean() - means.mean()) <= effect_margins(cells, (2, 3))[0][0]
    assert 930 <= covered <= 970
