"""Which runs go to an actor next, how many at once, and what becomes of one that fails."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from chped_dist.execution.worker import Batch, NotStarted, Paused, Raised, Result, RunRequest
from chped_dist.results.history import Planned
from chped_dist.results.record import Configuration, Record
from chped_dist.search.plan import Plan

MOST_ERRORS = 3  # of one run, before it counts as failed
MOST_CRASHES = 5  # more, since a run whose node is lost is not to blame
BATCH_SECONDS = 1.0  # of work in a batch
MOST_BATCHES_PER_SECOND = 100  # for all actors together, since each costs the driver a Ray call
PAUSE_SECONDS = 4.0  # a run with islands pauses this often, so an actor's death undoes no more
SHORT_PAUSE_SECONDS = 0.3  # while such a run waits for idle actors to borrow
PAUSE_BYTES_PER_SECOND = 5e6  # a large state pauses less often
# A Ray call and its reply take about 1 ms. So islands spread only as far as each actor still has
# this much work in a round.
LEAST_ROUND_SECONDS = 0.002


def batch_seconds(actors: int) -> float:
    return max(BATCH_SECONDS, actors / MOST_BATCHES_PER_SECOND)


@dataclass(eq=False, slots=True)
class Task:
    request: RunRequest
    errors: int = 0
    crashes: int = 0
    is_suspect: bool = False  # its actor died; it now goes alone, to show if it was the cause


class Schedule:
    """Runs that have begun come first, so that few are in memory and few are lost to a stop."""

    def __init__(
        self,
        keep: Callable[[Sequence[bytes]], None],
        keep_failure: Callable[[Record], None],
    ) -> None:
        self._keep, self._keep_failure = keep, keep_failure
        self._fresh: Iterator[RunRequest] = iter(())
        self._returned: deque[Task] = deque()
        self._run_seconds = math.inf  # of a run in the latest reply
        self._left = self._waiting = 0
        self.useful_actors = 0  # how many actors the runs that are left could keep busy
        self.to_come = 0  # runs that will be added when these are done; actors stay for them

    def add(self, plans: Mapping[Configuration, Plan], seeds: Planned, to_come: int) -> None:
        """Add runs. All the earlier ones must have ended."""
        self._fresh, self.to_come = _seed_by_seed(plans, seeds), to_come
        self._left = self._waiting = sum(map(len, seeds.values()))
        self.useful_actors = sum(len(seeds[c]) * plans[c].islands.count for c in seeds)

    def take(self, actors: int, idle: int) -> tuple[list[Task], Batch, int] | None:
        """The next tasks for an idle actor, their batch, and how many other actors it borrows."""
        # Batches shrink towards the end, so that all actors finish together.
        seconds = batch_seconds(actors)
        size = min(seconds / self._run_seconds, self._waiting / (2 * actors))
        if not self._waiting:
            return None
        tasks = [self._next()]
        while len(tasks) + 1 <= size and not tasks[0].is_suspect and not self._next_is_suspect():
            tasks.append(self._next())
        borrowed, pause = 0, PAUSE_SECONDS
        if len(tasks) == 1:
            borrowed, pause = self._borrowing(tasks[0], actors, idle)
        return tasks, Batch([task.request for task in tasks], 1.5 * seconds, pause), borrowed

    def _next(self) -> Task:
        self._waiting -= 1
        return self._returned.popleft() if self._returned else Task(next(self._fresh))

    def _next_is_suspect(self) -> bool:
        return bool(self._returned) and self._returned[0].is_suspect

    def _borrowing(self, task: Task, actors: int, idle: int) -> tuple[int, float]:
        """How many idle actors a run borrows for its islands, and the seconds until it pauses."""
        paused = task.request.paused
        usable = min(task.request.plan.islands.count, math.ceil(actors / self._left))
        if paused is None:  # its first rounds show how long a round takes
            return 0, SHORT_PAUSE_SECONDS if usable > 1 else PAUSE_SECONDS
        wanted = min(usable, int(paused.round_seconds / LEAST_ROUND_SECONDS)) - 1
        # A retry stays on one actor: there an error has its traceback, and no other can fail it.
        if wanted < 0 or task.errors or task.crashes:
            wanted = 0
        borrowed = max(0, min(wanted, idle - 1 - self._waiting))
        pause = SHORT_PAUSE_SECONDS if wanted and not borrowed else PAUSE_SECONDS
        return borrowed, max(pause, len(paused.run) / PAUSE_BYTES_PER_SECOND)

    def put_back(self, tasks: Sequence[Task]) -> None:
        self._returned.extendleft(reversed(tasks))
        self._waiting += len(tasks)

    def finished(self, tasks: Sequence[Task], results: Sequence[Result], seconds: float) -> None:
        self._run_seconds = max(seconds, 1e-6) / len(results) if results else math.inf
        self._keep([result for result in results if isinstance(result, bytes)])
        for task, result in zip(tasks, results, strict=True):
            if isinstance(result, Paused):
                task.request, task.crashes = task.request._replace(paused=result), 0
                self.put_back([task])
            elif isinstance(result, Raised):
                self._retry(task, result)
            elif isinstance(result, NotStarted):
                self.put_back([task])
            else:
                self._end(task)

    def crashed(self, tasks: Sequence[Task], error: str) -> None:
        """An actor died with these tasks. Of several, none can be blamed yet."""
        for task in tasks:
            task.is_suspect = True
        if len(tasks) == 1:
            self._retry(tasks[0], Raised(error, is_crash=True))
        else:
            self.put_back(tasks)

    def _retry(self, task: Task, raised: Raised) -> None:
        task.crashes += raised.is_crash
        task.errors += not raised.is_crash
        if task.errors < MOST_ERRORS and task.crashes < MOST_CRASHES:
            self.put_back([task])
            return
        self._end(task)
        request, now = task.request, time.time()
        started = request.paused.started if request.paused else now
        self._keep_failure(
            Record(request.configuration, request.seed, raised.error, started=started, ended=now)
        )

    def _end(self, task: Task) -> None:
        self._left -= 1
        self.useful_actors -= task.request.plan.islands.count


def _seed_by_seed(plans: Mapping[Configuration, Plan], seeds: Planned) -> Iterator[RunRequest]:
    """Configurations take turns, so a stopped sweep has about as many runs of each."""
    turns = deque((c, plans[c], iter(its_seeds)) for c, its_seeds in seeds.items())
    while turns:
        configuration, plan, left = turn = turns.popleft()
        if (seed := next(left, None)) is not None:
            yield RunRequest(configuration, plan, seed)
            turns.append(turn)
