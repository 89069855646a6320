"""ICHHO (Nazari and Abdi, 2023), and its two parents built from the same parts."""

import math
from dataclasses import dataclass

import numpy as np

from chped_dist.model.errors import (
    InputError,
    require_choice,
    require_count,
    require_number,
    require_switch,
)
from chped_dist.model.kernels.compiling import compiled
from chped_dist.model.kernels.evaluation import Ledger
from chped_dist.model.kernels.tables import Tables
from chped_dist.model.system import Floats, Integers
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.flight import Rules, Scratch, fly, new_scratch, progress, revolt
from chped_dist.search.groups import DISSOLVED, Flock, compete, form_groups, swap_rabbits
from chped_dist.search.problem import Problem
from chped_dist.search.revolts import REVOLTS

SECOND_DIVES = 0.4  # about this share of the moves are dives whose Y is refused


@compiled
def iterate(
    tables: Tables,
    ledger: Ledger,
    rules: Rules,
    flock: Flock,
    scratch: Scratch,
    rng: np.random.Generator,
    first: int,
    trace: Floats,
) -> int:
    """Do an iteration for each row of `trace` while evaluations last; return how many."""
    for done in range(len(trace)):
        if ledger.spent[0] >= ledger.limit:
            return done
        fly(tables, ledger, rules, flock, scratch, rng, progress(rules, ledger, first + done))
        revolt(tables, ledger, rules, flock, scratch, rng)
        swap_rabbits(flock)
        compete(flock, rules.xi, rng.random(), scratch.totals, scratch.sizes)
        trace[done, 0], trace[done, 1] = ledger.spent[0], ledger.best_cost[0]
    return len(trace)


@dataclass(frozen=True, kw_only=True)
class Flocking(Algorithm):
    """Hawks in groups about rabbits, advanced by compiled code."""

    def group_count(self) -> int:
        return 1

    def rules(self) -> Rules:
        return Rules(float(self.iterations or math.inf), self.repair == "spread", False)

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        state = super().start(problem, rng)
        group_of, rabbits = form_groups(state.costs, self.group_count(), rng)
        state.memory.update(group_of=group_of, rabbits=rabbits)
        return state

    def step(self, problem: Problem, state: State) -> None:
        self.iterate(problem, state, np.zeros((1, 2)))

    def advance(self, problem: Problem, state: State, iterations: int) -> Floats:
        trace = np.zeros((iterations, 2))
        done = self.iterate(problem, state, trace)
        state.iteration += done
        return trace[:done]

    def iterate(self, problem: Problem, state: State, trace: Floats) -> int:
        return iterate(*self.arguments(problem, state), state.iteration, trace)

    def arguments(
        self, problem: Problem, state: State
    ) -> tuple[Tables, Ledger, Rules, Flock, Scratch, np.random.Generator]:
        memory, groups = state.memory, self.group_count()
        flock = Flock(state.positions, state.costs, memory["group_of"], memory["rabbits"])
        scratch = new_scratch(problem.lower, problem.upper, problem.block, self.hawks, groups)
        return problem.tables, problem.ledger, self.rules(), flock, scratch, state.rng

    def ranking(self, state: State) -> Integers:
        rabbits = state.memory["rabbits"]
        hawk = np.ones(self.hawks, bool)
        hawk[rabbits[rabbits != DISSOLVED]] = False
        return np.lexsort((state.costs, hawk))


@dataclass(frozen=True, kw_only=True)
class Choosy(Flocking):
    """A hawk goes back from a move that makes it dearer, unless `keep_worse` is set."""

    keep_worse: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_switch("algorithm.keep_worse", self.keep_worse)

    def rules(self) -> Rules:
        return super().rules()._replace(keep_worse=self.keep_worse)


@dataclass(frozen=True, kw_only=True)
class Competing(Flocking):
    """Several groups that compete for hawks."""

    groups: int = 10
    revolution: float = 0.6
    xi: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("algorithm.groups", self.groups, 1)
        require_number("algorithm.revolution", self.revolution, 0, 1)
        require_number("algorithm.xi", self.xi, 0, 1)
        if self.hawks < 2 * self.groups:
            raise InputError(
                f"algorithm.hawks is {self.hawks}, but algorithm.groups={self.groups} needs at "
                f"least {2 * self.groups}: a rabbit and a hawk for each group."
            )

    def group_count(self) -> int:
        return self.groups

    def rules(self) -> Rules:
        return super().rules()._replace(xi=float(self.xi), revolution=float(self.revolution))


@dataclass(frozen=True, kw_only=True)
class Revolting(Competing, Choosy):
    """The revolution perturbs a hawk at random, in the way that `revolt` names."""

    revolt: str = "unit"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("algorithm.revolt", self.revolt, REVOLTS)

    def rules(self) -> Rules:
        return super().rules()._replace(revolt=REVOLTS.index(self.revolt))


@dataclass(frozen=True, kw_only=True)
class Hho(Choosy):
    """Harris hawks optimisation: one group, no revolution."""

    levy_scale: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("algorithm.levy_scale", self.levy_scale, 0)

    def rules(self) -> Rules:
        return super().rules()._replace(levy_scale=float(self.levy_scale))

    def expected_evaluations(self) -> int:
        return self._within_budget((self.hawks - 1) * (1 + SECOND_DIVES))


@dataclass(frozen=True, kw_only=True)
class Ica(Revolting):
    """The imperialist competitive algorithm: hawks are drawn straight to their rabbit."""

    assimilation: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("algorithm.assimilation", self.assimilation, 1e-6)

    def rules(self) -> Rules:
        return super().rules()._replace(assimilation=float(self.assimilation))

    def expected_evaluations(self) -> int:
        return self._within_budget((self.hawks - self.groups) * (1 + self.revolution))


@dataclass(frozen=True, kw_only=True)
class Ichho(Revolting, Hho):
    """ICA's groups, revolution and competition, with the hawks' moves for its assimilation."""

    def expected_evaluations(self) -> int:
        per_hawk = 1 + SECOND_DIVES + self.revolution
        return self._within_budget((self.hawks - self.groups) * per_hawk)
