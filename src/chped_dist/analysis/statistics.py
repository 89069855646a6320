"""The statistics, on plain arrays. A score is a run's cost, or infinity if it has no valid one."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from chped_dist.model.system import Floats

LEVEL = 0.05
RESAMPLES = 1999
LEAST_FOR_INTERVAL = 5  # the whole range of fewer runs covers the median under 90% of the time
MOST_FOR_EXACT = 30  # runs in a sample without ties
MOST_ARRANGEMENTS = 1000  # up to here, tied samples get their exact permutation distribution
MOST_PERMUTED_RANKS = 100


class Test(NamedTuple):
    statistic: float
    p: float


class Share(NamedTuple):
    """One source's part of the variance."""

    freedom: int
    observed: float  # η²
    corrected: float  # ω²: less what chance alone would give the source


def rounding(cost: float | Floats) -> Floats:
    """The most that two costs of this size can differ by and still tie, in $/h."""
    return np.maximum(1e-6, 1e-9 * np.abs(cost))


def merge_ties(samples: Sequence[Floats]) -> list[Floats]:
    """Give scores that differ by rounding alone the least of their values, in all the samples."""
    scores = np.concatenate(samples)
    distinct = np.unique(scores)
    firsts = np.concatenate(
        [distinct[:1], distinct[1:][np.diff(distinct) > rounding(distinct[:-1])]]
    )
    return [firsts[np.searchsorted(firsts, sample, side="right") - 1] for sample in samples]


def mean_ranks(samples: Sequence[Floats]) -> Floats:
    """Each sample's mean rank among all the scores, 1 being the cheapest."""
    ranks = stats.rankdata(np.concatenate(samples))
    ends = np.cumsum([len(sample) for sample in samples])
    return np.array([part.mean() for part in np.split(ranks, ends[:-1])])


def kruskal_wallis(samples: Sequence[Floats]) -> Test:
    if np.unique(np.concatenate(samples)).size == 1:
        return Test(0.0, 1.0)
    return Test(*map(float, stats.kruskal(*samples)))


def mann_whitney(first: Floats, second: Floats) -> float:
    """The two-sided p-value."""
    ranks = stats.rankdata(np.concatenate([first, second]))
    distinct = np.unique(ranks).size
    if distinct == 1:
        return 1.0
    if distinct < ranks.size and math.comb(ranks.size, first.size) <= MOST_ARRANGEMENTS:
        # The normal approximation would call 0, 0, 0 against 1, 1, 1 significant.
        return _exact_with_ties(*(tuple(np.sort(r)) for r in np.split(ranks, [first.size])))
    is_exact = distinct == ranks.size and max(first.size, second.size) <= MOST_FOR_EXACT
    method = "exact" if is_exact else "auto"
    return float(stats.mannwhitneyu(first, second, method=method).pvalue)


