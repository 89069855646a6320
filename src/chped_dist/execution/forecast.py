"""How long a sweep will take. The bar cannot know early, since algorithms differ a hundredfold."""

import math
import time
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.results.history import Planned
from chped_dist.results.record import Configuration
from chped_dist.results.runs_table import RunsTable
from chped_dist.search.plan import Plan

LEAST_SECONDS = 90.0  # a shorter wait, or a smaller correction, is not worth a line
CORRECTION = 0.25  # of the time that was forecast


class Forecast:
    def __init__(
        self, plans: Mapping[Configuration, Plan], seeds: Planned, table: RunsTable
    ) -> None:
        self._plans, self._seeds, self._table = plans, seeds, table
        self._start = self._due = time.monotonic()
        self._said = self._end = 0.0  # the latest forecast's seconds, and when they are over

    def news(self, actors: int) -> str | None:
        """A line once every algorithm has a run, and another if that turns out far off."""
        if (now := time.monotonic()) < self._due or not actors:
            return None
        self._due = now + max(2.0, (now - self._start) / 10)  # each look reads all the runs
        left = work_left(self._plans, self._seeds, self._table) / actors
        change = abs(left - max(self._end - now, 0))
        if math.isnan(left) or change < max(LEAST_SECONDS, CORRECTION * self._said):
            return None
        self._said, self._end = left, now + left
        return f"The runs need about {_duration(left)} more."


def work_left(plans: Mapping[Configuration, Plan], seeds: Planned, table: RunsTable) -> float:
    """In seconds of one actor. It is NaN until each algorithm has a run.

    A configuration whose runs are all done may lack its plan.
    """
    missing = table.missing(seeds)
    budgets = {c.id: plan.expected_evaluations() for c, plan in plans.items()}
    # Seconds for one evaluation, by configuration and by algorithm. A failed run has none.
    rates: defaultdict[str, list[Floats]] = defaultdict(list)
    for c in plans:
        if runs := table.runs_of(c):
            own = np.nan_to_num(runs.columns()["seconds"]) / budgets[c.id]
            rates[c.id].append(own)
            rates[c.method].append(own)
    mean = {key: float(np.concatenate(own).mean()) for key, own in rates.items()}
    return sum(
        len(left) * budgets[c.id] * mean.get(c.id, mean.get(c.method, math.nan))
        for c, left in missing.items()
        if left
    )


def _duration(seconds: float) -> str:
    minutes = max(round(seconds / 60), 1)
    if minutes >= 120:
        return f"{minutes / 60:,.1f} hours"
    return f"{minutes} minutes" if minutes > 1 else "a minute"
