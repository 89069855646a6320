"""ICHHO (Nazari and Abdi, 2023), and its two parents, HHO and ICA, which leave parts of it out.

This is the fast, compiled form; ichho_numpy.py is the one to read first. Steps are those of the
paper's section 3.2. Config files name these classes by this module's path, so they must stay here.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from chped_dist.model.errors import (
    ImpossibleError,
    require_choice,
    require_count,
    require_number,
    require_switch,
)
from chped_dist.model.kernels.arrays import Arrays
from chped_dist.model.kernels.compiling import compiled
from chped_dist.model.kernels.evaluation import Progress
from chped_dist.model.system import Integers
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.front.form import FrontForm
from chped_dist.search.front.hawks import next_subproblem
from chped_dist.search.ichho_steps.flight import (
    Parameters,
    Scratch,
    elapsed_share,
    fly,
    new_scratch,
    revolt,
)
from chped_dist.search.ichho_steps.groups import (
    DISSOLVED,
    Population,
    compete,
    form_groups,
    swap_rabbits,
)
from chped_dist.search.ichho_steps.revolts import REVOLTS
from chped_dist.search.problem import Problem

SECOND_DIVES = 0.4  # about this share of the moves are dives that try Z, as Y was no cheaper
STEPS_PER_SUBPROBLEM = 5  # how often one iteration of the search for a front repeats steps 5 to 8


@compiled
def iterate(
    arrays: Arrays,
    progress: Progress,
    parameters: Parameters,
    population: Population,
    scratch: Scratch,
    rng: np.random.Generator,
    first: int,
    count: int,
) -> int:
    """Do up to `count` iterations while evaluations last; return how many."""
    for done in range(count):
        if progress.spent[0] >= progress.limit:
            return done
        # Step 5. Each hawk makes a Harris hawks move about its group's rabbit (Eq. 11).
        elapsed = elapsed_share(parameters, progress, first + done)
        fly(arrays, progress, parameters, population, scratch, rng, elapsed)
        # Step 6. Revolution: each hawk is perturbed with the revolution probability.
        revolt(arrays, progress, parameters, population, scratch, rng)
        # Step 7. A hawk that is cheaper than its rabbit swaps with it.
        swap_rabbits(population)
        # Step 8. The weakest group (Eq. 12) loses a hawk, and is dissolved when it has none.
        compete(population, parameters.xi, rng.random(), scratch.totals, scratch.sizes)
        # Step 9. Repeat from step 5, also when only one group is left.
    return count


class HawksInGroups(Algorithm):
    """Runs the compiled steps. Each algorithm below adds its own parameters."""

    @classmethod
    def least_hawks(cls, values: Mapping[str, Any]) -> int:
        groups = values.get("groups")
        return 2 * groups if isinstance(groups, int) else 2

    @abstractmethod
    def parameters(self) -> Parameters:
        """The fields as the compiled steps take them."""

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        # Steps 2 and 3. Draw the hawks uniformly; repair and evaluate them (Eqs. 13–18).
        state = super().start(problem, rng)
        if problem.archive:  # the first groups go by the cost alone
            state.costs = state.costs[:, 0].copy()
        # Step 4. The best become rabbits, and get the other hawks according to their strength.
        group_of, rabbits = form_groups(state.costs, self.parameters().groups, rng)
        state.memory.update(group_of=group_of, rabbits=rabbits)
        return state

    def iterate(self, problem: Problem, state: State, count: int) -> int:
        return iterate(*self.arguments(problem, state), state.iteration, count)

    def step(self, problem: Problem, state: State) -> None:
        self.iterate(problem, state, 1)

    def advance(self, problem: Problem, state: State, iterations: int) -> None:
        state.iteration += self.iterate(problem, state, iterations)

    def arguments(
        self, problem: Problem, state: State
    ) -> tuple[Any, Progress, Parameters, Population, Scratch, np.random.Generator]:
        """The first six arguments of `iterate`, and of each compiled step."""
        memory, parameters = state.memory, self.parameters()
        population = Population(state.positions, state.costs, memory["group_of"], memory["rabbits"])
        scratch = new_scratch(problem, self.hawks, parameters.groups)
        return problem.arrays, problem.progress, parameters, population, scratch, state.rng

    def ranking(self, state: State) -> Integers:
        rabbits = state.memory["rabbits"]
        hawk = np.ones(self.hawks, bool)
        hawk[rabbits[rabbits != DISSOLVED]] = False
        return np.lexsort((state.costs, hawk))

    def _parameters(self, **own: Any) -> Parameters:
        """Give each field a fixed type, since Numba would compile again for an int in a float."""
        typed = {key: type(Parameters._field_defaults[key])(x) for key, x in own.items()}
        return Parameters(float(self.iterations or math.inf), **typed)


@dataclass(frozen=True, kw_only=True)
class Ichho(FrontForm, HawksInGroups):
    """The imperialist competitive algorithm, with Harris hawks moves for its assimilation."""

    keep_worse: bool = False  # step 5, left open by the paper: keep a move that costs more
    levy_scale: float = 1.0  # step 5, left open: the factor on a dive's Lévy step
    groups: int = 10  # step 4
    revolution: float = 0.6  # step 6: the probability
    xi: float = 0.2  # step 8: ξ of Eq. 12
    revolt: str = "unit"  # step 6, left open: how a hawk is perturbed

    def __post_init__(self) -> None:
        super().__post_init__()
        require_switch("algorithm.keep_worse", self.keep_worse)
        require_number("algorithm.levy_scale", self.levy_scale, 0)
        require_competition(self.hawks, self.groups, self.revolution, self.xi)
        require_choice("algorithm.revolt", self.revolt, REVOLTS)

    def parameters(self) -> Parameters:
        return self._parameters(
            keep_worse=self.keep_worse,
            levy_scale=self.levy_scale,
            groups=self.groups,
            revolution=self.revolution,
            xi=self.xi,
            revolt=REVOLTS.index(self.revolt),
        )

    def evaluations_per_iteration(self) -> float:
        return (self.hawks - self.groups) * (1 + SECOND_DIVES + self.revolution)

    def front_step(self, problem: Problem, state: State) -> None:
        """Our multi-objective form, not the paper's: the steps, with rabbits from an archive."""
        subproblem = next_subproblem(problem, state, self.elapsed(problem, state.iteration))
        arrays, progress, parameters, hawks, scratch, rng = self.arguments(subproblem, state)
        # The hawks' last moves reach the archive only when they are evaluated again.
        progress = progress._replace(limit=max(progress.limit - self.hawks, problem.evaluations))
        parameters = parameters._replace(iterations=parameters.iterations * STEPS_PER_SUBPROBLEM)
        first = state.iteration * STEPS_PER_SUBPROBLEM
        iterate(arrays, progress, parameters, hawks, scratch, rng, first, STEPS_PER_SUBPROBLEM)

    def expected_front_evaluations(self, periods: int) -> int:
        per_hawk = STEPS_PER_SUBPROBLEM * (1 + SECOND_DIVES + self.revolution)
        return self._within_budget(self.hawks + (self.hawks - self.groups) * per_hawk)


