"""Each statistic against a value worked by hand or by counting."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from chped_dist.analysis import statistics
from chped_dist.analysis.permutations import average_ranks, signed_rank_p
from chped_dist.analysis.sample import Sample


def arrays(*samples):
    return [np.array(sample, dtype=float) for sample in samples]


def test_rounding_ties_and_real_differences_do_not():
    first, second = statistics.merge_ties(
        arrays([57825.0 + 1e-11, 57825.001, math.inf], [57825.0, 57825.00002, math.inf])
    )
    assert first.tolist() == [57825.0, 57825.001, math.inf]
    assert second.tolist() == [57825.0, 57825.0, math.inf]


def test_costs_near_zero_tie_too():
    assert statistics.merge_ties(arrays([0, 1e-12, 1e-3]))[0].tolist() == [0, 0, 1e-3]


def test_mean_ranks_share_ties_and_put_infinity_last():
    ranks = statistics.mean_ranks(list(map(Sample, arrays([1, 2], [2, math.inf], [math.inf]))))
    assert ranks.tolist() == [(1 + 2.5) / 2, (2.5 + 4.5) / 2, 4.5]


def test_runs_share_ranks_where_their_roundings_overlap():
    exact, rounded = arrays([10, 20], [10.4, 19.6])
    assert statistics.mean_ranks([Sample(exact), Sample(rounded, None, 0.5)]).tolist() == [2.5, 2.5]


def test_signed_rank_is_exact_far_in_the_tail_where_holm_needs_it():
    first = np.arange(30.0)
    assert statistics.signed_rank(first, first + 0.5) == approx(2 / 2**30, abs=0, rel=1e-6)


def test_signed_rank_counts_failures_and_leaves_out_equal_runs():
    # The ranks differ by 1, −2, −3 and −4. Two of the 16 signings are as good for the first.
    first, second = arrays([2, 3, 6, 4, 0], [1, 5, math.inf, 8, 0])
    assert statistics.signed_rank(first, second) == approx(2 * 2 / 16)
    assert statistics.signed_rank(first, first) == 1


def on_levels(rng, size):
    """Scores on 2 to 12 levels, the last of which is a failure."""
    return rng.choice([*range(rng.integers(1, 12)), math.inf], size)


@pytest.mark.parametrize("seed", range(40))
def test_signed_rank_with_ties_and_zeros_is_the_count_of_swaps_within_pairs(seed):
    rng = np.random.default_rng(seed)
    first, second = on_levels(rng, (2, rng.integers(1, 13)))
    differences = np.subtract(*stats.rankdata([first, second]).reshape(2, -1))
    differences = differences[differences != 0]
    ranks = stats.rankdata(np.abs(differences))
    every = np.array(list(itertools.product([-1, 1], repeat=len(ranks)))) @ ranks
    counted = np.mean(np.abs(every) >= abs(np.sign(differences) @ ranks))
    assert statistics.signed_rank(first, second) == approx(counted)


@pytest.mark.parametrize(("wins", "losses", "equal"), [(12, 3, 15), (41, 24, 5), (2100, 1900, 999)])
def test_on_two_levels_the_tests_are_the_sign_test_and_fishers(wins, losses, equal):
    first = np.repeat([0.0, 1, 1], [wins, losses, equal])
    second = np.repeat([1.0, 0, 1], [wins, losses, equal])
    ways = term = 1
    for k in range(losses):
        term = term * (wins + losses - k) // (k + 1)
        ways += term
    assert statistics.signed_rank(first, second) == approx(2 * ways / 2 ** (wins + losses))
    fisher = stats.fisher_exact([[wins, losses + equal], [losses, wins + equal]]).pvalue
    assert statistics.mann_whitney(first, second) == approx(fisher)


def test_signed_rank_on_many_pairs_is_near_the_exact_p():
    first, second = np.random.default_rng(0).normal([[0], [0.25]], 1, (2, 150))
    differences = np.subtract(*stats.rankdata([first, second]).reshape(2, -1))
    exact = signed_rank_p(differences[differences != 0])
    assert statistics.signed_rank(first, second) == approx(exact, rel=0.05)


def counted_p(first, second):
    def wins(chosen):
        rest = [x for i, x in enumerate(pool) if i not in chosen]
        return sum((pool[i] < x) + (pool[i] == x) / 2 for i in chosen for x in rest)

    pool = [*first, *second]
    seen = wins(range(len(first)))
    every = np.array([wins(c) for c in itertools.combinations(range(len(pool)), len(first))])
    return min(1, 2 * min(np.mean(every <= seen), np.mean(every >= seen)))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([1, 2, 3, 4], [5, 6, 7, 8]),
        ([1, 4, 5, 9, 10], [2, 6, 11, 12]),
        ([0, 0, 0], [1, 1, 1]),
        ([1, 1, 2, 3, 3], [2, 3, math.inf, math.inf]),
        ([0], [1] * 30),
        ([2, 2, 3], [2]),
        ([5, 5], [5, 5, 5]),
    ],
)
def test_mann_whitney_on_few_runs_is_the_count_of_arrangements(first, second):
    assert statistics.mann_whitney(*arrays(first, second)) == approx(counted_p(first, second))


@pytest.mark.parametrize("seed", range(20))
def test_mann_whitney_with_ties_is_the_count_of_arrangements(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 8, 2) if seed > 2 else (7, 7)
    first, second = np.split(on_levels(rng, sum(sizes)), sizes[:1])
    assert statistics.mann_whitney(first, second) == approx(counted_p(first, second))


def test_mann_whitney_on_many_runs_is_the_normal_approximation():
    first = np.arange(40.0)
    # The first is more expensive in 1 + 2 + … + 34 = 595 of 1600 pairs; the variance is 1600·81/12.
    z = (800 - 595 - 0.5) / math.sqrt(1600 * 81 / 12)
    assert statistics.mann_whitney(first, first + 5.5) == approx(math.erfc(z / math.sqrt(2)))


def test_mann_whitney_is_exact_far_in_the_tail_where_holm_needs_it():
    first = np.arange(30.0)
    assert statistics.mann_whitney(first, first + 50) == approx(
        2 / math.comb(60, 30), abs=0, rel=1e-6
    )


def test_least_p():
    assert statistics.least_p(3, 3) == approx(2 / 20)


def test_a12_counts_wins_and_half_the_ties():
    # 1 wins 4 times, 3 wins twice and ties once, 5 wins once and ties once.
    first, second = arrays([1, 3, 5], [2, 3, 5, math.inf])
    assert statistics.a12(first, second) == approx(8 / 12)
    assert statistics.a12(second, first) == approx(4 / 12)


def test_effect_sizes():
    names = [statistics.effect_size(chance) for chance in (0.5, 0.44, 0.64, 0.29, 1.0)]
    assert names == ["negligible", "small", "medium", "large", "large"]


def test_holm():
    # In order: 0.005·4, 0.01·3, 0.03·2, and 0.04·1 raised to the one before.
    assert statistics.holm([0.01, 0.04, 0.03, 0.005], 4) == approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.2, 0.001], 10) == approx([1.0, 0.01])


def test_median_interval():
    # A resample's median is at most the kth of 15 with chance P(Binomial(15, k/15) ≥ 8):
    # 0.4% for k = 3 and 9% for k = 5, and 2.6% between. So the ends are near 4 and 12.
    low, high = statistics.median_interval(np.arange(1.0, 16))
    assert 4 <= low <= 5
    assert 11 <= high <= 12


def test_median_interval_covers_the_true_median_about_95_times_in_100():
    rng = np.random.default_rng(1)
    intervals = [statistics.median_interval(rng.lognormal(size=30)) for _ in range(300)]
    assert 0.91 <= np.mean([low <= 1 <= high for low, high in intervals]) <= 0.98


def test_too_few_runs_get_no_interval():
    assert np.isnan(statistics.median_interval(np.arange(4.0))).all()


def test_difference_interval_matches_normal_theory():
    # The median of n normal draws has a standard error of σ·√(π/2n).
    rng = np.random.default_rng(2)
    first, second = rng.normal(100, 10, 1000), rng.normal(0, 10, 1000)
    low, high = statistics.difference_interval(Sample(first), Sample(second), 0.05)
    assert low < 100 < high
    assert high - low == approx(2 * 1.96 * 10 * math.sqrt(math.pi / 1000), rel=0.25)


def test_the_interval_of_a_difference_draws_a_seeds_runs_together():
    costs, seeds = np.random.default_rng(2).normal(100, 10, 30), np.arange(30)
    first, second = Sample(costs + 1, seeds), Sample(costs[::-1], seeds[::-1])
    assert statistics.difference_interval(first, second, 0.05) == approx((1, 1))


def test_friedman_is_exact_on_few_cases():
    # Rank sums 4, 8 and 12: χ² = 12/48 · 224 − 48. Six of the 6⁴ arrangements agree as fully.
    scores = np.array([[1, 2, 3], [10, 20, 30], [5, 6, math.inf], [0, 7, 8]])
    ranks, test = statistics.friedman(scores)
    assert ranks.mean(axis=0).tolist() == [1, 2, 3]
    assert test == approx((8.0, 6 / 6**4))


@pytest.mark.parametrize("tied_cases", [0, 40])
def test_friedman_with_ties_is_the_count_of_arrangements(tied_cases):
    # The one that is worse is the same in 3 of 27 arrangements. χ² would give 0.0498.
    scores = np.array([[0.0, 0, 1]] * 3 + [[5, 5, 5]] * tied_cases)
    assert statistics.friedman(scores)[1].p == approx(3 / 27, abs=0.01)


def test_friedman_on_many_cases():
    # Rank sums 70, 80 and 90: χ² = 12/480 · 19400 − 480.
    scores = np.array([[1.0, 2, 3]] * 25 + [[3, 2, 1]] * 15)
    assert statistics.friedman(scores)[1] == approx((5.0, math.exp(-2.5)))


def test_friedman_with_nothing_but_ties():
    assert statistics.friedman(100 + 1e-12 * np.arange(9.0).reshape(3, 3))[1].p == 1


@pytest.mark.parametrize("size", [5, 6, 31, 700])
def test_ranks_and_the_medians_interval_are_those_of_scipy(size):
    scores = np.sort(np.random.default_rng(size).lognormal(size=size).round(2))
    assert average_ranks(scores[::-1]).tolist() == stats.rankdata(scores[::-1]).tolist()
    options = {"n_resamples": 1999, "method": "percentile", "rng": np.random.default_rng(0)}
    expected = stats.bootstrap([scores], np.median, **options).confidence_interval
    assert statistics.median_interval(scores[::-1]) == approx(tuple(expected), rel=1e-14)


def test_the_least_p_of_large_samples_is_too_small_for_a_float():
    assert statistics.least_p(601, 601) == statistics.least_p(600, 600) == 0
    assert statistics.least_p(2, 100_000) == 2 / math.comb(100_002, 2)
