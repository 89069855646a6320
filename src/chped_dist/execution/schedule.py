"""Runs as tasks: a whole run is one task, and a run with islands is one per island and round."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from typing import Any

from chped_dist.execution.actor import describe
from chped_dist.results.record import Configuration, Record
from chped_dist.search.plan import Outcome, Plan
from chped_dist.search.run import Rounds, run

MOST_ERRORS = 3  # of one task, before its run counts as failed
MOST_CRASHES = 5  # more, since a run whose node is lost is not to blame


@dataclass(eq=False)
class _Run:
    configuration: Configuration
    plan: Plan
    started: float = field(default_factory=time.time)
    rounds: Rounds | None = None
    results: dict[int, Any] = field(default_factory=dict)  # of this round, by island
    awaited: int = 1
    versions: dict[str, str] = field(default_factory=dict)
    over: bool = False


@dataclass(eq=False)
class Task:
    run: _Run
    call: Callable[[], Any]  # pure, so a repeat gives the same result
    index: int = 0
    errors: int = 0
    crashes: int = 0


class Schedule:
    """Runs that have begun come first, so that few are in memory and few are lost to a stop."""

    def __init__(
        self,
        plans: Mapping[Configuration, Plan],
        seeds: Mapping[Configuration, Sequence[int]],
        keep: Callable[[Record], None],
    ) -> None:
        self._plans, self._keep = plans, keep
        self._waiting = _seed_by_seed(seeds)
        self._ready: deque[Task] = deque()
        self._version = {"chped-dist": version("chped-dist")}
        # How many actors the runs that are left could keep busy.
        self.width = sum(len(seeds[c]) * plans[c].islands.count for c in seeds)

    def take(self) -> Task | None:
        while True:
            while self._ready:
                if not (task := self._ready.popleft()).run.over:
                    return task
            if (following := next(self._waiting, None)) is None:
                return None
            configuration, seed = following
            begun = _Run(configuration, replace(self._plans[configuration], seed=seed))
            if begun.plan.islands.count == 1:
                return Task(begun, partial(run, begun.plan))
            self._next_round(begun)

    def put_back(self, task: Task) -> None:
        self._ready.appendleft(task)

    def finished(self, task: Task, result: Any) -> None:
        current = task.run
        if current.rounds is None:
            self._end(current, result)
        elif not current.over:
            current.results[task.index] = result
            if len(current.results) == current.awaited:
                self._next_round(current)

    def raised(self, task: Task, error: str) -> None:
        task.errors += 1
        self._retry(task, error)

    def crashed(self, task: Task, error: str) -> None:
        task.crashes += 1
        self._retry(task, error)

    def _retry(self, task: Task, error: str) -> None:
        if task.errors < MOST_ERRORS and task.crashes < MOST_CRASHES:
            self.put_back(task)
        elif not task.run.over:
            self._end(task.run, error)

    def _next_round(self, current: _Run) -> None:
        ending: Outcome | str
        try:
            if current.rounds is None:
                current.rounds = Rounds(current.plan)
            else:
                current.rounds.complete([current.results[i] for i in range(current.awaited)])
            if not current.rounds.finished:
                parts = current.rounds.island_rounds()
                current.results, current.awaited = {}, len(parts)
                self._ready.extend(Task(current, part.run, i) for i, part in enumerate(parts))
                return
            ending = current.rounds.outcome()
        except Exception as error:  # a user's algorithm may have left any state
            ending = describe(error)
        self._end(current, ending)

    def _end(self, current: _Run, ending: Outcome | str) -> None:
        current.over = True
        self.width -= current.plan.islands.count
        which = current.configuration, current.plan.seed
        versions = self._version | current.versions
        rest: dict[str, Any] = {"versions": versions, "started": current.started}
        if isinstance(ending, Outcome) and not math.isfinite(ending.assessment.cost):
            ending = f"The search ended on a dispatch that costs {ending.assessment.cost}."
        if isinstance(ending, str):
            self._keep(Record(*which, error=ending, ended=time.time(), **rest))
        else:
            self._keep(Record.of(*which, ending, ended=time.time(), **rest))


def _seed_by_seed(
    seeds: Mapping[Configuration, Sequence[int]],
) -> Iterator[tuple[Configuration, int]]:
    """Configurations take turns: a stopped sweep is balanced, and the time left is honest."""
    turns = deque((configuration, iter(its_seeds)) for configuration, its_seeds in seeds.items())
    while turns:
        configuration, left = turn = turns.popleft()
        if (seed := next(left, None)) is not None:
            yield configuration, seed
            turns.append(turn)
