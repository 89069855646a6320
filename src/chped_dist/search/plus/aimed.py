"""ichho_plus under a cap on emission, and along a front. All the groups share one scout."""

from abc import ABC, abstractmethod

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.search.algorithm import State
from chped_dist.search.front.blends import blend_neighbours
from chped_dist.search.front.hawks import aim_hawks
from chped_dist.search.ichho import HawksInGroups
from chped_dist.search.ichho_steps.flight import fly
from chped_dist.search.ichho_steps.groups import compete, swap_rabbits
from chped_dist.search.plus.replan import CANDIDATES
from chped_dist.search.problem import Problem

BLENDS = 0.3  # the most of a front's trials that go to blends of its points


class AimedSearch(ABC):
    """The hawks fly, and then the scout takes its turn."""

    least_turns: int  # in a run for a front, so that a small budget still gives many points
    fills_front = False  # whether its turns need no help from poor blends

    def __init__(self, trials: int, total: int) -> None:
        """The scout's evaluations in an iteration, and about all those of the run."""
        self._trials, self._total = trials, total

    @abstractmethod
    def under_cap(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> tuple[Floats, float]:
        """Improve the best dispatch so far. Return it and its penalised cost."""

    @abstractmethod
    def along_front(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> None:
        """Add to the archive."""

    def iterate(self, hawks: HawksInGroups, problem: Problem, state: State, count: int) -> int:
        for done in range(count):
            if problem.exhausted:
                return done
            elapsed = hawks.elapsed(problem, state.iteration + done)
            _fly(hawks, problem, state, elapsed)
            row = hawks.ranking(state)[0]
            if not problem.exhausted:
                found = self.under_cap(problem, state.rng, self._trials, elapsed)
                state.positions[row], state.costs[row] = found
        return count

    def front_step(self, hawks: HawksInGroups, problem: Problem, state: State) -> None:
        elapsed = hawks.elapsed(problem, state.iteration)
        _fly(hawks, problem.aimed_at(aim_hawks(problem, state, elapsed)), state, elapsed)
        turns = -(-self.least_turns * self._trials // self._total)
        turns = min(turns, max(1, self._trials // CANDIDATES))
        length = self._trials // turns
        blends = min(round(BLENDS * length), hawks.hawks)
        for turn in range(turns):
            if not problem.exhausted:
                elapsed = hawks.elapsed(problem, state.iteration + turn / turns)
                self.along_front(problem, state.rng, length - blends, elapsed)
                blend_neighbours(problem, state.rng, blends, self.fills_front)


def _fly(hawks: HawksInGroups, problem: Problem, state: State, elapsed: float) -> None:
    arrays, progress, parameters, population, scratch, rng = hawks.arguments(problem, state)
    fly(arrays, progress, parameters, population, scratch, rng, elapsed)
    swap_rabbits(population)
    compete(population, parameters.xi, rng.random(), scratch.totals, scratch.sizes)
