"""How long a sweep will take. The bar cannot know early, since algorithms differ a hundredfold."""

import math
import time
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean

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
    ended = {c.id: runs for c, runs in table.by_configuration().items()}
    budgets = {c: plan.expected_evaluations() for c, plan in plans.items()}
    # Seconds for one evaluation, by configuration and by algorithm. A failed run has none.
    rates: defaultdict[str, list[float]] = defaultdict(list)
    for c in plans:
        own = [(run.seconds or 0) / budgets[c] for run in ended.get(c.id, ())]
        rates[c.id] += own
        rates[c.method] += own
    mean = {key: fmean(own) for key, own in rates.items() if own}
    return sum(
        len(left) * budgets[c] * mean.get(c.id, mean.get(c.method, math.nan))
        for c, left in table.missing(seeds).items()
        if left
    )


def _duration(seconds: float) -> str:
    minutes = max(round(seconds / 60), 1)
    if minutes >= 120:
        return f"{minutes / 60:,.1f} hours"
    return f"{minutes} minutes" if minutes > 1 else "a minute"
