"""Tests and intervals. In ranks, lower is better, and infinity stands for a run without a score."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # it imports scipy.stats, which is slow, only when that is used

from chped_dist.analysis.permutations import (
    average_ranks,
    has_few_levels,
    rank_sum_p,
    signed_rank_p,
)
from chped_dist.analysis.sample import Sample
from chped_dist.model.system import Floats, Integers

LEVEL = 0.05
RESAMPLES = 1999
LEAST_FOR_INTERVAL = 5  # the whole range of fewer runs covers the median under 90% of the time
MOST_PAIRS_FOR_EXACT = 100
MOST_PRODUCT_FOR_EXACT = 1000  # of the two samples' sizes
MOST_PERMUTED_RANKS = 100


class Test(NamedTuple):
    statistic: float
    p: float


def tie_tolerance(cost: float | Floats) -> Floats:
    """The most that two costs of this size can differ by and still tie, in $/h."""
    return np.maximum(1e-6, 1e-9 * np.abs(cost))


def merge_ties(samples: Sequence[Floats]) -> list[Floats]:
    """Give scores that differ by rounding alone the least of their values, in all the samples."""
    scores = np.concatenate(samples)
    distinct = np.unique(scores)
    firsts = np.concatenate(
        [distinct[:1], distinct[1:][np.diff(distinct) > tie_tolerance(distinct[:-1])]]
    )
    return [firsts[np.searchsorted(firsts, sample, side="right") - 1] for sample in samples]


def mean_ranks(samples: Sequence[Sample]) -> Floats:
    """Each sample's mean rank among all the runs. Runs tie where their roundings overlap."""
    losses = np.concatenate(merge_ties([sample.losses for sample in samples]))
    margins = np.concatenate([np.broadcast_to(s.rounding, s.size) for s in samples])
    low, high = losses - margins, losses + margins
    ranks = (np.sort(high).searchsorted(low) + np.sort(low).searchsorted(high, "right") + 1) / 2
    ends = np.cumsum([sample.size for sample in samples])
    return np.array([part.mean() for part in np.split(ranks, ends[:-1])])


def signed_rank(first: Floats, second: Floats) -> float:
    """Wilcoxon's two-sided p-value for pairs, on their ranks in both samples together.

    So a run without a score counts, and a few very poor runs do not drown the rest.
    """
    differences = np.subtract(*np.split(average_ranks(np.concatenate([first, second])), 2))
    differences = differences[differences != 0]
    if not differences.size:
        return 1.0
    if differences.size <= MOST_PAIRS_FOR_EXACT or has_few_levels(np.abs(differences)):
        return signed_rank_p(differences)
    return float(scipy.stats.wilcoxon(differences, correction=True, method="asymptotic").pvalue)


def mann_whitney(first: Floats, second: Floats) -> float:
    """The two-sided p-value."""
    runs = np.concatenate([first, second])
    if first.size * second.size <= MOST_PRODUCT_FOR_EXACT or has_few_levels(runs):
        return rank_sum_p(first, second)
    return float(scipy.stats.mannwhitneyu(first, second).pvalue)


def least_p(first_size: int, second_size: int) -> float:
    """The exact two-sided p-value of samples that do not overlap at all."""
    if min(first_size, second_size) > 600:  # it is too small for a float, and slow to work out
        return 0.0
    return min(1.0, 2 / math.comb(first_size + second_size, first_size))


def a12(first: Floats, second: Floats) -> float:
    """Vargha and Delaney's chance that a run of `first` is the cheaper, a tie counting half."""
    ranks = np.split(average_ranks(np.concatenate([first, second])), [first.size])
    return float(0.5 + (ranks[1].mean() - ranks[0].mean()) / (first.size + second.size))


def effect_size(chance: float) -> str:
    """Vargha and Delaney's name for an A12."""
    names = ("negligible", "small", "medium", "large")
    return names[np.searchsorted([0.56, 0.64, 0.71], round(max(chance, 1 - chance), 9), "right")]


def holm(p_values: Sequence[float], family: int) -> Floats:
    """Holm's adjusted p-values. Members of the family that are not listed count as p = 1."""
    order = np.argsort(p_values)
    stepped = np.asarray(p_values)[order] * (family - np.arange(order.size))
    return np.minimum(1.0, np.maximum.accumulate(stepped))[np.argsort(order)]


def median_interval(scores: Floats) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the median."""
    if scores.size < LEAST_FOR_INTERVAL:
        return math.nan, math.nan
    medians = np.sort(scores)[_resampled_middles(scores.size)].mean(axis=1)
    low, high = np.quantile(medians, [LEVEL / 2, 1 - LEVEL / 2]).tolist()
    return low, high


@lru_cache(maxsize=256)
def _resampled_middles(size: int) -> Integers:
    """The places of each resample's two middle runs, which all sorted samples of a size share."""
    rng, found = np.random.default_rng(0), []
    batch = max(1, 500_000 // size)
    for done in range(0, RESAMPLES, batch):
        places = rng.integers(size, size=(min(batch, RESAMPLES - done), size), dtype=np.int32)
        places.partition(size // 2)
        found.append(np.c_[places[:, : (size + 1) // 2].max(axis=1), places[:, size // 2]])
    return np.concatenate(found)


def difference_interval(first: Sample, second: Sample, level: float) -> tuple[float, float]:
    """The percentile bootstrap interval of median(first) − median(second).

    If they have the same seeds, it draws a seed's two runs together.
    """
    own, theirs = first.pairs_with(second)
    if len(own) == first.size == second.size:
        return _bootstrap([first.losses[own], second.losses[theirs]], level, paired=True)
    return _bootstrap([np.sort(first.losses), np.sort(second.losses)], level)


def _bootstrap(samples: list[Floats], level: float, paired: bool = False) -> tuple[float, float]:
    if min(map(len, samples)) < LEAST_FOR_INTERVAL:
        return math.nan, math.nan

    def statistic(first: Floats, second: Floats, axis: int) -> Floats:
        return np.median(first, axis=axis) - np.median(second, axis=axis)

    result = scipy.stats.bootstrap(
        samples,
        statistic,
        paired=paired,
        n_resamples=RESAMPLES,
        batch=max(1, 2_000_000 // sum(map(len, samples))),
        confidence_level=1 - level,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    return float(result.confidence_interval.low), float(result.confidence_interval.high)


def friedman(places: Floats) -> tuple[Floats, Test]:
    """The ranks within each row (a case) of the columns (configurations), and Friedman's test."""
    ranks = np.array([average_ranks(merge_ties([row])[0]) for row in places])
    if np.ptp(ranks) == 0:
        return ranks, Test(0.0, 1.0)
    statistic, p = scipy.stats.friedmanchisquare(*ranks.T)
    has_ties = (np.diff(np.sort(ranks)) == 0).any()
    if has_ties or ranks.size <= MOST_PERMUTED_RANKS:  # there χ² can be far too small a p
        p = scipy.stats.permutation_test(
            ranks.T,
            lambda *columns, axis: sum(column.sum(axis=axis) ** 2 for column in columns),
            permutation_type="samples",
            alternative="greater",
            batch=max(1, 2_000_000 // ranks.size),
            rng=np.random.default_rng(0),
        ).pvalue
    return ranks, Test(float(statistic), float(p))


def critical_difference(configurations: int, cases: int) -> float:
    """Nemenyi's: mean ranks that differ by more are detectably different, at 5% for all pairs."""
    q = scipy.stats.studentized_range.ppf(1 - LEVEL, configurations, np.inf)
    return float(q * math.sqrt(configurations * (configurations + 1) / (12 * cases)))
