"""What is worked out from the fronts of a configuration's runs."""

import math
from collections.abc import Sequence

import moocore
import numpy as np

from chped_dist.analysis.group import Group
from chped_dist.model.bound import Bound
from chped_dist.model.system import Floats

MOST_FOR_ATTAINMENT = 200  # runs; its time and memory grow with their square


def median_attainment(fronts: Sequence[Floats]) -> Floats:
    """The corners of the staircase that half of the runs reach or beat, the cheapest first."""
    fronts = fronts[:: math.ceil(len(fronts) / MOST_FOR_ATTAINMENT)]
    runs = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
    corners = moocore.eaf(np.vstack(fronts), sets=runs, percentiles=[50])[:, :2]
    return corners[np.argsort(corners[:, 0])]


def median_front(group: Group) -> Floats:
    """The front of the run with the median hypervolume. Of two middle runs it takes the worse."""
    runs = sorted((run.loss, run.seed) for run in group.runs if run.seed in group.fronts)
    _, seed = runs[len(runs) // 2]
    return group.fronts[seed]


def least_costs(front: Floats, caps: Floats) -> Floats:
    """The cost of the cheapest point under each cap, or infinity."""
    return np.where(front[:, 1] <= caps[:, None], front[:, 0], np.inf).min(axis=1)


def above_proven(front: Floats, bound: Bound | None) -> float:
    """How much dearer it is than the proven front, as a share: the median over the inner caps."""
    inner = [p for p in (bound.front[1:-1] if bound else ()) if p.lower_bound]
    if not inner:
        return math.nan
    caps, lower = np.array([(point.cap, point.lower_bound) for point in inner]).T
    return float(np.median((least_costs(front, caps) - lower) / np.abs(lower)))
