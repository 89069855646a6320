"""The families of tests on a case, from which every claim of a difference comes."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from chped_dist.analysis import statistics
from chped_dist.analysis.matching import Match
from chped_dist.analysis.sample import Sample
from chped_dist.analysis.statistics import LEVEL

MOST_FOR_ALL_PAIRS = 40
LEAST_TO_RANK = 4  # runs; two samples of fewer can never differ detectably
# The paired test leaves out unshared seeds. So it is used only if this share of the smaller sample
# is shared, and if its least possible p-value passes the correction by the factor PAIRED_MARGIN.
LEAST_SHARED, PAIRED_MARGIN = 0.8, 4
NO_DIFFERENCE = "no detectable difference"
TOO_FEW = "too few runs"
NOT_COMPARABLE = "not comparable"
SIGNED_RANK, RANK_SUM = "signed-rank", "rank-sum"


class Pair(NamedTuple):
    """The test of one sample against another: `better` is said of the first. NaN if untested."""

    a12: float = math.nan
    p: float = math.nan
    adjusted_p: float = math.nan
    test: str | None = None
    is_comparable: bool = True
    has_enough_runs: bool = True  # for any result to pass the correction

    @property
    def detected(self) -> bool:
        return self.adjusted_p <= LEVEL

    @property
    def verdict(self) -> str:
        if not self.is_comparable:
            return NOT_COMPARABLE
        if not self.detected:
            return NO_DIFFERENCE if self.test and self.has_enough_runs else TOO_FEW
        return "better" if self.a12 > 0.5 else "worse"


@dataclass(frozen=True)
class Comparison:
    """Samples are known by their place in the list that was compared."""

    pairs: dict[tuple[int, int], Pair]  # the subject or the better ranked comes first
    family: int  # how many pairs the correction is for
    all_tied: bool
    can_detect: bool  # false if the samples are too small for any result to pass

    @property
    def differences(self) -> int:
        return sum(pair.detected for pair in self.pairs.values())

    def between(self, first: int, second: int) -> Pair:
        if (first, second) in self.pairs:
            return self.pairs[first, second]
        pair = self.pairs[second, first]
        return pair._replace(a12=1 - pair.a12)


def fewest_to_rank(sizes: Sequence[int]) -> int:
    """The runs that a configuration needs to be ranked: with fewer, no test of it could pass."""
    most, family = max(sizes), math.comb(len(sizes), 2)
    enough = (n for n in range(LEAST_TO_RANK, most + 1) if _could_pass(n, most, family))
    return next(enough, LEAST_TO_RANK if most >= LEAST_TO_RANK else 1)


def compare(
    samples: Sequence[Sample],
    wanted: Iterable[tuple[int, int]] = (),
    match: Callable[[int, int], Match] = lambda *_: Match(),
) -> Comparison:
    """One of Wilcoxon's tests for each pair, with Holm's correction over all pairs.

    With many samples only the leader's pairs and the `wanted` ones are worked out. They are still
    corrected for all pairs, because the leader is picked after seeing the data.

    On unequal terms, a pair has a verdict only if they cannot explain it.
    """
    ranks = statistics.mean_ranks(samples)
    order = np.argsort(ranks, kind="stable").tolist()
    if len(samples) <= MOST_FOR_ALL_PAIRS:
        chosen = list(itertools.combinations(order, 2))
    else:
        asked = [(a, b) if (ranks[a], a) < (ranks[b], b) else (b, a) for a, b in wanted]
        chosen = list(dict.fromkeys([(order[0], other) for other in order[1:]] + asked))
    family, sizes = math.comb(len(samples), 2), sorted(sample.size for sample in samples)
    can_detect = family > 0 and _could_pass(sizes[-2], sizes[-1], family)
    return _tested(samples, {(a, b): match(a, b) for a, b in chosen}, family, can_detect)


def compare_with(
    subject: int,
    samples: Sequence[Sample],
    match: Callable[[int, int], Match] = lambda *_: Match(),
    candidates: int = 1,
) -> Comparison:
    """The subject against each other sample, with Holm's correction for these tests alone.

    One with another repair gets no test, so it does not count. If the subject was picked as the
    best of several candidates, the tests that the others would have had count too.
    """
    matches = {(subject, b): match(subject, b) for b in range(len(samples)) if b != subject}
    testable = {key: terms for key, terms in matches.items() if not terms.has_other_repair}
    family = sum(range(len(testable), 0, -1)[:candidates])
    can_detect = any(_could_pass(samples[a].size, samples[b].size, family) for a, b in testable)
    found = _tested(samples, testable, family, can_detect)
    pairs = {
        key: found.pairs.get(key, Pair(is_comparable=False))._replace(has_enough_runs=can_detect)
        for key in matches
    }
    return replace(found, pairs=pairs)


def _tested(
    samples: Sequence[Sample], matches: dict[tuple[int, int], Match], family: int, can_detect: bool
) -> Comparison:
    merged = statistics.merge_ties([sample.losses for sample in samples])
    samples = [sample._replace(losses=own) for sample, own in zip(samples, merged, strict=True)]
    all_tied = max((s.losses - s.rounding).max() for s in samples) <= min(
        (s.losses + s.rounding).min() for s in samples
    )
    tested = [
        _test_on_terms(samples[a], samples[b], terms, family) for (a, b), terms in matches.items()
    ]
    adjusted = statistics.holm([pair.p for pair in tested], family).tolist() if tested else []
    pairs = {
        key: pair._replace(adjusted_p=holm)
        if holm <= LEVEL or terms.is_equal
        else Pair(is_comparable=False)
        for (key, terms), pair, holm in zip(matches.items(), tested, adjusted, strict=True)
    }
    return Comparison(pairs, family, bool(all_tied), can_detect)


def _could_pass(first_size: int, second_size: int, family: int) -> bool:
    return statistics.least_p(first_size, second_size) * family <= LEVEL


def _test_on_terms(first: Sample, second: Sample, terms: Match, family: int) -> Pair:
    """The one that spent more is better only if it also wins after the other's evaluations."""
    if terms.has_other_repair:
        return Pair(p=1.0)
    pair = _test(first, second, family)
    if terms.truncated is None or (pair.a12 > 0.5) != terms.first_spent_more:
        return pair
    other = second if terms.first_spent_more else first
    losses, theirs = statistics.merge_ties([terms.truncated.losses, other.losses])
    early = _test(terms.truncated._replace(losses=losses), other._replace(losses=theirs), family)
    return pair._replace(p=max(pair.p, early.p) if early.a12 > 0.5 else 1.0)


