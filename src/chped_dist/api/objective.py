"""A case as a function to minimise, for a loop of one's own."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.api.cases import open_case
from chped_dist.config.configuration import front_goal, reference_of
from chped_dist.model.assess import assess
from chped_dist.model.case import Case
from chped_dist.model.errors import require_choice, require_count
from chped_dist.model.front import Front, listed_points
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.model.kernels.repair import Repair
from chped_dist.model.system import System, require_demand_in_range
from chped_dist.model.validation import require_front_possible
from chped_dist.search.algorithm import REPAIRS
from chped_dist.search.archive import Archive
from chped_dist.search.plan import DEFAULT_FRONT_SIZE, FrontGoal
from chped_dist.search.problem import Problem


@dataclass(frozen=True)
class Best:
    """The cheapest dispatch so far, evaluated and checked again as a run's result is."""

    cost: float
    feasible: bool
    dispatch: dict[str, Any]  # by output; for a day, a list for each
    power_error: float
    heat_error: float
    limit_breach: float
    emission: float | None = None
    fuel_cost: float | None = None


class CaseProblem(Problem):
    """A `Problem` that can be called with one dispatch, and that gives its `best` and `front`."""

    def __init__(
        self, system: System, limit: int | None, seed: int, repair: str, goal: FrontGoal | None
    ) -> None:
        rng, progress = np.random.default_rng(seed), new_progress(system.size, limit)
        archive = Archive(goal.size, system.size) if goal else None
        super().__init__(
            system, progress, rng, Repair(repair == "spread"), reference_of(system), archive
        )
        # A call gives no position back, so its cost must not be noisy.
        self._costs_only = copy(self)
        self._costs_only.repair = self.repair._replace(route=rng.random())
        self.outputs, self._system, self._goal = system.outputs, system, goal

    def __call__(self, dispatch: ArrayLike) -> Any:
        """Its cost. For a front, an array of its cost and its emission."""
        x = np.array(dispatch, dtype=float)
        if self.archive:
            return self._costs_only.evaluate(x[None])[1][0]
        return self._costs_only.evaluate_in_place(x)

    @property
    def front(self) -> list[dict[str, Any]] | None:
        """The front of all that was evaluated, as in a `Solution`. None for the objective cost."""
        front = self._front()
        return listed_points(self._system, front.points, front.dispatches) if front else None

    @property
    def hypervolume(self) -> float | None:
        """That of `front`, on the scale that a sweep uses."""
        return front.hypervolume if (front := self._front()) else None

    def _front(self) -> Front | None:
        if not (self._goal and self.archive):
            return None
        return self._goal.front_of(self._system, [self.archive])

    @property
    def best(self) -> Best | None:
        """None before the first evaluation."""
        if not self.progress.best_cost[0] < np.inf:
            return None
        found = assess(self._system, self.progress.best)
        dispatch = self._system.by_output(self.progress.best)
        return Best(feasible=found.feasible, dispatch=dispatch, **found.figures())


def load_problem(
    case: Case | str | Path,
    *,
    overrides: Sequence[str] = (),
    max_evaluations: int | None = None,
    seed: int = 0,
    repair: str = "sequential",
    objective: str = "cost",
    front_size: int = DEFAULT_FRONT_SIZE,
) -> CaseProblem:
    """Give a case as a function to minimise, with the repair and the count that a sweep uses.

    Args:
        case: A built-in name, or the path of a case.
        overrides: Changes to the case, such as `case.demand.power=2400`.
        max_evaluations: After so many, every dispatch gets an infinite cost.
        seed: Of the repair's random choices.
        repair: `sequential` or `spread`.
        objective: With `front`, each dispatch gets its cost and its emission.
        front_size: The most points of that front.

    Returns:
        A `CaseProblem`, with `lower`, `upper`, `evaluate`, `evaluations`, `exhausted` and `best`.
        For a front it also has `front` and `hypervolume`.

    Example:
        >>> problem = load_problem("chp24")
        >>> repaired, costs = problem.evaluate([problem.lower, problem.upper])
        >>> problem.evaluations, problem.best.feasible
        (2, True)
    """
    if max_evaluations is not None:
        require_count("max_evaluations", max_evaluations, 1)
    require_count("seed", seed, 0, 2**63 - 1)
    require_choice("repair", repair, REPAIRS)
    require_choice("objective", objective, ("cost", "front"))
    system = open_case(case, overrides).system
    require_demand_in_range(system)
    goal = None
    if objective == "front":
        require_front_possible(system, "objective=front")
        goal = front_goal(system, front_size)
    return CaseProblem(system, max_evaluations, seed, repair, goal)
