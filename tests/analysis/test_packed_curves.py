"""Packed curves give what each curve gives by itself."""

import numpy as np
import pytest

from chped_dist.analysis import curves as module
from chped_dist.analysis.curves import Curves
from chped_dist.search.curve import Curve, at_checkpoints


@pytest.mark.parametrize("seed", range(10))
def test_scores_times_and_quartiles_across_the_parts(seed, monkeypatch):
    monkeypatch.setattr(module, "MOST_CURVES", 4)
    monkeypatch.setattr(module, "MOST_SCORES", 300)
    rng = np.random.default_rng(seed)
    packed, single = Curves(), {}
    for key in rng.permutation(11).tolist():
        size, step = rng.integers(1, 30), rng.choice([5, 300, 10**9 if seed % 2 else 2])
        curve = Curve(np.cumsum(rng.integers(1, step + 1, size)), rng.uniform(0, 9, size).round())
        packed.add(key, curve)
        single[key] = at_checkpoints(curve)
    assert packed.seeds.tolist() == list(single)
    assert all(np.array_equal(packed[key], curve) for key, curve in single.items())

    counts, targets = np.array([1, 4, 4, 90, 3000, 2**40]), np.array([9.0, 4, 1, 0, -1])
    rows = zip(single.values(), packed.at(counts), packed.times_to(targets), strict=True)
    for curve, scores, times in rows:
        expected = np.where(counts < curve.evaluations[0], np.nan, curve.at(counts))
        np.testing.assert_array_equal(scores, expected)
        firsts = [[*curve.evaluations[curve.costs <= t], curve.evaluations[-1]][0] for t in targets]
        assert times.tolist() == firsts

    steps, quartiles = packed.quartiles()
    scores = [curve.at(steps) for curve in single.values()]
    assert quartiles.tolist() == np.quantile(scores, [0.25, 0.5, 0.75], axis=0).tolist()
