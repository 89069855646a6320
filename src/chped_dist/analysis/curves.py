"""Many runs' convergence curves at checkpoints that they share."""

from collections.abc import Sequence

import numpy as np

from chped_dist.model.system import Floats, Integers
from chped_dist.search.curve import Curve, checkpoint


def side_by_side(curves: Sequence[Curve], per_decade: int) -> tuple[Integers, Floats]:
    """Checkpoints in evaluations, and a row of scores for each curve, level after its end."""
    first = max(curve.evaluations[0] for curve in curves)
    last = max(curve.evaluations[-1] for curve in curves)
    numbers = np.arange(checkpoint(first, per_decade), checkpoint(last, per_decade))
    between = np.clip(10 ** (numbers / per_decade), first, last)
    checkpoints = np.unique(np.concatenate([[first], between, [last]]).astype(np.int64))
    return checkpoints, np.array([curve.at(checkpoints) for curve in curves])


def quartile_curves(curves: Sequence[Curve], per_decade: int) -> tuple[Integers, Floats]:
    """Checkpoints in evaluations, and the three quartiles of the score by then."""
    checkpoints, scores = side_by_side(curves, per_decade)
    return checkpoints, np.quantile(scores, [0.25, 0.5, 0.75], axis=0)
