"""The archive of a front: the non-dominated dispatches so far, thinned to an even spread."""

import numpy as np

from chped_dist.model.front import Scale
from chped_dist.model.kernels.checkpoints import CHECKPOINTS_PER_DECADE
from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.kernels.evaluation import copy_into
from chped_dist.model.system import Floats, Integers
from chped_dist.search.curve import Curve, checkpoint, curve_through

ALIKE = 1e-9  # values that differ by this share count as equal, as the balances' slack can do that
SPACING = 0.02  # the weight of a point's distance from its neighbours, beside the area that it adds


class Archive:
    def __init__(self, size: int, outputs: int) -> None:
        self.size = size
        self._points = np.zeros((size + 1, 2))
        self._slots = np.arange(size + 1)  # each point's row of _positions, then the free rows
        self._positions = np.zeros((size + 1, outputs))
        self._count = 0

    @property
    def points(self) -> Floats:
        """A row of cost and emission for each, from the cheapest to the cleanest."""
        return self._points[: self._count]

    def positions(self, places: Integers | slice | int = slice(None)) -> Floats:
        return self._positions[self._slots[: self._count][places]]

    def add(self, positions: Floats, costs: Floats, emissions: Floats) -> None:
        own = self._points, self._slots, self._positions, self._count
        self._count = _add(*own, positions, costs, emissions)


class LoggedArchive(Archive):
    """An island's. It notes its hypervolume at each checkpoint; the search has no use for that."""

    def __init__(self, size: int, outputs: int, scale: Scale, spent: Integers) -> None:
        super().__init__(size, outputs)
        self._scale, self._spent = scale, spent
        self._log: list[tuple[int, float]] = []
        self._latest = 0  # the evaluation of the last dispatch that it was offered
        self._due = 0  # the checkpoint after that

    def add(self, positions: Floats, costs: Floats, emissions: Floats) -> None:
        """The rows are taken for the latest evaluations, in their order."""
        spent, start = int(self._spent[0]), 0
        if spent <= self._due:
            self._latest = spent
            return super().add(positions, costs, emissions)
        count = int(np.isfinite(costs).sum())  # the rest were beyond the budget
        while start < count:
            first = max(spent - count + start + 1, self._latest)
            if first > self._due:
                self._log += [(self._latest, self._hypervolume())] if self._latest else []
                self._due = max(first, int(10 ** (checkpoint(first) / CHECKPOINTS_PER_DECADE)))
            rows = slice(start, min(count, start + 1 + self._due - first))
            super().add(positions[rows], costs[rows], emissions[rows])
            start, self._latest = rows.stop, max(first, spent - count + rows.stop)
        return None

    def curve(self) -> Curve:
        last = self._hypervolume()
        times, volumes = np.transpose([*self._log, (self._latest, last)])
        return curve_through(times, volumes, int(self._spent[0]), last)

    def _hypervolume(self) -> float:
        return self._scale.hypervolume(self.points)


@inlined
def _remove(points: Floats, slots: Integers, count: int, place: int) -> int:
    freed = slots[place]
    for k in range(place, count - 1):
        points[k, 0], points[k, 1], slots[k] = points[k + 1, 0], points[k + 1, 1], slots[k + 1]
    slots[count - 1] = freed
    return count - 1


@inlined
def _least_useful(points: Floats, count: int) -> int:
    """The inner point that adds least to the hypervolume, as in SMS-EMOA, and to the spread."""
    width, height = points[count - 1, 0] - points[0, 0], points[0, 1] - points[count - 1, 1]
    place, least = 1, np.inf
    for k in range(1, count - 1):
        across = (points[k + 1, 0] - points[k, 0]) / width
        down = (points[k - 1, 1] - points[k, 1]) / height
        worth = (across + SPACING * down) * (down + SPACING * across)
        if worth < least:
            place, least = k, worth
    return place


@compiled
def _add(
    points: Floats,
    slots: Integers,
    kept: Floats,
    count: int,
    positions: Floats,
    costs: Floats,
    emissions: Floats,
) -> int:
    for row in range(len(costs)):
        cost, emission = costs[row], emissions[row]
        cost_slack, emission_slack = ALIKE * abs(cost), ALIKE * abs(emission)
        is_new = cost < np.inf
        for k in range(count):
            if points[k, 0] > cost + cost_slack:
                break
            is_new &= points[k, 1] > emission + emission_slack
        if not is_new:
            continue
        for k in range(count - 1, -1, -1):
            if points[k, 0] >= cost - cost_slack and points[k, 1] >= emission - emission_slack:
                count = _remove(points, slots, count, k)
        place, free = count, slots[count]
        while place and points[place - 1, 0] > cost:
            points[place, 0], points[place, 1] = points[place - 1, 0], points[place - 1, 1]
            slots[place] = slots[place - 1]
            place -= 1
        points[place, 0], points[place, 1], slots[place] = cost, emission, free
        copy_into(kept[free], positions[row])
        count += 1
        if count == len(points):
            count = _remove(points, slots, count, _least_useful(points, count))
    return count
