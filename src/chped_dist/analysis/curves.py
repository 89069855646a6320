"""Many runs' convergence curves as three, at checkpoints that are evenly spaced on a log scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.search.plan import Curve


def at_checkpoints(curve: Curve, per_decade: int) -> Curve:
    """The first point, and the last before each checkpoint: all that the quartiles need."""
    kept = np.diff(_checkpoint(curve.evaluations, per_decade), append=np.inf) > 0
    kept[0] = True
    return Curve(curve.evaluations[kept], curve.costs[kept])


def quartile_curves(curves: Sequence[Curve], per_decade: int) -> tuple[Floats, Floats]:
    """Checkpoints in evaluations, and the three quartiles of the best cost by then."""
    first = max(curve.evaluations[0] for curve in curves)
    last = max(curve.evaluations[-1] for curve in curves)
    numbers = np.arange(_checkpoint(first, per_decade), _checkpoint(last, per_decade))
    between = np.clip(10 ** (numbers / per_decade), first, last)
    checkpoints = np.concatenate([[first], between, [last]])
    costs = [c.costs[c.evaluations.searchsorted(checkpoints, "right") - 1] for c in curves]
    return checkpoints, np.quantile(costs, [0.25, 0.5, 0.75], axis=0)


def _checkpoint(evaluations: Any, per_decade: int) -> Any:
    return np.ceil(per_decade * np.log10(np.maximum(evaluations, 1)))
