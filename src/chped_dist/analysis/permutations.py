"""Exact p-values of Wilcoxon's tests. SciPy's exact method takes all ranks to differ.

Both statistics are the sum of a random subset of the ranks. Tied ranks are taken together, so many
runs on a few levels are quick too.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from chped_dist.model.system import Floats, Integers

MOST_SUMS = 200_000


def has_few_levels(values: Floats) -> bool:
    """Whether the ties leave few enough sums to count, however many the values are."""
    counts = np.sort(np.unique(values, return_counts=True)[1])
    return bool(np.log(counts[:-1] + 1).sum() <= math.log(MOST_SUMS))


def signed_rank_p(differences: Floats) -> float:
    """Two-sided, over all the ways to give them signs. None may be zero."""
    ranks = _whole_ranks(np.abs(differences))
    lesser = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    *others, (commonest, count) = _ties(ranks)
    sums, chances = _subset_sums(tuple(others), 0.5, int(ranks.sum()) // 2)
    at_most = np.cumsum(_binomial(count, 0.5))  # of the commonest rank
    room = (lesser - sums) // commonest
    tail = chances @ np.where(room < 0, 0, at_most.take(room, mode="clip"))
    return min(1.0, 2 * float(tail))


def rank_sum_p(first: Floats, second: Floats) -> float:
    """Twice the lesser tail, over all the ways to share the runs between the samples."""
    fewer, more = sorted([first, second], key=len)
    ranks, size = _whole_ranks(np.concatenate([fewer, more])), len(fewer)
    *others, (commonest, count) = _ties(ranks)
    # With this added to each rank, a subset's sum also tells its size.
    offset, share = int(ranks.sum()), size / len(ranks)
    weights = tuple((offset + rank, ties) for rank, ties in others)
    sums, chances = _subset_sums(weights, share, (size + 1) * offset)
    taken, sums = np.divmod(sums, offset)
    # The commonest rank fills each subset up to the sample's size.
    sums += (size - taken) * commonest
    chances = chances * np.pad(_binomial(count, share), (1, size))[size + 1 - taken]
    seen = ranks[:size].sum()
    tail = min(chances[sums <= seen].sum(), chances[sums >= seen].sum())
    return min(1.0, 2 * float(tail / chances.sum()))


def average_ranks(values: Floats) -> Floats:
    """From 1. Equal values share the mean of their places."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[level]


def _whole_ranks(values: Floats) -> Integers:
    """Doubled, since ties give halves."""
    return np.rint(2 * average_ranks(values)).astype(np.int64)


def _binomial(trials: int, chance: float) -> Floats:
    """The chance of each number of successes."""
    wins, losses = np.arange(trials + 1), np.arange(trials, -1, -1)
    ways = -scipy.special.betaln(wins + 1, losses + 1) - math.log(trials + 1)
    return np.exp(ways + scipy.special.xlogy(wins, chance) + scipy.special.xlog1py(losses, -chance))


def _ties(ranks: Integers) -> list[tuple[int, int]]:
    """Each rank and how often it occurs, the commonest last."""
    distinct, counts = np.unique(ranks, return_counts=True)
    return sorted(zip(distinct.tolist(), counts.tolist(), strict=True), key=lambda tie: tie[1])


@lru_cache(maxsize=16)  # samples of one size without ties share their ranks
def _subset_sums(
    weights: tuple[tuple[int, int], ...], share: float, most: int
) -> tuple[Integers, Floats]:
    """The sums up to `most`, and their chances if each weight is taken with the chance `share`."""
    sums, chances = np.zeros(1, np.int64), np.ones(1)
    binomials = {n: _binomial(n, share) for n in {n for _, n in weights}}
    for weight, count in weights:
        sums = np.add.outer(weight * np.arange(count + 1), sums).ravel()
        chances = np.outer(binomials[count], chances).ravel()
        order = np.argsort(sums, kind="stable")[: np.count_nonzero(sums <= most)]
        sums, chances = sums[order], chances[order]
        starts = np.flatnonzero(np.diff(sums, prepend=-1))
        sums, chances = sums[starts], np.add.reduceat(chances, starts)
    return sums, chances
