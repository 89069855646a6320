"""What an actor does: it carries out runs, and returns each as a line for the sweep folder."""

import math
import pickle
import time
import traceback
from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from chped_dist.execution.islands import ActorLostError, RemoteIslands, spread
from chped_dist.model.errors import InputError
from chped_dist.model.system import Demand, System
from chped_dist.model.units import PowerUnit
from chped_dist.results.record import Configuration, Record, encode
from chped_dist.search.algorithm import StartError
from chped_dist.search.matlab.algorithm import Matlab
from chped_dist.search.peers.rival import Rival
from chped_dist.search.plan import Plan
from chped_dist.search.run import Run


class Paused(NamedTuple):
    """A run with islands between two rounds. Any actor can go on from here."""

    run: bytes  # pickled, since the driver only passes it on
    started: float
    round_seconds: float  # of all its islands together


class Raised(NamedTuple):
    error: str
    is_crash: bool = False  # an actor died, which need not be the run's fault


class NotStarted(NamedTuple):
    """This actor cannot start the algorithm's program. Another may do the run."""

    cause: str


class RunRequest(NamedTuple):
    configuration: Configuration
    plan: Plan  # its seed is ignored, so that a batch holds one copy for each configuration
    seed: int
    paused: Paused | None = None


class Batch(NamedTuple):
    requests: Sequence[RunRequest]
    reply_seconds: float  # the longest that a finished run waits for the others
    pause_seconds: float  # a run with islands pauses after this time, and returns its state


Result = bytes | Paused | Raised | NotStarted  # bytes are a finished run's line


class Reply(NamedTuple):
    """The results of a batch's first requests. One more may be running; the rest were not begun."""

    results: list[Result]
    is_running: bool
    seconds: float


def _load_compiled_code(kind: type) -> None:
    """Do it as the actor starts, so that a run that borrows this actor need not wait for it."""
    one_unit = System(Demand(1.0), (PowerUnit(0.0, 2.0),))
    Run(Plan(one_unit, kind(hawks=20, iterations=1))).advance()


class Worker:
    """Runs go in a second thread, so that a long one does not hold back those before it."""

    def __init__(self, sweep_id: str, versions: dict[str, str], algorithms: Sequence[type]) -> None:
        self._sweep_id, self._versions = sweep_id, versions
        self.remote_islands = RemoteIslands()
        self._thread = ThreadPoolExecutor(1)
        self._job: Future[None] = Future()
        self._results: deque[Result] = deque()  # that no reply has had yet
        for kind in algorithms:
            if kind.__module__.startswith("chped_dist.") and not issubclass(kind, Rival | Matlab):
                self._thread.submit(_load_compiled_code, kind)

    def work(self, batch: Batch | None, borrowed: Sequence[Any]) -> Reply:
        """Without a batch, wait for the request that the last reply left running."""
        start, begun = time.perf_counter(), 1
        if batch is not None:
            first, later = batch.requests[0], iter(batch.requests[1:])
            requests, pause = chain([first], later), batch.pause_seconds
            self._job = self._thread.submit(self._do_all, requests, pause, borrowed)
            wait([self._job], batch.reply_seconds if len(batch.requests) > 1 else None)
            begun = len(batch.requests) - len(list(later))  # the thread can begin no more now
        else:
            self._job.result()
        results = [self._results.popleft() for _ in range(len(self._results))]
        return Reply(results, len(results) < begun, time.perf_counter() - start)

    def _do_all(
        self, requests: Iterable[RunRequest], pause_seconds: float, borrowed: Sequence[Any]
    ) -> None:
        for request in requests:
            self._results.append(self._do(request, pause_seconds, borrowed))

    def _do(self, request: RunRequest, pause_seconds: float, borrowed: Sequence[Any]) -> Result:
        started = request.paused.started if request.paused else time.time()
        try:
            run = (
                pickle.loads(request.paused.run)
                if request.paused
                else Run(replace(request.plan, seed=request.seed))
            )
            # Without islands an algorithm's state need not pickle, so that run never pauses.
            pause = time.monotonic() + (pause_seconds if len(run.islands) > 1 else math.inf)
            with spread(run, borrowed) as advance:
                advance()
                while not run.is_finished and time.monotonic() < pause:
                    advance()
            if not run.is_finished:
                state = pickle.dumps(run, pickle.HIGHEST_PROTOCOL)
                return Paused(state, started, run.seconds / run.rounds)
            outcome = run.outcome()
            if not math.isfinite(cost := outcome.assessment.cost):
                return Raised(f"The search ended on a dispatch that costs {cost}.")
            about = {"versions": self._versions, "started": started, "ended": time.time()}
            return encode(
                Record.of(request.configuration, request.seed, outcome, **about), self._sweep_id
            )
        except StartError as error:
            return NotStarted(str(error))
        except ActorLostError as error:
            return Raised(str(error), is_crash=True)
        except (Exception, SystemExit) as error:  # a user's algorithm may raise anything
            if isinstance(error, InputError) and isinstance(request.plan.algorithm, Matlab):
                return Raised(str(error))  # it names the user's file and line
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            return Raised(f"{cause}\n{traceback.format_exc()}")