@dataclass(frozen=True, kw_only=True)
class Hho(HawksInGroups):
    """Harris hawks optimisation: one group, and no revolution."""

    keep_worse: bool = False
    levy_scale: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_switch("algorithm.keep_worse", self.keep_worse)
        require_number("algorithm.levy_scale", self.levy_scale, 0)

    def parameters(self) -> Parameters:
        return self._parameters(keep_worse=self.keep_worse, levy_scale=self.levy_scale)

    def evaluations_per_iteration(self) -> float:
        return (self.hawks - 1) * (1 + SECOND_DIVES)


@dataclass(frozen=True, kw_only=True)
class Ica(HawksInGroups):
    """The imperialist competitive algorithm: in step 5 hawks move straight to their rabbit."""

    keep_worse: bool = False
    groups: int = 10
    revolution: float = 0.6
    xi: float = 0.2
    revolt: str = "unit"
    assimilation: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_switch("algorithm.keep_worse", self.keep_worse)
        require_competition(self.hawks, self.groups, self.revolution, self.xi)
        require_choice("algorithm.revolt", self.revolt, REVOLTS)
        require_number("algorithm.assimilation", self.assimilation, 1e-6)

    def parameters(self) -> Parameters:
        return self._parameters(
            keep_worse=self.keep_worse,
            groups=self.groups,
            revolution=self.revolution,
            xi=self.xi,
            revolt=REVOLTS.index(self.revolt),
            assimilation=self.assimilation,
        )

    def evaluations_per_iteration(self) -> float:
        return (self.hawks - self.groups) * (1 + self.revolution)


def require_competition(hawks: int, groups: int, revolution: float, xi: float) -> None:
    require_count("algorithm.groups", groups, 1)
    require_number("algorithm.revolution", revolution, 0, 1)
    require_number("algorithm.xi", xi, 0, 1)
    if hawks < 2 * groups:
        raise ImpossibleError(
            f"algorithm.hawks is {hawks}, but algorithm.groups={groups} needs at "
            f"least {2 * groups}: a rabbit and a hawk for each group."
        )
