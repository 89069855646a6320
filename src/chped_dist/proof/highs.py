"""HiGHS on one thread, with a deadline, and open to Ctrl-C."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from chped_dist.model.system import Floats

SOLVER_GAP = 5e-4  # $/h
TICK = 0.1  # seconds
GRACE = 2.0  # seconds past the time limit in which a proof may finish its first or its last step
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "infinite_cost": np.inf,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": SOLVER_GAP,
    "mip_feasibility_tolerance": 1e-7,
    # The programs come narrowed, and have few rows: plain branching is the quickest.
    "presolve": "off",
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 10,
    "mip_lp_age_limit": 2,
    "mip_heuristic_run_feasibility_jump": False,
    # These three solve smaller programs of their own, during which Ctrl-C would go unseen.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
LP_OPTIONS: dict[str, Any] = {"primal_feasibility_tolerance": 1e-9}
LIMITS = (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kSolutionLimit)


class OutOfTimeError(Exception):
    """The deadline has passed."""


@dataclass(frozen=True)
class Clock:
    deadline: float  # by time.monotonic
    on_tick: Callable[[], None]

    def left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def sooner(self, seconds: float) -> "Clock":
        """A clock that ends after so many seconds at the latest."""
        return Clock(min(self.deadline, time.monotonic() + seconds), self.on_tick)

    def telling(self, on_tick: Callable[[], None]) -> "Clock":
        """The same clock, with one more listener."""

        def both() -> None:
            on_tick()
            self.on_tick()

        return Clock(self.deadline, both)

    def with_grace(self) -> "Clock":
        return Clock(self.deadline + GRACE, self.on_tick)

    def check(self) -> None:
        self.on_tick()
        if not self.left():
            raise OutOfTimeError


def no_hurry(seconds: float) -> Clock:
    """A clock that nobody watches."""
    return Clock(time.monotonic() + seconds, lambda: None)


class Program(NamedTuple):
    """Minimise cost·x, with x and matrix·x between their limits."""

    cost: Floats
    limits: Floats  # (2, column)
    matrix: sparse.csc_array
    row_limits: Floats  # (2, row)
    integers: tuple[int, ...] = ()  # the columns that are whole numbers


class Answer(NamedTuple):
    x: Floats | None  # the best solution found
    duals: Floats
    bound: float  # no solution is under it; infinite when there is none
    finished: bool  # False when more time or more nodes would help


def solve(
    program: Program,
    clock: Clock,
    cutoff: float = np.inf,
    nodes: int = 0,
    on_bound: Callable[[float], None] = lambda _: None,
    options: dict[str, Any] | None = None,
) -> Answer:
    """Solve a program. `cutoff`, `nodes` and `on_bound` are for one with integers.

    That ignores costs over `cutoff`, stops after `nodes`, and tells its bound as it goes.
    """
    highs = highspy.Highs()
    limits = {"objective_bound": cutoff, "mip_max_nodes": min(nodes, 2**31 - 1)}
    options = OPTIONS | (limits if program.integers else LP_OPTIONS) | (options or {})
    options["time_limit"], gap = clock.left(), options["mip_abs_gap"]
    for key, value in options.items():
        highs.setOptionValue(key, value)
    if highs.passModel(*_as_arrays(program)) == highspy.HighsStatus.kError:
        return Answer(None, np.empty(0), -np.inf, finished=True)

    def proven(dual_bound: float, incumbent: float) -> float:
        """The solver drops nodes that are within its gap of the incumbent or the cutoff."""
        return min(dual_bound, min(cutoff, incumbent) - gap)

    highs.cbMipInterrupt.subscribe(
        lambda event: on_bound(
            proven(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound)
        )
    )
    _run(highs, clock)

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, np.empty(0), proven(np.inf, np.inf), finished=True)
    bound, found, stopped = -np.inf, status == highspy.HighsModelStatus.kOptimal, status in LIMITS
    if program.integers and (found or stopped):
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = proven(info.mip_dual_bound, info.objective_function_value if found else np.inf)
    x = np.array(solution.col_value) if found else None
    return Answer(x, np.array(solution.row_dual), bound, finished=not stopped)


def _run(highs: highspy.Highs, clock: Clock) -> None:
    """Solve on another thread: HiGHS would swallow a KeyboardInterrupt raised in a callback."""
    leaving = threading.Event()
    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt):
        callback.subscribe(lambda event: event.interrupt(leaving.is_set()))
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(highs.run)
            while not wait([running], TICK).done:
                clock.on_tick()
            running.result()
        finally:
            leaving.set()


def _as_arrays(program: Program) -> list[Any]:
    matrix, (rows, columns) = program.matrix, program.matrix.shape
    return [
        *(columns, rows, matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(program.cost, *program.limits, *program.row_limits),
        *(matrix.indptr, matrix.indices, matrix.data),
        np.isin(np.arange(columns), program.integers).astype(np.int32),
    ]
