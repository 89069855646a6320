"""HiGHS on one thread, with a deadline, and open to Ctrl-C."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from chped_dist.model.system import Floats

SOLVER_GAP = 5e-4  # $/h
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": SOLVER_GAP,
    "mip_feasibility_tolerance": 1e-7,
    "presolve": "off",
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

    def check(self) -> None:
        self.on_tick()
        if not self.left():
            raise OutOfTimeError


class Program(NamedTuple):
    """Minimise cost·x, with x and matrix·x between their limits."""

    cost: Floats
    limits: Floats  # (2, column)
    matrix: sparse.csc_array
    row_limits: Floats  # (2, row)
    integers: int = 0  # how many of the first columns are whole numbers


class Answer(NamedTuple):
    x: Floats | None  # the best solution found
    duals: Floats
    bound: float  # no solution is under it; infinite when there is none
    finished: bool  # False when more time or more nodes would help


def solve(program: Program, clock: Clock, cutoff: float = np.inf, nodes: int = 0) -> Answer:
    """Solve a program. One with integers ignores costs over `cutoff`, and stops after `nodes`."""
    highs = highspy.Highs()
    limits = {"objective_bound": cutoff, "mip_max_nodes": min(nodes, 2**31 - 1)}
    options = limits if program.integers else LP_OPTIONS
    for key, value in {**OPTIONS, **options, "time_limit": clock.left()}.items():
        highs.setOptionValue(key, value)
    rows, columns = program.matrix.shape
    passed = highs.passModel(
        *(columns, rows, program.matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(program.cost, *program.limits, *program.row_limits),
        *(program.matrix.indptr, program.matrix.indices, program.matrix.data),
        (np.arange(columns) < program.integers).astype(np.int32),
    )
    if passed == highspy.HighsStatus.kError:
        return Answer(None, np.empty(0), -np.inf, finished=True)
    # Python sees a signal only while it runs, which these callbacks let it do.
    highs.cbMipInterrupt.subscribe(lambda _: clock.on_tick())
    highs.cbSimplexInterrupt.subscribe(lambda _: clock.on_tick())
    highs.run()

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    solved = status == highspy.HighsModelStatus.kOptimal
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, np.empty(0), cutoff - SOLVER_GAP, finished=True)
    bound, found, stopped = -np.inf, solved, status in LIMITS
    if program.integers and (solved or stopped):
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        # Nodes are dropped when they are within the gap of the incumbent or the cutoff.
        dropped_over = min(cutoff, info.objective_function_value if found else np.inf) - SOLVER_GAP
        bound = min(info.mip_dual_bound, dropped_over)
    x = np.array(solution.col_value) if found else None
    return Answer(x, np.array(solution.row_dual), bound, finished=not stopped)
