"""Convergence curves. They follow evaluations, however long an algorithm's iterations are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.kernels.checkpoints import CHECKPOINTS_PER_DECADE
from chped_dist.model.score import Score
from chped_dist.model.system import Floats, Integers

CHECKPOINT_STEP = 10 ** (1 / CHECKPOINTS_PER_DECADE) - 1  # as a share of the evaluations so far


class Curve(NamedTuple):
    """The score so far: the least penalised cost, or the hypervolume. It ends with the run."""

    evaluations: Integers
    costs: Floats

    def at(self, evaluations: Any) -> Floats:
        """The score after so many evaluations, which are no fewer than at its first point."""
        return self.costs[self.evaluations.searchsorted(evaluations, "right") - 1]


def checkpoint(evaluations: Any, per_decade: int = CHECKPOINTS_PER_DECADE) -> Any:
    """The number of the next one. They are evenly spaced on a log scale."""
    return np.ceil(per_decade * np.log10(np.maximum(evaluations, 1)))


def at_checkpoints(curve: Curve, per_decade: int = CHECKPOINTS_PER_DECADE) -> Curve:
    """The first point, and the last before each checkpoint."""
    numbers, kept = checkpoint(curve.evaluations, per_decade), np.ones(len(curve.costs), bool)
    kept[1:-1] = numbers[1:-1] < numbers[2:]
    return Curve(curve.evaluations[kept], curve.costs[kept])


def curve_through(evaluations: Any, scores: Any, spent: int, last: float) -> Curve:
    """The points at which the score changes, and the run's end."""
    before = np.less(evaluations, spent)
    times = np.concatenate([evaluations[before], [spent]])
    values = np.concatenate([scores[before], [last]])
    kept = np.ones(len(values), bool)
    kept[1:-1] = values[1:-1] != values[:-2]
    return Curve(times[kept].astype(np.int64), values[kept])


def of_all_islands(curves: Sequence[Curve], spent: Integers, score: Score, last: float) -> Curve:
    """Against their evaluations together. `spent` has a row for each island, by round.

    Within a round the islands are taken to advance side by side.
    """
    spent = np.concatenate([np.zeros((len(spent), 1), np.int64), spent], axis=1)
    total = spent.sum(axis=0)
    joint = [
        Curve(np.ceil(np.interp(curve.evaluations, own, total)).astype(np.int64), curve.costs)
        for curve, own in zip(curves, spent, strict=True)
    ]
    times = np.array(sorted({time for curve in joint for time in curve.evaluations.tolist()}))
    best = np.full(len(times), np.inf)
    for curve in joint:
        begun = times >= curve.evaluations[0]
        best[begun] = np.minimum(best[begun], score.as_loss(curve.at(times[begun])))
    changes = curve_through(times, score.from_loss(best), total[-1] + 1, last)
    thinned = at_checkpoints(Curve(changes.evaluations[:-1], changes.costs[:-1]))
    return curve_through(*thinned, total[-1], last)
