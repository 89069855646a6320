"""What an actor does: runs, each to its line of the sweep folder."""

import math
import pickle
import time
import traceback
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any, NamedTuple

from chped_dist.execution.helpers import HelperLostError, spread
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
    is_crash: bool = False  # a helper was lost, which is not the run's fault


class NotStarted(NamedTuple):
    """This actor cannot start the algorithm's program. Another may do the run."""

    cause: str


class Job(NamedTuple):
    configuration: Configuration
    plan: Plan  # with any seed: a configuration's jobs share one, so that it is sent once
    seed: int
    paused: Paused | None = None


class Batch(NamedTuple):
    jobs: Sequence[Job]
    reply_seconds: float  # the longest that a finished run waits for the others
    pause_seconds: float  # after so long a run with islands pauses


Result = bytes | Paused | Raised | NotStarted  # bytes are a finished run's line


class Reply(NamedTuple):
    """The results of a batch's first jobs. One more may be running; the rest were not begun."""

    results: list[Result]
    is_running: bool
    seconds: float


def _load_compiled_code(kind: type) -> None:
    """So that all actors do it at once, and no run waits while its helper does."""
    one_unit = System(Demand(1.0), (PowerUnit(0.0, 2.0),))
    Run(Plan(one_unit, kind(hawks=20, iterations=1))).advance()


class Worker:
    """Runs go in a second thread, so that a long one does not hold back those before it."""

    def __init__(self, sweep_id: str, versions: dict[str, str], algorithms: Sequence[type]) -> None:
        self._sweep_id, self._versions = sweep_id, versions
        self._thread = ThreadPoolExecutor(1)
        self._running: list[Future[Result]] = []
        for kind in algorithms:
            if kind.__module__.startswith("chped_dist.") and not issubclass(kind, Rival | Matlab):
                self._thread.submit(_load_compiled_code, kind)

    def work(self, batch: Batch | None, helpers: Sequence[Any]) -> Reply:
        """Without a batch, wait for the job that the last reply left running."""
        began, futures = time.perf_counter(), self._running
        if batch is not None:
            pause = batch.pause_seconds
            futures = [self._thread.submit(self._do, job, pause, helpers) for job in batch.jobs]
        wait(futures[-1:], batch.reply_seconds if batch and len(futures) > 1 else None)
        while len(futures) > 1 and futures[-1].cancel():
            futures.pop()
        self._running = [] if futures[-1].done() else [futures.pop()]
        results = [future.result() for future in futures]
        return Reply(results, bool(self._running), time.perf_counter() - began)

    def _do(self, job: Job, pause_seconds: float, helpers: Sequence[Any]) -> Result:
        started = job.paused.started if job.paused else time.time()
        try:
            run = (
                pickle.loads(job.paused.run)
                if job.paused
                else Run(replace(job.plan, seed=job.seed))
            )
            # Without islands an algorithm's state need not pickle, so that run never pauses.
            pause = time.monotonic() + (pause_seconds if len(run.islands) > 1 else math.inf)
            with spread(run, helpers) as advance:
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
            return encode(Record.of(job.configuration, job.seed, outcome, **about), self._sweep_id)
        except StartError as error:
            return NotStarted(str(error))
        except HelperLostError as error:
            return Raised(str(error), is_crash=True)
        except (Exception, SystemExit) as error:  # a user's algorithm may raise anything
            if isinstance(error, InputError) and isinstance(job.plan.algorithm, Matlab):
                return Raised(str(error))  # it names the user's file and line
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            return Raised(f"{cause}\n{traceback.format_exc()}")
