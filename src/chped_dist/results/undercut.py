"""A stored bound is false if a feasible run undercuts it, and must then not be used."""

from collections import defaultdict

import numpy as np

from chped_dist.model.bound import Bound
from chped_dist.model.system import Floats
from chped_dist.results.record import Record


class Reached:
    """The costs and emissions that feasible runs have reached, on each system."""

    def __init__(self) -> None:
        self._points: defaultdict[str, list[Floats]] = defaultdict(list)

    def add(self, record: Record) -> None:
        """A run that is feasible only within its rounding shows nothing."""
        found = record.assessment
        if found is None or not found.feasible or found.within_rounding:
            return
        own = self._points[record.configuration.system]
        own.append(np.array([[found.cost, np.inf if found.emission is None else found.emission]]))
        if record.front:
            own.append(record.front.points)

    def unless_undercut(self, system: str, bound: Bound | None) -> Bound | None:
        """The bound, or None if a run on the system with this fingerprint undercuts it."""
        if bound is None or system not in self._points:
            return bound
        points = np.concatenate(self._points[system])
        points = points[np.lexsort(points.T[::-1])]
        # A point that is dearer and no cleaner than another undercuts nothing more.
        points = points[np.append(True, points[1:, 1] < np.minimum.accumulate(points[:-1, 1]))]
        self._points[system] = [points]
        return None if bound.is_undercut(points.tolist()) else bound

    def lower_bound(self, system: str, bound: Bound | None) -> float | None:
        bound = self.unless_undercut(system, bound)
        return bound.lower_bound if bound else None
