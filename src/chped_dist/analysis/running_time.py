"""How many evaluations runs need to reach a cost, as in COCO (Hansen et al., 2021)."""

import math
from collections.abc import Sequence

import numpy as np

from chped_dist.analysis.group import Group
from chped_dist.model.system import Floats

TARGETS = (0.01, 0.001, 0.0001, 0.00001)  # as shares of the reference cost
ALL_TARGETS = tuple(10 ** (-step / 5) for step in range(5, 31))  # from 10% to 0.0001%


def target_costs(reference: float, shares: Sequence[float] = TARGETS) -> Floats:
    return reference + np.array(shares) * abs(reference)


def is_timed(group: Group) -> bool:
    return not math.isnan(group.summary.evaluations)


def running_times(group: Group, targets: Floats) -> tuple[Floats, Floats]:
    """By run and target, the evaluations to reach it or infinity; and all that each run spent.

    A failed run reaches nothing, and is charged the median of the others. A run without a curve is
    known to be at its cost only at its end.
    """
    runs = group.runs.columns()
    losses, spent = runs["loss"], runs["evaluations"]
    times = np.repeat(spent[:, None], len(targets), axis=1)
    times[group.places_of(group.curves.seeds)] = group.curves.times_to(targets)
    times[losses[:, None] > targets] = math.inf
    counted = ~np.isnan(spent) | (losses == math.inf)
    return times[counted], np.nan_to_num(spent[counted], nan=group.summary.evaluations)


def expected_running_times(group: Group, targets: Floats) -> Floats:
    """The evaluations that all runs spent on a target, divided by the runs that reached it."""
    times, spent = running_times(group, targets)
    total, successes = np.minimum(times, spent[:, None]).sum(axis=0), np.isfinite(times).sum(axis=0)
    return np.where(successes > 0, total / np.maximum(successes, 1), math.inf)
