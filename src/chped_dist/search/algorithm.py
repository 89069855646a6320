"""What every algorithm is: frozen parameters, explicit state, and a way to advance it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from chped_dist.model.errors import (
    ImpossibleError,
    InputError,
    require_choice,
    require_count,
    require_switch,
)
from chped_dist.model.system import Floats, Integers
from chped_dist.search.ranking import by_dominance_and_crowding

if TYPE_CHECKING:
    from chped_dist.search.problem import Problem

MAX_HAWKS = 1_000_000
REPAIRS = ("sequential", "spread")
PLAIN_REPAIR = "spread"  # the default where the repaired position is not kept


class StartError(InputError):
    """This machine cannot start the algorithm's program. Another machine may do the same run."""


@dataclass
class State:
    """A search between two iterations. Migrants replace the worst rows of `positions`."""

    positions: Floats  # one dispatch per row
    costs: Floats  # their penalised costs; for a front, a row of cost and emission for each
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
    keep_repaired: bool | None = None  # by default it is kept, if the algorithm can keep it

    # What an algorithm can do. A subclass may override each, also with a property.
    searches_for = "cost"  # or "front", or "both": the values of `objective` that it serves
    can_keep_repaired = True  # it continues from the positions that `evaluate` returns
    has_population = True  # `hawks` is the size of a population
    can_have_islands = True  # `step` is one iteration, and migrants can join `state.positions`
    reads_coefficients = False  # it knows more of the system than the costs of its trials
    population_keys: ClassVar[tuple[str, ...]] = ("hawks",)  # the fields that set that size

    # Its own defaults for `hawks` and `max_evaluations`. With None, the case's budget holds.
    own_hawks: ClassVar[int | None] = None
    own_evaluations: ClassVar[int | None] = None

    def __post_init__(self) -> None:
        if self.keep_repaired is not None:
            require_switch("algorithm.keep_repaired", self.keep_repaired)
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

    @property
    def name_in_messages(self) -> str:
        return type(self).__name__

    @property
    def has_one_route(self) -> bool:
        """Whether the repair always visits the units in one order, and its result is not kept.

        The algorithm then sees a plain function, in which a position has one cost.
        """
        return not (self.can_keep_repaired if self.keep_repaired is None else self.keep_repaired)

    @property
    def adapter_revision(self) -> int:
        """Part of a run's identity. Raise it when a change to an adapter changes the results."""
        return 1

    def declared_terms(self) -> dict[str, Any]:
        """A sweep folder stores these terms, so a report needs none of the algorithm's code."""
        sizes = [getattr(self, key) for key in self.population_keys]
        # With a random route, but no way to take the position back, neither true nor false holds.
        is_neither = not (self.has_one_route or self.can_keep_repaired)
        return {
            "population": min(sizes) if self.has_population else None,
            "keep_repaired": None if is_neither else not self.has_one_route,
            "reads_coefficients": bool(self.reads_coefficients),
        }

    @classmethod
    def least_hawks(cls, values: Mapping[str, Any]) -> int:
        """The smallest population that these values of its fields allow."""
        return 2

    def require_fit(self, is_front: bool) -> None:
        """Raise an InputError if it cannot serve the objective: a front, or else the least cost."""
        name = self.name_in_messages
        require_choice(f"{name}.searches_for", self.searches_for, ("cost", "front", "both"))
        if is_front and self.searches_for == "cost":
            raise InputError(
                f"{name} cannot search for a Pareto front. ichho, ichho_plus and nsga2 can, "
                'and so can a class of your own with searches_for = "front".'
            )
        if not is_front and self.searches_for == "front":
            raise InputError(f"{name} searches for a front. Add objective=front.")

    def start(self, problem: "Problem", rng: np.random.Generator) -> State:
        """Draw the hawks uniformly in the bounds, then repair and evaluate them (Eqs. 13–18)."""
        draws = rng.random((self.hawks, problem.lower.size))
        draws *= problem.upper - problem.lower  # in place, as a population can fill the memory
        draws += problem.lower
        return State(*problem.evaluate(draws), rng)

    @abstractmethod
    def step(self, problem: "Problem", state: State) -> None:
        """Do one iteration, changing `state` in place and evaluating through `problem.evaluate`."""

    def advance(self, problem: "Problem", state: State, iterations: int) -> None:
        """Do that many iterations, or fewer if the evaluations run out."""
        for _ in range(iterations):
            if problem.exhausted:
                return
            before = problem.evaluations
            self.step(problem, state)
            if self.iterations is None and problem.evaluations == before:
                raise RuntimeError("A step evaluated nothing, so max_evaluations is never reached.")
            state.iteration += 1

    def elapsed(self, problem: "Problem", iteration: float) -> float:
        """The share of the budget that is spent, from 0 to 1: t/T under either kind of budget."""
        by_evaluations = problem.evaluations / problem.progress.limit
        return max(iteration / (self.iterations or math.inf), by_evaluations)

    def ranking(self, state: State) -> Integers:
        """The rows, best first. The first ones emigrate, and migrants replace the last ones.

        With cost and emission the order is NSGA-II's: by Pareto rank, then by crowding distance.
        """
        if state.costs.ndim == 2:
            return by_dominance_and_crowding(state.costs)
        return np.argsort(state.costs, kind="stable")

    def evaluations_per_iteration(self) -> float:
        """An estimate. Equal terms and `--dry-run` use it to turn iterations into evaluations."""
        return self.hawks

    def expected_evaluations(self) -> int:
        """Roughly what a run spends, for planning. The true count is always measured."""
        return self._within_budget(self.evaluations_per_iteration())

    def expected_day_evaluations(self) -> int:
        """The same for a case with several periods."""
        return self.expected_evaluations()

    def expected_network_evaluations(self, areas: int) -> int:
        """The same for one period of a case with so many areas, which may be none."""
        return self.expected_evaluations()

    def _within_budget(self, per_iteration: float) -> int:
        """The evaluations of the first population and of all iterations, up to the budget."""
        if self.iterations is None:
            return self.max_evaluations or 0
        planned = round(self.hawks + self.iterations * per_iteration)
        return min(planned, self.max_evaluations or planned)
