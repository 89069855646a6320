"""The best that a proof has shown so far, and what it amounts to."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from chped_dist.model.assess import assess
from chped_dist.model.bound import OPTIMAL_GAP, Bound, Price
from chped_dist.model.system import Floats, System
from chped_dist.proof.stores import Multipliers

PROGRESS_EVERY = 0.2  # seconds

STOPPED = "The proof was stopped before its end."
OUT_OF_TIME = "The time limit of {:g} s was reached."
INFEASIBLE = "No dispatch meets both demands within the units' limits."
CONTRADICTION = "The solver contradicted itself, so only the Lagrangian bound is given."
REFUTED = "The proof contradicted itself: a feasible dispatch is under its bound, so none is given."
STORED_SCHEDULE = "The schedule is the one stored with chped-dist, and was not found just now."


@dataclass
class BestSoFar:
    system: System
    on_progress: Callable[[Bound], None] | None
    by_prices: float = -math.inf  # the Lagrangian bound, which rests on no solver
    by_solver: float = -math.inf  # infinite when no dispatch exists
    slopes: Floats | None = None  # by which one period's `by_prices` holds for any other demand
    multipliers: Multipliers | None = None  # at which the Lagrangian bound of a mesh is highest
    wants_prices: bool = False
    prices: Floats | None = None  # (period, balance)
    cost: float = math.inf
    dispatch: Floats | None = None
    is_stored: bool = False  # whether the dispatch is a shipped one
    started: float = field(default_factory=time.monotonic)
    reported: float = -math.inf

    @property
    def lower(self) -> float:
        return max(self.by_prices, self.by_solver)

    @property
    def is_settled(self) -> bool:
        """Whether the dispatch is optimal, or none exists."""
        return self.lower >= self.cost - OPTIMAL_GAP

    def offer(self, dispatch: Floats, is_stored: bool = False) -> None:
        assessment = assess(self.system, dispatch)
        if assessment.feasible and assessment.cost < self.cost:
            self.cost, self.dispatch, self.is_stored = float(assessment.cost), dispatch, is_stored

    def report(self) -> None:
        if self.on_progress and time.monotonic() - self.reported >= PROGRESS_EVERY:
            self.reported = time.monotonic()
            self.on_progress(self.bound(STOPPED))

    def bound(self, reason: str) -> Bound:
        """The bound so far, with the reason that holds if they are not yet a whole answer."""
        found = replace(self._judged(reason), seconds=time.monotonic() - self.started)
        found = with_prices_of(self.system, found, self.prices)
        if not self.is_stored:
            return found
        return replace(found, note=f"{found.note} {STORED_SCHEDULE}".strip(), stored=("dispatch",))

    def _judged(self, reason: str) -> Bound:
        lower = float(self.lower)
        if self.by_prices > self.cost:  # the solver's bound rests on the same estimates
            lower, reason = -math.inf, REFUTED
        elif lower > self.cost:
            lower, reason = float(self.by_prices), CONTRADICTION
        if lower == math.inf:
            return Bound("infeasible", note=INFEASIBLE)
        if self.dispatch is None:
            if not math.isfinite(lower):
                return Bound("none", note=reason)
            return Bound("bounded", lower, note=f"{reason} No feasible dispatch was found.")
        dispatch = tuple(self.dispatch.tolist())
        if not math.isfinite(lower):
            return Bound("none", None, self.cost, dispatch, reason)
        if self.cost - lower <= OPTIMAL_GAP:
            return Bound("optimal", lower, self.cost, dispatch)
        return Bound("bounded", lower, self.cost, dispatch, reason)


def with_prices_of(system: System, bound: Bound, prices: Floats | None) -> Bound:
    """`prices` has a row for each period. A balance that nothing supplies has no price."""
    if prices is None or bound.lower_bound is None:
        return bound
    found = tuple(
        Price(balance.area, balance.carrier, tuple(own))
        for balance, own in zip(system.balances, prices.T.tolist(), strict=True)
        if balance.outputs.size or balance.flows.size
    )
    if system.periods == 1 and not system.areas:
        only: dict[str, Any] = {f"{price.carrier}_price": price.by_period[0] for price in found}
        bound = replace(bound, **only)
    return replace(bound, prices=found)
