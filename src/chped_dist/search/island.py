"""One island's search, round by round. Between two rounds it can move to another process."""

import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from numba.core import event

from chped_dist.model.kernels.evaluation import new_progress, note_on_curve
from chped_dist.model.system import Integers
from chped_dist.search.algorithm import State
from chped_dist.search.archive import LoggedArchive
from chped_dist.search.curve import Curve, curve_through
from chped_dist.search.front.form import FrontForm
from chped_dist.search.matlab.algorithm import Matlab
from chped_dist.search.migration import Migrant, emigrants, settle
from chped_dist.search.plan import Plan
from chped_dist.search.problem import Problem
from chped_dist.search.seeding import global_generators


class RoundStart(NamedTuple):
    """All that an island needs for a round."""

    iterations: int
    arrivals: Sequence[Migrant]


class RoundEnd(NamedTuple):
    """All that the other islands need from an island after a round."""

    emigrants: Sequence[Migrant]
    population: int
    is_exhausted: bool  # it has no evaluations left


class Island:
    def __init__(self, plan: Plan, index: int, stream: np.random.SeedSequence) -> None:
        self._plan, self._index, self._stream = plan, index, stream
        self._algorithm = plan.island_algorithm(index)
        self.progress = new_progress(plan.system.size, self._algorithm.max_evaluations)
        self.archive: LoggedArchive | None = None
        if goal := plan.front:
            self.archive = LoggedArchive(
                goal.size, plan.system.size, goal.scale, self.progress.spent
            )
        self.spent_by_round: list[int] = []
        self.seconds = 0.0
        self._state: State | None = None
        self._problem: Problem | None = None
        self._ranking: Integers = np.zeros(0, np.int64)
        self._best_migrant = np.inf

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_problem": None}

    @property
    def own_sizes(self) -> dict[str, int | str]:
        return self._state.memory if self._state and isinstance(self._algorithm, Matlab) else {}

    def curve(self) -> Curve:
        """An island's least cost includes the migrants that it has taken in."""
        if self.archive:
            return self.archive.curve()
        last = min(self.progress.best_cost[0], self._best_migrant)
        noted = self.progress.improvements
        times, costs = noted.compress(noted[:, 0] < np.inf, axis=0).T
        # Annealing sums up changes of cost, so rounding can put a point below the final cost.
        costs = np.maximum(np.minimum.accumulate(costs), last)
        return curve_through(times, costs, int(self.progress.spent[0]), last)

    def advance(self, start: RoundStart) -> RoundEnd:
        if self._state is not None:
            self._receive(self._state, start.arrivals)
        with self._seeded():
            state = self._search(start.iterations)
        self.spent_by_round.append(int(self.progress.spent[0]))
        leaving = []
        if self._plan.islands.count > 1:
            self._ranking = self._algorithm.ranking(state)
            leaving = emigrants(state, self._ranking[: self._plan.islands.migrants], self._index)
        is_exhausted = bool(self.progress.spent[0] >= self.progress.limit)
        return RoundEnd(leaving, len(self._ranking), is_exhausted)

    @property
    def _is_users(self) -> bool:
        return not type(self._algorithm).__module__.startswith("chped_dist.")

    def _seeded(self) -> AbstractContextManager[None]:
        """A user's code may call `np.random.rand`. Each round has a stream of its own for that."""
        if not self._is_users:
            return nullcontext()
        key = [self._plan.seed, self._index, len(self.spent_by_round)]
        return global_generators(np.random.default_rng(key))

    def _receive(self, state: State, migrants: Sequence[Migrant]) -> None:
        if self._is_users:
            # A user's state may hold views of its arrays, which a move to another process turns
            # into copies. Copying after every round gives the same bits, moved or not.
            self._state = state = deepcopy(state)
            self._problem = None
        settle(state, self._ranking, migrants)
        self._best_migrant = min([self._best_migrant, *(migrant.cost for migrant in migrants)])
        if migrants:
            note_on_curve(self.progress.improvements, self.spent_by_round[-1], self._best_migrant)

    def _search(self, iterations: int) -> State:
        plan, algorithm, state = self._plan, self._algorithm, self._state
        if self._problem is None:
            rng = state.rng if state else np.random.Generator(np.random.SFC64(self._stream))
            self._problem = Problem(
                plan.system, self.progress, rng, plan.repair, plan.reference, self.archive
            )
        problem = self._problem
        # Numba holds this lock while it compiles or loads code, which is no part of `seconds`.
        with event.install_listener("numba:compiler_lock", event.TimingListener()) as compiling:
            began = time.perf_counter()
            if state is None:
                if not problem.keeps_repaired:
                    rng.random()  # the first draw gave the route
                self._state = state = algorithm.start(problem, rng)
            has_own_steps = self.archive and isinstance(algorithm, FrontForm)
            advance = self._advance_front if has_own_steps else algorithm.advance
            advance(problem, state, iterations)
            self.seconds += time.perf_counter() - began
            self.seconds -= compiling.duration if compiling.done else 0.0
        return state

    def _advance_front(self, problem: Problem, state: State, iterations: int) -> None:
        assert isinstance(self._algorithm, FrontForm)
        end = state.iteration + iterations
        while state.iteration < end and not problem.exhausted:
            self._algorithm.front_step(problem, state)
            state.iteration += 1
