import itertools
import math

import numpy as np
import pytest

from chped_dist.analysis import comparison as module
from chped_dist.analysis import statistics
from chped_dist.analysis.comparison import MOST_FOR_ALL_PAIRS, NO_DIFFERENCE, fewest_to_rank
from chped_dist.analysis.sample import Sample


def compare(samples, wanted=()):
    """Bare arrays are independent runs."""
    return module.compare([s if isinstance(s, Sample) else Sample(s) for s in samples], wanted)


def with_shared_seeds(rng, shifts, correlation, seeds=30):
    shared, own = rng.normal(size=seeds), rng.normal(size=(len(shifts), seeds))
    logs = np.c_[shifts] + correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
    return [Sample(np.exp(row), np.arange(seeds)) for row in logs]


def claims_a_difference(samples):
    return any(pair.detected for pair in compare(samples).pairs.values())


@pytest.mark.parametrize("listing", list(itertools.permutations(range(3))))
def test_a_planted_winner_is_found_wherever_it_is_listed(listing):
    samples = np.random.default_rng(0).normal([[90], [100], [100]], 5, (3, 30))
    comparison = compare([samples[i] for i in listing])
    winner, second, third = map(listing.index, range(3))
    assert next(iter(comparison.pairs))[0] == winner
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


@pytest.mark.parametrize("correlation", [0, 0.65, 0.9])
def test_shared_seeds_give_a_false_claim_at_most_one_time_in_twenty(correlation):
    rng = np.random.default_rng(0)
    draws = (with_shared_seeds(rng, [0, 0], correlation) for _ in range(400))
    assert np.mean(list(map(claims_a_difference, draws))) <= 0.05 + 2 * math.sqrt(0.05 * 0.95 / 400)


def test_pairing_finds_more_true_differences_than_the_rank_sum_test():
    rng = np.random.default_rng(0)
    draws = [with_shared_seeds(rng, [0, 0.4], 0.65) for _ in range(100)]
    paired = sum(compare(samples).between(0, 1).verdict == "better" for samples in draws)
    assert paired > 2 * sum(statistics.mann_whitney(a.losses, b.losses) <= 0.05 for a, b in draws)


@pytest.mark.parametrize(
    ("seeds", "test", "verdict"),
    [
        (np.arange(30), "signed-rank", "better"),
        (np.r_[:26, 100:104], "signed-rank", "better"),
        (np.r_[:10, 100:120], "rank-sum", NO_DIFFERENCE),
        (None, "rank-sum", NO_DIFFERENCE),
    ],
)
def test_runs_are_paired_only_by_seeds_that_they_share(seeds, test, verdict):
    costs = np.random.default_rng(0).normal(100, 10, 30)
    pair = compare([Sample(costs, np.arange(30)), Sample(costs + 0.01, seeds)]).between(0, 1)
    assert (pair.test, pair.verdict) == (test, verdict)


def test_too_few_seeds_for_the_paired_test_still_show_a_clear_difference():
    samples = [Sample(np.arange(5.0) + shift, np.arange(5)) for shift in (0, 100)]
    assert compare(samples).between(0, 1).verdict == "better"


@pytest.mark.parametrize("spread", [0, 0.3, 1, 3])
@pytest.mark.parametrize(
    ("bias", "verdict"), [(-1, NO_DIFFERENCE), (1, NO_DIFFERENCE), (9, "better")]
)
def test_no_difference_comes_of_an_imported_runs_rounding(spread, bias, verdict):
    costs = np.random.default_rng(0).normal(100, spread, 300)
    assert compare([costs, Sample(costs + bias, None, 1.0)]).between(0, 1).verdict == verdict


def test_how_many_runs_it_takes_to_be_ranked():
    sizes = [1, 1], [1, 30], [1, 1000], [5, *[30] * 200]
    assert list(map(fewest_to_rank, sizes)) == [1, 4, 4, 6]


def test_rounding_is_no_difference():
    comparison = compare([np.full(30, 100.0), np.full(30, 100.0 + 1e-12)])
    assert comparison.all_tied
    assert comparison.between(0, 1) == (0.5, 1.0, 1.0, "rank-sum", True, True)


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
