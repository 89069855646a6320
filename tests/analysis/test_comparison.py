import itertools
import math

import numpy as np
import pytest

from chped_dist.analysis.comparison import MOST_FOR_ALL_PAIRS, NO_DIFFERENCE, compare


def claims_a_difference(samples):
    return any(pair.detected for pair in compare(samples).pairs.values())


@pytest.mark.parametrize("listing", list(itertools.permutations(range(3))))
def test_a_planted_winner_is_found_wherever_it_is_listed(listing):
    samples = np.random.default_rng(0).normal([[90], [100], [100]], 5, (3, 30))
    comparison = compare([samples[i] for i in listing])
    winner, second, third = map(listing.index, range(3))
    assert comparison.order[0] == winner
    assert comparison.between(winner, second).verdict == "better"
    assert comparison.between(third, winner).verdict == "worse"
    assert comparison.between(second, third).verdict == NO_DIFFERENCE


DRAWS = {
    "skewed": lambda rng, shape: rng.lognormal(size=shape),
    "tied": lambda rng, shape: rng.choice([0, 0, 0, 1, 2, math.inf], shape),
}


@pytest.mark.parametrize(
    ("kind", "shape", "trials"),
    [
        ("skewed", (2, 30), 1000),
        ("skewed", (4, 10), 400),
        ("tied", (3, 15), 400),
        ("tied", (2, 5), 400),
        ("skewed", (MOST_FOR_ALL_PAIRS + 1, 15), 60),
    ],
)
def test_one_distribution_gives_a_difference_at_most_one_time_in_twenty(kind, shape, trials):
    rng = np.random.default_rng(0)
    rate = np.mean([claims_a_difference(list(DRAWS[kind](rng, shape))) for _ in range(trials)])
    assert rate <= 0.05 + 2 * math.sqrt(0.05 * 0.95 / trials)


def test_matching_seeds_are_not_paired():
    costs = np.random.default_rng(0).normal(100, 10, 30)
    assert not claims_a_difference([costs, costs + 0.01])


def test_rounding_is_no_difference():
    comparison = compare([np.full(30, 100.0), np.full(30, 100.0 + 1e-12)])
    assert comparison.all_tied
    assert comparison.between(0, 1) == (0.5, 1.0, 1.0, False)


def test_runs_without_a_valid_cost_count_against_their_configuration():
    lucky = np.array([1.0] * 3 + [math.inf] * 27)
    assert compare([lucky, np.arange(10.0, 40)]).between(0, 1).verdict == "worse"


@pytest.mark.parametrize(("seeds", "enough"), [(1, False), (3, False), (4, True)])
def test_it_knows_when_no_result_could_pass(seeds, enough):
    comparison = compare([np.arange(seeds) + 0.0, np.arange(seeds) + 100.0])
    assert comparison.can_detect == comparison.between(0, 1).detected == enough


def test_many_samples_are_still_corrected_for_all_pairs():
    samples = np.random.default_rng(0).normal(size=(50, 20))
    samples[7] -= 10
    comparison = compare(list(samples), wanted=[(1, 2), (2, 1), (3, 7)])
    assert len(comparison.pairs) == 49 + 1
    pair = comparison.between(7, 0)
    assert pair.verdict == "better"
    assert pair.adjusted_p == pytest.approx(pair.p * 50 * 49 / 2)
    assert comparison.between(1, 2).verdict == NO_DIFFERENCE