def _test(first: Sample, second: Sample, family: int) -> Pair:
    """The seeds alone choose the test, never the results.

    Where too few are shared, what they have in common only makes the rank-sum test more cautious.
    """
    own, theirs = first.pairs_with(second)
    is_paired = len(own) >= LEAST_SHARED * min(first.size, second.size)
    is_paired &= 2.0 ** (1 - len(own)) * family * PAIRED_MARGIN <= LEVEL
    # A difference must hold however the roundings fall.
    signs = (-1, 1) if np.any(first.rounding) or np.any(second.rounding) else (0,)
    extremes = [
        (first.losses + sign * first.rounding, second.losses - sign * second.rounding)
        for sign in signs
    ]
    chances = [statistics.a12(a, b) for a, b in extremes]
    if is_paired:
        p = max(statistics.signed_rank(a[own], b[theirs]) for a, b in extremes)
        sides = [*chances, statistics.a12(first.losses[own], second.losses[theirs])]
    else:
        p, sides = max(statistics.mann_whitney(a, b) for a, b in extremes), chances
    # The normal approximation can go under what any arrangement of tied runs could give.
    p = max(p, 0.0 if is_paired else statistics.least_p(first.size, second.size))
    has_direction = min(sides) > 0.5 or max(sides) < 0.5
    test = SIGNED_RANK if is_paired else RANK_SUM
    return Pair(float(np.mean(chances)), p if has_direction else 1.0, test=test)
