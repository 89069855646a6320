from collections import Counter

import numpy as np
import pytest

from chped_dist import InputError
from chped_dist.analysis.tuning import best_point, sobol_points
from chped_dist.results.design import Choice, Interval, setting_at

SPACE = {"a": Interval(0, 1), "b": Interval(0, 1), "idle": Interval(0, 1), "c": Choice((1, 0, 2))}


def true_loss(point):
    a, b, _, c = setting_at(SPACE, point).values()
    return 4 * (a - 0.3) ** 2 + (1 - b) + 0.5 * c


def tuned(trials, first_seed, is_possible=lambda point: True):
    rng, runs = np.random.default_rng(first_seed), []

    def evaluate(points, seeds):
        runs.extend(zip(map(tuple, points), seeds, strict=True))
        logs = np.c_[list(map(true_loss, points))] + rng.normal(0, 0.5, (len(points), 2))
        return np.where(rng.random(logs.shape) < 0.02, np.inf, np.exp(logs) * [1, 1000])

    points = sobol_points(SPACE, trials, is_possible, first_seed)
    return best_point(SPACE, points, trials, evaluate, first_seed), runs


@pytest.mark.parametrize("first_seed", [0, 1000])
def test_it_finds_a_good_setting_through_noise_and_gives_it_the_most_seeds(first_seed):
    best, runs = tuned(400, first_seed)
    seeds = Counter(point for point, _ in runs)
    assert true_loss(best) < 0.15  # an average setting has 1.5, and a run's noise is 0.5
    assert seeds[tuple(best)] >= 10 and np.median(list(seeds.values())) == 1


@pytest.mark.parametrize("trials", [8, 9, 13, 31, 60])
def test_it_keeps_its_budget_and_runs_nothing_impossible(trials):
    _, runs = tuned(trials, 0, lambda point: point[0] > 0.5)
    assert trials - 4 <= len(runs) <= trials
    assert min(point[0] for point, _ in runs) > 0.5


def test_axes_without_a_possible_setting_are_refused():
    with pytest.raises(InputError, match="impossible"):
        tuned(50, 0, lambda point: False)
