"""The one family of tests on a case, from which every claim of a difference comes."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chped_dist.analysis import statistics
from chped_dist.model.system import Floats

MOST_FOR_ALL_PAIRS = 40
NO_DIFFERENCE = "no detectable difference"


class Pair(NamedTuple):
    """One sample against another, in the words of the first."""

    a12: float
    p: float
    adjusted_p: float
    detected: bool

    @property
    def verdict(self) -> str:
        if not self.detected:
            return NO_DIFFERENCE
        return "better" if self.a12 > 0.5 else "worse"


@dataclass(frozen=True)
class Comparison:
    """Samples are known by their place in the list that was compared."""

    order: list[int]  # by mean rank, best first
    mean_ranks: Floats
    overall: statistics.Test
    pairs: dict[tuple[int, int], Pair]  # the better ranked of the two comes first
    all_tied: bool
    can_detect: bool  # false if the samples are too small for any result to pass

    @property
    def family(self) -> int:
        return math.comb(len(self.order), 2)

    def between(self, first: int, second: int) -> Pair:
        if (first, second) in self.pairs:
            return self.pairs[first, second]
        pair = self.pairs[second, first]
        return pair._replace(a12=1 - pair.a12)


def compare(samples: Sequence[Floats], wanted: Iterable[tuple[int, int]] = ()) -> Comparison:
    """Kruskal–Wallis, then Mann–Whitney with Holm's correction over all pairs.

    With many samples only the leader's pairs and the `wanted` ones are worked out. They are still
    corrected for all pairs, because the leader is picked after seeing the data.
    """
    samples = statistics.merge_ties(samples)
    ranks = statistics.mean_ranks(samples)
    order = np.argsort(ranks, kind="stable").tolist()
    all_tied = np.unique(np.concatenate(samples)).size == 1
    if len(samples) == 1:
        return Comparison(order, ranks, statistics.Test(0.0, 1.0), {}, all_tied, False)

    if len(samples) <= MOST_FOR_ALL_PAIRS:
        chosen = list(itertools.combinations(order, 2))
    else:
        asked = [(a, b) if (ranks[a], a) < (ranks[b], b) else (b, a) for a, b in wanted]
        chosen = list(dict.fromkeys([(order[0], other) for other in order[1:]] + asked))
    family = math.comb(len(samples), 2)
    can_detect = statistics.least_p(*sorted(map(len, samples))[-2:]) * family <= statistics.LEVEL
    overall = statistics.kruskal_wallis(samples)
    may_claim = can_detect and overall.p <= statistics.LEVEL
    p_values = [statistics.mann_whitney(samples[a], samples[b]) for a, b in chosen]
    adjusted = statistics.holm(p_values, family).tolist()
    pairs = {
        (a, b): Pair(
            statistics.a12(samples[a], samples[b]), p, holm, may_claim and holm <= statistics.LEVEL
        )
        for (a, b), p, holm in zip(chosen, p_values, adjusted, strict=True)
    }
    return Comparison(order, ranks, overall, pairs, all_tied, can_detect)