@lru_cache(maxsize=4096)
def _exact_with_ties(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    fewer, more = sorted([first, second], key=len)
    if len(fewer) == 1:  # SciPy refuses to permute a sample of one
        ranks = np.array(fewer + more)
        return min(1.0, 2 * float(min(np.mean(ranks <= fewer[0]), np.mean(ranks >= fewer[0]))))
    result = stats.permutation_test(
        (fewer, more), lambda ranks, _, axis: ranks.sum(axis=axis), n_resamples=np.inf
    )
    return float(result.pvalue)


def least_p(first_size: int, second_size: int) -> float:
    """The exact two-sided p-value of samples that do not overlap at all."""
    return min(1.0, 2 / math.comb(first_size + second_size, first_size))


def a12(first: Floats, second: Floats) -> float:
    """Vargha and Delaney's chance that a run of `first` is the cheaper, a tie counting half."""
    ranks = mean_ranks([first, second])
    return float(0.5 + (ranks[1] - ranks[0]) / (first.size + second.size))


def effect_size(chance: float) -> str:
    """Vargha and Delaney's name for an A12."""
    names = ("negligible", "small", "medium", "large")
    return names[np.searchsorted([0.56, 0.64, 0.71], round(max(chance, 1 - chance), 9), "right")]


def holm(p_values: Sequence[float], family: int) -> Floats:
    """Holm's adjusted p-values. Members of the family that are not listed count as p = 1."""
    order = np.argsort(p_values)
    stepped = np.asarray(p_values)[order] * (family - np.arange(order.size))
    return np.minimum(1.0, np.maximum.accumulate(stepped))[np.argsort(order)]


def median_interval(costs: Floats) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the median."""
    return _bootstrap([costs], LEVEL)


def difference_interval(first: Floats, second: Floats, level: float) -> tuple[float, float]:
    """The percentile bootstrap interval of median(first) − median(second)."""
    return _bootstrap([first, second], level)


def _bootstrap(samples: list[Floats], level: float) -> tuple[float, float]:
    if min(map(len, samples)) < LEAST_FOR_INTERVAL:
        return math.nan, math.nan

    def statistic(first: Floats, *others: Floats, axis: int) -> Floats:
        return np.median(first, axis=axis) - sum(np.median(other, axis=axis) for other in others)

    result = stats.bootstrap(
        [np.sort(sample) for sample in samples],  # so that the order of the runs changes nothing
        statistic,
        n_resamples=RESAMPLES,
        batch=max(1, 2_000_000 // sum(map(len, samples))),
        confidence_level=1 - level,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    return float(result.confidence_interval.low), float(result.confidence_interval.high)


def friedman(scores: Floats) -> tuple[Floats, Test]:
    """The ranks within each row (a case) of the columns (configurations), and Friedman's test."""
    ranks = stats.rankdata([merge_ties([row])[0] for row in scores], axis=1)
    if np.ptp(ranks) == 0:
        return ranks, Test(0.0, 1.0)
    statistic, p = stats.friedmanchisquare(*ranks.T)
    if ranks.size <= MOST_PERMUTED_RANKS:  # too few for the χ² approximation
        p = stats.permutation_test(
            ranks.T,
            lambda *columns, axis: sum(column.sum(axis=axis) ** 2 for column in columns),
            permutation_type="samples",
            alternative="greater",
            rng=np.random.default_rng(0),
        ).pvalue
    return ranks, Test(float(statistic), float(p))


def critical_difference(configurations: int, cases: int) -> float:
    """Nemenyi's: mean ranks that differ by more are detectably different, at 5% for all pairs."""
    q = stats.studentized_range.ppf(1 - LEVEL, configurations, np.inf)
    return float(q * math.sqrt(configurations * (configurations + 1) / (12 * cases)))


def mean_margin(cells: Sequence[Floats]) -> float:
    """Half the width of the 95% interval of the average of the cells' means (Welch's)."""
    if min(map(len, cells)) < 2:
        return math.nan
    variances = np.array([cell.var(ddof=1) / len(cell) for cell in cells])
    if not variances.any():
        return 0.0
    shares = variances / variances.sum()
    freedom = 1 / (shares**2 / [len(cell) - 1 for cell in cells]).sum()
    return float(stats.t.ppf(1 - LEVEL / 2, freedom) * math.sqrt(variances.sum()) / len(cells))


def variance_shares(cells: Sequence[Floats], shape: tuple[int, ...]) -> list[Share] | None:
    """Each factor's share, then all the interactions' together, then the seed's.

    `cells` are the costs of a full grid in row-major order. Cells weigh the same whatever their
    size (the analysis of unweighted means). None if a cell has under two runs, or all runs tie.
    """
    if min(map(len, cells)) < 2:
        return None
    cells = merge_ties(cells)
    least = min(cell.min() for cell in cells)
    cells = [cell - least for cell in cells]
    if not any(cell.any() for cell in cells):
        return None
    means = np.reshape([cell.mean() for cell in cells], shape)
    means -= means.mean()
    size = stats.hmean([len(cell) for cell in cells])
    seed_freedom = sum(len(cell) - 1 for cell in cells)
    noise = sum(cell.var() * len(cell) for cell in cells) / seed_freedom

    effects = [np.moveaxis(means, i, 0).reshape(n, -1).mean(axis=1) for i, n in enumerate(shape)]
    squares = [size * means.size * np.mean(effect**2) for effect in effects]
    freedoms = [levels - 1 for levels in shape]
    squares.append(max(0.0, size * np.sum(means**2) - sum(squares)))
    freedoms.append(means.size - 1 - sum(freedoms))
    total = sum(squares) + noise * means.size * (size - 1)
    shares = [
        Share(freedom, square / total, max(0.0, square - freedom * noise) / (total + noise))
        for freedom, square in zip(freedoms, squares, strict=True)
    ]
    _, observed, corrected = np.sum(shares, axis=0)
    return [*shares, Share(seed_freedom, max(0.0, 1 - observed), max(0.0, 1 - corrected))]
