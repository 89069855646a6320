"""Many runs' convergence curves, packed, and their scores at checkpoints that they share."""

from array import array
from collections.abc import Iterator, Mapping

import numpy as np

from chped_dist.model.kernels.checkpoints import CHECKPOINTS_PER_DECADE
from chped_dist.model.system import Floats, Integers
from chped_dist.search.curve import Curve, at_checkpoints, checkpoint

# What is worked on at once, so that the memory hardly grows with the runs.
MOST_CURVES, MOST_SCORES = 2000, 12_000_000
_QUARTILES = 0.25, 0.5, 0.75


class Curves(Mapping[int, Curve]):
    """By seed, in the order in which they came. Each keeps only its points at checkpoints."""

    def __init__(self, per_decade: int = CHECKPOINTS_PER_DECADE) -> None:
        self._per_decade = per_decade
        self._places: dict[int, int] = {}
        self._starts = array("q", [0])  # of each curve among the points, and then their end
        self._evaluations, self._costs = array("H"), array("d")

    def add(self, seed: int, curve: Curve) -> None:
        """A seed has one curve, so a second is ignored."""
        if seed not in self._places:
            evaluations, costs = at_checkpoints(curve, self._per_decade)
            self._places[seed] = len(self._places)
            if self._evaluations.typecode == "H" and evaluations[-1] >= 2**16:
                self._evaluations = array("q", self._evaluations)  # the runs are no short ones
            self._evaluations.frombytes(evaluations.astype(self._evaluations.typecode).tobytes())
            self._costs.frombytes(costs.astype(float, copy=False).tobytes())
            self._starts.append(len(self._costs))

    def __getitem__(self, seed: int) -> Curve:
        place = self._places[seed]
        own = slice(self._starts[place], self._starts[place + 1])
        return Curve(np.array(self._evaluations[own], np.int64), np.array(self._costs[own]))

    def __contains__(self, seed: object) -> bool:
        return seed in self._places

    def __iter__(self) -> Iterator[int]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    @property
    def seeds(self) -> Integers:
        return np.fromiter(self._places, np.int64, len(self))

    def at(self, counts: Integers) -> Floats:
        """A row for each curve: its score after these ascending evaluations, or NaN before it."""
        scores = np.empty((len(self), len(counts)), order="F")
        for rows, evaluations, costs, starts, ends in self._parts():
            # A point holds from its own count to that of the next one.
            begins = counts.searchsorted(evaluations)
            until = np.roll(begins, -1)
            until[ends], unbegun = len(counts), np.arange(len(counts)) < begins[starts, None]
            begins[starts] = 0
            held = np.repeat(costs, until - begins).reshape(len(starts), -1)
            scores[rows] = np.where(unbegun, np.nan, held)
        return scores

    def times_to(self, targets: Floats) -> Floats:
        """A row for each curve: the evaluations at which it reaches each cost, or else its last."""
        times = np.empty((len(self), len(targets)))
        for rows, evaluations, costs, starts, ends in self._parts():
            for column, target in enumerate(targets):
                reached = np.append(np.flatnonzero(costs <= target), len(costs))
                firsts = np.minimum(reached[reached.searchsorted(starts)], ends)
                times[rows, column] = evaluations[firsts]
        return times

    def side_by_side(self, per_decade: int) -> tuple[Integers, Floats]:
        """Checkpoints in evaluations, and a row of scores for each curve, level after its end."""
        steps = self._checkpoints(per_decade)
        return steps, self.at(steps)

    def quartiles(self) -> tuple[Integers, Floats]:
        """Checkpoints in evaluations, and the three quartiles of the score by then."""
        steps = self._checkpoints(self._per_decade)
        parts = np.array_split(steps, min(len(steps), 1 + len(steps) * len(self) // MOST_SCORES))
        return steps, np.hstack(
            [np.quantile(self.at(part), _QUARTILES, axis=0, overwrite_input=True) for part in parts]
        )

    def _checkpoints(self, per_decade: int) -> Integers:
        """From when all the curves have begun, until all have ended."""
        starts, evaluations = np.asarray(self._starts), np.asarray(self._evaluations)
        first, last = int(evaluations[starts[:-1]].max()), int(evaluations[starts[1:] - 1].max())
        numbers = np.arange(checkpoint(first, per_decade), checkpoint(last, per_decade))
        between = np.clip(10 ** (numbers / per_decade), first, last)
        return np.unique(np.concatenate([[first], between, [last]]).astype(np.int64))

    def _parts(self) -> Iterator[tuple[slice, Integers, Floats, Integers, Integers]]:
        """Some of the curves: their rows, their points, and where each has its first and last."""
        for row in range(0, len(self), MOST_CURVES):
            edges = np.array(self._starts[row : row + MOST_CURVES + 1])
            own, edges = slice(edges[0], edges[-1]), edges - edges[0]
            points = np.array(self._evaluations[own], np.int64), np.asarray(self._costs[own])
            yield slice(row, row + MOST_CURVES), *points, edges[:-1], edges[1:] - 1
