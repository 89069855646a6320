"""A stored bound is false if a feasible run undercuts it, and must then not be used."""

import math
from collections import defaultdict

import numpy as np

from chped_dist.model.bound import Bound
from chped_dist.results.record import Record


class Reached:
    """The costs and emissions that feasible runs have reached, on each system."""

    def __init__(self) -> None:
        self._points: defaultdict[str, list[list[float]]] = defaultdict(list)
        self._least: dict[str, float] = {}  # cost, of each system without emissions
        self._news: dict[str, str] = {}
        self._room = 1000  # for points of one system, before the dominated ones go

    def add(self, record: Record) -> None:
        """A run that is feasible only within its rounding shows nothing."""
        found = record.assessment
        if found is None or not found.feasible or found.within_rounding:
            return
        system = record.configuration.system
        if found.emission is None and found.cost >= self._least.get(system, math.inf):
            return
        self._least[system], self._news[system] = found.cost, record.configuration.case
        own = self._points[system]
        own.append([found.cost, math.inf if found.emission is None else found.emission])
        if record.front:
            own += record.front.points.tolist()
        if len(own) > self._room:
            own[:] = _undominated(own)
            self._room = max(self._room, 2 * len(own))

    def take_news(self) -> dict[str, str]:
        """The systems on which more may have been reached since the last call, and their cases."""
        news, self._news = self._news, {}
        return news

    def unless_undercut(self, system: str, bound: Bound | None) -> Bound | None:
        """The bound, or None if a run on the system with this fingerprint undercuts it."""
        if bound is None or system not in self._points:
            return bound
        return None if bound.is_undercut(_undominated(self._points[system])) else bound

    def lower_bound(self, system: str, bound: Bound | None) -> float | None:
        bound = self.unless_undercut(system, bound)
        return bound.lower_bound if bound else None


def _undominated(reached: list[list[float]]) -> list[list[float]]:
    """A point that is dearer and no cleaner than another undercuts nothing more."""
    points = np.array(sorted(reached))
    return points[np.append(True, points[1:, 1] < np.minimum.accumulate(points[:-1, 1]))].tolist()
