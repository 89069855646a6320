"""What every algorithm is: frozen parameters, explicit state, and a way to advance it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from chped_dist.model.errors import ImpossibleError, InputError, require_choice, require_count
from chped_dist.model.system import Floats, Integers

if TYPE_CHECKING:
    from chped_dist.search.problem import Problem

MAX_HAWKS = 1_000_000
REPAIRS = ("sequential", "spread")


class StartError(InputError):
    """This machine cannot start the algorithm's program. Another machine may do the same run."""


@dataclass
class State:
    """A search between two iterations. Migrants replace the most expensive rows of `positions`."""

    positions: Floats  # one dispatch per row
    costs: Floats  # their penalised costs
    rng: np.random.Generator  # the only source of chance
    iteration: int = 0  # how many are done
    memory: dict[str, Any] = field(default_factory=dict)  # whatever else the algorithm keeps


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """Subclass as a frozen dataclass and write `step`; the fields are the config's keys.

    A run ends after `iterations` or at `max_evaluations`, whichever is set and comes first.
    """

    hawks: int
    iterations: int | None = None
    max_evaluations: int | None = None
    repair: str = "sequential"

    def __post_init__(self) -> None:
        require_choice("algorithm.repair", self.repair, REPAIRS)
        require_count("algorithm.hawks", self.hawks, 2, MAX_HAWKS)
        if self.iterations is not None:
            require_count("algorithm.iterations", self.iterations, 1)
        if self.max_evaluations is not None:
            require_count("algorithm.max_evaluations", self.max_evaluations, 1)
            if self.max_evaluations < self.hawks:
                raise ImpossibleError(
                    f"algorithm.max_evaluations is {self.max_evaluations}, too few to evaluate "
                    f"the {self.hawks} hawks once. Raise it, or lower algorithm.hawks."
                )
        elif self.iterations is None:
            raise InputError("Set algorithm.iterations or algorithm.max_evaluations.")

    def start(self, problem: "Problem", rng: np.random.Generator) -> State:
        """Draw the hawks uniformly in the bounds, then repair and evaluate them (Eqs. 13–18)."""
        draws = rng.random((self.hawks, problem.lower.size))
        draws *= problem.upper - problem.lower  # in place, as a population can fill the memory
        draws += problem.lower
        return State(*problem.evaluate(draws), rng)

    @abstractmethod
    def step(self, problem: "Problem", state: State) -> None:
        """Do one iteration, changing `state` in place and evaluating through `problem.evaluate`."""

    def advance(self, problem: "Problem", state: State, iterations: int) -> Floats | None:
        """Do up to that many iterations; return the evaluations and the best cost after each.

        A run has its curve from `problem.evaluate`, so an override need not return anything.
        """
        trace: list[tuple[int, float]] = []
        while len(trace) < iterations and not problem.exhausted:
            before = problem.evaluations
            self.step(problem, state)
            if self.iterations is None and problem.evaluations == before:
                raise RuntimeError("A step evaluated nothing, so max_evaluations is never reached.")
            state.iteration += 1
            trace.append((problem.evaluations, problem.progress.best_cost[0]))
        return np.array(trace, dtype=float).reshape(-1, 2)

    def elapsed(self, problem: "Problem", iteration: float) -> float:
        """The share of the budget that is spent, from 0 to 1: t/T under either kind of budget."""
        by_evaluations = problem.evaluations / problem.progress.limit
        return max(iteration / (self.iterations or math.inf), by_evaluations)

    def ranking(self, state: State) -> Integers:
        """The rows from the first to emigrate to the first to be replaced by a migrant."""
        return np.argsort(state.costs, kind="stable")

    def expected_evaluations(self) -> int:
        """Roughly what a run spends, for planning. The true count is always measured."""
        return self._within_budget(self.hawks)

    def expected_day_evaluations(self) -> int:
        return self.expected_evaluations()

    def _within_budget(self, per_iteration: float) -> int:
        if self.iterations is None:
            return self.max_evaluations or 0
        planned = round(self.hawks + self.iterations * per_iteration)
        return min(planned, self.max_evaluations or planned)
