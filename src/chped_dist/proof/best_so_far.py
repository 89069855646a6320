"""The best that a proof has shown so far, and what it amounts to."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from chped_dist.model.assess import assess
from chped_dist.model.system import Floats, System
from chped_dist.proof.known import OPTIMAL_GAP, Bound

PROGRESS_EVERY = 0.2  # seconds

STOPPED = "The proof was stopped before its end."
INFEASIBLE = "No dispatch meets both demands within the units' limits."
CONTRADICTION = "The solver contradicted itself, so only the bound from prices is given."


@dataclass
class BestSoFar:
    system: System
    on_progress: Callable[[Bound], None] | None
    by_prices: float = -math.inf  # the Lagrangian bound, which rests on no solver
    by_solver: float = -math.inf  # infinite when no dispatch exists
    cost: float = math.inf
    dispatch: Floats | None = None
    started: float = field(default_factory=time.monotonic)
    reported: float = -math.inf

    @property
    def lower(self) -> float:
        return max(self.by_prices, self.by_solver)

    def offer(self, dispatch: Floats) -> None:
        assessment = assess(self.system, dispatch)
        if assessment.feasible and assessment.cost < self.cost:
            self.cost, self.dispatch = float(assessment.cost), dispatch

    def report(self) -> None:
        if self.on_progress and time.monotonic() - self.reported >= PROGRESS_EVERY:
            self.reported = time.monotonic()
            self.on_progress(self.bound(STOPPED))

    def bound(self, reason: str) -> Bound:
        """The bound so far, with the reason that holds if they are not yet a whole answer."""
        lower, seconds = float(self.lower), time.monotonic() - self.started
        if lower > self.cost:
            lower, reason = float(self.by_prices), CONTRADICTION
        if lower == math.inf:
            return Bound("infeasible", note=INFEASIBLE, seconds=seconds)
        if not math.isfinite(lower):
            return Bound("none", note=reason, seconds=seconds)
        if self.dispatch is None:
            note = f"{reason} No feasible dispatch was found."
            return Bound("bounded", lower, note=note, seconds=seconds)
        dispatch = tuple(self.dispatch.tolist())
        if self.cost - lower <= OPTIMAL_GAP:
            return Bound("optimal", lower, self.cost, dispatch, seconds=seconds)
        return Bound("bounded", lower, self.cost, dispatch, reason, seconds)
