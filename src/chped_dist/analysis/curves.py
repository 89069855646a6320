"""Many runs' convergence curves, packed, and their scores at checkpoints that they share."""

from array import array
from collections.abc import Iterator, Mapping

import numpy as np

from chped_dist.model.kernels.checkpoints import CHECKPOINTS_PER_DECADE
from chped_dist.model.system import Floats, Integers
from chped_dist.search.curve import Curve, at_checkpoints, checkpoint


class Curves(Mapping[int, Curve]):
    """By seed, in the order in which they came. Each keeps only its points at checkpoints."""

    def __init__(self, per_decade: int = CHECKPOINTS_PER_DECADE) -> None:
        self._per_decade = per_decade
        self._places: dict[int, int] = {}
        self._starts = array("q", [0])  # of each curve among the points, and then their end
        self._evaluations, self._costs = array("q"), array("d")

    def add(self, seed: int, curve: Curve) -> None:
        """A seed has one curve, so a second is ignored."""
        if seed not in self._places:
            evaluations, costs = at_checkpoints(curve, self._per_decade)
            self._places[seed] = len(self._places)
            self._evaluations.frombytes(evaluations.astype(np.int64, copy=False).tobytes())
            self._costs.frombytes(costs.astype(float, copy=False).tobytes())
            self._starts.append(len(self._costs))

    def __getitem__(self, seed: int) -> Curve:
        place = self._places[seed]
        own = slice(self._starts[place], self._starts[place + 1])
        return Curve(np.array(self._evaluations[own]), np.array(self._costs[own]))

    def __contains__(self, seed: object) -> bool:
        return seed in self._places

    def __iter__(self) -> Iterator[int]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def side_by_side(self, per_decade: int) -> tuple[Integers, Floats]:
        """Checkpoints in evaluations, and a row of scores for each curve, level after its end."""
        starts, evaluations = np.array(self._starts), np.array(self._evaluations)
        first, last = evaluations[starts[:-1]].max(), evaluations[starts[1:] - 1].max()
        steps = _shared_checkpoints(first, last, per_decade)
        # Count each curve's points up to each checkpoint. The last of them holds there.
        rows = np.repeat(np.arange(len(self)), np.diff(starts))
        cells = rows * len(steps) + steps.searchsorted(evaluations)
        counts = np.bincount(cells, minlength=len(self) * len(steps))
        return steps, np.array(self._costs)[counts.cumsum().reshape(len(self), -1) - 1]

    def quartiles(self) -> tuple[Integers, Floats]:
        """Checkpoints in evaluations, and the three quartiles of the score by then."""
        steps, scores = self.side_by_side(self._per_decade)
        return steps, np.quantile(scores, [0.25, 0.5, 0.75], axis=0)


def _shared_checkpoints(first: int, last: int, per_decade: int) -> Integers:
    numbers = np.arange(checkpoint(first, per_decade), checkpoint(last, per_decade))
    between = np.clip(10 ** (numbers / per_decade), first, last)
    return np.unique(np.concatenate([[first], between, [last]]).astype(np.int64))
