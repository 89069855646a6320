"""Choosing a setting from noisy runs: try Sobol points with one seed each, then race the best.

One run says little about its setting, so it only decides who enters the race. The race adds seeds.
"""

import math
from collections.abc import Callable, Sequence
from itertools import count, islice

import numpy as np
from scipy import stats

from chped_dist.model.errors import InputError
from chped_dist.model.system import Floats
from chped_dist.results.design import Space, sequence, setting_at

RACE_SHARE = 0.3  # of the trials; the others go to the Sobol points
MOST_RACERS = 32
DRAWS_PER_POINT = 100  # the most, since some points are impossible settings

# Points with a seed for each → a row of losses for each, with a column for each case.
Evaluate = Callable[[Sequence[Floats], Sequence[int]], Floats]


def normal_scores(losses: Floats) -> Floats:
    """Normal scores of the ranks within each case (the last axis), averaged over the cases.

    So cases of any size weigh the same, a failed run is merely last, and no optimum is needed.
    """
    runs = losses.reshape(-1, losses.shape[-1])
    scores = stats.norm.ppf(stats.rankdata(runs, axis=0) / (len(runs) + 1))
    return scores.mean(axis=1).reshape(losses.shape[:-1])


def sobol_points(
    space: Space, trials: int, is_possible: Callable[[Floats], bool], seed: int
) -> Floats:
    """The possible points that a tuning of so many trials starts from."""
    wanted = trials - round(RACE_SHARE * trials)
    drawn = sequence(len(space), DRAWS_PER_POINT * min(wanted, 1000) + wanted, seed)
    points = list(islice(filter(is_possible, drawn), wanted))
    if len(points) < wanted:
        raise InputError("Nearly all the settings on these axes are impossible. Narrow them.")
    return np.array(points)


def best_point(
    space: Space, points: Floats, trials: int, evaluate: Evaluate, first_seed: int
) -> Floats:
    """A trial is one setting with one seed on every case. Seeds count up from `first_seed`."""
    seeds = range(first_seed, first_seed + len(points))
    scores = normal_scores(evaluate(list(points), seeds))
    # Several points can be one setting, if an axis has few values. Each setting races once.
    settings = [repr(setting_at(space, point)) for point in points]
    _, first, which = np.unique(settings, return_index=True, return_inverse=True)
    mean_scores = np.bincount(which, scores) / np.bincount(which)
    ranked = points[first[np.argsort(mean_scores, kind="stable")]]
    return _race(ranked, trials - len(points), evaluate, seeds.stop)


def _race(ranked: Floats, trials: int, evaluate: Evaluate, first_seed: int) -> Floats:
    """Successive halving: all racers get the same new seeds, and the worse half leaves."""
    racers = ranked[: min(max(2, trials // 8), MOST_RACERS)]
    rounds = max(1, math.ceil(math.log2(len(racers))) - 1)
    unused_seeds, past = count(first_seed), []
    for rounds_left in range(rounds, 0, -1):
        seeds = list(islice(unused_seeds, max(1, trials // rounds_left // len(racers))))
        trials -= len(seeds) * len(racers)
        losses = evaluate(list(np.repeat(racers, len(seeds), 0)), seeds * len(racers))
        past.append(losses.reshape(len(racers), len(seeds), -1))
        order = np.argsort(normal_scores(np.hstack(past)).mean(axis=1), kind="stable")
        kept = order[: math.ceil(len(racers) / 2)]
        racers, past = racers[kept], [np.hstack(past)[kept]]
    return racers[0]
