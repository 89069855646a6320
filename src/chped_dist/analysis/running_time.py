"""How many evaluations runs need to reach a cost, as in COCO (Hansen et al., 2021)."""

import math
from collections.abc import Sequence

import numpy as np

from chped_dist.analysis.group import Group
from chped_dist.model.system import Floats
from chped_dist.results.run_row import RunRow
from chped_dist.search.curve import Curve

TARGETS = (0.01, 0.001, 0.0001, 0.00001)  # as shares of the reference cost
ALL_TARGETS = tuple(10 ** (-step / 5) for step in range(5, 31))  # from 10% to 0.0001%


def target_costs(reference: float, shares: Sequence[float] = TARGETS) -> Floats:
    return reference + np.array(shares) * abs(reference)


def is_timed(group: Group) -> bool:
    return any(run.evaluations is not None for run in group.runs)


def running_times(group: Group, targets: Floats) -> tuple[Floats, Floats]:
    """By run and target, the evaluations to reach it or infinity; and all that each run spent.

    A failed run reaches nothing, and is charged the median of the others.
    """
    runs = [run for run in group.runs if run.evaluations is not None or run.loss == math.inf]
    usual = group.summary.evaluations
    spent = [usual if run.evaluations is None else run.evaluations for run in runs]
    times = [_times(run, group.curves.get(run.seed), targets) for run in runs]
    return np.array(times), np.array(spent)


def expected_running_times(group: Group, targets: Floats) -> Floats:
    """The evaluations that all runs spent on a target, divided by the runs that reached it."""
    times, spent = running_times(group, targets)
    total, successes = np.minimum(times, spent[:, None]).sum(axis=0), np.isfinite(times).sum(axis=0)
    return np.where(successes > 0, total / np.maximum(successes, 1), math.inf)


def _times(run: RunRow, curve: Curve | None, targets: Floats) -> Floats:
    """A run without a curve is known to be at its cost only at its end."""
    times = np.full(len(targets), float(run.evaluations or 0))
    if curve:
        firsts = np.searchsorted(-np.minimum.accumulate(curve.costs), -targets)
        times = curve.evaluations.take(firsts, mode="clip").astype(float)
    return np.where(run.loss <= targets, times, math.inf)
