import numpy as np
import pytest

from chped_dist.search.curve import Curve
from chped_dist.tracking.child.content import thin


@pytest.mark.parametrize("seed", range(20))
def test_a_thinned_curve_stays_close_to_the_whole(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 3000)
    falls = rng.pareto(0.7, size) * (rng.random(size) < rng.choice([0, 0.02, 1]))
    whole = Curve(np.cumsum(rng.integers(90, 110, size)), 1e9 - np.cumsum(falls))
    kept = thin(whole, 40)
    assert len(kept.costs) <= 40
    assert kept.evaluations[[0, -1]].tolist() == whole.evaluations[[0, -1]].tolist()
    before = np.searchsorted(kept.evaluations, whole.evaluations, side="right") - 1
    for part, axis in zip(kept, whole, strict=True):
        assert (np.abs(part[before] - axis) <= np.ptp(axis) * 2 / 39).all()


def test_infinite_costs_are_left_out_of_a_curve():
    assert thin(Curve(np.arange(3), np.array([np.inf, 2, 1])), 40).costs.tolist() == [2, 1]
